"""Brownian motion with drift v and D = 1/2, from a point, beside one wall or between two.

With p = e^(v(x − x₀) − v²t/2) q, q obeys the heat equation, with q = 0 on an absorbing wall and
q′ = v q on a reflecting one. Images give it early on and modes later, so neither sum cancels.
"""

import math

import numpy as np
from scipy import optimize, special

from tests.sweep.case import ABSORBING, REFLECTING, Law, around
from tests.sweep.quadrature import passed_by

_SWITCH = 0.06  # images left out are e^(−2/t) of the sum, and modes cancel by e^(1/2t)
_MODES = 14


class HalfLine:
    """x > 0."""

    upper = math.inf

    def __init__(self, drift, start, wall):
        self.drift = drift
        self.start = start
        self.absorbs = (wall == ABSORBING, False)
        # An image is (sign, a, b, r): at the distance a + b x, and off a wall where q′ = r q.
        mirrored = (-1, start, 1, 0) if wall == ABSORBING else (1, start, 1, -drift)
        self._images = [(1, -start, 1, 0), mirrored]

    def pdf(self, x, t):
        return self._sum(x, t, slope=False)

    def flux(self, side, t):
        if not self.absorbs[side]:
            return 0.0 * t
        return (0.5 - side) * self._sum(float(side), t, slope=True)

    def edges(self, t):
        peaks = around([self.start, self.start + self.drift * t], [t**0.5] * 2, 0, self.upper)
        layer = np.array([1, 4, 16, 64, 256]) / max(abs(self.drift), 1e-9)
        layer = layer[layer < peaks[-1]]
        return np.union1d(peaks, layer if self.drift < 0 else peaks[-1] - layer)

    def law(self, t):
        absorbed = [
            passed_by(lambda u, side=side: self.flux(side, u), t) if self.absorbs[side] else 0.0
            for side in (0, 1)
        ]
        flux = [float(self.flux(side, t)) for side in (0, 1)]
        return Law(lambda x: self.pdf(x, t), self.edges(t), absorbed, flux)

    def _tilt(self, x, t):
        return self.drift * (x - self.start) - self.drift**2 * t / 2

    def _sum(self, x, t, slope):
        """The density, or its slope on an absorbing wall."""
        tilt = self._tilt(x, t)
        total = 0.0
        for sign, offset, direction, robin in self._images:
            distance = offset + direction * x
            peak = np.exp(tilt - distance**2 / (2 * t)) / np.sqrt(2 * np.pi * t)
            trail = 0.0
            if robin:
                beyond = special.log_ndtr((robin * t - distance) / np.sqrt(t))
                trail = 2 * robin * np.exp(self._trail_exponent(x, distance, robin) + beyond)
            if slope:
                total -= sign * direction * ((distance / t + 2 * robin) * peak + robin * trail)
            else:
                total += sign * (peak + trail)
        return total

    def _trail_exponent(self, x, distance, robin):
        """The tilt, less r × distance − r²t/2. As r = ±v, the times cancel."""
        return self.drift * (x - self.start) - robin * distance


class Interval(HalfLine):
    """0 < x < 1. If only one wall absorbs, it is the lower."""

    upper = 1.0

    def __init__(self, drift, start, walls):
        super().__init__(drift, start, walls[0])
        self.absorbs = tuple(wall == ABSORBING for wall in walls)
        self._waves = np.pi * np.arange(1, _MODES + 1)
        if walls == (REFLECTING, REFLECTING):
            self._images += [(1, 2 - start, -1, drift), (1, 2 + start, 1, -drift)]
            self._images += [(1, 4 - start, -1, drift), (1, 2 - start, 1, 0), (1, 2 + start, -1, 0)]
            return
        sign, robin = (-1, 0) if self.absorbs[1] else (1, drift)
        for side, direction in [(-1, -1), (-1, 1), (1, -1), (1, 1)]:
            self._images.append((sign * side * direction, 2 + side * start, direction, robin))
        if self.absorbs[1]:
            self._images.append((-1, 4 - start, -1, 0))  # so that they pair off at 1 as well
        else:
            self._waves = _robin_waves(drift)

    def slowest_decay(self):
        if not self.absorbs[0]:
            return 0.0
        if self.absorbs[1] or self.drift < 1:
            return (self.drift**2 + self._waves[0] ** 2) / 2
        return self._trapped()[1]

    def _sum(self, x, t, slope):
        if np.ndim(t) == 0:
            return (super()._sum if t < _SWITCH else self._modes)(x, t, slope)
        early = t < _SWITCH
        values = np.empty(t.size)
        values[early] = super()._sum(x, t[early], slope)
        values[~early] = self._modes(x, t[~early], slope)
        return values

    def _modes(self, x, t, slope):
        v, k = self.drift, self._waves
        phase = np.multiply.outer(x, k)
        decay = np.exp(np.expand_dims(self._tilt(x, t), -1) - np.multiply.outer(t, k**2 / 2))
        if not self.absorbs[0]:
            shift = np.arctan2(v, k)
            modes = 2 * np.cos(phase - shift) * np.cos(k * self.start - shift)
            steady = np.exp(2 * v * (x - (v > 0))) / special.exprel(-2 * abs(v))
            return steady + (decay * modes).sum(axis=-1)
        modes = k * np.cos(phase) if slope else np.sin(phase)
        weights = np.sin(k * self.start) / (0.5 - np.sin(2 * k) / (4 * k))
        total = (decay * modes) @ weights
        if self.absorbs[1] or v < 1:
            return total
        kappa, rate = self._trapped()
        norm = -np.expm1(-4 * kappa) / (2 * kappa) - 2 * np.exp(-2 * kappa)
        shape = 2 * kappa if slope else -np.expm1(-2 * kappa * x)
        exponent = v * (x - self.start) + kappa * (x + self.start - 2) - rate * t
        return total - np.exp(exponent) * shape * np.expm1(-2 * kappa * self.start) / norm

    def _trapped(self):
        """A drift above 1 holds the mode sinh κx against the reflecting wall: κ and its rate."""
        v = self.drift
        kappa = optimize.brentq(lambda k: k / math.tanh(k) - v, 1e-9, v + 1, xtol=1e-16)
        return kappa, kappa * (v + kappa) / math.expm1(2 * kappa)


def _robin_waves(drift):
    """The roots of k cot k = v."""
    turns = np.pi * np.arange(1, _MODES + 1)
    waves = turns
    for _ in range(25):  # each pass gains a factor of at least 2π
        waves = turns + np.arctan2(waves, drift)
    if drift >= 1:
        return waves
    first = optimize.brentq(lambda k: k / math.tan(k) - drift, 1e-9, math.pi - 1e-9, xtol=1e-16)
    return np.append(first, waves)
