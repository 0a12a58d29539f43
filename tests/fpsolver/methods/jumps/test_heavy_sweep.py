"""A seeded sweep over heavy-tailed models: each is solved, and its error estimate holds."""

import numpy as np
import pytest

from fpsolver import ConvergenceError, solve
from tests.fpsolver.methods.jumps import known

pytestmark = pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")

AGES = [[0.1, 1, 10], [0.1, 1, 10], [1], [0.01, 1, 30], [1e-4, 0.1], [10, 100], [1e-6, 1, 1e3]]


def seeds(first, count, also=()):
    """Three run by default, and so do those that `also` names, which once failed."""
    return [
        pytest.param(
            seed, marks=() if first < seed < first + 4 or seed in also else pytest.mark.slow
        )
        for seed in range(first, first + count)
    ]


def drawn(seed, **fixed):
    """A model and its ages."""
    generator = np.random.default_rng(seed)

    def pick(*choices):
        return choices[generator.integers(len(choices))]

    nodes = round(10 ** pick(generator.uniform(2, 7), generator.uniform(2, 18)))
    options = {
        "exponent": pick(2.1, 2.95, *generator.uniform(2.1, 2.95, 5)),
        "nodes": nodes,
        "minimum": pick(1, 4, 4, 30 if nodes > 1000 else 2),
        "innovation": pick(0, 0, 1e-12, 1, 0.999, *10 ** generator.uniform(-4, 0, 5)),
        "start": pick(None, None, None, None, 1e-30, 0.9, 1, *10 ** generator.uniform(-5, 0, 2)),
        "closure": pick("paper", "exact", "linear"),
        "fitness": pick(1, 1, 1, 1, 0.5, 0.9, 1.01, 1.05, 1.2, 2),
    } | fixed
    if options["closure"] == "linear" and options["fitness"] > 1 and options["start"] is not None:
        options["start"] = 1e-30  # from a large start, it would run into s = 1: a stated limit
    model, ages = known.heavy(**options), np.array(pick(*AGES), dtype=float)
    if model.innovation == 1:  # another is κt, as nothing stops ln s from spreading
        ages /= max(1, known.constants(model)[2] * ages[-1] / 10)
    return model, ages


def distances(solution, finer):
    """At each age, in the measure that `tol` bounds."""
    alive = finer.survival > 1e-250
    points = np.union1d(finer.edges, (finer.edges[1:] + finer.edges[:-1]) / 2)
    tails = [s.ccdf(points[:-1]) - s.absorbed_upper[:, None] for s in (solution, finer)]
    # Taking the mass absorbed at s = 1 from a tail loses the digits of a far smaller survival.
    scale = np.maximum(finer.survival, 1e-9 * finer.absorbed_upper + 1e-250)
    gaps = [
        alive * np.abs(tails[0] - tails[1]).max(axis=1) / scale,
        alive * np.abs(solution.survival - finer.survival) / np.maximum(finer.survival, 1e-250),
        np.abs(solution.absorbed_lower - finer.absorbed_lower),
        np.abs(solution.absorbed_upper - finer.absorbed_upper),
        alive * np.abs(solution.mean - finer.mean) / np.maximum(finer.mean, 1e-250),
        alive * np.abs(solution.std - finer.std) / np.maximum(finer.std, 1e-250),
    ]
    return np.max(gaps, axis=0)


@pytest.mark.parametrize("seed", seeds(0, 180, also=(44, 69, 71, 82, 92, 147)))
def test_the_estimate_covers_the_distance_to_a_finer_solve(seed):
    model, ages = drawn(seed)
    solution = solve(model, ages)
    assert solution.mass_error.max() < 1e-11
    try:
        finer = solve(model, ages, tol=5e-5)
    except ConvergenceError:
        pytest.skip("the finer solve needs too many cells")
    allowed = solution.error_estimate + finer.error_estimate
    assert np.all(distances(solution, finer) <= allowed + 1e-9)


@pytest.mark.parametrize("seed", seeds(4000, 40))
def test_the_estimate_covers_the_error_on_a_given_number_of_cells(seed):
    model, ages = drawn(
        seed, closure="paper", innovation=0, fitness=1, exponent=2.4 + seed % 6 / 10
    )
    solution = solve(model, ages, cells=150 + 50 * (seed % 3))
    allowed = solution.error_estimate + 1e-9
    assert allowed.max() < 0.1
    assert np.all(np.abs(solution.mean / model.start - 1) <= allowed)
    std = known.neutral_std(model, ages)
    assert np.all(np.abs(solution.std - std) <= allowed * std)


@pytest.mark.parametrize("seed", seeds(1000, 60, also=(1021, 1048)))
def test_the_estimate_covers_the_distance_to_an_infinite_network(seed):
    model, ages = drawn(
        seed, closure="linear", nodes=1e18, start=None, innovation=0.02 * (seed % 9)
    )
    alpha, decay, rate = known.constants(model)
    # That limit holds while a survivor's mean share, which also bounds its tail, is tiny.
    ages = ages[-decay * ages < 20]
    ages = ages[known.gathered(model, ages) < 1e-6 ** (alpha - 1)]
    # Jumps past s = 1 are cut short, which costs survival once the drift has shrunk what they gave.
    log_clans = np.log(known.gathered(model, ages)) / (alpha - 1)
    ages = ages[np.log(rate * ages) + np.minimum(log_clans + decay * ages, 3) < np.log(1e-7)]
    ages = np.union1d(1e-3, ages)
    solution = solve(model, ages)
    survival = known.stable_limit(model, ages)
    allowed = (solution.error_estimate + 1e-6) * survival + 1e-250
    assert np.all(np.abs(solution.survival - survival) <= allowed)
    for frequency in np.geomspace(1e5, 1e45, 17):
        exact = known.stable_limit(model, ages, frequency)
        assert np.all(np.abs(known.solved_transform(solution, frequency) - exact) <= allowed)


@pytest.mark.parametrize("seed", seeds(2000, 40))
def test_the_estimate_covers_the_error_of_the_neutral_moments(seed):
    model, ages = drawn(seed, closure="paper", innovation=0, fitness=1)
    solution = solve(model, ages)
    allowed = solution.error_estimate + 1e-9
    assert np.all(np.abs(solution.mean - model.start) <= allowed * model.start)
    std = known.neutral_std(model, ages)
    assert np.all(np.abs(solution.std - std) <= allowed * std)


@pytest.mark.parametrize("seed", seeds(3000, 30))
def test_the_estimate_covers_the_error_of_the_moments_without_retweets(seed):
    model, ages = drawn(seed, closure="paper", innovation=1, start=10.0 ** -(20 + seed % 30))
    solution = solve(model, ages)
    allowed = solution.error_estimate + 1e-9
    survival = np.exp(-known.constants(model)[2] * ages)
    assert np.all(np.abs(solution.survival - survival) <= allowed * survival + 1e-250)
    shown = solution.std > 1e-250
    for solved, exact in zip(
        (solution.mean, solution.std), known.unshared_moments(model, ages[shown]), strict=True
    ):
        assert np.all(np.abs(solved[shown] - exact) <= allowed[shown] * exact + 1e-250)
