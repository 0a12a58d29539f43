"""The solution at finite ages, step by step from birth."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from analytics._tweets.equation.level import Level
from analytics._tweets.equation.panel import Panel, Values, gauss
from analytics._tweets.equation.step import Rates, Step, horizon
from analytics._tweets.wiring.base import Known, Wiring
from fpsolver._core.errors import ConvergenceError
from fpsolver._core.output.progress import Advance
from fpsolver._core.types import Floats

SMALLEST = 1e-280  # a value below this counts as 0, and one above its inverse as infinite

_FIRST_STEP = 2  # in units of the shortest time on a screen
_MOST_GROWTH = 4  # a step, as a multiple of the age so far
_CAUTION = 0.85  # a step aims a little short, as one that fails is wasted
_LEAST_SHRINK = 0.25
# After an iteration has failed, steps stay below this share of its own, and regain that slowly.
_RETREAT = 0.5
_RECOVERY = 1.2
_MOST_DECAY = 20  # e-folds in a step, so that its equations stay well scaled
_EXPONENTIAL = 3  # a decay counts as exponential once its rate times the age is past this
_MOST_ATTEMPTS = 2000
_SHORTEST = 1e-7  # step, as a share of the age so far
_INTEGRAL_POINTS = 24  # enough for a polynomial times e^(−_MOST_DECAY)


class Points(NamedTuple):
    """Where the generating function is wanted."""

    shown: Values  # 1 − z
    x: Values
    rest: Values  # 1 − x

    def part(self, chosen: slice | list[int]) -> "Points":
        return Points(*(values[chosen] for values in self))


class Track(NamedTuple):
    """The authors' average of w [point, node] over each of the panels."""

    panels: list[Panel]
    values: list[Values]

    def at(self, ages: Floats) -> Values:
        """[point, age]. Past the last panel, the values have left the range of floats."""
        found = np.zeros((len(self.values[0]), ages.size), self.values[0].dtype)
        if np.abs(self.values[-1]).max() > 1:
            found[:] = math.inf
        for panel, values in zip(self.panels, self.values, strict=True):
            inside = (ages > panel.start) & (ages <= panel.end)
            if inside.any():
                found[:, inside] = values @ panel.basis(ages[inside]).T
        return found

    def integral(self, ages: Floats) -> Floats:
        """Of the first point, from birth to each of `ages`."""
        places, shares, _ = gauss(_INTEGRAL_POINTS)
        total = np.zeros(ages.size)
        for panel, values in zip(self.panels, self.values, strict=True):
            spans, rows = np.unique(np.clip(ages, panel.start, panel.end), return_inverse=True)
            spans -= panel.start
            inner = panel.basis(panel.start + spans[:, None] * places) @ values[0]
            total += (spans * (inner @ shares))[rows]
        return np.where(np.isinf(self.at(ages)[0]), math.inf, total)


@dataclass(frozen=True)
class March:
    """The equation on one network at one level. `advance` hears of each share of a march."""

    wiring: Wiring
    rates: Rates
    level: Level
    advance: Advance

    def survival(self, ages: Floats) -> Floats:
        """P(n > 0) at the rising, positive `ages`."""
        points = Points(np.ones(1), np.ones(1), np.zeros(1))
        return np.asarray(self.track(points, ages, self.level.accuracy).at(ages)[0])

    def moments(self, ages: Floats) -> Floats:
        """The rows ⟨n⟩, ⟨n²⟩/2 and ⟨y⟩."""
        points = Points(np.array([1.0, 0.5]), np.ones(2), np.zeros(2))
        track = self.track(points, ages, self.level.accuracy, linear=True)
        return np.vstack([track.at(ages), self.rates.retweet * track.integral(ages)])

    def step(self, panel: Panel | None = None, past: Sequence[Panel] = ()) -> Step:
        wiring, rates = self.wiring, self.rates
        fastest = wiring.following[-1] + max(1, rates.tweet) + rates.retweet * wiring.audience
        return Step(rates, wiring.following, fastest, self.level, panel, past)

    def track(
        self,
        points: Points,
        ages: Floats,
        tolerance: float,
        *,
        linear: bool = False,
        panels: Sequence[Panel] = (),
    ) -> Track:
        """March to the oldest of `ages`: over the given `panels`, or else over ones that suit."""
        solve = self.wiring.solve_moments if linear else self.wiring.solve
        watched = self.wiring.watched
        track = Track([], [])
        past: list[Panel] = []
        history = self._at_birth(points, linear)[..., None]
        first = _FIRST_STEP / (self.wiring.following[-1] + max(1, self.rates.tweet))
        longest = math.inf  # the step that the iteration is trusted with
        fixed: Iterator[Panel] = iter(panels)
        panel = next(fixed, None) or self._panel(0.0, first, 0.0, ages)
        for _ in range(_MOST_ATTEMPTS):
            guess = history[..., -1:] * np.exp(-panel.decay * (panel.ages[1:] - panel.start))
            with np.errstate(all="ignore"):  # an iteration that overflows has failed, and says so
                w = solve(self.step(panel, past), Known(history, guess, *points), tolerance)
            excess = math.inf
            if w is not None:
                w = np.concatenate([history[..., -1:], w], axis=-1)
                excess = 0 if panels else panel.roughness(watched @ w) / self.level.roughness
            span = (panel.end - panel.start) * self._stretch(excess)
            if w is None:
                longest = _RETREAT * (panel.end - panel.start)
            if w is None or not excess <= 1:
                if panels or span <= _SHORTEST * max(panel.start, min(first, ages[-1])):
                    break
                panel = self._panel(panel.start, span, panel.decay, ages)
                continue
            mean = self.wiring.authors @ w
            track.panels.append(panel)
            track.values.append(mean)
            stretch = math.log1p((panel.end - panel.start) / (first + panel.start))
            self.advance(stretch / math.log1p(ages[-1] / first))
            if panel.end == ages[-1] or not SMALLEST < np.abs(mean[:, -1]).max() < 1 / SMALLEST:
                return track
            oldest = panel.end - horizon(self.rates, self.level)
            past = [old for old in [*past, panel] if old.end >= oldest]
            history = np.concatenate([history, w[..., 1:]], axis=-1)
            history = history[..., -1 - len(past) * panel.order :]
            longest *= _RECOVERY
            span = min(span, _MOST_GROWTH * panel.end, longest)
            decay = _decay(panel, mean, may_grow=linear)
            panel = next(fixed, None) or self._panel(panel.end, span, decay, ages)
        raise ConvergenceError(
            f"the prediction holds up to age {panel.start:g}, but cannot be carried on to "
            f"{ages[-1]:g}: ask for younger ages, or use validation.simulate"
        )

    def _at_birth(self, points: Points, linear: bool) -> Values:
        screens = self.wiring.counts + 1
        if linear:
            return np.array([screens, screens**2 / 2])
        reached = -special.expm1(screens * special.log1p(-points.shown[:, None]))
        return np.asarray(points.rest[:, None] + points.x[:, None] * reached)

    def _stretch(self, excess: float) -> float:
        """By how much to lengthen a step, whose roughness grows as its power `order`."""
        if not excess < math.inf:
            return _LEAST_SHRINK
        return max(_LEAST_SHRINK, _CAUTION * float(max(excess, 1e-9) ** (-1 / self.level.order)))

    def _panel(self, start: float, span: float, decay: float, ages: Floats) -> Panel:
        """It ends on an age where one is near, as collocation is most accurate at its end."""
        if decay:
            span = min(span, _MOST_DECAY / abs(decay))
        reached = ages[(ages > start + span / 2) & (ages <= start + span / _CAUTION)]
        end = reached[-1] if reached.size else min(start + span, ages[-1])
        return Panel(start, float(end), self.level.order, decay)


def _decay(panel: Panel, mean: Values, *, may_grow: bool) -> float:
    """The rate at which the points fall at the end of `panel`, or 0 if not exponentially.

    Moments may grow for ever, at a negative rate. A chance soon levels off.
    """
    ends = np.abs(mean[:, -2:])
    if not ends.all():
        return 0.0
    rates = -np.diff(np.log(ends))[:, 0] / (panel.end - panel.ages[-2])
    falls = rates.min() * panel.end > _EXPONENTIAL
    grows = may_grow and rates.max() * panel.end < -_EXPONENTIAL
    return float(rates.mean()) if falls or grows else 0.0
