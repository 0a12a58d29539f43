"""Quantiles from the Laplace transform, where the solver is not enough.

The solver bounds the absolute error of the absorbed mass, which says nothing about a chance of
1e-12. Bromwich's integral along the line Re p = σ through its saddle point has no cancellation, so
it gives P(T ≤ t) to a relative accuracy. It is also quick for a meme that decays from a large
share as a narrow peak, which the solver has to follow step by step.
"""

import math

import numpy as np
from scipy import optimize

from analytics._lifetime.backward import log_transform
from fpsolver import ConvergenceError, MemeModel
from fpsolver._core.types import Floats

_SADDLE_RATIO = 1.25  # between the values of σ that are tried
_BLOCK = 64  # values of p in one pass of the backward equation
_MAX_TERMS = 8192
_LAST_TERMS = 8  # that must all be negligible, as one may be so by chance
_MAX_CANCELLATION = 1e-7  # the least ratio of a tail to the first term of its sum
_AGE_TOLERANCE = 1e-13
_LATE_LINE = 0.8  # as a fraction of the way to the transform's first pole
_E_FOLDS = 25  # by which the aliased terms, and those left out, are smaller than the answer


def early_quantiles(model: MemeModel, chances: Floats, scale: float) -> Floats:
    """The ages for `chances` of absorption below 1/2, none of which is much beyond `scale`."""
    logs = np.log(chances)
    saddles = _saddles(model, logs, scale)
    ages = np.empty(chances.size)
    for saddle in np.unique(saddles).tolist():
        shared = saddles == saddle
        period = (_E_FOLDS - logs[shared].min()) / saddle
        ages[shared] = _invert(model, saddle, period, logs[shared])
    return ages


def late_quantiles(model: MemeModel, chances: Floats, rate: float) -> list[float]:
    """The ages for `chances` of 1/2 or more, for a survival that falls at least at this `rate`."""
    period = _E_FOLDS / ((1 - _LATE_LINE) * rate)
    return _invert(model, -_LATE_LINE * rate, period, np.log1p(-chances))


def _saddles(model: MemeModel, logs: Floats, scale: float) -> Floats:
    """The σ that gives the best lower bound (ln q − ln φ(σ))/σ on each quantile."""
    saddles = np.zeros(logs.size)
    bounds = np.full(logs.size, -np.inf)
    rates = _SADDLE_RATIO ** np.arange(_BLOCK) / scale
    while True:
        for rate, transform in zip(rates, log_transform(model, rates + 0j).real, strict=True):
            trial = (logs - transform) / rate
            saddles[trial > bounds] = rate
            bounds = np.maximum(bounds, trial)
        if saddles.max() < rates[-1]:
            return saddles
        rates = rates * _SADDLE_RATIO**_BLOCK


def _invert(model: MemeModel, line: float, period: float, logs: Floats) -> list[float]:
    """The ages at which the tail is e^`logs`: the lower tail if `line` > 0, or else the upper.

    The trapezoid rule on Re p = `line` also picks up the tail at multiples of `period` from t.
    """
    step = 2 * math.pi / period
    transforms = np.empty(0, complex)
    while True:
        rates = line + 1j * step * np.arange(max(_BLOCK, 2 * transforms.size))
        transforms = np.append(transforms, log_transform(model, rates[transforms.size :]))
        height = transforms[0].real
        terms = np.exp(transforms - height) / rates * math.copysign(step / math.pi, line)
        left_out = float(np.abs(terms[-_LAST_TERMS:] / terms[0]).max())
        if left_out < math.exp(-_E_FOLDS):
            break
        if terms.size >= _MAX_TERMS:
            raise _unresolved(logs.min(), left_out)
    terms[0] /= 2

    def excess(age: float, log_chance: float) -> float:
        wanted = math.exp(log_chance - height - line * age)
        if wanted < _MAX_CANCELLATION * terms[0].real:
            raise _unresolved(log_chance, math.inf)
        return float((terms @ np.exp(1j * rates.imag * age)).real - wanted)

    ages = []
    for log_chance in logs.tolist():
        bound = (log_chance - height) / line  # Chernoff's, at which the tail is still too small
        other = bound + 1 / line
        while excess(other, log_chance) < 0:
            other += 1 / line
        margin = _AGE_TOLERANCE * bound
        ages.append(optimize.brentq(excess, bound, other, args=(log_chance,), xtol=margin))
    return ages


def _unresolved(log_chance: float, reached: float) -> ConvergenceError:
    return ConvergenceError(
        f"the age with a tail probability of {math.exp(log_chance):g} cannot be resolved for this "
        "model: read the survival from fpsolver.solve instead",
        reached=reached,
    )
