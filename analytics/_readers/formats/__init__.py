"""The file formats. To add one, write a module with `read`, and list it in `FORMATS`."""

import re
from collections.abc import Callable
from typing import NamedTuple

from analytics._readers.decode.text import Text
from analytics._readers.formats import edge_list, gml, graphml, matrix_market
from analytics._readers.layout.decision import Request
from analytics._readers.parse.listing import Listing


class Format(NamedTuple):
    """`start` matches the first text of such a file. Without `read` it is refused by its title."""

    title: str
    start: str
    read: Callable[[Text, Request], Listing] | None = None
    ending: str | None = None


_COMMENTS = r"(?:\s*+[#%].*+)*+\s*+"
_GML_PAIR = rf"""\w++\s++(?:"[^"]*+"|[^\s"\[]++){_COMMENTS}"""

EDGE_LIST = Format("an edge list", "", edge_list.read)
FORMATS = [
    Format(
        "Matrix Market", rf"(?:.*+\n){{0,20}}?{matrix_market.BANNER}", matrix_market.read, "mtx"
    ),
    Format("GraphML", r"\s*<(?:\?xml|!--|!DOCTYPE|(?:\w+:)?graphml\b)", graphml.read, "graphml"),
    Format("GML", rf"{_COMMENTS}(?:{_GML_PAIR}){{0,20}}?graph\s*\[", gml.read, "gml"),
    Format("Pajek", rf"{_COMMENTS}\*(?:vertices|network)\b"),
    Format("JSON", r"""\s*(?:\{\s*["']|\[\s*[\[{])"""),
    Format("DOT", rf"{_COMMENTS}(?:strict\s+)?(?:di)?graph\b[^\n{{]*\s*\{{"),
    Format("UCINET DL", r"\s*dl\s+n\s*="),
    Format("DIMACS", r"(?:c\b.*+\n)*+p (?:edge|sp|col) \d"),
    Format("HTML", r"\s*<(?:html|head|body)\b"),
]


def recognise(text: Text) -> Format:
    """By the content, and else by the name: a damaged file must not pass for an edge list."""
    for kind in FORMATS:
        if re.match(kind.start, text.head, re.IGNORECASE):
            return kind
    ending = re.search(r"\.(\w+?)(?:\.gz|\.bz2|\.xz)?$", text.name.lower())
    return next((kind for kind in FORMATS if ending and kind.ending == ending[1]), EDGE_LIST)
