"""The state of a run, in the form that the kernels take.

A screen holds the slot of a tracked meme, or BLANK for all else. What an untracked screen shows
makes no difference to a tracked meme, so a run can start from blank screens with no burn-in, and a
meme can be born on any blank screen without disturbing the others.

The slots of extinct memes are used again. So they mostly fit in 16 bits, and their counts in the
processor's cache, which decides the speed on a large network.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpsolver._core.types import Floats, Integers

BLANK = 0
# The places in `World.clock`: three times, four numbers of memes or slots, the observations in the
# log, and three places in the batch of tweets.
NOW, INNOVATES, CLOSES, BORN, ROOM, FINISHED, FREE, LOGGED, POSITION, STOP, SIZE = range(11)

# Slots are freed so many at a time, or this share of those in use, to make up for the search.
_FEWEST_FREED = 2**12
_SHARE_FREED = 1 / 8


class Rules(NamedTuple):
    """When memes are born and observed."""

    lags: Integers  # the ages, in updates and in order
    innovation: float
    memes: int  # in all the runs of this chunk
    on_blanks: bool  # born on blank screens; otherwise born by innovation
    window: int  # the updates of a run in which memes can be born


class Memes(NamedTuple):
    """The memes of a run, by label. They are labelled from 1, in order of birth."""

    slots: Integers
    births: Integers
    retweets: Integers  # once its slot has gone to another meme
    turns: Floats  # see `Queues`


class Slots(NamedTuple):
    """The counts of the memes that may still be on a screen."""

    shown: NDArray[np.int32]
    retweets: Integers
    labels: Integers  # 0 if it has none
    free: Integers  # the first `clock[FREE]` can be taken, the last first


class Queues(NamedTuple):
    """For each node, the memes that were drawn to be born there; empty if any node will do.

    Such memes are not born in the order of the draw, as some screens are blank more often than
    others. A meme's turn, from 0 to 1, is its place in the draw, for the sampling errors.
    """

    waiting: Integers
    turns: Floats  # of the latest birth


class Agenda(NamedTuple):
    """When the next meme reaches each age, if that is within the present stretch of updates."""

    firsts: NDArray[np.int16]  # for each update of the batch, an age that falls due after it
    nexts: NDArray[np.int16]  # for each age, another that falls due with it


class World(NamedTuple):
    """All of a run's state."""

    screens: NDArray[np.uint16] | NDArray[np.uint32]
    memes: Memes
    slots: Slots
    queues: Queues
    agenda: Agenda
    cursors: Integers  # for each age, the last label that was observed
    clock: Integers


class Log(NamedTuple):
    """Observations that wait to be tallied."""

    rows: Integers
    memes: Integers
    turns: Floats
    screens: Floats
    retweets: Floats


def empty_world(nodes: int, ages: int, memes: int, batch: int, waiting: Integers) -> World:
    """For runs of up to so many `memes`. Its empty run is over, so `advance` starts the first."""
    slots = 2 * (min(nodes, memes) + _FEWEST_FREED)
    held, births, retweets = np.zeros((3, 1 + memes), np.int64)
    return World(
        screens=np.zeros(nodes, np.uint16),
        memes=Memes(held, births, retweets, np.zeros(1 + memes)),
        slots=Slots(np.zeros(slots, np.int32), *np.zeros((3, slots), np.int64)),
        queues=Queues(waiting, np.zeros(waiting.size)),
        agenda=Agenda(np.empty(batch, np.int16), np.empty(ages, np.int16)),
        cursors=np.zeros(ages, np.int64),
        clock=np.zeros(SIZE + 1, np.int64),
    )


def with_free_slots(world: World) -> World:
    """`world`, with the lowest slots that no screen shows made free, and screens wide enough."""
    highest = int(world.slots.free[0])  # of the last that were freed; few in use lie above it
    wanted = max(_FEWEST_FREED, int(_SHARE_FREED * highest))
    unused = world.slots.shown[1 : highest + 2 * wanted] == 0
    if np.count_nonzero(unused) < wanted:
        unused = world.slots.shown[1:] == 0
    free = 1 + np.flatnonzero(unused)[:wanted]
    world.slots.free[: free.size] = free[::-1]
    world.clock[FREE] = free.size
    if free[-1] > np.iinfo(world.screens.dtype).max:
        return world._replace(screens=world.screens.astype(np.uint32))
    return world
