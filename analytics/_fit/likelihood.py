"""The likelihood of retweet counts under the branching law, given that none is below a minimum."""

import math
from functools import cached_property, partial

import numpy as np

from analytics._core.retweets import FLOOR, TOLERANCE
from analytics._popularity.branching import Branching
from analytics._popularity.inversion import Inversion
from fpsolver import MemeModel
from fpsolver._core.follower_law import MAX_COUNT, FollowerLaw
from fpsolver._core.types import Floats, Integers

IMPOSSIBLE = -1e100  # finite, so that an optimiser can still do arithmetic with it

_RESOLUTION = TOLERANCE * FLOOR
_LEAST_RECORDED = 1e3 * _RESOLUTION  # a chance that is good to three digits
_NODE_BITS = 11  # 1,024 nodes to an octave


class RecordedLaw:
    """The branching law of Y at one μ, given Y ≥ minimum.

    The law is tilted while it is inverted, so a tail that falls exponentially keeps its relative
    accuracy far below 10⁻¹¹.
    """

    def __init__(self, followers: FollowerLaw, innovation: float, age: float, minimum: int) -> None:
        model = MemeModel(nodes=MAX_COUNT, followers=followers, innovation=innovation)
        process = Branching(model, tilted=True)
        self.inversion = Inversion(partial(process.complement, age=age), process.tilt)
        self._minimum = minimum

    def is_resolved(self) -> bool:
        """Whether the chance of being recorded at all is large enough to divide by."""
        return self._recorded > (_LEAST_RECORDED if self._minimum > 1 else 0)

    def log_pmf(self, y: Integers) -> Floats:
        """ln P(Y = y). A chance that is too small to resolve is raised to a floor."""
        # Where the whole tail is below the floor, more octaves would change nothing.
        negligible = _RESOLUTION / 10 * min(1, self._recorded)
        inside = y < self.inversion.horizon(int(y.max()), negligible)
        tilted = np.zeros(y.size)
        tilted[inside] = self.inversion.pmf(y[inside])
        return self._untilted(tilted, y)

    def is_too_rare(self, y: Integers) -> Floats:
        """1 where P(Y = y) is too small to resolve, and 0 elsewhere."""
        return (self.inversion.pmf(y) < _smallest_chance(y)).astype(float)

    def at_least(self, y: Integers) -> Floats:
        """P(Y ≥ y) for y ≥ minimum, with the same floor."""
        return np.exp(self._untilted(self._tilted_at_least(y), y))

    def _untilted(self, tilted: Floats, y: Integers) -> Floats:
        # A floor set before the division would reward a μ that makes recording unlikely.
        floored = np.maximum(tilted / self._recorded, _smallest_chance(y))
        return np.asarray(np.log(floored) - self.inversion.tilt * (y - self._minimum))

    @cached_property
    def _recorded(self) -> float:
        return float(self._tilted_at_least(np.array([self._minimum]))[0])

    def _tilted_at_least(self, y: Integers) -> Floats:
        above = self.inversion.ccdf(np.maximum(y - 1, 0)) * math.exp(self.inversion.tilt)
        return np.where(y == 0, 1.0, above)


class Likelihood:
    """The log-likelihood of μ, for distinct `values` that occur `repeats` times each."""

    def __init__(
        self, values: Integers, repeats: Integers, followers: FollowerLaw, age: float, minimum: int
    ) -> None:
        self.values = values
        self.repeats = repeats
        self.minimum = minimum
        self.followers = followers
        self.age = age
        self._nodes, self._weights = _thinned(values, repeats)
        self._laws: dict[float, RecordedLaw] = {}
        self.known: dict[float, float] = {}

    def law(self, innovation: float) -> RecordedLaw:
        """The law at μ, which must be below 1."""
        if innovation not in self._laws:
            self._laws[innovation] = RecordedLaw(self.followers, innovation, self.age, self.minimum)
        return self._laws[innovation]

    def __call__(self, innovation: float) -> float:
        if innovation not in self.known:
            law = self.law(innovation)
            self.known[innovation] = (
                float(self._weights @ law.log_pmf(self._nodes)) if law.is_resolved() else IMPOSSIBLE
            )
        return self.known[innovation]


def _smallest_chance(y: Integers) -> Floats:
    """The error of a tail probability, spread over the width on which the series can vary."""
    return _RESOLUTION / np.maximum(1, y / 32)


def _thinned(values: Integers, repeats: Integers) -> tuple[Integers, Floats]:
    """Each large count shared between its two neighbours among 1,024 nodes to an octave.

    That interpolates ln P linearly, to about 10⁻⁷, and bounds the work for millions of counts.
    """
    spacing = np.int64(1) << np.maximum(np.frexp(values)[1] - _NODE_BITS, 0)
    offset = values % spacing
    upper = repeats * (offset / spacing)
    below = values - offset
    nodes, places = np.unique(np.append(below, below + spacing * (offset > 0)), return_inverse=True)
    return nodes, np.bincount(places, np.append(repeats - upper, upper)).astype(float)
