"""Who tweets next, and to whom: drawn in batches, so that memory can be fetched ahead."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from analytics._network import Network
from fpsolver._types import Integers
from validation._compiled import kernel, prefetch

# Unsigned indices spare the kernels a test for a negative one.
Indices = NDArray[np.uint32]

LOOKAHEAD = 32

_SMALLEST_BATCH, _LARGEST_BATCH = 2**8, 2**16
_SCREENS_PER_BATCH = 2**20


class Tweets(NamedTuple):
    """In update i, `authors[i]` tweets to `followers[starts[i]:stops[i]]`.

    The last LOOKAHEAD updates are only looked at, and never made.
    """

    authors: Indices
    starts: Indices
    stops: Indices
    followers: Indices


def fixed(network: Network, rng: np.random.Generator) -> Iterator[Tweets]:
    """Each author tweets to its own followers."""
    offsets, followers = network._offsets.astype(np.uint32), network._targets.view(np.uint32)
    for size in _batch_sizes(network.edges / network.nodes):
        authors = rng.integers(network.nodes, size=size, dtype=np.uint32)
        yield Tweets(authors, *_rows(offsets, authors), followers)


def annealed(counts: Integers, rng: np.random.Generator) -> Iterator[Tweets]:
    """Each tweet has one of `counts` at random, and that many different nodes as its followers."""
    others = np.arange(counts.size - 1, dtype=np.uint32)
    for size in _batch_sizes(float(counts.mean())):
        authors = rng.integers(counts.size, size=size, dtype=np.uint32)
        offsets = np.zeros(size + 1, np.uint32)
        np.cumsum(counts[rng.integers(counts.size, size=size)], out=offsets[1:])
        followers = _strangers(authors, offsets, others, rng)
        followers.setflags(write=False)  # as a network's are, so that one kernel serves both
        yield Tweets(authors, offsets[:-1], offsets[1:], followers)


def _batch_sizes(mean_count: float) -> Iterator[int]:
    """Growing, so that a short run draws little more than it uses."""
    largest = min(_LARGEST_BATCH, 1 + int(_SCREENS_PER_BATCH / (1 + mean_count)))
    size = _SMALLEST_BATCH
    while True:
        size = min(2 * size, largest)
        yield size + LOOKAHEAD


@kernel
def _rows(offsets: Indices, authors: Indices) -> tuple[Indices, Indices]:
    starts, stops = np.empty_like(authors), np.empty_like(authors)
    for update in range(authors.size):
        prefetch(offsets, authors[min(update + LOOKAHEAD, authors.size - 1)])
        starts[update], stops[update] = offsets[authors[update]], offsets[authors[update] + 1]
    return starts, stops


@kernel
def _strangers(
    authors: Indices, offsets: Indices, others: Indices, rng: np.random.Generator
) -> Indices:
    """Followers by a partial shuffle of `others`, the numbers below N − 1, skipping the author."""
    followers = np.empty(offsets[-1], np.uint32)
    for update in range(authors.size):
        for rank in range(offsets[update + 1] - offsets[update]):
            place = rank + int(rng.random() * (others.size - rank))
            others[rank], others[place] = others[place], others[rank]
            followers[offsets[update] + rank] = others[rank] + (others[rank] >= authors[update])
    return followers
