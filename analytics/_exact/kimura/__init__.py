"""Kimura's density, the exact solution for the exact closure at μ = 0."""

import numpy as np
from numpy.typing import ArrayLike

from analytics._exact.density import ExactDensity, Snapshot
from analytics._exact.feller import NARROWEST
from analytics._exact.kimura.early import EarlySnapshot, Mirrored
from analytics._exact.kimura.series import SeriesSnapshot
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.terms import require_neutral, terms
from fpsolver._core.validity import warn_about_diffusion

_EARLY = 3e-4  # the bt below which the expansion is good to 1e-8, and the series is long


def kimura(model: MemeModel, times: ArrayLike) -> ExactDensity:
    """The exact density for `closure="exact"` and `innovation=0`, read like a `Solution`.

    That model is the neutral Wright–Fisher diffusion, h² = b s(1−s) with b = B/N. With Legendre
    polynomials P_l, x = 1 − 2s and x₀ = 1 − 2s₀,

        p(s, t) = 4 s₀(1−s₀) Σ_(l≥1) (2l+1)/(l(l+1)) P_l′(x₀) P_l′(x) e^(−l(l+1)bt/2).

    The series needs about 9/√(bt) terms, so for bt < 3e-4 a short-time expansion takes its place.
    Every value is good to 1e-8 relative, in the far tails too.

    Args:
        model: A neutral model with those settings. `closure="network"` only lowers b, and is taken
            too. Selection has no such series, so a fitness other than 1 is refused.
        times: The ages, in any order.

    Example:
        >>> import analytics, fpsolver
        >>> model = fpsolver.MemeModel(nodes=200, followers=10, closure="exact")
        >>> print(analytics.kimura(model, [1, 100]).absorbed_upper.round(4))
        [0.0006 0.055 ]
    """
    checks.instance("model", model, MemeModel)
    times = checks.times("times", times)
    rate = terms(model).noise_strength / model.nodes
    if model.innovation != 0 or model.closure not in ("exact", "network"):
        raise ValueError(
            f"model has innovation={model.innovation:g} and closure={model.closure!r}, but "
            "Kimura's density solves only innovation=0 with closure='exact' or 'network': give "
            "those, or use fpsolver.solve"
        )
    require_neutral(model, "Kimura's density", remedy="use fpsolver.solve")
    warn_about_diffusion(model)
    start = model.start
    return ExactDensity._collect(
        "Kimura's density",
        model,
        times,
        [_snapshot(start, rate, time) for time in times.tolist()],
        upper_end=1.0,
        mean=np.full(times.size, start),
        std=np.sqrt(start * (1 - start)) * np.sqrt(-np.expm1(-rate * times)),
    )


def _snapshot(start: float, rate: float, time: float) -> Snapshot | None:
    if rate * time <= NARROWEST or start == 1:
        return None
    if rate * time >= _EARLY:
        return SeriesSnapshot(start, rate, time)
    return EarlySnapshot(start, rate, time) if start <= 0.5 else Mirrored(start, rate, time)
