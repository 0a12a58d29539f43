"""The cells of several nested meshes, laid end to end so that one linear solve serves them all."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats, Integers
from fpsolver._methods.mesh import Mesh

# The coarsest level cuts an element into this many parts, whose edges all levels share.
PARTS = 4


def part_edges(intervals: int) -> tuple[Floats, Floats, Floats]:
    """The nodes of the first, an inner and the last element, as fractions of its width.

    They crowd quadratically toward an end, which keeps the error a series in h² where D vanishes.
    """
    even = np.linspace(0, 1, intervals + 1)
    return even**2, even, even * (2 - even)


@dataclass(frozen=True)
class Grid:
    """The nodes of each level, from its lower end (`firsts`) to its upper end (`lasts`).

    An inner node owns the cell between the midpoints beside it. An end node holds what has been
    absorbed there; its half cell is O(h²) wide, and extrapolation restores it. `points` alternates
    nodes and midpoints, and `spacings` is 0 from one level to the next. For a mesh that moves,
    the float arrays may have a row for each time.
    """

    points: Floats
    gaps: Floats
    spacings: Floats
    volumes: Floats
    firsts: Integers
    lasts: Integers

    @classmethod
    def over(cls, mesh: Mesh, levels: tuple[int, ...]) -> "Grid":
        """Level m cuts each part of each element into m intervals."""
        plan = layout(mesh.size, levels)
        widths = mesh.widths[plan.elements]
        return cls.of(
            mesh.edges[plan.elements] + plan.fractions * widths,
            mesh.gaps[1:][plan.elements] + (1 - plan.fractions) * widths,
            plan.steps * widths[1::2],
            plan.firsts,
            plan.lasts,
        )

    @classmethod
    def of(
        cls, points: Floats, gaps: Floats, spacings: Floats, firsts: Integers, lasts: Integers
    ) -> "Grid":
        """The grid with these nodes and midpoints."""
        halves = spacings / 2
        volumes = np.ones(spacings.size + 1)
        volumes[1:-1] = halves[:-1] + halves[1:]
        return cls(points, gaps, spacings, volumes, firsts, lasts)

    @classmethod
    def stack(cls, grids: list["Grid"]) -> "Grid":
        """One grid with a row for each of `grids`."""
        arrays = zip(*((g.points, g.gaps, g.spacings, g.volumes) for g in grids), strict=True)
        points, gaps, spacings, volumes = map(np.array, arrays)
        return cls(points, gaps, spacings, volumes, grids[0].firsts, grids[0].lasts)

    @property
    def nodes(self) -> Floats:
        return self.points[..., ::2]

    @cached_property
    def ends(self) -> Integers:
        """The end nodes of all levels."""
        return np.concatenate([self.firsts, self.lasts])

    @property
    def cells(self) -> int:
        """The cells of all levels."""
        return int(self.lasts[-1]) + 1 - 2 * self.lasts.size

    def cell_mesh(self, level: int) -> Mesh:
        """The cells of one level as elements, the outermost reaching to the ends."""
        first, last = self.firsts[level], self.lasts[level]
        chosen = np.concatenate(
            [[2 * first], np.arange(2 * first + 3, 2 * last - 2, 2), [2 * last]]
        )
        return Mesh(self.points[chosen], self.gaps[chosen], self.volumes[first + 1 : last])

    def surviving(self, states: Floats) -> Floats:
        """The sum over the cells of each level."""
        return np.add.reduceat(states, self._bounds, axis=-1)[..., ::2]

    @cached_property
    def _bounds(self) -> Integers:
        return np.array([self.firsts + 1, self.lasts]).ravel("F")

    def totals(self, states: Floats) -> Floats:
        """The sum over the cells and the ends of each level."""
        return np.add.reduceat(states, self.firsts, axis=-1)

    def spread(self, values: Floats) -> Floats:
        """One value for each level, repeated for each of its nodes."""
        return np.repeat(values, self.lasts - self.firsts + 1, axis=-1)


class Layout(NamedTuple):
    """Where the points of a grid lie in their elements."""

    elements: Integers
    fractions: Floats
    steps: Floats  # the spacings, as fractions
    firsts: Integers
    lasts: Integers
    shared: Integers  # for each level in turn, the node at which each part begins


@lru_cache(maxsize=32)
def layout(size: int, levels: tuple[int, ...]) -> Layout:
    """The layout for a mesh of `size` elements."""
    elements, fractions, steps, shared = [], [], [], []
    counts = size * PARTS * np.array(levels) + 1
    lasts = np.cumsum(counts) - 1
    firsts = lasts - counts + 1
    for level, first in zip(levels, firsts, strict=True):
        nodes = np.repeat(part_edges(PARTS * level), [1, size - 2, 1], axis=0)
        step = np.diff(nodes)
        both = np.stack([nodes[:, :-1], nodes[:, :-1] + step / 2], axis=-1)
        # The level's last node follows, and then a midpoint that stands between two levels.
        elements += [np.repeat(np.arange(size), both[0].size), np.full(2, size - 1)]
        fractions += [both.ravel(), np.array([1.0, 0.0])]
        steps += [step.ravel(), np.zeros(1)]
        shared.append(first + level * np.arange(size * PARTS))
    return Layout(
        np.concatenate(elements)[:-1],
        np.concatenate(fractions)[:-1],
        np.concatenate(steps)[:-1],
        firsts,
        lasts,
        np.concatenate(shared),
    )
