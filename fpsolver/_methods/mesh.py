"""The domain cut into elements, and the cutting of those where a function is not yet smooth."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fpsolver._core.types import Floats, Integers

Mask = NDArray[np.bool_]

MAX_ELEMENTS = 20_000

# An element must stay this wide against its position, for its cells to be distinct floats.
_RESOLUTION = 1e-12
_NARROWEST = 1e-250

_DEGREE = 24
_ANGLES = np.pi * np.arange(_DEGREE + 1) / _DEGREE
_SAMPLES = (1 - np.cos(_ANGLES)) / 2
_LAST_TERMS = np.linalg.inv(np.cos(np.outer(_ANGLES, np.arange(_DEGREE + 1))))[-2:].T
_END_MARGIN = 1e-3


@dataclass(frozen=True)
class Mesh:
    """Elements between `edges`, of which the first and last are the ends of the domain.

    `gaps` holds the distance of each edge to the upper end, and `widths` the size of each element.
    Both can be finer than differences of the edges.
    """

    edges: Floats
    gaps: Floats
    widths: Floats

    @classmethod
    def between(cls, edges: Floats, gaps: Floats | None = None) -> "Mesh":
        """The mesh with these edges, less any that coincide."""
        gaps = edges[-1] - edges if gaps is None else gaps
        widths = widths_between(edges, gaps)
        if widths.min() > 0:
            return cls(edges, gaps, widths)
        distinct = np.append(True, widths > 0)
        return cls.between(edges[distinct], gaps[distinct])

    @property
    def size(self) -> int:
        """The number of elements."""
        return self.widths.size

    def locate(self, s: Floats) -> tuple[Integers, Floats]:
        """The element of each point, and the fraction of its width at which the point lies."""
        gaps = self.edges[-1] - s
        by_gap = gaps < np.abs(s)
        element = np.where(
            by_gap,
            np.searchsorted(-self.gaps[1:-1], -gaps, side="right"),
            np.searchsorted(self.edges[1:-1], s, side="right"),
        )
        offsets = np.where(by_gap, self.gaps[element] - gaps, s - self.edges[element])
        return element, np.clip(offsets / self.widths[element], 0, 1)

    def including(self, points: Floats) -> "Mesh":
        """This mesh with edges at `points` too."""
        inside = points[(points > self.edges[0]) & (points < self.edges[-1])]
        new = np.setdiff1d(inside, self.edges)
        places = np.searchsorted(self.edges, new)
        gaps = np.insert(self.gaps, places, self.edges[-1] - new)
        return Mesh.between(np.insert(self.edges, places, new), gaps)

    def divisible(self, reads_gaps: bool = False) -> Mask:
        """The elements whose halves floats can still tell apart."""
        position = np.abs(self.edges[:-1])
        if reads_gaps:
            position = np.minimum(position, self.gaps[:-1])
        least = np.maximum(_RESOLUTION * position, _NARROWEST)
        least[[0, -1]] *= 16  # their cells crowd toward the end
        return self.widths > least

    def split(self, chosen: Mask) -> "Mesh":
        """With the `chosen` elements halved. An end element is halved in √(distance)."""
        share = np.full(self.size, 0.5)
        share[0], share[-1] = 0.25, 0.75
        places = np.flatnonzero(chosen) + 1
        edges = self.edges[:-1] + share * self.widths
        gaps = self.gaps[1:] + (1 - share) * self.widths
        return Mesh.between(
            np.insert(self.edges, places, edges[chosen]), np.insert(self.gaps, places, gaps[chosen])
        )

    def samples(self) -> tuple[Floats, Floats]:
        """A row of Chebyshev points for each element, and their gaps. The ends are left out."""
        fractions, widths = _sample_fractions(self.size), self.widths[:, None]
        points = self.edges[:-1, None] + fractions * widths
        return points, self.gaps[1:, None] + (1 - fractions) * widths


def widths_between(edges: Floats, gaps: Floats) -> Floats:
    """The differences of `edges`, taken from their `gaps` where those hold more digits."""
    by_gap = gaps[:-1] < np.abs(edges[1:])
    return np.where(by_gap, gaps[:-1] - gaps[1:], edges[1:] - edges[:-1])


@lru_cache(maxsize=16)
def _sample_fractions(size: int) -> Floats:
    fractions = np.tile(_SAMPLES, (size, 1))
    fractions[0] += _END_MARGIN * (1 - _SAMPLES)
    fractions[-1] *= 1 - _END_MARGIN
    return fractions


def unresolved(values: Floats) -> Floats:
    """The size of the last Chebyshev terms of each row of values at `Mesh.samples`."""
    size: Floats = np.abs(values @ _LAST_TERMS).sum(axis=-1)
    return size


def split_while(
    mesh: Mesh,
    defect: Callable[[Mesh], Floats],
    limit: float | Floats,
    *,
    depth: int,
    reads_gaps: bool = False,
) -> Mesh:
    """Split each element whose `defect` exceeds its `limit`, and so on up to `depth` times."""
    limits = np.broadcast_to(limit, mesh.size)
    for _ in range(depth):
        chosen = (defect(mesh) > limits) & mesh.divisible(reads_gaps)
        if not chosen.any() or mesh.size > MAX_ELEMENTS:
            break
        mesh, limits = mesh.split(chosen), np.repeat(limits, 1 + chosen)
    return mesh
