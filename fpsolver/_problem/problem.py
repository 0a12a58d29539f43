"""Any 1-D Fokker–Planck equation, as a user states it."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from fpsolver._core import checks
from fpsolver._core.public import public
from fpsolver._core.results.density import Density, Survivors
from fpsolver._core.types import Floats
from fpsolver._problem.ends import BOUNDARIES, PERIODIC, End, Position
from fpsolver._problem.equation import LEAST_DIFFUSION, Coefficients, FokkerPlanck, Spread
from fpsolver._problem.functions import Coefficient, evaluate

Place = float | Callable[[float], Any]
Source = Coefficient | Density

_LARGEST_END = 1e150  # its square is still a float
# The functions are tried here at once. No fraction is a round number, at which a pole may lie.
_TRIAL_FRACTIONS = (np.arange(64) + 0.382) / 64
_TRIAL_TIME = np.array([2.0**-60])


@public
@dataclass(frozen=True, init=False)
class Problem:
    """∂p/∂t = −∂(g p)/∂s + ∂²(D p)/∂s² − κ p, the density of ds = g dt + √(2D) dW in Itô's sense.

    A function should take an array of s; one that takes only a number works, more slowly. `solve`
    evaluates no coefficient at an end, nor at t = 0, so it may be singular there.

    Args:
        drift: g, as a number or a function of s.
        diffusion: D = h²/2 ≥ 0, as a number or a function of s.
        domain: The two ends. An end may be ±inf, and then neither absorbs nor reflects. It may be
            a function of t, whatever `time_dependent` says, and absorbed mass moves with it. Ends
            that meet absorb all that is left.
        start: A point; a function of s that integrates to 1 over the domain; or a solution at one
            time, or its `pdf`, whose survivors are scaled to 1.
        lower: What the lower end does: "absorbing", "reflecting" or "periodic".
        upper: The same for the upper end. Both ends are periodic, or neither.
        time_dependent: Whether `drift`, `diffusion` and `killing` take (s, t).
        breakpoints: Times at which a coefficient or an end has a jump or a kink. Only those of a
            pulse shorter than a hundredth of the last output time must be given.
        killing: The rate κ ≥ 0 at which mass is removed, as a number or a function of s.
        reset: Where all absorbed or killed mass comes back at once, in any form that `start` takes.
            Survival then stays 1, and the fluxes are the rates of passage.

    Examples:
        >>> from fpsolver import Problem, solve
        >>> decision = Problem(drift=1, diffusion=0.5, domain=(-1, 1), start=0, upper="absorbing")
        >>> print(solve(decision, 50).absorbed_upper.round(5))
        [0.8808]
    """

    drift: Coefficient
    diffusion: Coefficient
    domain: tuple[Place, Place]
    start: Source
    lower: str
    upper: str
    time_dependent: bool
    breakpoints: tuple[float, ...]
    # Pickles from release 0.1.0 lack these two, and so get the defaults.
    killing: Coefficient = 0.0
    reset: Source | None = None

    def __init__(
        self,
        *,
        drift: Coefficient,
        diffusion: Coefficient,
        domain: Iterable[Place],
        start: Source,
        lower: str = "absorbing",
        upper: str = "reflecting",
        time_dependent: bool = False,
        breakpoints: Iterable[float] = (),
        killing: Coefficient = 0,
        reset: Source | None = None,
    ) -> None:
        vars(self).update(
            drift=_as_coefficient("drift", drift),
            diffusion=_as_coefficient("diffusion", diffusion, 0),
            domain=_as_domain(domain),
            lower=checks.choice("lower", lower, BOUNDARIES),
            upper=checks.choice("upper", upper, BOUNDARIES),
            time_dependent=checks.flag("time_dependent", time_dependent),
            breakpoints=_as_breakpoints(breakpoints),
            killing=_as_coefficient("killing", killing, 0),
        )
        first, last = (end.at(0.0) for end in self._ends)
        if not first < last:
            raise ValueError(
                f"domain={checks.shown(domain)}: give (lower, upper) with lower < upper"
            )
        vars(self)["start"] = _as_source("start", start, first, last)
        vars(self)["reset"] = None if reset is None else _as_source("reset", reset, first, last)
        self._check_ends()
        self._try_functions()

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_")}

    @cached_property
    def _ends(self) -> tuple[End, End]:
        lower, upper = (Position(place) if callable(place) else place for place in self.domain)
        return End(lower, BOUNDARIES[self.lower]), End(upper, BOUNDARIES[self.upper])

    @cached_property
    def _equation(self) -> FokkerPlanck:
        varies = any(map(callable, (self.drift, self.diffusion, self.killing)))
        return FokkerPlanck(
            self._coefficients,
            self._ends,
            start=_placed("start", self.start),
            reset=None if self.reset is None else _placed("reset", self.reset),
            kills=self.killing != 0,
            time_dependent=self.time_dependent and varies,
            breakpoints=self.breakpoints,
            is_smooth=not varies,
        )

    @cached_property
    def _summary(self) -> str:
        parts = [
            f"{side} end {end}" if end.moves else str(end)
            for side, end in zip(("lower", "upper"), self._ends, strict=True)
        ]
        if self.killing != 0:
            parts.append("with killing")
        if self.reset is not None:
            parts.append("with a reset")
        return ", ".join(parts)

    def _coefficients(self, s: Floats, _gaps: Floats, times: Floats) -> Coefficients:
        when = times if self._equation.time_dependent else None
        drift = evaluate("drift", self.drift, s, when, signed=True)
        diffusion = evaluate("diffusion", self.diffusion, s, when)
        if callable(self.diffusion) or self.diffusion < LEAST_DIFFUSION:
            np.maximum(diffusion, LEAST_DIFFUSION, out=diffusion)
        killing = None if self.killing == 0 else evaluate("killing", self.killing, s, when)
        return Coefficients(drift, diffusion, killing)

    def _check_ends(self) -> None:
        ends = self._ends
        if PERIODIC.name in (self.lower, self.upper):
            if self.lower != self.upper:
                raise ValueError(
                    f"lower={self.lower!r} and upper={self.upper!r}: make both 'periodic', or "
                    "neither"
                )
            if any(end.moves or end.is_infinite for end in ends):
                raise ValueError(
                    f"domain={checks.shown(self.domain)} with periodic ends: give two finite "
                    "numbers, as a ring has a fixed length"
                )
        if any(end.absorbs and end.at(0.0) == self.reset for end in ends):
            raise ValueError(
                f"reset={self.reset:g} is on an absorbing end, where mass would be lost again at "
                "once: give a point inside the domain"
            )

    def _try_functions(self) -> None:
        equation = self._equation
        lower, upper = equation.domain(0.0)
        if math.isinf(upper - lower):  # a unit length beside something known stands in
            known = [equation.start, lower, upper, 0.0]
            anchor = next(x for x in known if isinstance(x, float) and math.isfinite(x))
            lower = max(lower, anchor - 1)
            upper = min(upper, anchor + 1)
        points = lower + (upper - lower) * _TRIAL_FRACTIONS[None]
        with np.errstate(all="ignore"):
            self._coefficients(points, points, _TRIAL_TIME)
            for source in (equation.start, equation.reset):
                if isinstance(source, Spread):
                    source.density(points)


def _as_domain(domain: Any) -> tuple[Place, Place]:
    ends = list(domain) if np.ndim(domain) == 1 else []
    if len(ends) != 2:
        raise ValueError(f"domain={checks.shown(domain)}: give (lower, upper) with lower < upper")
    lower, upper = (end if callable(end) else float(checks.array("domain", end)) for end in ends)
    if any(not callable(end) and _LARGEST_END < abs(end) < math.inf for end in (lower, upper)):
        raise ValueError(
            f"domain={checks.shown(domain)}: give ends within ±{_LARGEST_END:g}, or infinite ones"
        )
    return lower, upper


def _as_coefficient(
    name: str, value: object, minimum: float = -math.inf, maximum: float = math.inf
) -> Coefficient:
    if callable(value):
        return value
    try:
        return checks.real(name, value, minimum=minimum, maximum=maximum)
    except TypeError as error:
        raise TypeError(f"{error} or a function") from None


def _as_source(name: str, value: object, lower: float, upper: float) -> Source:
    owner = getattr(value, "__self__", None)
    if isinstance(owner, Density) and value == owner.pdf:
        value = owner
    if not isinstance(value, Density):
        return _as_coefficient(name, value, lower, upper)
    if value.times.size != 1:
        raise ValueError(
            f"{name} is a solution at {value.times.size:,} times: give one at one time"
        )
    if not value.survival[0]:
        raise ValueError(f"{name} is a solution in which nothing survives: give an earlier one")
    if Survivors(value, 0).have_density:
        return value
    return _as_coefficient(name, float(value.mean[0]), lower, upper)


def _placed(name: str, source: Source) -> float | Spread:
    if isinstance(source, Density):
        survivors = Survivors(source, 0)
        survival = float(source.survival[0])

        def density(s: Floats) -> Floats:
            return survivors.pdf(s.ravel()).reshape(s.shape) / survival

        def below(s: Floats) -> Floats:
            return survivors.mass(s, above=False) / survival

        return Spread(name, density, getattr(source, "edges", None), (below, survivors.tail))
    return Spread(name, partial(evaluate, name, source, times=None)) if callable(source) else source


def _as_breakpoints(breakpoints: Any) -> tuple[float, ...]:
    if isinstance(breakpoints, Iterable) and not isinstance(breakpoints, str | np.ndarray):
        breakpoints = list(breakpoints)
    if np.size(breakpoints) == 0:
        return ()
    return tuple(np.unique(checks.times("breakpoints", breakpoints)).tolist())
