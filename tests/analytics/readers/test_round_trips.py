"""Random data with awkward names, written by other libraries, come back exactly or are refused.

A reader that refused everything would pass that, so most of the files must come back.
"""

import csv
import json
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from analytics import read_counts, read_network
from tests.analytics.networks.test_network import pairs

WORDS = ["ann", "#tag", "%rate", "O'Neil", "a&copy=1", "é", "李", "@x", "(1", "2)", "k:", "[a]"]
WORDS += ["{b}", "*Arcs", "<b>", "07", "1e3", "source", "graph", "-", "NA", "a|b", "x;y", "&amp;"]
PHRASES = ["Lee, Ann", "# 1 fan", 'say "hi"', '"open', 'close"', "a: b", "% of us", "x\ty", "1,5"]
TRIALS = 12
LEAST_EXACT = 0.75


def table(graph):
    return pd.DataFrame(list(graph.edges), columns=["source", "target"])


def matrix(graph):
    columns = list(graph)[::-1]
    return nx.to_pandas_adjacency(graph, dtype=int)[columns]


def lists(graph, path):
    with path.open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream).writerows([node, *graph[node]] for node in graph)


def plain_tabs(frame, path):
    rows = [frame.columns, *frame.to_numpy()]
    cells = [[str(cell).replace("\t", " ").replace("\n", " ") for cell in row] for row in rows]
    path.write_text("".join("\t".join(row) + "\n" for row in cells), "utf-8")


TABLES = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "csv with an index": lambda frame, path: frame.to_csv(path),
    "semicolons": lambda frame, path: frame.to_csv(path, sep=";", index=False, encoding="utf-16"),
    "tabs": lambda frame, path: frame.to_csv(path, sep="\t", index=False),
    "all quoted": lambda frame, path: frame.to_csv(path, index=False, quoting=csv.QUOTE_ALL),
    "zip": lambda frame, path: frame.to_csv(path, index=False, compression="zip"),
    "json": lambda frame, path: frame.to_json(path, orient="records"),
    "json lines": lambda frame, path: frame.to_json(path, orient="records", lines=True),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "workbook": lambda frame, path: frame.to_excel(path, index=False),
}
NETWORKS = {
    name: lambda g, path, write=write: write(table(g), path) for name, write in TABLES.items()
}
NETWORKS |= {
    "matrix": lambda graph, path: matrix(graph).to_csv(path),
    "matrix in a workbook": lambda graph, path: matrix(graph).to_excel(path),
    "matrix in parquet": lambda graph, path: matrix(graph).to_parquet(path),
    "adjacency list": lists,
    "json of lists": lambda graph, path: path.write_text(json.dumps(nx.to_dict_of_lists(graph))),
    "node-link": lambda g, path: path.write_text(json.dumps(nx.node_link_data(g, edges="edges"))),
    "gml": nx.write_gml,
    "graphml": nx.write_graphml,
    "gexf": nx.write_gexf,
    "pajek": nx.write_pajek,
}


def random_graph(rng, names):
    """A ring, so that every node is on both sides, and some more edges."""
    names = rng.choice(names, rng.integers(4, 9), replace=False).tolist()
    graph = nx.cycle_graph(names, nx.DiGraph)
    graph.add_edges_from(rng.choice(names, 2, replace=False).tolist() for _ in names)
    return graph


def outcomes(cases, read):
    """For each file and what it holds, True if that comes back and False if it is refused."""
    for path, expected in cases:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a warning is no excuse for a wrong result here
            try:
                found = read(path)
            except ValueError as refusal:
                assert str(refusal).startswith(str(path))  # noqa: PT017
                yield False
                continue
        assert found == expected, path.read_bytes()
        yield True


@pytest.mark.parametrize("layout", NETWORKS)
def test_networks(tmp_path, layout):
    rng = np.random.default_rng(list(layout.encode()))
    path = tmp_path / ("data.xlsx" if "workbook" in layout else "data")
    # NetworkX writes Pajek's labels without escaping their quotation marks.
    names = WORDS + [name for name in PHRASES if layout != "pajek" or not {*name} & {*'"\t'}]
    options = {"format": "adjlist", "comments": False} if layout == "adjacency list" else {}

    def cases():
        for trial in range(TRIALS):
            numbered = trial % 4 == 0 and layout not in ("gml", "graphml", "gexf", "pajek")
            graph = random_graph(
                rng, rng.choice(10 ** rng.integers(3, 15), 9, replace=False) if numbered else names
            )
            NETWORKS[layout](graph, path)
            yield path, set(graph.edges)

    exact = list(outcomes(cases(), lambda path: pairs(read_network(path, **options))))
    assert np.mean(exact) >= LEAST_EXACT


@pytest.mark.parametrize("layout", [*TABLES, "tabs without quoting"])
def test_counts(tmp_path, layout):
    rng = np.random.default_rng(list(layout.encode()))
    path = tmp_path / ("data.xlsx" if "workbook" in layout else "data")

    def cases():
        for trial in range(TRIALS):
            counts = rng.zipf(1.5, rng.integers(1, 12)).clip(max=10**9) - 1
            texts = [" ".join(rng.choice([*WORDS, *PHRASES, "a\nb"], 2)) for _ in counts]
            frame = pd.DataFrame(
                {"text": texts, "retweets": counts.astype([int, float][trial % 2])}
            )
            frame = frame[rng.permutation(frame.columns)]
            if trial % 4 == 3:
                counts.sort()
                frame = pd.DataFrame(
                    dict(zip(["size", "count"], np.unique_counts(counts), strict=True))
                )
            TABLES.get(layout, plain_tabs)(frame, path)
            yield path, counts.tolist()

    assert np.mean(list(outcomes(cases(), lambda path: read_counts(path).tolist()))) >= LEAST_EXACT
