"""A Fokker–Planck equation, in the form that the methods read."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from fpsolver._core.types import Floats
from fpsolver._problem.ends import End

# The mass below some points, and the mass above them.
Tails = tuple[Callable[[Floats], Floats], Callable[[Floats], Floats]]

# Stands in for D = 0, which makes the flux an upwind one.
LEAST_DIFFUSION = 1e-300


class InfiniteValueError(ValueError):
    """A coefficient is infinite, as one that grows fast enough will be far out."""


class Coefficients(NamedTuple):
    """g, D and κ at some points. κ is None if nothing is killed."""

    drift: Floats
    diffusion: Floats
    killing: Floats | None = None

    def shaped(self, shape: tuple[int, ...]) -> "Coefficients":
        killing = None if self.killing is None else self.killing.reshape(shape)
        return Coefficients(self.drift.reshape(shape), self.diffusion.reshape(shape), killing)


@dataclass(frozen=True)
class Spread:
    """Mass that is spread by a `density`, as the argument `name` gave it.

    The density is smooth between its `edges`, where those are known, and so may its `tails` be.
    """

    name: str
    density: Callable[[Floats], Floats]
    edges: Floats | None = None
    tails: Tails | None = None


@dataclass(frozen=True)
class FokkerPlanck:
    """∂p/∂t = −∂(g p)/∂s + ∂²(D p)/∂s² − κ p, where all lost mass may come back at `reset`.

    Attributes:
        coefficients: Takes s, the gaps upper − s, and times. If `time_dependent`, s has a row for
            each time, or one for all; otherwise the times are not read. It is never called at an
            end, nor at time 0, where a coefficient may be singular.
        reads_gaps: Whether it uses the gaps, so that a mesh may be finer there than floats of s.
        is_smooth: Spares the coefficients the search for narrow features.
    """

    coefficients: Callable[[Floats, Floats, Floats], Coefficients]
    ends: tuple[End, End]
    start: float | Spread
    reset: float | Spread | None = None
    kills: bool = False
    time_dependent: bool = False
    breakpoints: tuple[float, ...] = ()
    reads_gaps: bool = False
    is_smooth: bool = False

    @cached_property
    def moves(self) -> bool:
        return self.ends[0].moves or self.ends[1].moves

    @property
    def is_ring(self) -> bool:
        return self.ends[0].boundary.wraps

    def domain(self, time: float) -> tuple[float, float]:
        return self.ends[0].at(time), self.ends[1].at(time)
