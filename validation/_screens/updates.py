"""The inner loop of the screen model.

A screen holds the label of a tracked meme, or BLANK for all else. What an untracked screen shows
makes no difference to a tracked meme, so a run can start from blank screens with no burn-in, and a
meme can be born on any blank screen without disturbing the others.

Memes are labelled in order of birth, so each age sees them in that order, through a cursor. A heap
holds the update at which each age must look next.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpsolver._types import Floats, Integers
from validation._compiled import kernel, prefetch
from validation._screens.wiring import LOOKAHEAD, Indices, Tweets

BLANK = 0
NEVER = 2**62
# The places in `World.clock`.
NOW, INNOVATES, CLOSES, BORN, ROOM, FINISHED, LOGGED, POSITION = range(8)


class Rules(NamedTuple):
    """When memes are born and observed."""

    lags: Integers  # the ages, in updates
    innovation: float
    memes: int  # in all the runs of this chunk
    on_blanks: bool  # born on blank screens; otherwise born by innovation
    window: int  # the updates of a run in which memes can be born


class World(NamedTuple):
    """The state of a run."""

    screens: Indices
    shown: NDArray[np.int32]  # for each label, its screens
    retweets: Integers
    births: Integers
    wanted: Integers  # for each node, the memes still to be born there; or empty, for any node
    cursors: Integers
    agenda: Integers  # a heap of (update · ages + age)
    clock: Integers


class Log(NamedTuple):
    """Observations that wait to be tallied."""

    rows: Integers
    memes: Integers
    screens: Floats
    retweets: Floats


@kernel
def advance(rules: Rules, world: World, tweets: Tweets, log: Log, rng: np.random.Generator) -> None:
    """Go on until the tweets are used up, the log is full, or every meme has been observed."""
    clock, ages = world.clock, rules.lags.size
    agenda = list(world.agenda)
    end = tweets.authors.size - LOOKAHEAD
    while clock[POSITION] < end and clock[LOGGED] < log.rows.size:
        due, row = divmod(agenda[0], ages)
        if agenda[0] == NEVER:
            clock[FINISHED] += clock[BORN]
            _restart(rules, world, rng)
            if clock[FINISHED] == rules.memes:
                break
            agenda = [clock[NOW] * ages + row for row in range(ages)]
        elif due > clock[NOW]:
            _tweet(rules, world, tweets, min(end, clock[POSITION] + due - clock[NOW]), rng)
        else:
            due = _observe(rules, world, row, log)
            heapq.heapreplace(agenda, NEVER if due == NEVER else due * ages + row)
    for row in range(ages):
        world.agenda[row] = agenda[row]


@kernel
def _tweet(rules: Rules, world: World, tweets: Tweets, stop: int, rng: np.random.Generator) -> None:
    """Make the updates from the current position up to `stop`."""
    screens, shown, retweets, births, wanted, _, _, clock = world
    authors, starts, stops, followers = tweets
    origin = clock[NOW] - clock[POSITION]
    innovates = clock[INNOVATES] - origin
    blanks_until = clock[CLOSES] - origin if rules.on_blanks else 0
    for update in range(np.uint64(clock[POSITION]), np.uint64(stop)):
        ahead = update + np.uint64(LOOKAHEAD)
        prefetch(followers, starts[ahead])
        prefetch(followers, stops[ahead] - 1)
        prefetch(screens, authors[ahead])
        author = authors[update]
        label = screens[author]
        novel = np.int64(update) == innovates
        if novel or (np.int64(update) < blanks_until and label == BLANK):
            if novel:
                innovates += _wait(rules.innovation, rng)
            shown[label] -= 1
            label = np.uint32(BLANK)
            is_open = clock[BORN] < clock[ROOM] and origin + np.int64(update) < clock[CLOSES]
            if is_open and (wanted.size == 0 or wanted[author] > 0):
                if wanted.size:
                    wanted[author] -= 1
                clock[BORN] += 1
                label = np.uint32(clock[BORN])
                births[label] = origin + np.int64(update) + 1
                shown[label] = retweets[label] = 0
            screens[author] = label
            shown[label] += 1
        else:
            retweets[label] += 1
        for edge in range(np.uint64(starts[update]), np.uint64(stops[update])):
            follower = followers[edge]
            shown[screens[follower]] -= 1
            screens[follower] = label
        shown[label] += stops[update] - starts[update]
    clock[NOW], clock[POSITION], clock[INNOVATES] = origin + stop, stop, origin + innovates


@kernel
def _observe(rules: Rules, world: World, row: int, log: Log) -> int:
    """Log the memes that have reached one age, or died before it. Returns when to look again."""
    screens, shown, retweets, births, _, cursors, _, clock = world
    now, lag = clock[NOW], rules.lags[row]
    for label in range(cursors[row] + 1, clock[BORN] + 1):
        if shown[label] > 0 and births[label] + lag > now:
            return int(births[label] + lag)
        entry = clock[LOGGED]
        if entry == log.rows.size:
            return int(now)
        log.rows[entry], log.memes[entry] = row, clock[FINISHED] + label - 1
        log.screens[entry], log.retweets[entry] = shown[label], retweets[label]
        clock[LOGGED] += 1
        cursors[row] = label
    no_blanks_left = rules.on_blanks and rules.innovation == 0 and shown[BLANK] == 0
    if clock[BORN] == clock[ROOM] or now >= clock[CLOSES] or no_blanks_left:
        return NEVER
    if rules.on_blanks:
        return int(now + 1 + min(lag, screens.size))
    return int(clock[INNOVATES] + 1 + min(lag, screens.size))


@kernel
def _restart(rules: Rules, world: World, rng: np.random.Generator) -> None:
    """Blank every screen for a new run."""
    clock = world.clock
    world.screens.fill(BLANK)
    world.cursors.fill(0)
    world.shown[BLANK] = world.screens.size
    clock[BORN] = 0
    clock[ROOM] = min(world.shown.size - 1, rules.memes - clock[FINISHED])
    clock[CLOSES] = clock[NOW] + rules.window
    clock[INNOVATES] = clock[NOW] + _wait(rules.innovation, rng) - 1


@kernel
def _wait(innovation: float, rng: np.random.Generator) -> int:
    """The updates from one innovation to the next, a geometric number."""
    if innovation == 0:
        return NEVER // 2
    return 1 + int(min(rng.standard_exponential() / -np.log1p(-innovation), NEVER // 2))
