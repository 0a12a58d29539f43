"""Meshes that ride with a narrow peak: their answers, and the work that they take."""

import numpy as np
import pytest

from fpsolver import solve
from tests.fpsolver.methods.jumps import known

pytestmark = pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")

TIMES = np.array([0.1, 1, 10])


@pytest.mark.parametrize(
    ("exponent", "nodes", "start", "tol"),
    [
        (2.5, 1e5, None, 1e-3),
        (2.95, 1e5, 0.3, 1e-3),
        (2.3, 1e15, 0.9, 1e-2),
        (2.7, 1e12, 0.01, 1e-7),
    ],
)
def test_the_moments_without_retweets_are_exact(exponent, nodes, start, tol):
    model = known.heavy(exponent, 1, nodes=nodes, start=start)
    times = np.geomspace(0.1, 10, 70)
    solution = solve(model, times, tol=tol)
    assert solution.work.linear_solves > solution.work.meshes
    mean, std = known.unshared_moments(model, times)
    assert np.all(np.abs(solution.mean / mean - 1) <= solution.error_estimate)
    assert np.all(np.abs(solution.std / std - 1) <= solution.error_estimate)
    rate = known.constants(model)[2]
    np.testing.assert_allclose(solution.flux_lower, rate * np.exp(-rate * times), rtol=1e-2)


def test_a_peak_that_widens_and_dies_out_needs_only_two_levels():
    model = known.heavy(2.95, 0.5, nodes=1e18, start=1e-9, closure="linear")
    solution = solve(model, TIMES)
    error = np.abs(solution.survival / known.stable_limit(model, TIMES) - 1)
    assert np.all(error <= solution.error_estimate)
    assert solution.work.cells < 1000  # a third level adds half as many again


@pytest.mark.parametrize(
    ("exponent", "nodes", "innovation", "start", "cells", "steps"),
    [
        (2.5, 1e5, 1, None, 300, 45),
        (2.5, 1e15, 0.1, 0.3, 600, 50),
        (2.95, 1e5, 1, 0.3, 300, 50),
        (2.95, 1e10, 0.1, 1, 700, 120),
    ],
)
def test_a_ride_takes_few_cells_and_steps(exponent, nodes, innovation, start, cells, steps):
    work = solve(known.heavy(exponent, innovation, nodes=nodes, start=start), TIMES).work
    assert work.cells < cells
    assert work.steps < steps


@pytest.mark.parametrize(
    ("model", "times"),
    [
        (known.heavy(2.103, 0.0013, nodes=2.4e13, minimum=1, start=0.999998), TIMES),
        (known.heavy(2.25, 0.0024, nodes=1.7e17, start=1, closure="linear"), [0.01, 1, 30]),
    ],
)
def test_a_start_beside_one_is_solved_on_the_coarsest_levels(model, times):
    loose, tight = (solve(model, times, tol=tol) for tol in (1e-2, 1e-3))
    allowed = loose.error_estimate + tight.error_estimate
    assert np.all(np.abs(loose.std / tight.std - 1) <= allowed)
