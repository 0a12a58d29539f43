"""Where the assumptions of the theory fail.

Each threshold is set so that an error of 5 % in the survival or in σ does not pass in silence on
the networks of `python -m benchmarks.predict accuracy`.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse

from analytics._tweets.equation.level import Level
from analytics._tweets.theory import Summary, Theory, variance
from fpsolver._core.types import Floats
from fpsolver._core.validity import has_uneven_in_degree

_LARGE_SHARE = 0.05
_MANY_CYCLES = 0.1
_FEW_FOLLOWED = 0.2
_RARE_HUBS = 0.03  # their share of ⟨K²⟩

_GENERATIONS = 4  # of retweets, over which the accounts are weighted
_MOST_REPEATS = 20  # by an account that follows no one, which at μ = 0 would take all the weight
_PATHS = 2**14  # they give the overlap to about 0.003
_GOLDEN = (math.sqrt(5) - 1) / 2  # its multiples fill an interval evenly
_LIFETIMES = 3  # an age at which most retweets have been made
_ROUGH = Level(3)

_REMEDY = "use validation.simulate"


class Caveat(NamedTuple):
    """One reason to doubt a prediction, at the age `since` and at older ones."""

    kind: Literal["size", "cycles", "sparse", "hubs", "wiring"]
    since: float
    message: str


class Collisions(NamedTuple):
    """How often two branches of a cascade meet, though the theory takes them to be independent."""

    overlap: float  # the share of a retweet's screens that the tweet before it has just reached
    repeats: float  # the chance that a retweeter's screen next gets the meme from the same sender


def caveats(theory: Theory, ages: Floats, summary: Summary) -> tuple[Caveat, ...]:
    """For the rising `ages`."""
    return (*_of_the_law(theory), *_of_the_wiring(theory, ages), *_of_size(theory, ages, summary))


def collisions(theory: Theory) -> Collisions:
    """Averages over the retweets of the first few generations, weighted by their screens."""
    links, following, authors = theory.wiring(_ROUGH).expected_followers()
    tweets = _early_tweets(links, following, authors, theory.rates.innovation)
    counts: Floats = links.sum(axis=1)
    senders, followers = links.nonzero()
    gains = (counts + 1) / (following + 1)
    flows = tweets[senders] * links.data[links.data > 0] * gains[followers]
    if not flows.any():
        return Collisions(0.0, 0.0)
    flows /= flows.sum()
    again = (1 - theory.rates.innovation) / (following[senders] + 1)
    repeats = float(flows @ (again / following[followers]))
    if theory.given is None:
        return Collisions(0.0, repeats)
    steps = np.arange(_PATHS)
    paths = np.searchsorted(np.cumsum(flows), (steps + 0.5) / _PATHS)
    senders = senders[paths]
    followers = followers[paths]
    places = (steps * _GOLDEN % 1 * (counts[followers] + 1)).astype(int)
    onward = places < counts[followers]  # the last place is the retweeter's own screen
    if not onward.any():
        return Collisions(0.0, repeats)
    senders = senders[onward]
    reached = links.indices[(links.indptr[followers] + places)[onward]]
    met = np.sum(links[senders, reached]) + np.sum(senders == reached)
    return Collisions(float(met) / _PATHS, repeats)


def typical_share(mean: Floats, std: Floats, nodes: int) -> Floats:
    """⟨s²⟩/⟨s⟩: the share of the meme, as seen from a screen that shows it."""
    with np.errstate(invalid="ignore", divide="ignore"):
        screens = np.where(np.isinf(std), math.inf, std / mean * std + mean)
    return np.where(mean > 0, screens / nodes, 0.0)


def _early_tweets(
    links: "sparse.csr_array[np.float64]", following: Floats, authors: Floats, innovation: float
) -> Floats:
    runs = (following + 1) / np.maximum(following + innovation, 1 / _MOST_REPEATS)
    tweets = authors * runs
    total = tweets
    for _ in range(_GENERATIONS - 1):
        received = np.asarray(links.T @ tweets)
        tweets = (1 - innovation) * received / (following + 1) * runs
        total = total + tweets
    return total


def _of_the_law(theory: Theory) -> Iterator[Caveat]:
    if theory.given is not None:
        return
    model = theory.model
    if has_uneven_in_degree(model):
        yield Caveat(
            "wiring",
            0.0,
            "this model comes from a network with uneven in-degrees, but without network= the "
            "prediction is for a generated one, where they are even: give network= too",
        )
    # The counts that a network of N nodes holds only by chance.
    is_rare = np.cumsum(theory.chances[::-1])[::-1] * model.nodes < 1
    squares = theory.chances * (theory.counts + 1) ** 2
    is_infinite = math.isinf(model.followers.variance)
    if is_infinite or squares[is_rare].sum() > _RARE_HUBS * squares.sum():
        fault = "an infinite variance" if is_infinite else "rare hubs"
        yield Caveat(
            "hubs",
            0.0,
            f"followers={model.followers!r} has {fault}, so the largest hub decides σ, and can "
            "move the survival too. Most networks have a smaller σ: to predict one, give "
            "network=validation.random_network(model, seed=...)",
        )


def _of_the_wiring(theory: Theory, ages: Floats) -> Iterator[Caveat]:
    if ages[-1] == 0 or theory.rates.retweet == 0:
        return
    found = collisions(theory)
    since = float(ages[ages > 0][0])
    if found.overlap > _MANY_CYCLES:
        yield Caveat(
            "cycles",
            since,
            f"predict assumes few short cycles, but on this network {found.overlap:.0%} of the "
            "screens that a retweet reaches have just had the tweet, from mutual follows or "
            f"clusters: {_REMEDY}",
        )
    if found.repeats > _FEW_FOLLOWED:
        yield Caveat(
            "sparse",
            since,
            f"predict assumes that accounts follow several others, but here {found.repeats:.0%} of "
            f"retweeters next get the same meme from the same account: {_REMEDY}",
        )


def _of_size(theory: Theory, ages: Floats, summary: Summary) -> Iterator[Caveat]:
    model = theory.model
    if theory.rates.retweet == 0:
        return
    mean, std, spans = summary.mean.copy(), summary.std.copy(), ages.copy()
    at_birth = 1 + theory.chances @ theory.counts
    if ages[-1] == math.inf and summary.retweets[-1] < math.inf:
        # Nothing is left at the end, but the final retweets were made while something was.
        spans[-1] = _LIFETIMES * summary.retweets[-1] / (theory.rates.retweet * at_birth)
        with theory.march(_ROUGH, "size") as march:
            mean[-1:], half_square, _ = march.moments(spans[-1:])
        std[-1:] = np.sqrt(variance(mean[-1:], half_square))
    harm = typical_share(mean, std, model.nodes)
    # Fitness is wasted on the screens that a meme already holds, and that loss adds up with age.
    selection = abs(theory.rates.tweet - 1) * model.followers.mean
    if selection:
        with np.errstate(divide="ignore", invalid="ignore"):
            harm *= np.fmax(1, selection * spans / np.maximum(1, np.log(mean / at_birth)))
    large = ages[(harm > _LARGE_SHARE) & (ages > 0)]
    if large.size:
        yield Caveat(
            "size",
            float(large[0]),
            f"predict holds while a meme is small beside N, but with nodes={model.nodes} it is "
            f"not by age {large[0]:g}: {_REMEDY}, or solve for an old meme on an even network",
        )
