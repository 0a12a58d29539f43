"""Early quantiles, from the Laplace transform.

The solver bounds the absolute error of the absorbed mass, which says nothing about a chance of
1e-12. Bromwich's integral along the line Re p = σ through its saddle point has no cancellation, so
it gives P(T ≤ t) to a relative accuracy.
"""

import math

import numpy as np
from scipy import optimize

from analytics._lifetime.backward import log_transform
from fpsolver import ConvergenceError, MemeModel
from fpsolver._types import Floats

_SADDLE_RATIO = 1.25  # between the values of σ that are tried
_BLOCK = 64
_MAX_TERMS = 8192
_E_FOLDS = 22  # by which the aliased terms, and those left out, are smaller than the answer


def early_quantiles(model: MemeModel, chances: Floats, mean: float) -> Floats:
    """The ages by which the small `chances` of absorption are reached."""
    logs = np.log(chances)
    saddles, bounds = _chernoff(model, logs, mean)
    ages = np.empty(chances.size)
    for saddle in np.unique(saddles).tolist():
        shared = saddles == saddle
        ages[shared] = _invert(model, saddle, logs[shared], bounds[shared])
    return ages


def _chernoff(model: MemeModel, logs: Floats, mean: float) -> tuple[Floats, Floats]:
    """The σ that gives the best lower bound (ln q − ln φ(σ))/σ on each quantile, and that bound."""
    saddles, bounds = np.zeros(logs.size), np.full(logs.size, -np.inf)
    rates = _SADDLE_RATIO ** np.arange(_BLOCK) / mean
    while True:
        for rate, transform in zip(rates, log_transform(model, rates + 0j).real, strict=True):
            trial = (logs - transform) / rate
            saddles[trial > bounds] = rate
            bounds = np.maximum(bounds, trial)
        if saddles.max() < rates[-1]:
            return saddles, bounds
        rates = rates * _SADDLE_RATIO**_BLOCK


def _invert(model: MemeModel, saddle: float, logs: Floats, bounds: Floats) -> list[float]:
    """Solve P(T ≤ t) = q by the trapezoid rule on one line, for each q that has this saddle."""
    step = 2 * math.pi * saddle / (_E_FOLDS - logs.min())
    transforms = np.empty(0, complex)
    while True:
        rates = saddle + 1j * step * np.arange(max(_BLOCK, 2 * transforms.size))
        transforms = np.append(transforms, log_transform(model, rates[transforms.size :]))
        height = transforms[0].real
        terms = np.exp(transforms - height) / rates * step / math.pi
        left_out = float(np.abs(terms[-8:] / terms[0]).max())
        if left_out < math.exp(-_E_FOLDS):
            break
        if terms.size >= _MAX_TERMS:
            raise ConvergenceError(
                f"the quantile at q={math.exp(logs.min()):g} is not resolved by {_MAX_TERMS} "
                "terms: read the absorbed mass from fpsolver.solve instead",
                reached=left_out,
            )
    terms[0] /= 2

    def excess(age: float, log_chance: float) -> float:
        total = (terms @ np.exp(1j * rates.imag * age)).real
        return float(total - math.exp(log_chance - height - saddle * age))

    ages = []
    for log_chance, low in zip(logs.tolist(), bounds.tolist(), strict=True):
        high = low + 1 / saddle
        while excess(high, log_chance) < 0:
            high += 1 / saddle
        ages.append(optimize.brentq(excess, low, high, args=(log_chance,), xtol=1e-13 * high))
    return ages
