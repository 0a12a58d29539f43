import networkx as nx
import numpy as np
import pytest

from analytics import Network
from analytics._core import networks


def test_rows_go_out_and_come_back():
    network = Network.from_scipy([[0, 1, 1], [0, 0, 0], [1, 0, 0]])
    rows = networks.follower_rows(network)
    assert (rows.offsets.tolist(), rows.followers.tolist()) == ([0, 2, 2, 3], [1, 2, 0])
    assert (networks.network_from_rows(*rows).to_scipy() != network.to_scipy()).nnz == 0


def test_a_node_is_found_by_its_name():
    named = Network.from_networkx(nx.DiGraph([("31", 31), ("zoé", (1, 2)), (7, "07")]))
    for index, name in enumerate(["31", np.int64(31), "zoe\u0301", (1, 2)]):
        assert networks.node_index(named, name) == index
    assert [networks.typed_name(named, text) for text in ("31", "7", "07")] == ["31", 7, "07"]
    numbered = Network.from_scipy(np.eye(40))
    assert networks.node_index(numbered, networks.typed_name(numbered, "31")) == 31


@pytest.mark.parametrize("name", ["31", 40, -1, 2.5, True, None, [1], 10**30])
def test_an_unknown_name_is_refused(name):
    with pytest.raises(ValueError, match=r"author=.* is not in the network: .* such as 0, 1, 2"):
        networks.node_index(Network.from_scipy(np.eye(40)), name)
