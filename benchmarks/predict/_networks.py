"""The networks on which the prediction is measured."""

from collections.abc import Iterator
from pathlib import Path

import networkx
import numpy as np
from scipy import sparse

from analytics import Network, read_network
from fpsolver import MemeModel
from validation import random_network

REAL = {
    "Wiki-Vote.txt": "influence",
    "out.ego-twitter": "follows",
    "polblogs.mtx": "follows",
    "congress.edgelist": "influence",
}
NODES = 4000  # of a clustered network
SWAPS = 100  # tries for each edge


def real(folder: Path) -> Iterator[tuple[str, Network]]:
    """Each published network, then with its mutual follows rewired, then with all its edges."""
    for name, edges in REAL.items():
        network = read_network(folder / name, edges=edges)
        yield name, network
        yield f"{name}, no mutual", rewired(network, only_mutual=True)
        yield f"{name}, shuffled", rewired(network, only_mutual=False)


def clustered() -> Iterator[tuple[str, Network]]:
    """Networks whose short cycles range from none to all."""
    for followers in (4, 12):
        for kept in (0.3, 0.5, 0.7, 0.9):
            yield f"ring {followers}, {kept:.0%} kept", ring(followers, kept)
    for followers in (3, 6, 20):
        graph = networkx.random_regular_graph(followers, NODES, seed=1)
        yield f"mutual {followers}", Network.from_networkx(graph)
    for closing in (0.0, 0.8):
        graph = networkx.powerlaw_cluster_graph(NODES, 4, closing, seed=1)
        yield f"hubs, {closing:.0%} closed", Network.from_networkx(graph)
    for size, inside in [(20, 0.3), (20, 0.7), (80, 0.9)]:
        yield f"groups of {size}, {inside:.0%} inside", groups(size, inside)


def thin_or_small() -> Iterator[tuple[str, Network]]:
    """Networks in which accounts follow few others, and random ones of few nodes."""
    accounts = np.arange(1, NODES)
    for followers in (1, 3, 30):
        yield f"tree {followers}", _network(NODES, (accounts - 1) // followers, accounts)
    for edges in (NODES // 2, NODES, 2 * NODES):
        ends = np.random.default_rng(1).integers(NODES, size=(2, edges))
        yield f"random, {edges / NODES:g} edges a node", _network(NODES, *ends)
    for nodes in (200, 500, 1500):
        yield f"regular, N = {nodes}", random_network(MemeModel(nodes=nodes, followers=10), seed=1)


def ring(followers: int, kept: float) -> Network:
    """Each is followed by the next few on a ring. The share 1 − `kept` of edges is shuffled."""
    senders = np.repeat(np.arange(NODES), followers)
    return _mixed(senders, (senders + 1 + np.arange(senders.size) % followers) % NODES, kept)


def groups(size: int, inside: float) -> Network:
    """Each has ten followers, of whom about the share `inside` are in its own group."""
    senders = np.repeat(np.arange(NODES), 10)
    places = np.random.default_rng(2).integers(size, size=senders.size)
    return _mixed(senders, senders // size * size + places, inside)


def with_a_hub(edges: int, hub: int) -> Network:
    """Random edges, ten to a node, and node 0 has `hub` followers."""
    nodes = edges // 10 + 1
    senders, followers = np.random.default_rng(1).integers(nodes, size=(2, edges))
    senders[:hub] = 0
    followers[:hub] = np.arange(1, hub + 1)
    return _network(nodes, senders, followers)


def rewired(network: Network, *, only_mutual: bool) -> Network:
    """Pairs of edges swap followers, so every degree stays. No swap makes a mutual follow."""
    senders, followers = (ends.tolist() for ends in network.to_scipy().nonzero())
    present = set(zip(senders, followers, strict=True))
    generator = np.random.default_rng(1)
    for edge, a in enumerate(senders):
        b = followers[edge]
        if only_mutual and (b, a) not in present:
            continue
        for _ in range(SWAPS):
            other = int(generator.random() * len(senders))
            c = senders[other]
            d = followers[other]
            if a != d and c != b and present.isdisjoint([(a, d), (d, a), (c, b), (b, c)]):
                present ^= {(a, b), (c, d), (a, d), (c, b)}
                followers[edge] = d
                followers[other] = b
                break
    return _network(network.nodes, np.array(senders), np.array(followers))


def _mixed(senders: np.ndarray, followers: np.ndarray, kept: float) -> Network:
    generator = np.random.default_rng(1)
    moved = generator.random(senders.size) > kept
    followers[moved] = generator.permutation(followers[moved])
    return _network(NODES, senders, followers)


def _network(nodes: int, senders: np.ndarray, followers: np.ndarray) -> Network:
    parts = np.ones(senders.size, bool), (senders, followers)
    return Network.from_scipy(sparse.coo_array(parts, shape=(nodes, nodes)))
