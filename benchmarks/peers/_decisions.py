"""First passage from 0 with unit noise, where the drift or the two bounds change in time.

The error is the largest one in the mass that either bound has absorbed, at 100 times.
"""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev
from scipy import integrate, special

import fpsolver
from fpsolver._core.types import Floats

_FREQUENCY = 6
_FREE_UNTIL = 0.01  # the bounds are ten deviations away then, so the density is still Gaussian


@dataclass(frozen=True)
class Decision:
    """The drift is force + wave sin 6t − leak s, and the bounds are ±e^(−collapse t)."""

    force: float = 1.0
    wave: float = 0.0
    leak: float = 0.0
    collapse: float = 0.0
    times: tuple[float, ...] = tuple(np.linspace(0.02, 2, 100))

    @property
    def is_driven(self) -> bool:
        return bool(self.wave or self.leak)

    def drift(self, s: Floats, t: float | Floats) -> Floats:
        return self.force + self.wave * np.sin(_FREQUENCY * t) - self.leak * s

    def bound(self, t: float) -> float:
        return math.exp(-self.collapse * t)

    def ours(self, tol: float) -> tuple[Callable[[], object], float]:
        problem = fpsolver.Problem(
            drift=self.drift if self.is_driven else self.force,
            diffusion=0.5,
            domain=(lambda t: -self.bound(t), self.bound) if self.collapse else (-1, 1),
            start=0,
            upper="absorbing",
            time_dependent=self.is_driven,
        )
        work = functools.partial(fpsolver.solve, problem, self.times, tol=tol)
        solution = work()
        return work, self.error(np.column_stack([solution.absorbed_lower, solution.absorbed_upper]))

    def error(self, absorbed: Floats) -> float:
        return float(np.abs(absorbed - reference(self)).max())


DRIVEN = Decision(wave=0.5, leak=0.5)
COLLAPSING = Decision(collapse=0.7)


@functools.cache
def reference(problem: Decision, degree: int = 80) -> Floats:
    """The absorbed masses to about 1e-10, by Chebyshev collocation in y = s/bound, and LSODA.

    The unknowns are the density of y at the inner nodes, and the absorbed masses at the two ends.
    """
    y = chebyshev.chebpts2(degree + 1)
    slopes = chebyshev.chebval(y, chebyshev.chebder(np.eye(y.size))).T
    derivative = slopes @ np.linalg.inv(chebyshev.chebvander(y, degree))
    from_flux = -derivative
    from_flux[[0, -1]] = np.eye(y.size)[[0, -1]] * [[-1], [1]]
    carried = from_flux * (abs(y) < 1)
    spread = -from_flux @ derivative * (abs(y) < 1)

    def generator(_: Floats, t: float) -> Floats:
        bound = problem.bound(t)
        speed = problem.drift(bound * y, t) / bound + problem.collapse * y
        return carried * speed + spread / (2 * bound**2)

    def pushed(t: float) -> float:
        return float(problem.drift(np.float64(0), t) * math.exp(problem.leak * (t - _FREE_UNTIL)))

    bound = problem.bound(_FREE_UNTIL)
    mean = integrate.quad(pushed, 0, _FREE_UNTIL)[0] / bound
    variance = _FREE_UNTIL * special.exprel(-2 * problem.leak * _FREE_UNTIL) / bound**2
    states = integrate.odeint(
        lambda state, t: generator(state, t) @ state,
        np.exp(-((y - mean) ** 2) / (2 * variance)) / math.sqrt(2 * math.pi * variance),
        (_FREE_UNTIL, *problem.times),
        Dfun=generator,
        rtol=1e-11,
        atol=1e-12,
        mxstep=100_000,
    )
    return states[1:, [0, -1]]
