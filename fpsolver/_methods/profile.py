"""The shape of a density between mesh points: never negative, and with exact integrals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from fpsolver._core.types import Floats, Integers
from fpsolver._methods.mesh import Mesh

_ROOTS, _WEIGHTS = np.polynomial.legendre.leggauss(24)


@dataclass(frozen=True)
class Profile:
    """A probability density, with one piece on each element of `mesh`.

    Piece i holds `masses[i]`. At the fraction u of its width, the share (e^(κf) − 1)/(e^κ − 1) of
    that lies below, where κ = `steepness[i]`, and f(u) is the polynomial from 0 to 1 whose
    Bernstein coefficients go up by `rises[i]`. No rise is negative, so neither is the density.
    κ = 0 gives the polynomial itself; another κ follows a tail through many decades.
    """

    mesh: Mesh
    masses: Floats
    rises: Floats
    steepness: Floats

    @classmethod
    def from_cells(cls, edges: Floats, masses: Floats) -> "Profile":
        """As `on_cells`, for the cells between `edges`."""
        return cls.on_cells(Mesh(edges, edges[-1] - edges, np.diff(edges)), masses)

    @classmethod
    def on_cells(cls, mesh: Mesh, masses: Floats) -> "Profile":
        """A continuous, piecewise parabolic density in proportion to the cell `masses` ≥ 0."""
        widths, total = mesh.widths, masses.sum()
        shares = masses / total if total > 0 else widths / widths.sum()
        heights = shares / widths
        lean = widths[:-1] / (widths[:-1] + widths[1:])
        inner = heights[:-1] * (1 - lean) + heights[1:] * lean
        inner = np.minimum(inner, 1.5 * np.minimum(heights[:-1], heights[1:]))
        outer = np.clip(2 * heights[[0, -1]] - inner[[0, -1]], 0, 1.5 * heights[[0, -1]])
        at_edges = np.concatenate([outer[:1], inner, outer[1:]])
        sides = np.divide(
            [at_edges[:-1], at_edges[1:]],
            3 * heights,
            out=np.full((2, heights.size), 1 / 3),
            where=heights > 0,
        )
        rises = np.column_stack([sides[0], np.maximum(0, 1 - sides.sum(axis=0)), sides[1]])
        return cls(mesh, shares, rises, np.zeros(heights.size))

    def pdf(self, s: Floats) -> Floats:
        """The density at points of the domain."""
        piece, u = self.mesh.locate(s)
        return self.masses[piece] * self._shape(piece, u) / self.mesh.widths[piece]

    def below(self, s: Floats) -> Floats:
        """The mass below each point, summed from the lower end."""
        piece, u = self.mesh.locate(s)
        part = _share(self.rises[piece], self.steepness[piece], u)
        whole: Floats = self._before[piece] + self.masses[piece] * part
        return whole

    def above(self, s: Floats) -> Floats:
        """The mass above each point, summed from the upper end."""
        piece, u = self.mesh.locate(s)
        part = _share(self.rises[piece, ::-1], -self.steepness[piece], 1 - u)
        whole: Floats = self._after[piece] + self.masses[piece] * part
        return whole

    def moment(self, order: float) -> float:
        """The mean of s^order."""
        root = (1 + _ROOTS) / 2  # u = root² takes in a fractional power at s = 0
        held = np.flatnonzero(self.masses)
        piece, u = np.repeat(held, root.size), np.tile(root**2, held.size)
        weights = np.tile(root * _WEIGHTS, held.size) * self.masses[piece] * self._shape(piece, u)
        return float(weights @ (self.mesh.edges[piece] + self.mesh.widths[piece] * u) ** order)

    def distance(self, other: "Profile") -> float:
        """The largest difference of the two tails at the edges of `other`."""
        edges = other.mesh.edges[1:-1]
        return float(np.abs(self.above(edges) - other.above(edges)).max())

    @cached_property
    def _before(self) -> Floats:
        return np.append(0.0, np.cumsum(self.masses[:-1]))

    @cached_property
    def _after(self) -> Floats:
        return np.append(np.cumsum(self.masses[:0:-1])[::-1], 0.0)

    def _shape(self, piece: Integers, u: Floats) -> Floats:
        """The derivative in u of the share below."""
        rises, steepness = self.rises[piece], self.steepness[piece]
        growth = np.exp(steepness * _polynomial(rises, u)) / special.exprel(steepness)
        shape: Floats = rises.shape[1] * _bernstein(rises, u) * growth
        return shape


def _share(rises: Floats, steepness: Floats, u: Floats) -> Floats:
    f = _polynomial(rises, u)
    share: Floats = f * special.exprel(steepness * f) / special.exprel(steepness)
    return np.minimum(share, 1)


def _polynomial(rises: Floats, u: Floats) -> Floats:
    return _bernstein(np.cumsum(np.pad(rises, ((0, 0), (1, 0))), axis=1), u)


def _bernstein(coefficients: Floats, u: Floats) -> Floats:
    """Σ c_j C(n, j) u^j (1−u)^(n−j), with one row of c for each u."""
    degree = coefficients.shape[1] - 1
    rest, power, total = 1 - u, np.ones(u.size), coefficients[:, 0]
    for j in range(1, degree + 1):
        power = power * u * ((degree + 1 - j) / j)
        total = total * rest + coefficients[:, j] * power
    return total
