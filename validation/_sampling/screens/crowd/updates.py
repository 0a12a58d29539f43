"""The inner loop of the screen model.

It waits for little but memory, so it asks ahead for the followers of coming tweets, and then for
their screens. It keeps each meme's counts as it goes, and an agenda says when to read them.
"""

from typing import Any

import numpy as np

from fpsolver._core.compiled import hot_helper, kernel, prefetch
from validation._sampling.screens.crowd.wiring import LOOKAHEAD, Tweets, draw_authors
from validation._sampling.screens.crowd.world import (
    BLANK,
    BORN,
    CLOSES,
    FINISHED,
    FREE,
    INNOVATES,
    LOGGED,
    NOW,
    POSITION,
    ROOM,
    SIZE,
    STOP,
    Log,
    Rules,
    World,
)

# Why `advance` has returned.
DONE, LOG_IS_FULL, NEEDS_SLOTS, NEEDS_TWEETS, PAUSED = range(5)

_NEVER = 2**61
_NONE = -1
_BATCHES_A_CALL = 64  # under a tenth of a second, and enough that the call itself costs nothing
# Screens are asked for so many updates ahead: by then their row, asked for earlier, has come.
_SCREENS_AHEAD = LOOKAHEAD // 4
_MEMES_AHEAD = 4  # births or observations; they are some updates apart, so a few are enough
_MOST_ASKED = 64  # screens of one tweet; more would push each other out of the cache


@kernel
def advance(rules: Rules, world: World, tweets: Tweets, log: Log, rng: np.random.Generator) -> int:
    """Go on for a while, or until the caller is needed, and say why it has stopped."""
    clock = world.clock
    batches = 0
    while clock[FREE]:
        if clock[POSITION] < clock[STOP]:
            _tweet(rules, world, tweets, log, rng)
        elif 2 * clock[LOGGED] >= log.rows.size:
            return LOG_IS_FULL
        elif clock[POSITION] < clock[SIZE]:
            _plan_stretch(rules, world, log, rng)
            if clock[FINISHED] == rules.memes:
                return DONE
        elif tweets.rows.size == 0:
            return NEEDS_TWEETS
        elif batches == _BATCHES_A_CALL:
            return PAUSED
        else:
            clock[SIZE] = draw_authors(tweets, clock[SIZE], rng)
            clock[POSITION] = clock[STOP] = 0
            batches += 1
    return NEEDS_SLOTS


@hot_helper
def _plan_stretch(rules: Rules, world: World, log: Log, rng: np.random.Generator) -> None:
    """Say where the next updates stop; or, if the run needs none, finish it."""
    clock = world.clock
    blanks = world.slots.shown[BLANK]
    if rules.on_blanks and rules.innovation == 0 and blanks == 0:
        clock[CLOSES] = clock[NOW]
    closed = clock[NOW] >= clock[CLOSES]
    # An update adds at most one observation for each age.
    most = (log.rows.size - clock[LOGGED]) // rules.lags.size
    if closed and world.cursors[-1] == clock[BORN]:
        _restart(rules, world, rng)
    elif closed and blanks == world.screens.size:  # all are extinct, so nothing changes any more
        for row in range(rules.lags.size):
            for _ in range(min(most, clock[BORN] - world.cursors[row])):
                _observe(world, log, row)
    else:
        end = world.memes.births[clock[BORN]] + rules.lags[-1] if closed else clock[CLOSES]
        clock[STOP] = min(clock[SIZE], clock[POSITION] + min(most, end - clock[NOW]))


@hot_helper
def _tweet(rules: Rules, world: World, tweets: Tweets, log: Log, rng: np.random.Generator) -> None:
    """Make the updates of a stretch, or those up to the run's last birth or the last free slot."""
    screens, _, (shown, retweets, _, _), (waiting, _), agenda, cursors, clock = world
    update = clock[POSITION]
    stop = clock[STOP]
    origin = clock[NOW] - update  # the time at the start of the batch
    innovates = clock[INNOVATES] - origin
    room = clock[ROOM] if clock[NOW] < clock[CLOSES] else clock[BORN]
    on_blanks = rules.on_blanks and clock[BORN] < room
    for later in range(np.uint64(update), np.uint64(stop)):
        agenda.firsts[later] = _NONE
    for row in range(rules.lags.size):
        _schedule(rules, world, row, origin, stop)
    while update < stop:
        here = np.uint64(update)
        update += 1
        _ask_ahead(tweets, screens, here)
        if on_blanks and waiting.size:
            prefetch(waiting, tweets.authors[here + np.uint64(_SCREENS_AHEAD)])
        author = tweets.authors[here]
        slot = np.uint32(screens[author])
        fertile = on_blanks and slot == BLANK
        if update > innovates:
            innovates += _wait(rules.innovation, rng)
            slot = np.uint32(BLANK)
            fertile = clock[BORN] < room
        if fertile and (waiting.size == 0 or waiting[author] > 0):
            slot = _bear(world, author, origin + update, rng)
            # The ages that have no older meme to wait for are the youngest ones.
            for row in range(rules.lags.size):
                if cursors[row] + 1 < clock[BORN]:
                    break
                _schedule(rules, world, row, origin, stop)
            if clock[BORN] == room:
                clock[STOP] = update
                clock[CLOSES] = origin + update
            if clock[BORN] == room or clock[FREE] == 0:
                stop = update
        first = np.uint64(tweets.starts[here])
        last = np.uint64(tweets.stops[here])
        shown[screens[author]] -= 1
        screens[author] = slot
        for edge in range(first, last):
            follower = tweets.followers[edge]
            shown[screens[follower]] -= 1
            screens[follower] = slot
        shown[slot] += np.int32(last - first) + 1
        retweets[slot] += 1
        due = np.int64(agenda.firsts[here])
        while due != _NONE:
            following = np.int64(agenda.nexts[due])
            _observe(world, log, due)
            _schedule(rules, world, due, origin, stop)
            due = following
    clock[INNOVATES] = origin + innovates
    clock[NOW] = origin + update
    clock[POSITION] = update


@hot_helper
def _ask_ahead(tweets: Tweets, screens: Any, update: np.uint64) -> None:
    far = update + np.uint64(LOOKAHEAD)
    prefetch(tweets.followers, tweets.starts[far])
    prefetch(tweets.followers, np.int64(tweets.stops[far]) - 1)
    near = update + np.uint64(_SCREENS_AHEAD)
    prefetch(screens, tweets.authors[near])
    first = np.uint64(tweets.starts[near])
    for edge in range(first, min(np.uint64(tweets.stops[near]), first + np.uint64(_MOST_ASKED))):
        prefetch(screens, tweets.followers[edge])


@hot_helper
def _bear(world: World, author: np.uint32, now: int, rng: np.random.Generator) -> np.uint32:
    """The slot of a new meme."""
    _, memes, slots, (waiting, last_turns), _, _, clock = world
    clock[BORN] += 1
    clock[FREE] -= 1
    label = clock[BORN]
    slot = slots.free[clock[FREE]]
    coming = slots.free[max(clock[FREE] - _MEMES_AHEAD, 0)]
    prefetch(memes.retweets, slots.labels[coming])
    memes.retweets[slots.labels[slot]] = slots.retweets[slot]
    slots.labels[slot] = label
    slots.retweets[slot] = -1  # the first tweet is about to be counted too
    memes.slots[label] = slot
    memes.births[label] = now
    if waiting.size:  # the least of the turns that are left, which are uniform
        rest = (1 - last_turns[author]) * rng.random() ** (1 / waiting[author])
        memes.turns[label] = last_turns[author] = 1 - rest
        waiting[author] -= 1
    return np.uint32(slot)


@hot_helper
def _schedule(rules: Rules, world: World, row: Any, origin: int, stop: int) -> None:
    """Put the age `row` on the agenda, if its next meme reaches it before the update `stop`."""
    label = world.cursors[row] + 1
    if label <= world.clock[BORN]:
        update = world.memes.births[label] + rules.lags[row] - origin - 1
        if update < stop:
            world.agenda.nexts[row] = world.agenda.firsts[update]
            world.agenda.firsts[update] = row


@hot_helper
def _observe(world: World, log: Log, row: Any) -> None:
    """Log the next meme at the age `row`."""
    label = world.cursors[row] + 1
    coming = world.memes.slots[min(label + _MEMES_AHEAD, world.clock[BORN])]
    prefetch(world.slots.labels, coming)
    prefetch(world.slots.retweets, coming)
    entry = world.clock[LOGGED]
    log.rows[entry] = row
    log.memes[entry] = world.clock[FINISHED] + label - 1
    log.turns[entry] = world.memes.turns[label]
    slot = world.memes.slots[label]
    has_slot = world.slots.labels[slot] == label
    log.screens[entry] = world.slots.shown[slot] if has_slot else 0
    log.retweets[entry] = world.slots.retweets[slot] if has_slot else world.memes.retweets[label]
    world.cursors[row] = label
    world.clock[LOGGED] = entry + 1


@hot_helper
def _restart(rules: Rules, world: World, rng: np.random.Generator) -> None:
    """Blank every screen for a new run."""
    clock = world.clock
    for node in range(world.screens.size):
        world.screens[node] = BLANK
    for row in range(world.cursors.size):
        world.cursors[row] = 0
    for label in range(1, clock[BORN] + 1):
        world.slots.shown[world.memes.slots[label]] = 0
        world.slots.labels[world.memes.slots[label]] = 0
    world.slots.shown[BLANK] = world.screens.size
    clock[FINISHED] += clock[BORN]
    clock[BORN] = 0
    clock[ROOM] = min(world.memes.births.size - 1, rules.memes - clock[FINISHED])
    clock[CLOSES] = clock[NOW] + rules.window
    clock[INNOVATES] = clock[NOW] + _wait(rules.innovation, rng) - 1


@hot_helper
def _wait(innovation: float, rng: np.random.Generator) -> int:
    """The updates from one innovation to the next, a geometric number."""
    if innovation == 0:
        return _NEVER
    return 1 + int(min(rng.standard_exponential() / -np.log1p(-innovation), _NEVER))
