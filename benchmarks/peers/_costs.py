"""What a solve may cost where there is no rival: beside a plain one, a second, or a release."""

import functools
import math
import os
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import fpsolver
from benchmarks._timing import processor_seconds, rounded
from fpsolver._core.output.table import Table

_COLD_RUNS = 3
_PLAIN = {
    "drift": 1,
    "diffusion": 0.5,
    "domain": (-1, 1),
    "start": 0,
    "lower": "absorbing",
    "upper": "absorbing",
}


class Cost(NamedTuple):
    """`seconds` may be at most `limit` times those of `beside`."""

    name: str
    seconds: float
    beside: str
    base_seconds: float
    limit: float


def features(_: Path | None) -> Iterator[Cost]:
    """Each is one change to the constant barriers, or to a wide domain that holds a Gaussian."""

    def seconds(**changes: Any) -> float:
        return _seconds(lambda: fpsolver.Problem(**_PLAIN | changes), (0.1, 0.5, 2))

    plain = seconds()
    for name, changes in {
        "killing": {"killing": 1},
        "reset": {"reset": 0},
        "killing and reset": {"killing": 1, "reset": 0},
        "periodic": {"lower": "periodic", "upper": "periodic"},
        "one infinite end": {"domain": (-math.inf, 1)},
    }.items():
        yield Cost(name, seconds(**changes), "two barriers", plain, 3)
    wide = seconds(domain=(-12, 14), lower="reflecting", upper="reflecting")
    yield Cost("two infinite ends", seconds(domain=(-math.inf, math.inf)), "far ends", wide, 3)


def hard_problems(_: Path | None) -> Iterator[Cost]:
    def problem(**changes: Any) -> Callable[[], object]:
        return lambda: fpsolver.Problem(**_PLAIN | changes)

    def meme(**settings: Any) -> Callable[[], object]:
        return lambda: fpsolver.MemeModel(nodes=10**6, followers=10, **settings)

    one_barrier = {"start": 1, "upper": "reflecting"}
    shrinking = {"drift": lambda s: -0.3 * s, "diffusion": lambda s: 0.001 * s * s}
    viral = {"fitness": 1.05, "closure": "exact"}
    for name, make, times in [
        ("strong drift", problem(drift=10, domain=(0, 8), start=4), (0.4, 10)),
        ("late survivors", problem(drift=-1, diffusion=1, domain=(0, 1000), **one_barrier), 400),
        (
            "shrinking peak",
            problem(**shrinking, domain=(0, 10), lower="reflecting", **one_barrier),
            20,
        ),
        ("meme from 0.3", meme(innovation=0.01, start=0.3), (0.1, 1, 10)),
        ("going viral, μ = 0", meme(**viral), (10, 16, 22)),
        ("going viral, μ = 0.02", meme(innovation=0.02, **viral), (20, 30, 60)),
    ]:
        yield Cost(name, _seconds(make, times), "a second", 1.0, 1)


def cold_start(earlier: Path | None) -> Iterator[Cost]:
    """`fpsolver solve` in fresh processes, each with an empty cache of compiled code."""
    if earlier is None:
        return
    here = Path(fpsolver.__file__).parents[1]
    runs = [[_command_seconds(root) for root in (here, earlier)] for _ in range(_COLD_RUNS)]
    ours, theirs = map(min, zip(*runs, strict=True))
    yield Cost("fpsolver solve, cold", ours, earlier.resolve().name, theirs, 1.3)


COSTS = {"features": features, "hard": hard_problems, "cold": cold_start}


def table(costs: Iterable[Cost]) -> Table | None:
    rows = list(costs)
    ratios = [cost.seconds / cost.base_seconds for cost in rows]
    columns = {
        "solve": [cost.name for cost in rows],
        "ms": [rounded(1e3 * cost.seconds) for cost in rows],
        "beside": [cost.beside for cost in rows],
        "ratio": list(map(rounded, ratios)),
        "at most": [cost.limit for cost in rows],
        "verdict": [
            "met" if ratio <= cost.limit else "MISSED"
            for cost, ratio in zip(rows, ratios, strict=True)
        ],
    }
    return Table(columns) if rows else None


def _seconds(make: Callable[[], Any], times: Any) -> float:
    """After one run that may compile. A refusal takes for ever."""
    try:
        work = functools.partial(fpsolver.solve, make(), times)
        work()
    except (TypeError, ValueError, fpsolver.ConvergenceError) as refusal:
        print(f"refused: {refusal}")
        return math.inf
    return processor_seconds(work)


def _command_seconds(root: Path) -> float:
    """The command is found through the installed entry points, so `root` gets its own."""
    project = tomllib.loads((root / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    commands = project["entry-points"]["fpsolver.commands"]
    with tempfile.TemporaryDirectory() as folder:
        record = Path(folder, "fpsolver-0.dist-info")
        record.mkdir()
        (record / "METADATA").write_text(f"Name: fpsolver\nVersion: {project['version']}\n")
        lines = [f"{name} = {module}" for name, module in commands.items()]
        (record / "entry_points.txt").write_text("\n".join(["[fpsolver.commands]", *lines]))
        environment = os.environ | {"PYTHONPATH": str(root.resolve()), "NUMBA_CACHE_DIR": folder}
        before = os.times()
        subprocess.run(
            [sys.executable, "-m", "fpsolver", "solve"],
            cwd=folder,
            env=environment,
            check=True,
            stdout=subprocess.DEVNULL,
        )
        after = os.times()
    return (
        after.children_user + after.children_system - before.children_user - before.children_system
    )
