"""A prediction for a report, which shows its caveats itself."""

from numpy.typing import ArrayLike

import analytics
from fpsolver import MemeModel


def quiet_prediction(
    model: MemeModel,
    ages: ArrayLike,
    *,
    network: "analytics.Network | None" = None,
    tol: float = 1e-4,
    progress: bool = False,
) -> "analytics.Prediction":
    """`predict`, without its warnings. They are in the result's `caveats`."""
    return analytics.Prediction._of(model, ages, network, tol=tol, progress=progress)
