"""The events of one meme when each tweet draws its followers afresh. Only their number matters.

While the meme is small, most tweets of the other nodes miss it. They are then proposed once for
each follower that shows it, which favours large counts, and made only if that one is the first.
"""

from typing import NamedTuple

import numpy as np

from fpsolver._core.compiled import hot_helper
from fpsolver._core.types import Floats
from validation._sampling.screens.alone.rules import LOSS, NOTHING, RETWEET, Outcome, Rules
from validation._sampling.search import count_below


class Counts(NamedTuple):
    """A follower count is `lowest` plus the number of `bounds` that a uniform draw passes."""

    lowest: int
    bounds: Floats
    biased_bounds: Floats  # the same, when each count is weighted by itself
    mean: float


def counts(lowest: int, bounds: Floats) -> Counts:
    """From the law's own `bounds`."""
    weights = np.diff(bounds, prepend=0, append=1) * (lowest + np.arange(bounds.size + 1))
    mean = float(weights.sum())
    return Counts(lowest, bounds, np.cumsum(weights[:-1]) / (mean or 1), mean)


@hot_helper
def birth(rules: Rules, law: Counts, rng: np.random.Generator) -> Outcome:
    """Tweet a new meme."""
    return RETWEET, 1 + _draw(law.lowest, law.bounds, rng), 0


@hot_helper
def rate(rules: Rules, law: Counts, shown: int) -> float:
    """Of proposals."""
    own = shown * (rules.innovation + rules.retweet_rate)
    return own + (rules.nodes - shown) * min(law.mean * shown / (rules.nodes - 1), 1.0)


@hot_helper
def propose(rules: Rules, law: Counts, shown: int, rng: np.random.Generator) -> Outcome:
    """Draw one proposal, and make its tweet if it is accepted."""
    others = rules.nodes - 1
    lot = rng.random() * rate(rules, law, shown) / shown
    if lot < rules.innovation + rules.retweet_rate:
        count = _draw(law.lowest, law.bounds, rng)
        hits = _hits(count, shown - 1, others, count, rng)
        if lot < rules.innovation:
            return LOSS, shown - 1 - hits, count
        return RETWEET, shown + count - hits, count
    if law.mean * shown >= others:
        count = _draw(law.lowest, law.bounds, rng)
        hits = _hits(count, shown, others, count, rng)
        return (LOSS if hits else NOTHING), shown - hits, count
    count = _draw(law.lowest, law.biased_bounds, rng)
    before = int(rng.random() * count)  # the followers ahead of the one that proposed
    if _hits(before, shown - 1, others - 1, 1, rng):
        return NOTHING, shown, min(before, shown)
    hits = _hits(count - 1 - before, shown - 1, others - 1 - before, count, rng)
    return LOSS, shown - 1 - hits, min(count, shown)


@hot_helper
def _draw(lowest: int, bounds: Floats, rng: np.random.Generator) -> int:
    return lowest + count_below(bounds, 1 - rng.random())


@hot_helper
def _hits(drawn: int, marked: int, total: int, most: int, rng: np.random.Generator) -> int:
    """How many are marked among different nodes that are drawn from `total`, up to `most`.

    This hypergeometric law is symmetric in `drawn` and `marked`, so the loop takes the smaller.
    """
    larger = max(drawn, marked)
    hits = 0
    for taken in range(min(drawn, marked)):
        hits += int(rng.random() * (total - taken) < larger - hits)
        if hits == most:
            break
    return hits
