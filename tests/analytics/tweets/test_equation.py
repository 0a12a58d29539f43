"""The numerical solution, against plain solutions of the same equation and against exact cases."""

import math

import numpy as np
import pytest
from scipy import stats

from analytics import Network, mean_on_network, predict
from fpsolver import Empirical, MemeModel
from tests.analytics.tweets import references

pytestmark = pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")

SMALL = references.small_network()


@pytest.mark.parametrize(
    ("innovation", "fitness", "age", "survival", "screens", "spread"),
    [
        (0.02, 1, 1, 0.21821, 8.8277, 28.547),
        (0.02, 1, 3, 0.05477, 5.6854, 35.859),
        (0.02, 1.05, 3, 0.09984, 23.013, 104.66),
        (0.02, 0.8, 1, 0.09997, 1.358, 6.981),
        (0.1, 1.2, 1, 0.28012, 20.206, 55.755),
    ],
)
def test_values_from_other_programs(innovation, fitness, age, survival, screens, spread):
    model = MemeModel(nodes=1e6, followers=10, innovation=innovation, fitness=fitness)
    result = predict(model, age)
    assert result.survival[0] == pytest.approx(survival, abs=1e-5)
    assert 1e6 * result.mean[0] == pytest.approx(screens, rel=4e-4)
    assert 1e6 * result.std[0] == pytest.approx(spread, rel=1e-4)


@pytest.mark.parametrize(
    ("innovation", "fitness", "author"),
    [(0.1, 1, None), (0, 1, 0), (0.2, 1.4, 2), (0.1, 0.5, None)],
)
def test_a_given_network_against_the_trapezoid_rule(innovation, fitness, author):
    age = 0.5
    size = 40
    circle = np.exp(-2j * np.pi * np.arange(size // 2 + 1) / size)

    def chances(z, x):
        values = references.generating_function(SMALL, innovation, fitness, age, z, x)
        return np.fft.irfft(values.mean(axis=1) if author is None else values[:, author])

    screens = chances(circle, 1)
    retweets = chances(1, circle)
    counts = np.arange(size)
    model = SMALL.model(innovation=innovation, fitness=fitness)
    result = predict(model, age, network=SMALL, author=author)
    mean = screens @ counts
    assert result.survival[0] == pytest.approx(1 - screens[0], rel=2e-5)
    assert 7 * result.mean[0] == pytest.approx(mean, rel=2e-5)
    assert 7 * result.std[0] == pytest.approx(math.sqrt(screens @ (counts - mean) ** 2), rel=2e-5)
    assert result.popularity_mean[0] == pytest.approx(retweets @ counts, rel=2e-5)
    assert result.ccdf(counts[:7] / 7)[0] == pytest.approx(1 - screens.cumsum()[:7], rel=1e-4)
    assert result.popularity_ccdf(counts[:7])[0] == pytest.approx(
        1 - retweets.cumsum()[:7], rel=1e-4
    )


@pytest.mark.parametrize("author", [None, 3])
def test_the_final_law_against_a_power_series(author):
    chances = references.final_chances(SMALL, 0.1, 70)
    tails = 1 - (chances.mean(axis=0) if author is None else chances[author]).cumsum()
    result = predict(SMALL.model(innovation=0.1), math.inf, network=SMALL, author=author)
    assert result.popularity_ccdf(np.arange(71))[0] == pytest.approx(tails, rel=1e-4, abs=1e-10)


@pytest.mark.parametrize("innovation", [0, 0.05, 0.6])
def test_the_mean_is_exact_on_any_network(innovation):
    generator = np.random.default_rng(1)
    network = Network.from_scipy(generator.random((60, 60)) < generator.random((60, 1)) ** 6)
    ages = [0.01, 0.7, 12]
    exact = mean_on_network(network, ages, innovation=innovation)
    result = predict(network.model(innovation=innovation), ages, network=network)
    assert np.all(np.abs(result.mean / exact.mean - 1) <= result.error_estimate + 1e-7)
    assert result.popularity_mean == pytest.approx(exact.popularity, rel=1e-4)


def test_a_regular_network_is_the_same_given_or_generated():
    """The equation sees only degrees, so a ring will do. The two routes share no iteration."""
    ring = Network.from_scipy(sum(np.roll(np.eye(40), shift, axis=1) for shift in (1, 2, 3)))
    model = ring.model(innovation=0.1, fitness=0.9)
    ages = [0.3, 40, math.inf]
    given = predict(model, ages, network=ring)
    generated = predict(model, ages)
    for name in ("survival", "mean", "std", "popularity_mean"):
        assert getattr(given, name) == pytest.approx(getattr(generated, name), rel=1e-4, abs=0)


def test_a_lone_account_retweets_itself_until_it_innovates():
    alone = Network.from_scipy(np.eye(3))
    result = predict(MemeModel(nodes=3, followers=1, innovation=0.3), [2, math.inf], network=alone)
    survival = math.exp(-0.6)
    assert result.survival == pytest.approx([survival, 0], rel=1e-4)
    assert 3 * result.std[0] == pytest.approx(math.sqrt(survival * (1 - survival)), rel=1e-4)
    assert result.popularity_mean == pytest.approx([(1 - survival) * 7 / 3, 7 / 3], rel=1e-4)
    y = np.arange(20)
    assert result.popularity_ccdf(y)[1] == pytest.approx(0.7 ** (y + 1), rel=1e-4)


def test_without_innovation_a_lone_account_retweets_as_a_poisson_process():
    alone = Network.from_scipy(np.zeros((3, 3)))
    result = predict(MemeModel(nodes=3, followers=1, innovation=0), [40, math.inf], network=alone)
    y = np.arange(0, 80, 5)
    tails = result.popularity_ccdf(y)
    assert tails[0] == pytest.approx(stats.poisson.sf(y, 40), rel=1e-4, abs=1e-10)
    assert tails[1] == pytest.approx(1, rel=1e-4)
    assert result.survival == pytest.approx(1)
    assert result.popularity_mean[1] == math.inf


@pytest.mark.parametrize(
    ("model", "ages"),
    [
        (MemeModel(nodes=1e9, followers=10, innovation=0.1), [1e-3, 5, 100]),
        (MemeModel(nodes=1e9, followers=4, innovation=0), [1, 1e4]),
        (MemeModel(nodes=1e9, followers=Empirical([0, 1, 3, 30]), innovation=0.02), [0.1, 30]),
    ],
)
def test_the_estimate_covers_the_error_even_in_a_tiny_survival(model, ages):
    result = predict(model, ages)
    sharp = predict(model, ages, tol=1e-7)
    assert result.survival[-1] > 0
    assert np.all(result.error_estimate <= 1e-4)
    for name in ("survival", "mean", "std", "popularity_mean"):
        errors = np.abs(getattr(result, name) / getattr(sharp, name) - 1)
        assert np.all(errors <= result.error_estimate + 1e-7)


def test_the_laws_add_up_to_the_moments():
    model = MemeModel(nodes=1e6, followers=Empirical([1, 2, 7]), innovation=0.3)
    result = predict(model, [0, 0.5])
    counts = np.arange(256)
    tails = result.ccdf(counts / 1e6)
    screens = 1e6 * result.mean
    assert tails.sum(axis=1) == pytest.approx(screens, rel=1e-4)
    assert tails @ (2 * counts + 1) == pytest.approx((1e6 * result.std) ** 2 + screens**2, rel=1e-4)
    retweets = result.popularity_ccdf(counts).sum(axis=1)
    assert retweets == pytest.approx(result.popularity_mean, rel=1e-4)
