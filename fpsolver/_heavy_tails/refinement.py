"""Error control: solve at finer and finer levels until two in a row agree."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fpsolver import _checks
from fpsolver._errors import ConvergenceError
from fpsolver._heavy_tails.equation import Equation
from fpsolver._heavy_tails.evolution import evolve
from fpsolver._heavy_tails.mesh import extent, fits_floats
from fpsolver._heavy_tails.one_thread import one_thread
from fpsolver._heavy_tails.track import Track
from fpsolver._model import MemeModel
from fpsolver._solver.answer import Answer, Work
from fpsolver._solver.profile import Profile
from fpsolver._types import Floats

MAX_CELLS = 1500
_MOST_CHOSEN_CELLS = 800
_COARSEST = -2.0
_BEST_GAIN = 30  # no level cuts the error by more
_SMALLEST_PROMISED = 1e-250


class _Level(NamedTuple):
    """A mesh, window and step size. One level up, each errs about a tenth as much."""

    track: Track
    cells: int
    step_error: float


def solve_jumps(
    model: MemeModel,
    times: Floats,
    *,
    tol: float,
    cells: int | None,
    work: Work,
    advance: Callable[[float], object],
) -> Answer:
    """The density of a heavy-tailed model at increasing, positive times.

    The error estimate is the whole distance from the answer one level down, plus all repairs.
    With `cells`, there is one mesh of that size, and `tol` is not used.
    """
    equation = Equation.of(model)
    if cells is not None:
        _checks.integer("cells", cells, minimum=1, maximum=MAX_CELLS)
    if not (equation.jumps_up or equation.jumps_down):
        return _drift_alone(model, times)

    def plan(level: float) -> _Level:
        track = Track(equation, model.start, times[0], times[-1], 5e-5 * 0.1**level)
        length = max(map(extent, track.outline))
        return _Level(track, math.ceil(length / 0.25 * 1.42**level), 2e-3 * 0.2**level)

    def run(level: _Level, share: float) -> Answer:
        if not all(fits_floats(window, not equation.jumps_up) for window in level.track.outline):
            raise ConvergenceError("the density spans more decades than floating point does")
        return evolve(times, *level, work, lambda fraction: advance(share * fraction))

    with one_thread():
        return _refine(plan, run, tol, model) if cells is None else _on_cells(plan, run, cells)


def _refine(
    plan: Callable[[float], _Level],
    run: Callable[[_Level, float], Answer],
    tol: float,
    model: MemeModel,
) -> Answer:
    level, reached = min(max(math.log10(1e-3 / tol), -0.5), 2), math.inf
    coarse, share, left, failures = None, 0.25, 1.0, 0
    while failures < 2 and plan(level + (coarse is None)).cells <= _MOST_CHOSEN_CELLS:
        try:
            fine = run(plan(level), share)
        except ConvergenceError:
            fine, failures = None, failures + 1
        if fine is not None and coarse is not None:
            answer = _with_error(fine, coarse)
            error = float(answer.error.max())
            if error <= tol:
                return answer
            failures += not error < reached
            reached = min(reached, error)
            if (
                plan(level + math.ceil(math.log(reached / tol, _BEST_GAIN))).cells
                > _MOST_CHOSEN_CELLS
            ):
                break
        coarse, level, left = fine, level + 1, left - share
        share = 0.7 * left
    raise ConvergenceError(
        f"tol={tol:g} is out of reach for {model._summary()}: "
        + (f"the error estimate is {reached:.2g}; raise tol, or " if reached < 1 else "")
        + "try an exponent from 2.3 to 2.95, or a shorter span of times",
        reached,
    )


def _on_cells(
    plan: Callable[[float], _Level], run: Callable[[_Level, float], Answer], cells: int
) -> Answer:
    fewest = plan(_COARSEST + 1).cells
    if cells < fewest:
        raise ConvergenceError(
            f"cells={cells} cannot span this model's density: give at least {fewest}, or a tol"
        )
    levels = np.arange(_COARSEST + 1, 5)  # past the last, round-off sets the error
    level = float(np.interp(cells, [plan(level).cells for level in levels], levels))
    fine, coarse = plan(level), plan(level - 1)
    coarse = coarse._replace(cells=round(cells * coarse.cells / fine.cells))
    return _with_error(run(fine._replace(cells=cells), 0.75), run(coarse, 0.25))


def _with_error(fine: Answer, coarse: Answer) -> Answer:
    """`fine`, with its distance from `coarse` added to its error."""
    distance = np.abs(fine.absorbed - coarse.absorbed).max(axis=1)
    for row in np.flatnonzero(np.maximum(fine.survival, coarse.survival) >= _SMALLEST_PROMISED):
        shapes = _profile(fine, row), _profile(coarse, row)
        edges = np.union1d(shapes[0].mesh.edges, shapes[1].mesh.edges)
        points = np.append(edges, (edges[1:] + edges[:-1]) / 2)
        tails = [a.survival[row] * _profile(a, row).above(points) for a in (fine, coarse)]
        gap = np.abs(tails[0] - tails[1]).max() / max(fine.survival[row], coarse.survival[row])
        distance[row] = max(distance[row], gap)
    for ours, theirs in (fine.mean, coarse.mean), (fine.std, coarse.std):
        size = np.maximum(np.abs(ours), np.abs(theirs))
        gaps = np.abs(ours - theirs) / np.maximum(size, _SMALLEST_PROMISED)
        counted = (fine.survival >= _SMALLEST_PROMISED) | (fine.absorbed[:, 1] > 0)
        distance = np.maximum(distance, gaps * counted)
    return replace(fine, error=np.nan_to_num(fine.error + distance, nan=1.0))


def _profile(answer: Answer, row: int) -> Profile:
    profile = answer.profiles[row]
    assert isinstance(profile, Profile)
    return profile


def _drift_alone(model: MemeModel, times: Floats) -> Answer:
    """The linear closure has no jumps at μ = 1, so all memes are at s₀e^(−at)."""
    shares = model.start * np.exp(-model._decay_rate * times)
    none, ends = np.zeros(times.size), np.zeros((times.size, 2))
    return Answer(none + 1, ends, ends, shares, none, none, np.maximum(shares, 1e-300).tolist())
