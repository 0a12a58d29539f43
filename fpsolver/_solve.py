"""The solver's front door: checks the arguments, and picks the method."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from fpsolver._core import checks
from fpsolver._core.errors import ConvergenceError
from fpsolver._core.output.progress import progress_bar
from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer, Work
from fpsolver._methods.diffusion import single_mesh, transient
from fpsolver._methods.diffusion.start import DensityStart, Start, start_of
from fpsolver._methods.diffusion.steady import steady_state
from fpsolver._methods.diffusion.time.evolution import Evolution
from fpsolver._methods.diffusion.time.stepper import Budget
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.profile import Profile
from fpsolver._model.meme import MemeModel
from fpsolver._problem.equation import Equation
from fpsolver._problem.problem import Problem
from fpsolver._results.solution import Solution, assemble

DEFAULT_TOL, HEAVY_TAIL_TOL = 1e-6, 1e-3
FINEST_TOL = 1e-10

_BATCH = 1_000  # times that share one mesh, which bounds the memory
_SINGLE_MESH_STEP_TOL = 3e-9


def solve(
    problem: Problem | MemeModel,
    times: ArrayLike,
    *,
    tol: float | None = None,
    cells: int | None = None,
    progress: bool = False,
) -> Solution:
    """Solve ∂p/∂t = −∂(g p)/∂s + ∂²(D p)/∂s², or its nonlocal form for heavy-tailed followers.

    Args:
        problem: A `MemeModel` or a `Problem`.
        times: The output times, in any order.
        tol: The accuracy; 1e-6 by default, and 1e-3 for heavy tails. At every time, the integral of
            `pdf` over any upper tail is within tol × survival, for survival down to 1e-250. The
            absorbed masses are within `tol`, and `mean` and `std` within about `tol` of their size.
        cells: In place of `tol`: one mesh of this size, with plain second-order Chang–Cooper
            (or, for heavy tails, their own scheme).
        progress: Show a bar on standard error if the work takes a while.

    Raises:
        ConvergenceError: If `tol` cannot be kept. It tells the accuracy that was reached.
    """
    heavy = _has_heavy_tail(checked(problem))
    given = checks.times("times", times)
    if cells is not None:
        cells = checked_cells(cells)
        if tol is not None:
            raise ValueError(f"tol={checks.shown(tol)} and cells={cells}: give one or the other")
    tol = _checked_tol(tol, HEAVY_TAIL_TOL if heavy else DEFAULT_TOL)
    show = checks.flag("progress", progress)

    distinct = given if (given[1:] > given[:-1]).all() else np.unique(given)
    work, equation = Work(), problem._equation()
    with progress_bar("solving", 1.0, show=show) as advance, _explained(tol, cells):
        start = start_of(equation, tol if cells is None else _SINGLE_MESH_STEP_TOL)
        is_over = (start.mean, True) in zip(
            (equation.lower, equation.upper), equation.absorbs, strict=True
        )
        unmoved = distinct.size if is_over else int(distinct[0] == 0)
        answers = [_unmoved(equation, start, is_over, tol)] * unmoved if unmoved else []
        later = distinct[unmoved:]
        if heavy and later.size:
            from fpsolver._methods import budget as budgets
            from fpsolver._methods.jumps import solve_jumps

            assert isinstance(problem, MemeModel)
            budget = budgets.Budget(tol)
            answers += [
                solve_jumps(problem, later, budget=budget, cells=cells, work=work, advance=advance)
            ]
        else:
            answers += _diffuse(equation, start, later, tol, cells, work, advance)
        ends = equation.lower, equation.upper
        return assemble(
            answers, given, distinct.searchsorted(given), problem._summary(), ends, work
        )


def stationary(problem: Problem, *, tol: float | None = None) -> Solution:
    """The steady density p ∝ exp(∫ g/D ds)/D between two reflecting ends.

    It is a `Solution` with the one time `inf`, and `tol` means what it does for `solve`.
    """
    equation = checked(problem)._equation()
    if any(equation.absorbs):
        raise ValueError(
            "problem has an absorbing end, so its density drains away: stationary needs a Problem "
            "with lower='reflecting' and upper='reflecting'"
        )
    if equation.time_dependent:
        raise ValueError("problem has time_dependent=True: stationary needs constant coefficients")
    tol, work = _checked_tol(tol, DEFAULT_TOL), Work()
    with _explained(tol):
        answer = steady_state(tol, equation, work)
        ends = equation.lower, equation.upper
        return assemble([answer], np.array([np.inf]), np.array([0]), problem._summary(), ends, work)


def checked(problem: object) -> Problem | MemeModel:
    """`problem`, which must be something that can be solved."""
    if isinstance(problem, Problem | MemeModel):
        return problem
    raise TypeError(f"problem={checks.shown(problem)}: give a MemeModel or a Problem")


def checked_cells(cells: object) -> int:
    return checks.integer(
        "cells", cells, minimum=single_mesh.MIN_CELLS, maximum=single_mesh.MAX_CELLS
    )


def _checked_tol(tol: object, default: float) -> float:
    return default if tol is None else checks.real("tol", tol, minimum=FINEST_TOL, maximum=0.1)


def _has_heavy_tail(problem: Problem | MemeModel) -> bool:
    return isinstance(problem, MemeModel) and problem._heavy_tail() is not None


@contextmanager
def _explained(tol: float, cells: int | None = None) -> Iterator[None]:
    """Adds the accuracy reached and a remedy to a failure. Overflow is caught in the results."""
    asked = f"tol={tol:g}" if cells is None else f"cells={cells}"
    try:
        with np.errstate(all="ignore"):
            yield
    except UnmetError as failure:
        advice = failure.remedy
        if failure.reached < 0.05:
            advice = f"it reached {failure.reached:.1e}, so try tol={2 * failure.reached:.0e}"
        message = f"{asked} is out of reach for this problem: {failure.cause}; {advice}"
        raise ConvergenceError(message, failure.reached) from None
    except ConvergenceError as failure:
        if "tol=" in str(failure):
            raise
        remedy = "Try more diffusion, smoother coefficients, a shorter span of times, or cells=."
        if failure.reached < 0.05:
            remedy = f"It reached {failure.reached:.1e}: try tol={2 * failure.reached:.0e}."
        else:
            remedy = f"It reached no useful accuracy. {remedy}"
        message = f"tol={tol:g} is out of reach for this problem: {failure}. {remedy}"
        raise ConvergenceError(message, failure.reached) from None


def _unmoved(equation: Equation, start: Start, is_over: bool, tol: float) -> Answer:
    """The row for time 0, or for any time if the start `is_over` on an absorbing end."""
    shape: Profile | float = start.mean
    error, flux = 0.0, np.zeros(2)
    if isinstance(start, DensityStart):
        (shape, error), flux = start.profile(tol), start.outflow(equation)
    absorbed = is_over * (np.array([[equation.lower, equation.upper]]) == start.mean) * 1.0
    mean, std, errors = np.array([[start.mean], [start.std], [error]])
    return Answer(1 - absorbed.sum(axis=1), absorbed, flux[None], mean, std, errors, [shape])


def _diffuse(
    equation: Equation,
    start: Start,
    times: Floats,
    tol: float,
    cells: int | None,
    work: Work,
    advance: Callable[[float], object],
) -> list[Answer]:
    answers = []
    for begin in range(0, times.size, _BATCH):
        batch = times[begin : begin + _BATCH]
        budget = Budget.for_outputs(batch.size, batch.size / times.size, advance)
        step_tol = tol / 20 if cells is None else _SINGLE_MESH_STEP_TOL
        evolution = Evolution(start, batch, np.empty(0), step_tol, budget, work)
        if cells is None:
            answers.append(transient.solve_to(tol, equation, evolution))
        else:
            answers.append(single_mesh.solve_on(cells, equation, evolution))
        budget.finish()
    return answers
