"""`finite_difference`: refines the scheme at each time until two answers agree."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.errors import ConvergenceError
from fpsolver._core.output.progress import progress_bar, someone_is_watching
from fpsolver._core.results.density import Density
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from fpsolver._core.validity import warn_about_diffusion
from validation._differences.chart import Chart
from validation._differences.scheme import ORDER, Scheme
from validation._differences.snapshot import Snapshot

MAX_TIMES = 2_500

_POINTS_PER_UNIT = 3  # of ξ, on the first grid
_SHORTEST_CHART = 16  # in ξ, so that the stencils of the two ends do not meet
_TRAVEL_POWER = 0.2  # errors add up along a peak's way, and a few more points make up for that
_SIZE_STEP = 16  # sizes are rounded, so that neighbouring times share findiff's matrices
_FEWEST_STEPS = 6
_WIDTHS_PER_STEP = 4  # that a peak travels in a step on the first grid
_REFINEMENT = 1.5  # at order 8, each grid is 25 times as accurate as the last
_LEVELS = 7
_MAX_WORK = 5e6  # points times steps
_LONGEST_TRAVEL = 500  # of a peak, in its own widths
_NARROWEST = 1e-11  # relative width of a peak that floating-point numbers can still resolve
_ROUNDING = 1e-11  # for each point


@dataclass(frozen=True, eq=False, repr=False)
class FiniteDifference(Density):
    """The density by finite differences. It is read like a `Solution`.

    `error_estimate` is, at each time, the difference between the last two grids: in any tail
    relative to the survival, in the absorbed masses, or relative in `mean` and `std`.
    """

    model: MemeModel
    error_estimate: Floats
    _snapshots: tuple[Snapshot | None, ...]

    def _heading(self) -> str:
        return f"Finite differences: {terms(self.model).summary}"

    def _source(self) -> str:
        return "finite differences"

    def _columns(self) -> dict[str, Floats]:
        return {**super()._columns(), "error_estimate": self.error_estimate}

    def _domain(self) -> tuple[float, float]:
        return 0.0, 1.0

    def _point(self, row: int) -> float | None:
        return self.model.start if self._snapshots[row] is None else None

    def _pdf(self, row: int, s: Floats) -> Floats:
        return self._snapshot(row).pdf(s)

    def _below(self, row: int, s: Floats) -> Floats:
        return self._snapshot(row).below(s)

    def _above(self, row: int, s: Floats) -> Floats:
        return self._snapshot(row).above(s)

    def _moment(self, row: int, order: float) -> float:
        return self._snapshot(row).moment(order)

    def _snapshot(self, row: int) -> Snapshot:
        return checks.instance("snapshot", self._snapshots[row], Snapshot)


def finite_difference(model: MemeModel, times: ArrayLike, *, tol: float = 1e-6) -> FiniteDifference:
    """Solve ∂p/∂t = −∂(gp)/∂s + ∂²(Dp)/∂s² a second way, to check `fpsolver.solve`.

    It uses findiff's stencils of order 8 on point values, and shares no mesh, flux or time step
    with the solver. It is slower, and neither positive nor conservative by construction.

    Args:
        model: A model of any closure and fitness, whose follower counts have a finite variance.
        times: The ages, in any order; at most 2,500 different ones.
        tol: The largest `error_estimate` to accept, from 1e-8 to 1e-2.

    Raises:
        ConvergenceError: If the finest grids do not agree within `tol`.

    Examples:
        >>> import fpsolver, validation
        >>> model = fpsolver.MemeModel(nodes=1e6, followers=10, innovation=0.01)
        >>> print(validation.finite_difference(model, 1).survival.round(5))
        [0.17381]
    """
    model = checks.instance("model", model, MemeModel)
    given = checks.times("times", times)
    tol = checks.real("tol", tol, minimum=1e-8, maximum=1e-2)
    if math.isinf(model.followers.variance):
        raise ValueError(
            f"followers={model.followers!r} has an infinite variance, and finite differences do "
            "not cover jumps: give an exponent above 3 or a maximum, or use fpsolver.solve"
        )
    distinct = np.unique(given).tolist()
    if len(distinct) > MAX_TIMES:
        raise ValueError(
            f"times has {len(distinct):,} different entries: give at most {MAX_TIMES:,}"
        )
    warn_about_diffusion(model, given)
    fixed = model.start == 1 and terms(model).absorbs_at_one
    found: dict[float, tuple[Snapshot | None, float]] = {}
    with progress_bar("finite_difference", len(distinct), show=someone_is_watching()) as advance:
        for time in distinct:
            found[time] = (None, 0.0) if time == 0 or fixed else _converged(model, time, tol)
            advance(1)
    snapshots, errors = zip(*(found[time] for time in given.tolist()), strict=True)
    at_start = dict.fromkeys(["absorbed_lower", "flux_lower", "flux_upper", "std"], 0.0)
    at_start |= {"survival": float(not fixed), "absorbed_upper": float(fixed), "mean": model.start}
    columns = {
        name: np.array([value if one is None else getattr(one, name) for one in snapshots])
        for name, value in at_start.items()
    }
    return FiniteDifference(
        times=given, **columns, model=model, error_estimate=np.array(errors), _snapshots=snapshots
    )


def _converged(model: MemeModel, time: float, tol: float) -> tuple[Snapshot, float]:
    chart = Chart.of(model, time)
    too_narrow = chart.width < _NARROWEST * math.sqrt(model.start) or chart.far == 0
    if too_narrow or chart.travel > _LONGEST_TRAVEL:
        raise ConvergenceError(
            f"the peak at time {time:g} is too narrow for the fixed grid of finite differences: "
            "lower nodes or start, or use fpsolver.solve"
        )
    length = max(_SHORTEST_CHART, float(chart.xi(*chart.upper) - chart.xi(*chart.lower)))
    points = _POINTS_PER_UNIT * length * (1 + chart.travel) ** _TRAVEL_POWER
    best = before = math.inf
    coarser = None
    for level in range(_LEVELS):
        size = _SIZE_STEP * math.ceil(_REFINEMENT**level * points / _SIZE_STEP)
        steps = math.ceil(_REFINEMENT**level * (_FEWEST_STEPS + chart.travel / _WIDTHS_PER_STEP))
        if size * steps > _MAX_WORK:
            break
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                finer = Scheme(model, chart, size).snapshot(time, steps)
                change = math.inf if coarser is None else finer.change_from(coarser)
        except (ArithmeticError, RuntimeError):  # a grid too coarse to be stable, or singular
            coarser = None
            continue
        # Two grids can agree by luck, so the change is not believed to fall faster than it should.
        error = max(change, before / _REFINEMENT**ORDER) + _ROUNDING * size
        if error <= tol:
            return finer, error
        best = min(best, error)
        before = change
        coarser = finer
    outcome = f"reach only {best:.1e}" if best < 1 else "cannot resolve the density"
    raise ConvergenceError(
        f"finite differences {outcome} at time {time:g}, and tol={tol:g}: "
        "raise tol, or use fpsolver.solve",
        best,
    )
