"""Error control: solve at finer and finer levels until two in a row agree."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from fpsolver._core import checks
from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer, Work
from fpsolver._methods.blas import one_blas_thread
from fpsolver._methods.budget import Budget
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.jumps import limits
from fpsolver._methods.jumps.evolution import evolve
from fpsolver._methods.jumps.mesh import extent, fits_floats
from fpsolver._methods.jumps.process import JumpProcess
from fpsolver._methods.jumps.track import Track
from fpsolver._methods.profile import Profile
from fpsolver._model.meme import MemeModel

MAX_CELLS = 1_000

_MOST_CHOSEN_CELLS = 750
_LEVELS = np.arange(-1, 5)  # past the last, round-off sets the error
_HOPED_GAIN = 15  # from one more level
_SMALLEST_PROMISED = 1e-250
_REMEDY = "try an exponent further from 2, or a narrower span of times"


class _Level(NamedTuple):
    """A window, a mesh and a step size. One level up, each errs about a tenth as much."""

    track: Track
    cells: int
    step_error: float


@dataclass(frozen=True)
class _Job:
    """One call of the solver."""

    process: JumpProcess
    start: float
    times: Floats
    sticks: bool
    work: Work
    advance: Callable[[float], object]

    def plan(self, level: float) -> _Level:
        first, last = self.times[[0, -1]].tolist()
        track = Track(self.process, self.start, first, last, 5e-5 * 0.1**level)
        cells = math.ceil(4 * 1.42**level * max(map(extent, track.outline)))
        return _Level(track, cells, 2e-3 * 0.15**level)

    def can_afford(self, level: float) -> bool:
        return level <= _LEVELS[-1] + 1 and self.plan(level).cells <= _MOST_CHOSEN_CELLS

    def run(self, level: _Level, progress: float) -> Answer:
        if not all(fits_floats(w, not self.process.jumps_up) for w in level.track.outline):
            raise UnmetError("the density spans too many decades", _REMEDY)
        answer = evolve(self.times, *level, self.work, lambda part: self.advance(progress * part))
        return limits.revived(answer) if self.sticks else answer


def solve_jumps(
    model: MemeModel,
    times: Floats,
    *,
    budget: Budget,
    cells: int | None,
    work: Work,
    advance: Callable[[float], object],
) -> Answer:
    """The density of a heavy-tailed model at increasing, positive times.

    The error estimate is the whole distance from the answer one level down, plus the error that
    the time steps may have, and all repairs. With `cells`, there is one mesh of that size.
    """
    process = JumpProcess.of(model)
    if cells is not None:
        checks.integer("cells", cells, minimum=1, maximum=MAX_CELLS)
    sticks = limits.sticks_at_one(process, float(times[-1]))
    if not (process.jumps_up or process.jumps_down) or (sticks and model.start == 1):
        return limits.drift_alone(process, model.start, times)
    if sticks:
        process = replace(process, absorbs_at_one=True)
    job = _Job(process, model.start, times, sticks, work, advance)
    with one_blas_thread():
        return _refine(job, budget.tol) if cells is None else _on_cells(job, cells)


def _refine(job: _Job, tol: float) -> Answer:
    level = max(1.15 * math.log10(1e-3 / tol), -0.5)
    while level > 0 and not job.can_afford(level + 1):
        level = max(min(level - 1, 2), 0)  # a cheaper try shows what can be had
    reached, reason, failures = math.inf, "the density needs too many cells", 0
    coarse, progress, left = None, 0.25, 1.0
    while failures < 2 and job.can_afford(level + (coarse is None)):
        try:
            fine = job.run(job.plan(level), progress)
        except UnmetError as failure:
            fine, reason, failures = None, failure.cause, failures + 1
        if fine is not None and coarse is not None:
            answer = _with_error(fine, coarse)
            error = float(answer.error.max())
            if error <= tol:
                return answer
            reached, failures = min(reached, error), failures + (error > reached / 2)
            if not job.can_afford(level + math.ceil(math.log(reached / tol, _HOPED_GAIN))):
                break
        coarse, level, left = fine, level + 1, left - progress
        progress = 0.7 * left
    raise UnmetError(reason, _REMEDY, reached)


def _on_cells(job: _Job, cells: int) -> Answer:
    sizes = [job.plan(level).cells for level in _LEVELS.tolist()]
    if cells < sizes[0]:
        remedy = f"give at least {sizes[0]}, or use tol=" if sizes[0] <= MAX_CELLS else _REMEDY
        raise UnmetError("the mesh cannot span the density", remedy)
    level = float(np.interp(cells, sizes, _LEVELS))
    fine, coarse = job.plan(level), job.plan(level - 1)
    coarse = coarse._replace(cells=round(cells * coarse.cells / fine.cells))
    return _with_error(job.run(fine._replace(cells=cells), 0.75), job.run(coarse, 0.25))


def _with_error(fine: Answer, coarse: Answer) -> Answer:
    """`fine`, with its distance from `coarse` added to its error."""
    distance = np.abs(fine.absorbed - coarse.absorbed).max(axis=1)
    survival = np.maximum(fine.survival, coarse.survival)
    for row in np.flatnonzero(survival >= _SMALLEST_PROMISED).tolist():
        ours, theirs = fine.profiles[row], coarse.profiles[row]
        assert isinstance(ours, Profile)
        assert isinstance(theirs, Profile)
        edges = ours.mesh.edges
        points = np.append(edges, (edges[1:] + edges[:-1]) / 2)
        gaps = fine.survival[row] * ours.above(points) - coarse.survival[row] * theirs.above(points)
        distance[row] = np.maximum(distance[row], np.abs(gaps).max() / survival[row])
    counted = (survival >= _SMALLEST_PROMISED) | (fine.absorbed[:, 1] > 0)
    for first, second in (fine.mean, coarse.mean), (fine.std, coarse.std):
        size = np.maximum(np.abs(first), _SMALLEST_PROMISED)
        distance = np.maximum(distance, counted * np.abs(first - second) / size)
    return replace(fine, error=np.nan_to_num(fine.error + distance, nan=1, posinf=1))
