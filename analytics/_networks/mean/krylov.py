"""Long steps of e^(hA) x by Arnoldi's method on the resolvent of A, whatever its stiffness.

A step is accepted once two further basis vectors each leave every node's value unchanged, relative
to that value plus the mean. The state is rescaled at each step, so a tiny mean keeps its digits.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import linalg

from analytics._networks.mean.resolvent import RESIDUAL, Resolvent
from analytics._networks.mean.system import ACCURACY, EPSILON, MeanSystem, Totals
from fpsolver._core.errors import ConvergenceError
from fpsolver._core.types import Floats

_STEP_TOLERANCE = 3e-10  # leaves room within ACCURACY for a hundred steps
_MAX_BASIS = 50
_MAX_ATTEMPTS = 400
_GROWTH = 10  # of the age, in a step that serves several times
_POLE = 0.05  # γ as a share of the step
_MAX_LOG_DECAY = 50  # in one step
_NEGLIGIBLE = 1e-300
_SHORTEN = 4  # a step that failed
_LENGTHEN = 1.5  # the limit on a step, after one that held
# A step is 1/_POLE solves long, and each may leave three times the residual that it aims at.
_SOLVE_ERROR = 3 * RESIDUAL / _POLE
_EXHAUSTED = 10 * EPSILON  # a new basis vector this short is rounding alone


class _Step(NamedTuple):
    """x(t + τ) = `basis`ᵀ e^(τ `generator`) e₁."""

    basis: Floats
    generator: Floats
    error: float


def totals(system: MeanSystem, times: Floats) -> Totals:
    """The totals at increasing positive `times`."""
    resolvent = Resolvent(system)
    results = np.zeros((2, times.size, *system.read(system.start).shape))
    errors = np.zeros(times.size)
    state = system.start
    scale = 1.0
    integral = np.zeros_like(results[0, 0])
    now = error = 0.0
    done = 0
    decay = system.typical_decay
    step_limit = math.inf
    for _ in range(_MAX_ATTEMPTS):
        size = float(np.linalg.norm(state))
        state = state / size
        scale *= size
        longest = min(step_limit, _MAX_LOG_DECAY / max(decay, _NEGLIGIBLE))
        end = min(times[-1], max(_GROWTH * now, times[done]), now + longest)
        span = end - now
        step = _step(system, resolvent, state, min(times[done] - now, span), span)
        if step is None:
            step_limit = span / _SHORTEN
            continue
        error += step.error + _SOLVE_ERROR
        if error > ACCURACY:
            break
        sums = system.read(step.basis)
        while done < times.size and times[done] <= end:
            screens, gained = scale * _evolve(step.generator, times[done] - now) @ sums
            results[:, done] = screens, integral + gained
            errors[done] = error
            done += 1
        weights = _evolve(step.generator, span)
        integral += scale * weights[1] @ sums
        before = state.sum()
        state = weights[0] @ step.basis
        if done == times.size or scale * state.max() < _NEGLIGIBLE:
            results[1, done:] = integral
            errors[done:] = error
            return Totals(results[0], results[1], errors)
        now = end
        decay = math.log(before / state.sum()) / span
        step_limit *= _LENGTHEN
    raise ConvergenceError(
        f"the mean on this network is good to {ACCURACY:g} up to time {now:g}, but not as far as "
        f"{times[done]:g}: ask for younger ages"
    )


def _step(
    system: MeanSystem, resolvent: Resolvent, state: Floats, earliest: float, span: float
) -> _Step | None:
    """A step from a unit vector that holds from `earliest` to `span`, or None if it is too long."""
    gamma = _POLE * span
    solve = resolvent.solver(gamma)
    basis = np.empty((_MAX_BASIS + 1, state.size))
    hessenberg = np.zeros((_MAX_BASIS + 1,) * 2)
    basis[0] = state
    previous = np.zeros((4, state.size))  # x and its integral, at each end of the step
    changes = [math.inf]
    for count in range(1, _MAX_BASIS + 1):
        known = basis[:count]
        vector = solve(known[-1])
        if vector is None:
            return None
        for _ in range(2):  # once leaves the basis far from orthogonal
            overlaps = known @ vector
            hessenberg[:count, count - 1] += overlaps
            vector = vector - overlaps @ known
        left = hessenberg[count, count - 1] = float(np.linalg.norm(vector))
        with np.errstate(all="ignore"):  # a stray Ritz value overflows, and the next one mends it
            identity = np.eye(count)
            generator = (identity - np.linalg.pinv(hessenberg[:count, :count], 0)) / gamma
            generator -= system.least_decay * identity
            current = np.vstack([_evolve(generator, earliest), _evolve(generator, span)]) @ known
            scales = np.abs(current) + np.abs(current.mean(axis=1, keepdims=True))
            change = float(np.max(np.abs(current - previous) / scales))
        previous = current
        changes.append(change if math.isfinite(change) else math.inf)
        exhausted = left <= _EXHAUSTED or count == state.size
        if exhausted or max(changes[-2:]) <= _STEP_TOLERANCE:
            sound = np.isfinite(current).all() and current[2].sum() > 0
            return _Step(known, generator, 0 if exhausted else sum(changes[-2:])) if sound else None
        basis[count] = vector / left
    return None


def _evolve(generator: Floats, time: float) -> Floats:
    """The two rows e^(tG) e₁ and its integral from 0, from one bordered exponential."""
    count = len(generator)
    bordered = np.zeros((count + 1, count + 1))
    bordered[:count, :count] = time * generator
    bordered[0, count] = 1
    exponential = linalg.expm(bordered)
    return np.array([exponential[:count, 0], time * exponential[:count, count]])
