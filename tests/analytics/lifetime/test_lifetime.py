import math

import mpmath as mp
import numpy as np
import pytest

from analytics import kimura, lifetime
from fpsolver import ConvergenceError, MemeModel, PowerLaw, solve

CHANCES = np.array([0.5, 1e-200, 1e-9, 0.01, 0.05, 0.99, 1 - 1e-12])


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def model(**changes):
    return MemeModel(**{"nodes": 1e6, "followers": 10, **changes})


@pytest.mark.parametrize("start", [None, 0.5, 1 - 1e-12])
@pytest.mark.parametrize("nodes", [50, 1e6, 1e15])
def test_mean_is_the_wright_fisher_time(nodes, start):
    neutral = model(nodes=nodes, closure="exact", start=start)
    s = neutral.start
    expected = -2 * nodes / 110 * (s * math.log(s) + (1 - s) * math.log1p(-s))
    assert lifetime(neutral).mean == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("mu", [1e-300, 1e-12, 0.01, 1])
@pytest.mark.parametrize("start", [None, 1])
@pytest.mark.parametrize("nodes", [50, 1e15])
def test_mean_of_the_linear_closure_is_a_sum_of_exponential_integrals(nodes, start, mu):
    linear = model(nodes=nodes, closure="linear", innovation=mu, start=start)
    with mp.workdps(330):
        rate = 11 * mp.mpf(mu)
        pull = 2 * nodes * rate / (mu + 10 + (1 - mu) * 100)
        x = pull * linear.start
        expected = mp.exp(x) * mp.e1(x) + mp.log(x) + mp.euler - mp.e1(pull) * mp.expm1(x)
        expected = float(expected / rate)
    assert lifetime(linear).mean == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("mu", [slow(0), 0.02, 1])
@pytest.mark.parametrize("closure", ["paper", "exact"])
def test_mean_is_the_area_under_the_solved_survival(closure, mu):
    small = model(nodes=60, closure=closure, innovation=mu)
    ages = np.exp(np.arange(-6, 1 if mu == 1 else 4.5, 0.2))
    area = 0.2 * (solve(small, ages).survival @ ages + ages[0] / math.expm1(0.2))
    assert lifetime(small).mean == pytest.approx(area, rel=2e-6)


@pytest.mark.parametrize(("nodes", "mu"), [(1e6, 0.01), slow(1e15, 1), slow(1e15, 1e-9)])
def test_quantiles_of_the_linear_closure(nodes, mu):
    rate, noise = 11 * mu, mu + 10 + (1 - mu) * 100
    expected = np.log1p(22 * rate / noise / -np.log(CHANCES)) / rate
    found = lifetime(model(nodes=nodes, closure="linear", innovation=mu)).quantile(CHANCES)
    np.testing.assert_allclose(found, expected, rtol=1e-5)
    np.testing.assert_allclose(found[1:4], expected[1:4], rtol=1e-8)


@pytest.mark.parametrize(("nodes", "start"), [(1e15, 0.5), slow(1e6, 0.006)])
def test_quantiles_of_a_meme_that_starts_far_above_the_noise(nodes, start):
    life = lifetime(model(nodes=nodes, closure="linear", innovation=0.01, start=start))
    chances = np.append(CHANCES, [0.49, 1 - 2**-53])
    expected = np.log1p(2 * nodes * start * 0.11 / 109.01 / -np.log(chances)) / 0.11
    np.testing.assert_allclose(life.quantile(chances), expected, rtol=1e-8)


@pytest.mark.parametrize("start", [slow(None), 0.7])
def test_quantiles_invert_kimuras_absorbed_mass(start):
    neutral = model(nodes=200, closure="exact", start=start)
    exact = kimura(neutral, lifetime(neutral).quantile(CHANCES))
    np.testing.assert_allclose(exact.absorbed_lower + exact.absorbed_upper, CHANCES, rtol=2e-5)
    np.testing.assert_allclose(exact.survival, 1 - CHANCES, rtol=2e-5)


def test_quantiles_keep_the_shape_of_q():
    life = lifetime(model(innovation=0.01))
    median = life.quantile(0.5)
    assert isinstance(median, float)
    found = life.quantile([[0, 0.5], [1, 0.5]])
    np.testing.assert_allclose(found, [[0, median], [np.inf, median]])
    assert life.quantile([]).shape == (0,)


def test_a_meme_on_every_screen_has_no_lifetime():
    life = lifetime(model(start=1))
    assert life.mean == 0
    assert not life.quantile([0, 0.5, 1]).any()


def test_table_and_plot(tmp_path):
    life = lifetime(model(innovation=0.01, closure="linear"))
    assert "mean 0.8644566" in repr(life)
    life.to_csv(tmp_path / "life.csv")
    rows = np.genfromtxt(tmp_path / "life.csv", delimiter=",", names=True)
    np.testing.assert_allclose(rows["quantile"], life.quantile(rows["q"]))
    assert life.plot().get_yscale() == "log"


def test_heavy_tails_match_the_stable_limit():
    mu, law = 0.1, PowerLaw(2.5, 4)
    rate = mu * (law.mean + 1)
    strength = -(1 - mu) * mp.gamma(-0.5) / (1.5 * mp.zeta(2.5, 4))

    def survival(t):
        return -mp.expm1(-(law.mean + 1) / (strength / rate * mp.expm1(rate * t / 2)) ** 2)

    life = lifetime(model(nodes=1e15, followers=law, innovation=mu))
    assert life.mean == pytest.approx(float(mp.quad(survival, [0, 0.1, 1, 10, 100])), rel=1e-3)
    found = [float(survival(age)) for age in life.quantile([0.5, 0.999])]
    assert found == pytest.approx([0.5, 0.001], rel=2e-3)
    with pytest.raises(ConvergenceError, match="q holds 1e-12"):
        life.quantile(1e-12)


def test_bad_arguments_are_named():
    for q, cause in [(1.5, "q holds 1.5"), ([0.5, -1], "q holds -1"), (math.nan, "q=nan")]:
        with pytest.raises(ValueError, match=cause):
            lifetime(model()).quantile(q)
    with pytest.raises(ValueError, match="tol=1"):
        lifetime(model(), tol=1)
    with pytest.raises(ValueError, match="between the two limits"):
        lifetime(model(followers=PowerLaw(3, 4)))
    with pytest.raises(TypeError, match="model="):
        lifetime("model")
