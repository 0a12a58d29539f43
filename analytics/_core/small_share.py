"""What the small-share formulas are built from: the decay at the rate a, and the linear noise."""

import numpy as np

from fpsolver import MemeModel
from fpsolver._core.types import Floats


def elapsed(model: MemeModel, times: Floats) -> Floats:
    """E(t) = (1 − e^(−at))/a. It is t at a = 0, and 1/a at t = inf."""
    rate = model._decay_rate
    if rate == 0:
        return times.copy()
    decay = rate * times
    # A subnormal at has lost digits, which dividing by a would not bring back.
    return np.where(decay < 1e-17, times, -np.expm1(-np.maximum(decay, 1e-17)) / max(rate, 1e-308))


def mean_share(model: MemeModel, times: Floats) -> Floats:
    """⟨s⟩ = s₀ e^(−at)."""
    if model._decay_rate == 0:
        return np.full(times.shape, model.start)
    return model.start * np.exp(-model._decay_rate * times)


def mean_popularity(model: MemeModel, times: Floats) -> Floats:
    """⟨y⟩ = (1 − μ) N s₀ E(t), as each screen that shows the meme retweets it at the rate 1 − μ."""
    return (1 - model.innovation) * model.start * model.nodes * elapsed(model, times)


def spread(model: MemeModel, times: Floats) -> Floats:
    """c = B E(t)/(2N), the mean share of an old survivor. It needs a finite variance."""
    return model._noise_strength / (2 * model.nodes) * elapsed(model, times)


def noise_departure(model: MemeModel, shares: Floats) -> Floats:
    """How far the model's D(s) is from the linear closure's B s/(2N), as a fraction of that."""
    shares = np.maximum(shares, 1e-100)
    return np.abs(model.diffusion(shares) * 2 * model.nodes / (model._noise_strength * shares) - 1)
