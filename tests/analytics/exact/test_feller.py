import dataclasses
import math
import pickle

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from analytics import feller
from fpsolver import ApproximationWarning, MemeModel, PowerLaw

pytestmark = pytest.mark.filterwarnings("error::fpsolver.ApproximationWarning")


def linear(**changes):
    return MemeModel(**{"nodes": 1e6, "followers": 10, "closure": "linear", **changes})


def count_and_scale(model, time):
    """λ and c, for 10 followers."""
    mu = mp.mpf(model.innovation)
    span = -mp.expm1(-11 * mu * time) / (11 * mu) if mu else mp.mpf(time)
    scale = (mu + 10 + (1 - mu) * 100) * span / (2 * model.nodes)
    return model.start * mp.exp(-11 * mu * time) / scale, scale


def poisson_sum(count, term):
    terms = range(1, int(count + 45 * mp.sqrt(count) + 60))
    return float(mp.fsum(mp.exp(-count) * count**j / mp.factorial(j) * term(j) for j in terms))


def close(expected, rel=1e-11):
    return pytest.approx(expected, rel=rel, abs=0)


@pytest.mark.parametrize(
    ("mu", "time", "expected"),
    [
        (0, 10, [0.0198013267, 1.1e-5, 1.1e-4, 0.0165393491]),
        (0.01, 1, [0.173801240, 9.85417549e-6, 3.18940510e-5, 0.0298038648]),
        (0.1, 100, [4.08308367e-49, 1.85780307e-53, 4.11169161e-29, 4.53413986e-50]),
    ],
)
def test_reference_values(mu, time, expected):
    exact = feller(linear(innovation=mu), time)
    assert [*exact.survival, *exact.mean, *exact.std, *exact.ccdf(1e-4)] == close(expected, 1e-8)


@pytest.mark.parametrize(
    ("nodes", "mu", "time"),
    [(1e6, 0, 1), (1e15, 0.3, 173), (1e15, 1e-300, 0.02), (1e9, 1, 0.1), (1e6, 0.01, 4e-3)],
)
def test_density_tails_and_moments_match_the_poisson_sum(nodes, mu, time):
    model = linear(nodes=nodes, innovation=mu)
    exact = feller(model, time)
    count, scale = count_and_scale(model, time)
    for z in [1e-9, count / 2 + 0.5, count + 1.1, (mp.sqrt(count) + 9) ** 2]:
        s = float(z * scale)
        density = poisson_sum(count, lambda j, z=z: mp.mpf(z) ** (j - 1) / mp.gamma(j) / mp.exp(z))
        above = poisson_sum(count, lambda j, z=z: mp.gammainc(j, z, mp.inf, regularized=True))
        below = poisson_sum(count, lambda j, z=z: mp.gammainc(j, 0, z, regularized=True))
        assert exact.pdf(s)[0] == close(density / float(scale))
        assert exact.ccdf(s)[0] == close(above)
        assert exact.cdf(s)[0] == close(below + float(mp.exp(-count)))
    for m in [0.01, 0.5, 1, 3]:
        moment = scale**m * count * mp.gamma(m + 1) * mp.hyp1f1(1 - m, 2, -count)
        assert exact.moment(m)[0] == close(float(moment), 1e-10)
    with mp.workdps(400):
        flux = mp.diff(lambda t: mp.exp(-count_and_scale(model, t)[0]), mp.mpf(time))
    assert exact.flux_lower[0] == close(float(flux))


@pytest.mark.parametrize("deviations", [-30, -1, 0.5, 30])
def test_tails_of_a_peak_with_a_count_of_1e15(deviations):
    model, time = linear(nodes=1e15, start=0.5), 0.01
    exact = feller(model, time)
    s = 0.5 + deviations * exact.std[0]
    with mp.workdps(40):
        count, scale = count_and_scale(model, time)

        def density(z):
            return mp.sqrt(count / z) * mp.exp(-count - z) * mp.besseli(1, 2 * mp.sqrt(count * z))

        steps = mp.linspace(0, 10 / (1 + abs(deviations) / 8), 9)
        edges = [s / scale + step * mp.sign(deviations) * mp.sqrt(2 * count) for step in steps]
        height = density(edges[0])
        area = mp.quad(lambda z: density(z) / height, edges, method="gauss-legendre", maxdegree=3)
        tail = abs(area) * height
    assert (exact.ccdf if deviations > 0 else exact.cdf)(s)[0] == close(float(tail), 1e-9)
    assert exact.pdf(s)[0] == close(float(height / scale), 1e-9)
    assert exact.moment(2)[0] == close(0.25 + exact.std[0] ** 2)


def test_times_keep_their_order_and_extremes_are_quiet():
    model = linear(innovation=0.5)
    exact = feller(model, [1, 0, 1e-320, 1e-200, 1e6, 1])
    assert exact.survival[1:5].tolist() == [1, 1, 1, 0]
    assert exact.survival[0] == exact.survival[5]
    assert exact.cdf([model.start * 0.999, model.start])[1].tolist() == [0, 1]
    s = [-1, 0, 1e-320, 1e-5, 1, 1e308, math.inf]
    np.testing.assert_allclose(exact.cdf(s) + exact.ccdf(s), 1, rtol=1e-14)
    np.testing.assert_allclose(exact.moment(1), exact.mean, rtol=1e-10)
    assert np.isfinite(exact.pdf(s)).all()


def test_the_default_closure_passes_quietly_on_a_large_network():
    exact = feller(linear(closure="paper"), [0.1, 1, 10])
    assert exact.survival[2] == close(0.0198013267, 1e-8)
    assert "small-share limit" in repr(exact)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"nodes": 1000, "closure": "paper"}, "closure='paper' differs"),
        ({"nodes": 1000}, "no end at s = 1"),
        ({"start": 1, "innovation": 0.1}, "no end at s = 1"),
    ],
)
def test_warns_when_it_solves_another_model(changes, cause):
    with pytest.warns(ApproximationWarning, match=cause):
        feller(linear(**changes), 10)


def test_bad_arguments_are_named():
    with pytest.raises(ValueError, match="infinite variance"):
        feller(linear(followers=PowerLaw(2.5, 4)), 1)
    with pytest.raises(ValueError, match="times holds -1"):
        feller(linear(), [-1])
    with pytest.raises(TypeError, match="model=3"):
        feller(3, [1])


def test_result_is_frozen_picklable_and_drawn():
    exact = pickle.loads(pickle.dumps(feller(linear(), [0, 1, 10])))
    with pytest.raises(dataclasses.FrozenInstanceError):
        exact.mean = 0
    assert not exact.survival.flags.writeable
    assert len(exact.plot().lines) == 2


def test_quantiles_and_draws_follow_the_noncentral_chi_squared():
    model = linear(innovation=0.01)
    exact = feller(model, 1)
    count, scale = map(float, count_and_scale(model, 1))

    def tail(s, scale=scale):
        return stats.ncx2.cdf(2 * count, 2, 2 * s / scale)

    extinct, *alive = exact.quantile([0.8, 0.9, 1 - 2**-40])[0]
    assert extinct == 0
    assert tail(np.array(alive)) == close([0.1, 2**-40], 1e-8)
    draws = exact.sample(20_000, seed=1)[0]
    draws = draws[draws > 0]
    assert stats.binomtest(draws.size, 20_000, -math.expm1(-count)).pvalue > 1e-3
    right, wide = (tail(draws, scale * factor) / -math.expm1(-count) for factor in (1, 1.2))
    assert stats.kstest(right, "uniform").pvalue > 1e-3 > stats.kstest(wide, "uniform").pvalue
