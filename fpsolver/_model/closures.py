"""The closures for the noise: N h²(s), the variance of the screens gained in one update.

Each is a quartic Σ c_i s^i (1−s)^(4−i), given by its five coefficients. They are never negative,
so D keeps its full relative accuracy beside both s = 0 and s = 1.
"""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from fpsolver._core.types import Floats

Quartic = tuple[float, float, float, float, float]
Share = TypeVar("Share", float, Floats)

# Linear forms in (1 − s, s); multiplying forms convolves their coefficients.
_REST, _SHARE, _ONE = np.array([1.0, 0.0]), np.array([0.0, 1.0]), np.array([1.0, 1.0])


def noise_strength(mu: float, k: float, variance: float) -> float:
    """B = μ + k + (1−μ)(k² + σ²), the slope of N h² at s = 0 in every closure."""
    return mu + k + (1 - mu) * (k * k + variance)


def paper(mu: float, k: float, variance: float) -> Floats:
    """The sum of the variances of the four cases of an update, without their covariances.

    Case j has the chance π and changes X screens, so its variance is π Var X + π(1−π)⟨X⟩².
    """
    thinning = k * _product(_SHARE, _REST)
    lost = thinning + variance * _product(_SHARE, _SHARE)
    gained = thinning + variance * _product(_REST, _REST)
    cases = [  # π, ⟨X⟩, Var X
        (mu * _SHARE, _ONE + k * _SHARE, lost),
        (mu * _REST, k * _SHARE, lost),
        ((1 - mu) * _SHARE, k * _REST, gained),
        ((1 - mu) * _REST, k * _SHARE, lost),
    ]
    total = np.zeros(5)
    for chance, mean, spread in cases:
        total += _product(chance, spread, _ONE) + _product(chance, _ONE - chance, mean, mean)
    return total


def exact(mu: float, k: float, variance: float) -> Floats:
    """The true variance of one update, B s + [(2μ−1)(k² + k + σ²) − a²] s²."""
    at_one = mu * (variance + (1 - mu) * (k + 1) ** 2)
    return _product(_SHARE, noise_strength(mu, k, variance) * _REST + at_one * _SHARE, _ONE, _ONE)


def linear(mu: float, k: float, variance: float) -> Floats:
    """B s, the small-s limit of the other two."""
    return noise_strength(mu, k, variance) * _product(_SHARE, _ONE, _ONE, _ONE)


CLOSURES: dict[str, Callable[[float, float, float], Floats]] = {
    "paper": paper,
    "exact": exact,
    "linear": linear,
}


def evaluate(c: Quartic, s: Share, rest: Share) -> Share:
    """The quartic `c` at s, where rest = 1 − s. Plain arithmetic, so numba can compile it."""
    squared = s * s
    return ((c[0] * rest + c[1] * s) * rest + c[2] * squared) * rest * rest + (
        c[3] * rest + c[4] * s
    ) * squared * s


def _product(first: Floats, *others: Floats) -> Floats:
    for form in others:
        first = np.convolve(first, form)
    return first
