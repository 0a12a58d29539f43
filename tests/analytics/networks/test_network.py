import dataclasses
import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import fpsolver
from analytics import Network, mean_on_network
from fpsolver._core.validity import warn_about_diffusion


def pairs(network):
    """The edges by name, each from a node to its follower."""
    sources, targets = network.to_scipy().nonzero()
    return set(zip(network.names[sources].tolist(), network.names[targets].tolist(), strict=True))


@given(st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6))), st.booleans())
def test_loops_and_repeats_are_dropped_and_counted(edges, mutual):
    network = Network._from_edges(7, *np.array(edges, int).reshape(-1, 2).T, mutual)
    proper = [edge for edge in edges if edge[0] != edge[1]]
    expected = {*proper, *(edge[::-1] for edge in proper if mutual)}
    assert pairs(network) == expected
    assert network.edges == len(expected)
    assert network.loops == len(edges) - len(proper)
    assert network.repeats == len(proper) - len(expected) // (2 if mutual else 1)
    assert network.follower_counts.tolist() == [sum(a == i for a, _ in expected) for i in range(7)]
    assert network.following_counts.tolist() == [sum(b == i for _, b in expected) for i in range(7)]


@pytest.mark.parametrize(
    "kind", [list, np.array, sparse.csr_array, sparse.coo_matrix, sparse.lil_array]
)
def test_from_scipy_takes_any_matrix(kind):
    matrix = kind([[1, 2, 0], [0, 0, -0.5], [0, 0, 0]])
    assert pairs(Network.from_scipy(matrix)) == {(0, 1), (1, 2)}
    assert pairs(Network.from_scipy(matrix, edges="follows")) == {(1, 0), (2, 1)}


def test_a_stored_zero_is_no_edge():
    matrix = sparse.coo_array(([0.0, 1.0], ([0, 1], [1, 0])), shape=(2, 2))
    assert pairs(Network.from_scipy(matrix)) == {(1, 0)}


def test_from_networkx_keeps_names_and_lone_nodes():
    graph = nx.MultiDiGraph([("a", (1, 2)), ("a", (1, 2)), ("a", "a")])
    graph.add_node("alone")
    network = Network.from_networkx(graph)
    assert (network.nodes, network.loops, network.repeats) == (3, 1, 1)
    assert pairs(network) == {("a", (1, 2))}
    assert pairs(Network.from_networkx(nx.path_graph(2))) == {(0, 1), (1, 0)}


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Network(), "read_network"),
        (lambda: Network.from_scipy(np.ones((2, 3))), r"\(2, 3\).*square"),
        (lambda: Network.from_scipy([[0, np.nan], [0, 0]]), "nan"),
        (lambda: Network.from_scipy("file.txt"), "matrix="),
        (lambda: Network.from_scipy(sparse.coo_array((10**9, 10**9))), "limit"),
        (lambda: Network.from_scipy(np.eye(2), edges="in"), "edges='in'"),
        (lambda: Network.from_networkx([(1, 2)]), "graph="),
        (lambda: Network.from_networkx(nx.Graph()), "no nodes"),
        (lambda: Network.from_scipy(np.eye(2)).model(), "no edges"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises((TypeError, ValueError), match=message):
        call()


def test_the_model_has_the_follower_counts():
    ring = Network.from_networkx(nx.cycle_graph(9)).model(innovation=0.1)
    assert ring == fpsolver.MemeModel(nodes=9, followers=2, innovation=0.1)
    star = Network.from_networkx(nx.DiGraph([(0, 1), (0, 2), (0, 3)])).model()
    assert (star.followers.mean, star.followers.variance) == pytest.approx((3 / 4, 27 / 16))


def test_the_summary_says_what_was_dropped_and_assumed():
    graph = nx.MultiDiGraph([(1, 2), (1, 2), (1, 2), (2, 2)])
    summary = repr(Network.from_networkx(graph, edges="follows"))
    assert "2 nodes and 1 edge\n" in summary
    assert "1 loop, 2 repeated edges" in summary
    assert "A follows B" in summary


def test_a_network_stays_frozen_through_a_pickle():
    network = pickle.loads(pickle.dumps(Network.from_networkx(nx.path_graph("ab"))))
    assert pairs(network) == {("a", "b"), ("b", "a")}
    with pytest.raises(dataclasses.FrozenInstanceError):
        network.nodes = 5
    with pytest.raises(ValueError, match="read-only"):
        network.follower_counts[0] = 5


def with_in_degrees(in_degrees, followers):
    """Each node has equally many followers, who are dealt at random."""
    targets = np.random.default_rng(1).permutation(
        np.repeat(np.arange(in_degrees.size), in_degrees)
    )
    sources = np.arange(targets.size) // followers
    return Network._from_edges(in_degrees.size, sources, targets)


@pytest.mark.filterwarnings("error")
def test_the_diffusion_warns_where_uneven_in_degrees_matter():
    even, mild, uneven = (
        with_in_degrees(np.resize([10 - gap, 10 + gap], 4000), 10) for gap in (0, 1, 4)
    )
    late = [mean_on_network(n, 5, innovation=0.05).screens[0] for n in (even, mild, uneven)]
    assert abs(late[1] / late[0] - 1) < 0.05 < 0.2 < abs(late[2] / late[0] - 1)
    warn_about_diffusion(mild.model(0.05))
    model = uneven.model(0.05, fitness=1.01)
    assert model.fitness == 1.01
    with pytest.warns(fpsolver.ApproximationWarning, match="predict"):
        warn_about_diffusion(model)


@pytest.mark.filterwarnings("error")
def test_a_mean_that_is_not_whole_is_no_unevenness():
    warn_about_diffusion(with_in_degrees(np.resize([1, 2], 4000), 2).model())
