"""The density that no longer changes."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from fpsolver._core.errors import warn
from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer, Work
from fpsolver._methods.budget import Budget
from fpsolver._methods.diffusion import layout
from fpsolver._methods.diffusion.accuracy.control import Course, Outcome, settle
from fpsolver._methods.diffusion.accuracy.estimate import Estimate
from fpsolver._methods.diffusion.aim import MAX_ELEMENTS, Aim
from fpsolver._methods.diffusion.layout import Span, Terrain
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track
from fpsolver._methods.diffusion.space.element import Basis, Exponents, element
from fpsolver._methods.diffusion.space.paths import FOREVER
from fpsolver._methods.diffusion.space.probes import Cloud, Probes
from fpsolver._methods.diffusion.space.sources import Source
from fpsolver._methods.diffusion.space.survey import Survey, UnboundedError
from fpsolver._methods.diffusion.space.tips import Tip
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.mesh import Mesh
from fpsolver._problem.equation import FokkerPlanck

# z (z − A)⁻¹ c is the steady state for any c, once z is below every rate that floats can hold.
_VANISHING_RATE = 1e-260
_SOURCE = 1e-90  # so that neither the flux nor the mass leaves the range of floats
_FIRST_ELEMENTS = 16
_RATIO = 2.0  # between the distances of neighbouring edges, toward a rough end or infinity
_STAGE = 2  # such elements that are added at a time, at first
_EMPTY = 700.0  # e-folds below the peak, past which no other well is looked for
_FARTHEST = 1e100
_DEEPEST = 1e-130
_E_FOLDS = 6.0  # in one element
_UNSEEN_RISE = 0.25  # of the range at the nodes: how much higher the density may be between them
_MOST_CUTS = 80
_MOST_RECENTRINGS = 20  # each gains the 16 digits of a float


def steady_state(
    budget: Budget, equation: FokkerPlanck, start: Source, reset: Source | None, work: Work
) -> list[Answer]:
    """The steady density, as an answer with one row. `start` only says where to look first."""
    span = Span(equation, 0.0, FOREVER, np.array([FOREVER]), np.empty(0))
    loses = equation.kills or any(end.absorbs for end in equation.ends)
    if equation.is_ring or loses:
        return settle(_Flowing(span, reset or start, reset, work), Aim.first(budget))
    course = _Balanced(span, start, None, work)
    [answer] = settle(course, Aim.first(budget))
    if course.moments < 2:
        missing = "std is inf" if course.moments else "mean is nan and std inf"
        warn(f"the steady density falls too slowly to have a variance, so {missing}")
        mean = answer.mean if course.moments else np.array([np.nan])
        answer = replace(answer, mean=mean, std=np.array([np.inf]))
    return [answer]


def _no_steady_state(cause: str) -> ValueError:
    return ValueError(
        f"problem has no steady state, as {cause}: add a drift that holds it back, or use solve"
    )


class _Steady(Course):
    moments = 2  # how many of them exist

    def __init__(self, span: Span, origin: Source, reset: Source | None, work: Work) -> None:
        super().__init__(0.0 if reset is None else reset.error)
        self.span = span
        self.origin = origin
        self.reset = reset
        self.work = work

    def run(self, aim: Aim) -> list[Outcome]:
        if not self.legs:
            mesh, tips = self._lay_out(aim)
            times = np.array([np.inf])
            own = self.span.equation, 0.0, np.inf, times, self.span.stops, mesh, tips, aim.sizes
            self.legs = [Leg(*own, reset=self.reset)]
        [leg] = self.legs
        self.work.meshes += len(leg.sizes)
        self.work.cells += leg.mesh.size * sum(leg.sizes)
        modes, rates = (both[:, None] for both in self._solve(leg))
        lost = 1.0 * (rates != 0)  # in time, all the mass passes wherever any does
        beside_cuts = np.append(np.abs(modes[WITNESS, 0, [0, -1], 0]), 0) * leg.leaks
        track = Track(modes, lost, rates, beside_cuts[None], modes[ANSWER, 0])
        ends = np.array([self.span.domain])
        estimate = Estimate.of(leg, track, np.zeros((2, 3)), ends, aim.budget, self.moments)
        return [Outcome(leg, aim, track.occupation, track, estimate)]

    def _lay_out(self, aim: Aim) -> tuple[Mesh, tuple[Tip, Tip]]:
        raise NotImplementedError

    def _solve(self, leg: Leg) -> tuple[Floats, Floats]:
        """The modes and the rates of the answer and the witness."""
        raise NotImplementedError


class _Flowing(_Steady):
    """Mass goes round a ring, or is lost and comes back."""

    def _lay_out(self, aim: Aim) -> tuple[Mesh, tuple[Tip, Tip]]:
        span = self.span
        cloud = self.origin.cloud(aim.reach)
        if span.equation.is_ring:
            cloud = Cloud(cloud.centre, 0.0, -math.inf, math.inf)
        try:
            survey = Survey.of(span.medium_about(cloud.centre), cloud, FOREVER, FOREVER, aim)
        except UnboundedError:
            raise _no_steady_state("mass spreads toward infinity, or its variance does") from None
        mesh = Terrain.of(span, survey, aim).fitted(layout.mesh_of(survey))
        if self.reset is not None:
            basis = Basis(aim.modes, (survey.tips[0].exponent, survey.tips[1].exponent))
            mesh = layout.resolving(mesh, self.reset, span, basis, aim.budget.element)
        return layout.graded_to_tips(mesh, survey.tips), survey.tips

    def _solve(self, leg: Leg) -> tuple[Floats, Floats]:
        sources = np.zeros((len(leg.sizes), leg.mesh.size, leg.basis.size))
        # From opposite ends, so that the two disagree if a barrier keeps them apart.
        sources[[ANSWER, WITNESS], [0, -1], 0] = _SOURCE
        z = np.full((len(sources), 1), _VANISHING_RATE)
        modes, rates = leg.constant_scheme.solve(z, sources)
        self.work.linear_solves += z.size
        scale = _VANISHING_RATE / _SOURCE
        return scale * modes[:, 0], scale * rates[:, 0]


class _Balanced(_Steady):
    """Nothing flows, so p ∝ exp(∫ g/D ds)/D. Its logarithm passes over barriers of any height."""

    def _lay_out(self, aim: Aim) -> tuple[Mesh, tuple[Tip, Tip]]:
        centre = self.origin.cloud(0.0).centre
        probes = Probes.toward_the_ends(
            self.span.medium_about(centre), Cloud(centre, 0, centre, centre), 1.0
        )
        tips = probes.tips[0], probes.tips[1]
        if any(tip.sticks for tip in tips):
            raise _no_steady_state("mass piles up on an end itself")
        basis = Basis(aim.modes, (tips[0].exponent, tips[1].exponent))
        mesh = self._first_mesh(probes)
        mesh = self._far_enough(mesh, tips, basis, centre, aim)
        mesh = Terrain(self.span, mesh, tips, aim).fitted(mesh, thoroughly=True)
        mesh = layout.graded_to_tips(mesh, tips)
        # A peak narrower than the spacing of the nodes would otherwise go unseen.
        for _ in range(_MOST_CUTS):
            logs = self._log_masses(mesh, tips, basis)
            nodes = basis.each("nodes", mesh.size)
            smooth = logs.copy()  # without the powers that the end elements build in
            smooth[0] -= tips[0].exponent * np.log(nodes[0])
            smooth[-1] -= tips[1].exponent * np.log1p(-nodes[-1])
            ranges = np.ptp(smooth, axis=1)
            matters = logs.max(axis=1) + _UNSEEN_RISE * ranges > logs.max() - aim.reach
            is_steep = matters & (ranges > _E_FOLDS) & (mesh.most_parts() > 1)
            is_steep[[0, -1]] &= [tip.is_smooth for tip in tips]
            if not is_steep.any():
                return mesh, tips
            mesh = mesh.cut(1 + is_steep)
            if mesh.size > MAX_ELEMENTS:
                break
        raise UnmetError("the mesh would need too many elements")

    def _first_mesh(self, probes: Probes) -> Mesh:
        domain = self.span.domain
        down, up = probes.lengths
        lower = domain[0] if probes.ends_at_wall[0] else probes.cloud.centre - down
        upper = domain[1] if probes.ends_at_wall[1] else probes.cloud.centre + up
        edges = [np.linspace(lower, upper, _FIRST_ELEMENTS + 1)]
        for side, inward in enumerate((1, -1)):
            if not probes.tips[side].is_smooth:
                nearest = max(_DEEPEST * (upper - lower), 1e-12 * abs(domain[side]))
                count = math.log((upper - lower) / _FIRST_ELEMENTS / nearest, _RATIO)
                edges.append(domain[side] + inward * nearest * _RATIO ** np.arange(count))
        return Mesh.between(np.unique(np.concatenate(edges)))

    def _far_enough(
        self, mesh: Mesh, tips: tuple[Tip, Tip], basis: Basis, centre: float, aim: Aim
    ) -> Mesh:
        """With elements toward either infinite end, until the density there is nothing."""
        stage = _STAGE
        while True:
            logs = self._log_masses(mesh, tips, basis).max(axis=1)
            logs -= logs.max()
            distances = np.abs(mesh.edges[[0, -1]] - centre)
            is_open = np.array([tip.is_cut for tip in tips]) & (logs[[0, -1]] > -_EMPTY)
            growing = is_open & (distances < _FARTHEST)
            if not growing.any():
                break
            steps = _RATIO ** np.arange(1, stage + 1)
            lower = centre - distances[0] * steps[::-1][: stage * growing[0]]
            upper = centre + distances[1] * steps[: stage * growing[1]]
            mesh = Mesh.between(np.concatenate([lower, mesh.edges, upper]))
            stage += stage // 2

        is_rough = np.array([not tip.is_smooth and not tip.exponent for tip in tips])
        if ((is_open | is_rough) & (logs[[0, -1]] > math.log(aim.budget.unseen))).any():
            raise _no_steady_state("mass drifts on toward an end for ever")
        spans = np.log(np.abs(mesh.edges[:-1] - centre) + mesh.widths)
        for order in (2, 1):
            weighed = logs + order * spans
            if (is_open & (weighed[[0, -1]] - weighed.max() > math.log(aim.budget.unseen))).any():
                self.moments = order - 1
        return mesh

    def _solve(self, leg: Leg) -> tuple[Floats, Floats]:
        both = np.zeros((len(leg.sizes), leg.mesh.size, leg.basis.size))
        for role, size in enumerate(leg.sizes):
            basis = Basis(size, leg.basis.exponents)
            logs = self._log_masses(leg.mesh, leg.tips, basis)
            modes = basis.apply("projection", np.exp(logs - logs.max()))
            both[role, :, :size] = modes / modes[:, 0].sum()
        return both, np.zeros((len(both), 3))

    def _log_masses(self, mesh: Mesh, tips: tuple[Tip, Tip], basis: Basis) -> Floats:
        """ln of the mass in du at the nodes of each element, but for a constant."""
        points, gaps = mesh.points(basis.each("nodes", mesh.size))
        drift, diffusion, _ = self.span.equation.coefficients(points, gaps, self.span.times)
        slopes = drift / diffusion
        logs = np.log(mesh.widths[:, None]) - np.log(diffusion)
        # The part γ/d of the slope is integrated exactly.
        distances = points - mesh.edges[0], gaps
        for tip, inward, distance in zip(tips, (1, -1), distances, strict=True):
            if tip.bias:
                slopes -= inward * tip.bias / distance
                logs += tip.bias * np.log(distance)
        integrals = slopes @ _antiderivative(basis.size, (0.0, 0.0))
        for index, own in basis.weighted():
            integrals[index] = slopes[index] @ _antiderivative(basis.size, own.exponents)
        integrals *= mesh.widths[:, None]
        total: Floats = (
            logs + _summed_from_the_peak(integrals[:-1, -1])[:, None] + integrals[:, :-1]
        )
        return total


def _summed_from_the_peak(rises: Floats) -> Floats:
    """The heights that `rises` lead to. A sum from afar may be too large to keep any digits."""
    peak = 0
    for _ in range(_MOST_RECENTRINGS):
        below = -rises[:peak][::-1].cumsum()[::-1]
        heights = np.concatenate([below, [0], rises[peak:].cumsum()])
        if not heights.max() > 1:
            break
        peak = int(heights.argmax())
    return heights


@cache
def _antiderivative(size: int, exponents: Exponents) -> Floats:
    """From a function at the nodes to its integrals from 0 to each node, and to 1."""
    legendre = np.polynomial.legendre
    x = 2 * element(size, exponents).nodes - 1
    integrals = legendre.legint(np.linalg.inv(legendre.legvander(x, size - 1)), lbnd=-1) / 2
    table: Floats = legendre.legval(np.append(x, 1), integrals)
    return table
