"""pychangcooper, whose geometric grid is 1 + y/w, stepped by the implicit midpoint rule.

It has no absorbing wall, so its escape term drains the first cell.
"""

import math

import numpy as np
from pychangcooper import ChangCooper

from benchmarks.peers._setup import WIDTH, Tail, Task, tail_from_nodes
from fpsolver._core.types import Floats

_DAMPING_STEPS = 2  # are made by implicit Euler, as the midpoint rule rings after a point start


class _Feller(ChangCooper):
    def __init__(self, task: Task, x: Floats, step: float) -> None:
        self._task = task
        super().__init__(n_grid_points=x.size, max_grid=np.exp(x[-1] + x[1]), delta_t=step)

    def _define_terms(self) -> None:
        noise, shifted = self._task.noise / WIDTH, self._half_grid - 1
        self._dispersion_term = noise * shifted
        self._heating_term = noise + self._task.decay * shifted

    def _compute_delta_j(self) -> None:
        """Central weights. Its own are for a flux in p, and lose accuracy where D vanishes."""
        self._delta_j = self._one_minus_delta_j = np.full(self._n_grid_points - 1, 0.5)

    def _escape_function(self, energy: Floats) -> Floats:
        return 1e30 * (energy == 1)


def tails(task: Task) -> list[Tail]:
    return [_tail(task, time) for time in task.times]


def _tail(task: Task, time: float) -> Tail:
    x, y = task.graded_nodes(time)
    # A later time has spread the start further, and needs more steps to forget it.
    steps = round(max(1, 1 + math.log10(time)) * task.cells + _DAMPING_STEPS) * task.refinement
    solver = _Feller(task, x, time / steps / 2)
    widths = solver._delta_grid_bar
    solver._n_current = task.point_mass(x.size) / widths
    for _ in range(2 * _DAMPING_STEPS):
        solver.solve_time_step()
    for _ in range(steps - _DAMPING_STEPS):
        before = solver.n
        solver.solve_time_step()
        solver._n_current = 2 * solver.n - before
    return tail_from_nodes(y, solver.n * widths)
