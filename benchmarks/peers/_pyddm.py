"""PyDDM's implicit solver in C, in z = √y, where the noise is constant.

Noise that depends on the state is not discretised in the conservative form, so y itself won't do.
"""

import logging
import math

import numpy as np
import paranoid
import pyddm

from benchmarks.peers._setup import Tail, Task, extrapolate_in_time, tail_from_nodes
from fpsolver._core.types import Floats

paranoid.settings.Settings.set(enabled=False)  # PyDDM's run-time checks
logging.getLogger("pyddm").setLevel(logging.ERROR)  # it warns of every coarse grid


class _Drift(pyddm.Drift):
    name = "tabulated"
    required_parameters = ("values",)

    def get_drift(self, x: Floats, **_: object) -> Floats:
        return self.values[: x.size]  # PyDDM passes x only if the code names it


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


def _model(drift: pyddm.Drift, noise: float, start: Floats, spacing: float) -> pyddm.Model:
    # PyDDM rounds the bound up to a node, so one that is a little short is safe from round-off.
    bound = pyddm.BoundConstant(B=spacing * (start.size // 2 - 1e-6))
    noise = pyddm.NoiseConstant(noise=noise)
    return pyddm.Model(drift=drift, noise=noise, bound=bound, IC=_Start(masses=start), dx=spacing)


def _solve(model: pyddm.Model, time: float, steps: int) -> pyddm.Solution:
    model.T_dur, model.dt = time, time / steps
    return model.solve_numerical_c()
