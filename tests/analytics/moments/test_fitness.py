import json
import math
import warnings

import numpy as np
import pytest
from scipy import linalg, stats

import analytics
from fpsolver import ApproximationWarning, MemeModel, PowerLaw, solve
from fpsolver._core.outgrowth import outgrown_age

pytestmark = pytest.mark.filterwarnings("error::fpsolver.ApproximationWarning")


def model(**changes):
    return MemeModel(**{"nodes": 1e9, "followers": 10, "innovation": 0.02, **changes})


def moments_of_the_screens(fitness, time):
    """From the events of one screen: a retweet wins 10, and any other change loses it."""
    gains = 0.98 * fitness
    losses = 0.02 + 10
    growth = 10 * gains - losses
    system = [[growth, 0], [100 * gains + losses, 2 * growth]]
    mean, square = linalg.expm(np.array(system) * time) @ [11, 121]
    return mean, math.sqrt(square - mean**2)


@pytest.mark.parametrize("fitness", [0, 0.8, 10.02 / 9.8, 1.05])
def test_closed_forms_are_those_of_a_branching_process(fitness):
    found = analytics.linearised_moments(model(fitness=fitness), 3)
    expected = moments_of_the_screens(fitness, 3)
    assert 1e9 * np.append(found.mean, found.std) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("fitness", [0.8, 1.05])
def test_fellers_density_is_a_noncentral_chi_squared_and_solves_the_linear_closure(fitness):
    linear = model(fitness=fitness, closure="linear")
    mean, std = moments_of_the_screens(fitness, 3)
    scale = std**2 / (2 * mean)
    screens = np.array([0, 1, 30, 300])
    exact = analytics.feller(linear, 3)
    expected = stats.ncx2.cdf(2 * mean / scale, 2, 2 * screens[1:] / scale)
    np.testing.assert_allclose(exact.ccdf(screens[1:] / 1e9)[0], expected, rtol=1e-8)
    solved = solve(linear, 3)
    np.testing.assert_allclose(exact.flux_lower, solved.flux_lower, rtol=1e-5)
    np.testing.assert_allclose(exact.survival, solved.survival, rtol=1e-6)


@pytest.mark.parametrize(
    "route", [analytics.linearised_moments, analytics.feller, analytics.compare_moments]
)
def test_a_linear_theory_warns_from_the_age_at_which_the_meme_is_large(route):
    fit = model(nodes=1e6, fitness=1.05, closure="linear")
    age = outgrown_age(fit)
    route(fit, 0.99 * age)
    with pytest.warns(ApproximationWarning, match=f"not from age {age:.2g} on") as caught:
        route(fit, [1, 1.01 * age])
    assert [warning.filename for warning in caught] == [__file__]


@pytest.mark.parametrize("fitness", [0.95, 10.02 / 9.8, 1.05])
def test_at_that_age_the_closed_form_of_the_mean_is_about_one_per_cent_off(fitness):
    fit = model(nodes=1e5, fitness=fitness, closure="exact")
    found = analytics.compare_moments(fit, 0.99 * outgrown_age(fit))
    assert 0.002 < abs(found.mean_difference[0]) < 0.012


def test_growth_beyond_floats():
    warnings.simplefilter("ignore", ApproximationWarning)
    fit = model(nodes=100, fitness=1.2)
    assert analytics.linearised_moments(fit, 1e4).std.tolist() == [math.inf]
    comparison = analytics.compare_moments(fit, [1, 1e3])
    assert np.isnan(comparison.mean_difference[1])
    assert "fitness=1.2" in comparison.missing["network"]
    assert np.isfinite(comparison.plot().get_ylim()).all()
    with pytest.raises(ValueError, match="times holds 10000"):
        analytics.feller(fit, 1e4)


@pytest.mark.parametrize("route", [analytics.network_moments, analytics.kimura])
def test_a_formula_for_neutral_memes_refuses_fitness_by_name(route):
    with pytest.raises(ValueError, match=r"fitness=1\.05"):
        route(model(innovation=0, closure="exact", fitness=1.05), 1)


def test_under_heavy_tails_the_solved_mean_grows_at_the_fit_rate():
    law = PowerLaw(2.5, 4)
    found = analytics.compare_moments(model(nodes=1e15, followers=law, fitness=1.1), 1)
    growth = 0.98 * 0.1 * law.mean - 0.02 * (law.mean + 1)
    assert found.numerical.mean[0] == pytest.approx(found.model.start * math.exp(growth), rel=1e-3)


def test_the_network_closure_has_the_late_noise_of_the_pair_system():
    weaker = model(innovation=0, closure="network")
    late = analytics.linearised_moments(weaker, 1e4).std
    np.testing.assert_allclose(late, analytics.network_moments(weaker, 1e4).std, rtol=1e-5)
    np.testing.assert_allclose(late, analytics.feller(weaker, 1e4).std)
    small = model(nodes=200, innovation=0, closure="network")
    exact = analytics.kimura(small, 3)
    np.testing.assert_allclose(exact.survival, solve(small, 3).survival, rtol=1e-6)
    entropy = -0.055 * math.log(0.055) - 0.945 * math.log(0.945)
    assert analytics.lifetime(small).mean == pytest.approx(400 / 110 / 0.949759 * entropy, rel=1e-6)


def test_the_command_takes_a_fitness(command):
    status, out, _ = command("moments", "--fitness", 0.9, "--innovation", 0, "--times", 1, "--json")
    document = json.loads(out)
    assert status == 0
    assert document["linearised_mean"] == pytest.approx([11e-6 / math.e])
    assert "fitness=0.9" in document["missing"][0]["network"]
