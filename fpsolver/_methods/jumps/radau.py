"""One step of the three-stage Radau IIA method, for the survivors' cell masses.

See Hairer and Wanner, "Solving Ordinary Differential JumpProcesss II", section IV.8.

The unknowns are transfers, one for each edge: at an inner edge, the gain of the share of the
survivors that lies above it; at an end, the integral of the upward flux for each survivor. So
whatever leaves a cell enters its neighbour, however stiff the step, and a survival of 1e-250 is
no harder than one of 1.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from fpsolver._core.types import Floats

STAGES = np.array([(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1])

_POWERS = np.arange(1, 4)
_TO_CUBIC = np.linalg.inv(STAGES[:, None] ** _POWERS)
_SLOPES = (_POWERS * STAGES[:, None] ** (_POWERS - 1)) @ _TO_CUBIC
_VALUES, _VECTORS = np.linalg.eig(_SLOPES)
_REAL, _COMPLEX = np.argsort(_VALUES.imag)[1:]
_INVERSE = np.linalg.inv(_VECTORS)
_MOST_ITERATIONS = 12
_SETTLED = 0.003


class Step(NamedTuple):
    """The transfers as a cubic in the fraction of the step, with their errors and final slope."""

    cubic: Floats
    errors: Floats
    slope: Floats

    def transfers(self, fractions: Floats) -> Floats:
        """One row for each fraction."""
        transfers: Floats = fractions[:, None] ** _POWERS @ self.cubic
        return transfers

    def rates(self, fraction: float) -> Floats:
        """The derivative of the transfers in the fraction."""
        rates: Floats = _POWERS * fraction ** (_POWERS - 1) @ self.cubic
        return rates


def moved(masses: Floats, transfers: Floats) -> Floats:
    """The cell masses after the transfers."""
    result = masses.copy()
    result[1:] += transfers[1:-1]
    result[:-1] -= transfers[1:-1]
    return result


def transfer_rates(flux: Floats, masses: Floats) -> Floats:
    """The rates of the transfers, given the flux matrix."""
    rates = flux @ masses
    below, above = _sides(masses)
    rates[1:-1] -= rates[0] * above + rates[-1] * below
    return rates


def step(
    fluxes: Sequence[Floats],
    masses: Floats,
    slope: Floats,
    length: float,
    weights: Floats,
) -> Step | None:
    """A step with the flux matrices at its `STAGES`; None if the iteration does not settle.

    `slope` holds the rates at its start, and 1/`weights` is the error that each transfer may have.
    """
    # The transfers span many decades; in these units, round-off spares the small ones.
    jacobian = _jacobian(fluxes[1], masses) * (weights[:, None] / weights)
    shifts = _VALUES[_REAL].real / length, _VALUES[_COMPLEX] / length
    real, complex_ = (_solver(jacobian, shift) for shift in shifts)
    # Stiff rows change in scale over a step, which the one Jacobian would not follow.
    stiffness = shifts[0] + np.array([_stiffness(flux) for flux in fluxes])
    balance = stiffness[1] / stiffness
    stages = np.zeros((3, slope.size))
    for _ in range(_MOST_ITERATIONS):
        rates = [transfer_rates(f, moved(masses, z)) for f, z in zip(fluxes, stages, strict=True)]
        residual = _INVERSE @ (weights * balance * (rates - _SLOPES @ stages / length))
        change = np.outer(_VECTORS[:, _REAL].real, real(residual[_REAL].real))
        change += 2 * np.outer(_VECTORS[:, _COMPLEX], complex_(residual[_COMPLEX])).real
        stages += change / weights
        size = np.abs(change).max()
        if size < _SETTLED:
            cubic = _TO_CUBIC @ stages
            errors = np.abs(real(weights * (slope - cubic[0] / length))) / weights
            return Step(cubic, errors, _SLOPES[-1] @ stages / length)
        if not size < 1e30:
            break
    return None


def _sides(masses: Floats) -> tuple[Floats, Floats]:
    """The mass below and above each inner edge."""
    return np.cumsum(masses[:-1]), np.cumsum(masses[:0:-1])[::-1]


def _stiffness(flux: Floats) -> Floats:
    return np.pad(np.abs(flux.diagonal()[1:] - flux.diagonal(-1)[:-1]), 1)


def _jacobian(flux: Floats, masses: Floats) -> Floats:
    jacobian = np.zeros((masses.size + 1, masses.size + 1))
    np.subtract(flux[:, 1:], flux[:, :-1], out=jacobian[:, 1:-1])
    below, above = _sides(masses)
    jacobian[1:-1] -= np.outer(above, jacobian[0])
    jacobian[1:-1] -= np.outer(below, jacobian[-1])
    inner = np.arange(1, masses.size)
    jacobian[inner, inner] += (flux[-1] - flux[0]) @ masses
    return jacobian


def _solver(jacobian: Floats, shift: complex) -> Callable[[Floats], Floats]:
    """Solves (shift − jacobian) x = b."""
    matrix = np.negative(jacobian, dtype=type(shift))
    matrix.flat[:: len(matrix) + 1] += shift
    # Unlike lu_factor, these do not warn: a singular matrix just fails the step.
    factor: Any = linalg.get_lapack_funcs("getrf", (matrix,))
    substitute: Any = linalg.get_lapack_funcs("getrs", (matrix,))
    factors, pivots, _ = factor(matrix.T, overwrite_a=True)
    return lambda b: substitute(factors, pivots, b, trans=1)[0]
