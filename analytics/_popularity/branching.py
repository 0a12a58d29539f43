"""Retweets Y under the branching process: their generating function in x = e^(−s), and survival."""

import math

import numpy as np
from scipy import interpolate, optimize

from analytics._popularity.diffusion import log_decay
from analytics._popularity.flow import flow
from analytics._popularity.followers import audience, fixed_audience
from fpsolver import MemeModel, Poisson
from fpsolver._core.follower_law import support
from fpsolver._core.terms import terms
from fpsolver._core.types import Complexes, Floats

# Survival is tabulated in −ln u, from just below u = 1, where Φ's slope is 0/0.
_STEPS_PER_FOLD = 64
_DEPTHS = np.arange(1e-13, 90, 1 / _STEPS_PER_FOLD)
_NEARLY_ONE = math.exp(-_DEPTHS[0])
_LEAST_DEFICIT = 1e-9  # of k + 1; a smaller deficit has fewer than seven digits
# The u at which a growing meme settles is sought only where the table can resolve what is above it.
_LEAST_GROWTH = 100 * _LEAST_DEFICIT
_DEEPEST_LIMIT = 70

_LARGEST_GUESS = 0.999  # keeps clear of u = 1
# The branch point is sought where G^K < e^30 and G < 100, and down to e^(−50) of that range.
_LOG_LARGEST_POWER = 30
_LARGEST_G = 100
_LOG_RANGE = 50
_TILT_MARGIN = 1e-9  # keeps clear of the branch point by more than its round-off


class Branching:
    """E[x^Y] = G f(G), where G′ = k + μ − (k + μ + rφ) G + rφ x G f(G) and G(0) = 1.

    Here r = 1 − μ, φ is the fitness, and u = 1 − G. At φ = 1 this is the process of Gleeson, Ward,
    O'Sullivan and Lee, "Competition-induced criticality in a model of meme popularity". A model
    with its own `start` has E[x^Y] = G^n₀.

    With `tilted`, x may pass 1, up to e^tilt: the radius of convergence at an infinite age.
    """

    def __init__(self, model: MemeModel, *, tilted: bool = False) -> None:
        if model.closure == "network":
            raise ValueError(
                "closure='network' weakens the diffusion's noise, which the branching process does "
                "not use: give method='diffusion' or another closure, or use analytics.predict"
            )
        self.model = model
        self._retweet = terms(model).retweet_rate
        self._decay = terms(model).decay_rate
        self._audience = audience(model.followers)
        self._tweet_screens = model.followers.mean + 1
        # k + μ + rφ, written so that it is exactly k + 1 for a neutral meme.
        self.turnover = self._tweet_screens + (1 - model.innovation) * (model.fitness - 1)
        self._screens = None if terms(model).has_default_start else _whole_screens(model)
        self.tilt, self._radius = self._branch_point() if tilted else (0.0, 1.0)

    def complement(self, s: Complexes, age: float) -> tuple[Complexes, Floats]:
        """1 − E[e^(−sY)], and the size of its round-off."""
        u, noise = flow(self, -np.expm1(-s), age)
        value, slope = self._birth(u)
        return value, np.abs(slope) * noise

    def survival(self, ages: Floats) -> Floats:
        """The same equation at x = 1, from G(0) = 0."""
        limit = self._limit_of_survival()
        u = limit + np.exp(self._log_excess(limit, ages))
        alive = self._birth(np.minimum(u, _NEARLY_ONE) + 0j)[0].real
        return np.where(ages == 0, 1.0, np.minimum(np.abs(alive), 1))

    def field(self, u: Complexes, rest: Complexes) -> tuple[Complexes, Complexes]:
        value, slope = self._tweet(u)
        gain = self._retweet * (1 - rest)
        return self._retweet * rest + gain * value - self.turnover * u, gain * slope - self.turnover

    def first_guess(self, rest: Complexes) -> Complexes:
        # u* at x = 0, from where the iterates are series in x that the answer's series bounds.
        return np.full_like(rest, min(self._retweet / self.turnover, _LARGEST_GUESS))

    def confine(self, u: Complexes) -> Complexes:
        excess = (u.real * (u.real - 2) + u.imag**2 + (1 - self._radius**2)) / self._radius**2
        return u - (1 - u) * np.expm1(-0.5 * np.log1p(np.maximum(excess, 0)))

    def _tweet(self, u: Complexes) -> tuple[Complexes, Complexes]:
        """Φ = 1 − G f(G), for the screens of a tweet's author and followers; and its slope."""
        value, slope = self._audience(u)
        return u + (1 - u) * value, 1 - value + (1 - u) * slope

    def _birth(self, u: Complexes) -> tuple[Complexes, Complexes]:
        return self._tweet(u) if self._screens is None else fixed_audience(self._screens, u)

    def _limit_of_survival(self) -> float:
        """The chance that the line of one screen never ends; or 0, if it is too small to matter."""

        def loss(depth: float) -> float:
            """−u′/u at x = 1."""
            u = np.array([math.exp(-depth) + 0j])
            return float(self.turnover - self._retweet * (self._tweet(u)[0] / u)[0].real)

        least = _LEAST_GROWTH * self._retweet * self._tweet_screens
        if self._decay >= -least or loss(_DEEPEST_LIMIT) >= 0:
            return 0.0
        if loss(_DEPTHS[0]) <= 0:
            return _NEARLY_ONE
        return math.exp(-optimize.brentq(loss, _DEPTHS[0], _DEEPEST_LIMIT, xtol=1e-15))

    def _log_excess(self, limit: float, ages: Floats) -> Floats:
        """ln v, for the excess v of u over `limit`, from v′ = −(λ + rφ d) v.

        λ is the rate at which a small v decays. The deficit d is Φ's slope at the limit, less that
        of its chord from there to u.
        """
        at_limit = 0.0
        slope = self._tweet_screens
        decay = self._decay
        if limit:
            at_limit, slope = (part[0].real for part in self._tweet(np.array([limit + 0j])))
            decay = self.turnover - self._retweet * slope
        excess = (1 - limit) * np.exp(-_DEPTHS)
        chord = (
            self._tweet(np.minimum(limit + excess, _NEARLY_ONE) + 0j)[0].real - at_limit
        ) / excess
        deficit = slope - chord
        # Once round-off shows in d, it is continued as the power of v that it has become. So it is
        # before a growth too slow to have a `limit` of its own brings v to a halt.
        least = _LEAST_DEFICIT * (self._tweet_screens + at_limit / excess)
        resolved = (deficit > least) & (decay + self._retweet * deficit / 2 > 0)
        end = int(np.count_nonzero(np.logical_and.accumulate(resolved)))
        if end <= _STEPS_PER_FOLD:
            noise = self._retweet * max(deficit[0], 0)
            return math.log1p(-limit) + log_decay(decay, ages, 1, noise, 2)
        depth = _DEPTHS[:end]
        deficit = deficit[:end]
        speed = decay + self._retweet * deficit
        clock = interpolate.CubicSpline(depth, 1 / speed).antiderivative()(depth)
        early = interpolate.CubicHermiteSpline(clock, -depth, -speed)(np.minimum(ages, clock[-1]))
        power = math.log(deficit[-1 - _STEPS_PER_FOLD] / deficit[-1])
        later = np.maximum(ages - clock[-1], 0)
        late = log_decay(decay, later, 1, self._retweet * deficit[-1], 1 + power)
        return np.asarray(math.log1p(-limit) + early + late)

    def _branch_point(self) -> tuple[float, float]:
        """ln x and G, where x is the largest for which G′ = 0 has a solution."""
        law = self.model.followers
        # Poisson's f(G) is e^(k(G − 1)), which grows no faster than a power near k.
        largest = law.mean + _LOG_LARGEST_POWER if isinstance(law, Poisson) else support(law)[1]
        if math.isinf(largest) or self.model.innovation == 0:
            return 0.0, 1.0

        def rest(log_excess: float) -> float:
            """1 − x, at G = 1 + e^log_excess."""
            u = -math.exp(log_excess)
            value = self._tweet(np.array([u + 0j]))[0][0].real
            return float((self.turnover * u / self._retweet - value) / (1 - value))

        top = math.log(min(_LARGEST_G, _LOG_LARGEST_POWER / largest))
        best = optimize.minimize_scalar(
            rest, bounds=(top - _LOG_RANGE, top), options={"xatol": 1e-7}
        )
        return max(0.0, math.log1p(-best.fun) * (1 - _TILT_MARGIN)), 1 + math.exp(best.x)


def _whole_screens(model: MemeModel) -> int:
    screens = model.start * model.nodes
    if not math.isclose(screens, round(screens), rel_tol=1e-9):
        raise ValueError(
            f"start={model.start:g} is {screens:g} screens, but the branching process counts whole "
            "ones: give a multiple of 1/nodes, or use the diffusion method"
        )
    return round(screens)
