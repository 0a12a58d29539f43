"""Heavy-tailed solves, against their budget of three seconds.

python -m benchmarks.heavy_tails
"""

from functools import partial

import fpsolver
from benchmarks._timing import best_seconds, hardware
from fpsolver._core.output.table import Table

AGES = [0.1, 1, 10]
BUDGET = 3.0
CASES = [  # γ, N, μ, start
    *((gamma, nodes, mu, None) for gamma in (2.4, 2.9) for nodes in (1e2, 1e15) for mu in (0, 0.1)),
    (2.5, 1e5, 0, None),
    (2.5, 1e5, 0.9, None),
    (2.5, 1e5, 1, None),
    (2.5, 1e5, 0.1, 1),
    (2.5, 1e15, 0.1, 0.3),
]


def main() -> None:
    rows = []
    for gamma, nodes, mu, start in CASES:
        followers = fpsolver.PowerLaw(gamma, 4)
        model = fpsolver.MemeModel(nodes=nodes, followers=followers, innovation=mu, start=start)
        solve = partial(fpsolver.solve, model, AGES)
        error, seconds = solve().error_estimate.max(), round(best_seconds(solve), 2)
        rows.append((gamma, nodes, mu, model.start, error, seconds, round(seconds / BUDGET, 2)))
    names = "γ", "N", "μ", "start", "error_estimate", "seconds", "of budget"
    print(f"{hardware()}\nAges {AGES}, at the default tolerance")
    print(Table(dict(zip(names, zip(*rows, strict=True), strict=True))).text())


if __name__ == "__main__":
    main()
