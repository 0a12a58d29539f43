"""The peak of a log-likelihood in one parameter, and the likelihood-ratio interval around it."""

import math
from collections.abc import Callable, Iterator

from scipy import optimize, special

from analytics._fit.descent import descend
from analytics._fit.likelihood import IMPOSSIBLE
from analytics._fit.scales import Scale

CONFIDENCE = 0.95

_CRITICAL = float(special.ndtri((1 + CONFIDENCE) / 2))
_NEGLIGIBLE_GAIN = 1e-4  # in log-likelihood: a hundredth of a standard error away from the peak
CLEAR_FALL = 0.01  # in log-likelihood; a smaller one may be round-off on a plateau
_BESIDE = 1e-3  # a distance on the scale at which two points count as neighbours
# A walk along the scale doubles its steps, but not so far as to stride over a peak.
_FIRST_STRIDE = 0.1
_LONGEST_STRIDE = 3.2
# In standard errors: a limit is sought to the first, may be hidden by round-off within the second,
# and is no limit if it misses by the third.
_LIMIT_ACCURACY = 1e-4
_LIMIT_NOISE = 0.01
_LIMIT_MISS = 0.1


class Curve:
    """A log-likelihood as a function of one parameter. It keeps every value, as each is costly."""

    def __init__(self, function: Callable[[float], float], scale: Scale) -> None:
        self._function = function
        self._known: dict[float, float] = {}
        self.scale = scale

    def __call__(self, value: float) -> float:
        if value not in self._known:
            self._known[value] = self._function(value)
        return self._known[value]

    def peak(self, near: float | None = None, rival: float = -math.inf) -> float:
        """The best value, sought from `near` or else everywhere; an end, if as good as any.

        It is found only roughly if its log-likelihood is far below that of a `rival`.
        """
        if near is None:
            points = self._bracket(self.scale.scan, _LONGEST_STRIDE / 2)
        else:
            points = self._bracket([self.scale.coordinate(near)], _FIRST_STRIDE)
        best = self.scale.value(descend(self._loss, points, -rival))
        # Above a large minimum, the likelihood of μ has a narrow peak and a plateau toward 1. The
        # best of the points may be on the plateau, so every other hill is climbed too.
        for hill in zip(points, points[1:], points[2:], strict=False):
            if self._is_hill(hill) and not hill[0] <= self.scale.coordinate(best) <= hill[2]:
                top = descend(self._loss, list(hill), -max(rival, self(best)))
                best = max(best, self.scale.value(top), key=self)
        for end in map(self.scale.value, self.scale.ends):
            if self._known.get(end, IMPOSSIBLE) >= self(best) - _NEGLIGIBLE_GAIN > IMPOSSIBLE:
                return end
        return best

    def highest(self) -> float:
        """The best of the values that have been tried."""
        return max(self._known, key=self)

    def is_cut_short(self, best: float) -> bool:
        """Whether the search ended where a recorded count becomes too unlikely to compute with."""
        place = self.scale.coordinate(best)
        lost = (value for value, height in self._known.items() if height == IMPOSSIBLE)
        return any(abs(self.scale.coordinate(value) - place) <= _BESIDE for value in lost)

    def interval(self, best: float) -> tuple[float, float]:
        """The values that a likelihood-ratio test does not reject, within the scale's limits."""
        return self._limit(best, 0), self._limit(best, 1)

    def _loss(self, x: float) -> float:
        height = self(self.scale.value(x))
        return math.inf if height == IMPOSSIBLE else -height

    def _is_hill(self, points: tuple[float, float, float]) -> bool:
        left, middle, right = map(self._loss, points)
        return middle + CLEAR_FALL < min(left, right) and max(left, right) < math.inf

    def _bracket(self, points: list[float], stride: float) -> list[float]:
        """`points`, and more on each side until the likelihood has clearly fallen there."""
        losses = {x: self._loss(x) for x in points}
        for side, edge in enumerate([min(points), max(points)]):
            outermost = losses[edge]
            for x in self._walk(edge, side, stride):
                if outermost > min(losses.values()) + CLEAR_FALL:
                    break
                outermost = losses[x] = self._loss(x)
        return sorted(losses)

    def _walk(self, x: float, side: int, stride: float) -> Iterator[float]:
        """Points from `x` to the lower (0) or the upper (1) end of the scale."""
        end = self.scale.ends[side]
        direction = 1 if side else -1
        while direction * (end - x) > 0:
            x = end if abs(end - x) <= stride else x + direction * stride
            stride = min(2 * stride, _LONGEST_STRIDE)
            yield x

    def _outward(self, best: float, side: int) -> Iterator[float]:
        """The values that are known on one side of `best`, and then new ones beyond them."""
        known = [value for value in self._known if value != best and (value > best) == side]
        known.sort(reverse=not side)
        yield from known
        last = self.scale.coordinate(known[-1] if known else best)
        yield from map(self.scale.value, self._walk(last, side, _FIRST_STRIDE))

    def _limit(self, best: float, side: int) -> float:
        peak = self(best)
        close: dict[float, float] = {}

        def excess(value: float) -> float:
            """The root of the deviance, which is nearly linear, less its critical value."""
            gap = math.sqrt(2 * max(peak - self(value), 0)) - _CRITICAL
            if abs(gap) > _LIMIT_NOISE:
                return gap
            # It grows away from `best`. Where it seems not to, only round-off is left to chase.
            noisy = any(
                (gap - its_gap) * (value - other) * (other - best) < 0
                for other, its_gap in close.items()
            )
            return close.setdefault(value, 0.0 if noisy or abs(gap) <= _LIMIT_ACCURACY else gap)

        inner = best
        for outer in self._outward(best, side):
            if excess(outer) >= 0:
                found = optimize.brentq(excess, inner, outer, xtol=1e-18, rtol=1e-9, disp=False)
                # Where the likelihood is lost before it has fallen enough, nothing is ruled out.
                if abs(excess(found)) < _LIMIT_MISS:
                    return float(found)
                break
            inner = outer
        return self.scale.limits[side]
