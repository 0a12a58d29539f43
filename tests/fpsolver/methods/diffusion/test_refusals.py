"""Combinations that cannot work are refused by name."""

import math

import numpy as np
import pytest

from fpsolver import ConvergenceError, MemeModel, PowerLaw, Problem, discretise, solve, stationary

INF = math.inf
WALLS = {"lower": "reflecting", "upper": "reflecting"}
RING = {"lower": "periodic", "upper": "periodic"}


def posed(**changes):
    return Problem(**{"drift": 0, "diffusion": 1, "domain": (0, 1), "start": 0.5} | changes)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"lower": "periodic"}, "periodic"),
        (RING | {"domain": (0, INF)}, "periodic"),
        (RING | {"domain": (0, lambda t: 1 + t)}, "periodic"),
        ({"killing": -1}, "killing"),
        ({"reset": 2}, "reset"),
        ({"reset": 0}, "reset"),
        ({"domain": (lambda t: 1 + t, 1)}, "domain"),
        ({"domain": (0, lambda t: math.nan)}, "domain"),
    ],
)
def test_what_is_plain_at_once_is_refused_when_it_is_posed(changes, named):
    with pytest.raises(ValueError, match=named):
        posed(**changes)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        (WALLS | {"domain": (0, lambda t: 1 - t)}, "both reflect"),
        (WALLS | {"domain": (0, lambda t: 1 - 0.3 * (t > 0.5))}, "jumps inward"),
        ({"domain": (lambda t: 0.2 * t, 1), "reset": 0.3}, "reset"),
    ],
)
def test_what_shows_later_is_refused_by_solve(changes, named):
    with pytest.raises(ValueError, match=named):
        solve(posed(**changes), 2)


def test_mass_that_reaches_infinity_is_an_error():
    with pytest.raises(ConvergenceError, match="infinity"):
        solve(posed(drift=lambda s: s**3, domain=(-INF, INF), start=2), 5)


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        (WALLS | {"domain": (0, INF)}, "no steady state"),
        (WALLS | {"domain": (-INF, INF), "drift": lambda s: s}, "no steady state"),
        ({"domain": (0, INF), "reset": 0.5, "drift": 1}, "no steady state"),
        (WALLS | {"killing": 1}, "killing"),
        (WALLS | {"domain": (0, lambda t: 1 + t)}, "moves"),
        ({}, "absorbing"),
    ],
)
def test_a_steady_state_that_does_not_exist(changes, named):
    with pytest.raises(ValueError, match=named):
        stationary(posed(**changes))


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"domain": (0, lambda t: 1 + t)}, "moves"),
        ({"domain": (0, INF)}, "infinite"),
        (RING, "periodic"),
        ({"reset": 0.5}, "reset"),
    ],
)
def test_cells_say_why_they_cannot_serve(changes, named):
    with pytest.raises(ValueError, match=f"cells=50.*{named}"):
        solve(posed(**changes), 1, cells=50)
    with pytest.raises(ValueError, match=f"discretise.*{named}"):
        discretise(posed(**changes), cells=50)


@pytest.mark.parametrize("time_dependent", [False, True])
def test_cells_do_serve_killing(time_dependent):
    problem = posed(killing=lambda s, t=1: 2 * t + 0 * s, time_dependent=time_dependent, **WALLS)
    solution = solve(problem, 1, cells=50)
    assert solution.killed[0] == pytest.approx(-np.expm1(-1 if time_dependent else -2), rel=1e-7)
    assert solution.mass_error[0] < 1e-11


def test_a_floor_is_refused_where_it_cannot_be_kept():
    with pytest.raises(ValueError, match=r"floor.*cells"):
        solve(posed(), 1, cells=50, floor=1e-20)
    with pytest.raises(ValueError, match=r"floor.*heavy tails"):
        solve(MemeModel(nodes=1e6, followers=PowerLaw(2.5, 4)), 1, floor=1e-20)
