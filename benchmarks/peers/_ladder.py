"""A solver's errors and times as it is refined, and the time that it needs for a given error."""

import enum
import itertools
import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from benchmarks._timing import processor_seconds

TARGETS = (1e-4, 1e-6)
TOLERANCES = tuple(10.0**-digits for digits in range(2, 9))
PATIENCE_SECONDS = 10.0  # for one run

_BUDGET_SECONDS = 0.3
_TUNING_SECONDS = 0.1

Answer = TypeVar("Answer")


class Group(enum.StrEnum):
    """How a solver is set up, in the order of the report."""

    OURS = "tol = error"
    OURS_TUNED = "tol tuned"
    SCIPY = "odeint, Richardson in space"
    ONE_MESH = "package, one mesh"
    TWO_MESHES = "package, Richardson in space"


class Point(NamedTuple):
    error: float
    seconds: float


class Curve(NamedTuple):
    """The `points` of one solver, and its `times` for the targets: inf if one is not reached."""

    solver: str
    group: Group
    points: list[Point]
    times: list[float]

    @classmethod
    def of_rival(cls, solver: str, group: Group, points: Iterable[Point]) -> "Curve":
        best = frontier(points)
        return cls(solver, group, best, [seconds_for(best, target) for target in TARGETS])

    @classmethod
    def of_fpsolver(cls, run: Callable[[float], tuple[Callable[[], object], float]]) -> "Curve":
        """Ours is timed at tol = target, however far below that its true error lies."""
        points = {}
        for tol in TOLERANCES:
            work, error = run(tol)
            points[tol] = Point(error, processor_seconds(work, budget=_BUDGET_SECONDS))
        times = [points[t].seconds if points[t].error <= t else math.inf for t in TARGETS]
        return cls("fpsolver", Group.OURS, list(points.values()), times)


def measure(work: Callable[[], Answer], error: Callable[[Answer], float]) -> Point:
    """The first run, which imports and compiles whatever it needs, is not timed."""
    return Point(error(work()), processor_seconds(work, budget=_BUDGET_SECONDS))


def tune(works: Iterable[Callable[[], Answer]], error: Callable[[Answer], float]) -> list[Point]:
    """Every setting is run once; those that nothing beats are then timed with care."""
    runs = {}
    for work in works:
        begun = time.process_time()
        answer = work()
        seconds = time.process_time() - begun
        runs[Point(error(answer), seconds)] = work
    return frontier(
        Point(
            point.error, min(point.seconds, processor_seconds(runs[point], budget=_TUNING_SECONDS))
        )
        for point in frontier(runs)
    )


def climb(
    run: Callable[[float, int], Answer], error: Callable[[Answer], float], cells: float, order: int
) -> Iterator[Point]:
    """Refine `run(accuracy, cells)`, which has this `order` and needs about `cells` for 1e-4."""
    before = math.inf
    for half_digits in range(6, 15):
        accuracy = 10 ** (-half_digits / 2)
        size = max(2, round(cells * (1e-4 / accuracy) ** (1 / order)))
        point = measure(lambda: run(accuracy, size), error)  # noqa: B023
        yield point
        expected, before = point.seconds * max(1, point.seconds / before), point.seconds
        if point.error <= min(TARGETS) or expected > PATIENCE_SECONDS:
            return


def frontier(points: Iterable[Point]) -> list[Point]:
    """The points that no other beats in both error and time, from the fastest."""
    best: list[Point] = []
    for point in sorted(points, key=lambda point: point.seconds):
        if point.error < (best[-1].error if best else math.inf):
            best.append(point)
    return best


def seconds_for(best: list[Point], target: float) -> float:
    """The time at which a frontier crosses `target`, as if it were tuned to hit that exactly."""
    if best and best[0].error <= target:
        return best[0].seconds
    for coarse, fine in itertools.pairwise(best):
        if fine.error <= target:
            share = math.log(coarse.error / target) / math.log(coarse.error / fine.error)
            return float(coarse.seconds * (fine.seconds / coarse.seconds) ** share)
    return math.inf
