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
from typing import NamedTuple

import numba
import numpy as np

import validation
from benchmarks._timing import hardware, peak_megabytes, processor_seconds
from fpsolver import MemeModel
from fpsolver._core.output.table import Table

AGES = [0.1, 1, 10]
ROUNDS = 3
PLAIN_UPDATES = 10**7


@numba.njit
def plain_loop(followers: np.ndarray, innovation: float, updates: int) -> int:
    """The screen model as one would first write it, on an N × k array. It tracks nothing."""
    nodes, width = followers.shape
    screens = np.zeros(nodes, np.int32)
    newest = 0
    for _ in range(updates):
        node = np.random.randint(nodes)  # noqa: NPY002
        if np.random.random() < innovation:  # noqa: NPY002
            newest += 1
            screens[node] = newest
        meme = screens[node]
        for column in range(width):
            screens[followers[node, column]] = meme
    return screens[0]


def network_run(memes: float = 9e5, executor: Executor | None = None) -> validation.Sample:
    """N = 10⁶, and 10⁸ updates before the cut into chunks."""
    model = MemeModel(nodes=1e6, followers=10, innovation=0.01)
    return validation.simulate(model, AGES, memes=memes, seed=1, executor=executor)


def fit_run(memes: float = 1e4, executor: Executor | None = None) -> validation.Sample:
    """Fit memes at N = 10⁶, each of which is followed alone. Its updates are events."""
    model = MemeModel(nodes=1e6, followers=10, innovation=0.01, fitness=1.02)
    return validation.simulate(model, AGES, memes=memes, seed=1, executor=executor)


def langevin_run(memes: float = 1e7, executor: Executor | None = None) -> validation.Sample:
    """10⁷ paths to age 10, at N = 10⁵."""
    model = MemeModel(nodes=1e5, followers=10)
    return validation.langevin(model, AGES, memes=memes, seed=1, executor=executor)


class Cost(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float
    updates: int


def measure(run: Callable[..., validation.Sample], threads: int) -> Cost:
    run(memes=10)
    with ThreadPoolExecutor(threads) as executor:
        begun = time.perf_counter()
        used = time.process_time()
        sample = run(executor=executor)
        seconds = time.perf_counter() - begun
        return Cost(seconds, time.process_time() - used, peak_megabytes(), sample.updates)


def paper_scale() -> Table:
    runs = {
        "simulate, N = 1e6": network_run,
        "simulate, fitness 1.02": fit_run,
        "langevin, 1e7 paths": langevin_run,
    }
    rows = []
    context = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, context, max_tasks_per_child=1) as fresh:
        for name, run in runs.items():
            one, two = (fresh.submit(measure, run, threads).result() for threads in (1, 2))
            figures = [one.processor_seconds, two.processor_seconds, one.seconds / two.seconds]
            rows.append([name, one.updates, *np.round(figures, 2), round(two.megabytes)])
    names = ["run", "updates", "CPU s, one thread", "CPU s, two", "speed-up", "peak MB"]
    return Table(dict(zip(names, zip(*rows, strict=True), strict=True)))


def against_plain_loop(innovations: tuple[float, ...] = (0, 0.01, 0.1)) -> Table:
    """On a 10-regular network of 10⁶ nodes, in processor time."""
    network = validation.random_network(MemeModel(nodes=1e6, followers=10), seed=1)
    followers = network.to_scipy().indices.astype(np.int32).reshape(network.nodes, -1)
    plain_loop(followers, 0.0, 1)
    rows = []
    for innovation in innovations:
        plain = partial(plain_loop, followers, float(innovation), PLAIN_UPDATES)
        # Either number of memes takes about 3·10⁷ updates.
        memes = 2e7 * innovation or 5e4
        with ThreadPoolExecutor(1) as one:
            options = {"memes": memes, "seed": 1, "network": network, "executor": one}
            ours = partial(validation.simulate, network.model(innovation), AGES, **options)
            work = np.array([PLAIN_UPDATES, ours().updates])
            # In turns, so that a busy spell of the machine slows both.
            turns = [
                [processor_seconds(run, budget=0) for run in (plain, ours)] for _ in range(ROUNDS)
            ]
        rates = work / np.min(turns, axis=0) / 1e6
        rows.append([innovation, *np.round([*rates, rates[1] / rates[0]], 2)])
    names = ["μ", "plain loop, M updates/s", "simulate, M updates/s", "ratio"]
    return Table(dict(zip(names, zip(*rows, strict=True), strict=True)))


if __name__ == "__main__":
    print(hardware(), against_plain_loop().text(), sep="\n\n", flush=True)
    print("", paper_scale().text(), sep="\n")
