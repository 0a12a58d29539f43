"""Matrix Market files: a nonzero entry in row A and column B is an edge A B.

The entries go through NumPy's parser and not `scipy.io.mmread`, which is faster, but refuses a
byte-order mark or a comment among the entries, and mirrors a symmetric matrix before its repeats
can be counted.
"""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from analytics._core.networks import check_size, counted
from analytics._readers.decode.text import Text
from analytics._readers.layout import fields
from analytics._readers.layout.fields import Row
from analytics._readers.layout.records import Block
from analytics._readers.layout.rows import Rows
from analytics._readers.parse import numbers
from analytics._readers.parse.listing import Listing
from analytics._readers.request import Request
from fpsolver._core import checks
from fpsolver._core.types import Floats, Integers

BANNER = r"[ \t]*%+[ \t]*MatrixMarket"

_VALUES = {"pattern": 0, "integer": 1, "unsigned-integer": 1, "real": 1, "double": 1, "complex": 2}
_KINDS = re.compile(
    rf"\s+matrix\s+(coordinate|array)\s+({'|'.join(_VALUES)})"
    r"(?:\s+(general|symmetric|skew-symmetric|hermitian))?\s*"
)


def read(text: Text, _: Request) -> Listing:
    """The entries of a square matrix. Its nodes are named from 1, as in the file."""
    banner, layout, kind, symmetry = _banner(text)
    dense = layout == "array"
    rows = Rows(text, Request(delimiter=fields.WHITESPACE, header=False, comments=True))
    size = next((row for row in rows.sample if row.line > banner), None)
    if size is None:
        raise text.error(banner, "no size line follows the banner")
    nodes, expected = _size(text, size, dense)
    gap = int(symmetry == "skew-symmetric")  # its diagonal is not stored
    if dense and symmetry != "general":
        expected = (nodes - gap) * (nodes - gap + 1) // 2
    places = 0 if dense else 2
    pairs = [np.empty((0, 2), np.int32)]
    found = 0
    for lines, table in _entries(rows, size.line, places + _VALUES[kind]):
        if found + len(table) > expected:
            fault = f"an entry past the {expected:,} that line {size.line} declares"
            raise text.error(lines[expected - found], fault)
        kept = np.flatnonzero(table[:, places:].any(axis=1) | (kind == "pattern"))
        if dense:
            ends = _dense_places(found + kept, nodes, None if symmetry == "general" else gap)
        else:
            ends = _listed_places(text, lines, table[:, :places], nodes)[kept]
        pairs.append(ends.astype(np.int32, copy=False))
        found += len(table)
    if found < expected:
        fault = f"it declares {expected:,} entries, but {found:,} follow: is the file cut short?"
        raise text.error(size.line, fault)
    first, second = np.concatenate(pairs).T
    zeros = 0 if dense else found - first.size
    notes = [f"left out: {counted(zeros, 'stored zero')}"] if zeros else []
    return Listing(np.arange(1, nodes + 1), first, second, symmetry != "general", notes)


def _banner(text: Text) -> tuple[int, str, str, str]:
    """Its line, and the layout, the kind of value and the symmetry that it names."""
    example = "such as '%%MatrixMarket matrix coordinate pattern general'"
    banner = re.search(f"^{BANNER}(.*)", text.head, re.IGNORECASE | re.MULTILINE)
    if banner is None:
        fault = f"a Matrix Market file starts with a banner {example}"
        raise text.error(1, f"{fault}: add it, or end the name of an edge list with .txt")
    line = text.head.count("\n", 0, banner.start()) + 1
    kinds = _KINDS.fullmatch(banner[1].lower())
    if kinds is None or (kinds[1], kinds[2]) == ("array", "pattern"):
        raise text.error(line, f"the banner names no known kind of matrix: write one {example}")
    return line, kinds[1], kinds[2], kinds[3] or "general"


def _size(text: Text, row: Row, dense: bool) -> tuple[int, int]:
    """The number of nodes, and of entries in the whole matrix."""
    sizes = [size for size in map(fields.whole_number, row.cells) if size is not None and size >= 0]
    if not len(sizes) == len(row.cells) == (2 if dense else 3):
        wanted = "rows and columns" if dense else "rows, columns and entries"
        raise text.error(row.line, f"the size line must give the numbers of {wanted}")
    entries = sizes[0] * sizes[1] if dense else sizes[2]
    check_size(f"{text.place(row.line)}: the declared matrix", max(sizes[:2]), entries)
    if sizes[0] != sizes[1]:
        raise text.error(row.line, f"the matrix is {sizes[0]:,} by {sizes[1]:,}: give a square one")
    return sizes[0], entries


def _entries(rows: Rows, after: int, width: int) -> Iterator[tuple[Sequence[int], Floats]]:
    """The numbers below the line `after`, block by block, with the line of each entry."""
    for block in rows.blocks():
        if block.lines[0] <= after:
            above = sum(line <= after for line in block.lines)
            block = Block(block.lines[above:], block.texts[above:])
        table = numbers.floats(rows, block, None)
        if table is not None and table.shape[1] == width and not np.isnan(table).any():
            yield block.lines, table
        elif entries := list(rows.split(block)):
            values = [_numbers(rows.text, row, width) for row in entries]
            yield [row.line for row in entries], np.array(values)


def _numbers(text: Text, row: Row, width: int) -> list[float]:
    if len(row.cells) != width:
        fault = f"the banner calls for {counted(width, 'number')} in an entry"
        raise text.error(row.line, f"{fault}, and this line has {len(row.cells)}")
    values = []
    for cell in row.cells:
        try:
            values.append(float(cell.lower().replace("d", "e")))  # Fortran writes 1.0D+00
        except ValueError:
            values.append(math.nan)
        if math.isnan(values[-1]):
            raise text.error(row.line, f"{checks.shown(cell)} is not a number such as 1 or 0.5")
    return values


def _listed_places(text: Text, lines: Sequence[int], ends: Floats, nodes: int) -> Integers:
    """Rows and columns, counted from 0."""
    wrong = ((ends < 1) | (ends > nodes) | (ends != np.floor(ends))).any(axis=1)
    if wrong.any():
        fault = f"the row and the column must be whole numbers from 1 to {nodes:,}"
        raise text.error(lines[int(wrong.argmax())], fault)
    return ends.astype(np.int64) - 1


def _dense_places(positions: Integers, nodes: int, gap: int | None) -> Integers:
    """Values go down each column: from the top, or else from `gap` rows below the diagonal."""
    tops = np.zeros(nodes, np.int64) if gap is None else np.arange(nodes) + gap
    starts = np.concatenate([[0], np.cumsum(nodes - tops)])
    columns = np.searchsorted(starts, positions, side="right") - 1
    return np.column_stack([tops[columns] + positions - starts[columns], columns])
