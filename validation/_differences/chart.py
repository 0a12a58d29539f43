"""A coordinate ξ(s) in which the density at one time is smooth on the scale of 1."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fpsolver import MemeModel
from fpsolver._core import coefficients
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

_DEVIATIONS = 9.5  # standard deviations; what lies beyond is under 1e-19
_WALL = 1e-5  # beside a reflecting end, the distance from it matters only to second order
_NARROWINGS = 6  # of the range over which the noise is bounded; each takes the last one's end
_TRIAL_FRACTIONS = (np.arange(64) + 0.5) / 64
_OFFSET = 0.25  # of the finest length beside an end, below which ξ stops following the logarithm
_BISECTIONS = 60


@dataclass(frozen=True)
class Chart:
    """ξ = ln(x/y) + arctan √(x/y) / width, where x = s + near and y = 1 − s + far.

    The first term follows the powers of s and 1 − s beside the ends. The second is the angle in
    which the noise is roughly uniform, in units of the width of the peak. A point is given by both
    s and rest = 1 − s, so that it keeps its digits beside either end.
    """

    near: float
    far: float
    width: float
    start: float | None  # None at a reflecting end
    lower: tuple[float, float]  # the ends, cut off where no mass arrives
    upper: tuple[float, float]
    travel: float  # of the peak, in widths

    @classmethod
    def of(cls, model: MemeModel, time: float) -> "Chart":
        quartic = terms(model).quartic
        start = model.start
        decay = terms(model).decay_rate
        # D ≤ bound · s (1 + pole − s), so θ = arcsin √(s/(1 + pole)) spreads by at most `width`.
        pole = quartic[4] / quartic[1]
        span = time * float(special.exprel(-decay * time))
        first = _angle(start, pole)
        last = _angle(start * math.exp(-decay * time), pole)
        top = 1.0
        for _ in range(_NARROWINGS):
            s = top * _TRIAL_FRACTIONS
            bound = float(np.max(coefficients.diffusion(quartic, s, 1 - s) / (s * (1 + pole - s))))
            width = math.sqrt(bound * span / 2)
            upper = _point(first + _DEVIATIONS * width, pole)
            top = upper[0]
        # The shortest length on which the density varies beside s = 1.
        layer = min(1.0, width * (math.sqrt(pole) + width) * (1 + pole), pole or 1)
        at_wall = (
            quartic[4] > 0 and decay > 0 and 1 - start < _WALL * min(layer, quartic[4] / decay)
        )
        far = _OFFSET * min(layer, 1 if at_wall else 1 - start)
        return cls(
            near=_OFFSET * min(start, width * width * (1 + pole)),
            far=far if upper[1] == 0 else max(upper[1], pole),
            width=width,
            start=None if at_wall else start,
            lower=_point(last - _DEVIATIONS * width, pole),
            upper=upper,
            travel=(first - last) / width,
        )

    def xi(self, s: Floats | float, rest: Floats | float) -> Floats:
        """ξ(s)."""
        return self._of_logit(np.log((s + self.near) / (rest + self.far)))

    def slopes(self, s: Floats, rest: Floats) -> tuple[Floats, Floats]:
        """ξ′(s) and ξ″(s)."""
        x = s + self.near
        y = rest + self.far
        turning = 1 / (2 * self.width * np.sqrt(x * y))
        return 1 / x + 1 / y + turning, 1 / y**2 - 1 / x**2 + turning * (1 / y - 1 / x) / 2

    def points(self, xi: Floats) -> tuple[Floats, Floats]:
        """s and 1 − s at each ξ, by bisection."""
        low, high = (
            np.full(xi.size, math.log((s + self.near) / (rest + self.far)))
            for s, rest in (self.lower, self.upper)
        )
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            short = self._of_logit(middle) < xi
            low = np.where(short, middle, low)
            high = np.where(short, high, middle)
        whole = 1 + self.near + self.far
        s = whole * special.expit(low) - self.near
        rest = whole * special.expit(-low) - self.far
        return np.clip(s, 0, 1), np.clip(rest, 0, 1)

    def _of_logit(self, logit: Floats) -> Floats:
        return logit + np.arctan(np.exp(logit / 2)) / self.width


def _angle(s: float, pole: float) -> float:
    """θ = arcsin √(s/(1 + pole))."""
    return math.atan2(math.sqrt(s), math.sqrt(1 - s + pole))


def _point(angle: float, pole: float) -> tuple[float, float]:
    """s and 1 − s at an angle θ, or at the end that it lies beyond."""
    rest = (1 + pole) * math.cos(angle) ** 2 - pole
    if angle <= 0:
        return 0.0, 1.0
    if angle >= math.pi / 2 or rest <= 0:
        return 1.0, 0.0
    return (1 + pole) * math.sin(angle) ** 2, rest
