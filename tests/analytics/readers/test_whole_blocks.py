"""Reading a block of rows at once gives what reading them one by one does, refusals included."""

import warnings

import numpy as np
import pytest

from analytics import read_network
from analytics._readers import count_reading
from analytics._readers.decode import source
from analytics._readers.layout.rows import Rows
from analytics._readers.parse import counts, edge_nodes
from tests.analytics.networks.test_network import pairs

NAMES = ["ann", "bob", "cy", "Jos\u00e9", "Jose\u0301"]
NUMBERS = ["0", "3", "12", "7.0", "900"]
ODD = ["", " ann ", "'bob'", "'", "O'Neil", '"a,b"', '"a\nb"', '"x"y', 'a"b', ' "cy"', "#tag"]
ODD += ["Total", "NA", "a b", "-1", "1.000", "07", "1e3", "٣", "9" * 17, "x,y", "x\ty", "\n"]
ODD_SHARE = 0.06
TRIALS = 40


def network(path):
    found = read_network(path)
    return pairs(found), found.names.tolist(), repr(found)


def retweets(path):
    found = count_reading(path, includes_first_tweet=False)
    return found.counts.tolist(), found.details()


def outcome(read, path):
    with warnings.catch_warnings(action="ignore"):  # they stand in the summaries too
        try:
            return read(path)
        except ValueError as refusal:
            return str(refusal)


@pytest.mark.parametrize("delimiter", [",", "\t", " "])
@pytest.mark.parametrize(
    ("read", "titles", "usual"),
    [(network, ["source", "target"], NAMES), (retweets, ["text", "retweets"], NUMBERS)],
)
def test_both_ways_agree(saved, monkeypatch, delimiter, read, titles, usual):
    rng = np.random.default_rng(ord(delimiter))
    monkeypatch.setattr(source, "_CHUNK", 50)

    def cell(choices):
        return rng.choice(ODD if rng.random() < ODD_SHARE else choices)

    accepted = 0
    for _ in range(TRIALS):
        rows = [titles if rng.random() < 0.03 else [cell(NAMES), cell(usual)] for _ in range(12)]
        path = saved("".join(delimiter.join(row) + "\n" for row in [titles, *rows]))
        at_once = outcome(read, path)
        with monkeypatch.context() as patch:
            patch.setattr(Rows, "even_columns", lambda *_: None)
            assert at_once == outcome(read, path), path.read_bytes()
        accepted += not isinstance(at_once, str)
    assert TRIALS / 4 < accepted < TRIALS


def test_ordinary_text_is_read_by_the_block(saved, monkeypatch):
    monkeypatch.setattr(counts.Counts, "_one_by_one", None)
    posts = "".join(f'"it\'s day {n},\nat last",{n}\n' for n in range(500))
    assert retweets(saved("text,retweets\n" + posts))[0] == list(range(500))
    monkeypatch.setattr(edge_nodes, "numbered", lambda *_: None)
    monkeypatch.setattr(edge_nodes, "_edges", None)
    edges = {(f"u{n}", f"u{n + 1}") for n in range(500)}
    assert network(saved("source,target\n" + "\n".join(map(",".join, sorted(edges)))))[0] == edges
