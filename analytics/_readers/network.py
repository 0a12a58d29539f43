"""`read_network`: finds the format from the content, and gives the edges their direction."""

import os
from collections.abc import Sequence

import analytics
from analytics._core.networks import DIRECTIONS
from analytics._readers import formats
from analytics._readers.decode.source import Source
from analytics._readers.request import Request
from fpsolver._core import checks
from fpsolver._core.types import PathLike


def read_network(
    path: PathLike,
    *,
    edges: str = "influence",
    directed: bool | None = None,
    columns: Sequence[str | int] | None = None,
    names: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    sheet: str | int | None = None,
    comments: bool | str | None = None,
) -> "analytics.Network":
    """The network in a file.

    That may be an edge list, an adjacency list or an adjacency matrix, as text, JSON, JSON Lines,
    Parquet or a workbook; or Matrix Market, GML, GraphML, GEXF, Pajek, SIF or node-link JSON. GEXF,
    Pajek, node-link JSON, Parquet and workbooks need the extra `fpsolver[formats]`.

    Weights are ignored. Loops and repeated edges are dropped. Printing the network shows how many,
    and how the file was read. A broken file raises a `ValueError` that names the line and the
    cause. One that may mean something else raises too, or gives a `UserWarning`. At most 5×10⁷
    nodes and 10⁸ edges are read, from at most 2 GiB of text.

    Args:
        path: The file, which may be compressed or alone in a zip archive.
        edges: "influence" if a row A B means that B follows A, "follows" if A follows B.
        directed: False makes each edge run both ways, and True one way only. By default the file
            decides, and a table that says nothing is directed.
        columns: The columns A and B of an edge list, by title or by number counted from 1.
        names: True keeps the nodes of a table as text, so that 07 and 7 are two nodes. False
            requires whole numbers. By default they are numbers if they all look like it.
        header: Whether a table's columns have titles. By default the first rows decide.
        delimiter: The character between a table's fields, with " " for any white space.
        encoding: By default that of the byte-order mark, else UTF-8, else Windows-1252.
        format: One of "edgelist", "adjlist", "matrix", "sif", "mtx", "gml", "graphml", "gexf",
            "pajek", "node-link", "json", "jsonl", "parquet" and "xlsx". By default the content
            decides.
        sheet: The sheet of a workbook, by name or by number counted from 1.
        comments: True if every line that starts with # or % is a comment, False if none is, or
            else the mark that starts one. By default such a line is data if it stands below a
            header and fits the table, and a warning says so.

    Example:
        >>> import analytics, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "edges.csv")
        ...     _ = path.write_text("source,target\\nann,bob\\nbob,cy\\n")
        ...     analytics.read_network(path).names.tolist()
        ['ann', 'bob', 'cy']
    """
    checks.choice("edges", edges, DIRECTIONS)
    if format is not None:
        checks.choice("format", format, formats.NETWORK_FORMATS)
    if not isinstance(path, str | os.PathLike):
        raise TypeError(
            f"path={checks.shown(path)}: give a file name, or use Network.from_scipy, "
            "Network.from_networkx or Network.from_pandas"
        )
    asked = Request(
        edges=edges,
        directed=directed,
        columns=columns,
        names=names,
        header=header,
        delimiter=delimiter,
        encoding=encoding,
        format=format,
        sheet=sheet,
        comments=comments,
    )
    source = Source.open(path)
    stored, (text, request) = formats.decoded(source, asked, formats.NETWORK_FORMATS)
    kind = formats.NETWORK_FORMATS[request.format or "edgelist"] if stored.table else stored
    assert kind.read is not None
    listing = kind.read(text, request)
    if listing.names.size == 0:
        raise text.error(None, f"as {stored.title}, it holds no nodes")
    within = f" in {stored.title}" if stored.table else ""
    listing.notes.append(f"read as {listing.title or kind.title}{within}{text.source.origin}")
    return listing.network(edges, request.directed)
