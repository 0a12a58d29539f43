"""Laws p_k of the number of followers (the out-degree) of a node.

A public law in this file is known to --followers and to saved samples. --help reads this file, so
SciPy is imported only where it is used.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fpsolver._core import checks
from fpsolver._core.follower_law import MAX_COUNT, FollowerLaw, Tail
from fpsolver._core.public import public
from fpsolver._core.types import Floats, Integers

# A Poisson count lies within this many σ, plus this many counts, of its mean but for 1e-20.
_POISSON_DEVIATIONS = 10
_POISSON_MARGIN = 30
# After so many terms of a power sum, Euler–Maclaurin's first correction leaves only rounding.
_SUMMED_TERMS = 2000
_STEEPEST_EXPONENT = 100


@public
@dataclass(frozen=True)
class Regular(FollowerLaw):
    """Every node has exactly `k` followers.

    Attributes:
        k: The follower count, a whole number of at least 1.
        mean: k, as a float.
        variance: 0.
    """

    k: int

    def __post_init__(self) -> None:
        k = checks.integer("k", self.k, minimum=1, maximum=MAX_COUNT)
        self._set(k=k, mean=float(k), variance=0.0)

    def _pmf(self, counts: Integers) -> Floats:
        return np.where(counts == self.k, 1.0, 0.0)

    def _support(self) -> tuple[int, float]:
        return self.k, self.k

    def _words(self) -> str:
        return f"{self.k:,} follower{'s' if self.k > 1 else ''} each"


@public
@dataclass(frozen=True)
class Poisson(FollowerLaw):
    """p_k = mean^k e^(−mean) / k!, as in an Erdős–Rényi network.

    Attributes:
        mean: The mean follower count, above 0.
        variance: The same number.
    """

    mean: float

    def __post_init__(self) -> None:
        mean = checks.real("mean", self.mean, positive=True, maximum=MAX_COUNT)
        self._set(mean=mean, variance=mean)

    def _pmf(self, counts: Integers) -> Floats:
        from scipy import special

        return np.exp(counts * math.log(self.mean) - self.mean - special.gammaln(counts + 1))

    def _support(self) -> tuple[int, float]:
        width = _POISSON_DEVIATIONS * math.sqrt(self.mean) + _POISSON_MARGIN
        return max(0, int(self.mean - width)), int(self.mean + width)


@public
@dataclass(frozen=True)
class PowerLaw(FollowerLaw):
    """p_k ∝ k^(−exponent) for minimum ≤ k ≤ maximum.

    Without a `maximum`, the exponent γ must exceed 2, and the variance is infinite for γ ≤ 3.

    Attributes:
        exponent: γ.
        minimum: The least follower count, at least 1.
        maximum: The greatest, or None for no limit.
        mean: The mean follower count.
        variance: Its variance, which may be `inf`.

    Examples:
        >>> from fpsolver import PowerLaw
        >>> law = PowerLaw(2.5, minimum=4)
        >>> round(law.mean, 4), law.variance
        (10.6043, inf)
    """

    exponent: float
    minimum: int
    maximum: int | None = None

    def __post_init__(self) -> None:
        exponent = checks.real("exponent", self.exponent, positive=True, maximum=_STEEPEST_EXPONENT)
        minimum = checks.integer("minimum", self.minimum, minimum=1, maximum=MAX_COUNT)
        self._set(exponent=exponent, minimum=minimum)
        if self.maximum is not None:
            maximum = checks.integer("maximum", self.maximum, minimum=minimum, maximum=MAX_COUNT)
            self._set(maximum=maximum)
        elif exponent <= 2:
            raise ValueError(
                f"exponent={exponent:g} makes the mean follower count infinite: "
                "give an exponent above 2, or a maximum"
            )
        total, first, second = (self._scaled_sum(exponent - order) for order in range(3))
        mean = minimum * first / total
        self._set(mean=mean, variance=max(0.0, minimum**2 * second / total - mean**2))

    def __repr__(self) -> str:
        cutoff = "" if self.maximum is None else f", maximum={self.maximum}"
        return f"PowerLaw(exponent={self.exponent}, minimum={self.minimum}{cutoff})"

    def _words(self) -> str:
        cutoff = "or more" if self.maximum is None else f"to {self.maximum:,}"
        return f"{self.minimum:,} {cutoff} followers (power law {self.exponent:g})"

    def _scaled_sum(self, power: float) -> float:
        """Σ (k/minimum)^(−power) over the support, with Euler–Maclaurin beyond the first terms."""
        first, last = self._support()
        if last == math.inf and power <= 1:
            return math.inf
        split = int(min(first + _SUMMED_TERMS, last + 1))
        head = float(np.sum((np.arange(first, split) / first) ** -power))
        if split > last:
            return head
        near = (split / first) ** -power
        far = (last / first) ** -power
        if last == math.inf:
            integral = near * split / (power - 1)
        else:
            from scipy import special

            span = math.log(last / split)
            integral = near * split * span * float(special.exprel((1 - power) * span))
        slopes = power * (near / split - far / last)
        return float(head + integral + (near + far) / 2 + slopes / 12)

    def _pmf(self, counts: Integers) -> Floats:
        first, last = self._support()
        weights = (np.maximum(counts, first) / first) ** -self.exponent
        inside = (counts >= first) & (counts <= last)
        return np.where(inside, weights / self._scaled_sum(self.exponent), 0.0)

    def _support(self) -> tuple[int, float]:
        return self.minimum, math.inf if self.maximum is None else self.maximum

    def _stable_tail(self) -> Tail | None:
        if self.maximum is not None or self.exponent >= 3:
            return None
        from scipy import special

        alpha = self.exponent - 1
        return Tail(alpha, 1 / (alpha * float(special.zeta(self.exponent, self.minimum))))


@public
@dataclass(frozen=True, init=False, eq=False, repr=False)
class Empirical(FollowerLaw):
    """The follower counts of a real network, one for each node.

    Attributes:
        counts: Whole numbers of 0 or more, not all 0. They are the counts themselves, and not how
            often each occurs.
        mean: Their mean.
        variance: Their variance.
    """

    counts: Integers
    _has_flag = False

    def __init__(self, counts: ArrayLike) -> None:
        given = checks.array("counts", counts)
        if given.ndim != 1 or not given.any():
            raise ValueError(
                f"counts={checks.shown(counts)}: give a flat list with the follower count of "
                "each node, not all of them zero"
            )
        wrong = (given < 0) | (given > MAX_COUNT) | (given != np.floor(given))
        if wrong.any():
            raise ValueError(f"counts holds {given[wrong][0]:g}: give whole numbers of 0 or more")
        checks.warn_of_frequencies("counts", counts)
        whole = given.astype(np.int64)
        whole.setflags(write=False)
        self._set(counts=whole, mean=float(given.mean()), variance=float(given.var()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Empirical) and np.array_equal(self.counts, other.counts)

    def __hash__(self) -> int:
        return hash((self.counts.size, self.mean, self.variance))

    def __reduce__(self) -> tuple[type["Empirical"], tuple[Integers]]:
        return Empirical, (self.counts,)

    def __repr__(self) -> str:
        return (
            f"Empirical({self.counts.size:,} counts, mean {self.mean:.6g}, "
            f"variance {self.variance:.6g})"
        )

    def _pmf(self, counts: Integers) -> Floats:
        ordered = np.sort(self.counts)
        repeats = np.searchsorted(ordered, counts, "right") - np.searchsorted(ordered, counts)
        return repeats / ordered.size

    def _support(self) -> tuple[int, float]:
        return int(self.counts.min()), int(self.counts.max())
