"""The evolution under constant fluxes: one short step as a matrix, squared again and again.

The work grows only as the logarithm of the last time. A contour integral would not do, as jumps in
one direction put the spectrum close to the imaginary axis.

A state holds the mass absorbed below, the cell masses, and the mass absorbed above.
"""

import numpy as np
from scipy import linalg

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Work
from fpsolver._methods.jumps import stencils

# With R = 1/(1 − _POLE·x), this cubic in R is e^x to third order, and is L-stable.
_POLE = 0.435866521508459
_CUBIC = np.linalg.solve([[1, 1, 1], [1, 2, 3], [1, 3, 6]], [1, 1 / _POLE, 0.5 / _POLE**2])
_NEGLIGIBLE = 1e-290  # smaller entries would soon be subnormal, and slow
_LAST_STEPS = 24  # so few are cheaper to take one by one than by squaring
_MOST_STEPS = 1e300  # all is over long before


def propagate(flux: Floats, state: Floats, times: Floats, step: float, work: Work) -> Floats:
    """The state at each time, as rows. `step` is far shorter than the first of the `times`."""
    power = _one_step(flux, step)
    work.linear_solves += 1
    # A time between two steps is interpolated among the first steps, and then takes whole ones.
    early = [state]
    for _ in range(stencils.WIDTH - 1):
        early.append(power @ early[-1])
    whole, fractions = np.divmod(np.minimum(times / step, _MOST_STEPS), 1)
    points, weights = stencils.lagrange(fractions)
    states = weights @ np.array(early)
    remaining = whole + points[:, 0]
    while remaining.max() > _LAST_STEPS:
        odd = remaining % 2 == 1
        states[odd] = states[odd] @ power.T
        remaining //= 2
        power = _tidied(power @ power)
        work.steps += 1
        if np.abs(power[1:-1, 1:-1]).max() < SMALLEST_SURVIVAL:
            remaining = np.minimum(remaining, 1)
    for done in range(int(remaining.max())):
        due = remaining > done
        states[due] = states[due] @ power.T
    return states


def _one_step(flux: Floats, step: float) -> Floats:
    """The matrix that takes a state through one step."""
    resolvent = _implicit_euler(flux * (_POLE * step))
    power = _CUBIC[2] * resolvent
    for coefficient in _CUBIC[1::-1]:
        power = resolvent @ power + coefficient * resolvent
    return _tidied(power)


def _implicit_euler(flux: Floats) -> Floats:
    """Its unknowns are the transfers across the edges, so no stiffness can make it lose mass."""
    # A transfer takes from the cell below its edge, and gives to the one above.
    system = np.diff(flux, axis=1, prepend=0, append=0)
    system = np.eye(len(flux)) - system
    scales = 1 / np.abs(system).max(axis=1, keepdims=True)  # the rows span many decades
    factors = linalg.lu_factor(system * scales, overwrite_a=True, check_finite=False)
    transfers = linalg.lu_solve(factors, flux * scales, overwrite_b=True, check_finite=False)
    matrix = np.eye(len(flux) + 1)
    matrix[1:, 1:-1] += transfers
    matrix[:-1, 1:-1] -= transfers
    return matrix


def _tidied(power: Floats) -> Floats:
    """Each column sums to 1 but for a rounding error, which every squaring would double."""
    power /= power.sum(axis=0)
    power[np.abs(power) < _NEGLIGIBLE] = 0
    return power
