"""Where the assumptions of the theory fail. benchmarks/predict.py measures the thresholds."""

import math
from typing import Literal, NamedTuple

import numpy as np

from analytics._tweets.theory import Summary, Theory
from fpsolver._core.types import Floats

_LARGE_SHARE = 0.05
_MANY_CYCLES = 0.2
_GENERATIONS = 4
_PATHS = 2**14


class Caveat(NamedTuple):
    """One reason to doubt a prediction, from the age `since` on."""

    kind: Literal["size", "cycles", "hubs"]
    since: float
    message: str


def caveats(theory: Theory, ages: Floats, summary: Summary) -> tuple[Caveat, ...]:
    """For the rising `ages`."""
    found = _size(theory, ages, summary), _cycles(theory, ages), _hubs(theory)
    return tuple(caveat for caveat in found if caveat is not None)


def typical_share(summary: Summary, nodes: int) -> Floats:
    """⟨s²⟩/⟨s⟩: the share of the meme, as seen from a screen that shows it."""
    with np.errstate(invalid="ignore", divide="ignore"):
        screens = summary.std / summary.mean * summary.std + summary.mean
    screens = np.where(np.isinf(summary.std), math.inf, screens)
    return np.where(summary.mean > 0, screens / nodes, 0.0)


def overlap(theory: Theory) -> float:
    """The share of a retweet's screens that the tweet before it has just reached."""
    if theory.given is None:
        return 0.0
    links, following, tweets = theory.given.expected_followers()
    counts = np.diff(links.indptr)
    rates = theory.rates
    repeats = (following + 1) / (following + max(rates.innovation, 0.05))
    total = np.zeros(counts.size)
    for _ in range(_GENERATIONS):
        tweets = tweets * repeats
        total += tweets
        tweets = (1 - rates.innovation) * (links.T @ tweets) / (following + 1)
    senders, followers = links.nonzero()
    flows = np.cumsum(total[senders] * ((counts + 1) / (following + 1))[followers])
    if not flows.size:
        return 0.0
    paths = np.searchsorted(flows, (np.arange(_PATHS) + 0.5) / _PATHS * flows[-1])
    senders, followers = senders[paths], followers[paths]
    places = (np.arange(_PATHS) * (math.sqrt(5) - 1) / 2 % 1 * (counts[followers] + 1)).astype(int)
    onward = places < counts[followers]
    senders = senders[onward]
    reached = links.indices[(links.indptr[followers] + places)[onward]]
    if not reached.size:
        return 0.0
    return float(np.sum(links[senders, reached]) + np.sum(senders == reached)) / _PATHS


def _size(theory: Theory, ages: Floats, summary: Summary) -> Caveat | None:
    shares = typical_share(summary, theory.model.nodes)
    large = (shares > _LARGE_SHARE) & (ages > 0)
    if not large.any():
        return None
    age = float(ages[large][0])
    return Caveat(
        "size",
        age,
        f"predict holds while a meme is small beside N, but at age {age:g} it is not: use "
        "validation.simulate",
    )


def _cycles(theory: Theory, ages: Floats) -> Caveat | None:
    share = overlap(theory)
    if share <= _MANY_CYCLES or ages[-1] == 0:
        return None
    return Caveat(
        "cycles",
        0.0,
        f"predict assumes few short cycles, but on this network {share:.0%} of the screens that a "
        "retweet reaches have just had the tweet: use validation.simulate",
    )


def _hubs(theory: Theory) -> Caveat | None:
    law = theory.model.followers
    if theory.given is not None or math.isfinite(law.variance):
        return None
    return Caveat(
        "hubs",
        0.0,
        f"followers={law!r} has an infinite variance, so the largest hub decides σ: std is an "
        "average over networks, and most single networks have a smaller one",
    )
