"""The cost of a moment curve against one short solve, and the effect of linearising against N."""

import functools

import numpy as np

import analytics
import fpsolver
from benchmarks._cases import CASES, Case
from benchmarks._timing import best_seconds, hardware
from fpsolver._output.table import Table

_FEW, _MANY = (0.1, 1, 10), np.geomspace(0.01, 100, 200)
_NODES = (10**2, 10**3, 10**4, 10**5, 10**6, 10**8)


def curve_cost() -> Table:
    models = [case.model for case in (*CASES, Case("", 0.3, _FEW))]
    few = [best_seconds(functools.partial(fpsolver.solve, model, _FEW)) for model in models]
    many = [
        best_seconds(functools.partial(analytics.numerical_moments, model, _MANY))
        for model in models
    ]
    return Table(
        {
            "innovation": [model.innovation for model in models],
            "3 times, ms": np.round(1e3 * np.array(few), 2),
            "200 times, ms": np.round(1e3 * np.array(many), 2),
            "ratio": np.round(np.divide(many, few), 1),
        }
    )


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
    print("\nA curve of 200 times from 0.01 to 100, against a solve at 0.1, 1 and 10 (target: 15)")
    print(curve_cost().text())
    print("\nSolved σ_s over the linearised σ_s, less 1, for 10 followers and μ = 0.01")
    print(effect_of_linearising().text())


if __name__ == "__main__":
    main()
