"""The Chang–Cooper scheme: the equation as a birth–death chain on graded cells."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.layout import Span, Terrain
from fpsolver._methods.diffusion.space.sources import Point, Source
from fpsolver._methods.diffusion.space.survey import Survey
from fpsolver._methods.mesh import Mesh, widths_between
from fpsolver._problem.equation import FokkerPlanck

MIN_CELLS = 8
MAX_CELLS = 1_000_000

_GUIDE_FINENESS = 3.0  # of the mesh that the map passes through, against one for polynomials
_QUARTERS = 4
_EMPTY_GROWTH = 3.0  # from one element of the map to the next, where no mass goes


class Rates(NamedTuple):
    """At which a cell's mass goes down, goes up and is killed. The first axis is the time's."""

    down: Floats
    up: Floats
    killing: Floats


def check_supported(equation: FokkerPlanck, asked: str) -> None:
    """Refuse what a chain on fixed cells cannot hold. `asked` names the user's request."""
    obstacles = [
        (equation.moves, "an end of domain moves, and the cells stand still"),
        (any(end.is_infinite for end in equation.ends), "cells cannot fill an infinite domain"),
        (equation.is_ring, "periodic ends would join the last cell to the first"),
        (equation.reset is not None, "a reset would join the ends to cells far away"),
    ]
    for applies, reason in obstacles:
        if applies:
            raise ValueError(
                f"{asked} gives a tridiagonal chain, but {reason}: use solve with tol="
            )


@dataclass(frozen=True)
class Guide:
    """A smooth map from cell numbers to s. It does not depend on how many the cells are."""

    survey: Survey
    mesh: Mesh

    @classmethod
    def of(cls, span: Span, start: Source, aim: Aim) -> "Guide":
        aim = replace(aim, fineness=_GUIDE_FINENESS)
        cloud = start.cloud(aim.reach)
        survey = Survey.of(span.medium_about(cloud.centre), cloud, span.first, span.end, aim)
        whole = replace(survey, strides=[survey.needs.shape[1]] * 2)
        mesh = _filling(whole.outline(_QUARTERS), span.domain, survey.probes.cloud.centre)
        return cls(survey, Terrain.of(span, survey, aim).fitted(mesh))

    def grid(self, cells: int) -> "Grid":
        """So many cells, with a node at the start."""
        from scipy.interpolate import PchipInterpolator

        mesh = self.mesh
        centre = int(np.searchsorted(mesh.edges, self.survey.probes.cloud.centre))
        intervals = cells + 1
        numbers = np.arange(intervals + 1)
        marks = numbers * (mesh.size / intervals)
        if 0 < centre < mesh.size:
            # In whole quarters, so that doubling the cells halves each of them.
            quarters = min(_QUARTERS - 1, max(1, round(_QUARTERS * centre / mesh.size)))
            below = round(intervals * quarters / _QUARTERS)
            marks = np.interp(numbers, [0, below, intervals], [0, centre, mesh.size])
        # Mirroring the edges beyond each end makes the map quadratic there, which keeps the
        # order where D vanishes.
        mirrored = np.pad([mesh.edges, mesh.gaps], ((0, 0), (1, 1)), mode="reflect")
        nodes, gaps = PchipInterpolator(np.arange(-1, mesh.size + 2), mirrored, axis=1)(marks)
        nodes[[0, -1]] = mesh.edges[[0, -1]]
        gaps[[0, -1]] = mesh.gaps[[0, -1]]
        spacings = widths_between(nodes, gaps)
        if spacings.min() <= 0:
            raise ValueError(f"cells={cells} is finer than floats can resolve here: give fewer")
        return Grid(Mesh(nodes, gaps, spacings))


def _filling(mesh: Mesh, domain: tuple[float, float], centre: float) -> Mesh:
    """`mesh`, carried on to the ends in elements that grow with their distance from `centre`."""
    outer = []
    for end, edge in zip(domain, mesh.edges[[0, -1]].tolist(), strict=True):
        ratio = 1.0 if end == edge else (end - centre) / (edge - centre)
        growths = np.geomspace(1, ratio, math.ceil(math.log(ratio, _EMPTY_GROWTH)) + 1)[1:]
        outer.append(np.where(growths == ratio, end, centre + (edge - centre) * growths))
    edges = np.concatenate([outer[0][::-1], mesh.edges, outer[1]])
    gaps = domain[1] - edges
    if not outer[1].size:
        gaps[outer[0].size :] = mesh.gaps
    return Mesh.between(edges, gaps)


@dataclass(frozen=True)
class Grid:
    """The edges of `intervals` are the nodes, with one on each end.

    An inner node owns the cell between the midpoints beside it. The outer cells reach to the ends.
    """

    intervals: Mesh

    @property
    def nodes(self) -> Floats:
        return self.intervals.edges[1:-1]

    @property
    def cells(self) -> Mesh:
        intervals = self.intervals
        middles, gaps = (values[:, 0] for values in intervals.points(np.array([0.5])))
        middles[[0, -1]] = intervals.edges[[0, -1]]
        gaps[[0, -1]] = intervals.gaps[[0, -1]]
        widths = (intervals.widths[:-1] + intervals.widths[1:]) / 2
        widths[[0, -1]] += intervals.widths[[0, -1]] / 2
        return Mesh(middles, gaps, widths)

    def masses(self, start: Source) -> Floats:
        """The start's share in each cell."""
        if isinstance(start, Point):
            point = np.zeros(self.nodes.size)
            point[np.abs(self.nodes - start.place).argmin()] = 1
            return point
        edges = self.cells.edges
        points, masses = start.atoms(edges)
        owners = np.searchsorted(edges[1:-1], points.mean(axis=1), side="right")
        shares: Floats = np.bincount(owners, masses.sum(axis=1), self.nodes.size) / masses.sum()
        return shares

    def rates(self, equation: FokkerPlanck, times: Floats) -> Rates:
        """With u = D p, the spacing h and the cell Péclet number P = h g/D at the midpoint,

            J_j = [u_j / exprel(−P) − u_(j+1) / exprel(P)] / h,

        which is exact for a steady flux (Chang and Cooper, "A practical difference scheme for
        Fokker-Planck equations"; Scharfetter and Gummel). No rate is negative, and each flux leaves
        one cell and enters the next, so the scheme is positive and conserves mass.
        """
        # Nodes and midpoints by turns, without the node on the lower end.
        places = self.intervals.points(np.array([0.0, 0.5]))
        points, gaps = (values.ravel()[None, 1:].repeat(times.size, axis=0) for values in places)
        drift, diffusion, killing = equation.coefficients(points, gaps, times)
        spacings = self.intervals.widths
        peclet = spacings * drift[:, ::2] / diffusion[:, ::2]
        against = 1 / special.exprel(np.abs(peclet))
        escaping = diffusion[:, 1::2] / self.cells.widths
        down = ((against - np.minimum(peclet, 0)) / spacings)[:, :-1] * escaping
        up = ((against + np.maximum(peclet, 0)) / spacings)[:, 1:] * escaping
        down[:, 0] *= equation.ends[0].absorbs
        up[:, -1] *= equation.ends[1].absorbs
        return Rates(down, up, 0 * up if killing is None else killing[:, 1::2])
