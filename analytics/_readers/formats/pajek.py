"""Pajek's .net files.

NetworkX reads the lines of each section, but not the file as a whole: `parse_pajek` gives all edges
the direction of the first section, merges nodes with equal labels, and passes over *Arcslist.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics._core.networks import check_size
from analytics._readers.decode.extra import library
from analytics._readers.decode.text import Text
from analytics._readers.layout import fields
from analytics._readers.parse.listing import Listing
from analytics._readers.request import Request
from fpsolver._core import checks
from fpsolver._core.types import Integers

_MUTUAL = {"arcs": False, "arcslist": False, "matrix": False, "edges": True, "edgeslist": True}
# What a project file may hold after its network.
_NODE_DATA = ("partition", "vector", "cluster", "permutation", "hierarchy")


@dataclass
class _Section:
    line: int
    keyword: str
    arguments: list[str]
    lines: list[int] = field(default_factory=list)
    rows: list[str] = field(default_factory=list)


def read(text: Text, _: Request) -> Listing:
    """*Arcs are directed and *Edges are not. Nodes take their labels if each has its own."""
    networkx = library("networkx", text.source, "Pajek")
    sections = _network_sections(text)
    vertices = next(sections, None)
    if vertices is None or vertices.keyword != "vertices":
        raise text.error(vertices.line if vertices else None, "a Pajek file starts with *Vertices")
    numbers, names = _nodes(text, vertices)
    pairs = [np.empty((0, 2), np.int64)]
    mutual = [np.empty(0, bool)]
    for section in sections:
        if section.keyword == "matrix":
            pairs.append(_matrix(text, section, vertices))
        else:
            pairs.append(_places(text, section, numbers, _lines(text, section, networkx)))
        mutual.append(np.full(len(pairs[-1]), _MUTUAL[section.keyword]))
        check_size(text.name, 0, sum(map(len, pairs)))
    if len(pairs) == 1:
        raise text.error(vertices.line, "no *Arcs or *Edges follow: is the file cut short?")
    first, second = np.concatenate(pairs).T
    return Listing(names, first, second, np.concatenate(mutual))


def _sections(text: Text) -> Iterator[_Section]:
    section = None
    for first, block in text.blocks():
        for line, row in enumerate(map(str.strip, block.split("\n")), first):
            if row.startswith("*") and not row.startswith("*/"):
                if section:
                    yield section
                keyword, *arguments = row[1:].replace(":", " :").split() or [""]
                section = _Section(line, keyword.lower(), arguments)
            elif section and row and not row.startswith(("%", "#", "/*")):
                section.lines.append(line)
                section.rows.append(row)
    if section:
        yield section


def _network_sections(text: Text) -> Iterator[_Section]:
    """*Vertices and then those with edges."""
    has_vertices = False
    describes_nodes = False
    for section in _sections(text):
        if section.keyword == "network" or section.keyword in _NODE_DATA:
            describes_nodes = section.keyword != "network"
        elif section.keyword == "vertices" and not describes_nodes:
            if has_vertices:
                raise text.error(section.line, "a second network starts here: give a file with one")
            has_vertices = True
            yield section
        elif section.keyword in _MUTUAL:
            yield section
        elif section.keyword != "vertices":
            fault = f"the section {checks.shown('*' + section.keyword)} is not known"
            raise text.error(section.line, f"{fault}: write *Arcs or *Edges")


def _sizes(text: Text, vertices: _Section) -> tuple[int, int]:
    """The number of nodes, and of those on the first side if there are two sides, or else 0."""
    nodes, side = map(fields.whole_number, [*vertices.arguments, "", ""][:2])
    if nodes is None or nodes < 0:
        raise text.error(vertices.line, "*Vertices must give the number of nodes")
    check_size(f"{text.place(vertices.line)}: the declared network", nodes, 0)
    return nodes, side or 0


def _nodes(text: Text, vertices: _Section) -> tuple[Integers, NDArray[Any]]:
    """Their numbers in rising order, and their names. Those without a line count from 1."""
    nodes, _ = _sizes(text, vertices)
    labels: dict[int, str] = {}
    for line, row in zip(vertices.lines, vertices.rows, strict=True):
        cells = fields.Row(line, fields.split(row, fields.WHITESPACE))
        number = fields.whole_number(cells.cell(0))
        if number is None or abs(number) >= 2**63 or number in labels or len(labels) == nodes:
            fault = f"each of the {nodes:,} nodes may have one line, which starts with its number"
            raise text.error(line, fault)
        labels[number] = cells.cell(1)
    if len(labels) < nodes:
        if not all(1 <= number <= nodes for number in labels):
            fault = f"it declares {nodes:,} nodes, but {len(labels):,} follow"
            raise text.error(vertices.line, f"{fault}: list them all, or number them from 1")
        return np.arange(1, nodes + 1), np.arange(1, nodes + 1)
    numbers = np.array(sorted(labels), np.int64)
    distinct = len({*labels.values()} - {""}) == nodes
    return numbers, np.fromiter(map(labels.get, sorted(labels)), object) if distinct else numbers


def _lines(text: Text, section: _Section, networkx: Any) -> Integers:
    """The pairs of node numbers."""
    reached = section.line

    def rows() -> Iterator[str]:
        nonlocal reached
        for reached, row in zip(section.lines, section.rows, strict=True):  # noqa: B007
            if len(row.split(None, 1)) < 2 and not section.keyword.endswith("list"):
                raise ValueError  # NetworkX would pass over it
            yield row

    check_size(text.name, 0, len(section.rows))
    options = {"nodetype": int, "create_using": networkx.MultiDiGraph}
    try:
        if section.keyword.endswith("list"):
            graph = networkx.parse_adjlist(rows(), **options)
        else:
            graph = networkx.parse_edgelist(rows(), data=False, **options)
        return np.array(list(graph.edges()), np.int64).reshape(-1, 2)
    except (TypeError, ValueError, OverflowError):
        raise text.error(reached, "this line must start with the numbers of two nodes") from None


def _places(text: Text, section: _Section, numbers: Integers, ends: Integers) -> Integers:
    unknown = ends[~np.isin(ends, numbers)]
    if unknown.size:
        fault = f"an edge of this section ends at {unknown[0]}, but no node has that number"
        raise text.error(section.line, fault)
    return np.searchsorted(numbers, ends)


def _matrix(text: Text, section: _Section, vertices: _Section) -> Integers:
    """With two sides, the rows are the first and the columns are the second."""
    nodes, side = _sizes(text, vertices)
    shape = (side or nodes, nodes - side)
    try:
        values = np.array(" ".join(section.rows).split(), np.float64).reshape(shape)
    except ValueError:
        fault = f"*Matrix must be followed by {shape[0]:,} rows of {shape[1]:,} numbers"
        raise text.error(section.line, fault) from None
    places = np.argwhere(np.nan_to_num(values))
    places[:, 1] += side
    return places
