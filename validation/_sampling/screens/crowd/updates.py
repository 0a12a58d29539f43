"""The inner loop of the screen model.

A screen holds the label of a tracked meme, or BLANK for all else. What an untracked screen shows
makes no difference to a tracked meme, so a run can start from blank screens with no burn-in, and a
meme can be born on any blank screen without disturbing the others.

A stretch of updates is made in three passes, none of which waits for memory: `_tweet` changes the
screens and notes what it overwrote, `_schedule` finds the memes that reach an age in that stretch,
and `_count` replays the notes to count each meme's screens at just those moments.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpsolver._core.compiled import helper, kernel, prefetch
from fpsolver._core.types import Floats, Integers
from validation._sampling.screens.crowd.wiring import LOOKAHEAD, Indices, Tweets

BLANK = 0
NEVER = 2**62
# The places in `World.clock`.
NOW, INNOVATES, CLOSES, BORN, ROOM, FINISHED, LOGGED, POSITION = range(8)


class Rules(NamedTuple):
    """When memes are born and observed."""

    lags: Integers  # the ages, in updates and in order
    innovation: float
    memes: int  # in all the runs of this chunk
    on_blanks: bool  # born on blank screens; otherwise born by innovation
    window: int  # the updates of a run in which memes can be born


class Memes(NamedTuple):
    """The memes of a run, by label. They are labelled from 1, in order of birth."""

    shown: NDArray[np.int32]
    retweets: Integers
    births: Integers
    turns: Floats  # see `Queues`


class Queues(NamedTuple):
    """For each node, the memes that were drawn to be born there; empty if any node will do.

    Such memes are not born in the order of the draw, as some screens are blank more often than
    others. A meme's turn, from 0 to 1, is its place in the draw, for the sampling errors.
    """

    waiting: Integers
    turns: Floats  # of the latest birth


class World(NamedTuple):
    """The state of a run."""

    screens: Indices
    memes: Memes
    queues: Queues
    cursors: Integers  # for each age, the last label that was scheduled
    clock: Integers


class Log(NamedTuple):
    """Observations that wait to be tallied."""

    rows: Integers
    memes: Integers
    links: Integers  # the next observation at the same moment, or −1
    turns: Floats
    screens: Floats
    retweets: Floats


@kernel
def advance(rules: Rules, world: World, tweets: Tweets, log: Log, rng: np.random.Generator) -> None:
    """Go on until the tweets are used up, the log is half full, or every meme has been observed."""
    screens, memes, _, cursors, clock = world
    size = tweets.offsets.size - 1
    capacity = log.rows.size
    labels = np.empty(size + LOOKAHEAD, np.uint32)
    agenda = np.empty(size + 1, np.int64)
    while clock[POSITION] < size and 2 * clock[LOGGED] < capacity:
        blanks = memes.shown[BLANK]
        if rules.on_blanks and rules.innovation == 0 and blanks == 0:
            clock[CLOSES] = clock[NOW]
        closed = clock[NOW] >= clock[CLOSES]
        if closed and cursors.min() == clock[BORN]:
            clock[FINISHED] += clock[BORN]
            _restart(rules, world, rng)
            if clock[FINISHED] == rules.memes:
                break
            continue
        # An update adds at most one observation for each age.
        most = (capacity - clock[LOGGED]) // rules.lags.size
        end = memes.births[clock[BORN]] + rules.lags[-1] if closed else clock[CLOSES]
        extinct = closed and blanks == screens.size
        first = clock[POSITION]
        stop = first if extinct else min(size, first + min(most, max(0, end - clock[NOW])))
        stop = _tweet(rules, world, tweets, labels, stop, rng)
        moments = agenda[: stop - first + 1]
        _schedule(rules, world, log, moments, NEVER if extinct else clock[NOW] + stop - first, most)
        _count(world, tweets, labels, log, moments)
        clock[NOW] += stop - first
        clock[POSITION] = stop


@helper
def _tweet(
    rules: Rules, world: World, tweets: Tweets, labels: Indices, stop: int, rng: np.random.Generator
) -> int:
    """Make the updates up to `stop`, or to the run's last birth, and return where they ended.

    Each node in `tweets.audience` is replaced by the label that its screen lost.
    """
    screens, (shown, retweets, births, turns), (waiting, last_turns), _, clock = world
    offsets, audience = tweets
    origin = clock[NOW] - clock[POSITION]
    born = clock[BORN]
    innovates = clock[INNOVATES] - origin
    room = clock[ROOM] if clock[NOW] < clock[CLOSES] else born
    on_blanks = rules.on_blanks and born < room
    update = clock[POSITION]
    last = np.uint64(offsets[update])
    while update < stop:
        first = last
        last = np.uint64(offsets[np.uint64(update + 1)])
        author = audience[first]
        label = screens[author]
        if update == innovates:
            innovates += _wait(rules.innovation, rng)
            label = np.uint32(BLANK)
            fertile = born < room
        else:
            fertile = on_blanks and label == BLANK
        if fertile and (waiting.size == 0 or waiting[author] > 0):
            born += 1
            label = np.uint32(born)
            births[label] = origin + update + 1
            shown[label] = 0
            retweets[label] = -1  # `_count` counts the first tweet too
            if waiting.size:  # the least of the turns that are left, which are uniform
                rest = (1 - last_turns[author]) * rng.random() ** (1 / waiting[author])
                turns[label] = last_turns[author] = 1 - rest
                waiting[author] -= 1
            if born == room:
                stop = update + 1
                clock[CLOSES] = births[label]
        labels[np.uint64(update)] = label
        for place in range(first, last):
            prefetch(screens, audience[place + np.uint64(LOOKAHEAD)])
            node = audience[place]
            audience[place] = screens[node]
            screens[node] = label
        update += 1
    clock[INNOVATES] = origin + innovates
    clock[BORN] = born
    return stop


@helper
def _schedule(
    rules: Rules, world: World, log: Log, moments: Integers, horizon: int, most: int
) -> None:
    """Log up to `most` memes for each age, of those that reach it by the update `horizon`.

    `moments[i]` becomes the first of the observations that are due after i more updates.
    """
    _, (_, _, births, turns), _, cursors, clock = world
    rows, memes, links, logged_turns, _, _ = log
    moments.fill(-1)
    entry = clock[LOGGED]
    now = clock[NOW]
    for row, lag in enumerate(rules.lags):
        for label in range(cursors[row] + 1, min(clock[BORN], cursors[row] + most) + 1):
            if births[label] + lag > horizon:
                break
            moment = min(births[label] + lag - now, moments.size - 1)
            rows[entry] = row
            memes[entry] = label
            logged_turns[entry] = turns[label]
            links[entry] = moments[moment]
            moments[moment] = entry
            cursors[row] = label
            entry += 1
    clock[LOGGED] = entry


@helper
def _count(world: World, tweets: Tweets, labels: Indices, log: Log, moments: Integers) -> None:
    """Replay the updates on the memes' counts, and fill in the observations as they fall due."""
    shown, retweets, _, _ = world.memes
    offsets, lost = tweets
    _, memes, links, _, logged_screens, logged_retweets = log
    position = world.clock[POSITION]
    finished = world.clock[FINISHED]
    for moment in range(moments.size):
        if moment:
            update = np.uint64(position + moment - 1)
            first = np.uint64(offsets[update])
            last = np.uint64(offsets[update + np.uint64(1)])
            for place in range(first, last):
                shown[lost[place]] -= 1
            prefetch(retweets, labels[update + np.uint64(LOOKAHEAD // 4)])
            shown[labels[update]] += last - first
            retweets[labels[update]] += 1
        entry = moments[moment]
        while entry >= 0:
            label = memes[entry]
            logged_screens[entry] = shown[label]
            logged_retweets[entry] = retweets[label]
            memes[entry] = finished + label - 1
            entry = links[entry]


@helper
def _restart(rules: Rules, world: World, rng: np.random.Generator) -> None:
    """Blank every screen for a new run."""
    clock = world.clock
    world.screens.fill(BLANK)
    world.cursors.fill(0)
    world.memes.shown[BLANK] = world.screens.size
    clock[BORN] = 0
    clock[ROOM] = min(world.memes.shown.size - 1, rules.memes - clock[FINISHED])
    clock[CLOSES] = clock[NOW] + rules.window
    clock[INNOVATES] = clock[NOW] + _wait(rules.innovation, rng) - 1


@helper
def _wait(innovation: float, rng: np.random.Generator) -> int:
    """The updates from one innovation to the next, a geometric number."""
    if innovation == 0:
        return NEVER // 2
    return 1 + int(min(rng.standard_exponential() / -np.log1p(-innovation), NEVER // 2))
