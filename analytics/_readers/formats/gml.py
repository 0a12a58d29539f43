"""GML files.

NetworkX's parser is not used: it refuses repeated edges, nodes without labels and text outside
ASCII, all of which published files have.
"""

import html
import html.entities
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from analytics._readers.decode.text import Text
from analytics._readers.layout import fields
from analytics._readers.parse.listing import Declarations, Listing
from analytics._readers.request import Request, option
from fpsolver._core import checks

_SPACE = r"(?:\s++|#.*+)*+"
# A closing bracket, or a key with its value, or else whatever stands in their place.
_ITEM = re.compile(
    rf"""{_SPACE}(?:(?P<close>\])
    |(?P<key>[^\W\d][\w.-]*+){_SPACE}(?:(?P<open>\[)|"(?P<text>[^"]*+)"|(?P<word>[^\s\[\]"]++))
    |(?P<stray>\S++)|\Z)""".replace("#", r"\#"),
    re.VERBOSE,
)
_MAX_DEPTH = 100
_TRUTH = {"1": True, "true": True, "0": False, "false": False}

_ENTITY = re.compile(r"&(?:#[0-9]{1,8}|#[xX][0-9a-fA-F]{1,8}|(\w+));")
_REQUIRED = {"node": ("id",), "edge": ("source", "target")}
_LISTS = (["graph"], ["graph", "node"], ["graph", "edge"])


class _List(NamedTuple):
    """What stands in one pair of brackets: the plain values, under their keys as written."""

    line: int
    key: str
    values: dict[str, str]

    @property
    def kind(self) -> str:
        return self.key.lower()

    def get(self, key: str) -> str | None:
        """Keys are case-sensitive, so Label is not label, unless all of them are written so."""
        required = _REQUIRED.get(self.kind, ())
        if key in self.values or (self.key.islower() and all(k in self.values for k in required)):
            return self.values.get(key)
        return next((value for name, value in self.values.items() if name.lower() == key), None)


def read(text: Text, request: Request) -> Listing:
    """The one graph in the file. It is undirected unless it says `directed 1`."""
    declared = Declarations(text)
    own_directions: list[bool | None] = []
    graphs = []
    for closed in _lists(text):
        if closed.kind == "node":
            label = closed.get("label")
            declared.node(closed.line, _id(text, closed, "id"), label and _unescaped(label).strip())
        elif closed.kind == "edge":
            declared.edge(closed.line, _id(text, closed, "source"), _id(text, closed, "target"))
            own_directions.append(_directed(text, closed))
        else:
            graphs.append(closed)
    if not graphs:
        raise text.error(1, "a GML file holds 'graph [ ... ]', and this one does not")
    if len(graphs) > 1:
        raise text.error(graphs[1].line, "a second graph starts here: give a file with one")
    directed = _directed(text, graphs[0])
    mutual = [not (directed if own is None else own) for own in own_directions]
    listing = declared.listing(np.array(mutual, bool))
    if directed is None and request.directed is None:
        listing.doubts += _misspelled_direction(text, graphs[0])
    return listing


def _items(text: Text) -> Iterator[tuple[int, re.Match[str]]]:
    content = "".join(text.chunks())
    line = 1
    counted_to = 0
    for item in _ITEM.finditer(content):
        if item.lastgroup is None:
            return
        start = item.start("key" if item["key"] else item.lastgroup)
        line += content.count("\n", counted_to, start)
        counted_to = start
        yield line, item


def _lists(text: Text) -> Iterator[_List]:
    """Each node, edge and graph as it closes."""
    unclosed = [_List(1, "", {})]
    for line, item in _items(text):
        if item["open"]:
            unclosed.append(_List(line, item["key"], {}))
            if len(unclosed) > _MAX_DEPTH:
                raise text.error(line, f"lists are nested past the limit of {_MAX_DEPTH}")
        elif item["key"]:
            _add_value(text, line, unclosed[-1], item)
        elif item["close"] and len(unclosed) > 1:
            yield from _close(text, unclosed)
        else:
            fault = "is out of place: GML has a key and then a number, quoted text or a [ list ]"
            raise text.error(line, f"{checks.shown(item['close'] or item['stray'])} {fault}")
    if len(unclosed) > 1:
        last = unclosed[-1]
        raise text.error(last.line, f"'{last.kind} [' is never closed: is the file cut short?")


def _add_value(text: Text, line: int, within: _List, item: re.Match[str]) -> None:
    key = item["key"]
    if key in within.values and key.lower() in _REQUIRED.get(within.kind, ()):
        raise text.error(line, f"this {within.kind} has a second {key}")
    within.values[key] = item["word"] or item["text"]


def _close(text: Text, unclosed: list[_List]) -> Iterator[_List]:
    path = [opened.kind for opened in unclosed[1:]]
    closed = unclosed.pop()
    if path in _LISTS:
        yield closed
    elif path in (["node"], ["edge"]):
        raise text.error(closed.line, f"this {closed.kind} is outside the graph's brackets")


def _id(text: Text, within: _List, key: str) -> int | str:
    name = within.get(key)
    if name is None:
        raise text.error(within.line, f"this {within.kind} has no {key}")
    number = fields.whole_number(name.strip())
    return _unescaped(name.strip()) if number is None else number


def _unescaped(value: str) -> str:
    """An entity ends in a semicolon, so a&copy=1 stays as it is."""

    def character(entity: re.Match[str]) -> str:
        if entity[1] is None:
            return html.unescape(entity[0])
        return html.entities.html5.get(f"{entity[1]};", entity[0])

    return _ENTITY.sub(character, value)


def _directed(text: Text, within: _List) -> bool | None:
    value = within.get("directed")
    if value is not None and value.lower() not in _TRUTH:
        fault = f"'directed' is {checks.shown(value)} in this list: write 0 or 1"
        raise text.error(within.line, fault)
    return None if value is None else _TRUTH[value.lower()]


def _misspelled_direction(text: Text, graph: _List) -> list[str]:
    return [
        f"{text.place(graph.line)}: GML's keys are case-sensitive, so {key!r} is not 'directed' "
        f"and the graph is read as undirected: give {option('directed', True)} if it is not"
        for key, value in graph.values.items()
        if key.lower() == "directed" and _TRUTH.get(value.lower())
    ]
