"""The two processes that count retweets Y: their generating functions, and their survival.

Each is a generating function of x = e^(−s). Below, r = 1 − μ, and n₀ is the screens at birth.
"""

import math

import numpy as np
from scipy import interpolate, optimize, special

from analytics._core.small_share import elapsed
from analytics._popularity.flow import flow
from analytics._popularity.followers import audience, fixed_audience
from analytics._popularity.quadrature import EPSILON
from fpsolver import MemeModel, Poisson
from fpsolver._core.types import Complexes, Floats


class Diffusion:
    """E[x^Y] = e^(−n₀u), where u′ = r(1 − x) − a u − C u^α and u(0) = 0.

    Gaussian noise has α = 2 and C = B/2. Stable noise has C = −r c Γ(1 − α).
    """

    turnover = 0.0

    def __init__(self, model: MemeModel) -> None:
        self.model = model
        self._screens = model.start * model.nodes
        self._retweet, self._decay = 1 - model.innovation, model._decay_rate
        try:
            tail = model._heavy_tail()
        except ValueError as error:
            raise ValueError(f"{error}; the branching method takes any exponent") from None
        if tail is None:
            self._alpha, self._noise = 2.0, model._noise_strength / 2
        else:
            self._alpha = tail.alpha
            self._noise = -self._retweet * tail.weight * math.gamma(1 - tail.alpha)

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
        log_u = _log_decay(self.model, ages, math.inf, self._noise, self._alpha)
        return -np.expm1(-self._screens * np.exp(np.minimum(log_u, 100)))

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
        grown = -np.expm1(-rate * np.minimum(age, 50 / rate.real))
        return np.asarray(2 * source * grown / (rate * (2 - grown) + self._decay * grown))


class Branching:
    """E[x^Y] = G f(G), where G′ = k + μ − (k + 1) G + r x G f(G) and G(0) = 1; here u = 1 − G.

    From Gleeson, Ward, O'Sullivan and Lee, "Competition-induced criticality in a model of meme
    popularity". A model with its own `start` has E[x^Y] = G^n₀.

    With `tilted`, x may pass 1, up to e^tilt: the radius of convergence at an infinite age.
    """

    def __init__(self, model: MemeModel, *, tilted: bool = False) -> None:
        self.model = model
        self._retweet = 1 - model.innovation
        self._audience = audience(model.followers)
        self.turnover = model.followers.mean + 1
        self._screens = None if model._has_default_start else _whole_screens(model)
        self.tilt, self._radius = self._branch_point() if tilted else (0.0, 1.0)

    def complement(self, s: Complexes, age: float) -> tuple[Complexes, Floats]:
        """1 − E[e^(−sY)], and the size of its round-off."""
        u, noise = flow(self, -np.expm1(-s), age)
        value, slope = self._birth(u)
        return value, np.abs(slope) * noise

    def survival(self, ages: Floats) -> Floats:
        """The same equation at x = 1, from G(0) = 0: u′ = −(a + r d) u, with d = k + 1 − Φ/u."""
        depth = np.arange(1e-13, 90, 1 / 64)  # −ln u
        u = np.exp(-depth)
        deficit = self.turnover - self._tweet(u + 0j)[0].real / u
        # Once round-off shows in d, it is continued as the power of u that it has become.
        end = int(np.count_nonzero(np.minimum.accumulate(deficit) > 1e-9 * self.turnover))
        if end < 65:
            return np.exp(-self.model._decay_rate * ages) * self._birth(u[:1] + 0j)[0].real
        depth, deficit = depth[:end], deficit[:end]
        speed = self.model._decay_rate + self._retweet * deficit
        clock = interpolate.CubicSpline(depth, 1 / speed).antiderivative()(depth)
        early = interpolate.CubicHermiteSpline(clock, -depth, -speed)(np.minimum(ages, clock[-1]))
        power = math.log(deficit[-65] / deficit[-1])
        later = np.maximum(ages - clock[-1], 0)
        log_u = early + _log_decay(self.model, later, 1, self._retweet * deficit[-1], 1 + power)
        alive = self._birth(np.exp(log_u) + 0j)[0].real
        return np.where(ages == 0, 1.0, np.minimum(np.abs(alive), 1))

    def field(self, u: Complexes, rest: Complexes) -> tuple[Complexes, Complexes]:
        value, slope = self._tweet(u)
        gain = self._retweet * (1 - rest)
        return self._retweet * rest + gain * value - self.turnover * u, gain * slope - self.turnover

    def first_guess(self, rest: Complexes) -> Complexes:
        # u* at x = 0, from where the iterates are series in x that the answer's series bounds.
        return np.full_like(rest, min(self._retweet / self.turnover, 0.999))

    def confine(self, u: Complexes) -> Complexes:
        excess = (u.real * (u.real - 2) + u.imag**2 + (1 - self._radius**2)) / self._radius**2
        return u - (1 - u) * np.expm1(-0.5 * np.log1p(np.maximum(excess, 0)))

    def _tweet(self, u: Complexes) -> tuple[Complexes, Complexes]:
        """Φ = 1 − G f(G), for the screens of a tweet's author and followers; and its slope."""
        value, slope = self._audience(u)
        return u + (1 - u) * value, 1 - value + (1 - u) * slope

    def _birth(self, u: Complexes) -> tuple[Complexes, Complexes]:
        return self._tweet(u) if self._screens is None else fixed_audience(self._screens, u)

    def _branch_point(self) -> tuple[float, float]:
        """ln x and G, where x is the largest for which G′ = 0 has a solution."""
        law = self.model.followers
        largest = law.mean + 30 if isinstance(law, Poisson) else law._support()[1]
        if math.isinf(largest) or self.model.innovation == 0:
            return 0.0, 1.0

        def rest(log_excess: float) -> float:
            """1 − x, at G = 1 + e^log_excess."""
            u = -math.exp(log_excess)
            value = self._tweet(np.array([u + 0j]))[0][0].real
            return float((self.turnover * u / self._retweet - value) / (1 - value))

        top = math.log(min(100, 30 / largest))
        best = optimize.minimize_scalar(rest, bounds=(top - 50, top), options={"xatol": 1e-7})
        # Stay clear of the branch point by more than its round-off.
        return max(0.0, math.log1p(-best.fun) * (1 - 1e-9)), 1 + math.exp(best.x)


def _whole_screens(model: MemeModel) -> int:
    screens = model.start * model.nodes
    if not math.isclose(screens, round(screens), rel_tol=1e-9):
        raise ValueError(
            f"start={model.start:g} is {screens:g} screens, but the branching process counts whole "
            "ones: give a multiple of 1/nodes, or use the diffusion method"
        )
    return round(screens)


def _log_decay(model: MemeModel, ages: Floats, start: float, noise: float, alpha: float) -> Floats:
    """ln u(t), where u′ = −a u − noise · u^α and u(0) = start."""
    power, finite = alpha - 1, np.minimum(ages, 1e200)
    inverse = start**-power + noise * elapsed(model, power * finite)
    log_u = -special.xlogy(1 / power, inverse) - model._decay_rate * finite
    return np.where(ages == math.inf, -math.inf, log_u)
