"""The cost of a moment curve against one short solve, and the effect of linearising against N."""

import functools
import itertools

import numpy as np

import analytics
import fpsolver
from benchmarks._timing import best_seconds, hardware
from fpsolver._core.output.table import Table

_SPANS = ((0.1, 10), (0.01, 100))
_NODES = (10**2, 10**3, 10**4, 10**5, 10**6, 10**8)


def curve_cost() -> Table:
    rows = []
    for (first, last), mu in itertools.product(_SPANS, (0, 0.01, 0.3)):
        model = fpsolver.MemeModel(nodes=10**6, followers=10, innovation=mu)
        few, many = (
            best_seconds(functools.partial(route, model, np.geomspace(first, last, count)))
            for route, count in [(fpsolver.solve, 3), (analytics.numerical_moments, 200)]
        )
        figures = round(1e3 * few, 2), round(1e3 * many, 2), round(many / few, 1)
        rows.append((f"{first} to {last}", mu, *figures))
    names = ("ages", "innovation", "3 times, ms", "200 times, ms", "ratio")
    return Table(dict(zip(names, zip(*rows, strict=True), strict=True)))


def effect_of_linearising() -> Table:
    columns: dict[str, list[object]] = {"N": list(_NODES)}
    for closure in ("paper", "exact"):
        for nodes in _NODES:
            model = fpsolver.MemeModel(nodes=nodes, followers=10, innovation=0.01, closure=closure)
            found = analytics.compare_moments(model, (1, 10), tol=1e-8)
            for time, change in zip(found.times, found.std_difference, strict=True):
                columns.setdefault(f"{closure}, t = {time:g}", []).append(float(f"{change:.2g}"))
    return Table(columns)


def main() -> None:
    print(hardware())
    print("\nA curve of 200 times against a solve at 3 times over the same ages (target: 15)")
    print(curve_cost().text())
    print("\nSolved σ_s over the linearised σ_s, less 1, for 10 followers and μ = 0.01")
    print(effect_of_linearising().text())


if __name__ == "__main__":
    main()
