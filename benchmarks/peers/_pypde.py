"""py-pde's compiled operators in x = ln(1 + y/w), for u = y p, stepped by banded LSODA."""

import functools
from collections.abc import Callable

import numpy as np
import pde
from scipy import integrate

from benchmarks.peers._setup import WIDTH, Tail, Task, tail_from_nodes
from fpsolver._core.types import Floats


@functools.cache
def _derivatives(cells: int) -> tuple[Callable[..., None], Callable[..., None]]:
    """They are compiled for each size of grid, in a run that is not timed."""
    grid = pde.UnitGrid([cells])
    first, second = (
        grid.make_operator_no_bc(name, backend="numba") for name in ("d_dx", "laplace")
    )
    return first, second


def tails(task: Task) -> list[Tail]:
    x, nodes = task.graded_nodes(max(task.times))
    y = nodes[1:]  # the wall is the grid's ghost cell, where u stays 0
    widths = (y + WIDTH) * x[1]
    diffusion = task.noise * y / widths**2
    advection = task.decay * y / widths - diffusion * x[1]
    first, second = _derivatives(y.size)
    padded, slope, curvature = np.zeros(y.size + 2), np.empty(y.size), np.empty(y.size)

    def rate(u: Floats, _: float) -> Floats:
        padded[1:-1] = u
        first(padded, slope)
        second(padded, curvature)
        return diffusion * curvature + advection * slope

    start = task.point_mass(nodes.size)[1:] * y / widths
    # An error in u moves the tail by its integral against 1/y.
    atol = task.accuracy / 10 * y / (y + WIDTH) ** 2
    states = integrate.odeint(
        rate, start, [0, *task.times], ml=1, mu=1, rtol=task.accuracy / 4, atol=atol, mxstep=10**5
    )
    return [tail_from_nodes(nodes, np.append(0, u * widths / y)) for u in states[1:]]
