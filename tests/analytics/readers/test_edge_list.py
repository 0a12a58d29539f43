import warnings

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analytics import read_network
from analytics._readers.decode import source
from analytics._readers.parse import edge_nodes
from tests.analytics.networks.test_network import pairs

pytestmark = pytest.mark.filterwarnings("error")

PATH = {(1, 2), (2, 3)}
BOTH_WAYS = {(1, 2), (2, 1), (2, 3), (3, 2)}
NUMBERS = "".join(f"{n} {n + 1}\n" for n in range(300))


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("a #tag\nc#1 d\n", {("a", "#tag"), ("c#1", "d")}),
        ("1,2,{'w':1,'c':2}\n", {(1, 2)}),
        ("1 2 {'w': 1, 'c': 2}\n2 3 {}\n", PATH),
        ("a b {'w': 1, 'c': 'x y'}\nb c {}\nc a {}\n", {("a", "b"), ("b", "c"), ("c", "a")}),
        (" a , b\nb ,a \n", {("a", "b"), ("b", "a")}),
        ("é b\nb e\u0301\n", {("é", "b"), ("b", "é")}),
        ("é b\n".encode() + "b é\n".encode("cp1252"), {("é", "b"), ("b", "é")}),
        ("source,target\ntarget,shop\n", {("target", "shop")}),
        ("Links from A to B\n1 2\n2 3\n", PATH),
        ("0 1 1\n1 0 1\n", {(0, 1), (1, 0)}),
        ("'a b' c\nc O'Neil\n", {("a b", "c"), ("c", "O'Neil")}),
        ("a b\n", {("a", "b")}),
        ("a b\nc d\n", {("a", "b"), ("c", "d")}),
        ("user1,user2\nuser3,user4\n", {("user1", "user2"), ("user3", "user4")}),
        ("user1,user2\nann,bob\n", {("ann", "bob")}),
        ("u v\n1 2\n2 3\n", PATH),
        ("a,b,weight\nx,y,1\ny,z,2\n", {("x", "y"), ("y", "z")}),
        ('"Lee, Ann",Bo Li\nBo Li,"#1"\n', {("Lee, Ann", "Bo Li"), ("Bo Li", "#1")}),
        ("New York\tLos Angeles\n", {("New York", "Los Angeles")}),
        ('from,to,text\n1,2,"two\nlines"\n2,3,x\n', PATH),
        ("1 2\n2 3 0.5\n1 2 1 1262304000\n", PATH),
        ("1 2 # why\n2 3\n", PATH),
        ("1;2;0,5\n2;3;1,5\n", PATH),
        ("1 2 0,5\n2 3 1,5\n", PATH),
        ("1.000000e+00 2.000000e+00\n2.0 3\n", PATH),
        ("001 002\n002 003\n", PATH),
        ("-1 5000000000000000001\n", {(-1, 5000000000000000001)}),
        (f"{10**20} {10**20 + 1}\n", {(10**20, 10**20 + 1)}),
        ("1 a\nb 1\n", {("1", "a"), ("b", "1")}),
        ("Weight,Target,Source\n9,2,1\n9,3,2\n", PATH),
        ("id,a,b\n10,1,2\n11,2,3\n", PATH),
        (",0,1\n0,1,2\n1,2,3\n", PATH),
        ('"a" "b"\n"1" 1 2\n"2" 2 3\n', PATH),
        ("Source,Target,Type\n1,2,Undirected\n2,3,Directed\n", PATH | {(2, 1)}),
        ("Source,Target,Type\n1,2,reply\n2,3,quote\n", PATH),
        ("# Undirected graph: x.txt\n# Nodes: 3 Edges: 2\n1\t2\n2\t3\n", BOTH_WAYS),
        ("# An undirected network\n1 2\n2 3\n", BOTH_WAYS),
        ("# directed: false\n1 2\n2 3\n", BOTH_WAYS),
        ("# Directed graph (each unordered pair of nodes is saved once)\n1 2\n2 3\n", PATH),
        ("# Directed version of an undirected graph\n1 2\n2 3\n", PATH),
        ("% sym unweighted\n% 2 3 3\n1 2\n2 3\n", BOTH_WAYS),
        ("% asym positive\n% 2 3 3\n1 2 5\n2 3 1\n", PATH),
        ("% bip unweighted\n1 1\n", {("left 1", "right 1"), ("right 1", "left 1")}),
    ],
)
def test_ordinary_files(saved, content, expected):
    assert pairs(read_network(saved(content))) == expected


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("2 1\n3 2\n", {"edges": "follows"}, PATH),
        ("1 2\n2 3\n", {"directed": False}, BOTH_WAYS),
        ("% sym unweighted\n1 2\n2 3\n", {"directed": True}, PATH),
        ("p,q,r\n0,2,1\n0,3,2\n", {"columns": ("R", "q")}, PATH),
        ("0,2,1\n0,3,2\n", {"columns": (3, 2)}, PATH),
        ("07 7\n", {"names": True}, {("07", "7")}),
        ("01 2\n2 3\n1 2\n", {"names": False}, PATH),
        ("x y\na b\n", {"header": True}, {("a", "b")}),
        ("from to\na b\n", {"header": False}, {("from", "to"), ("a", "b")}),
        ("1:2\n2:3\n", {"delimiter": ":"}, PATH),
        ("follower,followee\n2,1\n3,2\n", {"edges": "follows"}, PATH),
    ],
)
def test_options(saved, content, options, expected):
    assert pairs(read_network(saved(content), **options)) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 2\n3\n4 5\n", "line 2: '3' does not give both ends"),
        ("a b\nb c\nc\n", "line 3: 'c' does not give both ends"),
        ("source,target\n1,2\n,3\n", "line 3: .* both ends"),
        ("1\n2\n3\n", "line 1: .* both ends"),
        ("source,target\n", "holds no edges"),
        (NUMBERS + "4 NA\n", "line 301: 'NA' is not a whole number"),
        (NUMBERS + "4 1.5\n", "line 301: '1.5' is not a whole number"),
        (NUMBERS + "Total 300\n", "line 301: 'Total'"),
        (NUMBERS + "the end\n", "line 301: 'the'"),
        ("1\t2\n2\t3\n3\t1 234\n", "line 3: '1 234' is not a whole number"),
        ("Target,Type\n1,Directed\n", "line 1: no two of the columns"),
        ("1 2\n01 3\n", "line 2: '01' and '1' are the same number"),
        ("5,1.23457E+17\n", "line 1: .* rounded"),
        ("from,to\nann,bob\nLee, Ann,bob\nbob,ann\n", "line 3: .* 3 fields"),
        ("ann bob\nbob cy\nMary Ann bob\ncy ann\n", "line 3: .* 3 fields"),
        ("Source,Target,Type\n1,2,Directed\n2,3,Sideways\n", "line 3: .*'Sideways'"),
        ("0 1 1\n1 0 0\n0 1 0\n", "line 1: .* adjacency matrix"),
        ("1 2 3 4 5\n2 3\n3 1 4\n", "line 1: .* adjacency list"),
        ('{"nodes": [], "links": []}', "JSON"),
        ("digraph G {\na -> b\n}\n", "DOT"),
        ("a -> b\nb -> c\n", "line 1: .*'->'"),
        ("# Nodes: 9000000000 Edges: 1\n1 2\n", "line 1: .* 9,000,000,000 nodes, but the limit"),
        ("% sym unweighted\n% 9000000000 2 2\n1 2\n", "line 2: .* edges, but the limit"),
    ],
    ids=lambda value: value[-30:],
)
def test_broken_or_ambiguous_files(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read_network(saved(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (NUMBERS + "4 ann\n", "line 301: 'ann' stands among numbers"),
        ("ann,bob\nbob,Ann\n", "line 2: 'Ann' and 'ann' are read as two nodes"),
        ("cat,dog\na,b\nb,c\nc,a\n", "line 1: 'cat,dog' is read as an edge"),
        ("ann,bob\nbob,NA\n", "line 2: 'NA' may mark a gap"),
        ("# Nodes: 9 Edges: 20\n1 2\n", "line 1: it declares 20 edges, but the file lists 1"),
        ("# Nodes: 3 Edges: 1\n10 20\n", "line 1: it declares 3 nodes"),
        ("follower,followee\n1,2\n", "line 1: 'followee' is read as following 'follower'"),
        ("".join(f"{n},{n % 4},{n % 5}\n" for n in range(20)), "line 1: .* number the rows"),
    ],
    ids=lambda value: value[-30:],
)
def test_doubts_are_warnings_and_stay_in_the_summary(saved, content, message):
    with pytest.warns(UserWarning, match=message) as caught:
        network = read_network(saved(content))
    assert str(caught[0].message) in repr(network)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"edges": "both"}, "edges='both'"),
        ({"directed": "no"}, "directed='no'"),
        ({"columns": "ab"}, "columns='ab'"),
        ({"columns": (1, 1)}, "different"),
        ({"columns": ("a", "c")}, "no column is called 'c'; the columns are 'a', 'b'"),
        ({"names": False, "header": False}, "line 1: 'a' is not a whole number"),
    ],
)
def test_bad_options(saved, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        read_network(saved("a,b\n1,2\n"), **options)


def test_repeats_and_loops_are_counted_in_the_summary(saved):
    network = read_network(saved("1 2\n1 2\n3 3\n2 1\n1 2\n"))
    assert (network.nodes, network.edges, network.loops, network.repeats) == (3, 2, 1, 2)
    assert "dropped: 1 loop, 2 repeated edges" in repr(network)


def test_the_summary_shows_what_was_judged(saved):
    assert "'cat,dog' is read as an edge" in repr(read_network(saved("cat,dog\na,b\nb,a\n")))
    assert "title: line 1" in repr(read_network(saved("My network\nfrom,to\n1,2\n")))


@pytest.mark.parametrize("comments", ["% asym unweighted\n% 1 4 4\n", "# Nodes: 4 Edges: 1\n"])
def test_declared_nodes_without_edges_are_kept(saved, comments):
    network = read_network(saved(comments + "2 4\n"))
    assert (network.names.tolist(), pairs(network)) == ([1, 2, 3, 4], {(2, 4)})


def test_edges_past_the_limit_are_refused(saved, monkeypatch):
    monkeypatch.setattr("analytics._core.networks.MAX_EDGES", 100)
    monkeypatch.setattr(edge_nodes, "MAX_EDGES", 100)
    with pytest.raises(ValueError, match=r"so far has \d+ edges, but the limit is 100"):
        read_network(saved(NUMBERS))


NODES = st.integers(0, 9) | st.integers(-(2**65), 2**65) | st.integers(0, 2**40)
SPELLINGS = st.sampled_from(["{}", "{}", "{}", '"{}"', " {} "])
ROWS = st.tuples(NODES, NODES, SPELLINGS, st.sampled_from(["", "", "\n", "\n \n", "\n# note"]))


@settings(max_examples=60)
@given(st.lists(ROWS, min_size=1), st.sampled_from(" \t,;"), st.sampled_from(["", "0.5", "x"]))
def test_the_fast_and_the_general_path_agree(tmp_path_factory, rows, delimiter, extra):
    path = tmp_path_factory.getbasetemp() / "edges.txt"
    lines = [delimiter.join([form.format(a), str(b), extra]) + end for a, b, form, end in rows]
    path.write_text("\n".join(lines))
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*columns=")  # random pairs seldom share nodes
        patch.setattr(source, "_CHUNK", 50)
        fast = read_network(path)
        patch.setattr(edge_nodes, "numbered", lambda *_: None)
        general = read_network(path)
    assert pairs(fast) == pairs(general) == {(a, b) for a, b, *_ in rows if a != b}
    assert fast.names.tolist() == general.names.tolist()
    assert repr(fast) == repr(general)


def test_plain_numbers_take_the_fast_path(saved, monkeypatch):
    monkeypatch.setattr(edge_nodes, "_edges", None)
    assert read_network(saved("# SNAP\n" + NUMBERS)).edges == 300


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
def test_what_networkx_writes(tmp_path, delimiter):
    graph = nx.DiGraph(nx.les_miserables_graph())
    nx.set_edge_attributes(graph, "x, y", "note")
    nx.write_edgelist(graph, tmp_path / "edges.gz", delimiter=delimiter)
    assert pairs(read_network(tmp_path / "edges.gz")) == set(graph.edges)


@pytest.mark.parametrize(
    ("name", "nodes", "edges", "linked"),
    [
        ("congress.edgelist", 475, 13_289, 475),
        ("out.ego-twitter", 23_370, 33_101, 23_370),
        ("Wiki-Vote.txt", 7_115, 103_689, 7_115),
        ("polblogs.mtx", 1_490, 19_022, 1_224),
    ],
)
def test_published_sizes(real_data, name, nodes, edges, linked):
    network = read_network(real_data / name)
    assert (network.nodes, network.edges) == (nodes, edges)
    assert np.count_nonzero(network.follower_counts + network.following_counts) == linked
