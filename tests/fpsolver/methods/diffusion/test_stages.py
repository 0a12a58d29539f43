"""The compiled stages and their twin in NumPy, against one dense solve of the same step."""

import subprocess
import sys

import numpy as np
import pytest

from fpsolver._methods.diffusion.space.assembly import Closure, assemble
from fpsolver._methods.diffusion.space.element import Basis
from fpsolver._methods.diffusion.time import collocation, radau
from fpsolver._problem.equation import Coefficients

RULE = radau.radau(5)
BASIS = Basis(6)
WIDTHS = np.array([0.3, 0.2, 0.5])
DURATION = 0.1


def scheme_at(times, loops):
    s = (WIDTHS.cumsum() - WIDTHS)[:, None] + WIDTHS[:, None] * BASIS.each("nodes", WIDTHS.size)
    t = times[:, None, None]
    coefficients = Coefficients(np.sin(3 * t + s), 0.5 + t * s, (1 + 4 * t) * s)
    reset = None
    if "reset" in loops:
        reset = np.zeros((times.size, WIDTHS.size, BASIS.size))
        reset[:, 0, 0], reset[:, 1, 0] = 1 - times, times
    closure = Closure((None, None), is_ring="ring" in loops)
    widths = np.tile(WIDTHS[:, None], (times.size, 1, 1))
    return assemble(BASIS, closure, widths, coefficients, reset=reset)


def generator(time, loops):
    """A, from the resolvent that a constant scheme gives."""
    scheme = scheme_at(np.array([time]), loops)
    units = np.eye(WIDTHS.size * BASIS.size).reshape(-1, WIDTHS.size, BASIS.size)
    resolvent = np.array([scheme.solve(np.array([[50.0]]), unit)[0].ravel() for unit in units]).T
    return 50 * np.eye(len(units)) - np.linalg.inv(resolvent)


@pytest.mark.parametrize("loops", ["", "reset", "ring", "ring and reset", "in NumPy"])
def test_steps_solve_the_collocation_equations(loops):
    start = np.zeros((WIDTHS.size, BASIS.size))
    start[:, :2] = [[0.2, 0.05], [0.5, 0], [0.3, -0.1]]
    orders = [radau.Order(time, time + DURATION, 0.0, 1e-13, 1e-3, 60) for time in (0.0, DURATION)]
    times = DURATION * np.array([RULE.nodes, 1 + RULE.nodes])
    is_compiled = loops != "in NumPy"
    solve = collocation.compiled(RULE, start.shape) if is_compiled else collocation.in_numpy(RULE)
    steps = solve(scheme_at(times.ravel(), loops), start, orders)

    assert steps.iterations
    for own_times, states, rates in zip(times, steps.states, steps.rates, strict=True):
        first, *rises, last = states.reshape(len(states), -1)
        assert first.tolist() == start.ravel().tolist()
        slopes = RULE.derivative @ rises / DURATION
        for time, rise, slope in zip(own_times, rises, slopes, strict=True):
            assert slope == pytest.approx(generator(time, loops) @ (first + rise), abs=1e-7)
        lost = 0.0 if "reset" in loops else DURATION * (RULE.weights @ rates).sum()
        assert (last - first)[:: BASIS.size].sum() == pytest.approx(-lost, abs=1e-13)
        start = last


def test_a_narrow_peak_with_constant_coefficients_loads_no_compiler():
    program = (
        "import sys, fpsolver as f; "
        "f.solve(f.MemeModel(nodes=1e6, followers=10, innovation=0.01, start=0.3), [0.1, 10]); "
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
