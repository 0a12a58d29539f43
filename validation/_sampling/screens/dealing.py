"""The inner loop of the configuration model: followers are dealt out like cards."""

import numpy as np
from numpy.typing import NDArray

from fpsolver._core.compiled import helper, kernel, prefetch
from fpsolver._core.types import Floats, Integers

Nodes = NDArray[np.int32]

_RANDOM_TRIES = 20  # if so many stubs do not fit, few do, and a search in order is quicker
_TRADE_TRIES = 2000  # after so many, an edge of a hub is taken to fit nowhere
_STUBS_AHEAD = 16  # far enough that memory answers in time


@kernel
def shuffle(stubs: Nodes, last: int, lots: Floats) -> None:
    """One step of Fisher and Yates's shuffle for each of the uniform `lots`, from `last` down."""
    for step in range(lots.size):
        ahead = min(step + _STUBS_AHEAD, lots.size - 1)
        prefetch(stubs, int(lots[ahead] * (last - ahead + 1)))
        place = last - step
        other = int(lots[step] * (place + 1))
        stubs[place], stubs[other] = stubs[other], stubs[place]


@kernel
def deal(
    order: Integers,
    offsets: Integers,
    stubs: Nodes,
    dealt: int,
    targets: Nodes,
    taken_by: Nodes,
    rng: np.random.Generator,
) -> None:
    """Deal the stubs from `dealt` on to the nodes in `order`, as followers that differ."""
    for node in order:
        taken_by[node] = node
        exhausted = False
        for slot in range(offsets[node], offsets[node + 1]):
            prefetch(taken_by, stubs[min(dealt + _STUBS_AHEAD, stubs.size - 1)])
            if taken_by[stubs[dealt]] == node:
                exhausted = exhausted or not _bring_forward(stubs, dealt, taken_by, node, rng)
                if exhausted:
                    stubs[dealt] = _trade(stubs[dealt], offsets, targets, taken_by, node, rng)
            if taken_by[stubs[dealt]] != node:
                taken_by[stubs[dealt]] = node
                targets[slot] = stubs[dealt]
            dealt += 1


@helper
def _bring_forward(
    stubs: Nodes, dealt: int, taken_by: Nodes, node: int, rng: np.random.Generator
) -> bool:
    """Make the next stub one that `node` can take, if any is left."""
    left = stubs.size - dealt
    place = 0
    for attempt in range(_RANDOM_TRIES + left):
        place = int(rng.random() * left) if attempt < _RANDOM_TRIES else (place + 1) % left
        if taken_by[stubs[dealt + place]] != node:
            stubs[dealt], stubs[dealt + place] = stubs[dealt + place], stubs[dealt]
            return True
    return False


@helper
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
