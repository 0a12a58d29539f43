"""Gephi's GEXF files, read by NetworkX.

It is given the nodes and the edges alone. It stops at attributes, namespaces and mixed directions
that are common in published files, and it would expand entities.
"""

import io
from xml.sax.saxutils import quoteattr

import numpy as np

from analytics._core.networks import check_size
from analytics._readers.decode.extra import library
from analytics._readers.decode.text import Text
from analytics._readers.decode.xml import Walk
from analytics._readers.layout import fields
from analytics._readers.parse.listing import Declarations, Listing
from analytics._readers.request import Request

_FRAME = (
    '<gexf xmlns="http://www.gexf.net/1.2draft"><graph defaultedgetype="directed">'
    "<nodes>{nodes}</nodes><edges>{edges}</edges></graph></gexf>"
)
# The short words are those of GEXF 1.0.
_DIRECTED = {"directed": True, "undirected": False, "mutual": False}
_DIRECTED |= {"dir": True, "sim": True, "und": False, "dou": False}


def read(text: Text, _: Request) -> Listing:
    """An edge is undirected unless it or its graph says otherwise."""
    networkx = library("networkx", text.source, "GEXF")
    graph = networkx.read_gexf(io.BytesIO(_Skeleton(text).document().encode()))
    declared = Declarations(text)
    for key, data in graph.nodes(data=True):
        if "label" in data:  # else it was only named by an edge
            declared.node(None, key, data["label"] or None)
    mutual = []
    for source, target, direction in graph.edges(data="label"):
        declared.edge(None, source, target)
        mutual.append(direction == "mutual")
    return declared.listing(np.array(mutual, bool))


class _Skeleton:
    """Each edge carries its direction as its label."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._walk = Walk(text, self._start, lambda: None)
        self._nodes: list[str] = []
        self._edges: list[str] = []
        self._root_line = 0
        self._directed: bool | None = None

    def document(self) -> str:
        self._walk.run()
        if self._directed is None:
            raise self._text.error(self._root_line, "this XML has no 'graph' within a 'gexf'")
        return _FRAME.format(nodes="".join(self._nodes), edges="".join(self._edges))

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        walk = self._walk
        self._root_line = self._root_line or walk.line
        if tag == "graph":
            if self._directed is not None:
                walk.fail("a second graph starts here: give a file with one")
            mixed = attributes.get("defaultedgetype") == "mixed"
            self._directed = not mixed and walk.setting(
                attributes, "defaultedgetype", _DIRECTED, False
            )
        elif tag in ("nodes", "edges"):
            count = fields.whole_number(attributes.get("count", "")) or 0
            sizes = (count, 0) if tag == "nodes" else (0, count)
            check_size(f"{self._text.place(walk.line)}: the declared graph", *sizes)
        elif tag == "node":
            key = quoteattr(walk.required(tag, attributes, "id"))
            label = quoteattr(attributes.get("label", "").strip())
            self._nodes.append(f"<node id={key} label={label}/>")
        elif tag == "edge":
            source, target = (
                quoteattr(walk.required(tag, attributes, end)) for end in ("source", "target")
            )
            directed = walk.setting(attributes, "type", _DIRECTED, self._directed)
            direction = "directed" if directed else "mutual"
            self._edges.append(f'<edge source={source} target={target} label="{direction}"/>')
        check_size(self._text.name, len(self._nodes), len(self._edges))
