"""How a mesh moves: some knots go their own ways, and it stretches evenly between them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fpsolver._core.types import Floats


def _blended(rows: Floats, weights: Floats) -> Floats:
    return (rows @ weights.reshape(-1, rows.shape[1]).T).reshape(-1, *weights.shape[:-1])


@dataclass(frozen=True)
class Motion:
    """`knots` as they are at first, and a function that gives a row of them for each of some times.

    Beyond the outer knots the mesh moves as they do.
    """

    knots: Floats
    at: Callable[[Floats], Floats]

    def weights(self, points: Floats) -> Floats:
        """The part that each knot has in the motion of each point, on a last axis."""
        units = np.eye(self.knots.size)
        return np.stack([np.interp(points, self.knots, unit) for unit in units], axis=-1)

    def carried(self, points: Floats, weights: Floats, moved: Floats) -> Floats:
        """Where `points` are for each row of knots. One on a knot stays exactly on it."""
        places: Floats = _blended(moved, weights) + (points - weights @ self.knots)
        return places

    def stretch(self, points: Floats, moved: Floats) -> Floats:
        """How much longer the mesh is at `points`, for each row of knots."""
        ratios = np.ones((len(moved), self.knots.size + 1))
        ratios[:, 1:-1] = (moved[:, 1:] - moved[:, :-1]) / (self.knots[1:] - self.knots[:-1])
        return ratios[:, np.searchsorted(self.knots, points)]
