"""Fit and unfit memes under heavy tails."""

import numpy as np
import pytest
from scipy import optimize

from fpsolver import ConvergenceError, solve
from tests.fpsolver.methods.jumps import known
from validation import langevin

pytestmark = pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")


@pytest.mark.parametrize("closure", ["paper", "exact", "linear"])
@pytest.mark.parametrize(("fitness", "innovation"), [(0.8, 0), (1.05, 0), (1.2, 0.05)])
def test_a_small_meme_follows_the_stable_limit(fitness, innovation, closure):
    model = known.heavy(2.7, innovation, nodes=1e18, fitness=fitness, closure=closure)
    times = np.array([0.1, 1, 5])
    solution = solve(model, times)
    known.assert_sound(solution)
    for frequency in model.nodes * np.geomspace(1e-5, 100, 8):
        error = known.solved_transform(solution, frequency) - known.stable_limit(
            model, times, frequency
        )
        assert np.all(np.abs(error) <= solution.error_estimate * solution.survival)


@pytest.mark.parametrize(("exponent", "minimum", "fitness"), [(2.7, 4, 1.2), (2.9, 30, 1.5)])
def test_the_memes_that_take_off_come_to_rest_where_the_drift_stops(exponent, minimum, fitness):
    model = known.heavy(exponent, 0.02, nodes=1e10, minimum=minimum, fitness=fitness)
    k = model.followers.mean
    rest = optimize.brentq(lambda s: 0.98 * (fitness - 1) * k * (1 - s) - 0.02 * (k + 1), 0, 1)
    solution = solve(model, [0.1, 1, 10, 60])
    lasting = known.stable_limit(model, -40 / known.constants(model)[1])  # after 40 e-folds
    assert solution.survival[-1] == pytest.approx(lasting, rel=1e-3)
    assert solution.mean[-1] / solution.survival[-1] == pytest.approx(rest, rel=1e-3)


def test_an_unfit_meme_that_wins_every_screen_keeps_them_under_a_trace_of_innovation():
    options = {"exponent": 2.3, "nodes": 1e6, "fitness": 0.5}
    winners = solve(known.heavy(**options), 30).absorbed_upper[0]
    solution = solve(known.heavy(innovation=1e-12, **options), 30)
    assert winners > 1e-10
    assert solution.survival[0] == pytest.approx(winners, rel=2e-3)


def test_a_saturating_meme_agrees_with_langevin_paths():
    """Within four standard errors and 0.01 for the paths' steps. A neutral meme is not."""
    options = {"exponent": 2.6, "innovation": 0.05, "nodes": 2000, "start": 0.05}
    paths = 10_000
    sample = langevin(
        known.heavy(fitness=1.3, **options), [0.5, 2], memes=paths, seed=1, updates_per_step=4
    )
    points = [0.02, 0.1, 0.3, 0.6]

    def gap(fitness):
        solution = solve(known.heavy(fitness=fitness, **options), sample.ages)
        return np.abs(solution.ccdf(points) - sample.ccdf(points)).max()

    assert gap(1.3) < 4 * 0.5 / np.sqrt(paths) + 0.01 < gap(1) / 5


def test_a_refusal_in_the_linear_closure_names_the_closure_that_saturates():
    model = known.heavy(2.94, nodes=4e14, start=0.3, closure="linear", fitness=2)
    with pytest.raises(ConvergenceError, match="closure='exact'"):
        solve(model, [0.1, 1, 10])
