import numpy as np
import pytest
from scipy import stats

from validation import stable_noise

DRAWS = 20_000
LIMIT = 2.23 / DRAWS**0.5  # chance exceeds this Kolmogorov distance once in 10⁴


def distance(draws, alpha, beta):
    """Kolmogorov's distance, read at every 500th draw because SciPy's cdf is slow."""
    ranks = np.arange(250, draws.size, 500)
    exact = stats.levy_stable.cdf(np.sort(draws)[ranks], alpha, beta)
    return np.abs(exact - (ranks + 0.5) / draws.size).max()


@pytest.mark.parametrize("alpha", [0.6, 1, 1.1, 1.5, 1.9, 2])
@pytest.mark.parametrize("beta", [-1, 0, 0.4, 1])
def test_draws_have_the_stable_law(alpha, beta):
    assert stats.levy_stable.parameterization == "S1"
    assert distance(stable_noise(alpha, beta, DRAWS, seed=1), alpha, beta) < LIMIT


def test_the_formula_as_the_paper_prints_it_fails():
    rng, alpha = np.random.default_rng(1), 1.5
    angle, wait = rng.uniform(-np.pi / 2, np.pi / 2, DRAWS), rng.exponential(size=DRAWS)
    theta = np.arctan(np.tan(np.pi * alpha / 2)) / alpha
    first = np.sin(alpha * (theta + angle)) / (np.cos(alpha * theta) * np.cos(angle)) ** (1 / alpha)
    printed = first * (np.cos((alpha - 1) * angle) / wait) ** ((1 - alpha) / alpha)
    assert distance(printed, alpha, 1) > 10 * LIMIT


def test_size_and_seed():
    assert stable_noise(1.5, 0, 0).shape == (0,)
    grid = stable_noise(1.5, 1, (2, 3), seed=2)
    np.testing.assert_array_equal(grid, stable_noise(1.5, 1, 6, seed=2).reshape(2, 3))


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ((0, 0, 1), "alpha"),
        ((2.1, 0, 1), "alpha"),
        ((1.5, -1.1, 1), "beta"),
        ((1.5, 0, -1), "size"),
        ((1.5, 0, (10**6, 10**6)), "size"),
    ],
)
def test_bad_arguments_are_named(arguments, name):
    with pytest.raises(ValueError, match=name):
        stable_noise(*arguments)
