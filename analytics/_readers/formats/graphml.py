"""GraphML files, streamed through expat. Entities are refused, and nothing else is opened."""

from typing import NoReturn
from xml.parsers import expat

import numpy as np

from analytics._core.networks import check_size
from analytics._readers.decode.text import Text, option
from analytics._readers.layout import fields
from analytics._readers.layout.decision import Request
from analytics._readers.parse.listing import Declarations, Listing
from fpsolver._core import checks

_DEFAULTS = {"directed": True, "undirected": False}
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_STRUCTURE = ("graphml", "graph", "node", "edge")


def read(text: Text, request: Request) -> Listing:
    """The one graph in the file, together with the graphs that are nested in it."""
    return _Reader(text, needs_direction=request.directed is None).listing()


class _Reader:
    def __init__(self, text: Text, needs_direction: bool) -> None:
        self._text, self._needs_direction = text, needs_direction
        self._declared = Declarations(text)
        self._mutual: list[bool] = []
        self._graphs = 0
        # For each open element, whether it can hold nodes and edges, and their default direction.
        self._open: list[tuple[bool, bool | None]] = []
        self._blank_lines = text.head[: -len(text.head.lstrip())].count("\n")
        self._parser = expat.ParserCreate()
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = lambda _: self._open.pop()
        self._parser.EntityDeclHandler = self._refuse_entity
        self._parser.SkippedEntityHandler = self._refuse_entity

    def listing(self) -> Listing:
        try:
            for index, chunk in enumerate(self._text.chunks()):
                self._parser.Parse(chunk if index else chunk.lstrip())
            self._parser.Parse("", True)
        except expat.ExpatError as fault:
            cause = f"the XML is broken or cut short ({expat.ErrorString(fault.code)})"
            raise self._text.error(fault.lineno + self._blank_lines, cause) from None
        return self._declared.listing(np.array(self._mutual, bool))

    @property
    def _line(self) -> int:
        return self._parser.CurrentLineNumber + self._blank_lines

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if not self._open and tag != "graphml":
            self._fail(
                f"this XML holds {checks.shown(name)} and is not GraphML: save it as GraphML"
            )
        structural, default = self._open[-1] if self._open else (True, None)
        if structural and tag == "graph":
            self._graph(attributes)
            default = self._setting(attributes, "edgedefault", _DEFAULTS, default)
        elif structural and tag == "node":
            self._declared.node(self._line, self._required(tag, attributes, "id"))
        elif structural and tag == "edge":
            self._edge(attributes, default)
        elif structural and tag in ("hyperedge", "locator"):
            self._fail(f"a <{tag}> is not read: give every edge in the file, with two ends")
        self._open.append((structural and tag in _STRUCTURE, default))

    def _graph(self, attributes: dict[str, str]) -> None:
        self._graphs += len(self._open) == 1
        if self._graphs > 1:
            self._fail("a second graph starts here: give a file with one")
        nodes, edges = (
            fields.whole_number(attributes.get(key, "")) or 0
            for key in ("parse.nodes", "parse.edges")
        )
        check_size(f"{self._text.place(self._line)}: the declared graph", nodes, edges)

    def _edge(self, attributes: dict[str, str], default: bool | None) -> None:
        ends = (self._required("edge", attributes, end) for end in ("source", "target"))
        self._declared.edge(self._line, *ends)
        directed = self._setting(attributes, "directed", _TRUTH, default)
        if directed is None and self._needs_direction:
            self._fail(
                "this edge has no direction, and its graph no edgedefault: give "
                f"{option('directed', True)} or {option('directed', False)}"
            )
        self._mutual.append(not directed)

    def _required(self, tag: str, attributes: dict[str, str], key: str) -> str:
        return attributes.get(key, "").strip() or self._fail(f"this {tag} has no {key}")

    def _setting(
        self, attributes: dict[str, str], key: str, meanings: dict[str, bool], default: bool | None
    ) -> bool | None:
        if key not in attributes:
            return default
        value = attributes[key].strip().lower()
        if value not in meanings:
            self._fail(f"{key}={checks.shown(value)}: write one of {', '.join(meanings)}")
        return meanings[value]

    def _refuse_entity(self, name: str, *_: object) -> None:
        self._fail(f"the XML entity {checks.shown(name)} is not expanded: write out its text")

    def _fail(self, cause: str) -> NoReturn:
        raise self._text.error(self._line, cause)
