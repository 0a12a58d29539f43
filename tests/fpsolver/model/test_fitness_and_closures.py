import dataclasses

import numpy as np
import pytest
from scipy import integrate

import analytics
import validation
from fpsolver import Empirical, MemeModel, Poisson, PowerLaw, solve
from fpsolver._core import coefficients
from fpsolver._core.follower_law import pmf, stable_tail
from fpsolver._core.terms import terms
from tests.fpsolver.model.test_model import case_moments

COUNTS = [0, 2, 3, 11]


@pytest.mark.parametrize("fitness", [0, 0.8, 1.2, 40])
@pytest.mark.parametrize("mu", [0, 0.2])
def test_fitness_multiplies_the_rate_of_the_third_case_alone(mu, fitness):
    rates = np.array([1, 1, fitness, 1])
    paper = MemeModel(nodes=500, followers=Empirical(COUNTS), innovation=mu, fitness=fitness)
    exact = dataclasses.replace(paper, closure="exact")
    for s in (0, 0.01, 0.6, 1):
        first, second = case_moments(COUNTS, mu, s)
        assert paper.drift(s) == exact.drift(s) == pytest.approx(rates @ first, abs=1e-12)
        assert 1000 * paper.diffusion(s) == pytest.approx(rates @ (second - first**2), abs=1e-11)
        variance = rates @ second - first.sum() ** 2  # less the neutral drift, squared
        assert 1000 * exact.diffusion(s) == pytest.approx(variance, abs=1e-11)
    assert min(*terms(paper).quartic, *terms(exact).quartic) >= 0


@pytest.mark.parametrize("fitness", [0.5, 3])
def test_the_linear_closure_keeps_the_first_order_of_a_fit_meme(fitness):
    model = MemeModel(nodes=1e6, followers=Poisson(7.5), innovation=0.1, fitness=fitness)
    linear = dataclasses.replace(model, closure="linear")
    tiny = 1e-12
    for s in (tiny, 0.5, 1):
        assert linear.drift(s) / s == pytest.approx(model.drift(tiny) / tiny, rel=1e-10)
        assert linear.diffusion(s) / s == pytest.approx(model.diffusion(tiny) / tiny, rel=1e-10)
    assert terms(model).decay_rate == pytest.approx(-model.drift(tiny) / tiny, rel=1e-10)
    assert terms(model).noise_strength == pytest.approx(2e6 * model.diffusion(tiny) / tiny)


def test_a_neutral_meme_has_exactly_the_papers_drift():
    s = np.linspace(0, 1, 101)
    model = MemeModel(nodes=1e3, followers=10, innovation=0.03, fitness=1)
    assert np.array_equal(model.drift(s), -(0.03 * 11) * s)


def test_the_jump_weights_are_the_tails_of_the_four_cases():
    # A hub with K followers changes K(1 − s) screens or K s, so a tail scales by that share^α.
    s, mu, fitness, alpha = 0.3, 0.2, 1.7, 1.5
    rates = np.array([mu * s, mu * (1 - s), fitness * (1 - mu) * s, (1 - mu) * (1 - s)])
    tails = rates * np.array([s, s, 1 - s, s]) ** alpha
    weights = coefficients.jump_weights(s, 1 - s, mu, fitness, alpha, False)
    assert weights == pytest.approx((tails[2], tails[[0, 1, 3]].sum()))
    assert coefficients.jump_weights(s, 1 - s, mu, fitness, alpha, True) == (rates[2], 0)


@pytest.mark.parametrize("exponent", [2.3, 2.5])
def test_the_stable_constants_are_the_limits_of_the_laws_transforms(exponent):
    law = PowerLaw(exponent, 4)
    tail = stable_tail(law)
    counts = np.arange(4, 3_000_000)
    rate = 1e-5
    laplace = pmf(law, counts) @ np.exp(-rate * counts) - 1 + rate * law.mean
    assert laplace == pytest.approx(tail.laplace_constant * rate**tail.alpha, rel=0.01)
    near = integrate.quad(lambda x: np.sin(x) * x**-tail.alpha, 0, 1)[0]
    far = integrate.quad(lambda x: x**-tail.alpha, 1, np.inf, weight="sin", wvar=1)[0]
    assert tail.fourier_constant == pytest.approx(tail.weight * (near + far), rel=1e-6)


@pytest.mark.parametrize("followers", [3, 10, Empirical([1, 7]), Poisson(5)])
def test_the_network_closure_has_the_late_variance_of_the_pair_system(followers):
    model = MemeModel(nodes=1e15, followers=followers, closure="network")
    pairs = analytics.network_moments(model, [1000, 2000])
    slope = np.diff(pairs.std**2)[0] / 1000
    assert 2 * model.diffusion(model.start) == pytest.approx(slope, rel=1e-8)
    exact = dataclasses.replace(model, closure="exact")
    ratios = model.diffusion([1e-9, 0.5, 0.99]) / exact.diffusion([1e-9, 0.5, 0.99])
    assert ratios == pytest.approx([ratios[0]] * 3)
    assert abs(ratios[0] - 1) > 0.03


@pytest.mark.parametrize(
    "change",
    [
        {"followers": 1},
        {"followers": Poisson(0.9)},
        {"followers": PowerLaw(2.5, 4)},
        {"fitness": 2},
    ],
)
def test_the_network_closure_is_refused_where_it_does_not_apply(change):
    with pytest.raises(ValueError, match="closure='network'"):
        MemeModel(**{"nodes": 100, "followers": 5, "closure": "network", **change})


@pytest.mark.parametrize("fitness", [-0.1, np.nan, np.inf, 1e7, "2", None])
def test_a_bad_fitness_is_named(fitness):
    with pytest.raises((ValueError, TypeError), match="fitness="):
        MemeModel(nodes=100, followers=10, fitness=fitness)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("followers", "mu", "age"),
    [(3, 0.005, 40), (4, 0, 30), (10, 0.002, 15), (Poisson(5), 0.002, 20)],
)
def test_the_network_closure_follows_the_simulator_at_late_ages(followers, mu, age):
    """Within 0.5 % in σ and 2 % in survival, plus three standard errors. The paper's is not."""
    model = MemeModel(nodes=1000, followers=followers, innovation=mu)
    sample = validation.simulate(model, age, memes=500_000, seed=5)
    truth = np.array([sample.std, sample.survival])
    allowed = [[0.005], [0.02]] * truth + 3 * np.array([sample.std_error, sample.survival_error])
    for closure, agrees in (("network", True), ("paper", False)):
        solution = solve(dataclasses.replace(model, closure=closure), age)
        gaps = np.abs([solution.std, solution.survival] - truth)
        assert (gaps < allowed).all() == agrees, closure
