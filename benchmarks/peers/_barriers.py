"""First passage from 0 to −1 or 1, with unit noise and constant drift: PyDDM's own problem.

The error is the largest one in the mass that either barrier has absorbed.
"""

import functools
from collections.abc import Callable, Iterator

import numpy as np

import fpsolver
from benchmarks.peers._ladder import Curve, Group, climb
from benchmarks.peers._setup import extrapolate_in_space
from fpsolver._core.types import Floats

DRIFT, TIMES = 1.0, (0.1, 0.5, 2.0)
SOLVERS = ("fpsolver", "PyDDM")


def exact() -> Floats:
    """The mass absorbed below and above, for each time: the final mass, less the sine series."""
    odd = np.arange(1, 200, 2)
    rates = DRIFT**2 / 2 + (np.pi * odd) ** 2 / 8
    sizes = np.pi / 4 * odd * (-1) ** (odd // 2) / rates
    either = 1 / (2 * np.cosh(DRIFT)) - np.exp(-np.outer(TIMES, rates)) @ sizes
    return np.outer(either, np.exp([-DRIFT, DRIFT]))


def curves(solver: str) -> Iterator[Curve]:
    if solver == "fpsolver":
        yield Curve.of_fpsolver(ours)
        return
    from benchmarks.peers._pyddm import first_passage

    plain = functools.partial(first_passage, DRIFT, 1.0, TIMES)

    def on_two_meshes(accuracy: float, cells: int) -> Floats:
        return extrapolate_in_space(plain(accuracy, cells), plain(accuracy, 2 * cells))

    yield Curve.of_rival(solver, Group.ONE_MESH, climb(plain, _error, 35, 2))
    yield Curve.of_rival(solver, Group.TWO_MESHES, climb(on_two_meshes, _error, 6, 4))


def ours(tol: float) -> tuple[Callable[[], object], float]:
    problem = fpsolver.Problem(
        drift=DRIFT, diffusion=0.5, domain=(-1, 1), start=0, upper="absorbing"
    )
    work = functools.partial(fpsolver.solve, problem, TIMES, tol=tol)
    solution = work()
    return work, _error(np.column_stack([solution.absorbed_lower, solution.absorbed_upper]))


def _error(absorbed: Floats) -> float:
    return float(np.abs(absorbed - exact()).max())
