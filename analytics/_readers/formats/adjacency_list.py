"""A node and then its neighbours on each row: adjacency lists, and Cytoscape's SIF."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

from analytics._readers.decode.text import Text
from analytics._readers.layout import edge_comments, edge_titles, fields, shapes
from analytics._readers.layout.fields import Row
from analytics._readers.layout.rows import SAMPLE_ROWS, Rows
from analytics._readers.parse.edge_nodes import check_rows
from analytics._readers.parse.listing import Listing
from analytics._readers.parse.names import Names
from analytics._readers.request import Request, option

_HEAD_AND_REST = re.compile(r"\s*([^:]+?)\s*:(.*?)[\s,]*", re.DOTALL)
_NETWORKX = re.compile(r"#.*\n# GMT ")
_TITLES = re.compile(r"neighbou?rs?|follow(ers|ing|s)|friends|targets|adjacent\w*", re.IGNORECASE)


def read(text: Text, request: Request) -> Listing:
    """An edge A B for each neighbour B in the row of A. A colon may follow A."""
    rows = _rows(text, request)
    return _listing(rows, _after_colons(rows) if shapes.has_colons(rows) else rows)


def read_if_complete(text: Text, request: Request) -> Listing | None:
    """None unless each node starts exactly one row, as NetworkX writes it."""
    rows = _rows(text, request)
    listing = _listing(rows, rows)
    heads = [row.cells[0] for row in rows]
    return listing if len(heads) == len({*heads}) == listing.names.size else None


def read_sif(text: Text, request: Request) -> Listing:
    """The second field names the relation, and is passed over."""
    if request.delimiter is None:  # SIF's own rule, which lets names hold spaces and commas
        request = replace(request, delimiter="\t" if "\t" in text.head else fields.WHITESPACE)
    rows = _rows(text, request)
    listing = _listing(rows, _without_relation(rows))
    listing.title = "SIF"
    return listing


def _rows(text: Text, request: Request) -> Rows:
    if request.columns is not None:
        raise text.error(None, "every column of an adjacency list is read: leave out columns")
    rows = Rows(text, replace(request, header=bool(request.header)))
    if not rows.sample:
        return rows
    if request.delimiter is None and not shapes.has_colons(rows):
        request = replace(request, delimiter=_delimiter(rows))
    titled = request.header is None and _starts_with_titles(rows)
    return Rows(text, replace(request, header=request.header or titled))


def _starts_with_titles(rows: Rows) -> bool:
    """Such as node,neighbours; or name,friend1,friend2 above nodes that are named otherwise."""
    top, *below = rows.sample
    stem = edge_titles.series(top.cells[1:])
    if stem is None:
        return _TITLES.fullmatch(top.cell(1)) is not None
    stems = {fields.plain(cell).rstrip("0123456789") for row in below for cell in row.cells}
    is_word = top.cells[0].replace("_", "").isalpha()
    return is_word and bool(below) and stems.isdisjoint([stem, fields.plain(top.cells[0])])


def _delimiter(rows: Rows) -> str:
    """Few rows may have one, so the right one is known by making neighbours of the nodes."""
    lines = next(rows.blocks()).texts[:SAMPLE_ROWS]

    def merit(delimiter: str) -> tuple[int, bool, bool]:
        table = [fields.split(line.replace("\n", " "), delimiter) for line in lines]
        nodes = {cells[0] for cells in table if cells}
        neighbours = [cell for cells in table for cell in cells[1:]]
        known = sum(cell in nodes for cell in neighbours)
        return known, bool(neighbours), delimiter == rows.delimiter

    return max(fields.DELIMITERS, key=merit)


def _listing(rows: Rows, lists: Iterable[Row]) -> Listing:
    names = Names(rows.text)
    done: set[str] = set()
    only_forward = True
    for line, (node, *neighbours) in lists:
        if not node:
            raise rows.text.error(line, "this row has neighbours but no node: complete it")
        names.node(line, node)
        for neighbour in filter(None, neighbours):
            names.edge(line, node, neighbour)
        check_rows(rows, line, names.edges)
        only_forward = only_forward and done.isdisjoint(neighbours)
        done.add(node)
    listing = names.listing(rows.request.names)
    if rows.sample:
        listing.mutual = edge_comments.declared(rows.text, rows.sample[0].line).undirected
    if only_forward and rows.request.directed is None and _NETWORKX.match(rows.text.head):
        listing.doubts.append(
            f"{rows.text.name}: it is read as directed, but NetworkX writes an undirected graph "
            f"just so: give {option('directed', False)} or {option('directed', True)}"
        )
    listing.title = "an adjacency list"
    listing.record(rows.layout([]))
    return listing


def _after_colons(rows: Rows) -> Iterator[Row]:
    """Such as `ann: bob cy`, `ann: bob, cy` or `'ann': ['bob', 'cy']`."""
    parts = [rows.delimiter.join(row.cells).partition(":")[2].rstrip(",") for row in rows.sample]
    marks = (mark for mark in fields.MARKS if any(mark in part.strip() for part in parts))
    delimiter = rows.request.delimiter or next(marks, fields.WHITESPACE)
    for block in rows.blocks():
        for line, record in zip(*block, strict=True):
            if found := _HEAD_AND_REST.fullmatch(record):
                rest = re.sub(r"^[\[({](.*)[\])}]$", r"\1", found[2].strip())
                node = "".join(fields.split(found[1], ":"))
                yield Row(line, [node, *fields.split(rest, delimiter)])
            elif record.strip():
                raise rows.text.error(line, "this row lacks the colon that the others have")


def _without_relation(rows: Rows) -> Iterator[Row]:
    for line, cells in rows:
        if len(cells) == 2:
            raise rows.text.error(line, "a row of SIF gives a node, a relation and other nodes")
        yield Row(line, [cells[0], *cells[2:]])
