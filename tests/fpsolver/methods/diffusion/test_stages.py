"""The compiled stages and their twin in NumPy, against one dense solve of the same step."""

import subprocess
import sys

import numpy as np
import pytest

from fpsolver._methods.diffusion.space.assembly import Assembler, Closure
from fpsolver._methods.diffusion.space.element import Basis
from fpsolver._methods.diffusion.time import radau
from fpsolver._problem.equation import Coefficients

RULE = radau.radau(5)
BASIS = Basis(6)
WIDTHS = np.array([0.3, 0.2, 0.5])
DURATION = 0.1
STOPPING = radau.Stopping(1e-13, 1e-3, 60)


def scheme_at(times, loops):
    s = (WIDTHS.cumsum() - WIDTHS)[:, None] + WIDTHS[:, None] * BASIS.each("nodes", WIDTHS.size)
    t = times[:, None, None]
    coefficients = Coefficients(np.sin(3 * t + s), 0.5 + t * s, (1 + 4 * t) * s)
    reset = None
    if "reset" in loops:
        reset = np.zeros((times.size, WIDTHS.size, BASIS.size))
        reset[:, 0, 0], reset[:, 1, 0] = 1 - times, times
    closure = Closure((False, False), is_ring="ring" in loops)
    return Assembler(BASIS, WIDTHS[None], closure).scheme(coefficients, reset=reset)


def generator(time, loops):
    """A, from the resolvent that a constant scheme gives."""
    scheme = scheme_at(np.array([time]), loops)
    units = np.eye(WIDTHS.size * BASIS.size).reshape(-1, WIDTHS.size, BASIS.size)
    resolvent = np.array([scheme.solve(np.array([50.0]), unit)[0].ravel() for unit in units]).T
    return 50 * np.eye(len(units)) - np.linalg.inv(resolvent)


@pytest.mark.parametrize("loops", ["", "reset", "ring", "ring and reset", "in NumPy"])
def test_a_step_solves_the_collocation_equations(loops):
    start = np.zeros((WIDTHS.size, BASIS.size))
    start[:, :2] = [[0.2, 0.05], [0.5, 0], [0.3, -0.1]]
    times = DURATION * RULE.nodes
    arguments = scheme_at(times, loops), RULE, start, DURATION, 0.0, STOPPING
    if loops == "in NumPy":
        step = radau.iterated_step(*arguments)
    else:
        room = np.empty((RULE.poles.size, WIDTHS.size, BASIS.size + 2, BASIS.size + 2), complex)
        step = radau.compiled_step(*arguments, room)

    assert step.iterations
    slopes = RULE.derivative @ step.rises / DURATION
    for time, rise, slope in zip(times, step.rises, slopes, strict=True):
        assert slope == pytest.approx(generator(time, loops) @ (step.start + rise), abs=1e-7)
    lost = 0.0 if "reset" in loops else step.end(RULE)[1].sum()
    assert step.rises[-1, :: BASIS.size].sum() == pytest.approx(-lost, abs=1e-13)


def test_a_narrow_peak_with_constant_coefficients_loads_no_compiler():
    program = (
        "import sys, fpsolver as f; "
        "f.solve(f.MemeModel(nodes=1e6, followers=10, innovation=0.01, start=0.3), [0.1, 10]); "
        "sys.exit('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0
