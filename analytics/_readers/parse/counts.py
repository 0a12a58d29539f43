"""The counts in the cells of a table."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics._readers.layout import fields
from analytics._readers.layout.fields import Row
from analytics._readers.layout.records import Block
from analytics._readers.layout.rows import Rows
from analytics._readers.parse import numbers
from analytics._readers.request import option
from fpsolver._core import checks
from fpsolver._core.types import Integers

MAX_MEMES = 100_000_000
MAX_RETWEETS = 10**15

_PLAIN = re.compile(r"[0-9]{1,15}")
_THREE_DIGITS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPS = re.compile(r"[1-9]\d{0,2}([.,'’\s])\d{3}(\1\d{3})*")


class Counts:
    """Reads counts from `rows`. None may be below `least`."""

    def __init__(self, rows: Rows, least: int) -> None:
        self._rows = rows
        self._least = least
        self._largest = 0

    def along_line(self) -> Integers:
        """The counts of a file that has them all on one line."""
        ((line, cells),) = self._rows
        return np.array(
            [self._count(Row(line, [cell]), 0, self._least) for cell in cells], np.int64
        )

    def in_columns(self, columns: Sequence[int]) -> Integers:
        """A row for each row of the table: a count, or a size and its frequency."""
        text = self._rows.text
        tables = []
        memes = 0.0
        # Without its .0, a list that pandas wrote as floats is parsed as fast as one of integers.
        is_float_list = self._rows.full_width == 1 and self._rows.sample[0].cells[0].endswith(".0")
        for block in self._rows.blocks(".0" if is_float_list else ""):
            lines, table = self._at_once(block, columns) or self._one_by_one(block, columns)
            weights = table[:, 1] if len(columns) == 2 else np.ones(len(table))
            totals = memes + np.cumsum(weights, dtype=float)
            memes = totals.max(initial=memes)
            if memes > MAX_MEMES:
                line = lines[int(np.argmax(totals > MAX_MEMES))]
                raise text.error(line, f"the memes pass the limit of {MAX_MEMES:,}: use a sample")
            tables.append(table)
        if memes == 0:
            raise text.error(None, "the histogram holds no memes: every frequency is 0")
        return np.concatenate(tables)

    def _at_once(
        self, block: Block, columns: Sequence[int]
    ) -> tuple[Sequence[int], Integers] | None:
        rows = self._rows
        table: NDArray[Any] | None = numbers.integers(rows, block, None)
        if table is None and not fields.MAY_BE_THOUSANDS.search("\n".join(block.texts)):
            table = numbers.floats(rows, block, None)
        if table is not None and table.shape[1] == rows.full_width:
            table = table[:, columns]
        elif (table := self._beside_text(block, columns)) is None:
            return None
        counts = table if table.dtype == np.int64 else numbers.whole(table, MAX_RETWEETS)
        if counts is None or counts.min() < 0 or counts.max() > MAX_RETWEETS:
            return None
        if counts[:, 0].min() < self._least:
            return None
        self._largest = max(self._largest, int(counts[:, 0].max()))
        return block.lines, counts

    def _beside_text(self, block: Block, columns: Sequence[int]) -> NDArray[Any] | None:
        """Plain counts in a table whose other columns may hold anything."""
        table = self._rows.even_columns(block, [*columns, 0])
        if table is None:
            return None
        labels = table.pop()
        digits = [[cell.removesuffix(".0") for cell in cells] for cells in table]
        if not all(all(map(_PLAIN.fullmatch, cells)) for cells in digits):
            return None
        counts = np.array([list(map(int, cells)) for cells in digits], np.int64).T
        # A total is at least as large as every count above it.
        peaks = np.flatnonzero(counts[:, 0] == np.maximum.accumulate(counts[:, 0]))
        return None if any(fields.is_total(labels[row]) for row in peaks.tolist()) else counts

    def _one_by_one(self, block: Block, columns: Sequence[int]) -> tuple[Sequence[int], Integers]:
        lines = []
        counts = []
        for row in self._rows.split(block):
            self._check_width(row)
            frequency = [self._count(row, column, 0) for column in columns[1:]]
            # An empty bin holds no meme to be too small.
            size = self._count(row, columns[0], 0 if frequency == [0] else self._least)
            if size >= self._largest > 0 and fields.is_total(row.cells[0]):
                fault = "this looks like a total: remove the row, or rename it if it is a meme"
                raise self._rows.text.error(row.line, fault)
            self._largest = max(self._largest, size)
            counts.append([size, *frequency])
            lines.append(row.line)
        return lines, np.array(counts, np.int64).reshape(-1, len(columns))

    def _check_width(self, row: Row) -> None:
        rows = self._rows
        width = rows.full_width
        if len(row.cells) > width and (rows.header or width == 1):
            raise rows.text.error(
                row.line,
                f"{checks.shown(rows.delimiter.join(row.cells))} has {len(row.cells)} fields where "
                f"{width} should be: write whole numbers without separators, and quote text",
            )

    def _count(self, row: Row, column: int, least: int) -> int:
        cell = row.cell(column)
        value = self._value(row, column)
        if value is not None and least <= value <= MAX_RETWEETS:
            return value
        shown = checks.shown(cell) if cell else "nothing"
        raise self._rows.text.error(row.line, f"{shown} {_fault(cell, value, least)}")

    def _value(self, row: Row, column: int) -> int | None:
        """A whole number, in any spelling that has only one meaning."""
        cell = row.cell(column)
        value = fields.whole_number(cell.replace(",", ".").replace("−", "-"))
        if cell.isdecimal():
            return value
        if _THREE_DIGITS.fullmatch(cell) and not ("," in cell and self._rows.delimiter == ","):
            others = filter(None, self._rows.column(column))
            if value is None or not all(other.endswith(cell[-4:]) for other in others):
                fault = "may be a fraction or have a thousands separator: write it in digits alone"
                raise self._rows.text.error(row.line, f"{cell!r} {fault}")
            return value
        return fields.whole_number(re.sub(r"\D", "", cell)) if _GROUPS.fullmatch(cell) else value


def _fault(cell: str, value: int | None, least: int) -> str:
    if fields.is_missing(cell):
        return "stands where a count should be: write 0 for no retweets, or remove the row"
    if value is None:
        return "is not a whole number: correct it, or remove the row"
    if value < 0:
        return "is negative: a count is 0 or more"
    if value < least:
        return f"cannot include the first tweet: leave out {option('includes_first_tweet', True)}"
    return f"is past the limit of {MAX_RETWEETS:.0e} for a count: is this a column of ids?"
