"""PyDDM's implicit solver in C, in z = √y, where the noise is constant.

Noise that depends on the state is not discretised in the conservative form, so y itself won't do.
"""

import functools
import itertools
import logging
import math

import numpy as np
import paranoid
import pyddm

from benchmarks.peers._decisions import Decision
from benchmarks.peers._ladder import Group, Point, tune
from benchmarks.peers._setup import (
    Tail,
    Task,
    extrapolate_in_space,
    extrapolate_in_time,
    tail_from_nodes,
)
from fpsolver._core.types import Floats

paranoid.settings.Settings.set(enabled=False)  # PyDDM's run-time checks
logging.getLogger("pyddm").setLevel(logging.ERROR)  # it warns of every coarse grid


class _Drift(pyddm.Drift):
    name = "tabulated"
    required_parameters = ("values",)

    def get_drift(self, x: Floats, **_: object) -> Floats:
        return self.values[: x.size]  # PyDDM passes x only if the code names it


class _DrivenDrift(pyddm.Drift):
    """PyDDM asks for the rows one by one and in order, so each is made to cost nothing."""

    name = "tabulated in time"
    required_parameters = ("rows",)

    def get_drift(self, x: Floats, t: float, conditions: object) -> Floats:
        _ = x, t  # PyDDM takes the drift to depend on what the code names
        return next(self.rows)


class _Still(pyddm.Bound):
    """PyDDM's own constant bound is called at every step, through a wrapper that is slow."""

    name = "constant"
    required_parameters = ("first",)

    def get_bound(self, *_: object, **__: object) -> float:
        return self.first


class _Collapse(pyddm.Bound):
    name = "exponential"
    required_parameters = ("first", "rate")

    def get_bound(self, t: float, conditions: object) -> float:
        return self.first * math.exp(-self.rate * t)


class _Start(pyddm.InitialCondition):
    name = "tabulated"
    required_parameters = ("masses",)

    def get_IC(self, *_: object, **__: object) -> Floats:
        return self.masses.copy()


def tails(task: Task) -> list[Tail]:
    return [_tail(task, time) for time in task.times]


def _tail(task: Task, time: float) -> Tail:
    z = task.even_nodes(1, math.sqrt(task.reach(time)))
    grid = z[1] * np.arange(z.size | 1)  # PyDDM centres its grid on a node
    drift = -task.decay * grid / 2
    drift[1:] -= task.noise / (4 * grid[1:])
    model = _model(
        _Drift(values=drift), math.sqrt(task.noise / 2), task.point_mass(grid.size), z[1]
    )

    def implicit_euler(steps: int) -> Floats:
        return _solve(model, time, steps).undec

    masses = extrapolate_in_time(implicit_euler, task.accuracy, task.below_start)
    return tail_from_nodes(z**2, masses[: z.size])


def first_passage(
    drift: float, noise: float, times: tuple[float, ...], accuracy: float, cells: int
) -> Floats:
    """The mass absorbed at −1 and at 1 by each time, from 0, with `cells` on either side."""
    start = np.zeros(2 * cells + 1)
    start[cells] = 1
    model = _model(pyddm.DriftConstant(drift=drift), noise, start, 1 / cells)

    def absorbed(time: float) -> Floats:
        def implicit_euler(steps: int) -> Floats:
            solution = _solve(model, time, steps)
            # The two end nodes hold mass that has arrived, but has not been counted yet.
            return solution.undec[[0, -1]] + [
                solution.choice_lower.sum(),
                solution.choice_upper.sum(),
            ]

        return extrapolate_in_time(implicit_euler, accuracy, cells)

    return np.array([absorbed(time) for time in times])


def decisions(problem: Decision, cells: int, steps: int, *, corrected: bool = False) -> Floats:
    """The mass absorbed below and above by each of the problem's times, from one run.

    The end nodes hold mass for a time 2 dx² before it is counted. That can be `corrected`.
    """
    times = np.linspace(0, problem.times[-1], steps + 1)
    start = np.zeros(2 * cells + 1)
    start[cells] = 1
    drift = pyddm.DriftConstant(drift=problem.force)
    if problem.is_driven:
        middles = times[:, None] + times[1] / 2
        drift = _DrivenDrift(rows=iter(problem.drift(np.linspace(-1, 1, start.size), middles)))
    model = _model(drift, 1.0, start, 1 / cells, problem.collapse)
    solution = _solve(model, times[-1], steps)
    passages = np.array([solution.choice_lower, solution.choice_upper])
    last = np.flatnonzero(passages.sum(axis=0))[-1]
    if last < steps:  # PyDDM stops once 1e-4 is left, which is then shared out as the last flux was
        passages[:, last + 1] = (1 - passages.sum()) * passages[:, last] / passages[:, last].sum()
    absorbed = passages.cumsum(axis=1)
    absorbed[:, : last + 1] += corrected * 2 / cells**2 * passages[:, : last + 1] / times[1]
    return np.column_stack([np.interp(problem.times, times, side) for side in absorbed])


def decision_curves(problem: Decision) -> dict[Group, list[Point]]:
    """The best runs over grids of steps that surround the best pairs for 1e-3 and for 1e-4."""
    run = functools.partial(decisions, problem)
    rough = itertools.product((25, 35, 50, 70), (1100, 1400, 1900), (False, True))
    fine = itertools.product((90, 125, 175), (11_000, 14_000, 18_000), [not problem.collapse])
    plain = (functools.partial(run, n, steps, corrected=c) for n, steps, c in [*rough, *fine])

    def extrapolated(cells: int, steps: int) -> Floats:
        """Both errors fall fourfold, so one extrapolation removes the two."""
        coarse = run(cells, steps, corrected=True)
        return extrapolate_in_space(coarse, run(2 * cells, 4 * steps, corrected=True))

    pairs = itertools.product((7, 10, 14, 20, 45, 70, 100), (100, 200, 300))
    return {
        Group.ONE_MESH: tune(plain, problem.error),
        Group.TWO_MESHES: tune((functools.partial(extrapolated, *p) for p in pairs), problem.error),
    }


def _model(
    drift: pyddm.Drift, noise: float, start: Floats, spacing: float, collapse: float = 0
) -> pyddm.Model:
    # PyDDM rounds the bound up to a node, so one that is a little short is safe from round-off.
    first = spacing * (start.size // 2 - 1e-6)
    bound = _Collapse(first=first, rate=collapse) if collapse else _Still(first=first)
    noise = pyddm.NoiseConstant(noise=noise)
    return pyddm.Model(drift=drift, noise=noise, bound=bound, IC=_Start(masses=start), dx=spacing)


def _solve(model: pyddm.Model, time: float, steps: int) -> pyddm.Solution:
    model.T_dur, model.dt = time, time / steps
    return model.solve_numerical_c()
