"""From the states of a chain to survival, moments and shape, and how far two of these differ."""

from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Answer
from fpsolver._methods.diffusion import richardson
from fpsolver._methods.diffusion.space.grid import PARTS, Grid, layout
from fpsolver._methods.profile import Profile

NEGLIGIBLE = 1e-150  # a share of the survivors that stands in for 0 under a logarithm
_FAINT = 1e-13


class Totals(NamedTuple):
    """Sums over the nodes. The axes of the first two are (time, quantity, level or estimate)."""

    surviving: Floats  # the mass, its first two moments, and the flux at either end
    absorbed: Floats
    centre: Floats  # about which the moments are taken
    ends: Floats  # from the centre

    @classmethod
    def of(cls, grid: Grid, states: Floats, outflow: Floats) -> "Totals":
        absorbed = states[:, np.array([grid.firsts, grid.lasts])]
        nodes, finest = grid.nodes, slice(grid.firsts[-1], None)
        # About an end that holds most of the mass, a tiny spread suffers no cancellation.
        centre = (states[:, finest] * nodes[..., finest]).sum(axis=-1)
        centre = np.where(absorbed[:, 0, -1] > 0.5, nodes[..., 0], centre)
        centre = np.where(absorbed[:, 1, -1] > 0.5, nodes[..., -1], centre)
        offsets = nodes - centre[:, None]
        surviving = np.empty((states.shape[0], 5, grid.firsts.size))
        surviving[:, 0], surviving[:, 3:] = grid.surviving(states), outflow
        surviving[:, 1] = grid.surviving(moment := states * offsets)
        surviving[:, 2] = grid.surviving(moment * offsets)
        return cls(surviving, absorbed, centre, offsets[:, [0, -1]])

    def extrapolated(self, levels: tuple[int, ...]) -> "Totals":
        """The best estimate and two poorer ones. The weights sum to 1, so mass stays conserved."""
        weights = richardson.weights(levels, 2).T
        surviving = self.surviving @ weights
        # An error in the decay rate multiplies survival, so it is best removed from the logarithm.
        # That is not linear, and is kept for survival too small to count in the sum of the masses.
        faint = np.abs(self.surviving[:, 0]).max(axis=-1) < _FAINT
        if faint.any():
            survival = np.maximum(np.abs(self.surviving[faint, :1]), 1e-307)
            scale = np.exp(np.log(survival) @ weights) * (survival[..., -1:] >= SMALLEST_SURVIVAL)
            surviving[faint] = (self.surviving[faint] / survival) @ weights * scale
        return self._replace(surviving=surviving, absorbed=self.absorbed @ weights)

    def figures(self, column: int) -> "Figures":
        surviving, absorbed = self.surviving[..., column], self.absorbed[..., column]
        weighted = absorbed * self.ends
        first = surviving[:, 1] + weighted[:, 0] + weighted[:, 1]
        second = surviving[:, 2] + np.vecdot(weighted, self.ends)
        mean, variance = self.centre + first, second - first**2
        return Figures(surviving[:, 0], absorbed, surviving[:, 3:], mean, variance)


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

    def answer(self, error: Floats, profiles: list[Profile]) -> Answer:
        return Answer(self.survival, self.absorbed, self.flux, self.mean, self.std, error, profiles)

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
    doubts: Floats  # what the two poorer estimates add to each part
    lost: Floats  # the share of each part in which extrapolation has no footing

    @classmethod
    def extrapolated(cls, grid: Grid, states: Floats, levels: tuple[int, ...]) -> "Shape":
        """Extrapolated in logarithms, which keeps far tails positive and in proportion."""
        size = int(grid.lasts[0]) // (PARTS * levels[0])
        shared = layout(size, levels).shared
        density = states / grid.volumes
        # At an end, follow the straight line through the next two nodes, at 1 and 4 spacings.
        ends, inward = grid.ends, np.array([1] * len(levels) + [-1] * len(levels))
        at_ends = (4 * density[:, ends + inward] - density[:, ends + 2 * inward]) / 3
        density[:, ends] = np.maximum(at_ends, -density[:, ends + inward] / 2)
        pieces = (density[:, :-1] + density[:, 1:]) * (grid.spacings / 2)
        shape = (states.shape[0], len(levels), -1)
        parts = np.add.reduceat(pieces, shared, axis=1).reshape(shape)
        values = np.concatenate([parts, density[:, shared].reshape(shape)], axis=-1)
        values /= parts.sum(axis=-1, keepdims=True)

        logs = np.log(np.fmax(values, NEGLIGIBLE))
        finest = logs[:, -1:]
        change = richardson.weights(levels, 2) @ (logs - finest)
        unsettled = np.abs(change[:, 0, : parts.shape[-1]]) > 1
        estimates = np.exp(finest + np.minimum(np.maximum(change, -20), 1))
        best, heights = estimates[:, 0, : parts.shape[-1]], estimates[:, 0, parts.shape[-1] :]
        doubts = estimates[:, 1:, : best.shape[-1]] - best[:, None]
        lost = unsettled * np.maximum(best, np.abs(values[:, -1, : best.shape[-1]]))
        total = best.sum(axis=-1, keepdims=True)
        doubts += (best - best / total)[:, None]  # scaling the shares to 1 counts as error
        return cls(best / total, heights / total, doubts, lost)


def largest_tail(differences: Floats) -> Floats:
    """The largest sum of each row over an upper tail."""
    largest: Floats = np.abs(differences[..., ::-1].cumsum(axis=-1)).max(axis=-1)
    return largest
