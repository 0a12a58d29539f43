"""`read_network`: finds the format from the content, and gives the edges their direction."""

import os
import warnings
from collections.abc import Sequence

import analytics
from analytics._core.networks import DIRECTIONS
from analytics._readers import formats
from analytics._readers.decode.text import Text
from analytics._readers.layout.decision import Request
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
) -> "analytics.Network":
    """The network in an edge list, or in a Matrix Market, GML or GraphML file.

    Weights are ignored. Loops and repeated edges are dropped; printing the network shows how many,
    and which direction was taken. A broken or ambiguous file raises a `ValueError` that names the
    line and the cause. At most 5×10⁷ nodes and 10⁸ edges are read.

    Args:
        path: The file, which may be compressed. Its content decides the format.
        edges: "influence" if a row A B means that B follows A, "follows" if A follows B.
        directed: False makes each edge run both ways, and True one way only. By default the file
            decides, and an edge list that says nothing is directed.
        columns: The columns A and B of an edge list, by title or by number counted from 1.
        names: True keeps the nodes of an edge list as text, so that 07 and 7 are two nodes. False
            requires whole numbers. By default they are numbers if they all look like it.
        header: Whether an edge list's columns have titles. By default the first rows decide.
        delimiter: The character between an edge list's fields, with " " for any white space.
        encoding: By default that of the byte-order mark, else UTF-8, else Windows-1252.
    """
    checks.choice("edges", edges, DIRECTIONS)
    for name, value in {"directed": directed, "names": names, "header": header}.items():
        if value is not None:
            checks.flag(name, value)
    if not isinstance(path, str | os.PathLike):
        raise TypeError(
            f"path={checks.shown(path)}: give a file name, or use Network.from_scipy or "
            "Network.from_networkx"
        )
    text = Text(path, encoding)
    kind = formats.recognise(text)
    if kind.read is None:
        remedy = "save it as an edge list, or as Matrix Market, GML or GraphML"
        raise text.error(1, f"this is {kind.title}, which is not read: {remedy}")
    if kind is not formats.EDGE_LIST and (columns, names, header, delimiter) != (None,) * 4:
        fault = f"this is {kind.title}: leave out columns, names, header and delimiter"
        raise text.error(None, f"{fault}, which are for edge lists")
    listing = kind.read(text, Request(header, delimiter, edges, directed, columns, names))
    if listing.names.size == 0:
        raise text.error(None, "it holds no nodes")
    for doubt in listing.doubts:
        warnings.warn(doubt, stacklevel=2)
    return analytics.Network._from_pairs(
        listing.names.size,
        listing.first,
        listing.second,
        edges=edges,
        mutual=listing.mutual if directed is None else not directed,
        names=listing.names,
        notes=[*listing.notes, *(f"warning: {doubt}" for doubt in listing.doubts)],
    )
