"""A coordinate ξ(s) in which the density at one time is smooth on the scale of 1."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from fpsolver import MemeModel
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

_DEVIATIONS = 9.5  # standard deviations; what lies beyond is under 1e-19
_WALL = 1e-5  # beside a reflecting end, the distance from it matters only to second order
_NARROWINGS = 6  # of the range over which the noise is bounded; each takes the last one's end
_TRIAL_FRACTIONS = (np.arange(64) + 0.5) / 64
_OFFSET = 0.25  # of the finest length beside an end, below which ξ stops following the logarithm
_BISECTIONS = 60
_MOST_GROWTH = 2  # times ln N e-folds, after which any meme has saturated
_FEW_WIDTHS = 3  # from s = 0, within which a start makes no peak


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
        known = terms(model)
        quartic = known.quartic
        start = model.start
        pole = quartic[4] / quartic[1]
        cloud = _Cloud.of(model, time, pole)
        upper = _point(cloud.highest, pole)
        narrow = cloud.narrow
        # The shortest length on which the density varies beside s = 1.
        layer = min(1.0, narrow * (math.sqrt(pole) + narrow) * (1 + pole), pole or 1)
        balance = quartic[4] / abs(known.loss_rate) if known.loss_rate else math.inf
        if known.loss_rate < 0:  # the drift presses the mass against that end
            layer = min(layer, balance)
        at_wall = not known.absorbs_at_one and 1 - start < _WALL * min(layer, balance)
        far = _OFFSET * min(layer, 1 if at_wall else 1 - start)
        return cls(
            near=_OFFSET * min(start, narrow * narrow * (1 + pole)),
            far=far if upper[1] == 0 else max(upper[1], pole),
            width=cloud.width,
            start=None if at_wall else start,
            lower=_point(cloud.lowest, pole),
            upper=upper,
            travel=cloud.travel,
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


class _Cloud(NamedTuple):
    """Where the mass goes by some time, in the angle θ, in which the noise is roughly uniform."""

    lowest: float
    highest: float
    narrow: float  # its spread where the drift holds it together
    width: float  # the finest that has to be resolved, away from the ends
    travel: float  # in such widths, and in e-folds of growth

    @classmethod
    def of(cls, model: MemeModel, time: float, pole: float) -> "_Cloud":
        known = terms(model)
        growth = min(max(-known.decay_rate, 0) * time, _MOST_GROWTH * math.log(model.nodes))
        first = _angle(model.start, pole)
        last = _angle(_without_noise(model, time), pole)
        # The drift points to this angle from either side, so no mass gets far beyond it.
        goal = _angle(_without_noise(model, math.inf) if growth else 0.0, pole)
        top = 1.0
        for _ in range(_NARROWINGS):
            s = top * _TRIAL_FRACTIONS
            room = 1 + pole - s
            # D ≤ bound · s (1 + pole − s), and the variance of θ decays at least at these rates.
            bound = float(np.max(known.diffusion(s, 1 - s) / (s * room)))
            rates = -known.drift(s, 1 - s) / s * (1 + pole) / room + 2 * known.selection * s
            least = min(known.decay_rate, float(rates.min()))
            narrow = math.sqrt(bound * _span(abs(known.decay_rate), time) / 2)
            wide = math.sqrt(bound * _span(least, time) / 2)
            free = max(first, last) + _DEVIATIONS * wide
            held = max(first, goal) + _DEVIATIONS * narrow
            top = _point(min(free, held), pole)[0]
        lowest = max(min(first, last) - _DEVIATIONS * wide, min(first, goal) - _DEVIATIONS * narrow)
        # A meme that grows from a few screens stays as broad as it is large, until it saturates.
        width = wide if growth and free < held and first < _FEW_WIDTHS * narrow else narrow
        return cls(lowest, min(free, held), narrow, width, abs(first - last) / width + growth)


def _span(rate: float, time: float) -> float:
    """(1 − e^(−rate·time))/rate, which is inf beyond floats."""
    return time * float(special.exprel(-rate * time))


def _without_noise(model: MemeModel, time: float) -> float:
    """The solution of s′ = g(s), a logistic curve. The time may be inf for a meme that grows."""
    known = terms(model)
    rate = abs(known.decay_rate)
    fading = math.exp(-rate * time)
    crowding = known.selection * model.start * (_span(rate, time) if fading else 1 / rate)
    if known.decay_rate >= 0:
        return model.start * fading / (1 + crowding)
    return model.start / max(fading + crowding, model.start)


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
