"""The backward equation for φ(s) = E[e^(−pT)], the Laplace transform of the lifetime T.

It is D φ″ + g φ′ = p φ. In z = ln(s/(1−s)), every scale of s and of 1 − s takes equal room, and
u = −(s/p) d(ln φ)/ds obeys the Riccati equation

    du/dz = (1−s)(1 + p u) u + R s (a u − 1),    R = s(1−s)/D,

which is stable from s = 1 downward. Then ln φ(s₀) = −p ∫ (1−s) u dz below the start, and at p = 0
that integral is the mean lifetime.
"""

import math

import numpy as np
from scipy import integrate, special

from analytics._lifetime.riccati import descend
from fpsolver import MemeModel
from fpsolver._core import coefficients
from fpsolver._core.coefficients import Share
from fpsolver._core.terms import terms
from fpsolver._core.types import Complexes, Floats

_E_FOLDS = 34  # in z, past the last scale at either side
_TOLERANCE = 1e-11
_HEADROOM = 2.0**100  # keeps D smooth where it would be subnormal
_SMALLEST_START = 1e-100
_SMALLEST_INNOVATION = 1e-300


def mean_lifetime(model: MemeModel) -> float:
    """The solution of D T″ + g T′ = −1 at the start."""
    if not terms(model).absorbs_at_one:
        return float(_integrate(model, np.zeros(1, complex))[0].real)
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
    """ln φ(s₀) at each p of `rates`, whose real parts are above −a."""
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


def _mobility(quartic: coefficients.Quartic, s: Share, rest: Share) -> Share:
    """R = s(1−s)/D."""
    c0, c1, c2, c3, c4 = (_HEADROOM * c for c in quartic)
    return _HEADROOM * s * rest / coefficients.diffusion((c0, c1, c2, c3, c4), s, rest)


def _integrate(model: MemeModel, rates: Complexes, *, mirrored: bool = False) -> Complexes:
    """∫ u dz for the paths that end at s = 0, or at s = 1 if `mirrored` (which needs a = 0)."""
    decay = terms(model).decay_rate
    quartic = terms(model).quartic
    origin = _origin(model)
    if mirrored:
        quartic = quartic[::-1]
        origin = -origin
    if terms(model).absorbs_at_one:
        top = max(origin, 0) + _E_FOLDS
        first = math.exp(top) / rates
    else:  # D levels off only where 1 − s is about μ
        if model.innovation < _SMALLEST_INNOVATION:
            raise ValueError(
                f"innovation={model.innovation:g}: give 0, or at least {_SMALLEST_INNOVATION:g}"
            )
        top = _E_FOLDS - math.log(model.innovation)
        first = 0 * rates

    def equation(z: Floats, u: Complexes) -> tuple[Complexes, Complexes, Complexes]:
        s = special.expit(z)
        rest = np.exp(special.log_expit(-z))  # expit stops at 1e-308
        pull = _mobility(quartic, s, rest) * s
        growth = rates[:, None] * u
        slopes = rest * (1 + growth) * u + pull * (decay * u - 1)
        return slopes, rest * (1 + 2 * growth) + pull * decay, rest * u

    noise = terms(model).noise_strength / model.nodes
    # The shortest time scale of the answer, and the share below which the noise outweighs the rest.
    shortest = 1 / (decay + noise / float(special.expit(origin)) + np.abs(rates))
    middle = min(origin, top)
    bottom = math.log(noise * shortest.min()) - _E_FOLDS
    u, _ = descend(equation, first, top, middle, floor=shortest)
    return descend(equation, u, middle, bottom, floor=shortest)[1]
