import math

import mpmath as mp
import numpy as np
import pytest

from analytics import lifetime, takeover
from fpsolver import ApproximationWarning, MemeModel, PowerLaw, solve

pytestmark = pytest.mark.filterwarnings("ignore:the linear closure holds")


def model(**changes):
    return MemeModel(**{"nodes": 1e6, "followers": 10, "fitness": 1.05, **changes})


def rate_and_noise(meme):
    """a_φ and B_φ for 10 followers."""
    mu = mp.mpf(meme.innovation)
    retweets = (1 - mu) * meme.fitness
    return 11 * mu - 10 * (retweets - (1 - mu)), mu + 10 + 100 * retweets


@pytest.mark.parametrize(("nodes", "fitness"), [(50, 1.5), (1e15, 0.5), (1e4, 1.05), (1.4e5, 1.05)])
def test_mean_of_the_linear_closure_up_to_the_end_of_floats(nodes, fitness):
    linear = model(nodes=nodes, innovation=0.02, fitness=fitness, closure="linear")
    with mp.workdps(40):
        rate, noise = rate_and_noise(linear)
        pull = 2 * nodes * rate / noise
        x = pull * linear.start
        integrals = -mp.exp(x) * mp.ei(-x) + mp.ei(-pull) * mp.expm1(x)
        expected = float((integrals + mp.log(abs(x)) + mp.euler) / rate)
    assert lifetime(linear).mean == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(
    ("closure", "mu", "fitness"), [("exact", 0, 1.3), ("linear", 0, 0.7), ("paper", 0.02, 1.1)]
)
def test_mean_is_the_area_under_the_solved_survival(closure, mu, fitness):
    small = model(nodes=60, closure=closure, innovation=mu, fitness=fitness)
    ages = np.exp(np.arange(-6, 6 if mu else 3, 0.2))
    area = 0.2 * (solve(small, ages).survival @ ages + ages[0] / math.expm1(0.2))
    assert lifetime(small).mean == pytest.approx(area, rel=2e-6)


def test_a_sweep_takes_longer_by_twice_the_logarithm_of_the_size():
    """It leaves s = 0 and nears s = 1 at the rate r(φ−1)k = 0.5."""
    small, large = (model(nodes=nodes, closure="exact") for nodes in (1e13, 1e15))
    gain = takeover(large).chance * 2 * math.log(100) / 0.5
    assert lifetime(large).mean - lifetime(small).mean == pytest.approx(gain, rel=1e-7)


def test_a_mean_beyond_floats_is_infinite_and_the_early_deaths_are_still_timed():
    fit = model(nodes=1e15, innovation=0.02)
    with pytest.warns(ApproximationWarning, match="beyond floats"):
        life = lifetime(fit)
    assert life.mean == math.inf
    rate, noise = map(float, rate_and_noise(fit))
    chances = np.array([1e-9, 0.5, 0.9])
    expected = np.log1p(22 * rate / noise / -np.log(chances)) / rate
    np.testing.assert_allclose(life.quantile([*chances, 0.99]), [*expected, np.inf], rtol=1e-5)
    assert np.isfinite(life.plot().lines[0].get_xdata()).all()


def test_the_exponential_life_of_a_settled_meme_joins_the_solved_one():
    fit = model(nodes=7e3, innovation=0.02, closure="exact")
    by_formula, solved = (lifetime(fit, tol=tol).quantile(0.99) for tol in (1e-2, 1e-6))
    assert by_formula != solved
    assert by_formula == pytest.approx(solved, rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("nodes", "mu", "fitness"), [(1e4, 0.01, 0.5), (1e5, 0, 1.05)])
def test_quantiles_of_a_meme_that_drifts_from_half_the_screens(nodes, mu, fitness):
    drifting = model(nodes=nodes, innovation=mu, fitness=fitness, start=0.5, closure="exact")
    ages = lifetime(drifting).quantile([0.5, 0.999])
    np.testing.assert_allclose(solve(drifting, ages).survival, [0.5, 0.001], rtol=2e-6)


def test_heavy_tails_match_the_stable_limit():
    law = PowerLaw(2.5, 4)
    rate = 0.1 * law.mean
    strength = -0.9 * mp.gamma(-0.5) / (1.5 * mp.zeta(2.5, 4))

    def survival(t):
        return -mp.expm1(-(law.mean + 1) / (strength / rate * mp.expm1(rate * t / 2)) ** 2)

    life = lifetime(model(nodes=1e15, followers=law, fitness=0.9))
    assert life.mean == pytest.approx(float(mp.quad(survival, [0, 0.1, 1, 10, 100])), rel=1e-3)


def test_the_linear_closure_warns_if_a_life_outgrows_it():
    with pytest.warns(ApproximationWarning, match="small beside N") as caught:
        lifetime(model(nodes=1000, closure="linear")).quantile(0.5)
    assert len(caught) == 1


def test_a_doubtful_model_warns_once_for_all_the_solves():
    with pytest.warns(ApproximationWarning, match="exponent near 3") as caught:
        lifetime(model(followers=PowerLaw(3.1, 4), fitness=1, innovation=0.1)).quantile([0.5, 0.9])
    assert len(caught) == 1
