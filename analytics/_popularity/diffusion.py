"""Retweets Y under the paper's diffusion: their generating function in x = e^(−s), and survival."""

import math

import numpy as np
from scipy import special

from analytics._core.small_share import elapsed
from analytics._popularity.flow import flow
from analytics._popularity.quadrature import EPSILON
from fpsolver import MemeModel
from fpsolver._core.terms import terms
from fpsolver._core.types import Complexes, Floats

_SETTLED = 50  # after so many decay times, u is at its limit to round-off
_LOG_CERTAIN = 100  # for a larger ln u, survival is 1 from any start
_OLDEST = 1e200  # stands in for any greater age, so that a product with a rate stays finite


class Diffusion:
    """E[x^Y] = e^(−n₀u), where u′ = r(1 − x) − a u − C u^α and u(0) = 0.

    Here r = 1 − μ, and n₀ is the screens at birth. Gaussian noise has α = 2 and C = B/2. Stable
    noise has C = −r c Γ(1 − α).
    """

    turnover = 0.0

    def __init__(self, model: MemeModel) -> None:
        self.model = model
        self._screens = model.start * model.nodes
        self._retweet = terms(model).retweet_rate
        self._decay = terms(model).decay_rate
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
            u = self._riccati(rest, age)
            noise = 2 * EPSILON * np.abs(u)
        else:
            u, noise = flow(self, rest, age)
        value = -np.expm1(-self._screens * u)
        return value, self._screens * np.abs(1 - value) * noise

    def survival(self, ages: Floats) -> Floats:
        """1 − e^(−n₀u), where u′ = −a u − C u^α and u(0) = ∞."""
        log_u = log_decay(self.model, ages, math.inf, self._noise, self._alpha)
        return -np.expm1(-self._screens * np.exp(np.minimum(log_u, _LOG_CERTAIN)))

    def field(self, u: Complexes, rest: Complexes) -> tuple[Complexes, Complexes]:
        power = self._alpha - 1
        loss = self._noise * np.abs(u) ** power * np.exp(1j * power * np.angle(u))
        return self._retweet * rest - (self._decay + loss) * u, -self._decay - self._alpha * loss

    def first_guess(self, rest: Complexes) -> Complexes:
        source = self._retweet * rest
        return 1 / (self._decay / source + (self._noise / source) ** (1 / self._alpha))

    def confine(self, u: Complexes) -> Complexes:
        return u

    def _riccati(self, rest: Complexes, age: float) -> Complexes:
        source = self._retweet * rest
        rate = np.sqrt(self._decay**2 + 4 * self._noise * source)
        grown = -np.expm1(-rate * np.minimum(age, _SETTLED / rate.real))
        return np.asarray(2 * source * grown / (rate * (2 - grown) + self._decay * grown))


def log_decay(model: MemeModel, ages: Floats, start: float, noise: float, alpha: float) -> Floats:
    """ln u(t), where u′ = −a u − noise · u^α and u(0) = start."""
    power = alpha - 1
    finite = np.minimum(ages, _OLDEST)
    inverse = start**-power + noise * elapsed(model, power * finite)
    log_u = -special.xlogy(1 / power, inverse) - terms(model).decay_rate * finite
    return np.where(ages == math.inf, -math.inf, log_u)
