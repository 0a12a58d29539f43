"""A window that travels with a narrow peak, so that the work does not grow as the peak narrows.

The window only places the mesh. The full equation is solved on it, and what would leave it is
counted, so a poor window costs time and not accuracy.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from fpsolver._core.types import Flags, Floats
from fpsolver._methods.diffusion.space.motion import Motion
from fpsolver._methods.diffusion.space.probes import Cloud
from fpsolver._methods.diffusion.time.changes import within
from fpsolver._problem.equation import FokkerPlanck

_WORTHWHILE_TRAVEL = 25.0  # standard deviations; a fixed mesh does better on a shorter path
_CLEARANCE = 1.15  # of the window's half-width, from any wall
# The window never closes below this share of the variance at the first output, or at its end.
_LEAST_VARIANCE = 0.25
_MOST_STEPS = 2_000
# The path must be smooth against the width of the peak. The width itself need only be about right.
_TOLERANCES = np.array([3e-14, 3e-14, 1e-9, 1e-9])
_SAMPLES = 16  # in each step of the path
_BISECTIONS = 40
_SIDES = np.array([-1.0, 1.0])
_SETTLED = 0.1  # standard deviations that the peak would move or widen in its whole life so far
# A coefficient may be infinite on a wall, so it is read no closer than this share of the start's
# distance from one.
_WALL_MARGIN = 1e-9
_FARTHEST = 1e100
_NEAREST = 1e-100
_SLOPE_DISTANCE = 1e-4  # of the position, below which a difference of drifts is noise


@dataclass(frozen=True)
class Frame:
    """The window from the time `begin` to `end`."""

    begin: float
    end: float
    motion: Motion


def follow(
    equation: FokkerPlanck,
    cloud: Cloud,
    walls: tuple[float, float],
    times: Floats,
    stops: Floats,
    half_width: float,
) -> Frame | None:
    """The frame for as long as it clears the `walls`, or None if the peak moves too little.

    Either limit m of the cloud follows the drift, and gets the variance v that noise gives a point:

        m′ = g(m),    v′ = 2 g′ v + 2 D,

    with g′ and D taken across that side of the window, which ends `half_width` × √v from m.
    """

    def window(states: Floats, least: float) -> Floats:
        edges: Floats = states[:2].T + _SIDES * half_width * np.sqrt(abs(states[2:].T) + least)
        return edges

    def clears(states: Floats, least: float = 0.0) -> Flags:
        edges = states[:2].T + _CLEARANCE * (window(states, least) - states[:2].T)
        is_clear: Flags = (edges[..., 0] > walls[0]) & (edges[..., 1] < walls[1])
        return is_clear

    path, knots = _path(equation, cloud, walls, stops, float(times[-1]), half_width)
    if len(knots) < 2:
        return None
    grid = np.interp(np.arange(0, len(knots) - 0.99, 1 / _SAMPLES), np.arange(len(knots)), knots)
    states = path(grid)
    centres = states[:2].sum(axis=0) / 2

    def travel(least: float) -> Floats:
        """In standard deviations, up to each time of the grid."""
        widths = np.diff(window(states, least))[1:, 0] / (2 * half_width)
        return np.append(0, np.nan_to_num(np.abs(np.diff(centres)) / widths, posinf=0).cumsum())

    span = _clear_span(grid, lambda at: clears(path(at)), travel(0.0))
    if span is None:
        return None
    variances = path(np.array([min(max(times[0], span[0]), span[1]), span[1]]))[2:]
    least = _LEAST_VARIANCE * float(variances.min())
    span = _clear_span(grid, lambda at: clears(path(at), least), travel(least))
    if span is None:
        return None

    def at(times: Floats) -> Floats:
        return window(path(times), least)

    return Frame(*span, Motion(at(np.array(span[:1]))[0], at))


def _clear_span(
    grid: Floats, clears: Callable[[Floats], Flags], travel: Floats
) -> tuple[float, float] | None:
    """The stretch of time in which the window clears the walls and travels most, if that is far."""

    def crossing(good: float, bad: float) -> float:
        for _ in range(_BISECTIONS):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if clears(np.array([middle]))[0] else (good, middle)
        return good

    bounds = np.flatnonzero(np.diff(clears(grid), prepend=False, append=False))
    firsts, lasts = bounds[::2], bounds[1::2] - 1
    distances = travel[lasts] - travel[firsts]
    if not distances.max(initial=0) > _WORTHWHILE_TRAVEL:
        return None
    first, last = firsts[distances.argmax()], lasts[distances.argmax()]
    begin = crossing(grid[first], grid[first - 1]) if first else 0.0
    end = crossing(grid[last], grid[last + 1]) if last + 1 < grid.size else float(grid[-1])
    return (begin, end) if begin < end else None


def _path(
    equation: FokkerPlanck,
    cloud: Cloud,
    walls: tuple[float, float],
    stops: Floats,
    horizon: float,
    half_width: float,
) -> tuple[Callable[[Floats], Floats], list[float]]:
    """(m, m, v, v) as a function of the time, and the times of its steps."""
    from scipy.integrate import DOP853, OdeSolution

    margin = (
        _WALL_MARGIN * min(cloud.centre - walls[0], walls[1] - cloud.centre, _FARTHEST) or _NEAREST
    )
    inside = (
        math.nextafter(walls[0] + margin, math.inf),
        math.nextafter(walls[1] - margin, -math.inf),
    )
    upper = equation.domain(0.0)[1]

    def rates(time: float, state: Floats, span: tuple[float, float]) -> Floats:
        if not np.isfinite(state).all():  # a step that was far too long, and will be rejected
            return state
        widths = half_width * np.sqrt(np.abs(state[2:]))
        across = np.maximum(widths, _SLOPE_DISTANCE * np.abs(state[:2]))
        points = np.clip(state[:2] + _SIDES * np.array([[0, 0], widths / 2, across]), *inside)
        when = np.array([min(max(time, span[0], 1e-300), span[1])])
        row = points.reshape(1, -1)
        drift, diffusion, _ = equation.coefficients(row, upper - row, when)
        slope = (drift[0, 4:] - drift[0, :2]) / (points[2] - points[0] + 1e-300 * _SIDES)
        return np.concatenate([drift[0, :2], 2 * (slope * state[2:] + diffusion[0, 2:4])])

    state = np.array([cloud.lowest, cloud.highest, 0.0, 0.0])
    knots = [0.0]
    pieces = []
    for begin, end in pairwise([0.0, *stops.tolist(), horizon]):
        span = within(begin, end)
        change = np.abs(rates((begin + end) / 2, state, span)) * (end - begin)
        solver = DOP853(
            lambda time, state, span=span: rates(time, state, span),  # type: ignore[misc]
            begin,
            state,
            end,
            rtol=_TOLERANCES,  # type: ignore[arg-type]
            atol=_TOLERANCES * np.minimum(change, np.abs(state) + 1e-6 * change) + 1e-300,
            first_step=1e-6 * (end - begin),
        )
        while solver.status == "running" and solver.step() is None:
            state = solver.y
            knots.append(solver.t)
            pieces.append(solver.dense_output())
            has_left = not walls[0] <= state[0] <= state[1] <= walls[1]
            is_over = has_left or len(knots) > _MOST_STEPS
            if is_over or _has_settled(equation, solver.t, state, solver.f):
                return OdeSolution(knots, pieces), knots
        if solver.status == "failed":
            break
    return (OdeSolution(knots, pieces) if pieces else np.asarray), knots


def _has_settled(equation: FokkerPlanck, time: float, state: Floats, rates: Floats) -> bool:
    """Whether the peak has come to rest, as at a stable point, where the path turns stiff."""
    if equation.time_dependent:
        return False
    widening = np.abs(rates[2:]).max() / (2 * state[2:].min())
    speed = np.abs(rates[:2]).max() / math.sqrt(abs(state[2:].min()))
    return bool(max(widening, speed) * time < _SETTLED)
