"""Who tweets next, and to whom: drawn in batches, so that memory can be fetched ahead."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpsolver._core.compiled import kernel, prefetch
from fpsolver._core.types import Floats, Integers

# Unsigned indices spare the kernels a test for a negative one.
Indices = NDArray[np.uint32]

LOOKAHEAD = 64  # memory is asked for so many screens ahead, and then answers in time

_SMALLEST_BATCH = 2**8  # updates
_SCREENS_PER_BATCH = 2**17  # so that a batch stays in the processor's cache


class Tweets(NamedTuple):
    """Update i goes to `audience[offsets[i] : offsets[i + 1]]`: its author, then the followers.

    `audience` ends with LOOKAHEAD spare entries.
    """

    offsets: Indices
    audience: Indices


def fixed(
    network_offsets: Integers, network_followers: NDArray[np.int32], rng: np.random.Generator
) -> Iterator[Tweets]:
    """Each author tweets to its own followers."""
    rows = network_offsets.astype(np.uint32)
    followers = network_followers.view(np.uint32)
    regular = np.ptp(np.diff(rows)) == 0
    nodes = rows.size - 1
    for size in _batch_sizes(followers.size / nodes):
        authors = rng.integers(nodes, size=size, dtype=np.uint32)
        starts, offsets = _locate(authors, rows, int(rows[1]) if regular else 0)
        audience = np.empty(int(offsets[-1]) + LOOKAHEAD, np.uint32)
        _gather(authors, starts, offsets, followers, audience)
        yield Tweets(offsets, audience)


def annealed(
    nodes: int, mean: float, lowest: int, bounds: Floats, rng: np.random.Generator
) -> Iterator[Tweets]:
    """Each tweet draws a follower count, `lowest` plus the `bounds` that it passes, and nodes."""
    order = np.arange(nodes, dtype=np.uint32)
    for size in _batch_sizes(mean):
        offsets = np.zeros(size + 1, np.uint32)
        counts = lowest + np.searchsorted(bounds, rng.random(size), "right")
        np.cumsum(1 + counts, out=offsets[1:])
        audience = np.empty(int(offsets[-1]) + LOOKAHEAD, np.uint32)
        _strangers(offsets, order, audience, rng)
        yield Tweets(offsets, audience)


def _batch_sizes(mean_count: float) -> Iterator[int]:
    """Growing, so that a short run draws little more than it uses."""
    size = _SMALLEST_BATCH
    largest = 1 + int(_SCREENS_PER_BATCH / (1 + mean_count))
    while True:
        size = min(2 * size, largest)
        yield size


@kernel
def _locate(authors: Indices, rows: Indices, width: int) -> tuple[Indices, Indices]:
    """Where each author's followers start in the network, and where they go in the batch.

    If all the rows have one `width`, they need not be looked up.
    """
    starts = np.zeros(authors.size + LOOKAHEAD, np.uint32)
    offsets = np.zeros(authors.size + 1, np.uint32)
    if width:
        for update in range(authors.size):
            starts[update] = authors[update] * width
            offsets[update + 1] = (update + 1) * (width + 1)
        return starts, offsets
    total = np.int64(0)
    for update in range(authors.size):
        prefetch(rows, authors[min(update + LOOKAHEAD, authors.size - 1)])
        starts[update] = rows[authors[update]]
        total += 1 + np.int64(rows[authors[update] + np.uint32(1)] - starts[update])
        offsets[update + 1] = total
    return starts, offsets


@kernel
def _gather(
    authors: Indices, starts: Indices, offsets: Indices, followers: Indices, audience: Indices
) -> None:
    one = np.uint64(1)
    usual = (audience.size - LOOKAHEAD) // authors.size - 2  # the last place of a mean row
    for update in range(authors.size):
        ahead = starts[update + LOOKAHEAD // 2]
        prefetch(followers, ahead)
        prefetch(followers, ahead + usual)
        first = np.uint64(offsets[update])
        edge = np.uint64(starts[update])
        audience[first] = authors[update]
        for place in range(first + one, np.uint64(offsets[update + 1])):
            audience[place] = followers[edge]
            edge += one


@kernel
def _strangers(
    offsets: Indices, order: Indices, audience: Indices, rng: np.random.Generator
) -> None:
    """Different nodes for each tweet, by a partial shuffle of `order`."""
    for update in range(offsets.size - 1):  # drawn first, so that `order` can be fetched ahead
        for rank in range(offsets[update + 1] - offsets[update]):
            audience[offsets[update] + rank] = rank + int(rng.random() * (order.size - rank))
    for update in range(offsets.size - 1):
        for rank in range(offsets[update + 1] - offsets[update]):
            place = offsets[update] + rank
            prefetch(order, audience[place + LOOKAHEAD])
            other = audience[place]
            order[rank], order[other] = order[other], order[rank]
            audience[place] = order[rank]
