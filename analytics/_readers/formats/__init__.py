"""The file formats. To add one, write a module beside these, and list it in `FORMATS`.

A format that holds a network has `read(text, request)`, which gives a `Listing`. One that holds a
table, but not as text, has `table(source, request)`; both readers then treat it like a CSV file.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

from analytics._readers.decode.source import ZIP, Source
from analytics._readers.decode.table import Table
from analytics._readers.decode.text import Text
from analytics._readers.formats import (
    adjacency_list,
    adjacency_matrix,
    edge_list,
    gexf,
    gml,
    graphml,
    json_records,
    matrix_market,
    node_link,
    pajek,
    parquet,
    workbook,
)
from analytics._readers.parse.listing import Listing
from analytics._readers.request import Request


@dataclass(frozen=True)
class Format:
    """One way to store data.

    Attributes:
        name: What `format=` calls it.
        title: What a message calls it.
        start: The pattern of its first text, or of its first bytes if it is not text.
        ending: A file with this ending has the format even if it does not start so.
        rows: It is a layout of a table, and takes the options of one.
        remedy: What to do instead, if it is only recognised and not read.
    """

    name: str
    title: str
    start: str | bytes | None = None
    read: Callable[[Text, Request], Listing] | None = None
    table: Callable[[Source, Request], Table] | None = None
    ending: str | None = None
    rows: bool = False
    remedy: str = "save it as CSV, or as GraphML if it is a network"


_COMMENTS = r"(?:\s*+[#%].*+)*+\s*+"
_C_COMMENTS = r"(?:\s*+(?:(?:[#%]|//).*+|/\*(?s:.*?)\*/))*+\s*+"
_GML_PAIR = rf"""\w++\s++(?:"[^"]*+"|[^\s"\[]++){_COMMENTS}"""
_JSON_OBJECT = r"""\{\s*["']"""
_JSON_LINE = rf"(?:{_JSON_OBJECT}.*\}}|\[[^][\n]*,[^][\n]*\])"
# Numbered nodes with their labels, a lone #, and then the edges.
_TGF = r"(?:\d++(?:[ \t]++[^\d\s].*+)?\n)++#[ \t]*\n\d+[ \t]+\d+\b"
_UNPACK = "unpack it, and give the one file that is meant"

EDGE_LIST = Format("edgelist", "an edge list", read=edge_list.read, rows=True)
TEXT_TABLE = Format("table", "text", rows=True)
WORKBOOK = Format("xlsx", "a workbook", ZIP, table=workbook.table)

# The first that matches is taken.
FORMATS = [
    EDGE_LIST,
    Format("adjlist", "an adjacency list", read=adjacency_list.read, rows=True),
    Format("sif", "SIF", read=adjacency_list.read_sif, rows=True),
    Format("matrix", "an adjacency matrix", read=adjacency_matrix.read, rows=True),
    Format(
        "mtx",
        "Matrix Market",
        rf"(?:.*+\n){{0,20}}?{matrix_market.BANNER}",
        matrix_market.read,
        ending="mtx",
    ),
    Format("gexf", "GEXF", r"\s*(?=<)(?s:.{0,4000}?)<(?:\w+:)?gexf\b", gexf.read),
    Format(
        "graphml",
        "GraphML",
        r"\s*<(?:\?xml|!--|!DOCTYPE(?!\s+html)|(?:\w+:)?graphml\b)",
        graphml.read,
        ending="graphml",
    ),
    Format("gml", "GML", rf"{_COMMENTS}(?:{_GML_PAIR}){{0,20}}?graph\s*\[", gml.read, ending="gml"),
    Format("pajek", "Pajek", rf"{_C_COMMENTS}\*(?:vertices|network)\b", pajek.read),
    Format("jsonl", "JSON Lines", rf"\s*{_JSON_LINE}[ \t]*\n\s*[\[{{]", table=json_records.lines),
    Format(
        "node-link",
        "node-link JSON",
        rf'\s*(?={_JSON_OBJECT})(?s:.*?)"(?:nodes|links|edges|elements)"\s*:\s*[\[{{]',
        node_link.read,
    ),
    Format(
        "json",
        "JSON",
        rf'\s*(?:{_JSON_OBJECT}|\[\s*(?:[\[{{]|(?:"[^"]*"|[-\d.]+)\s*,))',
        table=json_records.document,
    ),
    Format("parquet", "Parquet", rb"PAR1\x15", table=parquet.table),
    WORKBOOK,
]
NOT_READ = [
    Format("", "DOT", rf"{_C_COMMENTS}(?:strict\s+)?(?:di)?graph\b[^\n{{]*\s*\{{"),
    Format("", "JSON below other text", r"(?:\s*(?://|```).*\n)+\s*[\[{]", remedy="remove that"),
    Format("", "UCINET DL", r"\s*dl[\s,]+(?:n|nr|format)\s*="),
    Format("", "DIMACS", r"(?:c\b.*+\n)*+p (?:edge|sp|col) \d"),
    Format("", "GDF", r"\s*nodedef>"),
    Format("", "VNA", r"\s*\*(?:node|tie) data\b"),
    Format("", "Tulip", r"\s*\(tlp\b"),
    Format("", "LEDA", rf"{_COMMENTS}LEDA\.GRAPH\b"),
    Format("", "ARFF", rf"{_COMMENTS}@relation\s.*+\s*+{_COMMENTS}@attribute\b"),
    Format("", "Trivial Graph Format", _TGF, ending="tgf"),
    Format("", "HTML", r"\s*<(?:html|head|body|!DOCTYPE)\b"),
    Format("", "an old Excel workbook", rb"\xd0\xcf\x11\xe0", remedy="save it as xlsx or as CSV"),
    Format("", "a tar archive", rb"(?s).{257}ustar[\x00 ]", remedy=_UNPACK),
    Format("", "a 7z, RAR or zstd archive", rb"7z\xbc\xaf|Rar!\x1a|\(\xb5/\xfd", remedy=_UNPACK),
    Format("", "a Git LFS pointer", rb"version https://git-lfs", remedy="fetch the file itself"),
    Format("", "a NumPy array", rb"\x93NUMPY", remedy="use numpy.load"),
    Format("", "a pickle", rb"\x80[\x02-\x05]"),
    Format("", "Feather", rb"ARROW1\0"),
    Format("", "HDF5", rb"\x89HDF"),
    Format("", "a MATLAB file", rb"MATLAB \d\.\d MAT"),
    Format("", "an R data file", rb"RDX\d\n|X\n\0\0\0"),
    Format("", "an SQLite database", rb"SQLite format 3\0"),
]
NETWORK_FORMATS = {kind.name: kind for kind in FORMATS}
COUNT_FORMATS = {"table": TEXT_TABLE} | {kind.name: kind for kind in FORMATS if kind.table}


def decoded(source: Source, request: Request, known: dict[str, Format]) -> tuple[Format, Table]:
    """The format among `known`, and its text. For a plain table, that is the first of them."""
    named = known.get(request.format or "")
    kind = named if named and named.table else _matching(source.start)
    text = None
    if kind is None:
        text = Text(source, request.encoding)
        kind = named or _matching(text.head) or _by_ending(source, known)
    if kind in NOT_READ:
        raise source.error(None, f"this is {kind.title}, which is not read: {kind.remedy}")
    _refuse_idle_options(source, request, kind)
    if kind.table is None:
        return kind, Table(text or Text(source, request.encoding), request)
    if named and not named.rows and named is not kind:
        raise source.error(None, f"this is {kind.title}, not {named.title}: leave out format")
    # What is left of `format` is the layout of the table.
    return kind, kind.table(
        source, request if named and named.rows else replace(request, format=None)
    )


def _matching(start: str | bytes) -> Format | None:
    flags = re.IGNORECASE if isinstance(start, str) else re.NOFLAG
    for kind in FORMATS + NOT_READ:
        if type(kind.start) is type(start) and re.match(kind.start, start, flags):  # type: ignore[arg-type]
            return kind
    return None


def _by_ending(source: Source, known: dict[str, Format]) -> Format:
    """A damaged file of another format must not pass for a plain table."""
    plain = next(iter(known.values()))
    return next(
        (kind for kind in [*known.values(), *NOT_READ] if kind.ending == source.ending), plain
    )


def _refuse_idle_options(source: Source, request: Request, kind: Format) -> None:
    idle = [] if kind is WORKBOOK else ["sheet"]
    if isinstance(kind.start, bytes):
        idle.append("encoding")
    if not kind.rows and kind.table is None:
        idle += ["columns", "names", "header", "delimiter", "comments"]
    if given := request.given(*idle):
        raise source.error(None, f"this is {kind.title}: leave out {', '.join(given)}")
