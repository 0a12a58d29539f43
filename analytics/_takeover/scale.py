"""The scale function S(x) = ∫₀ˣ e^(−ψ), with ψ′ = g/D, of a meme that grows while it is small.

S(s_t) is a martingale, so a meme at s₀ gets to x before 0 with the chance S(s₀)/S(x).
"""

import math
from functools import partial

import numpy as np
from scipy import integrate

from fpsolver import MemeModel
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

_TOLERANCE = 1e-12
_BARRIER_TOLERANCE = 0.01  # it only sets a scale
_E_FOLDS = 90  # where ψ is this large, all that is left of S is under 1e-20 of it for any N
_INSIDE = 1e-17  # keeps off an end, where g/D may be 0/0


def settled_share(model: MemeModel) -> float:
    """s* = 1 − a/(r(φ−1)k), where the drift changes sign; 0 if it is never positive."""
    decay = terms(model).decay_rate
    if decay >= 0:
        return 0.0
    loss = model.innovation * (model.followers.mean + 1)
    return decay / (decay - loss)


def summit(model: MemeModel) -> float:
    """Where ψ is largest: at s*, or at 1 in the linear closure, whose drift never turns."""
    return settled_share(model) if terms(model).selection else 1.0


def chance_of_reaching(model: MemeModel, share: float) -> float:
    """S(s₀)/S(`share`), for a share up to which the drift is positive."""
    if model.start >= share:
        return 1.0
    return min(1.0, _scale(model, model.start) / _scale(model, share))


def point_of_no_return(model: MemeModel) -> float:
    """A share from which a small meme that grows is sure to go on and settle."""
    return min(summit(model), model.start + _E_FOLDS / _slope(model, 0.0))


def barrier(model: MemeModel) -> float:
    """The largest value of ψ. A meme that has settled lives about e to this power."""
    if terms(model).decay_rate >= 0:
        return 0.0
    height, _ = integrate.quad(partial(_slope, model), 0, summit(model), epsabs=_BARRIER_TOLERANCE)
    return float(height)


def _slope(model: MemeModel, s: float) -> float:
    """ψ′(s)."""
    known = terms(model)
    s = max(s, _INSIDE / model.nodes)
    rest = max(1 - s, _INSIDE)
    # Written from the nearer end, so that a zero of the drift close to it keeps its digits.
    drift = -(known.decay_rate + known.selection * s) * s if s < 0.5 else known.drift(s, rest)
    return drift / known.diffusion(s, rest)


def _scale(model: MemeModel, share: float) -> float:
    unit = min(share, 1 / _slope(model, 0.0))  # the length over which e^(−ψ) changes

    def slopes(x: float, state: Floats) -> list[float]:
        return [unit * _slope(model, unit * x), math.exp(-state[0])]

    def spent(_x: float, state: Floats) -> float:
        return float(state[0]) - _E_FOLDS

    spent.terminal = True  # type: ignore[attr-defined]
    path = integrate.solve_ivp(
        slopes,
        (0, share / unit),
        np.zeros(2),
        method="DOP853",
        events=spent,
        rtol=_TOLERANCE,
        atol=_TOLERANCE,
    )
    return unit * float(path.y[1, -1])
