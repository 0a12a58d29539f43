"""x' = A x, for the chance x_i that node i shows a meme born at a uniformly chosen node."""

from typing import NamedTuple

import numpy as np

from analytics._networks.network import Network
from fpsolver._core.types import Floats

ACCURACY = 1e-7  # relative, as `mean_on_network` promises
EPSILON = float(np.finfo(float).eps)


class MeanSystem:
    """x_i' = −(d_i + μ) x_i + (1 − μ) Σ_j x_j over the d_i nodes j that i follows.

    So A = `inflow` − diag(`loss`), and x_i(0) = (1 + d_i)/N is `start`.
    """

    def __init__(self, network: Network, innovation: float) -> None:
        following = network.following_counts
        self.inflow = network.to_scipy().T.tocsr()
        self.inflow.data *= 1 - innovation
        self.loss: Floats = following.astype(np.float64) + innovation
        self.start: Floats = (1 + following) / network.nodes
        # The rows of A sum to −μ(d_i + 1), so every solution decays at least this fast.
        self.least_decay = innovation * (float(following.min()) + 1)
        self.typical_decay = innovation * (float(following.mean()) + 1)
        self._innovation = innovation
        self._following = following

    def shifted_change(self, state: Floats) -> Floats:
        """(A + `least_decay`) x, from differences along edges, so a level x loses no digits."""
        following = self._following
        followers = np.repeat(np.arange(state.size), following)
        gaps = self.inflow.data * (state[self.inflow.indices] - state[followers])
        decay = self._innovation * (following - following.min())
        change: Floats = np.bincount(followers, gaps, state.size) - decay * state
        return change


class Totals(NamedTuple):
    """At each time: Σ x_i, its integral from time 0, and the relative error of both."""

    screens: Floats
    integral: Floats
    error: Floats
