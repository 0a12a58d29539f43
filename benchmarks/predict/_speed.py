"""The cost of `predict` against the simulator's, and its growth with the edges."""

import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from analytics import Network, influence, predict, read_network
from benchmarks._timing import processor_seconds
from benchmarks.predict import _networks
from benchmarks.predict._errors import AGES, INNOVATION, simulated
from fpsolver import MemeModel
from fpsolver._core.output.table import Table

STANDARD_ERROR = 1e-3
PILOT_MEMES = 2e6
HUB = 10_000
# Tenfold edges may cost a little over tenfold, as they outgrow the caches.
MOST_GROWTH = 15


def _predict(network: Network) -> object:
    return predict(network.model(innovation=INNOVATION), AGES, network=network)


WORK: dict[str, tuple[Callable[[Network], object], list[int]]] = {
    "predict": (_predict, [10**5, 10**6]),
    "influence": (partial(influence, innovation=INNOVATION), [10**5, 10**6, 10**7]),
}


def report(data: Path | None) -> bool:
    """Prints processor times, and says whether every target is met."""
    targets = []
    ratio = _race("10-regular", MemeModel(nodes=1e5, followers=10, innovation=INNOVATION), None)
    targets.append(("times as fast as the simulator", ratio, ratio >= 100))
    for name, edges in _networks.REAL.items() if data else ():
        network = read_network(data / name, edges=edges)
        _race(name, network.model(innovation=INNOVATION), network)
    for name, (_, sizes) in WORK.items():
        costs = np.array([_cost(name, edges) for edges in sizes])
        seconds, megabytes = costs.T
        print(Table({f"{name}_edges": sizes, "seconds": seconds, "added_MB": megabytes}).text())
        tenfold = (costs[-1] / costs[0]) ** (1 / (len(sizes) - 1))
        for what, growth in zip(("time", "memory"), tenfold, strict=True):
            targets.append((f"{name}: {what} for tenfold edges", growth, growth <= MOST_GROWTH))
    for name, figure, is_met in targets:
        print(f"{name}: {figure:.1f} ({'met' if is_met else 'MISSED'})")
    return all(is_met for *_, is_met in targets)


def _race(name: str, model: MemeModel, network: Network | None) -> float:
    """The simulator's time is scaled from a pilot run, and it need only get the survival."""
    predict(model, AGES, network=network)
    seconds = processor_seconds(partial(predict, model, AGES, network=network), budget=2)
    simulated(model, AGES, memes=10, network=network)
    begun = time.process_time()
    sample = simulated(model, AGES, memes=PILOT_MEMES, network=network)
    pilot = time.process_time() - begun
    rival = pilot * np.max(sample.survival_error / sample.survival / STANDARD_ERROR) ** 2
    with_std = pilot * np.max(sample.std_error / sample.std / STANDARD_ERROR) ** 2
    print(
        f"{name}: predict {seconds:.3g} s; the simulator needs {rival / seconds:.3g} times that "
        f"for {STANDARD_ERROR:.1%} in survival, and {with_std / seconds:.3g} times in σ"
    )
    return float(rival / seconds)


def _cost(name: str, edges: int) -> tuple[float, float]:
    """Seconds, and the peak in MB of what is taken beside the network itself."""
    work = WORK[name][0]
    work(_networks.with_a_hub(1000, 10))  # to load the compiled code
    network = _networks.with_a_hub(edges, HUB)
    tracemalloc.start()
    seconds = processor_seconds(partial(work, network))
    megabytes = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    return seconds, megabytes
