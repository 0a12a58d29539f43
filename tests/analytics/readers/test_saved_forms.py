"""However a file was saved, it reads like the clean one."""

import bz2
import gzip
import io
import lzma
import zipfile

import pytest

from analytics import read_counts, read_network
from analytics._readers.decode import source
from tests.analytics.networks.test_network import pairs

EDGES = {("José", "Zoë"), ("Zoë", "Ann"), ("Ann", "José"), ("Ann", "Zoë")}
NAMED = "source,target\n" + "".join(f"{a},{b}\n" for a, b in sorted(EDGES))
TABLES = {
    "names": (NAMED, lambda path: pairs(read_network(path)), EDGES),
    "numbers": (
        "from,to,weight\n1,2,7\n2,30,7\n30,1,9\n",
        lambda path: pairs(read_network(path)),
        {(1, 2), (2, 30), (30, 1)},
    ),
    "column": (
        "author,retweets\nJosé,0\nZoë,0\nAnn,1\nBob,5\n",
        lambda path: read_counts(path).tolist(),
        [0, 0, 1, 5],
    ),
    "histogram": (
        "popularity,count\n0,2\n1,1\n5,1\n",
        lambda path: read_counts(path).tolist(),
        [0, 0, 1, 5],
    ),
}
OTHER_FORMATS = {
    "gml": 'graph [\ndirected 1\nnode [ id 1 label "é" ]\nnode [ id 2 label "b" ]\n'
    "edge [ source 1 target 2 ]\n]\n",
    "graphml": '<?xml version="1.0" encoding="UTF-8"?>\n<graphml>\n<graph edgedefault="directed">\n'
    '<node id="é"/><node id="b"/>\n<edge source="é" target="b"/>\n</graph>\n</graphml>\n',
    "mtx": "%%MatrixMarket matrix coordinate pattern general\n% é\n2 2 1\n1 2\n",
}
BYTES = {
    "byte-order mark": lambda t: t.encode("utf-8-sig"),
    "UTF-16": lambda t: t.encode("utf-16"),
    "UTF-16 unmarked": lambda t: t.encode("utf-16-be"),
    "UTF-32": lambda t: t.encode("utf-32"),
    "code page": lambda t: t.encode("cp1252"),
    "CRLF": lambda t: t.replace("\n", "\r\n"),
    "CR": lambda t: t.replace("\n", "\r"),
    "no last newline": lambda t: t.rstrip(),
    "blank lines": lambda t: "\n" + t.replace("\n", "\n \n\n"),
    "gzip": lambda t: gzip.compress(t.encode()),
    "gzip of UTF-16": lambda t: gzip.compress(t.encode("utf-16")),
    "bzip2": lambda t: bz2.compress(t.encode()),
    "xz": lambda t: lzma.compress(t.encode()),
}
LAYOUTS = {
    "semicolons": lambda t: t.replace(",", ";"),
    "tabs": lambda t: t.replace(",", "\t"),
    "spaces": lambda t: t.replace(",", "  "),
    "padding": lambda t: t.replace(",", " , ").replace("\n", " \n "),
    "quotes": lambda t: '"' + t.replace(",", '","').replace("\n", '"\n"')[:-1],
    "header case": lambda t: t.replace(first := t.split("\n")[0], first.upper()),
    "empty rows": lambda t: t.replace("\n", "\n,,\n"),
    "trailing commas": lambda t: t.replace("\n", ",,\n"),
    "title": lambda t: "Export of 3 May 2020\n\n" + t,
    "title with commas": lambda t: "Our data, second wave,,\n" + t,
    "Excel's hint": lambda t: "sep=;\n" + t.replace(",", ";"),
    "comments": lambda t: "# a note\n" + t + "# the end\n",
    "row labels": lambda t: "".join(
        f"{n - 1 if n else ''},{row}\n" for n, row in enumerate(t.splitlines())
    ),
    "header again": lambda t: t + t.split("\n")[0],
}


@pytest.mark.parametrize("form", BYTES | LAYOUTS)
@pytest.mark.parametrize("table", TABLES)
def test_tables(saved, table, form):
    clean, read, expected = TABLES[table]
    assert read(saved((BYTES | LAYOUTS)[form](clean))) == expected


@pytest.mark.parametrize("form", BYTES)
@pytest.mark.parametrize("kind", OTHER_FORMATS)
def test_other_formats(saved, kind, form):
    network = read_network(saved(BYTES[form](OTHER_FORMATS[kind])))
    assert pairs(network) == {(1, 2) if kind == "mtx" else ("é", "b")}


@pytest.mark.parametrize("table", TABLES)
def test_the_cut_into_chunks_changes_nothing(saved, monkeypatch, table):
    clean, read, expected = TABLES[table]
    monkeypatch.setattr(source, "_CHUNK", 7)
    assert read(saved(clean.replace("\n", "\r\n").encode("utf-16"))) == expected


def test_a_named_code_page(saved):
    path = saved("Аня Боря\n".encode("cp1251"))
    assert pairs(read_network(path, encoding="cp1251")) == {("Аня", "Боря")}


def zipped():
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as members:
        members.writestr("edges.txt", "1 2\n")
        members.writestr("nodes.txt", "1\n2\n")
    return archive.getvalue()


@pytest.mark.parametrize("read", [read_network, read_counts])
@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "holds no"),
        (b"# only a comment\n", {}, "holds no"),
        (gzip.compress(b"1 2\n" * 99)[:-9], {}, "cut short"),
        (zipped(), {}, "zip archive"),
        (b"1 2\n3 4\n\0\0\0", {}, "line 3: a zero byte"),
        (b"1 2\n\xff 4\n", {"encoding": "utf-8"}, "line 2: this is not utf-8"),
        (b'1,2\n"3,4\n5,6\n', {}, "line 2: a quotation mark"),
        (b"1 2\n", {"encoding": "klingon"}, "encoding='klingon'"),
        (b"1 2\n", {"delimiter": "ab"}, "delimiter='ab'"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_files(saved, read, content, options, message):
    with pytest.raises(ValueError, match=message):
        read(saved(content), **options)


@pytest.mark.parametrize("read", [read_network, read_counts])
def test_what_is_no_file(tmp_path, read):
    with pytest.raises(FileNotFoundError, match="does not exist"):
        read(tmp_path / "absent.txt")
    with pytest.raises(ValueError, match="folder"):
        read(tmp_path)
    with pytest.raises(TypeError, match="path=3"):
        read(3)


def test_a_compressed_file_may_expand_only_to_the_limit(saved, monkeypatch):
    monkeypatch.setattr(source, "MAX_BYTES", 10_000)
    with pytest.raises(ValueError, match="past the limit"):
        read_network(saved(gzip.compress(b"1 2\n" * 5000)))
