"""`solve` against the tuned SciPy rival, and how its cost grows with the cells and with N.

Run it as `python -m benchmarks.solver`. It exits with 1 if a target is missed.
"""

import sys
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

import fpsolver
from benchmarks import _scipy_rival
from benchmarks._cases import CASES, Case
from benchmarks._timing import best_seconds, hardware
from fpsolver._core.output.table import Table

TARGETS = {1e-4: 1, 1e-6: 10}  # times as fast as the rival


def against_the_rival() -> bool:
    rows = [row for case in CASES for row in _race(case)]
    names = ("case", "tol", "our_error", "our_ms", "rival_ms", "times_as_fast", "target")
    print(Table(dict(zip(names, zip(*rows, strict=True), strict=True))).text())
    return all(row[-2] >= row[-1] for row in rows)


def _race(case: Case) -> list[tuple[str, float, float, float, float, float, int]]:
    """The rival gets the fastest of its settings that meets each tolerance."""
    errors = {s: case.error(*_scipy_rival.solve(case, s)) for s in _scipy_rival.settings()}
    rows = []
    for tol, target in TARGETS.items():
        rivals = [partial(_scipy_rival.solve, case, s) for s, e in errors.items() if e <= tol]
        fastest = min(rivals, key=partial(best_seconds, budget=0.03))
        ours, error = case.ours(tol)
        mine, theirs = (1e3 * best_seconds(work) for work in (ours, fastest))
        rows.append(
            (
                case.name,
                tol,
                error,
                round(mine, 2),
                round(theirs, 2),
                round(theirs / mine, 1),
                target,
            )
        )
    return rows


def growth() -> bool:
    case = CASES[0]
    cells = np.array([8_000, 16_000, 32_000, 64_000, 128_000])
    by_cells = [
        best_seconds(partial(fpsolver.solve, case.model, case.times, cells=n)) for n in cells
    ]
    slope = np.polyfit(np.log(cells), np.log(by_cells), 1)[0]
    print(
        Table({"cells": cells, "time_ratio": np.round(np.array(by_cells) / by_cells[0], 1)}).text()
    )
    print(f"time ∝ cells^{slope:.2f}\n")

    nodes = 10.0 ** np.arange(3, 16, 3)
    models = [fpsolver.MemeModel(nodes=n, followers=10, innovation=0.01) for n in nodes]
    by_nodes = np.array([best_seconds(partial(fpsolver.solve, m, case.times)) for m in models])
    used = [fpsolver.solve(model, case.times).work.cells for model in models]
    ratios = by_nodes / by_nodes[1]
    print(Table({"nodes": nodes, "cells": used, "time_ratio": np.round(ratios, 2)}).text())
    return slope < 1.15 and bool((ratios[1:] <= np.log(nodes[1:]) / np.log(nodes[1])).all())


if __name__ == "__main__":
    print(hardware())
    with threadpool_limits(1):
        fast = against_the_rival()
        print()
        scales = growth()
    print("all targets met" if fast and scales else "MISSED")
    sys.exit(not (fast and scales))
