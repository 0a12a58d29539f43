"""The coefficients of the meme's equation at s, from the numbers in its `Terms`.

Each takes rest = 1 − s apart from s, which may have rounded it, and so keeps its relative accuracy
beside both ends. They are plain arithmetic, so numba can compile them.
"""

from typing import TypeVar

from fpsolver._core.types import Floats

# Σ c_i s^i (1−s)^(4−i), given by its five coefficients.
Quartic = tuple[float, float, float, float, float]
Share = TypeVar("Share", float, Floats)


def drift(loss_rate: float, selection: float, s: Share, rest: Share) -> Share:
    """g(s) = −loss_rate · s + selection · s(1−s)."""
    return (selection * rest - loss_rate) * s


def diffusion(c: Quartic, s: Share, rest: Share) -> Share:
    """D(s), the quartic `c`."""
    squared = s * s
    near_zero = ((c[0] * rest + c[1] * s) * rest + c[2] * squared) * rest * rest
    near_one = (c[3] * rest + c[4] * s) * squared * s
    return near_zero + near_one


def jump_weights(
    s: Share, rest: Share, mu: float, fitness: float, alpha: float, linear: bool
) -> tuple[Share, Share]:
    """The paper's tail weights c₃/c and (c₁ + c₂ + c₄)/c. Fitness multiplies the first.

    s jumps up (down) by more than x at the rate c N^(1−α) x^(−α) times the first (second) weight.
    The cases exclude each other, so their rates add and the "exact" closure is the paper's; the
    `linear` one keeps the first order in s.
    """
    retweets = (1 - mu) * fitness * s
    if linear:
        return retweets, 0 * s
    return retweets * rest**alpha, (mu * s + rest) * s**alpha
