"""One step of each scheme, for a flock of paths at once.

Each stepper moves the shares `s` by the time `dt`, adds the expected retweets to `due`, and adds
to `spread` the variance of the paper's Gaussian retweets. Given s, the retweets of many steps sum
to a single Gaussian or Poisson number, so they are drawn only when a path is observed.
"""

import math
from typing import NamedTuple

import numpy as np

from fpsolver._core import coefficients
from fpsolver._core.compiled import helper, kernel
from fpsolver._core.types import Floats, Integers
from validation._sampling.langevin import draws
from validation._sampling.stable import stable_draw

_diffusion = helper(coefficients.diffusion)
_jump_weights = helper(coefficients.jump_weights)

_UNLIKELY = 40  # a chance under e^(−40) that a step touches s = 1 is left out
_THIN = 400  # if D vanishes within so many mean jumps of s = 1, it is not constant over a step
_LEAST_REST = 1e-9  # the slope of D at s = 1 is a difference over at least this, to keep digits
_STEEP = 10  # D counts as constant near s = 1 if its slope is under D(1) divided by this
_NO_DECAY = 1e-100  # below this, (1 − e^(−x))/x is 1


class Dynamics(NamedTuple):
    """The coefficients of the Langevin equation, in the form that the kernels take."""

    nodes: float
    innovation: float
    fitness: float
    loss_rate: float  # g = (selection · (1−s) − loss_rate) · s
    selection: float
    diffusion: coefficients.Quartic = (0.0, 0.0, 0.0, 0.0, 0.0)
    alpha: float = 2.0
    jump_scale: float = 0.0  # h^α, divided by the sum of the two jump weights
    linear: bool = False


class Flock(NamedTuple):
    """Paths that are stepped together. The living ones are kept at the front."""

    memes: Integers
    s: Floats
    due: Floats
    spread: Floats
    noise: Floats  # scratch space


@kernel
def euler_gaussian(
    dynamics: Dynamics, flock: Flock, living: int, dt: float, steps: int, rng: np.random.Generator
) -> tuple[int, int]:
    """Δs = g Δt + √(2DΔt) Z, cut off at 0. Returns the paths left alive and the steps taken."""
    _, s, due, spread, noise = flock
    absorbs = dynamics.innovation == 0
    taken = 0
    for _ in range(steps):
        for path in range(living):
            noise[path] = rng.standard_normal()
        _expect_retweets(dynamics, s, due, spread, living, dt)
        for path in range(living):  # free of calls and branches, so that it is vectorised
            old = s[path]
            variance = 2 * dt * _diffusion(dynamics.diffusion, old, 1 - old)
            new = old * (1 - _decay(dynamics, old) * dt) + math.sqrt(variance) * noise[path]
            held = 1.0 if old == 1 else min(new, 1.0)
            s[path] = max(held if absorbs else _reflected(new), 0.0)
        taken += living
        living = _bury(flock, living)
    return living, taken


@kernel
def euler_stable(
    dynamics: Dynamics, flock: Flock, living: int, dt: float, steps: int, rng: np.random.Generator
) -> tuple[int, int]:
    """Δs = g Δt + h Δt^(1/α) Z with Z ~ S(α, β(s)), and a jump past an end stopped at that end."""
    _, s, due, spread, _ = flock
    alpha = dynamics.alpha
    mu = dynamics.innovation
    taken = 0
    tangent = math.tan(math.pi * alpha / 2)
    for _ in range(steps):
        _expect_retweets(dynamics, s, due, spread, living, dt)
        for path in range(living):
            old = s[path]
            if old == 1 and mu == 0:
                continue
            up, down = _jump_weights(old, 1 - old, mu, dynamics.fitness, alpha, dynamics.linear)
            new = old * (1 - _decay(dynamics, old) * dt)
            if up + down > 0:
                scale = (dynamics.jump_scale * (up + down) * dt) ** (1 / alpha)
                new += scale * stable_draw(alpha, tangent * (up - down) / (up + down), rng)
            s[path] = min(max(new, 0.0), 1.0)
        taken += living
        living = _bury(flock, living)
    return living, taken


@kernel
def split(
    dynamics: Dynamics, flock: Flock, living: int, dt: float, steps: int, rng: np.random.Generator
) -> tuple[int, int]:
    """The exact step of a diffusion whose D is linear between s and the nearer end."""
    _, s, due, _, _ = flock
    absorbs = dynamics.innovation == 0
    taken = 0
    retweeting = (1 - dynamics.innovation) * dynamics.fitness * dynamics.nodes
    shrink, span = _relaxation(dynamics.loss_rate, dt)
    at_one = _diffusion(dynamics.diffusion, 1.0, 0.0)
    for _ in range(steps):
        for path in range(living):
            old = s[path]
            if old == 1 and absorbs:
                due[path] += retweeting * dt
                continue
            middle = old * (1 - _decay(dynamics, old) * dt / 2)  # where the drift is taken
            if dynamics.selection:
                shrink, span = _relaxation(_decay(dynamics, middle), dt)
            rest = max(1 - old, _LEAST_REST)
            slope = (_diffusion(dynamics.diffusion, 1 - rest, rest) - at_one) / rest
            thin = False
            if old > 0.5 and _STEEP * slope > at_one:
                # D = slope·x, where x is the distance from a point at or a little beyond s = 1.
                beyond = at_one / slope
                thin = beyond < _THIN * slope * span
                x = _step_from_top(dynamics, old, middle, beyond, slope, thin, dt, rng)
                new = 1 - (x - beyond)
            else:
                local = _diffusion(dynamics.diffusion, old, 1 - old)
                new = draws.feller(old * shrink, local / old * span, 0.0, 0.0, rng)
            if not thin and (1 - old) * (1 - new) < _UNLIKELY * at_one * dt:
                # The highest point of a Brownian bridge tells how far the step went past s = 1.
                spread = (new - old) ** 2 + 4 * at_one * dt * rng.standard_exponential()
                excess = (old + new + math.sqrt(spread)) / 2 - 1
                if excess > 0:
                    new = 1.0 if absorbs else new - excess
            s[path] = min(max(new, 0.0), 1.0)
            # The trapezoid rule for ∫s dt, with the weight that makes its mean exact.
            due[path] += retweeting * span / (1 + shrink) * (old + s[path])
        taken += living
        living = _bury(flock, living)
    return living, taken


@helper
def _step_from_top(
    dynamics: Dynamics,
    old: float,
    middle: float,
    beyond: float,
    slope: float,
    thin: bool,
    dt: float,
    rng: np.random.Generator,
) -> float:
    """The new x = 1 − s + `beyond`, whose drift is taken as inflow − rate · x."""
    x = 1 - old + beyond
    pull = dynamics.selection * middle
    rate = dynamics.loss_rate + pull
    inflow = dynamics.loss_rate * (1 + beyond) + pull * beyond
    if inflow < 0:  # an exact step allows none, so the rate takes it over
        rate -= inflow / x
        inflow = 0.0
    shrink, span = _relaxation(rate, dt)
    return draws.feller(x * shrink, slope * span, inflow / slope, thin * beyond, rng)


@kernel
def draw_retweets(flock: Flock, totals: Floats, poisson: bool, rng: np.random.Generator) -> None:
    """Add the retweets since the last call to `totals`, which is in the order of birth."""
    memes, _, due, spread, _ = flock
    for path in range(memes.size):
        if due[path] > 0:
            if poisson:
                totals[memes[path]] += draws.poisson(due[path], rng)
            else:
                totals[memes[path]] += due[path] + math.sqrt(spread[path]) * rng.standard_normal()
            due[path] = spread[path] = 0.0


@helper
def _expect_retweets(
    dynamics: Dynamics, s: Floats, due: Floats, spread: Floats, living: int, dt: float
) -> None:
    """Each of the N Δt updates of a step is a retweet with the chance π₃ = (1−μ)s, times φ."""
    for path in range(living):
        chance = (1 - dynamics.innovation) * s[path]
        expected = dynamics.nodes * dt * chance * dynamics.fitness
        due[path] += expected
        spread[path] += expected * (1 - chance)


@helper
def _decay(dynamics: Dynamics, s: float) -> float:
    """−g(s)/s."""
    return dynamics.loss_rate - dynamics.selection * (1 - s)


@helper
def _relaxation(rate: float, dt: float) -> tuple[float, float]:
    """e^(−rate·t) at t = dt, and its integral up to there."""
    decay = rate * dt
    return math.exp(-decay), dt * (-math.expm1(-decay) / decay if abs(decay) > _NO_DECAY else 1.0)


@helper
def _reflected(s: float) -> float:
    return min(s, 2 - s)


@helper
def _bury(flock: Flock, living: int) -> int:
    """Move the extinct paths behind the living, and return how many live."""
    memes, s, due, spread, _ = flock
    for path in range(living - 1, -1, -1):
        if s[path] == 0:
            living -= 1
            memes[path], memes[living] = memes[living], memes[path]
            s[path], s[living] = s[living], s[path]
            due[path], due[living] = due[living], due[path]
            spread[path], spread[living] = spread[living], spread[path]
    return living
