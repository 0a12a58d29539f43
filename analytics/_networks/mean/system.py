"""x' = A x, for the chance x_i that node i shows a meme born at a uniformly chosen node."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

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
        self.inflow = self._links(network)
        self.inflow.data *= 1 - innovation
        self.loss: Floats = following.astype(np.float64) + innovation
        self.start: Floats = (1 + following) / network.nodes
        # The rows of A sum to −μ(d_i + 1), so every solution decays at least this fast.
        self.least_decay = innovation * (float(following.min()) + 1)
        self.typical_decay = innovation * (float(following.mean()) + 1)
        self._innovation = innovation
        self._following = following

    def read(self, states: Floats) -> Floats:
        """What is wanted of each state, on the last axis: here Σ x_i."""
        return np.asarray(states.sum(axis=-1))

    def shifted_change(self, state: Floats) -> Floats:
        """(A + `least_decay`) x, from differences along edges, so a level x loses no digits."""
        following = self._following
        followers = np.repeat(np.arange(state.size), following)
        gaps = self.inflow.data * (state[self.inflow.indices] - state[followers])
        decay = self._innovation * (following - following.min())
        change: Floats = np.bincount(followers, gaps, state.size) - decay * state
        return change

    def _links(self, network: Network) -> "sparse.csr_array[np.float64]":
        return network.to_scipy().T.tocsr()


class AdjointSystem(MeanSystem):
    """x' = Aᵀx from x = 1, so that x_i is the mean number of screens that descend from screen i."""

    def __init__(self, network: Network, innovation: float) -> None:
        super().__init__(network, innovation)
        self.start = np.ones(network.nodes)

    def read(self, states: Floats) -> Floats:
        return states

    def shifted_change(self, state: Floats) -> Floats:
        """The rows do not sum to the decay here, so digits are kept by a longer float, if any."""
        wide = state.astype(np.longdouble)
        decay = self._following + np.longdouble(self._innovation) - self.least_decay
        return np.asarray(self.inflow @ wide - decay * wide, np.float64)

    def _links(self, network: Network) -> "sparse.csr_array[np.float64]":
        return network.to_scipy()


class Totals(NamedTuple):
    """At each time: what the system reads of x, its integral from 0, and their relative error."""

    screens: Floats
    integral: Floats
    error: Floats
