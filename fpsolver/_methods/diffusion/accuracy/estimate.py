"""The extrapolated answer on one mesh, with its error traced to its causes."""

from dataclasses import dataclass

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.reading import Figures, Shape, Totals, largest_tail
from fpsolver._methods.diffusion.space import hermite
from fpsolver._methods.diffusion.space.grid import PARTS
from fpsolver._methods.diffusion.time.evolution import Snapshots
from fpsolver._methods.mesh import Mask, Mesh
from fpsolver._methods.profile import Profile

_ROUNDING = 2e-11


@dataclass(frozen=True)
class Estimate:
    """Each error has a row for each time, and is in the measure of `tol`."""

    figures: Figures
    profiles: list[Profile]
    cell_error: Floats  # left after extrapolation
    step_error: Floats
    piece_errors: Floats  # of interpolation, in each element
    piece_doubts: Floats  # of extrapolation, in each element
    influence: Floats  # of each element on the answer, from 0 to 1
    signed: bool

    @classmethod
    def of(
        cls, snapshots: Snapshots, times: Floats, meshes: list[Mesh], levels: tuple[int, ...]
    ) -> "Estimate":
        """`meshes` holds one mesh for each time, or one for all."""
        grid, states, second, outflow, _ = snapshots
        signed = bool(meshes[0].edges[0] < 0 < meshes[0].edges[-1])
        totals = Totals.of(grid, states, outflow).extrapolated(levels)
        figures = totals.figures(0)
        alive = np.abs(totals.surviving[:, 0]).max(axis=-1) >= SMALLEST_SURVIVAL

        shape = Shape.extrapolated(grid, states, levels)
        doubts = np.where(alive[:, None], np.abs(shape.doubts[:, 0]) + shape.lost, 0)
        doubts *= _leverage(grid.nodes[..., : grid.lasts[0]], figures, times, alive)
        near, far = (
            figures.distance(totals.figures(poorer), gap, signed=signed)
            for poorer, gap in enumerate(largest_tail(shape.doubts).T, 1)
        )
        cell_error = near * _caution(near / far) + doubts.sum(axis=1)
        step_error = np.full(alive.size, _ROUNDING)
        if second is not states:
            other = Totals.of(grid, second, outflow).extrapolated(levels).figures(0)
            gap = largest_tail(Shape.extrapolated(grid, second, levels).parts - shape.parts)
            step_error += figures.distance(other, gap, signed=signed)

        pieces = hermite.interpolate(
            shape.parts, shape.heights, np.array([mesh.widths for mesh in meshes])
        )
        profiles = [
            Profile(mesh, masses, rises, steepness)
            for mesh, masses, rises, steepness in zip(
                meshes * (alive.size // len(meshes)), *pieces[:3], strict=True
            )
        ]
        return cls(
            figures,
            profiles,
            cell_error,
            step_error,
            np.where(alive[:, None], pieces.errors, 0),
            doubts.reshape(alive.size, -1, PARTS).sum(axis=-1),
            _influence(snapshots, figures, alive, PARTS * levels[0]),
            signed,
        )

    @property
    def error(self) -> Floats:
        total: Floats = self.cell_error + self.step_error + self.piece_errors.max(axis=1)
        return total

    def distance(self, other: "Estimate") -> Floats:
        """How far the estimate from another mesh is."""
        gaps = [
            mine.distance(theirs)
            for mine, theirs in zip(self.profiles, other.profiles, strict=True)
        ]
        return self.figures.distance(other.figures, np.array(gaps), signed=self.signed)


def _caution(ratio: Floats) -> Floats:
    """The factor from the last correction of an extrapolation to its error.

    `ratio` is that correction against the one before. It is small once the series in h² holds, and
    the correction then exceeds the error. An error that falls only as h, as where the scheme is
    still upwind, gives a ratio of 1/6 and is some 30 times the correction.
    """
    factor: Floats = 2 + 300 * np.fmin(ratio, 0.2)
    return factor


def _leverage(points: Floats, figures: Figures, times: Floats, alive: Mask) -> Floats:
    """How much a doubt about the shape at `points` can weigh on the other figures.

    The series in h² does not hold in an element that is too coarse, and then two extrapolations of
    a sum can agree and both be wrong. Far mass weighs on the variance, and any mass on the decay
    rate, whose error is multiplied by the time.
    """
    variance = np.maximum(figures.variance, 1e-307)
    spread = np.fmin(
        (points - figures.mean[:, None]) ** 2 * (figures.survival / variance)[:, None], 1e100
    )
    decays = np.abs(figures.flux).sum(axis=1) / np.abs(figures.survival) * times
    decays = np.fmin(decays, 1 - np.log(np.abs(figures.survival)))  # if absorption is sudden
    leverage = (1 + np.abs(spread) / 2) * (0.5 + decays[:, None])
    return np.where(alive[:, None], leverage, 0)


def _influence(snapshots: Snapshots, figures: Figures, alive: Mask, stride: int) -> Floats:
    """The share of the mass, or of the variance, that lies in or beyond each element.

    It is counted outward from both sides, and mass at the start counts as 1 on both.
    """
    coarsest = slice(snapshots.grid.lasts[0] + 1)  # its tails reach furthest
    masses = np.abs(snapshots.states[:, coarsest])
    spread = (snapshots.grid.nodes[..., coarsest] - figures.mean[:, None]) ** 2
    weights = spread * (alive / np.maximum(figures.variance, 1e-307))[:, None]
    weights[:, 1:-1] += (alive / np.maximum(np.abs(figures.survival), SMALLEST_SURVIVAL))[:, None]
    weights[:, [0, -1]] += 1
    held = (masses * weights).max(axis=0)
    held[1:-1] = np.maximum(held, snapshots.visited[coarsest])[1:-1]
    from_below = held.cumsum()[stride::stride]
    from_above = held[::-1].cumsum()[stride::stride][::-1]
    influence: Floats = np.fmin(1, np.minimum(from_below, from_above))
    return influence
