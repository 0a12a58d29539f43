"""The clock of one meme: it waits for each proposal, and stops at each age."""

import math
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from fpsolver._core.compiled import hot_helper, kernel
from fpsolver._core.types import Floats
from validation._sampling.screens.alone import annealed, fixed
from validation._sampling.screens.alone.rules import NOTHING, RETWEET, Rules

_EFFORT = 2**20  # proposals and screens in one call: a few hundredths of a second
_UNBORN = -1


class Record(NamedTuple):
    """A row for each meme of a batch, and a column for each age."""

    screens: Floats
    retweets: Floats
    reigns: Floats  # the time since the last age on every screen for good; its retweets are owed


class Progress(NamedTuple):
    """How far a batch has come."""

    meme: int = 0
    age: int = _UNBORN  # the next at which to observe it
    now: float = 0.0
    shown: int = 0
    retweets: int = 0
    events: int = 0


Follow = Callable[[Rules, Any, Progress, Record, np.random.Generator], Progress]


def _compiled(wiring: ModuleType) -> Follow:
    """The loop over the events of a `wiring`, which has `birth`, `rate` and `propose`."""

    @kernel
    def follow(
        rules: Rules, state: Any, progress: Progress, record: Record, rng: np.random.Generator
    ) -> Progress:
        meme, age, now, shown, retweets, events = progress
        effort = 0
        while meme < record.screens.shape[0] and effort < _EFFORT:
            if age == _UNBORN:
                _, shown, looked_at = wiring.birth(rules, state, rng)
                age = 0
                now = 0.0
                retweets = 0
                events += 1
                effort += looked_at
            effort += 1
            reigns = shown == rules.nodes and rules.innovation == 0
            chance = 0.0 if reigns else wiring.rate(rules, state, shown) / rules.nodes
            wait = _wait(chance, rules.discrete, rng)
            if now + wait <= rules.lags[age]:
                now += wait
                kind, shown, looked_at = wiring.propose(rules, state, shown, rng)
                retweets += int(kind == RETWEET)
                events += int(kind != NOTHING)
                effort += looked_at
                continue
            # A wait has no memory, so one that passes an age may be drawn again from there.
            record.screens[meme, age] = shown
            record.retweets[meme, age] = retweets
            record.reigns[meme, age] = rules.lags[age] - now if reigns else 0.0
            now = rules.lags[age]
            age += 1
            if age == rules.lags.size:
                meme += 1
                age = _UNBORN
        return Progress(meme, age, now, shown, retweets, events)

    return follow


@hot_helper
def _wait(chance: float, discrete: bool, rng: np.random.Generator) -> float:
    """Until the next proposal, if `chance` of them are expected in a unit of time."""
    if chance == 0:
        return math.inf
    if not discrete:
        return rng.standard_exponential() / chance
    if chance >= 1:
        return 1.0
    return 1 + float(np.floor(rng.standard_exponential() / -math.log1p(-chance)))


follow_fixed = _compiled(fixed)
follow_annealed = _compiled(annealed)
