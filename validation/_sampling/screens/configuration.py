"""The configuration model: a random network with given follower counts."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from analytics import Network
from analytics._core.networks import check_size, network_from_rows
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.follower_law import FollowerLaw, pmf, support
from fpsolver._core.types import Floats, Integers
from validation._sampling.screens.dealing import deal
from validation._sampling.seeds import checked_seed, generator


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
    return network_from_rows(rows.indptr, rows.indices)


def check_network_size(model: MemeModel) -> None:
    """Refuse a model whose network would be past the limits."""
    edges = round(model.nodes * model.followers.mean)
    check_size(f"the network for nodes={model.nodes}", model.nodes, edges)


def count_quantiles(law: FollowerLaw, nodes: int) -> Callable[[Floats], Integers]:
    """The quantile function of a follower count, which is at most N − 1."""
    lowest, highest = support(law)
    values = np.arange(lowest, int(min(highest, nodes - 1)) + 1)
    bounds = np.cumsum(pmf(law, values))[:-1]
    return lambda chances: lowest + np.searchsorted(bounds, chances, "right")


def _wired(counts: Integers, rng: np.random.Generator) -> Network:
    nodes = counts.size
    edges = int(counts.sum())
    offsets = np.concatenate([[0], np.cumsum(counts)])
    stubs = np.resize(rng.permutation(nodes).astype(np.int32), edges)
    targets = np.full(edges, -1, np.int32)
    deal(np.argsort(-counts, kind="stable"), offsets, stubs, targets, rng)
    del stubs
    unplaced = np.flatnonzero(targets < 0)
    if unplaced.size:
        offsets -= np.searchsorted(unplaced, offsets)
        targets = np.delete(targets, unplaced)
    parts = np.ones(targets.size, bool), targets, offsets.astype(np.int32)
    rows = sparse.csr_array(parts, shape=(nodes, nodes))
    rows.sort_indices()
    return network_from_rows(offsets, rows.indices)
