import math

import mpmath as mp
import numpy as np
import pytest
from scipy import integrate

from analytics import feller, kimura
from fpsolver import MemeModel, PowerLaw


def neutral(start=None, nodes=110, **changes):
    """With 110 nodes, b = 1."""
    settings = {"nodes": nodes, "followers": 10, "closure": "exact", "start": start, **changes}
    return MemeModel(**settings)


def gegenbauer_series(start, age, s, digits):
    """p(s) and P(S > s), from the Gegenbauer polynomials C of index 3/2."""
    with mp.workdps(digits):
        start, s, decay = mp.mpf(start), mp.mpf(s), mp.exp(-mp.mpf(age))
        x = np.array([1 - 2 * start, 1 - 2 * s])
        older, old, factor = 0 * x, 0 * x + 1, 4 * start * (1 - start)
        density, above = 0, start
        for n in range(1, int(math.sqrt(5 * digits / age)) + 5):
            new = ((2 * n + 1) * x * old - (n + 1) * older) / n
            factor *= decay**n
            weight = factor * old[0] / (n * (n + 1))
            density += weight * (2 * n + 1) * old[1]
            above += weight * (new[1] - older[1]) / 2
            older, old = old, new
        return float(density), float(above), float(1 - above)


@pytest.mark.parametrize("age", [2.9e-4, 3.1e-4, 0.02, 1, 300])
@pytest.mark.parametrize("start", [1e-14, 1e-3, 0.5, 0.98])
def test_density_tails_and_ends_match_the_series_in_long_arithmetic(start, age):
    exact = kimura(neutral(start), age)
    origin = math.asin(math.sqrt(start))
    angles = np.clip(origin + np.array([-20, -1, 0.3, 6, 20]) * math.sqrt(age) / 2, 0, np.pi / 2)
    for s in set(np.sin(angles) ** 2):
        density, above, below = gegenbauer_series(start, age, s, 130)
        found = [exact.pdf(s), exact.ccdf(s), exact.cdf(s)]
        if s == 0:
            assert exact.flux_lower[0] == pytest.approx(density / 2, rel=1e-8, abs=0)
        if s == 1:
            assert exact.flux_upper[0] == pytest.approx(density / 2, rel=1e-8, abs=0)
            found[1:] = exact.absorbed_upper, exact.absorbed_lower + exact.survival
        np.testing.assert_allclose(np.ravel(found), [density, above, below], rtol=1e-8)


@pytest.mark.parametrize("start", [1e-15, 1e-4, 0.3, 0.7, 1 - 1e-9])
def test_wright_fisher_identities(start):
    ages = np.array([0, 1e-14, 1e-8, 2e-4, 4e-4, 0.1, 3, 50, 1e9])
    exact = kimura(neutral(start), ages)
    second = start**2 - start * (1 - start) * np.expm1(-ages)
    np.testing.assert_allclose(exact.moment(0), 1, rtol=1e-8)
    np.testing.assert_allclose(exact.moment(1), start, rtol=1e-8)
    np.testing.assert_allclose(exact.moment(2), second, rtol=1e-8)
    np.testing.assert_allclose(exact.std**2 + exact.mean**2, second, rtol=1e-12)
    assert exact.absorbed_upper[-1] == pytest.approx(start, rel=1e-12, abs=0)


@pytest.mark.parametrize("age", [1e-4, 0.05])
def test_a_fractional_moment_is_the_integral_of_the_tail(age):
    exact = kimura(neutral(1e-4), age)
    roots = np.linspace(0, min(1, 7 * math.sqrt(age)), 801)
    tail = exact.ccdf(np.minimum(roots**2, 1 - 1e-12))[0]
    assert exact.moment(0.5)[0] == pytest.approx(integrate.simpson(tail, x=roots), rel=1e-7)


def test_it_joins_feller_on_a_huge_network():
    model, times, s = neutral(nodes=1e15), [0.01, 1, 100], np.array([1, 30, 300]) * 1e-15
    exact, limit = kimura(model, times), feller(model, times)
    np.testing.assert_allclose(exact.ccdf(s), limit.ccdf(s), rtol=1e-9)
    np.testing.assert_allclose(exact.survival, limit.survival, rtol=1e-9)
    np.testing.assert_allclose(exact.flux_lower, limit.flux_lower, rtol=1e-9)


def test_a_meme_on_every_screen_is_absorbed_from_the_start():
    exact = kimura(neutral(1), [0, 1])
    assert exact.absorbed_upper.tolist() == exact.moment(2).tolist() == [1, 1]
    assert not exact.survival.any()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"innovation": 0.1}, "innovation=0.1"),
        ({"closure": "paper"}, "closure='paper'"),
        ({"followers": PowerLaw(2.5, 4)}, "infinite variance"),
    ],
)
def test_other_models_are_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        kimura(neutral(**changes), 1)


@pytest.mark.parametrize("age", [1e-4, 0.5])
def test_quantiles_invert_the_series(age):
    first, middle, last = kimura(neutral(0.3), age).quantile([0, 0.6, 1])[0]
    assert (first, last) == (0, 1)
    assert gegenbauer_series(0.3, age, middle, 30)[2] == pytest.approx(0.6, rel=1e-8)
