"""The decay that every small-share formula is built from: a = μ(k + 1), whatever the noise."""

import numpy as np

from fpsolver import MemeModel
from fpsolver._types import Floats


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
