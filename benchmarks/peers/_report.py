"""Runs the problems, prints a table for each, and draws them."""

import argparse
import functools
import importlib.util
import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks._cases import CASES
from benchmarks._timing import hardware, rounded
from benchmarks.peers import _barriers, _costs, _memes, _targets
from benchmarks.peers._ladder import PATIENCE_SECONDS, TARGETS, Curve, Group
from fpsolver._core.output import plots
from fpsolver._core.output.files import writable
from fpsolver._core.output.table import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RIVALS = ("SciPy", *_memes.PEERS)
_PARTS = (*_targets.RACES, *_costs.COSTS)
_TITLES = {
    **{case.name: f"Case {case.name}: μ = {case.innovation:g}" for case in CASES},
    "barriers": "Two absorbing barriers",
}
_TARGET_NAMES = [f"{target:.0e}".replace("e-0", "e-") for target in TARGETS]
_NOTES = f"""
The first row is solve(tol=error), which does not know the answer; a ratio is a time over that one.
The other rows are tuned on the exact answer, and their times are interpolated to the error.
No package extrapolates in space by itself: "Richardson in space" is added here, from two meshes.
In cases A and B, every error is the largest in P(Y > y) over survival, at the same points y. A
rival is read between its nodes by a quintic spline. Reading is not timed, for any solver.
"-" means that the error was not reached in a run of about {PATIENCE_SECONDS:g} s."""


def main(argv: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.peers")
    parser.add_argument("--plot", default="peers.png", metavar="FILE", help="default: peers.png")
    parser.add_argument("--problems", nargs="+", choices=_TITLES, default=list(_TITLES))
    parser.add_argument("--rivals", nargs="+", choices=_RIVALS)
    parser.add_argument(
        "--targets",
        nargs="*",
        choices=_PARTS,
        help="in place of the curves, print the speed targets: these parts, or all",
    )
    parser.add_argument(
        "--against",
        type=Path,
        metavar="CHECKOUT",
        help="with --targets, an earlier release to compare the command's cold start with",
    )
    arguments = parser.parse_args(argv)
    if arguments.against and arguments.targets is None:
        parser.error("--against needs --targets")
    if arguments.against and not (arguments.against / "fpsolver" / "__main__.py").is_file():
        parser.error(f"--against {arguments.against}: give the root of a checkout of fpsolver")
    if arguments.targets is not None:
        _print_targets(arguments.targets or _PARTS, arguments.rivals, arguments.against)
        return
    try:
        plots.image_format(writable(arguments.plot, "--plot"), "--plot")
    except (ValueError, OSError) as error:
        parser.error(str(error))

    print(f"{hardware()}, one thread")
    solvers = ["fpsolver", *filter(_is_installed, arguments.rivals or _RIVALS)]
    results = {}
    for problem in arguments.problems:
        curves = results[problem] = _run(problem, solvers)
        print(f"\n{_TITLES[problem]}\n{_every_solver(curves).text()}", flush=True)
        if len(curves) > 1:
            print(f"\n{_best_of_each_group(curves).text()}", flush=True)
    print(_NOTES)
    plots.save(arguments.plot, functools.partial(_draw, results))
    print(f"wrote {arguments.plot}")


def _print_targets(parts: Sequence[str], rivals: list[str] | None, earlier: Path | None) -> None:
    print(f"{hardware()}, one thread, processor time")
    installed = list(filter(_is_installed, rivals or _targets.LEADERS))
    for part in parts:
        if part in _targets.RACES:
            table = _targets.table(_targets.RACES[part](installed))
        else:
            table = _costs.table(_costs.COSTS[part](earlier))
        print(f"\n{table.text()}" if table else f"\n{part}: nothing to compare with", flush=True)
    print(_targets.NOTES)


def _is_installed(rival: str) -> bool:
    if rival == "SciPy" or importlib.util.find_spec(_memes.PEERS[rival].package):
        return True
    print(f'{rival} is not installed, and is left out: pip install ".[peers]"')
    return False


def _run(problem: str, solvers: list[str]) -> list[Curve]:
    if problem == "barriers":
        runs = [_barriers.curves(solver) for solver in solvers if solver in _barriers.SOLVERS]
    else:
        case = next(case for case in CASES if case.name == problem)
        runs = [_memes.curves(case, solver) for solver in solvers]
    return [curve for run in runs for curve in run]


def _every_solver(curves: list[Curve]) -> Table:
    ours = curves[0]
    tuned = Curve.of_rival(ours.solver, Group.OURS_TUNED, ours.points)
    rows = [curve for group in Group for curve in [tuned, *curves] if curve.group is group]
    columns: dict[str, list[object]] = {
        "solver": [curve.solver for curve in rows],
        "set-up": [curve.group.value for curve in rows],
    }
    for index, name in enumerate(_TARGET_NAMES):
        columns[f"ms at {name}"] = [rounded(1e3 * curve.times[index]) for curve in rows]
        columns[f"ratio at {name}"] = [_ratio(curve, ours, index) for curve in rows]
    return Table(columns)


def _best_of_each_group(curves: list[Curve]) -> Table:
    ours, *rivals = curves
    groups = {group.value: [curve for curve in rivals if curve.group is group] for group in Group}
    groups = {name: members for name, members in {**groups, "any": rivals}.items() if members}
    columns: dict[str, list[object]] = {"best rival of set-up": [*groups]}
    for index, name in enumerate(_TARGET_NAMES):
        best = [min(members, key=lambda curve: curve.times[index]) for members in groups.values()]
        columns[f"at {name}"] = [
            curve.solver if curve.times[index] < math.inf else None for curve in best
        ]
        columns[f"ratio at {name}"] = [_ratio(curve, ours, index) for curve in best]
    return Table(columns)


def _ratio(curve: Curve, ours: Curve, index: int) -> float | None:
    return rounded(curve.times[index] / ours.times[index])


def _draw(results: dict[str, list[Curve]], ax: "Axes") -> None:
    colours = {"fpsolver": "black", **dict(zip(_RIVALS, [*plots.colours(6), "grey"], strict=True))}
    panels = plots.panels(ax, 1, len(results))
    for panel, (problem, curves) in zip(panels, results.items(), strict=True):
        for curve in curves:
            panel.loglog(
                [1e3 * point.seconds for point in curve.points],
                [point.error for point in curve.points],
                ".:" if curve.group is Group.ONE_MESH else ".-",
                color=colours[curve.solver],
                linewidth=2.5 if curve.solver == "fpsolver" else 1.2,
                label=None if curve.group is Group.ONE_MESH else curve.solver,
            )
        for target in TARGETS:
            panel.axhline(target, color="grey", linewidth=0.6)
        title = f"{_TITLES[problem]} (dotted: one mesh)"
        plots.finish(panel, xlabel="time, ms", ylabel="error", title=title)
