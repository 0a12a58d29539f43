"""The configuration model: a random network with given follower counts."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from analytics._networks.network import Network, check_size
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.types import Floats, Integers
from fpsolver._model.followers import FollowerLaw
from validation._sampling.compiled import kernel, prefetch
from validation._sampling.request import checked_seed, generator

Nodes = NDArray[np.int32]

_RANDOM_TRIES = 20
_TRADE_TRIES = 2000


def random_network(model: MemeModel, *, seed: int | None = None) -> Network:
    """The paper's network: random, with follower counts from the model's law.

    Everyone follows equally many nodes, or one of two neighbouring numbers if the mean is not
    whole. There are no loops or repeated edges, so a count is at most N − 1, and the few edges of a
    hub that fit nowhere are left out. `follower_counts` holds the counts that the network has.
    """
    check_network_size(checks.instance("model", model, MemeModel))
    rng = generator(checked_seed(seed))
    nodes = model.nodes
    # One count from each of N equally likely slices of the law: so each node has the right law,
    # and the network as a whole is as close to it as N allows.
    slices = (np.arange(nodes) + rng.random(nodes)) / nodes
    counts = rng.permutation(count_quantiles(model.followers, nodes)(slices))
    del slices
    if 2 * counts.sum() <= nodes * (nodes - 1):
        return _wired(counts, rng)
    # In a dense network, it is easier to choose the edges that are missing.
    present = ~np.eye(nodes, dtype=bool)
    present[_wired(nodes - 1 - counts, rng).to_scipy().nonzero()] = False
    rows = sparse.csr_array(present)
    return Network._from_rows(rows.indptr, rows.indices)


def check_network_size(model: MemeModel) -> None:
    """Refuse a model whose network would be past the limits."""
    edges = round(model.nodes * model.followers.mean)
    check_size(f"the network for nodes={model.nodes}", model.nodes, edges)


def count_quantiles(law: FollowerLaw, nodes: int) -> Callable[[Floats], Integers]:
    """The quantile function of a follower count, which is at most N − 1."""
    lowest, highest = law._support()
    values = np.arange(lowest, int(min(highest, nodes - 1)) + 1)
    bounds = np.cumsum(law._pmf(values))[:-1]
    return lambda chances: lowest + np.searchsorted(bounds, chances, "right")


def _wired(counts: Integers, rng: np.random.Generator) -> Network:
    nodes, edges = counts.size, int(counts.sum())
    offsets = np.concatenate([[0], np.cumsum(counts)])
    stubs = np.resize(rng.permutation(nodes).astype(np.int32), edges)
    targets = np.full(edges, -1, np.int32)
    _deal(np.argsort(-counts, kind="stable"), offsets, stubs, targets, rng)
    del stubs
    unplaced = np.flatnonzero(targets < 0)
    if unplaced.size:
        offsets -= np.searchsorted(unplaced, offsets)
        targets = np.delete(targets, unplaced)
    parts = np.ones(targets.size, bool), targets, offsets.astype(np.int32)
    rows = sparse.csr_array(parts, shape=(nodes, nodes))
    rows.sort_indices()
    return Network._from_rows(offsets, rows.indices)


@kernel
def _deal(
    order: Integers, offsets: Integers, stubs: Nodes, targets: Nodes, rng: np.random.Generator
) -> None:
    """Deal the shuffled stubs to the nodes in `order`, hubs first, as followers that differ."""
    for place in range(stubs.size - 1, 0, -1):
        other = int(rng.random() * (place + 1))
        stubs[place], stubs[other] = stubs[other], stubs[place]
    taken_by = np.full(order.size, -1, np.int32)
    dealt = 0
    for node in order:
        taken_by[node] = node
        exhausted = False
        for slot in range(offsets[node], offsets[node + 1]):
            prefetch(taken_by, stubs[min(dealt + 16, stubs.size - 1)])
            if taken_by[stubs[dealt]] == node:
                exhausted = exhausted or not _bring_forward(stubs, dealt, taken_by, node, rng)
                if exhausted:
                    stubs[dealt] = _trade(stubs[dealt], offsets, targets, taken_by, node, rng)
            if taken_by[stubs[dealt]] != node:
                taken_by[stubs[dealt]] = node
                targets[slot] = stubs[dealt]
            dealt += 1


@kernel
def _bring_forward(
    stubs: Nodes, dealt: int, taken_by: Nodes, node: int, rng: np.random.Generator
) -> bool:
    """Make the next stub one that `node` can take, if any is left."""
    left, place = stubs.size - dealt, 0
    for attempt in range(_RANDOM_TRIES + left):
        place = int(rng.random() * left) if attempt < _RANDOM_TRIES else (place + 1) % left
        if taken_by[stubs[dealt + place]] != node:
            stubs[dealt], stubs[dealt + place] = stubs[dealt + place], stubs[dealt]
            return True
    return False


@kernel
def _trade(
    stub: int,
    offsets: Integers,
    targets: Nodes,
    taken_by: Nodes,
    node: int,
    rng: np.random.Generator,
) -> int:
    """Give `stub` to another node, for a follower that `node` can take; or else keep it."""
    for _ in range(_TRADE_TRIES):
        owner = int(rng.random() * taken_by.size)
        row = targets[offsets[owner] : offsets[owner + 1]]
        if row.size == 0 or owner == stub:
            continue
        place = int(rng.random() * row.size)
        offered = row[place]
        if offered >= 0 and taken_by[offered] != node and stub not in row:
            row[place] = stub
            return int(offered)
    return stub
