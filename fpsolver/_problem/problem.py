"""Any 1-D Fokker–Planck equation, as a user states it."""

import math
import numbers
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fpsolver._core import checks
from fpsolver._core.public import public
from fpsolver._core.types import Floats
from fpsolver._problem.equation import LEAST_DIFFUSION, Equation

Coefficient = float | Callable[..., Any]

_ENDS = ("absorbing", "reflecting")
_TRIAL_FRACTIONS = (np.arange(64) + 0.382) / 64


@public
@dataclass(frozen=True, init=False)
class Problem:
    """∂p/∂t = −∂(g p)/∂s + ∂²(D p)/∂s², the density of ds = g dt + √(2D) dW in Itô's sense.

    Args:
        drift: g, as a number or a function of s.
        diffusion: D = h²/2 ≥ 0, as a number or a function of s.
        domain: The two finite ends. A wide domain costs little, as the mesh is graded.
        start: A point, or a function of s that integrates to 1 over the domain.
        lower: What the lower end does: "absorbing" or "reflecting".
        upper: The same for the upper end.
        time_dependent: Whether the functions take (s, t).
        breakpoints: Times at which a coefficient jumps. Only those of a pulse shorter than a
            hundredth of the last output time must be given.

    A function should take an array of s; one that takes only a number works, more slowly. None is
    evaluated at the ends themselves.
    """

    drift: Coefficient
    diffusion: Coefficient
    domain: tuple[float, float]
    start: Coefficient
    lower: str
    upper: str
    time_dependent: bool
    breakpoints: tuple[float, ...]

    def __init__(
        self,
        *,
        drift: Coefficient,
        diffusion: Coefficient,
        domain: Iterable[float],
        start: Coefficient,
        lower: str = "absorbing",
        upper: str = "reflecting",
        time_dependent: bool = False,
        breakpoints: Iterable[float] = (),
    ) -> None:
        ends = _as_domain(domain)
        vars(self).update(
            drift=_as_coefficient("drift", drift),
            diffusion=_as_coefficient("diffusion", diffusion, 0),
            domain=ends,
            start=_as_coefficient("start", start, *ends),
            lower=checks.choice("lower", lower, _ENDS),
            upper=checks.choice("upper", upper, _ENDS),
            time_dependent=checks.flag("time_dependent", time_dependent),
            breakpoints=_as_breakpoints(breakpoints),
        )
        points = ends[0] + (ends[1] - ends[0]) * _TRIAL_FRACTIONS
        self._coefficients(points, points, 0.0)
        if callable(self.start):
            self._start_density(points)

    def _summary(self) -> str:
        return f"{self.lower} at {self.domain[0]:g}, {self.upper} at {self.domain[1]:g}"

    def _equation(self) -> Equation:
        varies = callable(self.drift) or callable(self.diffusion)
        return Equation(
            self._coefficients,
            *self.domain,
            absorbs=(self.lower == "absorbing", self.upper == "absorbing"),
            start=self._start_density if callable(self.start) else self.start,
            time_dependent=self.time_dependent and varies,
            breakpoints=self.breakpoints,
            is_smooth=not varies,
        )

    def _coefficients(self, s: Floats, _gaps: Floats, time: float) -> tuple[Floats, Floats]:
        s, when = self._inside(s), (time,) if self.time_dependent else ()
        drift = _evaluate("drift", self.drift, s, when, signed=True)
        return drift, np.maximum(_evaluate("diffusion", self.diffusion, s, when), LEAST_DIFFUSION)

    def _start_density(self, s: Floats) -> Floats:
        return _evaluate("start", self.start, self._inside(s), ())

    def _inside(self, s: Floats) -> Floats:
        lower, upper = self.domain
        inside = np.minimum(
            np.maximum(s, math.nextafter(lower, upper)), math.nextafter(upper, lower)
        )
        inside.setflags(write=False)  # a function that wrote into it would mislead the next one
        return inside


def _as_domain(domain: Any) -> tuple[float, float]:
    ends = checks.array("domain", domain)
    if ends.shape != (2,) or not ends[0] < ends[1]:
        raise ValueError(f"domain={checks.shown(domain)}: give (lower, upper) with lower < upper")
    if np.abs(ends).max() > 1e150:
        raise ValueError(
            f"domain={checks.shown(domain)}: give finite ends, beyond where the mass can reach"
        )
    return float(ends[0]), float(ends[1])


def _as_coefficient(
    name: str, value: object, minimum: float = -math.inf, maximum: float = math.inf
) -> Coefficient:
    if callable(value):
        return value
    try:
        return checks.real(name, value, minimum=minimum, maximum=maximum)
    except TypeError as error:
        raise TypeError(f"{error} or a function") from None


def _as_breakpoints(breakpoints: Any) -> tuple[float, ...]:
    if isinstance(breakpoints, Iterable) and not isinstance(breakpoints, str | np.ndarray):
        breakpoints = list(breakpoints)
    if np.size(breakpoints) == 0:
        return ()
    return tuple(np.unique(checks.times("breakpoints", breakpoints)).tolist())


def _evaluate(
    name: str, coefficient: Coefficient, s: Floats, when: tuple[float, ...], signed: bool = False
) -> Floats:
    """The values of a user's coefficient at s, checked."""
    if isinstance(coefficient, numbers.Real | float):
        return np.full(s.size, coefficient)
    with np.errstate(all="ignore"):
        result = np.asarray(_call(name, coefficient, s, when))
    if result.dtype.kind not in "biuf" or result.shape not in ((), (1,), s.shape):
        raise TypeError(f"{name} returned {checks.shown(result)}: return a real number for each s")
    values = np.empty(s.size)
    values[:] = result
    wrong = ~np.isfinite(values) if signed else ~((values >= 0) & (values < np.inf))
    if wrong.any():
        place = f"s = {s[wrong][0]:.6g}" + "".join(f", t = {time:g}" for time in when)
        raise ValueError(
            f"{name} is {values[wrong][0]:g} at {place}: it must be finite"
            f"{'' if signed else ' and not negative'} everywhere inside the domain"
        )
    return values


def _call(name: str, function: Callable[..., Any], s: Floats, when: tuple[float, ...]) -> Any:
    try:
        return function(s, *when)
    except (TypeError, ValueError):  # as from math.exp(s) or `if s > 0`
        try:
            return [function(point, *when) for point in s.tolist()]
        except TypeError as error:
            form = "(s, t), as time_dependent=True" if when else "s alone"
            hint = "; for a function of (s, t), pass time_dependent=True" * (
                not when and name != "start"
            )
            raise TypeError(f"{name} must be a function of {form}{hint} ({error})") from error
