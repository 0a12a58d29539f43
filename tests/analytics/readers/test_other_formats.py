"""Pajek, GEXF, JSON, labelled matrices, Parquet, workbooks and zip archives."""

import gzip
import io
import json
import sys
import zipfile

import networkx as nx
import openpyxl
import pandas as pd
import pytest

from analytics import read_counts, read_network
from analytics._readers.decode import source
from tests.analytics.networks.test_network import pairs

pytestmark = pytest.mark.filterwarnings("error")

PATH = {("ann", "bob"), ("bob", "cy")}
EDGES = pd.DataFrame(sorted(PATH), columns=["source", "target"])
LABELS = '*Vertices 3 / 1 "ann" 0.1 0.2 / 2 bob / 3 "cy"'
NODES = (
    '<nodes><node id="0" label="ann"/><node id="1" label="bob"/><node id="2" label="cy"/></nodes>'
)


def gexf(edges, graph='defaultedgetype="directed"', nodes=NODES):
    return (
        f'<gexf xmlns="urn:any"> / <graph {graph}>{nodes} / <edges>{edges}</edges></graph></gexf>'
    )


def zipped(**members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as files:
        for name, content in members.items():
            files.writestr(name, content)
    return archive.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (f"% note / *Network x / {LABELS} / *Arcs / 1 2 0.5 c Red / 2 3", PATH),
        (f'{LABELS} / *Arcs :1 "likes" / 1 2 / *Edges / 2 3', PATH | {("cy", "bob")}),
        (f"{LABELS} / *Arcs / *Edges / 1 2 / *Arcslist / 2 3 / 3", PATH | {("bob", "ann")}),
        (
            f"{LABELS} / *Matrix / 0 1 0 / 0 0 0.5 / 0 0 0 / *Partition p / *Vertices 3 / 1 / 1 "
            "/ 2",
            PATH,
        ),
        ("*vertices 3 1 / *matrix / 1 1", {(1, 2), (1, 3)}),
        ('*Vertices 2 / 1 "O\'Neil" / 2 "O\'Neil" / *Arcs / 1 2', {(1, 2)}),
        ("*Vertices 2 / 0 a / 1 b / *Arcs / 0 1", {("a", "b")}),
        (gexf('<edge source="0" target="1"/><edge source="1" target="2"/>'), PATH),
        (
            gexf('<edge source="0" target="1" type="directed"/><edge source="1" target="2"/>', ""),
            PATH | {("cy", "bob")},
        ),
        (
            gexf('<edge source="a" target="b" type="mutual"><attvalue for="x"/></edge>', nodes=""),
            {("a", "b"), ("b", "a")},
        ),
        (
            '{"directed": true, "nodes": [{"name": "ann"}, {"name": "bob"}, {"name": "cy"}], / '
            '"links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}',
            PATH,
        ),
        (
            '{"directed": true, "nodes": [{"id": 1}, {"id": 0}], "edges": [{"from": "1", "to": '
            '"0"}]}',
            {(1, 0)},
        ),
        (
            '{"directed": true, "elements": {"nodes": [{"data": {"id": "a"}}, {"data": {"id": '
            '"b"}}], "edges": [{"data": {"source": "a", "target": "b"}}]}}',
            {("a", "b")},
        ),
        ('[{"to": "bob", "from": "ann"}, / {"to": "cy", "from": "bob"}]', PATH),
        ('[["ann", "bob"], ["bob", "cy"]]', PATH),
        ('["ann", "bob"] / ["bob", "cy"]', PATH),
        ('{"ann": ["bob"], "bob": ["cy"]}', PATH),
        ('{"source": ["ann", "bob"], "target": ["bob", "cy"]}', PATH),
        (EDGES.to_json(), PATH),
        (
            '{"user": {"id": 1152921504606846977}, "friend": {"id": 2}} / {"user": {"id": 2}, '
            '"friend": {"id": 3}}',
            {(2**60 + 1, 2), (2, 3)},
        ),
        (";ann;bob;cy / ann;0;1;0 / bob;0;0;0,5 / cy;0;0;0", PATH),
        ("name,cy,ann,bob / ann,,0,1 / bob,1,, / cy,,,", PATH),
        ("Who follows whom / ,ann,bob,cy / ann,NA,1,0 / bob,0,NA,1 / cy,0,0,NA", PATH),
        ('"X1" "X2" "X3" / "1" 0 1 0 / "2" 0 0 1 / "3" 0 0 0', {(1, 2), (2, 3)}),
        (",0,1,2 / 0,0,1,0 / 1,0,0,1 / 2,0,0,0", {(0, 1), (1, 2)}),
        ("0,1,2,3 / 0,1,0,0 / 0,0,1,0 / 0,0,0,0 / 0,0,0,0", {(0, 1), (1, 2)}),
        (",7,5 / 7,0,1 / 5,0,0", {(7, 5)}),
        ("ann,bob,cy,dee / 0,1,0,0 / 0,0,1,0 / 0,0,0,0 / 0,0,0,0", PATH),
    ],
    ids=lambda value: value[:50] if isinstance(value, str) else "",
)
def test_networks_as_they_are_published(lines, content, expected):
    assert pairs(read_network(lines(content))) == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (f"{LABELS} / *Arcs / 1 2 / 3", "line 7: .* two nodes"),
        (f"{LABELS} / *Arcs / 1 x", "line 6: .* two nodes"),
        (f"{LABELS} / *Arcs / 1 4", "line 5: .* ends at 4"),
        (f"{LABELS} / *Matrix / 0 1 0", "line 5: .* 3 rows of 3"),
        (f"{LABELS} / *Events / TI 1", "line 5: the section"),
        (f"{LABELS} / *Network b / *Vertices 2", "line 6: a second network"),
        (LABELS, "line 1: no .Arcs or .Edges follow"),
        ("*Vertices 9000000000", "line 1: .* the limit"),
        (gexf('<edge source="0" target="9"/>'), "ends at '9'"),
        (gexf('<edge source="0"/>'), "line 3: this edge has no target"),
        (gexf("", nodes='<nodes count="9000000000"/>'), "line 2: .* the limit"),
        (gexf("")[:-9], "broken or cut short"),
        ('<!DOCTYPE gexf [<!ENTITY e "x">]>' + gexf("&e;"), "entity 'e' is not expanded"),
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a", "target": "b"}]}', "ends at 'b'"),
        ('{"nodes": [{"id": "a"}], "links": [{"source": "a"}]}', "lacks"),
        ('{"nodes": [{"id": "a"}, / {"id"', "line [23]: the JSON is broken"),
        ('{"from": 1, "to": 2} / {"from": 2}', "record 2: .* both ends"),
        ("[" * 100_000, "nested too deeply"),
        (",a,b,c / a,0,1,0 / b,0,0,1 / c,0,0", "line 4: .* fields"),
        (",a,b,c / a,0,1,0 / b,NA,0,1 / c,0,0,0", "line 3: 'NA' is not a number"),
    ],
    ids=lambda value: value[-40:],
)
def test_broken_networks(lines, content, message):
    with pytest.raises(ValueError, match=message):
        read_network(lines(content))


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiDiGraph])
@pytest.mark.parametrize("writer", ["pajek", "gexf", "json"])
def test_what_networkx_writes(tmp_path, writer, kind):
    graph = kind([("Zoë & co", "b #1"), ("b #1", "c"), ("b #1", "c")])
    graph.add_node("alone")
    path = tmp_path / "graph"
    if writer == "json":
        path.write_text(json.dumps(nx.node_link_data(graph, edges="links")))
    else:
        getattr(nx, f"write_{writer}")(graph, path)
    network = read_network(path)
    assert pairs(network) == set(graph.to_directed().edges())
    assert (network.nodes, network.repeats) == (4, int(graph.is_multigraph()))


def test_json_without_a_direction_says_so(lines):
    path = lines('{"nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": "a", "target": "b"}]}')
    with pytest.warns(UserWarning, match="read as undirected"):
        assert read_network(path).edges == 2
    assert read_network(path, directed=True).edges == 1


def test_gml_entities_and_keys(lines):
    nodes = 'node [ id 1 ID 7 label "a&copy=1" Label "x" ] node [ id 2 label "&lt;&#98;&no;" ]'
    graph = f'graph [ directed 1 {nodes} edge [ source 1 Source 2 target 2 Directed "?" ] ]'
    assert pairs(read_network(lines(graph))) == {("a&copy=1", "<b&no;")}
    shouted = "GRAPH [ DIRECTED 1 NODE [ ID 1 ] NODE [ ID 2 ] EDGE [ SOURCE 1 TARGET 2 ] ]"
    assert pairs(read_network(lines(shouted))) == {(1, 2)}
    with pytest.warns(UserWarning, match="case-sensitive"):
        assert read_network(lines(graph.replace("directed", "Directed"))).edges == 2


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("[0, 0, 5]", {}, [0, 0, 5]),
        ('{"0": 2, "5": 1}', {"histogram": True}, [0, 0, 5]),
        ('{"meta": 1, "posts": [{"id": 7, "repostCount": 5, "likeCount": 9}]}', {}, [5]),
        (
            '{"data": [{"id": "7", "public_metrics": {"retweet_count": 5, "like_count": 9}}]} / '
            * 2,
            {},
            [5, 5],
        ),
        (
            '{"text": "#a\\nb \\ud83d", "retweet_count": 5, "retweeted_status": '
            '{"retweet_count": 9}}',
            {},
            [5],
        ),
    ],
)
def test_counts_in_json(lines, content, options, expected):
    assert read_counts(lines(content), **options).tolist() == expected


def test_parquet(saved):
    ids = pd.DataFrame({"tags": [[1], []], "to": [2**60 + 1, 3], "from": [3.0, 4e11]})
    assert pairs(read_network(saved(ids.to_parquet()))) == {(3, 2**60 + 1), (4 * 10**11, 3)}
    assert pairs(read_network(saved(EDGES.astype("category").to_parquet()))) == PATH
    posts = pd.DataFrame(
        {
            "text": ["#a\nb", None],
            "metrics": [{"retweets": 3, "likes": 1}] * 2,
            "picture": [b"\xff", b""],
        }
    )
    assert read_counts(saved(posts.to_parquet())).tolist() == [3, 3]
    for sizes in (pd.RangeIndex(3, name="retweets"), pd.Index([0, 1, 2], name="retweets")):
        frequencies = pd.DataFrame({"count": [2, 1, 1]}, sizes)
        assert read_counts(saved(frequencies.to_parquet())).tolist() == [0, 0, 1, 2]
    with pytest.raises(ValueError, match="row 2: nothing stands"):
        read_counts(
            saved(pd.DataFrame({"text": ["a\nb", "c"], "retweets": [1, None]}).to_parquet())
        )
    with pytest.warns(UserWarning, match="missing in 1"):
        read_counts(saved(pd.DataFrame({"retweets": [1, None]}).to_parquet()))
    with pytest.raises(ValueError, match="damaged"):
        read_network(saved(EDGES.to_parquet()[:-20]))


def test_workbooks(saved):
    edges = [["Our network"], [], ["Source", "Target"], ["ann", "bob"], ["bob", "cy"]]
    network = read_network(saved(workbook(Links=edges)))
    assert pairs(network) == PATH
    assert "read as an edge list in a workbook, sheet 'Links'" in repr(network)
    path = saved(workbook(Links=edges, Posts=[["text", "retweets"], ["a,\nb", 3.0], ["c", 0]]))
    assert pairs(read_network(path, sheet="links")) == pairs(read_network(path, sheet=2)) == PATH
    assert read_counts(path, sheet="3").tolist() == [3, 0]
    for sheet in (None, "Nodes"):
        with pytest.raises(ValueError, match="'Links', 'Posts': give sheet="):
            read_network(path, sheet=sheet)
    with pytest.raises(ValueError, match=r"sheet 'A', row 2: .* rounded"):
        read_network(saved(workbook(A=[["from", "to"], [1, 1.23456789012345e18]])))


def test_a_workbook_with_entities_is_refused(saved):
    with zipfile.ZipFile(io.BytesIO(workbook(A=[[1, 2]]))) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    sheet = "xl/worksheets/sheet2.xml"
    parts[sheet] = b'<!DOCTYPE worksheet [<!ENTITY e "1">]>' + parts[sheet]
    with pytest.raises(ValueError, match="entity 'e' is not expanded"):
        read_network(saved(zipped(**parts)))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("data/edges.csv", EDGES.to_csv()),
        ("edges.csv.gz", gzip.compress(EDGES.to_csv().encode())),
        ("edges.adjlist", "ann bob\nbob cy\ncy\n"),
        ("edges.parquet", EDGES.to_parquet()),
        ("edges.xlsx", workbook(A=sorted(PATH))),
    ],
    ids=lambda value: value[:16] if isinstance(value, str) else "",
)
def test_a_zip_with_one_data_file(saved, name, content):
    extras = {"data/": "", "__MACOSX/._edges": "x", "readme.html": "<html>"}
    network = read_network(saved(zipped(**{name: content}, **extras)))
    assert pairs(network) == PATH
    assert f"member {name!r}" in repr(network)


@pytest.mark.parametrize(
    "content",
    [
        zipped(a="1 2\n" * 50_000),
        workbook(A=[["x" * 30_000, "y"]] * 10),
        pd.DataFrame({"from": ["x" * 30_000] * 10, "to": "y"}).to_parquet(),
        json.dumps([{"x" * 30_000: dict.fromkeys("abcdefgh", 1)}]),
    ],
    ids=["zip", "workbook", "parquet", "json"],
)
def test_the_size_limit_holds_after_unpacking(saved, monkeypatch, content):
    monkeypatch.setattr(source, "MAX_BYTES", 100_000)
    assert len(content) < source.MAX_BYTES
    with pytest.raises(ValueError, match="past the limit"):
        read_network(saved(content))


@pytest.mark.parametrize(
    ("module", "content", "title"),
    [
        ("pyarrow.parquet", EDGES.to_parquet(), "Parquet"),
        ("openpyxl", workbook(A=[[1, 2]]), "a workbook"),
        ("networkx", "*Vertices 2\n", "Pajek"),
        ("networkx", "<gexf/>", "GEXF"),
        ("networkx", '{"links": []}', "node-link JSON"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_without_the_extra(saved, monkeypatch, module, content, title):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ValueError, match=rf"this is {title}.*fpsolver\[formats\]"):
        read_network(saved(content))


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        ("1 2\n", {"format": "dot"}, "format='dot': choose one of"),
        ("1 2\n", {"format": "pajek"}, r"starts with \*Vertices"),
        ("1 2\n", {"format": "parquet"}, "damaged"),
        ("1 2\n", {"format": "xlsx"}, "damaged"),
        ("1 2\n", {"sheet": 1}, "leave out sheet"),
        ("1 2\n", {"comments": 3}, "comments=3"),
        ("1 2\n", {"format": "adjlist", "columns": (1, 2)}, "leave out columns"),
        ("*Vertices 2\n", {"comments": False}, "leave out comments"),
        (EDGES.to_parquet(), {"header": False}, "leave out header"),
        (EDGES.to_parquet(), {"encoding": "utf-8"}, "leave out encoding"),
        (EDGES.to_parquet(), {"format": "gml"}, "this is Parquet, not GML"),
        (zipped(mimetype="x"), {}, "OpenDocument"),
        (zipped(a="1 2\n")[:-30], {}, "damaged"),
        (b"\xd0\xcf\x11\xe0....", {}, "old Excel workbook"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_no_option_is_ignored(saved, content, options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        read_network(saved(content), **options)
