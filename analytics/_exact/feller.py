"""Feller's density, the exact solution for the linear closure on a half-line."""

import math

import numpy as np
from numpy.typing import ArrayLike
from scipy import integrate, special

from analytics._core.small_share import elapsed, mean_share, noise_departure, spread
from analytics._exact.density import ExactDensity
from analytics._moments.curves import closed_forms
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.errors import warn
from fpsolver._core.outgrowth import outgrowth
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from fpsolver._core.validity import warn_about_diffusion

NARROWEST = 1e-300  # a law whose scale c is below this is still a point, in double precision

_WIDEST = 1e150  # a σ_s whose square is still a float
_NODES, _WEIGHTS = special.roots_sh_legendre(32)
_E_FOLDS = 42  # a tail is integrated until its integrand has fallen by this many factors of e
_FARTHEST = 40.0  # the offset at which e^(−offset²) has long underflowed
_BATCH = 4096  # points whose quadrature nodes are held at once
_NOTICEABLE_DEPARTURE = 0.01
_NOTICEABLE_ARRIVAL = 1e-8  # the part of the survivors that may get to s = 1 unremarked
_HISTORY = np.geomspace(1e-12, 1, 100)  # the parts of an age at which that is checked
_MOST_TRIALS = 1e4  # in the search for the peak of a moment's integrand
_MOMENT_TOLERANCE = 1e-11
_LEAST_ARGUMENT = 1e-20  # below this, I₁(x)/x is 1/2 to the last digit


def feller(model: MemeModel, times: ArrayLike) -> ExactDensity:
    """The exact density of the linear closure, read like a `Solution`.

    With c = B E(t)/(2N) and λ = s₀e^(−at)/c, the share is a sum of Poisson(λ) exponentials of
    mean c, so survival = 1 − e^(−λ) and p(s) = √(λ/(cs)) e^(−λ−s/c) I₁(2√(λs/c)). Both tails keep
    their relative accuracy. The formula has no end at s = 1.

    For another closure it is the small-share limit. An `ApproximationWarning` says when that
    closure's noise is over 1 % off at the shares that matter, or when memes get to s = 1.
    With a fitness, a and B become a_φ and B_φ, and the warning also names the age from which the
    meme is not small beside N.

    Args:
        model: A model whose follower counts have a finite variance.
        times: The ages, in any order.

    Example:
        >>> import analytics, fpsolver
        >>> exact = analytics.feller(fpsolver.MemeModel(nodes=1e6, followers=10), 10)
        >>> print(exact.survival.round(8), (1e6 * exact.quantile(0.99)).round(1))
        [0.01980133] [379.5]
    """
    checks.instance("model", model, MemeModel)
    times = checks.times("times", times)
    moments = closed_forms(model, times)
    if moments.std.max() > _WIDEST:
        raise ValueError(
            f"times holds {times.max():g}, by when Feller's density for fitness={model.fitness:g} "
            "has grown beyond floats: ask for earlier times, or use fpsolver.solve"
        )
    warn_about_diffusion(model)
    log_means = math.log(model.start) - terms(model).decay_rate * times
    rows = np.column_stack([log_means, spread(model, times), elapsed(model, times)])
    snapshots = [
        FellerSnapshot(log_mean, scale, span) if scale > NARROWEST else None
        for log_mean, scale, span in rows.tolist()
    ]
    if doubt := _doubt(model, times):
        warn(f"{doubt}: use fpsolver.solve")
    title = "Feller's density" if model.closure == "linear" else "Feller's small-share limit"
    return ExactDensity._collect(
        title, model, times, snapshots, upper_end=math.inf, mean=moments.mean, std=moments.std
    )


def _doubt(model: MemeModel, times: Floats) -> str | None:
    """Why the formula does not describe `model` at these times, if it doesn't."""
    if doubt := outgrowth(model, float(times.max()), "Feller's density"):
        return doubt
    # ⟨s²⟩/⟨s⟩ is the share of the meme on a typical screen that shows it.
    typical = np.minimum(mean_share(model, times) + 2 * spread(model, times), 1)
    departures = noise_departure(model, typical) * (times > 0)
    worst = int(departures.argmax())
    if departures[worst] > _NOTICEABLE_DEPARTURE:
        return (
            f"Feller's density solves the linear closure, but by t = {times[worst]:g} memes hold "
            f"shares near {typical[worst]:.2g}, where the noise of closure={model.closure!r} "
            f"differs from it by {departures[worst]:.0%}"
        )
    history = times.max() * _HISTORY
    gaps = (1 - np.sqrt(mean_share(model, history))) ** 2
    if (gaps < -math.log(_NOTICEABLE_ARRIVAL) * spread(model, history)).any():
        return (
            f"Feller's density has no end at s = 1, but with nodes={model.nodes} and "
            f"start={model.start:g} memes get there by t = {times.max():g}"
        )
    return None


class FellerSnapshot:
    """A sum of Poisson(λ) exponentials of mean c = `scale`, with λc = e^`log_mean`.

    In the offset d = √(s/c) − √λ the density is e^(−d²) times a slowly varying factor, whatever λ
    is. So one Gauss rule integrates either tail, from 1e-300 to the bulk.
    """

    def __init__(self, log_mean: float, scale: float, elapsed: float) -> None:
        self._mean = math.exp(log_mean)
        self._scale = scale
        self._log_count = log_mean - math.log(scale)
        self._count = count = math.exp(self._log_count)
        self._centre = math.sqrt(count)
        self.survival = -math.expm1(-count)
        self.absorbed = math.exp(-count), 0.0
        self.fluxes = math.exp(self._log_count - count - math.log(elapsed)), 0.0

    def pdf(self, s: Floats) -> Floats:
        return np.exp(self._log_density(self._offset(s)) - math.log(self._scale))

    def tail(self, s: Floats, *, above: bool) -> Floats:
        offsets = self._offset(s)
        upper = offsets > max(0.0, 1 - self._centre)  # the side that holds the lesser mass
        cutoffs = np.sqrt(offsets**2 + _E_FOLDS)
        lengths = np.where(upper, cutoffs, -np.minimum(cutoffs, self._centre)) - offsets
        lesser = np.empty(s.size)
        for first in range(0, s.size, _BATCH):
            batch = slice(first, first + _BATCH)
            nodes = offsets[batch, None] + lengths[batch, None] * _NODES
            values = 2 * self._radius(nodes) * np.exp(self._log_density(nodes))
            lesser[batch] = np.abs(lengths[batch]) * (values @ _WEIGHTS)
        return np.where(upper == above, lesser, self.survival - lesser)

    def moment(self, order: float) -> float:
        def log_integrand(offsets: Floats) -> Floats:
            powers = special.xlogy(order, self._share(offsets))
            values: Floats = powers + special.xlogy(1, 2 * self._radius(offsets))
            return values + self._log_density(offsets)

        # s^order moves the peak by at most √order.
        shift = math.sqrt(order) + 2
        width = math.sqrt(_E_FOLDS) + 1
        trials = np.linspace(
            -min(shift, self._centre), shift, 2 * int(min(shift, _MOST_TRIALS)) + 2
        )
        heights = log_integrand(trials)
        peak = trials[heights.argmax()]
        height = heights.max()
        area, _ = integrate.quad(
            lambda offset: math.exp(log_integrand(np.array(offset)) - height),
            max(peak - width, -self._centre),
            peak + width,
            epsabs=0,
            epsrel=_MOMENT_TOLERANCE,
        )
        return float(area * np.exp(height))

    def _offset(self, s: Floats) -> Floats:
        root_scale = math.sqrt(self._scale)
        roots = np.maximum(np.sqrt(s) + math.sqrt(self._mean), NARROWEST)
        gaps = (s - self._mean) / roots  # √s − √mean, without cancellation
        return np.clip(gaps, -_FARTHEST * root_scale, _FARTHEST * root_scale) / root_scale

    def _radius(self, offsets: Floats) -> Floats:
        """√(s/c)."""
        return np.maximum(self._centre + offsets, 0)

    def _share(self, offsets: Floats) -> Floats:
        return self._scale * self._radius(offsets) ** 2

    def _log_density(self, offsets: Floats) -> Floats:
        """The logarithm of the density of s/c."""
        argument = np.maximum(2 * self._centre * self._radius(offsets), _LEAST_ARGUMENT)
        bessel = np.log(2 * special.i1e(argument)) - np.log(argument)
        logarithm: Floats = self._log_count - offsets**2 + bessel
        return logarithm
