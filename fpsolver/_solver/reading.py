"""From the states of a chain to survival, moments and shape, and how far two of these differ."""

from typing import NamedTuple

import numpy as np

from fpsolver._solver import richardson
from fpsolver._solver.answer import SMALLEST_SURVIVAL
from fpsolver._solver.grid import PARTS, Grid, layout
from fpsolver._types import Floats

NEGLIGIBLE = 1e-150  # a share of the survivors that stands in for 0 under a logarithm


class Totals(NamedTuple):
    """Sums over the nodes. The axes of `values` are (time, quantity, level or estimate)."""

    values: Floats  # survival, absorbed at either end, flux at either end, and two moments
    centre: Floats  # about which the moments are taken

    @classmethod
    def of(cls, grid: Grid, states: Floats, outflow: Floats) -> "Totals":
        lower, upper = states[:, grid.firsts], states[:, grid.lasts]
        nodes, finest = grid.nodes, slice(grid.firsts[-1], None)
        # About an end that holds most of the mass, a tiny spread suffers no cancellation.
        centre = (states[:, finest] * nodes[..., finest]).sum(axis=-1)
        centre = np.where(lower[:, -1] > 0.5, nodes[..., 0], centre)
        centre = np.where(upper[:, -1] > 0.5, nodes[..., -1], centre)
        offsets = nodes - centre[:, None]
        values = np.empty((states.shape[0], 7, grid.firsts.size))
        values[:, 0], values[:, 1], values[:, 2] = grid.surviving(states), lower, upper
        values[:, 3:5] = outflow
        values[:, 5] = np.add.reduceat(moment := states * offsets, grid.firsts, axis=-1)
        values[:, 6] = np.add.reduceat(moment * offsets, grid.firsts, axis=-1)
        return cls(values, centre)

    def extrapolated(self, levels: tuple[int, ...]) -> "Totals":
        """The best estimate and the next best. The weights sum to 1, so mass stays conserved."""
        return Totals(self.values @ richardson.weights(levels, 2).T, self.centre)

    def figures(self, column: int) -> "Figures":
        values = self.values[..., column]
        variance = values[:, 6] - values[:, 5] ** 2
        return Figures(
            values[:, 0], values[:, 1:3], values[:, 3:5], self.centre + values[:, 5], variance
        )


class Figures(NamedTuple):
    """One estimate of the numbers that describe each time."""

    survival: Floats
    absorbed: Floats
    flux: Floats
    mean: Floats
    variance: Floats

    @property
    def std(self) -> Floats:
        return np.sqrt(np.maximum(self.variance, 0))

    def distance(self, other: "Figures", shape_gap: Floats, *, signed: bool) -> Floats:
        """How far `other` is, in the measure of `tol`. A `signed` mean may pass through 0."""
        size = np.maximum(np.abs(self.mean), self.std if signed else 0)
        relative = np.maximum.reduce(
            [
                np.abs(other.survival - self.survival) / np.abs(self.survival) + shape_gap,
                np.abs(other.mean - self.mean) / np.maximum(size, 1e-307),
                np.abs(other.variance - self.variance) / np.maximum(2 * self.variance, 1e-307),
            ]
        )
        relative[np.maximum(abs(self.survival), abs(other.survival)) < SMALLEST_SURVIVAL] = 0
        distance: Floats = np.maximum(relative, np.abs(other.absorbed - self.absorbed).max(axis=1))
        return distance


class Shape(NamedTuple):
    """The survivors' share in each part of each element, and their density where it begins."""

    parts: Floats
    heights: Floats
    doubts: Floats  # the signed error of each part
    slack: Floats  # error that cannot be given a sign

    @classmethod
    def extrapolated(cls, grid: Grid, states: Floats, levels: tuple[int, ...]) -> "Shape":
        """Extrapolated in logarithms, which keeps far tails positive and in proportion."""
        size = int(grid.lasts[0]) // (PARTS * levels[0])
        shared = layout(size, levels).shared
        density = states / grid.volumes
        density[:, grid.firsts] = density[:, grid.firsts + 1]
        density[:, grid.lasts] = density[:, grid.lasts - 1]
        pieces = (density[:, :-1] + density[:, 1:]) * (grid.spacings / 2)
        shape = (states.shape[0], len(levels), -1)
        parts = np.add.reduceat(pieces, shared, axis=1).reshape(shape)
        values = np.concatenate([parts, density[:, shared].reshape(shape)], axis=-1)
        values /= parts.sum(axis=-1, keepdims=True)

        logs = np.log(np.fmax(values, NEGLIGIBLE))
        finest = logs[:, -1:]
        change = richardson.weights(levels, 2) @ (logs - finest)
        # Where the levels differ severalfold, extrapolation has no footing: it is all error.
        unsettled = np.abs(change[:, 0, : parts.shape[-1]]) > 1
        estimates = np.exp(finest + np.clip(change, -20, 1))
        best, heights = np.split(estimates[:, 0], 2, axis=-1)
        doubts = estimates[:, 1, : best.shape[-1]] - best
        lost = unsettled * np.maximum(best, np.abs(values[:, -1, : best.shape[-1]]))
        total = best.sum(axis=-1, keepdims=True)
        return cls(best / total, heights / total, doubts, lost.sum(axis=-1) + abs(total[:, 0] - 1))


def largest_tail(differences: Floats) -> Floats:
    """The largest sum of each row over an upper tail."""
    largest: Floats = np.abs(np.cumsum(differences[:, ::-1], axis=-1)).max(axis=-1)
    return largest
