"""The lifetime as it is read from the solver's survival, at ages evenly spaced in ln t."""

import math

import numpy as np

import fpsolver
from fpsolver import ConvergenceError, MemeModel
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

_SPACING = 0.25  # in ln t, at first
_ROUNDS = 8
_FINEST_TOL = 1e-8
_STENCIL = np.arange(-4, 4)


def solved_quantiles(model: MemeModel, chances: Floats, tol: float) -> Floats:
    """The ages at which the survival is 1 − `chances`.

    ln t is interpolated against ln(−ln survival), in which it is smooth in both tails. The ages
    close in on each quantile until two orders of interpolation agree to `tol`.
    """
    # A small absorbed mass has only an absolute accuracy, which has to be well below that mass.
    tol = min(tol, chances.min() / 10)
    if tol < _FINEST_TOL:
        raise ConvergenceError(
            f"q holds {chances.min():g}, but under heavy tails the absorbed mass has only an "
            "absolute accuracy: ask for a later quantile"
        )
    targets = np.log(-np.log1p(-chances))
    log_ages, survival = _survival_between(model, 1 - chances.min(), 1 - chances.max(), tol)
    spacing, change = _SPACING, math.inf
    for _ in range(_ROUNDS):
        levels = np.log(-np.log(np.clip(survival, 1e-250, 1 - 1e-15)))
        above = np.searchsorted(levels, targets).clip(-_STENCIL[0], levels.size + _STENCIL[0])
        windows = above[:, None] + _STENCIL
        x, y = levels[windows] - targets[:, None], log_ages[windows]
        if (np.diff(x) > 0).all() and (x[:, 0] < 0).all() and (x[:, -1] > 0).all():
            found = _at_zero(x, y)
            change = float(np.abs(found - _at_zero(x[:, 1:-1], y[:, 1:-1])).max())
            if change <= tol:
                return np.exp(found)
        spacing /= 4
        centres = np.rint(np.interp(targets, levels, log_ages) / spacing)
        log_ages = spacing * np.unique(centres[:, None] + np.arange(-6, 7)).astype(float)
        survival = fpsolver.solve(model, np.exp(log_ages), tol=tol).survival
    raise ConvergenceError(
        f"the quantiles still change by {change:.1g}, which is over tol={tol:g}: give a larger tol",
        reached=change,
    )


def area_under_survival(model: MemeModel, tol: float) -> float:
    """The mean lifetime, by the trapezoid rule in ln t."""
    # A survival that falls as 1/t adds as much in each decade, so it is followed far down.
    slowest = min(1.0, _rough_age(model, 0.5) / _rough_age(model, 1e-100))
    log_ages, survival = _survival_between(model, 1 - tol, slowest * tol / 10, tol)
    spacing, change = _SPACING, math.inf
    for _ in range(_ROUNDS):
        heights = survival * np.exp(log_ages)
        area, coarse = (
            step * (heights[::stride].sum() + heights[0] / math.expm1(step))
            for stride, step in [(1, spacing), (2, 2 * spacing)]
        )
        change = abs(coarse / area - 1)
        if change <= tol:
            return float(area)
        spacing /= 2
        log_ages = np.linspace(log_ages[0], log_ages[-1], 2 * log_ages.size - 1)
        survival = fpsolver.solve(model, np.exp(log_ages), tol=tol).survival
    raise ConvergenceError(
        f"the mean still changes by {change:.1g}, which is over tol={tol:g}: give a larger tol",
        reached=change,
    )


def _survival_between(
    model: MemeModel, highest: float, lowest: float, tol: float
) -> tuple[Floats, Floats]:
    """ln t and the survival, over ages at which it falls from above `highest` to below `lowest`."""
    margin = -_STENCIL[0] * _SPACING
    first = math.log(_rough_age(model, highest)) - margin
    last = math.log(_rough_age(model, lowest)) + margin
    for attempt in range(_ROUNDS):
        log_ages = np.arange(first, last + _SPACING, _SPACING)
        survival = fpsolver.solve(model, np.exp(log_ages), tol=tol).survival
        if survival[0] >= highest and survival[-1] <= lowest:
            return log_ages, survival
        first -= 2**attempt * (survival[0] < highest)
        last += 2**attempt * (survival[-1] > lowest)
    raise ConvergenceError(
        f"the survival does not fall from {highest:g} to {lowest:g} between the ages "
        f"{math.exp(first):.2g} and {math.exp(last):.2g}: read it from fpsolver.solve instead"
    )


def _rough_age(model: MemeModel, survival: float) -> float:
    """A first guess at the age with this survival, which is exact while shares are small.

    There −ln(1 − survival) = n₀u, with u′ = −a u − C u^α from u = ∞; Gaussian noise has α = 2 and
    C = B/2. The guess is held to the time in which any meme is absorbed.
    """
    tail, rate = terms(model).heavy_tail, terms(model).decay_rate
    if tail is None:
        power, strength = 1.0, terms(model).noise_strength / 2
    else:
        power = tail.alpha - 1
        strength = max(1 - model.innovation, 0.01) * tail.laplace_constant
    crossing = model.nodes**power / (power * strength)  # the time to spread over every screen
    distance = min(model.start, 1 - model.start) if terms(model).absorbs_at_one else model.start
    undamped = crossing * (distance / -math.log1p(-survival)) ** power
    decay = power * rate * undamped
    age = undamped if decay < 1e-8 else math.log1p(decay) / (power * rate)
    lingering = 1 if terms(model).absorbs_at_one else 1 - math.log(model.innovation)  # beside s = 1
    return float(min(age, lingering * crossing * (1 - math.log(survival) / 2) / 2))


def _at_zero(x: Floats, y: Floats) -> Floats:
    """The value at 0 of the polynomial through each row of points, by Neville's scheme."""
    for order in range(1, x.shape[1]):
        left, right = x[:, :-order], x[:, order:]
        y = (right * y[:, :-1] - left * y[:, 1:]) / (right - left)
    return y[:, 0]
