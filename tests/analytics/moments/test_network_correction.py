import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg

from analytics import linearised_moments, network_moments
from fpsolver import ConvergenceError, Empirical, MemeModel, Poisson, PowerLaw


def screens_std(followers, innovation, times):
    model = MemeModel(nodes=1e12, followers=followers, innovation=innovation)
    return network_moments(model, times).std * 1e12


def std_by_matrix_exponential(k, variance, mu, time, chain):
    """The system for the raw second moment M, written out in full."""
    r, a = 1 - mu, mu * (k + 1)
    m, second, siblings, paths, links = range(5)
    system = np.zeros((4 + chain, 4 + chain))
    system[links:, links:] = (
        -2 * (k + mu) * np.eye(chain) + r * k * np.eye(chain, k=-1) + r * np.eye(chain, k=1)
    )
    system[links, [m, links]] += r * k, mu
    system[m, m] = -a
    system[second, :5] = k + r * k * k + mu, -2 * a, k * (k - 1), 0, -2 * (r * k - mu)
    system[siblings, [m, siblings]] = r, -(2 * k - 1 + 2 * mu)
    system[paths, [m, paths, links]] = r * k, r * (k + 1) - 2 * (k + mu), mu - r
    x = linalg.expm(system * time)[:, :5] @ [k + 1, (k + 1) ** 2, 1, k, k]
    extra = variance * (x[second] - x[m] - 2 * x[paths]) / (k * (k - 1))
    return np.sqrt(x[second] + extra - x[m] ** 2)


def test_reference_values():
    assert screens_std(10, 0.01, [10, 1]) == pytest.approx([47.967986, 31.066476], abs=1e-6)


@pytest.mark.parametrize("mu", [0, 0.05, 0.5, 1])
@pytest.mark.parametrize("law", [Empirical([1, 7]), Poisson(2), Poisson(30)])
def test_matches_the_system_written_out(law, mu):
    times = [0.01, 1, 8]
    expected = [std_by_matrix_exponential(law.mean, law.variance, mu, t, 40) for t in times]
    np.testing.assert_allclose(screens_std(law, mu, times), expected, rtol=1e-9)


def test_the_chain_grows_when_the_mean_is_near_one():
    found = screens_std(Poisson(1.01), 0, 3000)[0]
    long, short = (std_by_matrix_exponential(1.01, 1.01, 0, 3000, chain) for chain in (250, 30))
    assert found == pytest.approx(long, rel=1e-8)
    assert found != pytest.approx(short, rel=1e-4)


@pytest.mark.slow
def test_a_chain_that_cannot_converge_says_so():
    with pytest.raises(ConvergenceError, match="close to 1"):
        screens_std(Poisson(1 + 1e-9), 0, 1e9)


def test_at_birth_the_spread_is_that_of_the_follower_count():
    assert screens_std(Poisson(9), 0.1, 0)[0] == pytest.approx(3)
    assert screens_std(10, 0.1, 0)[0] == 0


def test_the_ratio_to_the_closed_form_settles_where_the_mean_underflows():
    model, times = MemeModel(nodes=1e6, followers=10, innovation=0.3), [20, 300]
    ratios = network_moments(model, times).std / linearised_moments(model, times).std
    assert ratios[1] == pytest.approx(ratios[0], rel=1e-12)
    assert 0.9 < ratios[0] < 1


@given(st.floats(1.001, 1e4), st.floats(0, 1), st.floats(0, 1e3))
def test_it_converges_over_the_whole_range(k, mu, time):
    assert np.isfinite(screens_std(Poisson(k), mu, time)).all()


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"followers": 1}, "mean above 1"),
        ({"followers": PowerLaw(2.5, 4)}, "infinite variance"),
        ({"start": 0.1}, "start=0.1"),
    ],
)
def test_models_that_it_does_not_cover_are_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        network_moments(MemeModel(**{"nodes": 1e6, "followers": 10, **changes}), 1)
