"""The state at time 0: all the mass at a point, or spread by the user's density."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fpsolver._core.errors import ApproximationWarning, ConvergenceError
from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.reading import NEGLIGIBLE
from fpsolver._methods.diffusion.space import hermite
from fpsolver._methods.diffusion.space.grid import Grid
from fpsolver._methods.mesh import MAX_ELEMENTS, Mesh, split_while, unresolved
from fpsolver._methods.profile import Profile
from fpsolver._problem.equation import Equation

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_SEARCHES = (16, 256, 4096)  # elements on which to look for the mass of a density
_MOST_MISSING = 0.01


@dataclass(frozen=True)
class PointStart:
    """A unit mass at `mean`."""

    mean: float
    std: float = 0.0
    error: float = 0.0

    @property
    def edges(self) -> Floats:
        """The edges that a mesh must have."""
        return np.array([self.mean])

    def masses(self, grid: Grid) -> Floats:
        """All at the nearest inner node of each level."""
        masses, distances = np.zeros(grid.volumes.size), np.abs(grid.nodes - self.mean)
        for first, last in zip(grid.firsts.tolist(), grid.lasts.tolist(), strict=True):
            masses[first + 1 + distances[first + 1 : last].argmin()] = 1
        return masses


@dataclass(frozen=True)
class DensityStart:
    """A density, with `edges` between which it is smooth. `error` covers its quadrature."""

    density: Callable[[Floats], Floats]
    edges: Floats
    mean: float
    std: float
    error: float

    @classmethod
    def of(
        cls, density: Callable[[Floats], Floats], lower: float, upper: float, tol: float
    ) -> "DensityStart":
        def defect(mesh: Mesh) -> Floats:
            points = mesh.samples()[0]
            return unresolved(density(points.ravel()).reshape(points.shape)) * mesh.widths

        for count in _SEARCHES:
            mesh = Mesh.between(np.linspace(lower, upper, count + 1))
            if count > _SEARCHES[0]:
                near = (upper - lower) * 2.0 ** -np.arange(4, 64)
                mesh = mesh.including(np.concatenate([lower + near, near, -near]))
            mesh = split_while(mesh, defect, 1e-3 * tol, depth=400)
            points, masses = _quadrature(density, mesh.edges)
            total = float(masses.sum())
            if abs(total - 1) < _MOST_MISSING:
                break
        else:
            raise ValueError(
                f"start integrates to {total:.6g} over the domain: give a density that integrates "
                "to 1, or a point in place of a very narrow one"
            )
        error = float(defect(mesh).sum())
        if mesh.size > MAX_ELEMENTS:
            raise ConvergenceError("the start density is too rough to integrate", error)
        if abs(total - 1) > tol:
            warnings.warn(
                f"start integrates to {total:.9g} over the domain, and was scaled to 1",
                ApproximationWarning,
                stacklevel=4,
            )
        mean = float((masses * points).sum()) / total
        std = float(np.sqrt((masses * (points - mean) ** 2).sum() / total))
        held = np.pad(masses.sum(axis=1) > 1e-30, 1, constant_values=True)
        return cls(density, mesh.edges[held[:-1] | held[1:]], mean, std, error)

    def masses(self, grid: Grid) -> Floats:
        """The share of the density in each cell of each level."""
        levels = [self._shares(grid.cell_mesh(level).edges) for level in range(grid.firsts.size)]
        return np.concatenate([np.pad(shares, 1) for shares in levels])

    def profile(self, tol: float) -> tuple[Profile, float]:
        """The density as a profile, and the error of its integrals."""
        limit = min(tol, 1e-6) / 10
        mesh = split_while(
            Mesh.between(self.edges), lambda mesh: self._pieces(mesh).errors[0], limit, depth=30
        )
        masses, rises, steepness, errors = (rows[0] for rows in self._pieces(mesh))
        profile = Profile(mesh, masses, rises, steepness)
        return profile, self.error + 4 * float(errors.max())

    def outflow(self, equation: Equation) -> Floats:
        """The flux through each end at time 0. It is infinite unless D p vanishes there."""
        flux = np.zeros(2)
        for end in np.flatnonzero(equation.absorbs).tolist():
            edge, inner = self.edges[[0, 1]] if end == 0 else self.edges[[-1, -2]]
            step = 1e-4 * (inner - edge)
            points = edge + step * np.arange(1, 4)
            drift, diffusion = equation.coefficients(points, equation.upper - points, 0.0)
            density = self.density(points)
            u = diffusion * density
            # A parabola through the three points gives the values and the slope at the end.
            at_end, slope = np.array([3, -3, 1]), np.array([-2.5, 4, -1.5]) / abs(step)
            flux[end] = slope @ u - np.sign(step) * at_end @ (drift * density)
            if at_end @ u > 1e-3 * u[0]:
                flux[end] = np.inf
        return flux

    def _pieces(self, mesh: Mesh) -> hermite.Pieces:
        nodes = Grid.over(mesh, (1,)).nodes
        masses = _quadrature(self.density, nodes)[1].sum(axis=1)
        values = np.array([masses, np.append(0, self.density(nodes[1:-1]))]) / masses.sum()
        parts, heights = np.maximum(values, NEGLIGIBLE)[:, None]
        return hermite.interpolate(parts, heights, mesh.widths)

    def _shares(self, cells: Floats) -> Floats:
        edges = np.union1d(cells, self.edges)
        owners = np.searchsorted(cells[1:-1], edges[:-1], side="right")
        pieces = _quadrature(self.density, edges)[1].sum(axis=1)
        shares: Floats = np.bincount(owners, pieces, cells.size - 1) / pieces.sum()
        return shares


Start = PointStart | DensityStart


def start_of(equation: Equation, tol: float) -> Start:
    """The start of `equation`, resolved to `tol`."""
    if callable(equation.start):
        return DensityStart.of(equation.start, equation.lower, equation.upper, tol)
    return PointStart(equation.start)


def _quadrature(density: Callable[[Floats], Floats], edges: Floats) -> tuple[Floats, Floats]:
    """A row of Gauss points between each two edges, and the mass that each stands for."""
    halves = np.diff(edges)[:, None] / 2
    points = edges[:-1, None] + halves * (1 + _ROOTS)
    return points, halves * _WEIGHTS * density(points.ravel()).reshape(points.shape)
