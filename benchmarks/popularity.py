"""A popularity curve against the 10⁷ Langevin paths that it replaces, and the times of fits.

python -m benchmarks.popularity

A curve is computed and checked for every y up to 10⁶, on one core. The paths use every core, and
their time to compile is left out.
"""

import math
import warnings
from functools import partial

import numpy as np

import analytics
import validation
from analytics._core.retweets import CHECKED_RETWEETS, log_spaced
from benchmarks._timing import best_seconds, hardware, processor_seconds, rounded
from fpsolver import ApproximationWarning, Empirical, MemeModel, PowerLaw
from fpsolver._core.follower_law import FollowerLaw
from fpsolver._core.output.table import Table
from fpsolver._core.types import Integers
from validation._reports.figures.setting import HEAVY, LAW_NAMES, OLDEST, REGULAR

HUB = Empirical(np.append(np.random.default_rng(2).zipf(2.2, 20_000), 10**5))


def curve(model: MemeModel, method: str) -> None:
    analytics.popularity(model, OLDEST, method=method).ccdf(log_spaced(CHECKED_RETWEETS))


def against_langevin() -> Table:
    rows = []
    for law, name in LAW_NAMES.items():
        model = MemeModel(nodes=1e5, followers=law)
        sample = partial(validation.langevin, model, OLDEST, seed=1)
        sample(memes=10)
        paths = best_seconds(partial(sample, memes=1e7))
        for method in ("diffusion", "branching"):
            seconds = best_seconds(partial(curve, model, method))
            rows.append([name, method, round(1e3 * seconds, 1), round(paths, 1), paths // seconds])
    names = ["followers", "method", "curve, ms", "1e7 paths, s", "ratio"]
    return Table(dict(zip(names, zip(*rows, strict=True), strict=True)))


def drawn_counts(law: FollowerLaw, innovation: float, age: float, memes: int) -> Integers:
    y = np.arange(CHECKED_RETWEETS)
    model = MemeModel(nodes=1e9, followers=law, innovation=innovation)
    chances = analytics.popularity(model, age, method="branching").pmf(y)[0]
    return np.repeat(y, np.random.default_rng(1).multinomial(memes, chances / chances.sum()))


def fits() -> Table:
    rows = []
    law_names = {**LAW_NAMES, HUB: "a hub of 1e5"}
    for law, innovation, age, memes in [
        (REGULAR, 0.1, math.inf, 10**4),
        (REGULAR, 0.005, math.inf, 10**7),
        (REGULAR, 0.01, OLDEST, 10**6),
        (HEAVY, 0.1, math.inf, 10**6),
        (HEAVY, 0.1, 1, 10**6),
        (HUB, 0.05, 1, 10**6),
    ]:
        counts = drawn_counts(law, innovation, age, memes)
        seconds = best_seconds(partial(analytics.fit_innovation, counts, followers=law, age=age))
        rows.append([law_names[law], age, memes, counts.max(), round(seconds, 2)])
    names = ["followers", "age", "counts", "largest", "fit, s"]
    return Table(dict(zip(names, zip(*rows, strict=True), strict=True)))


def free_exponents() -> Table:
    """A fit with a free exponent against one with a fixed exponent, in processor time."""
    rows = []
    for exponent, innovation, memes, minimum in [(2.5, 0.36, 50_000, 1), (2.7, 0.14, 10**6, 49)]:
        counts = drawn_counts(PowerLaw(exponent, 4), innovation, math.inf, memes)
        fit = partial(analytics.fit_innovation, counts, followers=HEAVY, minimum=minimum)
        fixed = processor_seconds(fit)
        free = processor_seconds(partial(fit, fit_exponent=True))
        kept = np.count_nonzero(counts >= minimum)
        rows.append([minimum, kept, counts.max(), *map(rounded, [fixed, free, free / fixed])])
    names = ["minimum", "counts", "largest", "fixed, s", "free, s", "ratio"]
    return Table(dict(zip(names, zip(*rows, strict=True), strict=True)))


if __name__ == "__main__":
    warnings.simplefilter("ignore", ApproximationWarning)
    tables = [against_langevin(), fits(), free_exponents()]
    print(hardware(), *(table.text() for table in tables), sep="\n\n")
