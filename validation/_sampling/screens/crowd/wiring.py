"""Who tweets next, and to whom: drawn in batches, so that memory can be fetched ahead."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpsolver._core.compiled import helper, kernel, prefetch
from fpsolver._core.types import Floats, Integers

# Unsigned indices spare the kernels a test for a negative one.
Indices = NDArray[np.uint32]

LOOKAHEAD = 32  # followers are asked for so many updates ahead, and then come in time

_SMALLEST_BATCH = 2**8  # updates
_SCREENS_PER_BATCH = 2**17  # so that a batch stays in the processor's cache


class Tweets(NamedTuple):
    """In update i of a batch, `authors[i]` tweets to `followers[starts[i] : stops[i]]`.

    These three arrays go on for LOOKAHEAD more entries, which are zero, as batches never shrink.
    """

    authors: Indices
    starts: Indices
    stops: Indices
    followers: Indices
    rows: Indices  # where each node's followers start; empty if the wiring is annealed
    width: int  # of every row, or 0 if they differ


def fixed(offsets: Integers, followers: NDArray[np.int32]) -> Tweets:
    """Room for the batches of `draw_authors`, in which each tweets to its own followers."""
    rows = offsets.astype(np.uint32)
    width = int(rows[1]) if np.ptp(np.diff(rows)) == 0 else 0
    batch = _blank_batch(followers.size / (rows.size - 1))
    return Tweets(*batch, _read_only(followers.view(np.uint32)), rows, width)


@helper
def draw_authors(tweets: Tweets, last_size: int, rng: np.random.Generator) -> int:
    """Fill a batch on a fixed network, and return its size."""
    authors, starts, stops, _, rows, width = tweets
    size = _next_size(last_size, authors.size)
    drawn = rng.integers(0, rows.size - 1, size, np.uint32)
    if width:  # then the rows need not be looked up
        for update in range(size):
            authors[update] = drawn[update]
            starts[update] = drawn[update] * width
            stops[update] = starts[update] + width
        return size
    for update in range(size):
        prefetch(rows, drawn[min(update + LOOKAHEAD, size - 1)])
        authors[update] = drawn[update]
        starts[update] = rows[drawn[update]]
        stops[update] = rows[drawn[update] + np.uint32(1)]
    return size


def annealed(
    nodes: int, mean: float, lowest: int, bounds: Floats, rng: np.random.Generator
) -> Iterator[tuple[Tweets, int]]:
    """Batches and their sizes. A tweet has `lowest` followers, and one for each bound it passes."""
    order = np.arange(nodes, dtype=np.uint32)
    authors, starts, stops = _blank_batch(mean)
    size = 0
    while True:
        size = _next_size(size, authors.size)
        counts = lowest + np.searchsorted(bounds, rng.random(size), "right")
        offsets = np.zeros(size + 1, np.uint32)
        np.cumsum(1 + counts, out=offsets[1:])
        audience = np.zeros(int(offsets[-1]) + LOOKAHEAD, np.uint32)
        _strangers(offsets, order, audience, rng)
        authors[:size] = audience[offsets[:-1]]
        starts[:size] = offsets[:-1] + 1
        stops[:size] = offsets[1:]
        yield Tweets(authors, starts, stops, _read_only(audience), order[:0], 0), size


def _blank_batch(mean_count: float) -> tuple[Indices, Indices, Indices]:
    largest = 1 + int(_SCREENS_PER_BATCH / (1 + mean_count))
    authors, starts, stops = np.zeros((3, largest + LOOKAHEAD), np.uint32)
    return authors, starts, stops


@helper
def _next_size(last_size: int, room: int) -> int:
    """Growing, so that a short run draws little more than it uses."""
    return min(2 * max(last_size, _SMALLEST_BATCH), room - LOOKAHEAD)


def _read_only(followers: Indices) -> Indices:
    """Like a network's own array, so that the updates are compiled only once."""
    followers.setflags(write=False)
    return followers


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
