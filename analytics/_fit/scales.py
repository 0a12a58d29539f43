"""The scales on which μ and the exponent are sought: those on which the likelihood is mild."""

import math
from dataclasses import dataclass
from typing import Protocol

from scipy import special

from fpsolver import PowerLaw

_INNOVATION_SCAN = (-40.0, -24.0, -14.0, -9.0, -6.0, -3.5, -1.5, 1.0, 6.0, 20.0)
_BRIEF_SCAN = (-3.5, -2.2, -1.0, 1.0, 6.0)
LARGEST_INNOVATION = float(special.expit(_INNOVATION_SCAN[-1]))

_EXPONENT_SCAN = (2.6, 3.3, 2.2, 1.5)  # the likeliest first, as it lets the others be rough
_EXPONENT_MARGIN = 1e-3  # above the exponent at which a `PowerLaw` ceases to exist
_LARGEST_EXPONENT = 100.0  # that `PowerLaw` takes; it is then all but regular


class Scale(Protocol):
    """A parameter as a rising function of a coordinate x."""

    @property
    def ends(self) -> tuple[float, float]:
        """The least and the greatest x that can be computed with."""

    @property
    def limits(self) -> tuple[float, float]:
        """The values of the parameter that the ends stand for."""

    @property
    def scan(self) -> list[float]:
        """The x at which a search starts, if nothing is known."""

    def value(self, x: float) -> float: ...

    def coordinate(self, value: float) -> float: ...


@dataclass(frozen=True)
class InnovationScale:
    """x = ln((μ + μ₀)/(1 − μ)), as μ may be anything from 10⁻¹⁵ to nearly 1.

    A μ below μ₀ = 1/(10 `exposure`) has had little time to act, and the likelihood is linear in it.
    """

    exposure: float
    is_brief: bool = False  # whether the scan leaves its extremes to be walked to if need be
    limits = (0.0, 1.0)

    @property
    def ends(self) -> tuple[float, float]:
        lowest = -math.log(10) - math.log(max(1, self.exposure))
        return max(_INNOVATION_SCAN[0], lowest), _INNOVATION_SCAN[-1]

    @property
    def scan(self) -> list[float]:
        lowest = self.ends[0]
        if self.is_brief:
            return [x for x in _BRIEF_SCAN if x > lowest]
        return [lowest, *(x for x in _INNOVATION_SCAN if x > lowest + 1)]

    def value(self, x: float) -> float:
        lowest, highest = self.ends
        if x >= highest:
            return LARGEST_INNOVATION
        return float(special.expit(x)) * abs(math.expm1(lowest - x))

    def coordinate(self, value: float) -> float:
        lowest, highest = self.ends
        if value >= LARGEST_INNOVATION:
            return highest
        return lowest + math.log1p(value / math.exp(lowest)) - math.log1p(-value)


class ExponentScale:
    """x = ln(γ − 2), as the mean following grows as 1/(γ − 2); with a maximum, x = ln(γ + 1)."""

    def __init__(self, law: PowerLaw) -> None:
        self._origin = 2.0 if law.maximum is None else -1.0
        self.limits = (max(self._origin, 0.0), math.inf)
        self._smallest = self.limits[0] + _EXPONENT_MARGIN
        self.ends = (self.coordinate(self._smallest), self.coordinate(_LARGEST_EXPONENT))
        self.scan = [self.coordinate(value) for value in _EXPONENT_SCAN if value > self._smallest]

    def value(self, x: float) -> float:
        if x <= self.ends[0]:
            return self._smallest
        return _LARGEST_EXPONENT if x >= self.ends[1] else self._origin + math.exp(x)

    def coordinate(self, value: float) -> float:
        return math.log(value - self._origin)
