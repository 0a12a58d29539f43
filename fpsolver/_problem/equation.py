"""A Fokker–Planck equation, in the form that the solver reads."""

from collections.abc import Callable
from dataclasses import dataclass

from fpsolver._core.types import Floats

# (s, upper − s, t) → (g, D). The distance to the upper end comes apart, as s may have rounded it.
Coefficients = Callable[[Floats, Floats, float], tuple[Floats, Floats]]

# Stands in for D = 0, which makes the Chang–Cooper flux an upwind one.
LEAST_DIFFUSION = 1e-300


@dataclass(frozen=True)
class Equation:
    """∂p/∂t = −∂(g p)/∂s + ∂²(D p)/∂s² between `lower` and `upper`.

    The coefficients are never evaluated at an end, where they may be singular. `reads_gaps` says
    that they use the distance to the upper end, so the mesh may be finer there than floats of s.
    `is_smooth` spares them the search for narrow features.
    """

    coefficients: Coefficients
    lower: float
    upper: float
    absorbs: tuple[bool, bool]
    start: float | Callable[[Floats], Floats]
    time_dependent: bool = False
    breakpoints: tuple[float, ...] = ()
    reads_gaps: bool = False
    is_smooth: bool = False
