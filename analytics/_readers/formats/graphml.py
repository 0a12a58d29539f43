"""GraphML files.

NetworkX's parser is not used: it refuses mixed directions, and loses the edges of nested graphs.
"""

import numpy as np

from analytics._core.networks import check_size
from analytics._readers.decode.text import Text
from analytics._readers.decode.xml import Walk
from analytics._readers.layout import fields
from analytics._readers.parse.listing import Declarations, Listing
from analytics._readers.request import Request, option
from fpsolver._core import checks

_DEFAULTS = {"directed": True, "undirected": False}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_STRUCTURE = ("graphml", "graph", "node", "edge")


def read(text: Text, request: Request) -> Listing:
    """The one graph in the file, together with the graphs that are nested in it."""
    return _Reader(text, needs_direction=request.directed is None).listing()


class _Reader:
    def __init__(self, text: Text, needs_direction: bool) -> None:
        self._text = text
        self._needs_direction = needs_direction
        self._declared = Declarations(text)
        self._mutual: list[bool] = []
        self._graphs = 0
        # For each open element, whether it can hold nodes and edges, and their default direction.
        self._open: list[tuple[bool, bool | None]] = []
        self._walk = Walk(text, self._start, self._open.pop)

    def listing(self) -> Listing:
        self._walk.run()
        return self._declared.listing(np.array(self._mutual, bool))

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if not self._open and tag != "graphml":
            self._walk.fail(
                f"this XML holds {checks.shown(tag)} and is not GraphML: save it as GraphML"
            )
        structural, default = self._open[-1] if self._open else (True, None)
        if structural and tag == "graph":
            self._graph(attributes)
            default = self._walk.setting(attributes, "edgedefault", _DEFAULTS, default)
        elif structural and tag == "node":
            self._declared.node(self._walk.line, self._walk.required(tag, attributes, "id"))
        elif structural and tag == "edge":
            self._edge(attributes, default)
        elif structural and tag in ("hyperedge", "locator"):
            self._walk.fail(f"a <{tag}> is not read: give every edge in the file, with two ends")
        self._open.append((structural and tag in _STRUCTURE, default))

    def _graph(self, attributes: dict[str, str]) -> None:
        self._graphs += len(self._open) == 1
        if self._graphs > 1:
            self._walk.fail("a second graph starts here: give a file with one")
        nodes, edges = (
            fields.whole_number(attributes.get(key, "")) or 0
            for key in ("parse.nodes", "parse.edges")
        )
        check_size(f"{self._text.place(self._walk.line)}: the declared graph", nodes, edges)

    def _edge(self, attributes: dict[str, str], default: bool | None) -> None:
        ends = (self._walk.required("edge", attributes, end) for end in ("source", "target"))
        self._declared.edge(self._walk.line, *ends)
        directed = self._walk.setting(attributes, "directed", _TRUTH, default)
        if directed is None and self._needs_direction:
            self._walk.fail(
                "this edge has no direction, and its graph no edgedefault: give "
                f"{option('directed', True)} or {option('directed', False)}"
            )
        self._mutual.append(not directed)
