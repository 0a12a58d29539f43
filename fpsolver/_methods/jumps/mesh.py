"""A smoothly graded mesh of offsets in z = ln(s/(1 − s)) from an origin, which may move."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from fpsolver._core.types import Floats

PIECES = 6  # of each cell, in the mesh's table

# A cell may exceed its neighbour by this many e-folds, which follows a power-law tail well.
_GRADING = 0.55
# The stencils need a smooth map from cell numbers to z, so its corners are blurred over this many
# cells. The Gaussian is cut where it has fallen to 1e-8.
_BLUR = 2.0
_BLUR_CUT = 6
_DERIVATIVE = np.array([1, -9, 45, 0, -45, 9, -1]) / 60  # of sixth order, for convolving


@dataclass(frozen=True)
class Spacing:
    """The size of the cells at a fineness of 1. It is linear between the `corners`."""

    corners: Floats
    sizes: Floats

    @classmethod
    def at_most(cls, points: Floats, sizes: Floats) -> "Spacing":
        """The widest graded cells that are within `sizes` at `points`, which include the ends."""
        order = np.argsort(points)
        points = points[order]
        sizes = sizes[order]
        slope = _GRADING * points
        from_below = np.minimum.accumulate(sizes - slope) + slope
        from_above = np.minimum.accumulate((sizes + slope)[::-1])[::-1] - slope
        sizes = np.minimum(from_below, from_above)
        # Between two points the size rises from each, up to an apex.
        gaps = np.diff(points)
        to_apex = np.clip((gaps + np.diff(sizes) / _GRADING) / 2, 0, gaps)
        corners = np.repeat(points, 2)[:-1]
        graded = np.repeat(sizes, 2)[:-1]
        corners[1::2] += to_apex
        graded[1::2] += _GRADING * to_apex
        return cls(corners, graded)

    @cached_property
    def counts(self) -> Floats:
        """The number of cells below each corner."""
        mean_sizes = self.sizes[:-1] * special.exprel(np.diff(np.log(self.sizes)))
        return np.append(0.0, np.cumsum(np.diff(self.corners) / mean_sizes))

    def mesh(self, cells: int) -> "Mesh":
        counts, step = np.linspace(0, self.counts[-1], PIECES * cells + 1, retstep=True)
        corner = np.searchsorted(self.counts[1:-1], counts)
        log_sizes = np.log(self.sizes)
        growth = np.interp(counts, self.counts, log_sizes) - log_sizes[corner]
        beyond = (counts - self.counts[corner]) * self.sizes[corner] * special.exprel(growth)
        margin = int(_BLUR_CUT * _BLUR / step)
        bell = np.exp(-0.5 * (np.arange(-margin, margin + 1) * step / _BLUR) ** 2)
        padded = np.pad(self.corners[corner] + beyond, margin, "reflect", reflect_type="odd")
        return Mesh(np.convolve(padded, bell / bell.sum(), "valid"))


@dataclass(frozen=True, eq=False)
class Mesh:
    """Cells that are equal in a smooth coordinate. `table` cuts each into `PIECES`."""

    table: Floats

    @property
    def cells(self) -> int:
        return self.table.size // PIECES

    @property
    def edges(self) -> Floats:
        return self.table[::PIECES]

    @property
    def nodes(self) -> Floats:
        return self.table[PIECES // 2 :: PIECES]

    @cached_property
    def slopes(self) -> Floats:
        """The cell size at each point of the table."""
        slopes = np.gradient(self.table)
        slopes[3:-3] = np.convolve(self.table, _DERIVATIVE, "valid")
        return PIECES * slopes

    def position(self, offsets: Floats) -> Floats:
        """The number of cells below each offset, with its fraction: cubic Hermite in the table."""
        offsets = np.clip(offsets, self.table[0], self.table[-1])
        piece = np.searchsorted(self.table[1:-1], offsets)
        width = self.table[piece + 1] - self.table[piece]
        u = (offsets - self.table[piece]) / width
        bend_below = PIECES * width / self.slopes[piece] - 1
        bend_above = PIECES * width / self.slopes[piece + 1] - 1
        position: Floats = piece + u + u * (1 - u) * ((1 - u) * bend_below - u * bend_above)
        return position / PIECES
