"""The evolution under fluxes that change in time, by the Radau IIA method.

See Hairer and Wanner, "Solving Ordinary Differential Equations II", section IV.8.

The unknowns are the transfers across the edges, so whatever leaves a cell enters its neighbour,
however stiff the step. A state holds the mass absorbed below, the cell masses, and the mass
absorbed above.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from fpsolver._core.types import Floats
from fpsolver._methods.answer import Work
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.jumps import band
from fpsolver._methods.jumps.fluxes import Fluxes

_COUNT = 5  # of stages, for order 9. With more, the iteration is what limits the steps
_STAGES = (1 + legendre.legroots([0] * (_COUNT - 1) + [-1, 1])) / 2
_POWERS = np.arange(1, _COUNT + 1)
_TO_POLYNOMIAL = np.linalg.inv(_STAGES[:, None] ** _POWERS)
_SLOPES = (_POWERS * _STAGES[:, None] ** (_POWERS - 1)) @ _TO_POLYNOMIAL
_VALUES, _VECTORS = np.linalg.eig(_SLOPES)
# The real eigenvalue, then one of each conjugate pair, which counts twice.
_KEPT = np.argsort(_VALUES.imag)[_COUNT // 2 :]
_TO_MODES = np.linalg.inv(_VECTORS)[_KEPT]
_FROM_MODES = _VECTORS[:, _KEPT] * np.where(_VALUES[_KEPT].imag > 0, 2, 1)

_MOST_ITERATIONS = 12
_SETTLED = 0.01  # of the error that a step may have
_USUAL_ITERATIONS = 3
_CAUTION = 0.1  # each iteration beyond those shortens the next step by this, lest it not settle
_MOST_FOLDS = 3.0  # by which the rates may change in a step, for one Jacobian to serve
_FIRST_STEP = 0.1  # of the first time
_SAFETY = 0.9  # the next step aims a little below the longest that would pass
_LEAST_FACTOR = 0.2  # and stays within these of the last, as the estimate is rough
_MOST_FACTOR = 4.0
_STRETCH = 1.1  # a step may grow by this to end the leg; 1/_SAFETY would retry a failed one
_MOST_TRIES = 500  # in a leg; a usual one takes 10 to 30


class _Step(NamedTuple):
    """The transfers as a polynomial in the fraction of the step, their errors and final rates."""

    polynomial: Floats
    errors: Floats
    rates: Floats
    iterations: int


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
        length /= max(length * fluxes.frame.pace(now) / _MOST_FOLDS, 1)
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
        factor /= 1 + _CAUTION * max(step.iterations - _USUAL_ITERATIONS, 0)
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
    """None if the iteration diverges. `rates` are the fluxes at the step's start."""
    staged = fluxes.at(now + length * _STAGES)
    middle = _COUNT // 2
    shifts = _VALUES[_KEPT] / length
    # Stiff rows change in scale over a step, which the one Jacobian would not follow. And the
    # transfers span many decades: in the units of `weights`, round-off spares the small ones.
    stiffness = shifts[0].real + staged.stiffness()
    scales = weights / stiffness
    jacobian = scales[middle, :, None] * staged.jacobian(middle, 1 / weights)
    solve = band.solver(jacobian, shifts[:, None] / stiffness[middle])
    # Except at the start, where stiff rates are about to collapse, those so far are a good guess.
    transfers = (now > 0) * length * _STAGES[:, None] * rates
    sizes: list[float] = []
    while len(sizes) < _MOST_ITERATIONS:
        masses = state[1:-1] + transfers[:, :-1] - transfers[:, 1:]
        modes = _TO_MODES @ (scales * (staged.of(masses) - _SLOPES @ transfers / length))
        change = (_FROM_MODES @ solve(modes)).real
        transfers += change / weights
        sizes.append(float(np.abs(change).max()))
        to_come = _to_come(sizes)
        if to_come < _SETTLED:
            break
    if not math.isfinite(to_come):
        return None
    polynomial = _TO_POLYNOMIAL @ transfers
    modes[:] = scales[0] * (rates - polynomial[0] / length)
    errors = np.abs(solve(modes)[0])
    if to_come >= _SETTLED:
        # The weights after the step may yet let it pass: those of a start are far too strict.
        unsettled = np.abs(change).max(axis=0) * to_come / sizes[-1]
        errors += unsettled / _SETTLED
    return _Step(polynomial, errors / weights, _SLOPES[-1] @ transfers / length, len(sizes))


def _to_come(sizes: list[float]) -> float:
    """The sum of an iteration's further changes, if they go on falling as these did."""
    if len(sizes) == 1:
        return sizes[0]
    before, last = sizes[-2:]
    return last * last / (before - last) if last < before else math.inf
