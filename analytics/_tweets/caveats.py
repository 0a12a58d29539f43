"""Where the assumptions of the theory fail.

The thresholds are set against the simulator, by `python -m benchmarks.predict warnings`.
"""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from analytics._networks.network import Network
from analytics._tweets.audience import overstay
from analytics._tweets.equation.level import Level
from analytics._tweets.theory import Summary, Theory, variance
from fpsolver._core.types import Floats
from fpsolver._core.validity import has_uneven_in_degree

_LARGE_SHARE = 0.05  # of all screens; σ is then about 2 % too high
_HIGH_SPREAD = 0.04  # the estimated error of σ that is worth a warning
_HIGH_SPREAD_OF_ONE = 0.03  # for one author, whose survival may be off by twice as much
_LONG_OVERSTAY = 0.05
_SHORTFALL = 1.5  # the measured error of σ over that of `overcount`, whose ages are shorter
_FEW_FOLLOWED = 0.2  # a 2-regular network has 0.16, and an error of 4 %
_RARE_HUBS = 0.03  # their share of ⟨K²⟩

_GENERATIONS = 4  # of retweets, over which the accounts are weighted
_MOST_REPEATS = 20  # by an account that follows no one, which at μ = 0 would take all the weight
_LIFETIMES = 3  # an age at which most retweets have been made
_AGE_RATIO = 3  # ages within this factor share one estimate
_ROUGH = Level(3)

_REMEDY = "use validation.simulate"


class Caveat(NamedTuple):
    """One reason to doubt a prediction, at the age `since` and at older ones."""

    kind: Literal["size", "cycles", "audience", "sparse", "hubs", "wiring"]
    since: float
    message: str


class Course(NamedTuple):
    """The meme at each positive age. For a final age, it is the meme while it was retweeted."""

    ages: Floats
    spans: Floats  # the ages at which the rest are taken
    mean: Floats
    std: Floats
    waste: Floats  # the factor by which a fitness multiplies the errors


def caveats(
    theory: Theory, ages: Floats, summary: Summary, network: Network | None, author: int | None
) -> tuple[Caveat, ...]:
    """For the rising `ages`."""
    found = list(_of_the_law(theory))
    if ages[-1] > 0 and network is not None and author is not None:
        found.extend(_of_the_audience(network, author, float(ages[ages > 0][0])))
    if ages[-1] > 0 and theory.rates.retweet > 0:
        course = _course(theory, ages, summary)
        for check in (_of_cycles, _of_sparseness, _of_size):
            found.extend(check(theory, course))
    return tuple(found)


def _course(theory: Theory, ages: Floats, summary: Summary) -> Course:
    born = ages > 0
    spans = ages[born]
    mean = summary.mean[born]
    std = summary.std[born]
    at_birth = 1 + theory.chances @ theory.counts
    if ages[-1] == math.inf and summary.retweets[-1] < math.inf:
        spans[-1] = _LIFETIMES * summary.retweets[-1] / (theory.rates.retweet * at_birth)
        with theory.march(_ROUGH, "size") as march:
            mean[-1:], half_square, _ = march.moments(spans[-1:])
        std[-1:] = np.sqrt(variance(mean[-1:], half_square))
    waste = np.ones(spans.size)
    # Fitness is wasted on the screens that a meme already holds, and that loss adds up with age.
    selection = abs(theory.rates.tweet - 1) * theory.model.followers.mean
    if selection and not theory.rates.is_neutral:
        with np.errstate(divide="ignore", invalid="ignore"):
            waste = np.fmax(1, selection * spans / np.maximum(1, np.log(mean / at_birth)))
    return Course(ages[born], spans, mean, std, waste)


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


def _of_the_audience(network: Network, author: int, since: float) -> Iterator[Caveat]:
    excess = overstay(network, author)
    if excess > _LONG_OVERSTAY:
        yield Caveat(
            "audience",
            since,
            "predict assumes that followers lose a tweet independently, but this author's follow "
            f"many of the same accounts. It keeps the tweet about {excess:.0%} too long, so the "
            f"survival is too high: {_REMEDY}",
        )


def _of_cycles(theory: Theory, course: Course) -> Iterator[Caveat]:
    if theory.given is None:
        return
    from analytics._tweets.meetings import overcount  # it loads numba, which takes a while

    limit = _HIGH_SPREAD_OF_ONE if theory.given.authors.max() == 1 else _HIGH_SPREAD
    bands = np.floor(np.log(course.ages) / math.log(_AGE_RATIO))
    for band in np.unique(bands):
        first, last = np.flatnonzero(bands == band)[[0, -1]]
        mean = course.mean[last]
        std = course.std[last]
        if std == 0:
            continue
        # ⟨n(n − 1)⟩ over σ²
        leverage = 1 + mean / std * (mean - 1) / std if std < math.inf else 1.0
        lost = leverage * overcount(theory.given, theory.rates.innovation, course.spans[last])
        # The root of 1/(1 − lost), to first order.
        excess = _SHORTFALL * lost / 2
        if excess > limit / course.waste[last]:
            harm = f"σ is roughly {excess:.0%} too high"
            if not theory.rates.is_neutral:
                harm = "the mean and σ are off by several per cent or more"
            yield Caveat(
                "cycles",
                float(course.ages[first]),
                "predict assumes few short cycles, but on this network the branches of a cascade "
                f"often meet again. By age {course.spans[last]:.3g}, {harm}, and the survival and "
                f"the tails may be as far off: {_REMEDY}",
            )
            return


def _of_sparseness(theory: Theory, course: Course) -> Iterator[Caveat]:
    repeats = _repeats(theory)
    if repeats > _FEW_FOLLOWED:
        yield Caveat(
            "sparse",
            float(course.ages[0]),
            f"predict assumes that accounts follow several others, but here {repeats:.0%} of "
            f"retweeters next get the same meme from the same account: {_REMEDY}",
        )


def _repeats(theory: Theory) -> float:
    """The chance that a retweeter's screen next gets the meme from the same sender.

    It is an average over the retweets of the first few generations, weighted by their screens.
    """
    links, following, authors = theory.wiring(_ROUGH).expected_followers()
    innovation = theory.rates.innovation
    runs = (following + 1) / np.maximum(following + innovation, 1 / _MOST_REPEATS)
    tweets = authors * runs
    total = tweets
    for _ in range(_GENERATIONS - 1):
        received = np.asarray(links.T @ tweets)
        tweets = (1 - innovation) * received / (following + 1) * runs
        total = total + tweets
    gains = (links.sum(axis=1) + 1) / (following + 1)
    flow = total @ (links @ gains)
    again = (1 - innovation) / (following + 1)
    repeated = (total * again) @ (links @ (gains / np.maximum(following, 1)))
    return float(repeated / flow) if flow else 0.0


def _of_size(theory: Theory, course: Course) -> Iterator[Caveat]:
    nodes = theory.model.nodes
    # ⟨n²⟩/⟨n⟩: the screens of the meme, as seen from one that shows it.
    with np.errstate(invalid="ignore", divide="ignore"):
        typical = course.std / course.mean * course.std + course.mean
    typical[np.isinf(course.std)] = math.inf
    typical[course.mean == 0] = 0
    if theory.given is not None and theory.rates.is_neutral:
        # The screens at birth are distinct, and `_of_cycles` sees whether their branches meet.
        screens = theory.counts + 1
        typical -= theory.chances @ screens**2 / (theory.chances @ screens)
    large = course.ages[typical > _LARGE_SHARE * nodes / course.waste]
    if large.size:
        yield Caveat(
            "size",
            float(large[0]),
            f"predict holds while a meme is small beside N, but with nodes={nodes} it is "
            f"not by age {large[0]:g}: {_REMEDY}, or solve for an old meme on an even network",
        )
