"""A square table: a nonzero cell in row A and column B is an edge A B."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics._core.networks import Indices
from analytics._readers.decode.text import Text
from analytics._readers.layout import fields, shapes
from analytics._readers.layout.fields import Row
from analytics._readers.layout.rows import Rows
from analytics._readers.parse.edge_nodes import check_rows
from analytics._readers.parse.listing import Listing
from analytics._readers.request import Request, option
from fpsolver._core import checks

_NUMBER = re.compile(r"0|[1-9]\d{0,17}", re.ASCII)


def read(text: Text, request: Request) -> Listing:
    """Rows and columns are matched by their labels. Without any, nodes are numbered from 0."""
    if request.columns is not None:
        raise text.error(None, "every column of a matrix is read: leave out columns")
    rows, labels = _labelled_rows(text, request)
    if not rows.sample:
        raise text.error(None, "it holds no matrix")
    matrix = _Matrix(rows, labels)
    first, second = matrix.entries()
    listing = Listing(matrix.names(), first, second, title="an adjacency matrix")
    listing.record(rows.layout([]))
    return listing


def _labelled_rows(text: Text, request: Request) -> tuple[Rows, Row | None]:
    """Labels may be numbers, which the usual search for a header would take for data."""
    rows = Rows(text, request)
    labels = None if request.header is False or not rows.sample else shapes.matrix_labels(rows)
    if labels is None and rows.header:
        line, titles = rows.header
        heads = rows.column(0)
        labels_rows = len({*heads}) == len(heads) and {*heads} <= {*titles[1:]}
        labels = Row(line, titles[1:] if labels_rows or not titles[0] else titles)
    return rows, labels


class _Matrix:
    def __init__(self, rows: Rows, labels: Row | None) -> None:
        self._rows = rows
        self._text = rows.text
        self._after = labels.line if labels else 0
        body = [row.cells for row in rows.sample if row.line > self._after]
        self._columns = labels.cells if labels else None
        self._has_row_labels = not all(fields.is_number(cells[0] or "0") for cells in body) or (
            labels is not None and max(map(len, body), default=0) > len(labels.cells)
        )
        if labels and len({cells[0] for cells in body} & {*labels.cells} - {"0", "1"}) == len(body):
            self._has_row_labels = True
        self._size = len(labels.cells) if labels else rows.width - self._has_row_labels
        self._labels: list[str] = []  # of the rows, in their order

    def entries(self) -> tuple[Indices, Indices]:
        """The row and the column of each edge, both numbered in the order of the rows."""
        found: list[Indices] = []
        edges = 0
        for row in self._body():
            if len(found) == self._size:
                raise self._not_square(row.line, "more")
            self._labels.append(row.cells[0])
            found.append(self._nonzero(row))
            edges += found[-1].size
            check_rows(self._rows, row.line, edges)
        if len(found) < self._size or not found:
            raise self._not_square(None, f"{len(found):,}")
        first = np.repeat(np.arange(self._size), [columns.size for columns in found])
        return first, self._row_of_each_column()[np.concatenate(found)]

    def names(self) -> NDArray[Any]:
        """After `entries`."""
        labels = self._labels if self._has_row_labels else self._columns
        if labels is None:
            labels = [str(number) for number in range(self._size)]
        if len({*labels}) < len(labels):
            raise self._text.error(None, "two rows of the matrix have the same label")
        names = self._rows.request.names
        if not names and all(map(_NUMBER.fullmatch, labels)):
            return np.array(labels, np.int64)
        if names is False:
            fault = f"the labels are not all whole numbers: leave out {option('names', False)}"
            raise self._text.error(None, fault)
        return np.fromiter(labels, object)

    def _body(self) -> Iterator[Row]:
        """Empty cells are zeros, but a row must have them all."""
        width = self._size + self._has_row_labels
        for block in self._rows.blocks():
            for line, record in zip(*block, strict=True):
                row = self._rows.row(line, record)
                if line <= self._after or not row.cells:
                    continue
                padded = self._rows.delimiter != fields.WHITESPACE
                given = record.count(self._rows.delimiter) + 1 if padded else len(row.cells)
                if len(row.cells) > width or given < width:
                    fault = f"this row has {len(row.cells):,} fields where {width:,} should be"
                    raise self._text.error(line, f"{fault}: give a square matrix")
                yield row

    def _nonzero(self, row: Row) -> Indices:
        cells = row.cells[self._has_row_labels :]
        marked = [column for column, cell in enumerate(cells) if cell not in ("0", "")]
        return np.array([i for i in marked if self._is_edge(row, cells[i], i)], np.int32)

    def _is_edge(self, row: Row, cell: str, column: int) -> bool:
        if fields.is_number(cell):
            return re.search("[1-9]", cell.lower().partition("e")[0]) is not None
        if cell.lower() in shapes.TRUTH:
            return shapes.TRUTH[cell.lower()]
        on_diagonal = column == len(self._labels) - 1
        if fields.is_missing(cell) and on_diagonal:
            return False
        fault = f"{checks.shown(cell)} is not a number: write 0 where there is no edge"
        raise self._text.error(row.line, fault)

    def _row_of_each_column(self) -> Indices:
        if self._columns is None or not self._has_row_labels:
            return np.arange(self._size)
        for key in (str, shapes.label_key):
            places = {key(label): place for place, label in enumerate(self._labels)}
            if len(places) == self._size and {*places} == {*map(key, self._columns)}:
                return np.array([places[key(label)] for label in self._columns])
        fault = "the rows and the columns of the matrix must have the same labels, each once"
        raise self._text.error(self._after, fault)

    def _not_square(self, line: int | None, rows: str) -> ValueError:
        fault = f"the matrix has {self._size:,} columns but {rows} rows"
        return self._text.error(line, f"{fault}: give a whole, square one")
