"""Retweets Y under the paper's diffusion: their generating function in x = e^(−s), and survival."""

import math

import numpy as np
from scipy import special

from analytics._popularity.flow import flow
from analytics._popularity.quadrature import EPSILON
from fpsolver import MemeModel
from fpsolver._core.terms import terms
from fpsolver._core.types import Complexes, Floats

_SETTLED = 150  # decay times, in which u rises from the smallest 1 − x and settles to round-off
_LOG_CERTAIN = 100  # for a larger ln u, survival is 1 from any start
_OLDEST = 1e200  # stands in for any greater age, so that a product with a rate stays finite


class Diffusion:
    """E[x^Y] = e^(−n₀u), where u′ = rφ(1 − x) − a u − C u^α and u(0) = 0.

    Here r = 1 − μ, φ is the fitness, and n₀ is the screens at birth. The decay rate a is negative
    for a meme that grows. Gaussian noise has α = 2 and C = B/2, and stable noise has
    C = −rφ c Γ(1 − α).
    """

    def __init__(self, model: MemeModel) -> None:
        self._screens = model.start * model.nodes
        self._retweet = terms(model).retweet_rate
        self._decay = terms(model).decay_rate
        self._growth = max(-self._decay, 0.0)
        self.turnover = self._growth
        try:
            tail = terms(model).heavy_tail
        except ValueError as error:
            raise ValueError(f"{error}; the branching method takes any exponent") from None
        if tail is None:
            self._alpha = 2.0
            self._noise = terms(model).noise_strength / 2
        else:
            self._alpha = tail.alpha
            self._noise = self._retweet * tail.laplace_constant

    def complement(self, s: Complexes, age: float) -> tuple[Complexes, Floats]:
        """1 − E[e^(−sY)], and the size of its round-off."""
        rest: Complexes = -np.expm1(-s)
        if self._alpha == 2:
            u, noise = self._riccati(rest, age)
        else:
            u, noise = flow(self, rest, age)
        value = -np.expm1(-self._screens * u)
        return value, self._screens * np.abs(1 - value) * noise

    def survival(self, ages: Floats) -> Floats:
        """1 − e^(−n₀u), where u′ = −a u − C u^α and u(0) = ∞."""
        log_u = log_decay(self._decay, ages, math.inf, self._noise, self._alpha)
        return -np.expm1(-self._screens * np.exp(np.minimum(log_u, _LOG_CERTAIN)))

    def field(self, u: Complexes, rest: Complexes) -> tuple[Complexes, Complexes]:
        power = self._alpha - 1
        loss = self._noise * np.abs(u) ** power * np.exp(1j * power * np.angle(u))
        return self._retweet * rest - (self._decay + loss) * u, -self._decay - self._alpha * loss

    def first_guess(self, rest: Complexes) -> Complexes:
        source = self._retweet * rest
        if self._growth:
            # Beyond both the zero at x = 1 and the zero without growth, where F falls.
            eternal = (self._growth / self._noise) ** (1 / (self._alpha - 1))
            return np.asarray(eternal + (source / self._noise) ** (1 / self._alpha))
        return 1 / (self._decay / source + (self._noise / source) ** (1 / self._alpha))

    def confine(self, u: Complexes) -> Complexes:
        return u

    def _riccati(self, rest: Complexes, age: float) -> tuple[Complexes, Floats]:
        """u in closed form for α = 2, and the size of its round-off."""
        source = self._retweet * rest
        rate = np.sqrt(self._decay**2 + 4 * self._noise * source)
        exponent = -rate * np.minimum(age, _SETTLED / rate.real)
        grown = -np.expm1(exponent)
        if not self._growth:
            u = 2 * source * grown / (rate * (2 - grown) + self._decay * grown)
            return u, 2 * EPSILON * np.abs(u)
        # The same, with rate + a in a form that does not cancel.
        rising = 2 * rate * np.exp(exponent)
        divisor = rising + 4 * self._noise * source / (rate + self._growth) * grown
        u = 2 * source * grown / divisor
        return u, EPSILON * (2 + np.abs(exponent * rising / divisor)) * np.abs(u)


def log_decay(rate: float, ages: Floats, start: float, noise: float, alpha: float) -> Floats:
    """ln u(t), where u′ = −rate · u − noise · u^α and u(0) = start. The rate may be negative."""
    power = alpha - 1
    finite = np.minimum(ages, _OLDEST)
    scaled = power * finite
    # u^(−power) obeys a linear equation. Its growing factor is added later, as a logarithm.
    inherited = start**-power * np.exp(min(rate, 0) * scaled)
    inverse = inherited + noise * scaled * special.exprel(-abs(rate) * scaled)
    log_u = -special.xlogy(1 / power, inverse) - max(rate, 0) * finite
    return np.where((ages == math.inf) & (rate >= 0), -math.inf, log_u)
