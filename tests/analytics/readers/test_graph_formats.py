"""Matrix Market, GML and GraphML."""

import networkx as nx
import numpy as np
import pytest
from scipy import io, sparse

from analytics import read_network
from tests.analytics.networks.test_network import pairs

BANNER = "%%MatrixMarket matrix coordinate real general\n"
NODES = "node [ id 1 ]\nnode [ id 2 ]\n"
XML_NODES = '<node id="a"/><node id="b"/>\n'


def graphml(body, default='edgedefault="directed"'):
    return f"<graphml>\n<graph {default}>\n{body}</graph>\n</graphml>\n"


@pytest.mark.parametrize("layout", [np.asarray, sparse.coo_array])
@pytest.mark.parametrize("symmetry", ["general", "symmetric", "skew-symmetric", "hermitian"])
def test_what_scipy_writes(tmp_path, layout, symmetry):
    half = np.random.default_rng(1).integers(4, size=(7, 7)) // 3 * 1.5
    matrix = {
        "general": half,
        "symmetric": half + half.T,
        "skew-symmetric": half - half.T,
        "hermitian": 1j * (half - half.T),
    }[symmetry]
    io.mmwrite(tmp_path / "matrix.mtx", layout(matrix), symmetry=symmetry)
    network = read_network(tmp_path / "matrix.mtx")
    assert (network.to_scipy().toarray() == ((matrix != 0) & ~np.eye(7, dtype=bool))).all()
    assert network.repeats == 0


def test_the_size_line_is_no_edge_and_lone_nodes_are_kept(saved):
    network = read_network(saved(BANNER + "% note\n5 5 3\n1 2 1\n2 3 0.0\n3 1 1D0\n"))
    assert (network.nodes, network.loops, pairs(network)) == (5, 0, {(1, 2), (3, 1)})
    assert "1 stored zero" in repr(network)
    assert read_network(saved(BANNER + "5 5 0\n")).nodes == 5


def test_a_banner_with_one_percent_sign(saved):
    network = read_network(saved("%MatrixMarket matrix coordinate pattern symmetric\n3 3 1\n2 1\n"))
    assert pairs(network) == {(1, 2), (2, 1)}


@pytest.mark.parametrize("write", [nx.write_gml, nx.write_graphml])
@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
def test_what_networkx_writes(tmp_path, write, kind):
    graph = kind([("Zoë & [co]", '"b" #1'), ('"b" #1', "c"), ('"b" #1', "c")], name="edge [")
    graph.add_node("alone", source="x")
    write(graph, tmp_path / "graph")
    network = read_network(tmp_path / "graph")
    assert pairs(network) == set(graph.to_directed().edges())
    assert (network.nodes, network.repeats) == (4, int(graph.is_multigraph()))


def test_gml_as_it_is_published(saved):
    content = (
        'Creator "A. Person on Tue Aug 15"\n# note\ngraph\n[\n'
        'edge [ source 1 target 2 ] edge [ source 1 target 2 label "two\nlines" ]\n'
        'node [ id 1 label "same" graphics [ id 9 x -1.5e3 ] ] node [ id 2 label "same" ]\n'
        "node [ id 3 ] edge [ source 2 target 3 directed 0 ]\ndirected 1\n]"
    )
    network = read_network(saved(content))
    assert (pairs(network), network.repeats) == ({(1, 2), (2, 3), (3, 2)}, 1)


def test_graphml_with_mixed_and_nested_edges(saved):
    body = (
        '<node id="a"><data key="k"><y:node id="no"/></data></node>\n'
        '<node id="b"><graph edgedefault="undirected"><node id="c"/><node id="d"/>\n'
        '<edge source="c" target="d"/><edge source="a" target="d" directed="1"/></graph></node>\n'
        '<edge source="a" target="b"/><edge source="b" target="c" directed="false"/>\n'
    )
    network = read_network(saved('<!DOCTYPE graphml SYSTEM "graphml.dtd">\n' + graphml(body)))
    assert {a + b for a, b in pairs(network)} == {"cd", "dc", "ad", "ab", "bc", "cb"}
    assert network.nodes == 4


def test_graphml_without_a_direction_needs_one(saved):
    path = saved(graphml(XML_NODES + '<edge source="a" target="b"/>', ""))
    with pytest.raises(ValueError, match=r"line 4: .*directed=True"):
        read_network(path)
    assert pairs(read_network(path, directed=True)) == {("a", "b")}


@pytest.mark.parametrize("definition", ['"text"', 'SYSTEM "beside.txt"'])
def test_xml_entities_are_not_expanded(saved, definition):
    saved("text", "beside.txt")
    content = f"<!DOCTYPE graphml [\n<!ENTITY e {definition}>]>\n" + graphml("<desc>&e;</desc>")
    with pytest.raises(ValueError, match="line 2: the XML entity 'e' is not expanded"):
        read_network(saved(content))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (BANNER, "line 1: no size line"),
        (BANNER + "2 2\n", "line 2: the size line"),
        (BANNER + "2 3 1\n1 2 1\n", "line 2: .* square"),
        (BANNER + "9000000000 9000000000 1\n1 2 1\n", "line 2: .* nodes, but the limit"),
        (BANNER + "9 9 9000000000\n1 2 1\n", "line 2: .* edges, but the limit"),
        ("%%MatrixMarket matrix array real general\n99999 99999\n1\n", "line 2: .* the limit"),
        (BANNER + "2 2 2\n1 2 1\n", "line 2: .* cut short"),
        (BANNER + "2 2 1\n1 2 1\n2 1 1\n", "line 4: an entry past the 1"),
        (BANNER + "2 2 2\n1 2 1\n\n0 1 1\n", "line 5: .* from 1 to 2"),
        (BANNER + "2 2 1\n1.5 2 1\n", "line 3: .* whole numbers"),
        (BANNER + "2 2 1\n1 2\n", "line 3: .* 3 numbers"),
        (BANNER + "2 2 1\n1 2 nan\n", "line 3: 'nan'"),
        ("%%MatrixMarket vector coordinate real general\n", "line 1: the banner"),
        (f"graph [\n{NODES}edge [ source 1 target 3 ]\n]", "line 4: an edge ends at 3"),
        (f"graph [\n{NODES}edge [ source 1 ]\n]", "line 4: this edge has no target"),
        (f"graph [\n{NODES}node [ id 1 ]\n]", "line 4: a second node"),
        (f"graph [\n{NODES}node [ id 3 id 4 ]\n]", "line 4: .* second id"),
        (f"graph [\n{NODES}edge [ source 1", "line 4: 'edge \\[' is never closed"),
        (f"graph [\n{NODES}]\n]", "line 5: ']' is out of place"),
        (f"graph [\n{NODES}]\nedge [ source 1 target 2 ]", "line 5: .* outside"),
        (f"graph [\n{NODES}]\ngraph [ ]", "line 5: a second graph"),
        (f"graph [\ndirected 2\n{NODES}]", "line 1: 'directed' is '2'"),
        ("graph [" + " a [" * 200, "nested past the limit"),
        ("graph [ ]", "no nodes"),
        (graphml(XML_NODES + '<edge source="a" target="c"/>'), "line 4: an edge ends at 'c'"),
        (graphml(XML_NODES + '<edge source="a"/>'), "line 4: this edge has no target"),
        (graphml(XML_NODES + "<hyperedge/>"), "line 4: a <hyperedge>"),
        (graphml(XML_NODES + "</graph><graph>"), "line 4: a second graph"),
        (graphml(XML_NODES, 'edgedefault="both"'), "line 2: edgedefault='both'"),
        (graphml(XML_NODES, 'parse.nodes="9000000000"'), "line 2: .* the limit"),
        ("\n" + graphml(XML_NODES)[:-12], "line 5: the XML is broken"),
        ('<?xml version="1.0"?>\n<gexf/>', "line 2: .*'gexf'"),
    ],
    ids=lambda value: value[-30:],
)
def test_broken_files(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read_network(saved(content))


@pytest.mark.parametrize("name", ["a.mtx", "a.gml", "a.graphml"])
def test_a_damaged_file_does_not_pass_for_an_edge_list(saved, name):
    with pytest.raises(ValueError, match="line 1"):
        read_network(saved("3 3 1\n1 2\n", name))


def test_the_options_of_edge_lists_are_not_ignored(saved):
    with pytest.raises(ValueError, match="this is GML: leave out columns"):
        read_network(saved(f"graph [ {NODES} ]"), columns=(1, 2))
