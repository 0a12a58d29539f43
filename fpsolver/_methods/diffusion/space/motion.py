"""How a mesh moves: some knots go their own ways, and it stretches evenly between them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats

# From a row of knots for each time, to something about some points at those times.
Follower = Callable[[Floats], Floats]


class Carried(NamedTuple):
    """Points that are `offsets` from a mean of the knots, with these `weights`."""

    weights: Floats
    offsets: Floats

    def __call__(self, moved: Floats) -> Floats:
        """Where they are, for each row of knots."""
        return self.change(moved) + self.offsets

    def change(self, changes: Floats) -> Floats:
        """How they move, for each row of moves of the knots."""
        rows = changes.reshape(-1, len(self.weights))
        moves: Floats = rows.dot(self.weights).reshape(-1, *self.offsets.shape)
        return moves


class Motion(NamedTuple):
    """`knots` as they are at first, and a function that gives a row of them for each of some times.

    Beyond the outer knots the mesh moves as they do.
    """

    knots: Floats
    at: Callable[[Floats], Floats]

    def carrying(self, points: Floats) -> Carried:
        """A point on a knot stays exactly on it."""
        flat = points.ravel()
        weights = np.array([np.interp(flat, self.knots, unit) for unit in np.eye(self.knots.size)])
        return Carried(weights, points - self.knots.dot(weights).reshape(points.shape))

    def stretching(self, points: Floats, lengths: Floats | float = 1.0) -> Follower:
        """What becomes of small `lengths` at the `points`."""
        first = self.knots[1:] - self.knots[:-1]
        is_between = (
            self.knots.searchsorted(points.ravel()) == np.arange(1, self.knots.size)[:, None]
        )
        shares = (is_between / first[:, None]).reshape(first.size, *points.shape) * lengths
        rigid = ~is_between.any(axis=0).reshape(points.shape) * lengths
        table = shares.reshape(first.size, points.size)

        def stretched(moved: Floats) -> Floats:
            spans = moved[:, 1:] - moved[:, :-1]
            found: Floats = spans.dot(table).reshape(-1, *points.shape) + rigid
            return found

        return stretched
