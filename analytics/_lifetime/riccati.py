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
Slopes = Callable[[Floats, Complexes], tuple[Complexes, Complexes, Complexes]]

_STAGES = 8
_TOLERANCE = 1e-9
_EASY = _TOLERANCE / 1e3  # an error at which twice the step is likely to pass
_SETTLED = 1e-7  # Newton's method is quadratic, so what is left after such a correction is far less
_LONGEST_STEP = 4.0  # in z, so that no step passes over a change in the coefficients
_MAX_STEPS = 5_000
_NEWTON_STEPS = 10


def _collocation() -> tuple[Floats, Floats]:
    """The Radau nodes in (0, 1], and the matrix that integrates from 0 to each."""
    x = np.append(special.roots_jacobi(_STAGES - 1, 1, 0)[0], 1)
    basis = np.linalg.inv(legendre.legvander(x, _STAGES - 1))
    return (x + 1) / 2, legendre.legval(x, legendre.legint(basis, lbnd=-1)).T / 2


_NODES, _INTEGRALS = _collocation()


def descend(
    equation: Slopes, u: Complexes, top: float, bottom: float, *, floor: Floats
) -> tuple[Complexes, Complexes]:
    """u at `bottom`, and the integral up to `top`. Errors are relative to their size + `floor`."""
    z = top
    step = 1.0
    area = np.zeros_like(u)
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
            z = bottom if step == z - bottom else z - step
            u = end
            area = area + gained
            step *= 2 if error < _EASY else 1
        else:  # a NaN comes here too
            step /= 2
    raise ConvergenceError(
        "the backward equation could not be integrated for this model: "
        "read the survival from fpsolver.solve instead"
    )


def _step(
    equation: Slopes, u: Complexes, z: float, step: float, floor: Floats
) -> tuple[Complexes, Complexes]:
    """u at z − step, and the integral over the step; NaN if Newton's method does not settle."""
    nodes = z - step * _NODES
    stages = np.repeat(u[:, None], _STAGES, axis=1)
    for _ in range(_NEWTON_STEPS if np.isfinite(u).all() else 0):
        slopes, jacobians, _ = equation(nodes, stages)
        residuals = stages - u[:, None] + step * slopes @ _INTEGRALS.T
        matrices = np.eye(_STAGES) + step * _INTEGRALS * jacobians[:, None, :]
        corrections = np.linalg.solve(matrices, residuals[..., None])[..., 0]
        stages -= corrections
        if (np.abs(corrections) <= _SETTLED * (np.abs(stages) + floor[:, None])).all():
            return stages[:, -1], step * equation(nodes, stages)[2] @ _INTEGRALS[-1]
    return u * np.nan, u * np.nan
