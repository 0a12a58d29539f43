"""The evolution under fluxes that change in time, by the Radau IIA method.

See Hairer and Wanner, "Solving Ordinary Differential Equations II", section IV.8.

The unknowns are the transfers across the edges, so whatever leaves a cell enters its neighbour,
however stiff the step. A state holds the mass absorbed below, the cell masses, and the mass
absorbed above.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy import linalg

from fpsolver._core.types import Floats
from fpsolver._methods.answer import Work
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.jumps.fluxes import Fluxes

_COUNT = 3  # of stages, for order 5. More make the steps longer, but not cheaper
_STAGES = (1 + legendre.legroots([0] * (_COUNT - 1) + [-1, 1])) / 2
_POWERS = np.arange(1, _COUNT + 1)
_TO_POLYNOMIAL = np.linalg.inv(_STAGES[:, None] ** _POWERS)
_SLOPES = (_POWERS * _STAGES[:, None] ** (_POWERS - 1)) @ _TO_POLYNOMIAL
_VALUES, _VECTORS = np.linalg.eig(_SLOPES)
# The real eigenvalue, then one of the conjugate pair, which counts twice.
_KEPT = np.argsort(_VALUES.imag)[_COUNT // 2 :]
_TO_MODES = np.linalg.inv(_VECTORS)[_KEPT]
_FROM_MODES = _VECTORS[:, _KEPT] * np.where(_VALUES[_KEPT].imag > 0, 2, 1)

_MOST_ITERATIONS = 12
_SETTLED = 0.01  # of the error that a step may have
_FIRST_STEP = 0.03  # of the first time
_SAFETY = 0.9  # the next step aims a little below the longest that would pass
_LEAST_FACTOR = 0.2  # and stays within these of the last, as the estimate is rough
_MOST_FACTOR = 4.0
_STRETCH = 1.1  # a step may grow by this much to end the leg
_MOST_TRIES = 500  # in a leg; a usual one takes 20 to 60


class _Step(NamedTuple):
    """The transfers as a polynomial in the fraction of the step, their errors and final rates."""

    polynomial: Floats
    errors: Floats
    rates: Floats


def propagate(
    fluxes: Fluxes,
    state: Floats,
    times: Floats,
    weigh: Callable[[float, Floats], Floats],
    work: Work,
) -> Floats:
    """The state at each time, as rows.

    `weigh(t, state)` is the inverse of the error that a step to that state may make at each edge.
    """
    states = np.empty((times.size, state.size))
    rates = fluxes.at(np.zeros(1)).of(state[None, 1:-1])[0]
    now = 0.0
    last = float(times[-1])
    length = _FIRST_STEP * float(times[0])
    weights = weigh(length, state)
    for _ in range(_MOST_TRIES):
        end = last if now + _STRETCH * length > last else now + length
        length = end - now
        step = _step(fluxes, now, length, state, rates, weights)
        work.linear_solves += _KEPT.size
        if step is None:
            length /= 2
            continue
        after = _moved(state, step.polynomial.sum(axis=0))
        weights_after = weigh(end, after)
        error = float((step.errors * weights_after).max())
        if error <= 1:
            work.steps += 1
            due = (times > now) & (times <= end)
            fractions = (times[due, None] - now) / length
            states[due] = _moved(state, fractions**_POWERS @ step.polynomial)
            if end == last:
                return states
            now = end
            state = after
            rates = step.rates
            weights = weights_after
        factor = _SAFETY * (error + math.ulp(1)) ** (-1 / (_COUNT + 1))
        length *= min(_MOST_FACTOR, max(_LEAST_FACTOR, factor))
    raise UnmetError("the time steps stall", "try a narrower span of times")


def _moved(state: Floats, transfers: Floats) -> Floats:
    """The state after each row of transfers."""
    moved = np.empty((*transfers.shape[:-1], state.size))
    moved[:] = state
    moved[..., 1:] += transfers
    moved[..., :-1] -= transfers
    return moved


def _step(
    fluxes: Fluxes, now: float, length: float, state: Floats, rates: Floats, weights: Floats
) -> _Step | None:
    """None if the iteration does not settle. `rates` are the fluxes at the step's start."""
    staged = fluxes.at(now + length * _STAGES)
    middle = _COUNT // 2
    shifts = _VALUES[_KEPT] / length
    # Stiff rows change in scale over a step, which the one Jacobian would not follow. And the
    # transfers span many decades: in the units of `weights`, round-off spares the small ones.
    stiffness = shifts[0].real + staged.stiffness()
    scales = weights / stiffness
    flux = staged.matrix(middle)
    jacobian = np.zeros((rates.size, rates.size))
    jacobian[:, 1:] -= flux
    jacobian[:, :-1] += flux
    jacobian *= scales[middle, :, None] / weights
    real = _solver(jacobian, shifts[0].real / stiffness[middle])
    paired = _solver(jacobian, shifts[1] / stiffness[middle])
    # Except at the start, where stiff rates are about to collapse, those so far are a good guess.
    transfers = (now > 0) * length * _STAGES[:, None] * rates
    for _ in range(_MOST_ITERATIONS):
        masses = state[1:-1] + transfers[:, :-1] - transfers[:, 1:]
        modes = _TO_MODES @ (scales * (staged.of(masses) - _SLOPES @ transfers / length))
        modes[0] = real(modes[0].real)
        modes[1] = paired(modes[1])
        change = (_FROM_MODES @ modes).real
        transfers += change / weights
        if np.abs(change).max() < _SETTLED:
            polynomial = _TO_POLYNOMIAL @ transfers
            errors = real(scales[0] * (rates - polynomial[0] / length))
            return _Step(polynomial, np.abs(errors) / weights, _SLOPES[-1] @ transfers / length)
    return None


def _solver(jacobian: Floats, diagonal: Any) -> Callable[[Any], Any]:
    """Solves (diag(diagonal) − jacobian) x = b, in real or complex numbers."""
    matrix = np.negative(jacobian, dtype=diagonal.dtype)
    matrix.flat[:: len(matrix) + 1] += diagonal
    # Unlike lu_factor, these do not warn: a singular matrix just fails the step.
    factor: Any = linalg.get_lapack_funcs("getrf", (matrix,))
    substitute: Any = linalg.get_lapack_funcs("getrs", (matrix,))
    factors, pivots, _ = factor(matrix.T, overwrite_a=True)
    return lambda b: substitute(factors, pivots, b, trans=1)[0]
