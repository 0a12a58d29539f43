"""The exact mean on a network as the simulator sees it: after a whole number of updates."""

import analytics
from fpsolver._core.types import Floats


def mean_in_whole_updates(
    network: "analytics.Network", ages: Floats, innovation: float
) -> Floats | None:
    """The rows ⟨n⟩ and ⟨y⟩ after round(tN) updates, or None if those are too many to take."""
    return analytics.NetworkMean._in_whole_updates(network, ages, innovation)
