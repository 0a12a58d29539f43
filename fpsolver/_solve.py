"""The solver's front door: checks the arguments, and picks the method."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from fpsolver._core import checks
from fpsolver._core.errors import ConvergenceError
from fpsolver._core.output.progress import Advance, progress_bar
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from fpsolver._core.validity import warn_about_diffusion
from fpsolver._methods.answer import Answer, Work
from fpsolver._methods.budget import Budget
from fpsolver._methods.chang_cooper import cells as single_mesh
from fpsolver._methods.chang_cooper import chain
from fpsolver._methods.diffusion import initial, transient
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.space.sources import Point, Source, source_of
from fpsolver._methods.diffusion.steady import steady_state
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._methods.failure import UnmetError
from fpsolver._model.equation import equation_of
from fpsolver._model.meme import MemeModel
from fpsolver._problem.equation import FokkerPlanck
from fpsolver._problem.problem import Problem
from fpsolver._results.discretisation import Discretisation, from_chain
from fpsolver._results.solution import Origin, Solution, assemble

DEFAULT_TOL = 1e-6
HEAVY_TAIL_TOL = 1e-3
FINEST_TOL = 1e-10
LOOSEST_TOL = 0.1
LOWEST_FLOOR = 1e-100

_BATCH = 1_000  # times that share one mesh, which bounds the memory
_USEFUL_ERROR = LOOSEST_TOL / 2


def solve(
    problem: Problem | MemeModel,
    times: ArrayLike,
    *,
    tol: float | None = None,
    cells: int | None = None,
    progress: bool = False,
    floor: float | None = None,
) -> Solution:
    """Solve ∂p/∂t = −∂(g p)/∂s + ∂²(D p)/∂s² − κ p, or its nonlocal form for heavy tails.

    Args:
        problem: A `MemeModel` or a `Problem`.
        times: The output times, in any order; at most 100,000.
        tol: The accuracy, from 1e-10 to 0.1; by default 1e-6, or 1e-3 for heavy tails. At every
            time, the integral of `pdf` over any upper tail is within tol × survival, for survival
            down to 1e-250. The absorbed and killed masses are within `tol`, and `mean` and `std`
            within `tol` of their size. `pdf` is within 100 `tol` of its peak, and a flux within
            100 `tol` of the larger of itself and survival/t.
        cells: In place of `tol`: one mesh of this size, with plain second-order Chang–Cooper (or,
            for heavy tails, their own scheme). The ends must be fixed, finite and not periodic,
            and there can be no reset.
        progress: Show a bar on standard error if the work takes a while.
        floor: For likelihoods and rare events; from 1e-100 to 1. Each value of `pdf`, `cdf`,
            `ccdf`, the fluxes and the absorbed masses is then within 0.01 × max(its true value,
            `floor`). Not with `cells`, nor for heavy tails.

    Raises:
        ConvergenceError: If `tol` cannot be kept. It tells the accuracy that was reached.

    Examples:
        >>> from fpsolver import MemeModel, solve
        >>> model = MemeModel(nodes=1_000_000, followers=10, innovation=0.01)
        >>> print(solve(model, [0.1, 1, 10]).survival.round(5))
        [0.86562 0.17381 0.01102]
    """
    equation = _equation(problem)
    is_heavy = isinstance(problem, MemeModel) and terms(problem).heavy_tail is not None
    given = checks.times("times", times)
    show = checks.flag("progress", progress)
    budget = _budget(tol, floor, HEAVY_TAIL_TOL if is_heavy else DEFAULT_TOL)
    if floor is not None and is_heavy:
        raise ValueError(
            f"floor={floor:g}, but heavy tails are solved to tol alone: leave floor out, or give "
            "the followers a maximum"
        )
    if cells is not None:
        cells = _checked_cells(cells)
        for name, value in (("tol", tol), ("floor", floor)):
            if value is not None:
                raise ValueError(f"{name}={value:g} and cells={cells}: give one or the other")
        chain.check_supported(equation, f"cells={cells}")
    if isinstance(problem, MemeModel):
        warn_about_diffusion(problem, given)

    distinct = np.unique(given) if np.count_nonzero(given[1:] <= given[:-1]) else given
    work = Work()
    with progress_bar("solving", 1.0, show=show) as advance, _explained(budget, cells):
        start, reset = _sources(equation, budget if cells is None else single_mesh.BUDGET)
        answers = initial.without_solving(equation, start, distinct, budget)
        later = distinct[sum(answer.survival.size for answer in answers) :]
        if is_heavy and later.size:
            from fpsolver._methods.jumps import solve_jumps

            assert isinstance(problem, MemeModel)
            answers += solve_jumps(
                problem, later, budget=budget, cells=cells, work=work, advance=advance
            )
        else:
            answers += _diffuse(equation, start, reset, later, budget, cells, work, advance)
        origin = _origin(problem, equation, budget.tol if cells is None else None)
        rows = distinct.searchsorted(given)
        return assemble(answers, given, rows, origin, work, is_ring=equation.is_ring)


def stationary(
    problem: Problem, *, tol: float | None = None, floor: float | None = None
) -> Solution:
    """The steady density: p ∝ exp(∫ g/D ds)/D, or one with a current on a ring or after a reset.

    It is a `Solution` with the one time `inf`. `tol` and `floor` mean what they do for `solve`, and
    fluxes above 1e-250 are within `tol` of their size. An end may absorb, and mass be killed, only
    if there is a reset. A moment that does not exist is `inf` or NaN, with a warning.

    Raises:
        ValueError: If there is no steady state.

    Examples:
        >>> from math import inf
        >>> from fpsolver import Problem, stationary
        >>> well = Problem(drift=lambda s: -s, diffusion=4, domain=(-inf, inf), start=0)
        >>> print(stationary(well).std.round(5))
        [2.]
    """
    equation = _equation(problem)
    if equation.time_dependent:
        raise ValueError("problem has time_dependent=True: stationary needs constant coefficients")
    if equation.moves:
        raise ValueError("problem has an end of domain that moves: stationary needs fixed ends")
    if equation.reset is None and any(end.absorbs for end in equation.ends):
        raise ValueError(
            "problem has an absorbing end, so its density drains away: stationary needs a Problem "
            "with lower='reflecting' and upper='reflecting', or with a reset"
        )
    if equation.reset is None and equation.kills:
        raise ValueError(
            "problem has killing, so its density drains away: stationary needs a reset as well"
        )
    budget = _budget(tol, floor, DEFAULT_TOL)
    work = Work()
    with _explained(budget):
        answers = steady_state(budget, equation, *_sources(equation, budget), work)
        origin = _origin(problem, equation, budget.tol)
        times = np.array([math.inf])
        return assemble(answers, times, np.array([0]), origin, work, is_ring=equation.is_ring)


def discretise(
    problem: Problem | MemeModel,
    *,
    cells: int,
    times: ArrayLike = (0.1, 100.0),
    at: float = 0.0,
) -> Discretisation:
    """The mesh and the generator that `solve(problem, times, cells=cells)` uses.

    Args:
        problem: A `Problem` with fixed, finite ends that are not periodic, and with no reset; or a
            `MemeModel` with a finite variance.
        cells: The number of cells, from 8 to 10⁶.
        times: The times that the mesh should suit; only the first and the last matter.
        at: The time at which time-dependent coefficients are taken. The mesh does not depend on it.

    Examples:
        >>> from fpsolver import Problem, discretise
        >>> scheme = discretise(Problem(drift=1, diffusion=1, domain=(0, 1), start=0.5), cells=50)
        >>> print(scheme.generator.shape, scheme.start.sum().round(12))
        (50, 50) 1.0
    """
    equation = _equation(problem)
    cells = _checked_cells(cells)
    given = np.unique(checks.times("times", times))
    at = checks.real("at", at, minimum=0)
    if given[-1] == 0:
        raise ValueError(f"times={checks.shown(times)}: give at least one time above 0")
    chain.check_supported(equation, "discretise")
    if isinstance(problem, MemeModel):
        warn_about_diffusion(problem, given)
    with _explained(single_mesh.BUDGET, cells):
        start, _ = _sources(equation, single_mesh.BUDGET)
        span = single_mesh.span_for(equation, given[given > 0])
        grid = chain.Guide.of(span, start, Aim.first(single_mesh.BUDGET)).grid(cells)
        return from_chain(grid, grid.rates(equation, np.array([at])), grid.masses(start))


def _equation(problem: object) -> FokkerPlanck:
    if isinstance(problem, MemeModel):
        return equation_of(problem)
    if isinstance(problem, Problem):
        return problem._equation
    raise TypeError(f"problem={checks.shown(problem)}: give a MemeModel or a Problem")


def _checked_cells(cells: object) -> int:
    return checks.integer("cells", cells, minimum=chain.MIN_CELLS, maximum=chain.MAX_CELLS)


def _budget(tol: float | None, floor: float | None, default: float) -> Budget:
    if tol is not None:
        tol = checks.real("tol", tol, minimum=FINEST_TOL, maximum=LOOSEST_TOL)
    if floor is not None:
        floor = checks.real("floor", floor, minimum=LOWEST_FLOOR, maximum=1)
    return Budget(tol or default, floor)


def _sources(equation: FokkerPlanck, budget: Budget) -> tuple[Source, Source | None]:
    """The start and the reset."""
    domain = equation.domain(0.0)
    start = source_of(equation.start, domain, budget, wraps=equation.is_ring)
    if equation.reset is None:
        return start, None
    reset = source_of(equation.reset, domain, budget, wraps=equation.is_ring)
    is_lost = isinstance(start, Point) and initial.absorbing_ends_at(equation, start.place).any()
    return reset if is_lost else start, reset


def _origin(problem: Problem | MemeModel, equation: FokkerPlanck, tol: float | None) -> Origin:
    domain = equation.domain(0.0)
    if isinstance(problem, MemeModel):
        return Origin(terms(problem).summary, domain, False, problem, tol)
    return Origin(problem._summary, domain, equation.kills, None, tol)


@contextmanager
def _explained(budget: Budget, cells: int | None = None) -> Iterator[None]:
    """Words a method's failure for the user. Overflow is caught in the results."""
    try:
        with np.errstate(all="ignore"):
            yield
    except UnmetError as failure:
        asked = f"tol={budget.tol:g}" if cells is None else f"cells={cells}"
        cause = failure.cause
        advice = failure.remedy
        if budget.floor is not None:
            asked += f" with floor={budget.floor:g}"
            advice = f"try a higher floor, or {advice.removeprefix('try ')}"
        elif failure.reached < _USEFUL_ERROR:
            cause += f", and it reached {failure.reached:.1e}"
            advice = f"try tol={2 * failure.reached:.0e}"
        advice = advice[0].upper() + advice[1:]
        message = f"{asked} is out of reach for this problem: {cause}. {advice}"
        raise ConvergenceError(message, failure.reached) from None


def _diffuse(
    equation: FokkerPlanck,
    start: Source,
    reset: Source | None,
    times: Floats,
    budget: Budget,
    cells: int | None,
    work: Work,
    advance: Advance,
) -> list[Answer]:
    answers = []
    for begin in range(0, times.size, _BATCH):
        batch = times[begin : begin + _BATCH]
        effort = Effort.for_outputs(batch.size, work, batch.size / times.size, advance)
        if cells is None:
            answers += transient.solve_to(budget, equation, start, reset, batch, effort)
        else:
            answers.append(single_mesh.solve_on(cells, equation, start, batch, effort))
        effort.finish()
    return answers
