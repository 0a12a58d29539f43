"""The chain, carried to the output times as the modes of a finer method would be."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Answer
from fpsolver._methods.budget import Budget
from fpsolver._methods.chang_cooper.chain import Grid, Guide
from fpsolver._methods.diffusion import layout
from fpsolver._methods.diffusion.accuracy.figures import Figures
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.layout import Span
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, ChangingScheme, Leg
from fpsolver._methods.diffusion.space.condensation import LOWER_FLUX, MASS, PORTS, UPPER_FLUX
from fpsolver._methods.diffusion.space.scheme import Scheme
from fpsolver._methods.diffusion.space.sources import Source
from fpsolver._methods.diffusion.space.tips import Tip
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._methods.diffusion.time.evolve import evolve
from fpsolver._methods.profile import Profile
from fpsolver._problem.equation import FokkerPlanck

MAX_VALUES = 30_000_000  # cells × times
# Time is solved so well that the cells alone decide the error.
BUDGET = Budget(tol=3e-8)
_USUAL_CELLS = 2_000  # a mesh of more than this may take longer in proportion


def span_for(equation: FokkerPlanck, times: Floats) -> Span:
    return Span.between(equation, 0.0, float(times[-1]), times, np.array(equation.breakpoints))


def solve_on(
    cells: int, equation: FokkerPlanck, start: Source, times: Floats, effort: Effort
) -> Answer:
    """The answer on `cells` cells. Its error is taken as its distance from one on half as many."""
    if cells * times.size > MAX_VALUES:
        raise ValueError(
            f"cells={cells} at {times.size:,} times is too much: keep their product within "
            f"{MAX_VALUES:,}"
        )
    aim = Aim.first(BUDGET)
    span = span_for(equation, times)
    guide = Guide.of(span, start, aim)
    if equation.time_dependent:
        span = replace(span, stops=layout.stops_in(span, guide.survey, BUDGET))
    aim = replace(aim, depth=math.inf)  # the cells fill the domain, however few survive
    effort.left *= max(1, cells / _USUAL_CELLS)
    fine, coarse = (
        _solve(guide.grid(count), guide, span, start, aim, effort) for count in (cells, cells // 2)
    )
    pairs = zip(coarse.profiles, fine.profiles, strict=True)
    gaps = np.array([poorer.distance(better) for poorer, better in pairs])
    both = Figures(
        *(np.concatenate(parts) for parts in zip(fine.figures, coarse.figures, strict=True))
    )
    both = both._replace(offset=both.offset + both.origin - both.origin[0])
    lower, upper = span.domain
    in_survival, *others = both.gaps(signed=lower < 0 < upper)
    error = np.max([in_survival + gaps + fine.noise, *others], axis=0)
    return fine.figures.answer(fine.rates, error, fine.profiles)


@dataclass(frozen=True)
class _Run:
    figures: Figures
    rates: Floats
    profiles: list[Profile]
    noise: Floats  # the error from time, and from dropping negative masses


def _solve(grid: Grid, guide: Guide, span: Span, start: Source, aim: Aim, effort: Effort) -> _Run:
    mesh = grid.cells
    tips = Tip(closed=False), Tip(closed=False)
    own = span.equation, 0.0, span.end, span.times, span.stops, mesh, tips, (1, 1)
    leg = _ChainLeg(*own, hazards=guide.survey.hazards, grid=grid)
    track = evolve(leg, np.tile(grid.masses(start)[:, None], (2, 1, 1)), aim, effort)
    effort.work.meshes -= 1  # the witness shares this one
    effort.work.cells -= mesh.size
    rows = slice(span.times.size)
    masses = track.modes[ANSWER, rows, :, 0]
    # A cell's mass sits on its node.
    leaning = (grid.nodes - mesh.edges[:-1]) / mesh.widths - 0.5
    moments = masses[None, ..., None] * leaning[:, None] ** np.arange(3)
    ends = span.domains(span.times)
    figures = Figures.of(leg.meshes(span.times), moments, track.lost[:WITNESS, rows], ends)
    noise = np.maximum(-masses, 0) + np.abs(masses - track.modes[WITNESS, rows, :, 0])
    return _Run(
        figures,
        track.rates[ANSWER, rows],
        [Profile.on_cells(mesh, np.maximum(row, 0)) for row in masses],
        noise.sum(axis=1) / np.maximum(np.abs(figures.survival[0]), SMALLEST_SURVIVAL),
    )


@dataclass(frozen=True, kw_only=True)
class _ChainLeg(Leg):
    """A cell is an element with one mode. The witness differs only in its rule in time."""

    grid: Grid

    @cached_property
    def constant_scheme(self) -> Scheme:
        once = self._chain(self.times[:1])
        return Scheme(once.local.repeat(len(self.sizes), axis=0), self.sizes, once.kills)

    def changing_scheme(self, role: int, slopes: Floats) -> ChangingScheme:
        return lambda _times, reading: self._chain(reading)

    def _chain(self, times: Floats) -> Scheme:
        down, up, killing = self.grid.rates(self.equation, times)
        local = np.zeros((*up.shape, PORTS, PORTS))
        local[..., MASS] = np.stack([down, -up, killing], axis=-1)
        local[..., MASS, LOWER_FLUX] = -1
        local[..., MASS, UPPER_FLUX] = 1
        local[..., LOWER_FLUX, LOWER_FLUX] = 1
        local[:, -1, UPPER_FLUX, UPPER_FLUX] = 1
        return Scheme(local, (1,) * times.size, self.equation.kills)
