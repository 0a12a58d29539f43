"""GML files.

NetworkX's parser is not used: it refuses repeated edges, nodes without labels and text outside
ASCII, all of which published files have.
"""

import html
import re
from collections.abc import Iterator

import numpy as np

from analytics._readers.decode.text import Text
from analytics._readers.layout import fields
from analytics._readers.layout.decision import Request
from analytics._readers.parse.listing import Declarations, Listing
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

Record = dict[str, str]


def read(text: Text, _: Request) -> Listing:
    """The one graph in the file. It is undirected unless it says `directed 1`."""
    declared = Declarations(text)
    own_directions: list[bool | None] = []
    directed = None
    for line, kind, record in _records(text):
        if kind == "node":
            label = html.unescape(record["label"]).strip() if "label" in record else None
            declared.node(line, _id(text, line, kind, record, "id"), label)
        elif kind == "edge":
            declared.edge(
                line, *(_id(text, line, kind, record, end) for end in ("source", "target"))
            )
            own_directions.append(_directed(text, line, record))
        elif directed is None:
            directed = bool(_directed(text, line, record))
        else:
            raise text.error(line, "a second graph starts here: give a file with one")
    if directed is None:
        raise text.error(1, "a GML file holds 'graph [ ... ]', and this one does not")
    mutual = [not (directed if own is None else own) for own in own_directions]
    return declared.listing(np.array(mutual, bool))


def _records(text: Text) -> Iterator[tuple[int, str, Record]]:
    """Each node, edge and graph as it closes, with its first line and its plain values."""
    content = "".join(text.chunks())
    unclosed: list[tuple[int, str, Record]] = [(1, "", {})]
    line, counted_to = 1, 0
    for item in _ITEM.finditer(content):
        part = item.lastgroup
        if part is None:
            break
        start = item.start("key" if item["key"] else part)
        line, counted_to = line + content.count("\n", counted_to, start), start
        if part == "stray" or (part == "close" and len(unclosed) == 1):
            fault = "is out of place: GML has a key and then a number, quoted text or a [ list ]"
            raise text.error(line, f"{checks.shown(item[part])} {fault}")
        if part == "open":
            unclosed.append((line, item["key"].lower(), {}))
            if len(unclosed) > _MAX_DEPTH:
                raise text.error(line, f"lists are nested past the limit of {_MAX_DEPTH}")
        elif part == "close":
            path = [kind for _, kind, _ in unclosed[1:]]
            closed = unclosed.pop()
            if path in (["graph"], ["graph", "node"], ["graph", "edge"]):
                yield closed
            elif path in (["node"], ["edge"]):
                raise text.error(closed[0], f"this {path[0]} is outside the graph's brackets")
        else:
            key, (_, kind, record) = item["key"].lower(), unclosed[-1]
            if key in record and (kind, key) in (
                ("node", "id"),
                ("edge", "source"),
                ("edge", "target"),
            ):
                raise text.error(line, f"this {kind} has a second {key}")
            record[key] = item[part]
    if len(unclosed) > 1:
        line, kind, _ = unclosed[-1]
        raise text.error(line, f"'{kind} [' is never closed: is the file cut short?")


def _id(text: Text, line: int, kind: str, record: Record, key: str) -> int | str:
    if key not in record:
        raise text.error(line, f"this {kind} has no {key}")
    name = record[key].strip()
    number = fields.whole_number(name)
    return html.unescape(name) if number is None else number


def _directed(text: Text, line: int, record: Record) -> bool | None:
    if "directed" not in record:
        return None
    if (value := record["directed"].lower()) not in _TRUTH:
        raise text.error(line, f"'directed' is {checks.shown(value)} in this list: write 0 or 1")
    return _TRUTH[value]
