"""α-stable random numbers."""

import math

import numpy as np

from fpsolver._core import checks
from fpsolver._core.compiled import helper, kernel
from fpsolver._core.types import Floats
from validation._sampling.seeds import checked_seed, generator

MAX_DRAWS = 10**8

_DRAWS_A_CALL = 2**20  # Ctrl-C is heard only between calls of a kernel


def stable_noise(
    alpha: float, beta: float, size: int | tuple[int, ...], *, seed: int | None = None
) -> Floats:
    """Draws from the standard stable law S(α, β) in Nolan's parameterisation 1.

    ln E[e^(iuZ)] = −|u|^α (1 − iβ sign(u) tan(πα/2)) for α ≠ 1, so the mean is 0 for α > 1, and
    S(2, β) is a Gaussian of variance 2. The method is that of Chambers, Mallows and Stuck.

    Args:
        alpha: The index, 0 < α ≤ 2.
        beta: The skewness, −1 ≤ β ≤ 1.
        size: The number of draws, or the shape of the array.
        seed: A whole number that fixes the draws.

    Examples:
        >>> import validation
        >>> print(validation.stable_noise(2, 0, 100_000, seed=1).var().round(1))
        2.0
    """
    alpha = checks.real("alpha", alpha, positive=True, maximum=2)
    beta = checks.real("beta", beta, minimum=-1, maximum=1)
    lengths = size if isinstance(size, tuple | list) else (size,)
    shape = [checks.integer("size", length, maximum=MAX_DRAWS) for length in lengths]
    if math.prod(shape) > MAX_DRAWS:
        raise ValueError(f"size={checks.shown(size)}: ask for at most {MAX_DRAWS:,} draws a call")
    rng = generator(checked_seed(seed))
    draws = np.empty(math.prod(shape))
    for piece in np.array_split(draws, 1 + draws.size // _DRAWS_A_CALL):
        _fill(piece, alpha, beta, rng)
    return draws.reshape(shape)


@helper
def stable_draw(alpha: float, skew: float, rng: np.random.Generator) -> float:
    """One draw from S(α, β) for α ≠ 1, where skew = β tan(πα/2).

    With θ = arctan(skew)/α, Θ uniform on (−π/2, π/2) and W exponential, it is

        sin α(θ+Θ) / (cos αθ cos Θ)^(1/α) · (cos(αθ + (α−1)Θ) / W)^((1−α)/α).

    The paper's appendix omits αθ from the last cosine.
    """
    angle = math.pi * (rng.random() - 0.5)
    wait = rng.standard_exponential()
    turned = math.atan(skew) + alpha * angle
    ratio = wait / abs(math.cos(turned - angle))
    base = math.sqrt(1 + skew * skew) / (math.cos(angle) * ratio)
    return math.sin(turned) * ratio * math.pow(base, 1 / alpha)


@kernel
def _fill(draws: Floats, alpha: float, beta: float, rng: np.random.Generator) -> None:
    for index in range(draws.size):
        if alpha != 1:
            draws[index] = stable_draw(alpha, beta * math.tan(math.pi * alpha / 2), rng)
        else:
            angle = math.pi * (rng.random() - 0.5)
            wait = rng.standard_exponential()
            lever = 1 + 2 * beta * angle / math.pi
            spread = 2 / math.pi * math.log(wait * math.cos(angle) / lever)
            draws[index] = lever * math.tan(angle) - beta * spread
