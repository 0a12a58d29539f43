"""Reading an edge list against NetworkX, and the exact mean on a network with a hub.

    python -m benchmarks.networks [--edges 1e7]
    python -m benchmarks.networks --parsers

Each reading runs in a process of its own, so that its peak memory is its own. NetworkX needs a
minute or two and 3 GB for 10⁷ edges. The exit status is 1 if a target is missed. `--parsers`
sets each parser of our own beside that of a library instead.
"""

import argparse
import multiprocessing
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import networkx
import numpy as np
import pandas
from scipy import io, sparse

from analytics import Network, mean_on_network, read_counts, read_network
from benchmarks._timing import best_seconds, hardware, peak_megabytes, processor_seconds
from fpsolver._core.output.table import Table

READERS = {
    "fpsolver": read_network,
    "networkx": partial(
        networkx.read_edgelist, nodetype=int, data=False, create_using=networkx.DiGraph
    ),
}
EDGES_OF_A_NODE = 10
HUB = 10_000


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    added_megabytes: float


def write_edges(path: Path, edges: int, *, long_ids: bool) -> None:
    """Random edges between nodes numbered from 0, or with 18-digit ids such as Twitter's."""
    rng, nodes = np.random.default_rng(1), edges // EDGES_OF_A_NODE
    ids = rng.integers(10**17, 10**18, nodes) if long_ids else np.arange(nodes)
    with path.open("w") as stream:
        for part in np.array_split(ids[rng.integers(nodes, size=(edges, 2))], 100):
            stream.write("%d\t%d\n" * len(part) % tuple(part.ravel().tolist()))


def read(reader: str, path: Path) -> Cost:
    before = peak_megabytes()
    seconds = best_seconds(lambda: READERS[reader](path))
    return Cost(seconds, peak_megabytes(), peak_megabytes() - before)


def cost(reader: str, path: Path) -> Cost:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(read, reader, path).result()


def compare_parsers(path: Path) -> Table:
    """Processor time from the file to a `Network`, or to an array of counts."""
    rng = np.random.default_rng(1)
    edges = pandas.DataFrame(rng.integers(20_000, size=(200_000, 2)), columns=["source", "target"])
    graph = networkx.DiGraph(edges[:10_000].to_numpy().tolist())
    matrix = Network.from_pandas(edges).to_scipy()
    counts = pandas.DataFrame({"retweets": rng.zipf(2, 1_000_000)})
    posts = counts[:100_000].assign(text="good morning, all")
    save = partial(pandas.DataFrame.to_csv, path_or_buf=path, index=False)
    by_pandas = read_network, lambda path: Network.from_pandas(pandas.read_csv(path))
    counts_by_pandas = read_counts, pandas.read_csv

    def by_networkx(read):
        return read_network, lambda path: Network.from_networkx(read(path))

    def save_matrix():
        with path.open("wb") as stream:
            io.mmwrite(stream, matrix)

    cases = {
        "edges, numbers (pandas)": (lambda: save(edges), *by_pandas),
        "edges, names (pandas)": (lambda: save("u" + edges.astype(str)), *by_pandas),
        "Matrix Market (SciPy)": (
            save_matrix,
            read_network,
            lambda path: Network.from_scipy(io.mmread(path)),
        ),
        "GML (NetworkX)": (
            lambda: networkx.write_gml(graph, path),
            *by_networkx(networkx.read_gml),
        ),
        "GraphML (NetworkX)": (
            lambda: networkx.write_graphml(graph, path),
            *by_networkx(networkx.read_graphml),
        ),
        "counts as 1 (pandas)": (lambda: save(counts), *counts_by_pandas),
        "counts as 1.0 (pandas)": (lambda: save(counts.astype(float)), *counts_by_pandas),
        "counts beside text (pandas)": (lambda: save(posts), *counts_by_pandas),
    }
    seconds = []
    for write, *readers in cases.values():
        write()
        seconds.append([processor_seconds(partial(read, path), budget=0.6) for read in readers])
    ours, theirs = np.array(seconds).T
    ratios = (ours / theirs).round(2)
    return Table(
        {"file": cases, "ours": ours.round(3), "library": theirs.round(3), "ratio": ratios}
    )


def network_with_a_hub(nodes: int) -> Network:
    sources, targets = np.random.default_rng(1).integers(nodes, size=(2, EDGES_OF_A_NODE * nodes))
    ends = np.r_[sources, 1 : HUB + 1], np.r_[targets, np.zeros(HUB, int)]
    return Network.from_scipy(sparse.coo_array((np.ones(ends[0].size), ends), (nodes, nodes)))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=float, default=1e7, help="edges in the larger file")
    parser.add_argument("--parsers", action="store_true", help="compare the parsers of each format")
    arguments = parser.parse_args()
    if arguments.parsers:
        with tempfile.TemporaryDirectory() as folder:
            print(hardware(), compare_parsers(Path(folder, "data")).text(), sep="\n")
        return 0
    edges = int(arguments.edges)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "edges.txt")
        write_edges(path, edges // 10, long_ids=False)
        small = cost("fpsolver", path)
        write_edges(path, edges, long_ids=True)
        long = cost("fpsolver", path)
        write_edges(path, edges, long_ids=False)
        large, rival = cost("fpsolver", path), cost("networkx", path)
    readings = {
        f"fpsolver, {edges // 10:,} edges": small,
        f"fpsolver, {edges:,} edges": large,
        f"fpsolver, {edges:,} edges, 18-digit ids": long,
        f"networkx, {edges:,} edges": rival,
    }
    print(hardware())
    seconds, peaks, _ = np.round(list(readings.values()), 2).T
    print(Table({"reading": readings, "seconds": seconds, "peak_MB": peaks.round()}).text())

    hub = network_with_a_hub(2 * HUB)
    hub_seconds = max(
        best_seconds(partial(mean_on_network, hub, [0.1, 1, 10, 100], innovation=innovation))
        for innovation in (0, 0.05)
    )
    # Tenfold edges may cost a little over tenfold, as they are sorted and outgrow the caches.
    targets = [
        ("times as fast as networkx", rival.seconds / large.seconds, "at least", 10),
        ("peak MB", max(large.megabytes, long.megabytes), "at most", 1000),
        ("time for tenfold edges", large.seconds / small.seconds, "at most", 15),
        ("memory for tenfold edges", large.added_megabytes / small.added_megabytes, "at most", 15),
        (f"seconds for the mean to age 100 with a hub of {HUB:,}", hub_seconds, "at most", 10),
    ]
    missed = False
    for name, figure, side, bound in targets:
        met = figure >= bound if side == "at least" else figure <= bound
        print(f"{name}: {figure:.1f} (target {side} {bound}: {'met' if met else 'MISSED'})")
        missed |= not met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
