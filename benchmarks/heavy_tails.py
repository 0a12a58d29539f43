"""Heavy-tailed solves at three ages, against another checkout of the project if one is given.

python -m benchmarks.heavy_tails [--against DIRECTORY]
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
from pathlib import Path

from benchmarks._timing import hardware, rounded
from fpsolver._core.output.table import Table

AGES = [0.1, 1, 10]
EXPONENTS = [round(2.1 + 0.05 * step, 2) for step in range(18)]
SHOWN = (2.1, 2.3, 2.5, 2.7, 2.95)
Case = tuple[float, float, float, float | None]  # γ, N, μ, start
RACES: list[Case] = [
    *((gamma, nodes, mu, None) for gamma in SHOWN for nodes in (1e5, 1e15) for mu in (0, 0.1)),
    (2.5, 1e2, 0.1, None),
    (2.5, 1e5, 0.9, None),
    (2.5, 1e5, 1, None),
    (2.5, 1e5, 0.1, 1),
    (2.5, 1e15, 0.1, 0.3),
    (2.95, 1e5, 1, 0.3),
    (2.95, 1e10, 0.01, 0.01),
    (2.95, 1e10, 0.1, 1),
]
RANGE: list[Case] = [
    (gamma, nodes, mu, None)
    for gamma in EXPONENTS
    for nodes in (1e3, 1e6, 1e12)
    for mu in (0, 0.01, 0.3)
]
COLD: Case = (2.5, 1e5, 0, None)
HERE = Path(__file__).parents[1]

# Each checkout needs a process of its own. This prints the processor time of each case, or NaN
# for a refusal, and then that of the whole process.
_TIMER = """
import json, sys, time, warnings
import fpsolver
warnings.simplefilter("ignore")
ages, cases, repeats = json.loads(sys.argv[1])
seconds = []
for gamma, nodes, mu, start in cases:
    law = fpsolver.PowerLaw(gamma, 4)
    model = fpsolver.MemeModel(nodes=nodes, followers=law, innovation=mu, start=start)
    runs = []
    try:
        for _ in range(repeats):
            begun = time.process_time()
            fpsolver.solve(model, ages)
            runs.append(time.process_time() - begun)
    except fpsolver.ConvergenceError:
        runs = [float("nan")]
    seconds.append(min(runs))
print(json.dumps([*seconds, time.process_time()]))
"""


def timed(checkout: Path, cases: list[Case], repeats: int) -> tuple[list[float], float]:
    """The best seconds of each case, and those of the fresh process that ran them all."""
    command = [sys.executable, "-c", _TIMER, json.dumps([AGES, cases, repeats])]
    settings = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    done = subprocess.run(command, cwd=checkout, env=settings, stdout=subprocess.PIPE, check=True)
    *seconds, whole = json.loads(done.stdout)
    return seconds, whole


def cold(checkout: Path) -> float:
    return min(timed(checkout, [COLD], 1)[1] for _ in range(3))


def race(other: Path | None) -> None:
    columns = dict(zip(("γ", "N", "μ", "start"), zip(*RACES, strict=True), strict=True))
    ours, _ = timed(HERE, RACES, 3)
    columns["seconds"] = tuple(map(rounded, ours))
    if other is not None:
        theirs, _ = timed(other, RACES, 2)
        ratios = [slow / fast for slow, fast in zip(theirs, ours, strict=True)]
        columns |= {"other": tuple(map(rounded, theirs)), "ratio": tuple(map(rounded, ratios))}
        both = [ratio for ratio in ratios if not math.isnan(ratio)]
        print(f"Ratio: least {min(both):.1f}, median {statistics.median(both):.1f}")
        print(f"The other checkout refuses {sum(map(math.isnan, theirs))} of {len(RACES)}")
    print(Table(columns).text())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, help="a checkout to race, such as one of de06f81")
    other = parser.parse_args().against
    if other is not None:
        other = other.resolve()
        if not (other / "fpsolver").is_dir():
            parser.error(f"--against {other} holds no fpsolver: give the root of a checkout")
    print(f"{hardware()}\nAges {AGES}, at the default tolerance, in processor time")
    race(other)

    seconds, _ = timed(HERE, RANGE, 1)
    solved = [one for one in seconds if not math.isnan(one)]
    print(
        f"γ from {EXPONENTS[0]} to {EXPONENTS[-1]}: {len(solved)} of {len(RANGE)} settings solved, "
        f"in a median of {statistics.median(solved):.3f} s and at most {max(solved):.2f} s"
    )
    print(f"A fresh process, with its imports and one solve: {cold(HERE):.2f} s")
    if other is not None:
        print(f"The same for the other checkout: {cold(other):.2f} s")


if __name__ == "__main__":
    main()
