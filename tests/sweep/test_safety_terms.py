"""Each term of the error estimate, with a problem that goes wrong without it.

The survey only guesses, so some terms show their worth only after a poor guess. That of the mean
is hidden by the margin on the others, in every problem that was tried.
"""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, special, stats

from fpsolver import Problem, solve, stationary
from fpsolver._methods.diffusion.accuracy import estimate
from fpsolver._methods.diffusion.accuracy.terms import FloorTerms, Terms
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.space import survey
from fpsolver._methods.diffusion.time import evolve
from tests.sweep.families import drawn
from tests.sweep.judge import judge

WALLS = {"lower": "reflecting", "upper": "reflecting"}


def swept(family, seed):
    def worst():
        case, draw = drawn(family, seed)
        solution = case.solve(draw.tol, draw.floor)
        return max(judge(case, solution, draw.tol, draw.floor, draw.random).values())

    return worst


def split_between_killing_and_an_end():
    """Long after the last survivor, nothing else tells the two apart."""
    start = 0.5 / 30 ** (1 / 3)
    problem = Problem(drift=0, diffusion=1, domain=(0, 30), start=start, killing=lambda s: 30 * s)
    absorbed = special.airy(0.5)[0] / special.airy(0)[0]
    solution = solve(problem, 1e3, tol=1e-4)
    return abs(solution.absorbed_lower[0] - absorbed) / solution.error_estimate[0]


def held_where_diffusion_is_a_root():
    problem = Problem(
        drift=0, diffusion=lambda s: (s * (1 - s)) ** 0.85, domain=(0, 1), start=0.4, **WALLS
    )
    solution = solve(problem, 300, tol=1e-2)
    return abs(solution.cdf(0.3)[0] - special.betainc(0.15, 0.15, 0.3)) / solution.error_estimate[0]


def at_rest():
    steady = stationary(Problem(drift=0, diffusion=1, domain=(0, 1), start=0.3, **WALLS))
    s = np.linspace(0, 1, 101)
    return np.abs(steady.cdf(s)[0] - s).max() / steady.error_estimate[0]


def rate_over_a_barrier():
    """No mass is up there, so only the flux shows how well the barrier is resolved."""
    neuron = Problem(
        drift=lambda s: -s,
        diffusion=0.5,
        domain=(-6, 10),
        start=0,
        reset=0,
        lower="reflecting",
        upper="absorbing",
    )
    interval = math.sqrt(math.pi) * integrate.quad(lambda u: special.erfcx(-u), 0, 10)[0]
    return abs(stationary(neuron).flux_upper[0] * interval - 1) / 1e-6


def far_tail_of_a_gaussian():
    line = Problem(drift=0, diffusion=0.5, domain=(-math.inf, math.inf), start=0)
    s = np.linspace(0, 11, 45)
    found = solve(line, 1, tol=1e-2, floor=1e-30).ccdf(s)[0]
    return np.abs(found / special.ndtr(-s) - 1).max() / 0.01


def peak_of_a_wide_lognormal():
    """It lies where hardly any of the mass does."""
    growth = Problem(drift=0, diffusion=lambda s: s * s / 2, domain=(0, math.inf), start=1)
    exact = stats.lognorm(math.sqrt(30), scale=math.exp(-15))
    s = math.exp(-45) * np.geomspace(1e-4, 1e4, 51)
    errors = np.abs(solve(growth, 30, tol=1e-3).pdf(s)[0] - exact.pdf(s))
    return errors.max() / exact.pdf(s).max() / 0.1


def guess_coarsely(monkeypatch):
    first = Aim.first

    def coarse(*arguments):
        aim = first(*arguments)
        depth = aim.depth / 2 if aim.floor else aim.depth - 7
        return replace(
            aim, modes=aim.modes - 2, fineness=aim.fineness / 2, depth=depth, caution=100
        )

    monkeypatch.setattr(Aim, "first", coarse)
    monkeypatch.setattr(Aim, "reach", property(lambda aim: aim.depth / 2))


def guess_short_of_the_end(monkeypatch):
    """As if little mass beside the end meant a low density."""
    paths_to = survey.paths_to

    def short(probes, *others):
        paths = paths_to(probes, *others)
        narrowing = -np.log(probes.ladder.remainders[0])
        paths.remoteness[0] += narrowing
        paths.excess[0] -= narrowing
        return paths

    monkeypatch.setattr(survey, "paths_to", short)


def leave_no_margin(monkeypatch):
    monkeypatch.setattr(estimate, "_MARGIN", 1)
    monkeypatch.setattr(estimate, "_STEPPED_MARGIN", 1)


def guess_long_steps(monkeypatch):
    monkeypatch.setattr(evolve, "_STAGES", [3])
    monkeypatch.setattr("fpsolver._methods.diffusion.aim._FLOOR_STEP", 0.03)
    monkeypatch.setattr("fpsolver._methods.diffusion.time.stepper._TAIL_ERROR", 0.3)


# Each check gives its error over what is promised.
NEEDED = {
    "tails": (swept("meeting-barriers", 6), guess_coarsely),
    "mean": (swept("interval", 8), leave_no_margin),
    "std": (swept("geometric-infinite", 11), None),
    "lost": (split_between_killing_and_an_end, None),
    "flux": (rate_over_a_barrier, guess_coarsely),
    "heights": (swept("meme-neutral", 754), None),
    "rough_end": (held_where_diffusion_is_a_root, None),
    "polynomial": (swept("steady", 743), None),
    "density": (swept("mixed-start", 17), None),
    "repairs": (swept("resetting", 21), None),
    "cut_off": (peak_of_a_wide_lognormal, guess_short_of_the_end),
    "unwitnessed": (swept("ring", 17), None),
    "leak": (swept("steady-resetting-infinite", 1), guess_coarsely),
    "apart": (far_tail_of_a_gaussian, guess_long_steps),
    "values": (swept("mixed-start", 19), None),
    "beyond": (swept("steady-resetting", 3), guess_coarsely),
}


def test_every_term_has_its_problem():
    assert set(NEEDED) == {*Terms._fields, *FloorTerms._fields}


@pytest.mark.parametrize("term", NEEDED)
def test_a_promise_is_broken_without_the_term(term, monkeypatch):
    check, handicap = NEEDED[term]
    if handicap:
        handicap(monkeypatch)
    assert check() <= 1

    source = "terms_of" if term in Terms._fields else "floor_terms_of"
    whole = getattr(estimate, source)

    def without(*arguments):
        terms = whole(*arguments)
        return terms._replace(**{term: 0 * getattr(terms, term)})

    monkeypatch.setattr(estimate, source, without)
    assert check() > 1


def test_the_estimate_would_miss_rounding(monkeypatch):
    assert at_rest() <= 1
    monkeypatch.setattr(estimate, "_ROUNDING", 0)
    assert at_rest() > 1


def test_the_distance_needs_its_margin(monkeypatch):
    """Here the witness lacks one mode only, and so is little worse than its answer."""
    monkeypatch.setattr("fpsolver._methods.diffusion.aim._WITNESS_LACKS", 1)
    check = swept("daniels-infinite", 38)
    assert check() <= 1
    leave_no_margin(monkeypatch)
    assert check() > 1
