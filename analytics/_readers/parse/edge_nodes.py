"""The two ends of each row of an edge list, which are whole numbers or else names."""

import re
from array import array
from collections.abc import Iterator

import numpy as np

from analytics._core.networks import MAX_EDGES, Indices, check_size
from analytics._readers.layout import fields
from analytics._readers.layout.edge_columns import UNDIRECTED, Pair
from analytics._readers.layout.fields import Row
from analytics._readers.layout.records import Block
from analytics._readers.layout.rows import Rows
from analytics._readers.parse import numbers
from analytics._readers.parse.listing import Listing
from analytics._readers.parse.names import PADDED, ROUNDED_FROM, Names
from analytics._readers.request import option
from fpsolver._core import checks
from fpsolver._core.types import Integers

_DIGITS = re.compile(r"0|-?[1-9]\d{0,17}", re.ASCII)
# A table of all ids beats a sort while it has no more than this many entries for each end.
_TABLE_PER_END = 4


def numbered(rows: Rows, pair: Pair) -> Listing | None:
    """The fast way, for plain whole numbers. It gives None if some node needs a closer look."""
    tables = []
    count = 0
    for block in rows.blocks():
        table = _integers(rows, block, pair)
        if table is None:
            return None
        count += len(table)
        check_rows(rows, block.lines[-1], count)
        small = table.size and table.min() >= 0 and table.max() < 2**31
        tables.append(table.astype(np.int32) if small else table)
    ends: Indices = np.concatenate(tables, axis=None)
    tables.clear()
    if ends.min() >= 0 and ends.max() < _TABLE_PER_END * ends.size:
        present = np.zeros(int(ends.max()) + 1, bool)
        present[ends] = True
        names = np.flatnonzero(present)
        ends = (np.cumsum(present, dtype=np.int32) - 1)[ends]
    else:  # as numpy.unique would, in half the memory
        order = np.argsort(ends)
        ends = ends[order]
        fresh = np.concatenate([[True], ends[1:] != ends[:-1]])
        names = ends[fresh].astype(np.int64)
        ends = np.empty(ends.size, np.int32)
        ends[order] = np.cumsum(fresh, dtype=np.int32) - 1
    return Listing(names, ends[::2], ends[1::2])


def named(rows: Rows, pair: Pair, kind: int | None) -> Listing:
    """The general way. `kind` is the column that says whether each edge is directed."""
    names = Names(rows.text)
    mutual = array("b")
    width = rows.full_width
    for block in rows.blocks():
        table = rows.even_columns(block, pair) if kind is None else None
        if table is not None and all(table[1]):
            names.extend(block.lines, *table)
        else:
            for row, ends in _edges(rows, block, pair):
                if len(row.cells) > width:
                    _check_extra_fields(rows, row, ends)
                names.edge(row.line, *ends)
                if kind is not None:
                    mutual.append(_is_mutual(rows, row, kind))
        check_rows(rows, block.lines[-1], names.edges)
    listing = names.listing(rows.request.names)
    if kind is not None:
        listing.mutual = np.asarray(mutual, bool)
    return listing


def check_rows(rows: Rows, line: int, edges: int) -> None:
    """Stop at `line`, if the edges up to there are past the limit."""
    if edges > MAX_EDGES:
        check_size(f"{rows.text.place(line)}: the file so far", 0, edges)


def _integers(rows: Rows, block: Block, pair: Pair) -> Integers | None:
    joined = "\n".join(block.texts)
    if not PADDED.search(joined):
        table = numbers.integers(rows, block, pair)
        if table is None and not fields.MAY_BE_THOUSANDS.search(joined):
            table = numbers.whole(numbers.floats(rows, block, pair), ROUNDED_FROM)
        if table is not None:
            return table
    cells = [cell for _, ends in _edges(rows, block, pair) for cell in ends]
    if all(map(_DIGITS.fullmatch, cells)):
        return np.array(cells, np.int64).reshape(-1, 2)
    return None


def _edges(rows: Rows, block: Block, pair: Pair) -> Iterator[tuple[Row, tuple[str, str]]]:
    a, b = pair
    last = max(pair)
    for row in rows.split(block):
        cells = row.cells
        if len(cells) <= last or not (cells[a] and cells[b]):
            raise rows.text.error(
                row.line,
                f"{checks.shown(rows.delimiter.join(cells))} does not give both ends of an edge: "
                "complete it, remove it, or give "
                f"{option('format', 'adjlist')} if each row is a node and its neighbours",
            )
        yield row, (cells[a], cells[b])


def _check_extra_fields(rows: Rows, row: Row, ends: tuple[str, str]) -> None:
    """A word too many, in a row of names, is likely to be the rest of a name."""
    data = any(cell.startswith(("{", "#")) for cell in row.cells[2:])
    weight = rows.header is None and all(map(fields.is_number, row.cells[2:]))
    if not (data or weight or all(map(fields.is_number, ends))):
        raise rows.text.error(
            row.line,
            f"{checks.shown(rows.delimiter.join(row.cells))} has {len(row.cells)} fields where "
            f"other rows have {rows.full_width}: put quotes round a name that holds "
            f"{rows.delimiter!r}, or give {option('format', 'adjlist')} for an adjacency list",
        )


def _is_mutual(rows: Rows, row: Row, column: int) -> bool:
    kind = row.cell(column)
    if kind.lower() not in UNDIRECTED:
        fault = f"the type of this edge is {checks.shown(kind) if kind else 'missing'}"
        raise rows.text.error(row.line, f"{fault}: write Directed or Undirected")
    return UNDIRECTED[kind.lower()]
