"""The exit time of a `Problem`, from its solved survival.

Where no steady state gives the mean, it is the area under that survival, and the hard part is to
know when to stop. A survival that levels off may belong to a deep well, which empties in the end,
or to mass that is on its way to an infinite end. The survivors' position tells them apart.
"""

import math
from collections.abc import Callable

import numpy as np

from analytics._lifetime import renewal
from analytics._lifetime.curve import SurvivalCurve, is_driven, resolving
from fpsolver import ConvergenceError, Problem, Solution, solve
from fpsolver._core import checks
from fpsolver._core.results.density import Survivors
from fpsolver._core.types import Floats

# A solve is cheap until something happens, and the curve can grow back. The later ages are for
# units in which the density is still narrower than floats at the earlier ones.
_FIRST_AGES = (1e-9, 1e-3, 1e3, 1e9, 1e15, 1e30)
_SHARE = 0.25  # of tol, for each of the solver, the quadrature and the area beyond the last age
# A few survivors may sit in a well for so long that they decide the mean, so the survival is
# followed this far down. Stepping through time pays for each factor e, and goes less far.
_NONE_LEFT = 1e-100
_NONE_LEFT_IF_DRIVEN = 1e-20
_STEEP = 2.0  # a survival that falls as this power of t, or faster, leaves an area below t P(T > t)
_FAR = 1e6  # times the size of the problem: survivors that get there are taken to have escaped
_FAR_IF_LEVEL = 1e3  # the same, if hardly any still leave and no steady state brings them back
_STEADY = 1e-3  # a change in the exponent of the survival, from one panel to the next
_HORIZON = 1e15  # times the last breakpoint or 1, after which a driven problem is given up


def check(problem: Problem) -> None:
    """Refuse a problem that has no exit time."""
    if problem.reset is not None:
        raise ValueError(
            f"reset={checks.shown(problem.reset)} brings all mass back, so no life ends: leave "
            "reset out, and give that place as start for the time between two resets"
        )
    ends = zip((problem.lower, problem.upper), problem.domain, strict=True)
    absorbs = any(kind == "absorbing" and (callable(at) or math.isfinite(at)) for kind, at in ends)
    if not absorbs and problem.killing == 0:
        raise ValueError(
            f"with lower={problem.lower!r}, upper={problem.upper!r} and "
            f"domain={checks.shown(problem.domain)}, no life ends: give an absorbing end that is "
            "not infinite, or killing"
        )


def mean(problem: Problem, tol: float) -> float:
    """⟨T⟩, which is inf if it is infinite or beyond `renewal.LONGEST`."""
    start = solve(problem, 0, tol=_SHARE * tol)
    if not start.survival[0]:
        return 0.0
    if not is_driven(problem):
        steady = renewal.mean(problem, _size(problem, start), _SHARE * tol)
        if steady is not None:
            return steady
    fate = _Fate(problem, _SHARE * tol)
    curve = fate.curve
    none_left = _NONE_LEFT_IF_DRIVEN if curve.is_driven else _NONE_LEFT

    def is_known() -> bool:
        if fate.tail_is_negligible():
            return curve.last_survival <= none_left or fate.has_escaped()
        return not curve.is_driven and fate.power_law_tail() is not None

    try:
        fate.follow(is_known)
    except ConvergenceError:
        if not fate.tail_is_negligible():
            raise
    if fate.tail_is_negligible():
        return curve.area()
    tail = fate.power_law_tail()
    return math.inf if tail in (None, math.inf) else curve.area() + tail


def quantiles(problem: Problem, chances: Floats, mean: float, tol: float) -> Floats:
    """The times by which these `chances` of an exit are reached, all between 0 and 1."""
    fate = _Fate(problem, _SHARE * resolving(chances, tol))
    survival = 1 - chances

    def is_known() -> bool:
        if fate.curve.last_survival <= survival.min():
            return True
        return mean == math.inf and fate.has_levelled_off()

    # A stride that overshoots a sharp fall is costly, and such a fall lies at the mean.
    fate.follow(is_known, pause=mean)
    return fate.curve.ages_at(survival)


def _size(problem: Problem, start: Solution) -> float:
    """How far from 0 the start and the finite ends lie; the unit of length, if all are at 0."""
    ends = [end for end in problem.domain if not callable(end) and math.isfinite(end)]
    return float(np.abs([start.mean[0], start.std[0], *ends]).max()) or 1.0


def _first_curve(problem: Problem, tol: float) -> SurvivalCurve:
    failures = []
    for age in _FIRST_AGES:
        try:
            return SurvivalCurve(problem, tol, age, age)
        except ConvergenceError as failure:
            failures.append(failure)
    raise failures[0]


class _Fate:
    """The survival curve of a problem, and what its last stretch says about the rest."""

    def __init__(self, problem: Problem, tol: float) -> None:
        self._problem = problem
        self._tol = tol
        self.curve = _first_curve(problem, tol)
        self._size = _size(problem, solve(problem, 0, tol=tol))
        self._is_open = any(not callable(end) and math.isinf(end) for end in problem.domain)
        self._spreads = self._is_open and not is_driven(problem) and renewal.spreads(problem, tol)

    def follow(self, is_enough: Callable[[], bool], pause: float = math.inf) -> None:
        """Extend the curve until that `is_enough`, or else to the end of floats."""
        curve = self.curve
        horizon = _HORIZON * max([1, *self._problem.breakpoints])

        def is_hopeless() -> bool:
            return curve.is_driven and (curve.last_age > horizon or self.has_escaped())

        try:
            curve.extend(lambda: is_enough() or is_hopeless(), pause)
        except ConvergenceError as failure:
            raise ConvergenceError(
                f"{self._still_alive()}, and the solver cannot follow them further, so the "
                f"lifetime is not known: read the survival from fpsolver.solve ({failure})",
                failure.reached,
            ) from None
        if curve.is_driven and not is_enough():
            raise ConvergenceError(
                f"{self._still_alive()} and may never end, which cannot be known with "
                "time_dependent=True or a moving end: read the survival from fpsolver.solve"
            )

    def tail_is_negligible(self) -> bool:
        """Whether the area beyond the curve is, if the survival goes on falling as it does."""
        curve = self.curve
        excess = min(curve.last_exponents[-1], _STEEP) - 1
        return curve.last_survival * curve.last_age <= excess * self._tol * curve.rough_area

    def has_escaped(self) -> bool:
        """Whether half the survivors are far beyond anything that the problem names."""
        survivors = Survivors(*self.curve.last_row)
        if not (self._is_open and survivors.have_density):
            return False
        far = _FAR_IF_LEVEL if self._is_level() and self._spreads else _FAR
        tails = survivors.tail(far * self._size * np.array([-1.0, 1.0]))
        return bool(tails[0] - tails[1] < 0.5)

    def has_levelled_off(self) -> bool:
        """Whether those that are left will never leave, or too late to tell."""
        return self.curve.last_age > renewal.LONGEST or (self._is_level() and self.has_escaped())

    def power_law_tail(self) -> float | None:
        """The area beyond the curve, once the survivors have escaped and it is known to `tol`."""
        curve = self.curve
        before, exponent = curve.last_exponents
        # A rate of loss that is constant, however small, shows as an exponent that grows.
        if not self.has_escaped() or exponent - before > max(_STEADY * exponent, self._tol):
            return None
        if exponent <= 1 + _STEADY:
            return math.inf
        tail = float(curve.last_survival * curve.last_age / (exponent - 1))
        doubt = tail * abs(exponent - before) / (exponent - 1)
        return tail if doubt <= self._tol * (curve.rough_area + tail) else None

    def _is_level(self) -> bool:
        return bool(self.curve.last_exponents.max() <= self._tol)

    def _still_alive(self) -> str:
        return f"{self.curve.last_survival:.3g} of the lives last to t = {self.curve.last_age:.3g}"
