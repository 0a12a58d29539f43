"""The density from its start to the output times, within a budget.

Time is cut into legs, each with a mesh of its own: one for each span between the jumps of an end,
and up to three where a narrow peak leaves a wall, travels, and arrives.
"""

import math
from dataclasses import replace
from itertools import count, pairwise

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer
from fpsolver._methods.budget import Budget
from fpsolver._methods.diffusion import layout
from fpsolver._methods.diffusion.accuracy.control import Course, Outcome, settle
from fpsolver._methods.diffusion.accuracy.estimate import Estimate
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.handover import Handover, close
from fpsolver._methods.diffusion.layout import Span, Terrain
from fpsolver._methods.diffusion.leg import ANSWER, Leg
from fpsolver._methods.diffusion.space.element import Basis
from fpsolver._methods.diffusion.space.motion import Motion
from fpsolver._methods.diffusion.space.needs import window_elements
from fpsolver._methods.diffusion.space.probes import Cloud
from fpsolver._methods.diffusion.space.sources import Point, Source
from fpsolver._methods.diffusion.space.survey import Survey
from fpsolver._methods.diffusion.space.tips import CUT
from fpsolver._methods.diffusion.time import changes, frame
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._methods.diffusion.time.evolve import evolve
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.mesh import Mesh
from fpsolver._problem.equation import FokkerPlanck

_FRAME_FROM = 30  # elements in a fixed mesh, above which a travelling one may be cheaper
# E-folds of drift, from which a window is looked for: with a small mesh, and with a large one.
_FAR = 600.0
_FAR_ENOUGH = 50.0  # fewer cannot carry a peak over the widths that would repay it
_ROUNDED_POSITION = 3e-16
_PIN_SAMPLES = 129
_MOST_LEGS = 100


def solve_to(
    budget: Budget,
    equation: FokkerPlanck,
    start: Source,
    reset: Source | None,
    times: Floats,
    effort: Effort,
) -> list[Answer]:
    """The answers at the increasing, positive `times`."""
    course = _Transient(equation, start, reset, times, budget, effort)
    return settle(course, Aim.first(budget, float(times[-1])))


class _Transient(Course):
    def __init__(
        self,
        equation: FokkerPlanck,
        start: Source,
        reset: Source | None,
        times: Floats,
        budget: Budget,
        effort: Effort,
    ) -> None:
        super().__init__(start.error + (0.0 if reset is None else reset.error))
        self.equation = equation
        self.start = start
        self.reset = reset
        self.effort = effort
        self.meeting = changes.meeting_time(equation, float(times[-1]))
        self.spans = _spans(equation, times, self.meeting, budget)
        self.window: frame.Frame | None = None  # that follows a narrow peak
        self.earlier: list[Leg] = []
        self.advantage = 0.0  # the largest that any survey has found
        self.toll = 0.0  # from the last survey, for a window that has none

    @property
    def itinerary(self) -> list[Span]:
        """One for each leg."""
        if self.window is None:
            return self.spans
        [span] = self.spans
        bounds = span.begin, self.window.begin, self.window.end, span.end
        return [span.part(begin, end) for begin, end in pairwise(bounds) if begin < end]

    def start_over(self) -> None:
        self.earlier = self.legs
        self.window = None
        super().start_over()

    def run(self, aim: Aim) -> list[Outcome]:
        outcomes: list[Outcome] = []
        handover = Handover.of(self.start)
        for index in count():
            handover = handover.into(self.itinerary[index])
            if index == len(self.legs):
                self.legs.append(self._lay_out(index, handover.sources[ANSWER], aim))
            leg = self.legs[index]
            aim = aim.for_advantage(self.advantage)
            starts = handover.modes(leg)
            is_last = index + 1 == len(self.itinerary)
            closes = is_last and self.meeting < math.inf
            track = evolve(leg, starts, aim, self.effort, closes=closes)
            estimate = None
            if leg.times.size:
                ends = self.itinerary[index].domains(leg.times)
                if closes:
                    close(leg, track, ends)
                estimate = Estimate.of(leg, track, handover.lost, ends, aim.budget)
            outcomes.append(Outcome(leg, aim, starts[ANSWER], track, estimate))
            if is_last:
                break
            handover = handover.after(leg, track)
        return outcomes

    def _lay_out(self, index: int, source: Source, aim: Aim) -> Leg:
        """The leg with this `index`. What its survey finds may cut its span into several."""
        span = self.itinerary[index]
        if self.window is not None and self.window.begin == span.begin:
            careful = aim.for_advantage(self.advantage)
            return replace(_in_window(span, self.window.motion, source, careful), toll=self.toll)
        cloud = self._cloud(source, aim)
        survey = _survey(span, cloud, aim)
        if self.window is None and self._finds_stops(index, survey, aim):
            return self._lay_out(index, source, aim)
        self.toll = survey.probes.toll
        self.advantage = max(self.advantage, survey.advantage)
        terrain = Terrain.of(span, survey, aim)
        if self.window is None and self._may_travel(survey):
            self.window = self._follow(cloud, terrain, aim)
            if self.window is not None:
                return self._lay_out(index, source, aim)

        mesh = self._mesh(index, source, survey, terrain, aim)
        motion = None
        if self.equation.moves:
            pins = self._pins(span, terrain, aim)
            mesh = mesh.including(pins)
            motion = span.motion(pins)
        return Leg(
            self.equation,
            span.begin,
            span.end,
            span.times,
            span.stops,
            mesh,
            survey.tips,
            aim.sizes,
            motion,
            self.reset,
            survey.hazards if index + 1 == len(self.itinerary) else None,
            survey,
            survey.probes.toll,
        )

    def _finds_stops(self, index: int, survey: Survey, aim: Aim) -> bool:
        """Whether the span gains stops, or is cut at them. Each is searched only once."""
        span = self.spans[index]
        if self.equation.time_dependent and not span.is_searched:
            stops = layout.stops_in(span, survey, aim.budget)
            self.spans[index] = replace(span, stops=stops, is_searched=True)
            if stops.size > span.stops.size:
                return True
        if not (0 < span.stops.size <= _MOST_LEGS and any(tip.varies for tip in survey.tips)):
            return False
        # Between jumps the power on an end may be constant, and can then be built in.
        bounds = [span.begin, *span.stops.tolist(), span.end]
        self.spans[index : index + 1] = [span.part(*pair) for pair in pairwise(bounds)]
        return True

    def _may_travel(self, survey: Survey) -> bool:
        """Whether a window that follows the peak is allowed, and may be cheaper."""
        needed = _FAR if survey.size < _FRAME_FROM else _FAR_ENOUGH
        if survey.hazards.carried < needed or len(self.spans) > 1:
            return False
        centre = survey.probes.cloud.centre
        domain = self.spans[0].domain
        is_on_tip = centre in domain and survey.tips[centre != domain[0]].is_singular
        return not (self.equation.moves or survey.probes.circulates or is_on_tip)

    def _mesh(self, index: int, source: Source, survey: Survey, terrain: Terrain, aim: Aim) -> Mesh:
        span = self.itinerary[index]
        mesh = terrain.fitted(layout.mesh_of(survey))
        centre = survey.probes.cloud.centre
        for placed in (source, self.reset):
            if placed is not None and not (isinstance(placed, Point) and placed.place == centre):
                basis = Basis(aim.modes, (survey.tips[0].exponent, survey.tips[1].exponent))
                mesh = layout.resolving(mesh, placed, span, basis, aim.budget.element)
        mesh = layout.graded_to_tips(mesh, survey.tips)
        if len(self.earlier) == len(self.itinerary) and self.earlier[index].begin == span.begin:
            return layout.as_fine_as(mesh, self.earlier[index].mesh)
        return mesh

    def _cloud(self, source: Source, aim: Aim) -> Cloud:
        """Where mass is, or will come back."""
        cloud = source.cloud(aim.reach)
        lowest, highest = cloud.lowest, cloud.highest
        if self.equation.is_ring:
            lowest, highest = -math.inf, math.inf
        elif self.reset is not None:
            again = self.reset.cloud(aim.reach)
            lowest = min(lowest, again.lowest)
            highest = max(highest, again.highest)
        return Cloud(cloud.centre, cloud.spread, lowest, highest)

    def _follow(self, cloud: Cloud, terrain: Terrain, aim: Aim) -> frame.Frame | None:
        """A window that follows the peak, if one can."""
        span = self.spans[0]
        # A mesh that moves cannot keep an edge on a corner that stands still.
        walls = np.concatenate([span.domain[:1], terrain.corners, span.domain[1:]])
        above = min(int(walls.searchsorted(cloud.centre, side="right")), walls.size - 1)
        room = float(walls[above - 1]), float(walls[above])
        half_width = math.sqrt(2 * aim.reach)
        return frame.follow(self.equation, cloud, room, span.times, span.stops, half_width)

    def _pins(self, span: Span, terrain: Terrain, aim: Aim) -> Floats:
        """The places that keep an edge while the ends move: corners, and the reset."""
        if self.reset is None and not terrain.corners.size:
            return terrain.corners
        ends = span.domains(np.union1d(np.linspace(span.begin, span.end, _PIN_SAMPLES), span.stops))
        lowest = ends[:, 0].max()
        highest = ends[:, 1].min()
        pins = terrain.corners
        if self.reset is not None:
            cloud = self.reset.cloud(-math.log(aim.budget.unseen))
            if cloud.lowest < lowest or cloud.highest > highest or self.meeting < math.inf:
                raise ValueError(
                    f"reset at {cloud.centre:g} lies outside the domain at some time, as an end "
                    "moves past it: give a place that stays inside"
                )
            pins = np.union1d(pins, [cloud.lowest, cloud.highest])
        inside: Floats = pins[(pins > lowest) & (pins < highest)]
        return inside


def _survey(span: Span, cloud: Cloud, aim: Aim) -> Survey:
    return Survey.of(span.medium_about(cloud.centre), cloud, span.first, span.end - span.begin, aim)


def _in_window(span: Span, window: Motion, source: Source, aim: Aim) -> Leg:
    lower, upper = window.knots.tolist()
    half = window_elements(aim)
    middle = source.place if isinstance(source, Point) else (lower + upper) / 2
    edges = np.append(
        np.linspace(lower, middle, half + 1), np.linspace(middle, upper, half + 1)[1:]
    )
    if (upper - lower) * aim.budget.element < _ROUNDED_POSITION * half * abs(middle):
        raise UnmetError("the density stays narrower than floats can resolve")
    mesh = Mesh.between(edges)
    if not isinstance(source, Point):
        mesh = layout.resolving(mesh, source, span, Basis(aim.modes), aim.budget.element)
    return Leg(
        span.equation,
        span.begin,
        span.end,
        span.times,
        span.stops,
        mesh,
        (CUT, CUT),
        aim.sizes,
        window,
    )


def _spans(equation: FokkerPlanck, times: Floats, meeting: float, budget: Budget) -> list[Span]:
    """The stretches between the jumps of the ends."""
    horizon = min(float(times[-1]), meeting)
    stops = np.array(equation.breakpoints)
    if not equation.moves:
        return [Span.between(equation, 0.0, horizon, times, stops)]
    if meeting < math.inf and not any(end.absorbs for end in equation.ends):
        raise ValueError(
            f"the ends of domain meet at t = {meeting:g} and both reflect, so the mass has nowhere "
            "to go: make one absorbing, or ask for earlier times"
        )
    moving = [end.moves for end in equation.ends]
    first = np.array(equation.domain(0.0))

    def travelled(times: Floats) -> Floats:
        shifts: Floats = (changes.domains(equation, times) - first)[:, moving]
        return shifts

    stops = changes.sudden_changes(
        travelled, stops, horizon, budget.roughness, changes.SAMPLES_FOR_ENDS
    )
    stops = changes.snapped(stops, times)
    stops = stops[stops < changes.within(0.0, horizon * (1 - changes.SAME_TIME))[1]]
    bounds = [0.0, *changes.jumps(equation, stops, horizon).tolist(), horizon]
    spans = [Span.between(equation, *pair, times, stops) for pair in pairwise(bounds)]
    # The last one also answers for the times after the ends have met.
    return [*spans[:-1], replace(spans[-1], times=times[times > bounds[-2]])]
