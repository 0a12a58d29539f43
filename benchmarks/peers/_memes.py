"""Cases A and B, solved by fpsolver, SciPy and each package."""

import dataclasses
import functools
import importlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

from benchmarks import _scipy_rival
from benchmarks._cases import Case
from benchmarks._timing import best_seconds
from benchmarks.peers._ladder import Curve, Point, climb, frontier, measure
from benchmarks.peers._setup import Tail, Task, extrapolate_in_space


class Peer(NamedTuple):
    """`plain` and `extrapolated` give the cells below the start for 1e-4, and the order."""

    package: str
    module: str
    plain: tuple[float, int]
    extrapolated: tuple[float, int]


PEERS = {
    "dadi": Peer("dadi", "_dadi", (75, 2), (7, 4)),
    "PyDDM": Peer("pyddm", "_pyddm", (160, 2), (30, 2)),
    "py-pde": Peer("pde", "_pypde", (60, 2), (7, 4)),
    "FiPy": Peer("fipy", "_fipy", (45, 2), (7, 4)),
    "fplanck": Peer("fplanck", "_fplanck", (38, 2), (7, 4)),
    "pychangcooper": Peer("pychangcooper", "_pychangcooper", (85, 2), (8, 4)),
}


def curves(case: Case, solver: str) -> Iterator[Curve]:
    """A package is run on one mesh, and then with Richardson's extrapolation between two."""
    if solver == "fpsolver":
        yield Curve.of_fpsolver(case.ours)
    elif solver == "SciPy":
        yield Curve.of_rival(solver, True, _scipy_points(case))
    else:
        peer = PEERS[solver]
        tails = importlib.import_module(f"{__package__}.{peer.module}").tails
        for twice, ladder in [(False, peer.plain), (True, peer.extrapolated)]:
            route = functools.partial(_on_two_meshes, tails) if twice else tails
            task = functools.partial(Task, case.decay, case.noise, case.times)
            points = climb(
                lambda accuracy, cells: route(task(accuracy, cells)),  # noqa: B023
                functools.partial(_error, case),
                *ladder,
            )
            yield Curve.of_rival(solver, twice, points)


def _on_two_meshes(tails: Callable[[Task], list[Tail]], task: Task) -> list[Tail]:
    pairs = zip(tails(task), tails(dataclasses.replace(task, refinement=2)), strict=True)
    return [(y, extrapolate_in_space(coarse, fine[::2])) for (y, coarse), (_, fine) in pairs]


def _error(case: Case, tails: list[Tail]) -> float:
    """A peer is judged at its own nodes only."""
    return max(
        case._replace(times=(time,)).error(y, values[None])
        for time, (y, values) in zip(case.times, tails, strict=True)
    )


def _scipy_points(case: Case) -> list[Point]:
    """Every setting is run once; those that nothing beats are then timed with care."""
    works = {}
    for setting in _scipy_rival.settings():
        work = functools.partial(_scipy_rival.solve, case, setting)
        works[Point(case.error(*work()), best_seconds(work, budget=0))] = work
    return [measure(works[point], lambda found: case.error(*found)) for point in frontier(works)]
