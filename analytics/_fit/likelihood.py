"""The likelihood of retweet counts under the branching law, given the range that was recorded."""

import math
from functools import cached_property, partial

import numpy as np

from analytics._core.retweets import FLOOR, TOLERANCE
from analytics._fit.counts import Counts
from analytics._popularity.branching import Branching
from analytics._popularity.inversion import Inversion
from fpsolver import MemeModel
from fpsolver._core.follower_law import MAX_COUNT, FollowerLaw
from fpsolver._core.types import Floats, Integers

IMPOSSIBLE = -1e100  # finite, so that an optimiser can still do arithmetic with it

_RESOLUTION = TOLERANCE * FLOOR
_LEAST_RECORDED = 1e3 * _RESOLUTION  # a chance that is good to three digits
_LEAST_CHANCE = 1e-300


class RecordedLaw:
    """The branching law of Y at one μ, given minimum ≤ Y ≤ maximum.

    The law is tilted while it is inverted, so a tail that falls exponentially keeps its relative
    accuracy far below 10⁻¹¹.
    """

    def __init__(
        self,
        followers: FollowerLaw,
        innovation: float,
        age: float,
        minimum: int,
        maximum: int | None = None,
    ) -> None:
        model = MemeModel(nodes=MAX_COUNT, followers=followers, innovation=innovation)
        process = Branching(model, tilted=True)
        self.inversion = Inversion(partial(process.complement, age=age), process.tilt)
        self._minimum = minimum
        self._maximum = maximum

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

    def chances(self, starts: Integers) -> Floats:
        """The chance of each cell of counts, from one of `starts` up to the next."""
        return normalised(-np.diff(self.at_least(starts), append=0))

    def _untilted(self, tilted: Floats, y: Integers) -> Floats:
        # A floor set before the division would reward a μ that makes recording unlikely.
        floored = np.maximum(tilted / self._recorded, _smallest_chance(y))
        return np.asarray(np.log(floored) - self.inversion.tilt * (y - self._minimum))

    @cached_property
    def _recorded(self) -> float:
        return float(self._tilted_at_least(np.array([self._minimum]))[0])

    def _tilted_at_least(self, y: Integers) -> Floats:
        above = self.inversion.ccdf(np.maximum(y - 1, 0)) * math.exp(self.inversion.tilt)
        tail = np.where(y == 0, 1.0, above)
        if self._maximum is None:
            return tail
        lift = np.exp(self.inversion.tilt * np.minimum(y - self._maximum, 0))
        unrecorded = self.inversion.ccdf(np.array([self._maximum])) * lift
        return np.where(y <= self._maximum, tail - unrecorded, 0.0)


class Likelihood:
    """The log-likelihood of μ, for one follower law."""

    def __init__(self, counts: Counts, followers: FollowerLaw, age: float) -> None:
        self.counts = counts
        self.followers = followers
        self.age = age
        self._laws: dict[float, RecordedLaw] = {}

    def law(self, innovation: float) -> RecordedLaw:
        """The law at μ, which must be below 1."""
        if innovation not in self._laws:
            self._laws[innovation] = RecordedLaw(
                self.followers, innovation, self.age, self.counts.minimum, self.counts.maximum
            )
        return self._laws[innovation]

    def __call__(self, innovation: float) -> float:
        law = self.law(innovation)
        nodes, weights = self.counts.thinned
        return float(weights @ law.log_pmf(nodes)) if law.is_resolved() else IMPOSSIBLE


def normalised(chances: Floats) -> Floats:
    """Rows that sum to 1, without the zeros that round-off leaves, so that each has a logarithm."""
    positive = np.maximum(chances, _LEAST_CHANCE)
    return np.asarray(positive / positive.sum(axis=-1, keepdims=True))


def _smallest_chance(y: Integers) -> Floats:
    """The error of a tail probability, spread over the width on which the series can vary."""
    return _RESOLUTION / np.maximum(1, y / 32)
