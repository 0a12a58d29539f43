"""The Wright–Fisher law at small τ = bt, as a correction to Feller's.

In the angle θ, with s = sin²(θ/2), the noise is uniform and the drift is −cot(θ)/2. Feller's
diffusion in θ²/4 has the drift −1/(2θ). By Girsanov's theorem their densities differ by the factor

    √(θ sin θ₀ / (θ₀ sin θ)) exp(−τW̄/2),    W = (3/4)(1/sin²θ − 1/θ²) − 1/4,

where W̄ is the mean of W along the path. Taking the path as straight leaves an error of order τ².
"""

import math

import numpy as np
from scipy import special

from analytics._exact.feller import NARROWEST, FellerSnapshot
from fpsolver._core.types import Floats

_PATH, _PATH_WEIGHTS = special.roots_sh_legendre(4)
_FARTHEST = 30.0  # an offset beyond which the density underflows; it keeps θ well below π
_WIDEST_ANGLE = 3.0  # short of π, where sin θ vanishes
_FLAT_ANGLE = 1e-3  # below this W ≈ θ²/20 is negligible, and its terms cancel


def angle_between(s: Floats, start: float) -> Floats:
    """θ − θ₀, without cancellation."""
    sine = (s - start) / (np.sqrt(s * (1 - start)) + np.sqrt(start * (1 - s)))
    angles: Floats = 2 * np.arcsin(np.clip(sine, -1, 1))
    return angles


class EarlySnapshot(FellerSnapshot):
    """For a start of at most 1/2, from which nothing gets to s = 1 so early."""

    def __init__(self, start: float, rate: float, time: float) -> None:
        self._start = start
        self._age = rate * time
        self._angle = 2 * math.asin(math.sqrt(start))
        self._unit = math.sqrt(2 * self._age)  # the angle of one unit of offset
        super().__init__(2 * math.log(self._angle / 2), self._age / 2, time)
        # The flux is Feller's times the factor at θ = 0, which is integrated to first order in τ.
        stretch = math.sqrt(math.sin(self._angle) / self._angle)
        damping = float(self._mean_potential(np.zeros(()))) * self._age / 2
        self.fluxes = self.fluxes[0] * stretch * math.exp(-damping), 0.0
        delay = damping * self._count * float(special.exp1(max(self._count, NARROWEST)))
        lost = stretch * (self.absorbed[0] - delay)
        self.absorbed = lost, 0.0
        self.survival = 1 - lost if lost < 0.5 else self.moment(0)

    def pdf(self, s: Floats) -> Floats:
        return super().pdf(s) / _sinc(self._unit * self._radius(self._offset(s)))

    def _offset(self, s: Floats) -> Floats:
        return np.clip(angle_between(s, self._start) / self._unit, -_FARTHEST, _FARTHEST)

    def _share(self, offsets: Floats) -> Floats:
        return np.sin(self._unit * self._radius(offsets) / 2) ** 2

    def _log_density(self, offsets: Floats) -> Floats:
        angles = np.minimum(self._unit * self._radius(offsets), _WIDEST_ANGLE)
        stretch = np.log(math.sin(self._angle) / self._angle / _sinc(angles)) / 2
        damping = self._mean_potential(angles) * self._age / 2
        logarithm: Floats = super()._log_density(offsets) + stretch - damping
        return logarithm

    def _mean_potential(self, angles: Floats) -> Floats:
        """W̄ between θ₀ and each of `angles`."""
        path = self._angle + (angles[..., None] - self._angle) * _PATH
        path = np.maximum(path, _FLAT_ANGLE)
        means: Floats = (0.75 * (np.sin(path) ** -2 - path**-2) - 0.25) @ _PATH_WEIGHTS
        return means


class Mirrored:
    """For a start above 1/2: the law of 1 − s is that of a start at 1 − s₀."""

    def __init__(self, start: float, rate: float, time: float) -> None:
        self._rest = _Complement(1 - start, rate, time)
        self.survival = self._rest.survival
        self.absorbed = self._rest.absorbed[::-1]
        self.fluxes = self._rest.fluxes[::-1]

    def pdf(self, s: Floats) -> Floats:
        return self._rest.pdf(1 - s)

    def tail(self, s: Floats, *, above: bool) -> Floats:
        return self._rest.tail(1 - s, above=not above)

    def moment(self, order: float) -> float:
        return self._rest.moment(order)


class _Complement(EarlySnapshot):
    """Its moments are those of 1 − s."""

    def _share(self, offsets: Floats) -> Floats:
        return 1 - super()._share(offsets)


def _sinc(angles: Floats) -> Floats:
    return np.sinc(angles / np.pi)
