"""The closures for the noise: N h²(s), the variance of the screens gained in one update.

Each is a quartic Σ c_i s^i (1−s)^(4−i), given by its five coefficients. They are never negative,
so D keeps its full relative accuracy beside both s = 0 and s = 1. A closure that is listed in
`CLOSURES` is known to `MemeModel` and to --closure.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats

# Linear forms in (1 − s, s); multiplying forms convolves their coefficients.
_REST = np.array([1.0, 0.0])
_SHARE = np.array([0.0, 1.0])
_ONE = np.array([1.0, 1.0])


class Parameters(NamedTuple):
    """μ, the mean k and the variance σ² of the follower count, and the fitness φ."""

    mu: float
    k: float
    variance: float
    fitness: float


def noise_strength(parameters: Parameters) -> float:
    """B_φ = μ + k + (1−μ)φ(k² + σ²), the slope of N h² at s = 0."""
    mu, k, variance, fitness = parameters
    return mu + k + (1 - mu) * fitness * (k * k + variance)


def paper(parameters: Parameters) -> Floats:
    """The sum of the variances of the four cases of an update, without their covariances.

    Case j has the chance π and changes X screens, so its variance is π Var X + π(1−π)⟨X⟩².
    Fitness changes how often the third case, a retweet of the meme, is tried.
    """
    mu, k, variance, fitness = parameters
    thinning = k * _product(_SHARE, _REST)
    lost = thinning + variance * _product(_SHARE, _SHARE)
    gained = thinning + variance * _product(_REST, _REST)
    cases = [  # tries, π, ⟨X⟩, Var X
        (1.0, mu * _SHARE, _ONE + k * _SHARE, lost),
        (1.0, mu * _REST, k * _SHARE, lost),
        (fitness, (1 - mu) * _SHARE, k * _REST, gained),
        (1.0, (1 - mu) * _REST, k * _SHARE, lost),
    ]
    total = np.zeros(5)
    for tries, chance, mean, spread in cases:
        within = _product(chance, spread, _ONE)
        between = _product(chance, _ONE - chance, mean, mean)
        total += tries * (within + between)
    return total


def exact(parameters: Parameters) -> Floats:
    """The true variance of one update, B s + [(2μ−1)(k² + k + σ²) − a²] s², for a neutral meme.

    Fitness adds (1−μ)(φ−1) s E[J²], where a retweet wins J ~ Binomial(K, 1 − s) screens.
    """
    mu, k, variance, fitness = parameters
    at_one = mu * (variance + (1 - mu) * (k + 1) ** 2)
    neutral = noise_strength(parameters._replace(fitness=1.0))
    # Grouped by powers, so that a small φ cancels nothing in the first coefficient.
    middle = neutral + at_one + (1 - mu) * (fitness - 1) * k
    return _product(_SHARE, np.array([noise_strength(parameters), middle, at_one]), _ONE)


def linear(parameters: Parameters) -> Floats:
    """B_φ s, the small-s limit of the two above."""
    return noise_strength(parameters) * _product(_SHARE, _ONE, _ONE, _ONE)


def network(parameters: Parameters) -> Floats:
    """The exact closure, scaled to the noise of a fixed network at late ages.

    There a node and its followers tend to show the same meme, so a tweet changes fewer screens. The
    factor is the ratio of the slopes of ⟨n²⟩ against age at μ = 0, with and without those pairs.
    """
    _, k, variance, fitness = parameters
    if k <= 1 or math.isinf(variance):
        raise ValueError(
            "closure='network' needs followers with a mean above 1 and a finite variance, not "
            f"{k:g} and {variance:g}: use another closure, or analytics.predict"
        )
    if fitness != 1:
        raise ValueError(
            f"closure='network' holds for a neutral meme only, but fitness={fitness:g}: "
            "use another closure, or analytics.predict"
        )
    # The chance that a follower of a node with the meme shows it too: k − √(k² − k), uncancelled.
    agreement = 1 / (1 + math.sqrt(1 - 1 / k))
    siblings = k * (k - 1) / (2 * k - 1)
    regular = k + k * k + siblings - 2 * k * agreement
    unevenness = 1 + variance / (k * (k - 1))
    return regular * unevenness / (k + k * k + variance) * exact(parameters)


CLOSURES: dict[str, Callable[[Parameters], Floats]] = {
    "paper": paper,
    "exact": exact,
    "linear": linear,
    "network": network,
}


def _product(first: Floats, *others: Floats) -> Floats:
    for form in others:
        first = np.convolve(first, form)
    return first
