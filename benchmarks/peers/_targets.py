"""The races that have a target, each as a ratio of two times from the same run."""

import functools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import fpsolver
from benchmarks._cases import CASES
from benchmarks._timing import processor_seconds, rounded
from benchmarks.peers import _barriers, _memes
from benchmarks.peers._decisions import COLLAPSING, DRIVEN
from benchmarks.peers._ladder import Curve, Group, seconds_for
from fpsolver._core.output.table import Table

# On the meme model no other package comes near the last two. `--rivals` tries the rest.
LEADERS = ("SciPy", "PyDDM", "pychangcooper", "dadi")
NOTES = """
fpsolver is called with tol = error. A rival is tuned on the exact answer, and its time is
interpolated to the error. PyDDM runs in C with its checks off and its coefficients from tables,
and the mass that it has not yet counted is added. "extrapolated" is Richardson's method, which is
added here. "-" is a run that was refused or did not reach the error, or a row with no target."""

Ours = Callable[[float], tuple[Callable[[], object], float]]


class Race(NamedTuple):
    """The fastest of the `rivals` counts. Its time must be at least `target` times ours."""

    problem: str
    ours: Ours
    tol: float
    rivals: list[Curve]
    target: float | None


def decisions(rivals: list[str]) -> Iterator[Race]:
    if "PyDDM" not in rivals:
        return
    from benchmarks.peers._pyddm import decision_curves

    for name, problem in [("driven barriers", DRIVEN), ("collapsing bounds", COLLAPSING)]:
        for group, points in decision_curves(problem).items():
            curves = [Curve.of_rival("PyDDM", group, points)]
            for tol, target in [(1e-4, 10), (1e-3, 1.5)]:
                yield Race(
                    name, problem.ours, tol, curves, target if group is Group.ONE_MESH else None
                )
    yield Race("constant barriers", _barriers.ours, 1e-4, list(_barriers.curves("PyDDM")), 1.5)


def memes(rivals: list[str]) -> Iterator[Race]:
    for case in CASES:
        name, ours = f"memes, case {case.name}", functools.partial(_memes.ours, case)
        if "SciPy" in rivals:
            yield Race(name, ours, 1e-6, list(_memes.curves(case, "SciPy")), 28)
        curves = [
            curve
            for package in rivals
            if package != "SciPy"
            for curve in _memes.curves(case, package, [Group.TWO_MESHES])
        ]
        if curves:
            yield Race(name, ours, 1e-6, curves, 4)
            yield Race(name, ours, 1e-4, curves, 1.5)


RACES = {"decisions": decisions, "memes": memes}


def table(races: Iterable[Race]) -> Table | None:
    rows = [_row(race) for race in races]
    return Table({name: [row[name] for row in rows] for name in rows[0]}) if rows else None


def _row(race: Race) -> dict[str, object]:
    best = min(race.rivals, key=lambda curve: seconds_for(curve.points, race.tol))
    theirs = seconds_for(best.points, race.tol)
    try:
        work, error = race.ours(race.tol)
        ours = processor_seconds(work)
    except (TypeError, ValueError, fpsolver.ConvergenceError) as refusal:
        print(f"{race.problem}: {refusal}")
        ours = error = math.inf
    is_met = error <= race.tol and theirs >= (race.target or 0) * ours
    return {
        "problem": race.problem,
        "error": race.tol,
        "rival": best.solver + ", extrapolated" * (best.group is Group.TWO_MESHES),
        "its ms": rounded(1e3 * theirs),
        "our ms": rounded(1e3 * ours),
        "our true error": rounded(error),
        "ratio": rounded(theirs / ours),
        "target": race.target,
        "verdict": race.target and ("met" if is_met else "MISSED"),
    }
