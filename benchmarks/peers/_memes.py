"""Cases A and B, solved by fpsolver, SciPy and each package."""

import dataclasses
import functools
import importlib
from collections.abc import Callable, Container, Iterator
from typing import NamedTuple

import numpy as np
from scipy import interpolate

import fpsolver
from benchmarks import _scipy_rival
from benchmarks._cases import Case
from benchmarks.peers._ladder import Curve, Group, Point, climb, tune
from benchmarks.peers._setup import Tail, Task, extrapolate_in_space
from fpsolver._core.types import Floats

# Every solver's tail is read at these y, which reach past the last trace of either case's mass.
_JUDGED_AT = np.append(0, np.geomspace(1e-4, 2e5, 2000))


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


def curves(case: Case, solver: str, groups: Container[Group] = tuple(Group)) -> Iterator[Curve]:
    """A package is run on one mesh, and then with Richardson's extrapolation between two."""
    if solver == "fpsolver":
        yield Curve.of_fpsolver(functools.partial(ours, case))
    elif solver == "SciPy":
        yield Curve.of_rival(solver, Group.SCIPY, _scipy_points(case))
    else:
        peer = PEERS[solver]
        tails = importlib.import_module(f"{__package__}.{peer.module}").tails
        for group, route, ladder in [
            (Group.ONE_MESH, tails, peer.plain),
            (Group.TWO_MESHES, functools.partial(_on_two_meshes, tails), peer.extrapolated),
        ]:
            if group not in groups:
                continue
            task = functools.partial(Task, case.decay, case.noise, case.times)
            points = climb(
                lambda accuracy, cells: route(task(accuracy, cells)),  # noqa: B023
                functools.partial(_error, case),
                *ladder,
            )
            yield Curve.of_rival(solver, group, points)


def _on_two_meshes(tails: Callable[[Task], list[Tail]], task: Task) -> list[Tail]:
    pairs = zip(tails(task), tails(dataclasses.replace(task, refinement=2)), strict=True)
    return [(y, extrapolate_in_space(coarse, fine[::2])) for (y, coarse), (_, fine) in pairs]


def ours(case: Case, tol: float) -> tuple[Callable[[], object], float]:
    model = case.model
    work = functools.partial(fpsolver.solve, model, case.times, tol=tol)
    return work, case.error(_JUDGED_AT, work().ccdf(_JUDGED_AT * model.start))


def _error(case: Case, tails: list[Tail]) -> float:
    return case.error(_JUDGED_AT, np.array([_between_nodes(*tail) for tail in tails]))


def _between_nodes(y: Floats, values: Floats) -> Floats:
    """A rival's tail at the judged points, by a spline whose own error is small."""
    spline = interpolate.make_interp_spline(np.log1p(y), values, k=5)
    return np.where(y[-1] >= _JUDGED_AT, spline(np.log1p(_JUDGED_AT)), 0)


def _scipy_points(case: Case) -> list[Point]:
    def error(found: tuple[Floats, Floats]) -> float:
        y, rows = found
        return _error(case, [(y, row) for row in rows])

    settings = _scipy_rival.settings()
    return tune((functools.partial(_scipy_rival.solve, case, s) for s in settings), error)
