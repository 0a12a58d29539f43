"""dadi: the Wright–Fisher equation with selection, in x = 1e-14 y, where 1 − x is 1."""

import numpy as np
from dadi import Integration

from benchmarks.peers._setup import Tail, Task, extrapolate_in_time, tail_from_nodes
from fpsolver._core.types import Floats

_SHRINK = 1e-14


def tails(task: Task) -> list[Tail]:
    return [_tail(task, time) for time in task.times]


def _tail(task: Task, time: float) -> Tail:
    _, y = task.graded_nodes(time)
    widths = np.gradient(y)
    start = task.point_mass(y.size) / widths
    size = 1 / (2 * task.noise * _SHRINK)
    fastest = Integration.timescale_factor / Integration._compute_dt(y, size, [0], -task.decay, 0.5)

    def implicit_euler(steps: int) -> Floats:
        # dadi takes its step from this global. The excess keeps round-off from adding a step.
        Integration.timescale_factor = fastest * time / steps * (1 + 1e-14)
        return Integration.one_pop(start, _SHRINK * y, time, nu=size, gamma=-task.decay, theta0=0)

    return tail_from_nodes(
        y, widths * extrapolate_in_time(implicit_euler, task.accuracy, task.below_start)
    )
