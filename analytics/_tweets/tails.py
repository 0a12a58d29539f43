"""P(X > c) for the screens or the retweets X, one octave of counts at a time.

The tail is the c-th coefficient of (1 − E[v^X])/(1 − v), and Cauchy's integral gives it from points
on a circle inside |v| = 1. Far from c = 0 the tail is smooth, so only the first few dozen points
count, if they are tapered off. Each costs a solution of the whole equation. So, unlike the
inversion behind `popularity`, this one does no octave that is not asked for, and refines one only
until the values asked for are good.
"""

import math
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.polynomial import polynomial

from analytics._core.retweets import FLOOR
from analytics._tweets.ages.final import final_values
from analytics._tweets.ages.march import March, Points, Track
from analytics._tweets.equation.level import Level
from analytics._tweets.theory import Theory
from fpsolver._core.errors import ConvergenceError
from fpsolver._core.types import Complexes, Floats, Integers

_FEWEST_COUNTS = 4
_FIRST_POINTS = 33  # the whole half circle for the counts below 32, and enough for a smooth octave
_MORE_POINTS = 1.6
_MOST_POINTS = 5000
_HIGHEST_ORDER = 14
_MOST_GROWTH = 8  # e-folds by which undoing the damping may lift rounding, before a wider circle
_NOISE = 1e-15  # of a point's value; an error that it can explain is not refined further
_ALIASING = 1 / 20  # its share of the tolerance
_SHORTER = 0.8  # the taper whose difference from the whole one estimates the error of both
_KAISER_SHAPE = 36  # its side lobes are at rounding
_ACCOUNTS_AT_ONCE = 4000  # times points: a step's arrays then stay within tens of megabytes
_OLDER = 4  # a refinement also serves ages up to this many times the one that needs it


class Tails:
    """The tails of `what` at any of the rising `ages`. Solutions are kept for later calls."""

    def __init__(self, theory: Theory, what: Literal["screens", "retweets"], ages: Floats) -> None:
        self._theory = theory
        self._what = what
        self._ages = ages[ages < math.inf]
        # The tail falls, so what the circle folds onto a count is at most e^(−damping) of it.
        self._damping = -math.log(_ALIASING * theory.tol)
        self._widening = 1 if self._damping / 2 <= _MOST_GROWTH else 2
        self._tracks: dict[tuple[int, Level, int], tuple[float, list[Track]]] = {}
        self._finals: dict[tuple[int, Level], Complexes] = {}

    def above(self, age: float, counts: Integers) -> Floats:
        """P(X > c) for each c of `counts`, within `tol` of the larger of itself and `FLOOR`."""
        tops = 2 ** np.frexp(np.maximum(counts, _FEWEST_COUNTS - 1))[1].astype(np.int64)
        whole = tops < _FIRST_POINTS
        tops[whole] = tops[whole].max(initial=0)
        tops *= self._widening
        tails = np.zeros(counts.size)
        for top in np.unique(tops).tolist():
            inside = tops == top
            tails[inside] = self._octave(age, top, counts[inside])
            if tails[inside].min() < _ALIASING * self._theory.tol * FLOOR:
                break  # later ones are smaller still
        return np.clip(tails, 0, 1)  # the truth is inside, so this adds no error

    def _octave(self, age: float, top: int, counts: Integers) -> Floats:
        """Raise the level or add points, whichever leaves the larger error."""
        tol = self._theory.tol
        level = self._theory.first_level
        points = _FIRST_POINTS * self._widening
        noise = _NOISE * np.exp(self._damping * counts / (2 * top))
        least = math.inf
        while level.order < _HIGHEST_ORDER and points <= _MOST_POINTS:
            points = top + 1 if points * _MORE_POINTS > top else points
            coarse = self._sum(self._series(age, top, level, points), top, counts)
            series = self._series(age, top, level.finer, points)
            tails = self._sum(series, top, counts)
            shorter = series if points > top else series[: int(_SHORTER * points)]
            scale = np.maximum(tails, FLOOR)
            change = np.max(np.abs(tails - coarse) / scale)
            cut_off = np.max(np.abs(tails - self._sum(shorter, top, counts)) / scale)
            if change + cut_off <= (1 - _ALIASING) * tol:
                return tails
            least = min(least, float(change + cut_off))
            if change + cut_off < np.max(noise / scale):
                break
            if cut_off > change:
                points = int(_MORE_POINTS * points)
            else:
                level = level.finer
        raise ConvergenceError(
            f"the chance of more than {counts.max():,} {self._what} at age {age:g} is good to "
            f"{least:.1g}, but not to tol={tol:g}: raise tol, or use validation.simulate",
            least,
        )

    def _sum(self, series: Complexes, top: int, counts: Integers) -> Floats:
        terms = series.copy()
        terms[0] /= 2
        if series.size > top:
            terms[-1] /= 2
        else:
            # The integral of a Kaiser window, whose kernel ends before the jump at c = 0.
            distance = 1 / (4 * self._widening)
            window = np.kaiser(terms.size, min(math.pi * distance * terms.size, _KAISER_SHAPE))
            terms *= 1 - (np.cumsum(window) - window) / window.sum()
        turns = counts / (2 * top)
        sums = polynomial.polyval(np.exp(2j * math.pi * turns), terms).real
        return np.asarray(sums / top * np.exp(self._damping * turns))

    def _series(self, age: float, top: int, level: Level, size: int) -> Complexes:
        """(1 − E[v^X])/(1 − v) at the first `size` of the circle's 2 · `top` points."""
        exponents = -(self._damping + 2j * math.pi * np.arange(size)) / (2 * top)
        rest = -np.expm1(exponents)
        zeros = np.zeros(size, complex)
        points = Points(rest, zeros + 1, zeros)
        if self._what == "retweets":
            points = Points(zeros, np.exp(exponents), rest)
        if age == math.inf:
            w = self._at_last(top, level, points)
        else:
            tracks = self._marched(age, top, level, points)
            w = np.concatenate([track.at(np.array([age]))[:, 0] for track in tracks])
        return np.asarray((w - points.rest) / points.x / rest)

    def _at_last(self, top: int, level: Level, points: Points) -> Complexes:
        w = self._finals.get((top, level), np.zeros(0, complex))
        size = len(points.x)
        with self._theory.march(level, f"{self._what} below {top:,}") as march:
            for part in _parts(march, w.size, size):
                values = final_values(march, points.part(part), self._tolerance())
                w = np.append(w, values @ march.wiring.authors)
                march.advance(len(values) / size)
        self._finals[top, level] = w
        return w[:size]

    def _marched(self, age: float, top: int, level: Level, points: Points) -> list[Track]:
        """All points take the same steps, so that their errors are smooth along the circle."""
        size = len(points.x)
        oldest, tracks = self._tracks.get((top, level, size), (0.0, []))
        if age <= oldest:
            return tracks
        ages = self._ages
        if (
            level.order > self._theory.first_level.finer.order
            or size > _FIRST_POINTS * _MORE_POINTS * self._widening
        ):
            ages = ages[ages <= _OLDER * age]
        with self._theory.march(level, f"{self._what} below {top:,}") as march:
            parts = _parts(march, 0, size)
            panels = []
            if len(parts) > 1:
                pilot = replace(march, advance=lambda _: None)
                trial = points.part([0, 1, size // 3])
                panels = pilot.track(trial, ages, level.accuracy).panels
            each = replace(march, advance=lambda share: march.advance(share / len(parts)))
            tracks = [
                each.track(points.part(part), ages, self._tolerance(), panels=panels)
                for part in parts
            ]
        self._tracks[top, level, size] = ages[-1], tracks
        return tracks

    def _tolerance(self) -> float:
        """For iterations, whose errors are not smooth, and so grow as the damping is undone."""
        return max(1e-14, self._theory.tol * FLOOR * math.exp(-self._damping / 4))


def _parts(march: March, first: int, stop: int) -> list[slice]:
    size = max(1, _ACCOUNTS_AT_ONCE // march.wiring.size)
    return [slice(start, min(start + size, stop)) for start in range(first, stop, size)]
