"""The exact mean on a network as the simulator sees it: after a whole number of updates."""

import numpy as np

from analytics._networks.mean import series
from analytics._networks.mean.system import MeanSystem
from analytics._networks.network import Network
from fpsolver._core.types import Floats


def mean_in_whole_updates(network: Network, ages: Floats, innovation: float) -> Floats | None:
    """The rows ⟨n⟩ and ⟨y⟩ after round(tN) updates, or None if those are too many to take."""
    totals = series.in_whole_updates(MeanSystem(network, innovation), ages)
    if totals is None:
        return None
    return np.array([totals.screens, (1 - innovation) * totals.integral])
