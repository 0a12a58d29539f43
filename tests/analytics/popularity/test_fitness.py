import json
import math
import re
import warnings

import numpy as np
import pytest
from scipy import special, stats

import analytics
from fpsolver import ApproximationWarning, Empirical, MemeModel, Poisson, PowerLaw, Regular
from tests.analytics.popularity import references as reference
from tests.analytics.popularity.test_popularity import HEAVY, METHODS, assert_within_estimate, curve

pytestmark = pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")


@pytest.mark.parametrize(
    ("law", "mu", "fitness", "age"),
    [
        (Regular(4), 0.02, 0.8, 1.0),
        (Regular(4), 0.02, 1.5, 2.0),
        pytest.param(Empirical([0, 0, 1, 3, 3, 12]), 0.1, 30, 0.05, marks=pytest.mark.slow),
    ],
)
def test_branching_matches_its_power_series(law, mu, fitness, age):
    truth = reference.by_series(law._pmf(np.arange(13)), law.mean, mu, age, 70, fitness)
    assert_within_estimate(curve(law, mu, age, fitness=fitness), np.arange(70), truth)


@pytest.mark.parametrize("fitness", [0.5, 1.05, 3])
@pytest.mark.parametrize("age", [200, math.inf])
def test_the_final_popularity_is_infinite_with_the_chance_that_the_finite_ones_leave(fitness, age):
    y = np.arange(200_000)
    chances = np.exp(reference.regular_log_pmf(10, 0.02, y, fitness))
    endless = 1 - chances.sum() if fitness > 1 else 0
    result = curve(10, 0.02, age, fitness=fitness)
    assert result.ccdf(y[:3000])[0] == pytest.approx(1 - np.cumsum(chances[:3000]), 1e-5, 1e-11)
    assert result.ccdf(10**12)[0] == pytest.approx(endless, rel=1e-5, abs=1e-11)
    assert result.survival[0] == pytest.approx(endless, rel=1e-6, abs=1e-11)
    assert result.pmf(math.inf)[0] == (result.survival[0] if age == math.inf else 0)
    if age == math.inf:
        assert (result.mean[0] == math.inf) == (fitness > 1)


@pytest.mark.parametrize(("fitness", "age"), [(0.7, 1), (1.3, 0.5), (1.3, 3)])
@pytest.mark.parametrize("law", [Regular(10), HEAVY])
def test_diffusion_matches_plain_integration(law, fitness, age):
    retweet = 0.95 * fitness
    decay = 0.05 * (law.mean + 1) - 0.95 * (fitness - 1) * law.mean
    alpha, noise = 2, (10.05 + retweet * 100) / 2
    if law is HEAVY:
        alpha, noise = 1.5, retweet * 2 * math.sqrt(math.pi) / (1.5 * special.zeta(2.5, 4))

    def complement(rest):
        u = reference.final_value(
            lambda _, u: retweet * rest - decay * u - noise * u**alpha, 0 * rest, age
        )
        return -np.expm1(-(law.mean + 1) * u)

    result = curve(law, 0.05, age, "diffusion", fitness=fitness)
    assert_within_estimate(result, np.arange(256), reference.on_circle(complement, 256))
    # u^(1 − α) obeys a linear equation.
    u = (noise * math.expm1((alpha - 1) * decay * age) / decay) ** (1 / (1 - alpha))
    assert result.survival[0] == pytest.approx(-math.expm1(-(law.mean + 1) * u), rel=1e-10)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "law", [Poisson(5), pytest.param(PowerLaw(4.5, 4), marks=pytest.mark.slow)]
)
def test_the_far_tail_of_a_growing_meme_sums_to_the_exact_mean(method, law):
    growth = 0.9 * 0.5 * law.mean - 0.1 * (law.mean + 1)
    exact = 1.35 * (law.mean + 1) * math.expm1(16) / growth
    result = curve(law, 0.1, 16 / growth, method, fitness=1.5)
    y = np.unique(np.append(np.arange(1000), np.geomspace(1000, 1e4 * exact, 4000).round()))
    assert result.mean[0] == pytest.approx(exact, rel=1e-12)
    tail = result.ccdf(y)[0]
    assert np.diff(y) @ (tail[1:] + tail[:-1]) / 2 == pytest.approx(exact, rel=1e-4)


@pytest.mark.parametrize("method", METHODS)
def test_a_heavy_tailed_meme_ends_with_the_chance_that_it_survives(method):
    result = curve(HEAVY, 0.05, [60, math.inf], method, fitness=1.4)
    assert result.survival[0] == pytest.approx(result.survival[1], rel=1e-6)
    assert result.ccdf(10**7) == pytest.approx(result.survival, rel=1e-5)
    assert 0.01 < result.survival[1] < 1


@pytest.mark.parametrize("fitness", [0, 0.5, 1 + 1e-8, 1 + 1e-6, 1.1, 50, 1e6])
def test_branching_survival_with_one_follower(fitness):
    ages = np.array([0, 1e-6, 0.3, 7, 200, 1e7, 1e12])
    # u′ = (φ − 1) u − φ u², from 1.
    growth = fitness - 1
    fading = np.exp(-abs(growth) * ages)
    span = fitness * ages * special.exprel(-abs(growth) * ages)
    u = 1 / (fading + span) if growth > 0 else fading / (1 + span)
    survival = curve(1, 0, ages, fitness=fitness).survival
    assert survival == pytest.approx(u * (2 - u), rel=1e-5, abs=0)


@pytest.mark.slow
def test_branching_agrees_with_its_own_process_and_a_neutral_law_does_not():
    rng = np.random.default_rng(1)
    counts = reference.sample_counts(
        rng,
        20_000,
        0.1,
        lambda size: rng.zipf(2.5, size),
        PowerLaw(2.5, 1).mean,
        age=3,
        fitness=1.3,
    )
    edges = np.array([-1, 0, 1, 3, 10, 30, 100, math.inf])
    observed = np.histogram(counts, edges + 0.5)[0]

    def p_value(fitness):
        tails = curve(PowerLaw(2.5, 1), 0.1, 3, fitness=fitness).ccdf(edges)[0]
        return stats.chisquare(observed, -np.diff(tails) * counts.size).pvalue

    assert p_value(1) < 1e-6
    assert p_value(1.3) > 0.001


@pytest.mark.parametrize("method", METHODS)
def test_it_warns_from_the_age_that_it_names(method):
    model = MemeModel(nodes=1e6, followers=10, fitness=1.05)
    with pytest.warns(ApproximationWarning, match="from age") as caught:
        analytics.popularity(model, [1, math.inf], method=method)
    onset = float(re.search(r"from age (\S+)", str(caught[0].message))[1])
    with pytest.warns(ApproximationWarning, match="from age"):
        analytics.popularity(model, 1.1 * onset, method=method)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        analytics.popularity(model, 0.9 * onset, method=method)


def test_only_the_diffusion_is_doubted_near_an_exponent_of_two():
    model = MemeModel(nodes=1e12, followers=PowerLaw(2.1, 1), innovation=0.5)
    with pytest.warns(ApproximationWarning, match="predict"):
        analytics.popularity(model, math.inf)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        analytics.popularity(model, math.inf, method="branching")


def test_the_network_closure_weakens_the_diffusion_and_is_refused_by_branching():
    # A critical tail falls as 1/√(B y), and the closure multiplies B by 0.949759.
    tails = [
        curve(10, 0, math.inf, "diffusion", closure=c).ccdf(10**6) for c in ("paper", "network")
    ]
    assert (tails[0] / tails[1]) ** 2 == pytest.approx(0.949759, rel=1e-5)
    with pytest.raises(ValueError, match="closure='network'"):
        curve(10, 0, 1, closure="network")


def test_command(command):
    warnings.simplefilter("default", ApproximationWarning)
    words = "--fitness 3 --method branching --ages inf --retweets 0 --json"
    status, out, err = command("popularity", *words.split())
    document = json.loads(out)
    assert (status, document["mean"]) == (0, ["inf"])
    assert document["pmf"] == pytest.approx([(10 / 13) ** 11])
    assert "from age" in err
    assert command("popularity", "--closure", "network", "--method", "branching")[0] == 2
