"""A stretch of the domain, cut into elements."""

from dataclasses import dataclass

import numpy as np

from fpsolver._core.extremes import smallest
from fpsolver._core.types import Floats, Integers

# An element must stay this wide against its position, for its nodes to be distinct floats.
_RESOLUTION = 1e-13
_NARROWEST = 1e-140  # its square is still a float


@dataclass(frozen=True)
class Mesh:
    """Elements between `edges`.

    `gaps` holds the distance of each edge to the last, and `widths` the size of each element. Both
    can be finer than differences of the edges.
    """

    edges: Floats
    gaps: Floats
    widths: Floats

    @classmethod
    def between(cls, edges: Floats, gaps: Floats | None = None) -> "Mesh":
        """The mesh with these edges, less any that coincide."""
        gaps = edges[-1] - edges if gaps is None else gaps
        widths = widths_between(edges, gaps)
        if smallest(widths) > 0:
            return cls(edges, gaps, widths)
        distinct = np.append(True, widths > 0)
        return cls.between(edges[distinct], gaps[distinct])

    @property
    def size(self) -> int:
        """The number of elements."""
        return self.widths.size

    @property
    def centres(self) -> Floats:
        return self.edges[..., :-1] + self.widths / 2

    def at(self, numbers: Floats) -> Floats:
        """The places that lie so many elements, whole or not, above the lowest edge."""
        places: Floats = np.interp(numbers, np.arange(self.size + 1.0), self.edges)
        return places

    def points(self, fractions: Floats) -> tuple[Floats, Floats]:
        """A row of points for each element, at these `fractions` of its width, and their gaps."""
        widths = self.widths[..., None]
        offsets = fractions * widths
        return self.edges[..., :-1, None] + offsets, self.gaps[..., :-1, None] - offsets

    def locate(self, s: Floats) -> tuple[Integers, Floats, Floats]:
        """The element of each point, and the fractions of its width below and above the point."""
        gaps = self.edges[-1] - s
        by_gap = gaps < np.abs(s)
        element = np.where(
            by_gap,
            np.searchsorted(-self.gaps[1:-1], -gaps, side="right"),
            np.searchsorted(self.edges[1:-1], s, side="right"),
        )
        below = np.where(by_gap, self.gaps[element] - gaps, s - self.edges[element])
        above = np.where(by_gap, gaps - self.gaps[element + 1], self.edges[element + 1] - s)
        widths = self.widths[element]
        return element, np.clip(below / widths, 0, 1), np.clip(above / widths, 0, 1)

    def leverage(self, masses: Floats) -> Floats:
        """For each row of `masses`: how far that in each element moves their sum and variance."""
        shares = masses / (masses.sum(axis=-1, keepdims=True) + 1e-300)
        centres = self.centres
        squares = (centres - (shares @ centres)[..., None]) ** 2
        variance = np.vecdot(shares, squares + self.widths**2 / 12) + 1e-300
        weights: Floats = 1 + squares / variance[..., None]
        return weights

    def including(self, points: Floats) -> "Mesh":
        """This mesh with edges at `points` too."""
        if not points.size:
            return self
        inside = points[(points > self.edges[0]) & (points < self.edges[-1])]
        new = np.setdiff1d(inside, self.edges)
        places = np.searchsorted(self.edges, new)
        gaps = np.insert(self.gaps, places, self.edges[-1] - new)
        return Mesh.between(np.insert(self.edges, places, new), gaps)

    def most_parts(self, reads_gaps: bool = False) -> Floats:
        """Into how many parts floats allow each element to be cut."""
        position = np.maximum(np.abs(self.edges[:-1]), np.abs(self.edges[1:]))
        if reads_gaps:
            position = np.minimum(position, self.gaps[:-1])
        return np.maximum(self.widths // np.maximum(_RESOLUTION * position, _NARROWEST), 1)

    def cut(self, parts: Integers) -> "Mesh":
        """With each element cut evenly into its number of `parts`."""
        firsts = (parts.cumsum() - parts).repeat(parts)
        offsets = (np.arange(firsts.size) - firsts) * (self.widths / parts).repeat(parts)
        edges = np.concatenate([self.edges[:-1].repeat(parts) + offsets, self.edges[-1:]])
        return Mesh.between(edges, np.concatenate([self.gaps[:-1].repeat(parts) - offsets, [0.0]]))


def widths_between(edges: Floats, gaps: Floats) -> Floats:
    """The differences of `edges`, taken from their `gaps` where those hold more digits."""
    by_gap = gaps[:-1] < np.abs(edges[1:])
    return np.where(by_gap, gaps[:-1] - gaps[1:], edges[1:] - edges[:-1])
