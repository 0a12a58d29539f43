"""The equation for one meme on one network, solved to a tolerance."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from analytics._networks.network import Network
from analytics._tweets.ages import final
from analytics._tweets.ages.march import March
from analytics._tweets.equation.level import Level, refined
from analytics._tweets.equation.step import Rates
from analytics._tweets.wiring.base import Wiring
from analytics._tweets.wiring.count_rule import capped_law
from analytics._tweets.wiring.generated import Generated
from fpsolver import MemeModel
from fpsolver._core.errors import ConvergenceError
from fpsolver._core.output.progress import progress_bar
from fpsolver._core.types import Floats

_TINY = 1e-250  # smaller values are near underflow, and are judged against this
_CANCELLED = 1e-11  # of ⟨n²⟩: a smaller variance is what rounding leaves of 0
_NARROW = 1e-2  # σ is a difference of squares, so under this share of the mean it loses digits
_ROUNDING = 1e-14


class Summary(NamedTuple):
    """At each age, in screens and retweets."""

    survival: Floats
    mean: Floats
    std: Floats
    retweets: Floats
    error: Floats


@dataclass(frozen=True)
class Theory:
    """Make one with `of`.

    Attributes:
        counts: The follower counts that the author may have.
        chances: The chance of each.
        given: The wiring of a given network, or None for a generated one.
    """

    model: MemeModel
    counts: Floats
    chances: Floats
    given: Wiring | None
    tol: float
    progress: bool

    @classmethod
    def of(
        cls,
        model: MemeModel,
        network: Network | None,
        author: int | None,
        tol: float,
        progress: bool,
    ) -> "Theory":
        if network is None:
            return cls(model, *capped_law(model.followers, model.nodes - 1), None, tol, progress)
        from analytics._tweets.wiring.given import Given  # it loads numba, which takes a while

        given = Given(network, author)
        counts, places = np.unique(given.counts, return_inverse=True)
        chances = np.asarray(np.bincount(places, given.authors), float)
        return cls(model, counts, chances, given, tol, progress)

    @property
    def rates(self) -> Rates:
        return Rates((1 - self.model.innovation) * self.model.fitness, self.model.innovation)

    @property
    def first_level(self) -> Level:
        """A generated network needs one order more, as no errors of accounts cancel on it."""
        level = Level.aiming_at(self.tol)
        return level if self.given else level.finer

    def wiring(self, level: Level) -> Wiring:
        return self.given or Generated(self.counts, self.chances, level)

    @contextmanager
    def march(self, level: Level, what: str) -> Iterator[March]:
        with progress_bar(f"{what}, order {level.order}", 1.0, show=self.progress) as advance:
            yield March(self.wiring(level), self.rates, level, advance)

    def summary(self, ages: Floats) -> tuple[Summary, float | None]:
        """At the rising `ages`, and the `settled_at` of an infinite one."""
        finite = ages[(ages > 0) & (ages < math.inf)]
        parts = [self._at_birth()] if ages[0] == 0 else []
        settled_at = None
        if finite.size:
            survival, survival_error = self._survival(finite)
            moments, error = self.moments(finite)
            parts.append(np.vstack([survival, moments, np.maximum(survival_error, error)]))
        if ages[-1] == math.inf:
            last, settled_at = self._at_last()
            parts.append(last)
        summary = Summary(*np.hstack(parts))
        return summary._replace(error=summary.error + _ROUNDING), settled_at

    def moments(self, ages: Floats) -> tuple[Floats, Floats]:
        """The rows ⟨n⟩, σ and ⟨y⟩ at positive, finite ages, and their largest error at each."""

        def evaluate(level: Level) -> Floats:
            with self.march(level, "moments") as march:
                mean, half_square, retweets = march.moments(ages)
            return np.array([mean, variance(mean, half_square), retweets])

        values, errors = refined(
            evaluate, self.first_level, floor=_floors, tol=self.tol, what="the moments"
        )
        values[1] = np.sqrt(values[1])
        return values, errors.max(axis=0)

    def _survival(self, ages: Floats) -> tuple[Floats, Floats]:
        def evaluate(level: Level) -> Floats:
            with self.march(level, "survival") as march:
                return march.survival(ages)

        values, errors = refined(
            evaluate, self.first_level, floor=lambda _: _TINY, tol=self.tol, what="the survival"
        )
        return np.minimum(values, 1), np.maximum(errors, values - 1)

    def _at_birth(self) -> Floats:
        mean = self.chances @ self.counts
        std = math.sqrt(self.chances @ (self.counts - mean) ** 2)
        return np.array([[1], [1 + mean], [std], [0], [0]], float)

    def _at_last(self) -> tuple[Floats, float | None]:
        found = []

        def evaluate(level: Level) -> Floats:
            with self.march(level, "infinite age") as march:
                last = final.limits(march)
            found.append(last)
            spread = variance(np.array(last.mean), np.array(last.half_square))
            return np.array([[last.mean], [spread], [last.retweets], [last.survival]])

        values, errors = refined(
            evaluate, self.first_level, floor=_floors, tol=self.tol, what="the limits at age inf"
        )
        values[1] = np.sqrt(values[1])
        error = errors.max() + found[-1].error
        if error > self.tol:
            raise ConvergenceError(
                f"the meme is so nearly critical that its final retweets are good only to "
                f"{error:.1g}: raise tol={self.tol:g}, or give finite ages",
                error,
            )
        return np.vstack([values[-1], values[:-1], [error]]), found[-1].settled_at


def variance(mean: Floats, half_square: Floats) -> Floats:
    """σ², from ⟨n⟩ and ⟨n²⟩/2."""
    with np.errstate(invalid="ignore", over="ignore"):
        difference = np.where(np.isinf(half_square), math.inf, 2 * half_square - mean**2)
    return np.where(difference < _CANCELLED * half_square, 0.0, difference)


def _floors(values: Floats) -> Floats:
    """For the rows ⟨n⟩, σ² and any others."""
    floors = np.full_like(values, _TINY)
    floors[1] = np.maximum((_NARROW * values[0]) ** 2, _TINY)
    return floors
