import mpmath
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg
from threadpoolctl import threadpool_limits

from analytics import Network, mean_on_network, read_network
from analytics._networks.mean import krylov, resolvent, series
from analytics._networks.mean.system import MeanSystem
from fpsolver import ConvergenceError


@pytest.fixture(autouse=True, scope="module")
def _one_thread():
    with threadpool_limits(1):
        yield


def random_network(nodes, edges, seed=0, hub=0):
    """Random edges, and node 0 follows `hub` others."""
    sources, targets = np.random.default_rng(seed).integers(nodes, size=(2, edges))
    return Network._from_edges(
        nodes, np.r_[sources, 1 : hub + 1], np.r_[targets, [0] * hub].astype(int)
    )


def precise_exponential(matrix):
    with mpmath.workdps(40):
        return np.array(mpmath.expm(mpmath.matrix(matrix.tolist())).tolist(), float)


def by_dense_exponential(rates, start, weights, times, mu, exponential=linalg.expm):
    """Σ weights·x and (1 − μ) times its integral, for x' = rates x."""
    size = len(start)
    matrix = np.zeros((size + 1, size + 1))
    matrix[:size, :size], matrix[size, :size] = rates, (1 - mu) * weights
    states = np.array([exponential(t * matrix) @ np.r_[start, 0] for t in times])
    return states[:, :size] @ weights, states[:, size]


def reference(network, times, mu):
    follows = network.to_scipy().toarray().T
    degrees = follows.sum(axis=1)
    rates = (1 - mu) * follows - np.diag(degrees + mu)
    return by_dense_exponential(
        rates, (1 + degrees) / network.nodes, np.ones(network.nodes), times, mu
    )


def assert_matches(result, expected):
    """Within the promised accuracy, and within the estimate give or take the reference's error."""
    assert result.error_estimate.max() <= 1e-7
    for found, wanted in zip((result.screens, result.popularity), expected, strict=True):
        assert (np.abs(found - wanted) <= (result.error_estimate + 1e-9) * wanted + 1e-250).all()


@pytest.fixture(params=["series", "factors", "iterations"])
def _method(request, monkeypatch):
    monkeypatch.setattr(series, "is_cheap", lambda *_: request.param == "series")
    if request.param == "iterations":
        monkeypatch.setattr(resolvent, "_thin_order", lambda _: None)


@pytest.mark.usefixtures("_method")
@pytest.mark.parametrize("mu", [0, 1e-12, 0.05, 1])
def test_each_method_matches_the_dense_exponential(mu):
    network, times = random_network(60, 150, hub=40), [3, 0, 1e-9, 0.1, 3, 60]
    result = mean_on_network(network, times, innovation=mu)
    assert result.times.tolist() == times
    assert_matches(result, reference(network, times, mu))


@settings(max_examples=25)
@given(
    st.integers(1, 30),
    st.integers(0, 90),
    st.sampled_from([0, 1e-4, 0.03, 0.5]),
    st.floats(0.01, 300),
)
def test_long_steps_match_the_series_on_any_small_network(nodes, edges, mu, age):
    system, times = (
        MeanSystem(random_network(nodes, edges, seed=edges), mu),
        age * np.array([0.2, 1]),
    )
    long, short = krylov.totals(system, times), series.totals(system, times)
    np.testing.assert_allclose(long[:2], short[:2], rtol=1e-8, atol=1e-250)


@pytest.mark.parametrize("mu", [0, 0.01, 1])
def test_a_hub_of_ten_thousand_matches_its_two_lumped_equations(mu):
    leaves, times = 10_000, [1e-4, 0.1, 10, 300]
    network = Network.from_networkx(nx.star_graph(leaves))
    rates = [[-leaves - mu, (1 - mu) * leaves], [1 - mu, -1 - mu]]
    start, weights = np.array([leaves + 1, 2]) / (leaves + 1), np.array([1, leaves])
    expected = by_dense_exponential(rates, start, weights, times, mu, precise_exponential)
    assert_matches(mean_on_network(network, times, innovation=mu), expected)


def test_a_hub_in_a_random_network_matches_the_series():
    network, times = random_network(11_000, 40_000, hub=10_000), np.array([0.01, 0.3])
    result = mean_on_network(network, [*times, 100], innovation=0.05)
    expected = series.totals(MeanSystem(network, 0.05), times)
    np.testing.assert_allclose(result.screens[:2], expected.screens, rtol=1e-8)


def test_an_undirected_network_keeps_its_mean_for_ever_without_innovation():
    network = Network.from_networkx(nx.star_graph(3000))
    result = mean_on_network(network, [1, 1e4, 1e9], innovation=0)
    screens = 1 + network.edges / network.nodes
    assert_matches(result, (np.full(3, screens), screens * result.times))


def test_equal_in_degrees_give_the_papers_mean_however_small():
    network = Network.from_networkx(nx.random_regular_graph(4, 200, seed=1))
    times = np.array([1, 1000, 1e6, 1e300])
    decay = np.exp(-0.5 * times)
    assert_matches(mean_on_network(network, times, innovation=0.1), (5 * decay, 9 * (1 - decay)))


def test_a_long_directed_path_carries_its_meme_off_the_end():
    """Each node soon shows what the head showed, and the head had the meme with the chance 1/N."""
    network = Network.from_networkx(nx.path_graph(500, nx.DiGraph))
    result = mean_on_network(network, [100, 5000], innovation=0)
    np.testing.assert_allclose(result.screens, [2 - 101 / 500, 1], rtol=1e-7)


def test_an_age_beyond_rounding_is_refused():
    with pytest.raises(ConvergenceError, match="younger"):
        mean_on_network(Network.from_networkx(nx.path_graph(3)), 1e30, innovation=0)


@pytest.mark.parametrize(
    ("name", "edges", "screens"),
    [
        ("Wiki-Vote.txt", "influence", 0.926),
        ("congress.edgelist", "influence", 5.218),
        ("out.ego-twitter", "follows", 0.944),
    ],
)
def test_published_networks(real_data, name, edges, screens):
    network = read_network(real_data / name, edges=edges)
    result = mean_on_network(network, 1.125, innovation=0.05)
    assert result.mean * network.nodes == pytest.approx([screens], abs=5e-4)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"network": nx.path_graph(2)}, "network="),
        ({"times": -1}, "times"),
        ({"times": np.inf}, "times"),
        ({"innovation": 1.5}, "innovation=1.5"),
    ],
)
def test_bad_arguments(change, message):
    arguments = {"network": random_network(5, 9), "times": 1, "innovation": 0} | change
    with pytest.raises((TypeError, ValueError), match=message):
        mean_on_network(**arguments)


def test_the_result_prints_saves_and_plots(tmp_path):
    result = mean_on_network(random_network(20, 60), [2, 1], innovation=0.1)
    assert "20 nodes" in repr(result)
    result.to_csv(tmp_path / "mean.csv")
    table = np.genfromtxt(tmp_path / "mean.csv", delimiter=",", names=True)
    assert table["popularity"].tolist() == result.popularity.tolist()
    assert result.plot().lines[0].get_ydata().tolist() == result.screens[::-1].tolist()
