"""What the comments above an edge list declare, in the manner of SNAP and KONECT."""

import re
from typing import NamedTuple

from analytics._core.networks import check_size
from analytics._readers.decode.text import Text

_KONECT = re.compile(r"%\s*(sym|asym|bip)\b(?:\s+[\w-]+)*")
_KONECT_SIZES = re.compile(r"%\s*(\d{1,30})\s+(\d{1,30})\s+(\d{1,30})")
_SIZES = re.compile(r"\b(nodes|edges)\s*[:=]\s*(\d{1,3}(?:,\d{3}){1,9}|\d{1,30})\b")
# A line that starts with the word outranks one that mentions it, as in "Directed version of ...".
_DIRECTIONS = [
    re.compile(rf"{before}(?P<un>un-?)?directed\b(?P<no>\s*[:=]\s*(?:false|no|0)\b)?")
    for before in (r"^\W*", r"(?<!not )(?<![\w-])")
]


class Declared(NamedTuple):
    """Each size is None if it is not declared. `nodes` is too in a bipartite network."""

    undirected: bool
    bipartite: bool
    nodes: int | None
    edges: int | None
    size_line: int | None


def declared(text: Text, above: int | None) -> Declared:
    """From the lines before line `above`, if any. A declared size past the limits is refused."""
    top = text.head.split("\n", above - 1)[:-1] if above else text.head.split("\n")
    lines = [line.strip(' \t",;').lower() for line in top]
    kinds = [match[1] for line in lines if (match := _KONECT.fullmatch(line))]
    bipartite = kinds[:1] == ["bip"]
    sizes: dict[str, int] = {}
    size_line = None
    for number, line in enumerate(lines, 1):
        found = {unit: int(size.replace(",", "")) for unit, size in _SIZES.findall(line)}
        if kinds and (match := _KONECT_SIZES.fullmatch(line)):
            edges, *sides = map(int, match.groups())
            found = {"edges": edges, "nodes": sum(sides) if bipartite else max(sides)}
        if found:
            subject = f"{text.place(number)}: the declared network"
            check_size(subject, found.get("nodes", 0), found.get("edges", 0))
            sizes |= found
            size_line = number
    undirected = kinds[0] != "asym" if kinds else _says_undirected(lines)
    nodes = None if bipartite else sizes.get("nodes")
    return Declared(undirected, bipartite, nodes, sizes.get("edges"), size_line)


def _says_undirected(lines: list[str]) -> bool:
    for pattern in _DIRECTIONS:
        said = [bool(m["un"]) != bool(m["no"]) for line in lines for m in pattern.finditer(line)]
        if said:
            return all(said)
    return False
