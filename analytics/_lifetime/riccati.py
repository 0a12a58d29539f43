"""A batch of stiff Riccati equations, by Radau collocation of order 15.

The stiffness of the backward equation runs from 1 to N and back. SciPy's LSODA and ZVODE give up on
it near N = 1e15, and its Radau takes no complex numbers.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from fpsolver import ConvergenceError
from fpsolver._core.types import Complexes, Floats

# Given z (one column for each stage) and u there: du/dz, its derivative by u, and an integrand.
Equation = Callable[[Floats, Complexes], tuple[Complexes, Complexes, Complexes]]

_STAGES = 8
_TOLERANCE = 1e-9
_LONGEST_STEP = 4.0
_MAX_STEPS = 5_000
_NEWTON_STEPS = 10


def _collocation() -> tuple[Floats, Floats]:
    """The Radau nodes in (0, 1], and the matrix that integrates from 0 to each."""
    x = np.append(special.roots_jacobi(_STAGES - 1, 1, 0)[0], 1)
    basis = np.linalg.inv(legendre.legvander(x, _STAGES - 1))
    return (x + 1) / 2, legendre.legval(x, legendre.legint(basis, lbnd=-1)).T / 2


_NODES, _INTEGRALS = _collocation()


def descend(
    equation: Equation, u: Complexes, top: float, bottom: float, *, floor: Floats
) -> tuple[Complexes, Complexes]:
    """u at `bottom`, and the integral up to `top`. Errors are relative to their size + `floor`."""
    z, step, area = top, 1.0, np.zeros_like(u)
    for _ in range(_MAX_STEPS):
        if z <= bottom:
            return u, area
        step = min(step, z - bottom, _LONGEST_STEP)
        whole, whole_area = _step(equation, u, z, step, floor)
        half, first_area = _step(equation, u, z, step / 2, floor)
        end, second_area = _step(equation, half, z - step / 2, step / 2, floor)
        gained = first_area + second_area
        error = np.max(
            np.abs(end - whole) / (np.abs(end) + floor)
            + np.abs(gained - whole_area) / (np.abs(area + gained) + floor)
        )
        if error <= _TOLERANCE:
            z, u, area = bottom if step == z - bottom else z - step, end, area + gained
        step *= 2 if error < _TOLERANCE / 1e3 else 1 if error <= _TOLERANCE else 0.5
    raise ConvergenceError(
        "the backward equation could not be integrated for this model: "
        "read the survival from fpsolver.solve instead"
    )


def _step(
    equation: Equation, u: Complexes, z: float, step: float, floor: Floats
) -> tuple[Complexes, Complexes]:
    """u at z − step, and the integral over the step; NaN if Newton's method does not settle."""
    nodes, stages = z - step * _NODES, np.repeat(u[:, None], _STAGES, axis=1)
    for _ in range(_NEWTON_STEPS if np.isfinite(u).all() else 0):
        slopes, jacobians, _ = equation(nodes, stages)
        residuals = stages - u[:, None] + step * slopes @ _INTEGRALS.T
        matrices = np.eye(_STAGES) + step * _INTEGRALS * jacobians[:, None, :]
        corrections = np.linalg.solve(matrices, residuals[..., None])[..., 0]
        stages -= corrections
        # Convergence is quadratic, so the error that is left is far smaller than this.
        if (np.abs(corrections) <= 1e-7 * (np.abs(stages) + floor[:, None])).all():
            return stages[:, -1], step * equation(nodes, stages)[2] @ _INTEGRALS[-1]
    return u * np.nan, u * np.nan
