"""The survival P(T > t) from `fpsolver.solve`, as polynomials in ln t on adjoining panels."""

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

import fpsolver
from fpsolver import ConvergenceError, MemeModel, Problem, Solution
from fpsolver._core.types import Floats
from fpsolver._core.validity import already_warned

LAST_AGE = 1e300  # what lasts longer is taken to last for ever

_DEGREE = 12  # gives an exponential decay to 1e-10 on a panel of width 1
# The outer nodes lie just inside, as the survival may jump at a breakpoint on a panel's edge.
_NODES = chebyshev.chebpts2(_DEGREE + 1) * (1 - 1e-11)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _DEGREE)).T
_WEIGHTS = _TO_SERIES @ chebyshev.chebval(1, chebyshev.chebint(np.eye(_DEGREE + 1), lbnd=-1))
_PARTS = 4  # into which a rough panel, or a long stride, is cut
_ROUNDS = 14  # of cutting, after which a panel is narrower than the finest tol
_MOST_PANELS = 4_000
_FALLING = 0.1  # the exponent from which the survival may soon be gone
_FIRST_FALL = 4.0  # e-folds: at its first pace, a stride falls by these and as many as lie behind
_QUIET_STRIDE = 2.0
_STRIDE_SHARE = 0.1  # of the span so far, so that the end of floats is some 50 strides away
_LONGEST_STRIDE = 32.0
_FINEST_TOL = 1e-8
_BISECTIONS = 52


class SurvivalCurve:
    """It starts between the ages `first` and `last`, and grows and refines itself on demand.

    If `upper_lives`, what the upper end has absorbed counts as alive.

    Attributes:
        is_driven: Whether the coefficients or the ends change with time.
        last_row: A solution, and its row at `last_age`.
    """

    def __init__(
        self,
        subject: MemeModel | Problem,
        tol: float,
        first: float,
        last: float,
        *,
        upper_lives: bool = False,
    ) -> None:
        self._subject = subject
        self._upper_lives = upper_lives
        self._tol = tol
        self.is_driven = isinstance(subject, Problem) and is_driven(subject)
        breakpoints = subject.breakpoints if isinstance(subject, Problem) else ()
        self._corners = np.log([time for time in breakpoints if time > 0])
        self._panels = np.empty((0, 2))  # ln t at the edges of each
        self._values = np.empty((0, _NODES.size))
        low = math.log(first)
        high = max(math.log(last), low + 1)
        self._add(self._cut(low, high, math.ceil(min(high - low, _LONGEST_STRIDE))))

    @property
    def last_age(self) -> float:
        """How far the curve goes so far."""
        return math.exp(self._panels[-1, 1])

    @property
    def last_survival(self) -> float:
        """Its value there."""
        return float(self._values[-1, -1])

    @property
    def last_exponents(self) -> Floats:
        """γ on each of the last two panels, if the survival falls as t^(−γ)."""
        if self.last_survival == 0:
            return np.full(2, np.inf)
        logarithms = np.log(self._values[-2:, [0, -1]])
        return np.resize(-np.diff(logarithms) / np.diff(self._panels[-2:]), 2)

    @property
    def rough_area(self) -> float:
        """∫ P(T > t) dt up to `last_age`, with the panels as they are."""
        head = math.exp(self._panels[0, 0]) * self._values[0, 0]
        return float(head + (self._heights() @ _WEIGHTS).sum())

    def extend(self, is_enough: Callable[[], bool], pause: float = math.inf) -> None:
        """Go on to later ages, until that `is_enough` or floats end. A stride stops at `pause`."""
        end = math.log(LAST_AGE)
        while (low := self._panels[-1, 1]) < end and not is_enough():
            stride = self._stride()
            stop = math.log(pause) if low + self._tol < math.log(pause) < end else end
            self._add(self._cut(low, min(low + stride, stop), min(math.ceil(stride), _PARTS)))

    def area(self) -> float:
        """∫ P(T > t) dt up to `last_age`, to the tolerance."""

        def head_is_flat() -> bool:
            doubt = math.exp(self._panels[0, 0]) * (1 - self._values[0, 0])
            return bool(doubt <= self._tol * self.rough_area / _PARTS)

        def is_rough() -> NDArray[np.bool_]:
            errors = _errors(self._heights())
            allowed = self._tol * self.rough_area
            rough: NDArray[np.bool_] = errors > allowed / errors.size
            return rough & bool(errors.sum() > allowed)

        self._extend_back(head_is_flat)
        self._refine(is_rough)
        return self.rough_area

    def ages_at(self, survival: Floats) -> Floats:
        """The first ages with this `survival`, or inf where the curve so far stays above it."""

        def places() -> NDArray[np.intp]:
            return np.searchsorted(-np.minimum.accumulate(self._values[:, -1]), -survival)

        def is_rough() -> NDArray[np.bool_]:
            allowed = np.full(len(self._panels) + 1, np.inf)
            np.minimum.at(allowed, places(), self._tol * survival)
            is_wide = np.diff(self._panels)[:, 0] > self._tol
            return is_wide & (_errors(self._values) > allowed[:-1])

        self._extend_back(lambda: bool(self._values[0, 0] >= survival.max()))
        self._refine(is_rough)
        found = places() < len(self._panels)
        rows = places()[found]
        ages = np.full(survival.size, np.inf)
        position = _crossings(self._values[rows] @ _TO_SERIES, survival[found])
        low, high = self._panels[rows].T
        ages[found] = np.exp(low + (high - low) * (position + 1) / 2)
        return ages

    def _stride(self) -> float:
        """In ln t. An age that overshoots may be costly, or out of the solver's reach."""
        if self.last_exponents[-1] > _FALLING:
            if not self.last_survival:
                return 1.0
            fall = _FIRST_FALL - math.log(self.last_survival)
            return fall / max(self._final_exponent(), fall)
        if self.is_driven:
            return _QUIET_STRIDE
        span = float(self._panels[-1, 1] - self._panels[0, 0])
        return min(max(_STRIDE_SHARE * span, _QUIET_STRIDE), _LONGEST_STRIDE)

    def _final_exponent(self) -> float:
        """γ between the last two nodes."""
        before, last = self._values[-1, -2:]
        return float(np.log(before / last) / np.diff(np.log(_ages(self._panels[-1:])[0]))[-1])

    def _extend_back(self, is_enough: Callable[[], bool]) -> None:
        stride = 1.0
        while (high := self._panels[0, 0]) > -math.log(LAST_AGE) and not is_enough():
            self._add(self._cut(high - stride, high, min(math.ceil(stride), _PARTS)))
            stride = min(2 * stride, _LONGEST_STRIDE)

    def _refine(self, is_rough: Callable[[], NDArray[np.bool_]]) -> None:
        for _ in range(_ROUNDS):
            rough = is_rough()
            if not rough.any():
                return
            if len(self._panels) + _PARTS * rough.sum() > _MOST_PANELS:
                break
            parts = [self._cut(low, high, _PARTS) for low, high in self._panels[rough]]
            self._panels = self._panels[~rough]
            self._values = self._values[~rough]
            self._add(np.concatenate(parts))
        raise ConvergenceError(
            f"the survival varies too fast with age to be followed to tol={self._tol:g}: give a "
            "larger tol, or read it from fpsolver.solve"
        )

    def _cut(self, low: float, high: float, parts: int) -> Floats:
        """Equal panels from `low` to `high`, which are cut again at the breakpoints."""
        corners = self._corners[(self._corners > low) & (self._corners < high)]
        edges = np.union1d(np.linspace(low, high, parts + 1), corners)
        return np.column_stack([edges[:-1], edges[1:]])

    def _add(self, panels: Floats) -> None:
        with already_warned():
            solution = fpsolver.solve(self._subject, _ages(panels).ravel(), tol=self._tol)
        if not self._panels.size or panels[-1, 1] > self._panels[-1, 1]:
            self.last_row: tuple[Solution, int] = solution, solution.times.size - 1
        survival = solution.survival + self._upper_lives * solution.absorbed_upper
        values = np.concatenate([self._values, survival.reshape(-1, _NODES.size)])
        panels = np.concatenate([self._panels, panels])
        order = np.argsort(panels[:, 0])
        self._panels = panels[order]
        self._values = values[order]

    def _heights(self) -> Floats:
        """The integrand of the area, against the position from −1 to 1 on each panel."""
        heights: Floats = self._values * _ages(self._panels) * np.diff(self._panels) / 2
        return heights


def is_driven(problem: Problem) -> bool:
    """Whether its coefficients or its ends change with time."""
    return problem.time_dependent or any(map(callable, problem.domain))


def resolving(chances: Floats, tol: float) -> float:
    """A tolerance well below the least chance, as an absorbed mass has an absolute accuracy."""
    if chances.min() / 10 < _FINEST_TOL:
        raise ConvergenceError(
            f"q holds {chances.min():g}, but here the absorbed mass has only an absolute "
            f"accuracy: ask for a quantile of at least {10 * _FINEST_TOL:g}"
        )
    return min(tol, float(chances.min()) / 10)


def _ages(panels: Floats) -> Floats:
    return np.exp(panels[:, :1] + np.diff(panels) * (_NODES + 1) / 2)


def _errors(values: Floats) -> Floats:
    """The last two terms of each series, as one of them may vanish by symmetry."""
    errors: Floats = np.abs(values @ _TO_SERIES[:, -2:]).sum(axis=1)
    return errors


def _crossings(series: Floats, levels: Floats) -> Floats:
    """Where each falling Chebyshev series passes its level, by bisection of [−1, 1]."""
    position = np.zeros(levels.size)
    for halving in range(1, _BISECTIONS):
        is_above = chebyshev.chebval(position, series.T, tensor=False) > levels
        position += np.where(is_above, 1, -1) * 0.5**halving
    return position
