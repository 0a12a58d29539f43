"""The backward equation for φ(s) = E[e^(−pT)], the Laplace transform of the lifetime T.

It is D φ″ + g φ′ = p φ. In z = ln(s/(1−s)), every scale of s and of 1 − s takes equal room, and
u = −(s/p) d(ln φ)/ds obeys the Riccati equation

    du/dz = (1−s)(1 + p u) u − R (g u + s),    R = s(1−s)/D,

which is stable from s = 1 downward. Then ln φ(s₀) = −p ∫ (1−s) u dz below the start, and at p = 0
that integral is the mean lifetime.
"""

import math

import numpy as np
from scipy import integrate, special

from analytics._lifetime.riccati import descend
from analytics._takeover.scale import barrier
from fpsolver import MemeModel
from fpsolver._core import coefficients
from fpsolver._core.coefficients import Quartic, Share
from fpsolver._core.terms import terms
from fpsolver._core.types import Complexes, Floats

_E_FOLDS = 34  # in z, past the last scale at either side
_TOLERANCE = 1e-11
_HEADROOM = 2.0**100  # keeps D smooth where it would be subnormal
_SMALLEST_START = 1e-100
_SMALLEST_INNOVATION = 1e-300
_HIGHEST_BARRIER = 1100  # e^1100 is beyond floats even from the smallest start
_IMAGINARY_STEP = 1e-6  # as a part of the slowest rate; its square is the mean's relative error


def mean_lifetime(model: MemeModel) -> float:
    """The solution of D T″ + g T′ = −1 at the start. It is inf if that is beyond floats."""
    if not terms(model).absorbs_at_one:
        return _mean_with_one_exit(model)
    if model.fitness == 1:
        return _mean_without_drift(model)
    # ln φ(iε) = −iε⟨T⟩ + O(ε²), and reading its imaginary part subtracts nothing.
    slowest = (abs(terms(model).decay_rate) + min(terms(model).quartic[:4])) / _E_FOLDS
    step = _IMAGINARY_STEP * slowest
    return float(-log_transform(model, np.array([1j * step]))[0].imag / step)


def _mean_with_one_exit(model: MemeModel) -> float:
    height = barrier(model)
    if height > _HIGHEST_BARRIER:
        return math.inf
    # At p = 0 the equation is linear, and u grows by e^height: half of that is taken out first.
    shrinking = math.exp(-height / 2)
    return float(_integrate(model, np.zeros(1, complex), source=shrinking)[0].real) / shrinking


def _mean_without_drift(model: MemeModel) -> float:
    start = model.start

    def time_spent(z: float) -> float:
        s = float(special.expit(z))
        rest = float(special.expit(-z))
        return min(s * (1 - start), start * rest) * _mobility(terms(model).quartic, s, rest)

    origin = _origin(model)
    sides = [(min(origin, 0) - _E_FOLDS, origin), (origin, max(origin, 0) + _E_FOLDS)]
    return sum(
        integrate.quad(time_spent, *side, epsabs=0, epsrel=_TOLERANCE, limit=200)[0]
        for side in sides
    )


def log_transform(model: MemeModel, rates: Complexes) -> Complexes:
    """ln φ(s₀) at each p of `rates`, which lie to the right of its first pole."""
    lost = -rates * _integrate(model, rates)
    if not terms(model).absorbs_at_one:
        return lost
    won = -rates * _integrate(model, rates, mirrored=True)
    larger = np.maximum(lost.real, won.real)
    logarithms: Complexes = larger + np.log(np.exp(lost - larger) + np.exp(won - larger))
    return logarithms


def _origin(model: MemeModel) -> float:
    """z at the start."""
    if model.start < _SMALLEST_START:
        raise ValueError(f"start={model.start:g}: give a start of at least {_SMALLEST_START:g}")
    return math.inf if model.start == 1 else float(special.logit(model.start))


def _mobility(quartic: Quartic, s: Share, rest: Share) -> Share:
    """R = s(1−s)/D."""
    c0, c1, c2, c3, c4 = (_HEADROOM * c for c in quartic)
    return _HEADROOM * s * rest / coefficients.diffusion((c0, c1, c2, c3, c4), s, rest)


def _integrate(
    model: MemeModel, rates: Complexes, *, mirrored: bool = False, source: float = 1.0
) -> Complexes:
    """∫ u dz for the paths that end at s = 0, or at s = 1 if `mirrored`.

    `source` multiplies the last term of the equation, and so at p = 0 the answer.
    """
    known = terms(model)
    quartic = known.quartic[::-1] if mirrored else known.quartic
    origin = -_origin(model) if mirrored else _origin(model)
    noise = known.noise_strength / model.nodes
    fastest = max(abs(known.decay_rate), abs(known.loss_rate))
    # Fitness gives a drift beside s = 1, where the noise outweighs it only in a thin layer.
    top = _E_FOLDS + (0 if model.fitness == 1 else math.log1p(fastest / noise))
    if known.absorbs_at_one:
        top += max(origin, 0)
        first = math.exp(top) / rates
    else:  # D levels off only where 1 − s is about μ
        if model.innovation < _SMALLEST_INNOVATION:
            raise ValueError(
                f"innovation={model.innovation:g}: give 0, or at least {_SMALLEST_INNOVATION:g}"
            )
        top -= math.log(model.innovation)
        first = 0 * rates

    def slopes(z: Floats, u: Complexes) -> tuple[Complexes, Complexes, Complexes]:
        s = special.expit(z)
        rest = np.exp(special.log_expit(-z))  # expit stops at 1e-308
        mobility = _mobility(quartic, s, rest)
        drift = -known.drift(rest, s) if mirrored else known.drift(s, rest)
        growth = rates[:, None] * u
        change = rest * (1 + growth) * u - mobility * (drift * u + source * s)
        return change, rest * (1 + 2 * growth) - mobility * drift, rest * u

    # The shortest time scale of the answer, and the share below which the noise outweighs the rest.
    shortest = 1 / (fastest + noise / float(special.expit(origin)) + np.abs(rates))
    middle = min(origin, top)
    bottom = math.log(noise * shortest.min()) - _E_FOLDS
    u, _ = descend(slopes, first, top, middle, floor=source * shortest)
    return descend(slopes, u, middle, bottom, floor=source * shortest)[1]
