"""The configuration model: a random network with given follower counts."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import sparse

from analytics import Network
from analytics._core.networks import check_size, network_from_rows
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.follower_law import FollowerLaw, pmf, support
from fpsolver._core.types import Floats, Integers
from validation._sampling.parallel.monitor import Monitor
from validation._sampling.screens import dealing
from validation._sampling.seeds import checked_seed, generator

_BLOCK = 2**20  # edges: a few hundredths of a second


def random_network(model: MemeModel, *, seed: int | None = None) -> Network:
    """The paper's network: random, with follower counts from the model's law.

    Everyone follows equally many nodes, or one of two neighbouring numbers if the mean is not
    whole. There are no loops or repeated edges, so a count is at most N − 1, and the few edges of a
    hub that fit nowhere are left out. `follower_counts` holds the counts that the network has.

    Examples:
        >>> import fpsolver, validation
        >>> network = validation.random_network(fpsolver.MemeModel(nodes=1000, followers=4), seed=1)
        >>> network.nodes, network.edges
        (1000, 4000)
    """
    check_network_size(checks.instance("model", model, MemeModel))
    return generate(model, checked_seed(seed), Monitor())


def generate(model: MemeModel, seed: int, monitor: Monitor) -> Network:
    """`random_network`, in steps between which the `monitor` can stop it."""
    rng = generator(seed)
    nodes = model.nodes
    lowest, bounds = count_bounds(model.followers, nodes)
    # One count from each of N equally likely slices of the law: so each node has the right law,
    # and the network as a whole is as close to it as N allows.
    slices = (np.arange(nodes) + rng.random(nodes)) / nodes
    counts = lowest + np.searchsorted(bounds, slices, "right")
    del slices
    monitor.check()
    rng.shuffle(counts)
    if 2 * counts.sum() <= nodes * (nodes - 1):
        return _wired(counts, rng, monitor)
    # In a dense network, it is easier to choose the edges that are missing.
    present = ~np.eye(nodes, dtype=bool)
    present[_wired(nodes - 1 - counts, rng, monitor).to_scipy().nonzero()] = False
    rows = sparse.csr_array(present)
    return network_from_rows(rows.indptr, rows.indices)


def check_network_size(model: MemeModel) -> None:
    """Refuse a model whose network would be past the limits."""
    edges = round(model.nodes * model.followers.mean)
    check_size(f"the network for nodes={model.nodes}", model.nodes, edges)


def count_bounds(law: FollowerLaw, nodes: int) -> tuple[int, Floats]:
    """The least follower count, and P(K ≤ k) from there on. The last count is at most N − 1."""
    lowest, highest = support(law)
    values = np.arange(lowest, int(min(highest, nodes - 1)) + 1)
    return lowest, np.cumsum(pmf(law, values))[:-1]


def blocks(offsets: Integers, monitor: Monitor) -> Iterator[tuple[int, int]]:
    """Cuts the rows with these `offsets` into ranges, before each of which the work can stop."""
    cuts = np.searchsorted(offsets, np.arange(0, offsets[-1], _BLOCK))
    for first, stop in pairwise([*np.unique(cuts).tolist(), offsets.size - 1]):
        monitor.check()
        yield first, stop


def _wired(counts: Integers, rng: np.random.Generator, monitor: Monitor) -> Network:
    nodes = counts.size
    edges = int(counts.sum())
    offsets = np.concatenate([[0], np.cumsum(counts)])
    monitor.check()
    stubs = np.resize(rng.permutation(nodes).astype(np.int32), edges)
    for last in range(edges - 1, 0, -_BLOCK):
        monitor.check()
        dealing.shuffle(stubs, last, rng.random(min(last, _BLOCK)))
    hubs_first = np.argsort(-counts, kind="stable")
    dealt = np.concatenate([[0], np.cumsum(counts[hubs_first])])
    targets = np.full(edges, -1, np.int32)
    taken_by = np.full(nodes, -1, np.int32)
    for first, stop in blocks(dealt, monitor):
        dealing.deal(hubs_first[first:stop], offsets, stubs, dealt[first], targets, taken_by, rng)
    del stubs, hubs_first, dealt, taken_by
    unplaced = np.flatnonzero(targets < 0)
    if unplaced.size:
        offsets -= np.searchsorted(unplaced, offsets)
        targets = np.delete(targets, unplaced)
    for first, stop in blocks(offsets, monitor):
        block = targets[offsets[first] : offsets[stop]]
        starts = (offsets[first : stop + 1] - offsets[first]).astype(np.int32)
        rows = sparse.csr_array((np.ones(block.size, bool), block, starts), (stop - first, nodes))
        rows.sort_indices()
        block[:] = rows.indices
    return network_from_rows(offsets, targets)
