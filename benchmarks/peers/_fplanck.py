"""fplanck's master equation in x = ln(1 + y/w), with a dense matrix exponential.

It has no absorbing wall, so the drag is infinite at 0.
"""

from unittest import mock

import fplanck
import numpy as np
from scipy import constants, linalg

from benchmarks.peers._setup import WIDTH, Tail, Task, tail_from_nodes


def tails(task: Task) -> list[Tail]:
    # `product`, the old name of `prod`, is all that fplanck 0.2.2 needs from NumPy 1.
    with mock.patch.dict(vars(np), product=np.prod):
        return [_tail(task, time) for time in task.times]


def _tail(task: Task, time: float) -> Tail:
    x, y = task.graded_nodes(time)
    drag = np.append(np.inf, (y[1:] + WIDTH) ** 2 / (task.noise * y[1:]))
    system = fplanck.fokker_planck(
        temperature=1 / constants.k,
        drag=lambda _: drag,
        extent=x[-1] + x[1] / 2,
        resolution=x[1],
        potential=lambda _: x + task.decay / task.noise * y,
    )
    masses = linalg.expm(system.master_matrix.toarray() * time)[:, task.below_start]
    return tail_from_nodes(y, masses)
