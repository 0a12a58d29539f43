"""The samplers at the paper's scale, against a plain numba loop, and on one core against two.

    python -m benchmarks.samplers

Each of the paper's runs has a process of its own, so that its peak memory is its own. The time to
compile is left out, and the time to generate the network is not.
"""

import multiprocessing
import time
from collections.abc import Callable
from concurrent.futures import Executor, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import numba
import numpy as np

import validation
from benchmarks._timing import best_seconds, hardware, peak_megabytes
from fpsolver import MemeModel, Poisson
from fpsolver._core.output.table import Table
from fpsolver._core.terms import terms

AGES = [0.1, 1, 10]
ROUNDS = 3


@numba.njit
def plain_loop(offsets: np.ndarray, followers: np.ndarray, innovation: float, updates: int) -> int:
    """The screen model as one would first write it. It tracks nothing."""
    nodes = offsets.size - 1
    screens, newest = np.zeros(nodes, np.int32), 0
    for _ in range(updates):
        node = np.random.randint(nodes)  # noqa: NPY002
        if np.random.random() < innovation:  # noqa: NPY002
            newest += 1
            screens[node] = newest
        meme = screens[node]
        for edge in range(offsets[node], offsets[node + 1]):
            screens[followers[edge]] = meme
    return screens[0]


def network_run(memes: float = 9e5, executor: Executor | None = None) -> validation.Sample:
    """N = 10⁶, and 10⁸ updates before the cut into chunks."""
    model = MemeModel(nodes=1e6, followers=10, innovation=0.01)
    return validation.simulate(model, AGES, memes=memes, seed=1, executor=executor)


def langevin_run(memes: float = 1e7, executor: Executor | None = None) -> validation.Sample:
    """10⁷ paths to age 10, at N = 10⁵."""
    model = MemeModel(nodes=1e5, followers=10)
    return validation.langevin(model, AGES, memes=memes, seed=1, executor=executor)


def measure(run: Callable[..., validation.Sample], threads: int) -> tuple[float, float, int]:
    """The seconds, peak megabytes and updates of one run."""
    run(memes=10)
    with ThreadPoolExecutor(threads) as executor:
        begun = time.perf_counter()
        sample = run(executor=executor)
        return time.perf_counter() - begun, peak_megabytes(), sample.updates


def paper_scale() -> Table:
    runs = {"simulate, N = 1e6": network_run, "langevin, 1e7 paths": langevin_run}
    rows = []
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as fresh:
        for name, run in runs.items():
            alone, _, _ = fresh.submit(measure, run, 1).result()
            seconds, megabytes, updates = fresh.submit(measure, run, 2).result()
            figures = [alone, seconds, alone / seconds]
            rows.append([name, updates, *np.round(figures, 2), round(megabytes)])
    names = ["run", "updates", "one core, s", "two cores, s", "speed-up", "peak MB"]
    return Table(dict(zip(names, zip(*rows, strict=True), strict=True)))


def against_plain_loop() -> Table:
    rows = []
    for followers, innovation in [(10, 0.01), (10, 0.1), (Poisson(10), 0.01)]:
        model = MemeModel(nodes=1e6, followers=followers, innovation=innovation)
        network = validation.random_network(model, seed=1)
        matrix, memes = network.to_scipy(), 2e7 * innovation
        plain = partial(plain_loop, matrix.indptr, matrix.indices, innovation, 10**7)
        with ThreadPoolExecutor(1) as one:
            ours = partial(
                validation.simulate, model, AGES, memes=memes, seed=1, network=network, executor=one
            )
            work = np.array([10**7, ours().updates])
            # In turns, so that a busy spell of the machine slows both.
            turns = [[best_seconds(run, budget=0) for run in (plain, ours)] for _ in range(ROUNDS)]
        rates = work / np.min(turns, axis=0) / 1e6
        rows.append([terms(model).summary, *np.round([*rates, rates[1] / rates[0]], 1)])
    names = ["model", "plain loop, M updates/s", "simulate, M updates/s", "ratio"]
    return Table(dict(zip(names, zip(*rows, strict=True), strict=True)))


if __name__ == "__main__":
    print(hardware(), against_plain_loop().text(), sep="\n\n", flush=True)
    print("", paper_scale().text(), sep="\n")
