"""How a mesh moves: some knots go their own ways, and it stretches evenly between them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fpsolver._core.types import Floats

# From a row of knots for each time, to something about some points at those times.
Follower = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Motion:
    """`knots` as they are at first, and a function that gives a row of them for each of some times.

    Beyond the outer knots the mesh moves as they do.
    """

    knots: Floats
    at: Callable[[Floats], Floats]

    def carrying(self, points: Floats) -> Follower:
        """Where the `points` are. One on a knot stays exactly on it."""
        flat = points.ravel()
        weights = np.array([np.interp(flat, self.knots, unit) for unit in np.eye(self.knots.size)])
        offsets = flat - self.knots @ weights
        return lambda moved: (moved @ weights + offsets).reshape(-1, *points.shape)

    def stretching(self, points: Floats) -> Follower:
        """How much longer the mesh is at the `points`."""
        above = np.searchsorted(self.knots, points)
        is_outside = (above == 0) | (above == self.knots.size)
        upper = np.minimum(above, self.knots.size - 1)
        lower = np.where(is_outside, upper, above - 1)
        lengths = self.knots[upper] - self.knots[lower] + is_outside
        return lambda moved: (moved[:, upper] - moved[:, lower] + is_outside) / lengths
