"""Lays out a leg: surveys the equation, and puts edges wherever something is not smooth."""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from fpsolver._core.extremes import largest, smallest
from fpsolver._core.types import Floats
from fpsolver._methods.budget import Budget
from fpsolver._methods.diffusion.aim import MAX_ELEMENTS, Aim
from fpsolver._methods.diffusion.space import corners
from fpsolver._methods.diffusion.space.element import Basis, gauss
from fpsolver._methods.diffusion.space.motion import Motion
from fpsolver._methods.diffusion.space.probes import Medium, rolled_up
from fpsolver._methods.diffusion.space.sources import Point, Source
from fpsolver._methods.diffusion.space.survey import Survey
from fpsolver._methods.diffusion.space.tips import Tip
from fpsolver._methods.diffusion.time import changes
from fpsolver._methods.diffusion.time.changes import domains, within
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.mesh import Mesh
from fpsolver._problem.equation import Coefficients, FokkerPlanck

_SURVEY_SHARES = np.linspace(0, 1, 17)  # bounds of its times; each stop adds one more
_MOST_SURVEY_TIMES = 400
_WATCHED = np.linspace(0, 1, 24)  # places along the mesh, where sudden changes are looked for
_SCAN_PIECES = 128  # with 25 samples each, across the region that mass reaches
_SCAN_TIMES = np.array([0.07, 0.52, 0.97])  # as shares of the span
_SMOOTH_AFTER = 2.0  # an element this many diffusion lengths wide resolves whatever the start was
_SPIKE_MARGIN = 5.0  # the modes of a spike do not fall, so the last two tell only a part
_RESOLVED = 1e12  # widths of a peak in its position, beyond which floats cannot resolve it
_NARROWEST = 1e-135
_MOST_CUTS = 60
_HARDLY_FINER = 0.3  # elements
_WHOLE = np.ones(1)
_SINGULAR_RATIO = 4.0  # of the distances of an element's edges from a singular end


@dataclass(frozen=True, eq=False)
class Span:
    """A stretch of time in which no end jumps, with the outputs and the stops in it."""

    equation: FokkerPlanck
    begin: float
    end: float
    times: Floats
    stops: Floats
    is_searched: bool = False  # for further stops

    @classmethod
    def between(
        cls, equation: FokkerPlanck, begin: float, end: float, times: Floats, stops: Floats
    ) -> "Span":
        """With those of the increasing `times` and `stops` that lie in it."""
        own = times[bisect_right(times, begin) : bisect_right(times, end)]
        inside = stops[bisect_right(stops, begin) : bisect_left(stops, end)]
        return cls(equation, begin, end, own, inside)

    def part(self, begin: float, end: float) -> "Span":
        part = self.between(self.equation, begin, end, self.times, self.stops)
        return replace(part, is_searched=self.is_searched)

    @cached_property
    def domain(self) -> tuple[float, float]:
        return self.equation.domain(self._readable[0] if self.equation.moves else 0.0)

    @property
    def first(self) -> float:
        """The time from its beginning to the first moment that must be resolved."""
        return min([*self.times[:1].tolist(), self.end]) - self.begin

    def domains(self, times: Floats) -> Floats:
        if not self.equation.moves:
            return np.array([self.domain]).repeat(times.size, axis=0)
        return domains(
            self.equation, np.minimum(np.maximum(times, self._readable[0]), self._readable[1])
        )

    @cached_property
    def _readable(self) -> tuple[float, float]:
        """The first and the last time at which the ends are its own, and have not jumped."""
        begin, end = within(self.begin, self.end)
        return changes.nearest_before_jump(
            self.equation, begin, self.begin
        ), changes.nearest_before_jump(self.equation, end, self.end)

    def motion(self, pins: Floats | None = None) -> Motion | None:
        """That of a mesh which follows the ends, and stands still at the `pins`."""
        if not self.equation.moves:
            return None
        still = np.empty(0) if pins is None else pins
        lower, upper = self.equation.ends
        finite = slice(int(lower.is_infinite), -1 if upper.is_infinite else None)

        def at(times: Floats) -> Floats:
            ends = self.domains(times)
            knots = ends
            if still.size:
                knots = np.column_stack([ends[:, 0], np.tile(still, (times.size, 1)), ends[:, 1]])
            return knots[:, finite]

        return Motion(at(np.array([self.begin]))[0], at)

    def medium_about(self, centre: float) -> Medium:
        """A ring is unrolled, so that the `centre` lies in its middle."""
        medium = self._medium()
        if not self.equation.is_ring:
            return medium
        lower, upper = self.domain
        half = (upper - lower) / 2

        def unrolled(points: Floats, gaps: Floats) -> Coefficients:
            inside = np.nextafter(lower, upper), np.nextafter(upper, lower)
            return medium.sample(np.clip(rolled_up(points, lower, upper), *inside), gaps)

        return medium._replace(domain=(centre - half, centre + half), sample=unrolled)

    def _medium(self) -> Medium:
        equation = self.equation
        motion = self.motion()
        if motion is None and not equation.time_dependent:
            now = np.array([self.begin])

            def constant(points: Floats, gaps: Floats) -> Coefficients:
                return equation.coefficients(points[None], gaps[None], now)

            return Medium(equation, self.domain, constant, _WHOLE)

        ends = self.begin + _SURVEY_SHARES * (self.end - self.begin)
        if self.stops.size:
            stride = math.ceil((self.stops.size + 1) / _MOST_SURVEY_TIMES)
            ends = np.union1d(ends, self.stops[::stride])
        # The first time stands for no part of the span. It shows the early diffusion.
        begins = np.concatenate([ends[:1], ends[:-1]])
        ends[0] += self.first
        times = (begins + ends) / 2
        durations = ends - begins

        def changing(points: Floats, gaps: Floats) -> Coefficients:
            if motion is None:
                return equation.coefficients(points[None], gaps, times)
            carried = motion.carrying(points)
            before, moved, after = motion.at(np.concatenate([begins, times, ends])).reshape(
                3, times.size, -1
            )
            speeds = (after - before) / durations[:, None]
            drift, diffusion, killing = equation.coefficients(carried(moved), gaps, times)
            stretch = motion.stretching(points)(moved)
            relative = (drift - carried.change(speeds)) / stretch
            return Coefficients(relative, diffusion / stretch**2, killing)

        shares = durations / (self.end - self.begin)
        shares[0] = 0
        early = int(np.count_nonzero(times < self.begin + self.first))
        return Medium(equation, self.domain, changing, shares, early)


def stacked(coefficients: Coefficients) -> Floats:
    """g, D and any κ along a new second axis."""
    return np.concatenate([own[:, None] for own in coefficients if own is not None], axis=1)


class Terrain:
    """The coefficients along a mesh, as far as their corners matter."""

    @classmethod
    def of(cls, span: Span, survey: Survey, aim: Aim) -> "Terrain":
        """Across the region that the survey expects mass to reach."""
        return cls(span, None if span.equation.is_smooth else survey.outline(), survey.tips, aim)

    def __init__(self, span: Span, mesh: Mesh | None, tips: tuple[Tip, Tip], aim: Aim) -> None:
        self.corners = np.empty(0)
        if mesh is None:
            return
        self._equation = span.equation
        self._limit = aim.budget.roughness
        self._length = float(mesh.edges[-1] - mesh.edges[0])
        self._duration = span.end - span.begin
        self._upper = span.domain[1]
        # The element on a singular end builds its power in, or is graded already.
        self._inner = slice(int(tips[0].is_singular), -1 if tips[1].is_singular else None)
        shares = _SCAN_TIMES if span.equation.time_dependent else _SCAN_TIMES[:1]
        self._times = span.begin + shares * self._duration
        # Where the ends move, only what is inside them at all those times can be looked at.
        ends = span.domains(self._times)
        self._bounds = largest(ends[:, 0]), smallest(ends[:, 1])
        parts = math.ceil(_SCAN_PIECES / mesh.size)
        edges = self._within(mesh.at(np.arange(mesh.size * parts + 1) / parts))
        if edges.size > 1:
            self.corners = corners.corners(self._sampled, edges, self._scale, self._limit)

    def fitted(self, mesh: Mesh, *, thoroughly: bool = False) -> Mesh:
        """`mesh` with an edge on each corner, and as many around it as a narrow bump needs."""
        if not (self.corners.size or thoroughly):
            return mesh
        mesh = mesh.including(self.corners)
        edges = self._within(mesh.edges)
        return mesh.including(corners.smooth_pieces(self._sampled, edges, self._scale, self._limit))

    def _within(self, edges: Floats) -> Floats:
        edges = np.minimum(np.maximum(edges[self._inner], self._bounds[0]), self._bounds[1])
        return edges if np.count_nonzero(edges[1:] <= edges[:-1]) == 0 else np.unique(edges)

    def _sampled(self, points: Floats) -> Floats:
        rows = points[None]
        values = stacked(self._equation.coefficients(rows, self._upper - rows, self._times))
        return values.reshape(-1, *points.shape)

    def _scale(self, values: Floats, _widths: Floats) -> Floats:
        """A drift counts against the diffusion across the mesh, and killing against the time."""
        sizes: Floats = np.abs(values).max(axis=-1).reshape(self._times.size, -1, values.shape[1])
        sizes[:, 0] += sizes[:, 1] / self._length
        sizes[:, 2:] += 1 / self._duration
        return sizes.reshape(len(values), -1)


def mesh_of(survey: Survey) -> Mesh:
    if not survey.size < MAX_ELEMENTS:
        raise UnmetError("the drift is too strong against the diffusion for any mesh")
    if survey.core * _RESOLVED < abs(survey.probes.cloud.centre) or survey.core < _NARROWEST:
        raise UnmetError("the density stays narrower than floats can resolve")
    return survey.mesh


def resolving(mesh: Mesh, source: Source, span: Span, basis: Basis, limit: float) -> Mesh:
    """`mesh`, cut until it holds `source` to `limit`, or will once diffusion has smoothed it."""
    if isinstance(source, Point):
        mesh = mesh.including(np.array([source.place]))
    when = np.array([span.begin + span.first / 2])
    for _ in range(_MOST_CUTS):
        points, gaps = mesh.points(gauss(1)[0])
        lengths = 0.0
        if span.first:
            ends = span.domains(when)[0]
            inside = np.clip(
                points.T, np.nextafter(ends[0], np.inf), np.nextafter(ends[1], -np.inf)
            )
            diffusion = span.equation.coefficients(inside, gaps.T, when).diffusion[0]
            lengths = _SMOOTH_AFTER * np.sqrt(diffusion * span.first)
        modes = source.modes(mesh, basis)
        rough = _SPIKE_MARGIN * basis.roughness(modes) > limit
        if span.first:  # a start need not meet the condition on an end, and then makes a layer
            rough[[0, -1]] |= np.abs(modes[[0, -1]]).sum(axis=-1) > limit
        rough &= (mesh.widths > lengths) & (mesh.most_parts() > 1)
        if not rough.any() or mesh.size > MAX_ELEMENTS:
            break
        mesh = mesh.cut(1 + rough)
    return mesh


def graded_to_tips(mesh: Mesh, tips: tuple[Tip, Tip]) -> Mesh:
    """`mesh` with no element that is wide against its distance from a singular end."""
    extra = []
    for side, inward in enumerate((1, -1)):
        if tips[side].is_singular:
            distances = mesh.gaps[-2::-1] if side else mesh.edges[1:] - mesh.edges[0]
            for near, far in pairwise(distances.tolist()):
                count = math.ceil(math.log(far / near, _SINGULAR_RATIO))
                extra.append(mesh.edges[-side] + inward * np.geomspace(near, far, count + 1)[1:-1])
    return mesh.including(np.concatenate(extra)) if extra else mesh


def as_fine_as(mesh: Mesh, earlier: Mesh) -> Mesh:
    """`mesh`, cut wherever an `earlier` one was refined beyond it."""
    counts = np.diff(np.interp(mesh.edges, earlier.edges, np.arange(earlier.size + 1)))
    parts = np.clip(np.ceil(counts - _HARDLY_FINER), 1, mesh.most_parts())
    return mesh.cut(parts.astype(np.int64))


def stops_in(span: Span, survey: Survey, budget: Budget) -> Floats:
    """The span's stops, and the times at which a coefficient changes suddenly."""
    mesh = survey.outline()
    points = mesh.at(0.5 + _WATCHED * (mesh.size - 1))
    motion = span.motion()
    carried = None if motion is None else motion.carrying(points)

    def sampled(elapsed: Floats) -> Floats:
        times = (span.begin + elapsed).clip(*changes.within(span.begin, span.end))
        rows = points[None]
        if motion is not None and carried is not None:
            rows = carried(motion.at(times))
        values = stacked(span.equation.coefficients(rows, rows, times))
        return values.reshape(times.size, -1)

    duration = span.end - span.begin
    found = changes.sudden_changes(
        sampled, span.stops - span.begin, duration, budget.roughness, changes.SAMPLES_FOR_PULSES
    )
    if found.size == span.stops.size:
        return span.stops
    return changes.snapped(span.begin + found, np.union1d(span.stops, span.times))
