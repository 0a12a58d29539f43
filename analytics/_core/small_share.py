"""What the small-share formulas are built from: the decay at the rate a, and the linear noise."""

import numpy as np

from fpsolver import MemeModel
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

_NO_DECAY = 1e-17  # below this at, E(t) is t to the last digit
_LEAST_SHARE = 1e-100  # stands in for s = 0, where a ratio of two noises is 0/0


def elapsed(model: MemeModel, times: Floats) -> Floats:
    """E(t) = (1 − e^(−at))/a, with a_φ for a. It is t at a = 0, and inf beyond floats."""
    rate = terms(model).decay_rate
    if rate == 0:
        return times.copy()
    with np.errstate(over="ignore"):
        decay = rate * times
        # A subnormal at has lost digits, which dividing by a would not bring back.
        return np.divide(-np.expm1(-decay), rate, out=times.copy(), where=abs(decay) >= _NO_DECAY)


def mean_share(model: MemeModel, times: Floats) -> Floats:
    """⟨s⟩ = s₀ e^(−at)."""
    rate = terms(model).decay_rate
    if rate == 0:
        return np.full(times.shape, model.start)
    with np.errstate(over="ignore"):
        return model.start * np.exp(-rate * times)


def mean_popularity(model: MemeModel, times: Floats) -> Floats:
    """⟨y⟩ = rφ N s₀ E(t), as each screen that shows the meme retweets it at the rate rφ."""
    with np.errstate(over="ignore"):
        return terms(model).retweet_rate * model.start * model.nodes * elapsed(model, times)


def spread(model: MemeModel, times: Floats) -> Floats:
    """c = B E(t)/(2N), the mean share of an old survivor. It needs a finite variance."""
    with np.errstate(over="ignore"):
        return terms(model).noise_strength / (2 * model.nodes) * elapsed(model, times)


def noise_departure(model: MemeModel, shares: Floats) -> Floats:
    """How far the model's D(s) is from the linear closure's B s/(2N), as a fraction of that."""
    shares = np.maximum(shares, _LEAST_SHARE)
    linear = terms(model).noise_strength * shares / (2 * model.nodes)
    return np.abs(model.diffusion(shares) / linear - 1)
