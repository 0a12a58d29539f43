"""The flux through each edge, as a linear map of the cell masses.

Far from an edge, the flux is that of point masses at the nodes, which jump at the exact rates.
That is the midpoint rule, and near the edge it is corrected for the singularity. For an edge y and
a node s whose z lies d below it, y − s = y (1 − s) (1 − e^(−d)). So the costly part of the kernel
depends on d alone, and stays the same however the mesh moves: only its rows and columns rescale.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.jumps import stencils
from fpsolver._methods.jumps.band import STENCIL, Band
from fpsolver._methods.jumps.frame import Frame
from fpsolver._methods.jumps.mesh import PIECES, Mesh
from fpsolver._methods.jumps.process import JumpProcess, shares

# The upwind bias, in multiples of the usual one. Less lets ripples swamp the tails that set σ.
_BIAS = 3
_ROUNDING = 4.0  # the cells over which the damping of a riding mesh is kept from vanishing


class Fluxes:
    """Upward fluxes relative to the edges of a mesh that moves with a frame."""

    def __init__(self, process: JumpProcess, mesh: Mesh, frame: Frame) -> None:
        self.process = process
        self.mesh = mesh
        self.frame = frame
        # The nodes about each edge. Those beyond the ends get no weight.
        near = np.arange(mesh.cells + 1)[:, None] - (stencils.DISTANCES + 0.5).astype(int)
        self.inside = (near >= 0) & (near < mesh.cells)
        self.near = np.clip(near, 0, mesh.cells - 1)
        self.up, self.down = self._kernels()
        self.rising, self.falling, self.damping = self._interpolations()

    @cached_property
    def to_points(self) -> Floats:
        """`stencils.point_masses` as a matrix, which is quicker on a few rows."""
        return stencils.point_masses(np.eye(self.mesh.cells))

    @cached_property
    def banded(self) -> tuple[Band, Floats, Floats]:
        """The band of the mesh, and what it holds of `up` and of `down`."""
        band = Band(self.mesh.cells)
        return band, band.of(self.up), band.of(self.down)

    def at(self, times: Floats) -> "FluxesAt":
        mesh = self.mesh
        origins = self.frame.origin(times)[:, None]
        speeds = self.frame.speeds(origins, mesh.edges) / mesh.slopes[::PIECES]
        up_rows, down_rows = self.process.targets(origins + mesh.edges)
        if not self.process.absorbs_at_one:
            for factors in speeds, up_rows, down_rows:
                factors[:, -1] = 0
        speeds[:, -1] = np.maximum(speeds[:, -1], 0)  # what s = 1 has absorbed stays there
        speeds = speeds[..., None]
        carried = speeds * np.where(speeds > 0, self.rising, self.falling)
        if self.frame.rides:
            # The drift squeezes a young peak to less than a cell. If the damping had a kink there,
            # where the speed changes sign, it would shift the peak.
            least = _ROUNDING * self.process.loss * np.exp(origins[..., None])
            carried[:, 1:-1] += ((np.hypot(speeds, least) - np.abs(speeds)) * self.damping)[:, 1:-1]
        up_columns, down_columns = self.process.sources(origins + mesh.nodes)
        return FluxesAt(self, up_rows, up_columns, down_rows, down_columns, carried)

    def _kernels(self) -> tuple[Floats, Floats]:
        """The weight of each node at each edge, for jumps up and for jumps down."""
        alpha = self.process.alpha
        distances = self.mesh.edges[:, None] - self.mesh.nodes
        kernel = (-np.expm1(-np.abs(distances))) ** -alpha
        up = kernel * (distances > 0)
        down = kernel - up
        # The corrections also read nodes from which no such jump crosses the edge.
        edges, places = np.nonzero(self.inside)
        near = edges, self.near[self.inside]
        corrections = stencils.singular_corrections(alpha)
        up[near] += corrections[places] * np.abs(np.expm1(-distances[near])) ** -alpha
        down[near] += corrections[::-1][places] * np.abs(np.expm1(distances[near])) ** -alpha
        # As α nears 1, the compensation of the jumps is mostly a drift, and needs the same bias.
        # Without it, the ripples of the start linger, and those at s = 1 grow.
        speeds = (2 - alpha) / (alpha - 1) * self.mesh.slopes[::PIECES] ** -alpha
        damping = _BIAS * speeds[edges] * stencils.UPWIND[places]
        up[near] += damping
        down[near] -= damping
        return up, down

    def _interpolations(self) -> tuple[Floats, Floats, Floats]:
        """The weights of the nodes about each edge: for a drift up, for one down, and to damp.

        Ripples spread into a tail that σ weighs by the squared distance from the peak.
        So it is the density times that distance that is interpolated, which is the middle way
        between the accuracy of the bulk and that of σ.
        """
        sizes = self.mesh.slopes[::PIECES, None]
        # The e-folds by which that distance grows over a cell, below the peak and above it.
        grading = np.gradient(np.log(sizes), axis=0)
        below = np.maximum(-grading, 0)
        above = np.maximum(grading, 0)
        offsets = self.mesh.edges[:, None]
        s, rest = shares(self.frame.start + offsets)
        if self.frame.rides:  # far below a peak that sets out beside s = 1, the distance is 1 − s
            below = np.maximum(below, sizes * s * (offsets < 0))
        else:  # far above the peak it is s, where a rider has no drift
            above = np.maximum(above, sizes * rest)
        bias = _BIAS * stencils.UPWIND
        # For a drift up, the whole of that weight would make the way to a fit meme's rest unstable.
        tilt = np.exp((below - above / 2) * stencils.DISTANCES) * self.inside
        rising = (stencils.NODES_TO_EDGE + bias) * tilt
        falling = (stencils.NODES_TO_EDGE - bias) * np.exp(-above * stencils.DISTANCES)
        return rising, falling * self.inside, bias * tilt


@dataclass(frozen=True)
class FluxesAt:
    """The fluxes at some times. Each array has one row for each."""

    _fixed: Fluxes
    _up_rows: Floats
    _up_columns: Floats
    _down_rows: Floats
    _down_columns: Floats
    _carried: Floats

    def of(self, masses: Floats) -> Floats:
        """The fluxes of one row of cell masses for each time."""
        fixed = self._fixed
        points = masses @ fixed.to_points
        fluxes: Floats = np.einsum("tej,tej->te", self._carried, points.take(fixed.near, axis=1))
        fluxes += self._up_rows * ((self._up_columns * points) @ fixed.up.T)
        fluxes -= self._down_rows * ((self._down_columns * points) @ fixed.down.T)
        return fluxes

    def matrix(self, time: int) -> Floats:
        """The matrix at the time of that index."""
        fixed = self._fixed
        matrix = fixed.up * self._up_columns[time]
        matrix *= self._up_rows[time, :, None]
        down = fixed.down * self._down_columns[time]
        down *= self._down_rows[time, :, None]
        matrix -= down
        edges = np.nonzero(fixed.inside)[0]
        matrix[edges, fixed.near[fixed.inside]] += self._carried[time, fixed.inside]
        return stencils.point_masses(matrix)

    def jacobian(self, time: int, units: Floats) -> Floats:
        """`Band.jacobian` at the time of that index."""
        band, up, down = self._fixed.banded
        down_rows = self._down_rows[time]
        down_columns = self._down_columns[time]
        weights = up * self._up_rows[time, :, None] * self._up_columns[time].take(band.nodes)
        weights -= down * down_rows[:, None] * down_columns.take(band.nodes)
        weights[:, STENCIL] += self._carried[time]
        farthest = -self._fixed.down[:, -1] * down_rows * down_columns[-1]
        return band.jacobian(weights, farthest, units)

    def stiffness(self) -> Floats:
        """About how fast each edge levels the two cells beside it."""
        fixed = self._fixed
        rates = np.abs(self._carried[..., stencils.WIDTH // 2])
        from_below = np.abs(fixed.up.diagonal(-1)) * self._up_columns
        rates[:, 1:] += self._up_rows[:, 1:] * from_below
        from_above = np.abs(fixed.down.diagonal()) * self._down_columns
        rates[:, :-1] += self._down_rows[:, :-1] * from_above
        rates[:, [0, -1]] = 0  # what has left the mesh does not act back
        return rates
