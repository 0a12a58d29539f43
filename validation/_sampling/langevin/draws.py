"""The random numbers of an exact step."""

import math

import numpy as np

from fpsolver._core.compiled import helper

# Above this mean a Poisson number is Gaussian to 1e-5, and its own sampler starts to lose digits.
_LARGEST_POISSON = 1e10
# A sum of more exponentials than this equals its mean to the last digit.
_LARGEST_SUM = 1e30


@helper
def feller(
    decayed: float, scale: float, inflow: float, floor: float, rng: np.random.Generator
) -> float:
    """A sum of Poisson(decayed/scale) + inflow exponentials of mean `scale`, given it is ≥ `floor`.

    Conditioning only the second draw makes this a Gibbs step, so it keeps the equilibrium of a
    process that is reflected at `floor`, however thin the layer beside it.
    """
    if decayed > _LARGEST_SUM * scale:
        return decayed + inflow * scale
    shape = poisson(decayed / scale, rng) + inflow
    return scale * gamma_above(shape, floor / scale, rng) if shape > 0 else 0.0


@helper
def poisson(mean: float, rng: np.random.Generator) -> float:
    if mean > _LARGEST_POISSON:
        return float(np.rint(mean + math.sqrt(mean) * rng.standard_normal()))
    return float(rng.poisson(mean))


@helper
def gamma_above(shape: float, floor: float, rng: np.random.Generator) -> float:
    """A draw from the density ∝ x^(shape−1) e^(−x) on x ≥ floor, by rejection."""
    power = shape - 1
    # With the floor at most a standard deviation above the mean, plain draws pass often enough.
    if floor == 0 or (power >= 0 and floor < shape + math.sqrt(shape)):
        x = rng.standard_gamma(shape)
        while x < floor:
            x = rng.standard_gamma(shape)
        return x
    # The envelope is x^power below 1, and an exponential from there on.
    knee = max(floor, 1.0)
    span = math.log(knee / floor)
    tilt = max(power, 0.0) / knee
    drop = math.expm1(-shape * span)
    share = drop / (drop - shape / math.e)  # of the envelope's mass that lies below the knee
    while True:
        if rng.random() < share:
            x = math.exp(math.log1p(drop * rng.random()) / shape)
            deficit = x
        else:
            x = knee + rng.standard_exponential() / (1 - tilt)
            deficit = tilt * (x - knee) - power * math.log(x / knee)
        if rng.standard_exponential() > deficit:
            return x
