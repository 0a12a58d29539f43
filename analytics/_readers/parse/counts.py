"""The counts in the cells of a table."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from analytics._readers.decode.text import option
from analytics._readers.layout import fields
from analytics._readers.layout.rows import Rows
from fpsolver._core import checks
from fpsolver._core.types import Integers

MAX_MEMES = 100_000_000
MAX_RETWEETS = 10**15

_THREE_DIGITS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPS = re.compile(r"[1-9]\d{0,2}([.,'’\s])\d{3}(\1\d{3})*")


def along_line(rows: Rows, least: int) -> Integers:
    """The counts of a file that has them all on one line."""
    line, cells = rows.sample[0]
    return np.array([_count(rows, line, cell, least) for cell in cells], np.int64)


def in_columns(rows: Rows, columns: list[int], least: int) -> Integers:
    """A row for each row of the table. No count may be below `least`."""
    tables, memes = [], 0.0
    for lines, table in _tables(rows, columns, least):
        weights = table[:, 1] if len(columns) == 2 else np.ones(len(table))
        totals = memes + np.cumsum(weights, dtype=float)
        memes = totals[-1]
        if memes > MAX_MEMES:
            line = lines[int(np.argmax(totals > MAX_MEMES))]
            raise rows.text.error(line, f"the memes pass the limit of {MAX_MEMES:,}: use a sample")
        tables.append(table)
    if memes == 0:
        raise rows.text.error(None, "the histogram holds no memes: every frequency is 0")
    return np.concatenate(tables)


def _tables(rows: Rows, columns: list[int], least: int) -> Iterator[tuple[Sequence[int], Integers]]:
    """The counts in `columns`, block by block, with the line of each row."""
    width = max(rows.width, len(rows.header.cells) if rows.header else 0)
    largest = 0
    for block in rows.blocks():
        table = rows.numbers(block, None)
        if table is not None and table.shape[1] == width:
            table = table[:, columns]
            if table.min() >= 0 and table[:, 0].min() >= least and table.max() <= MAX_RETWEETS:
                largest = max(largest, int(table[:, 0].max()))
                yield block.lines, table
                continue
        lines, counts = [], []
        for line, cells in rows.split(block):
            if len(cells) > width and (rows.header or width == 1):
                raise rows.text.error(
                    line,
                    f"{checks.shown(rows.delimiter.join(cells))} has {len(cells)} fields where "
                    f"{width} should be: write whole numbers without separators, and quote text",
                )
            cells += [""] * (max(columns) + 1 - len(cells))
            frequency = [_count(rows, line, cells[i], 0, i) for i in columns[1:]]
            floor = 0 if frequency == [0] else least  # an empty bin holds no meme to be too small
            counts.append([_count(rows, line, cells[columns[0]], floor, columns[0]), *frequency])
            lines.append(line)
            if counts[-1][0] >= largest > 0 and fields.is_total(cells[0]):
                fault = "this looks like a total: remove the row, or rename it if it is a meme"
                raise rows.text.error(line, fault)
            largest = max(largest, counts[-1][0])
        if lines:
            yield lines, np.array(counts, np.int64)


def _count(rows: Rows, line: int, cell: str, least: int, column: int = 0) -> int:
    """One count, in any spelling that has only one meaning."""
    value = fields.whole_number(cell.replace(",", ".").replace("−", "-"))
    if _THREE_DIGITS.fullmatch(cell) and not ("," in cell and rows.delimiter == ","):
        others = (row.cells[column] for row in rows.sample if column < len(row.cells))
        if value is None or not all(other.endswith(cell[-4:]) for other in others):
            fault = "may be a fraction or have a thousands separator: write it in digits alone"
            raise rows.text.error(line, f"{cell!r} {fault}")
    elif _GROUPS.fullmatch(cell):
        value = fields.whole_number(re.sub(r"\D", "", cell))
    if fields.is_missing(cell):
        fault = "stands where a count should be: write 0 for no retweets, or remove the row"
    elif value is None:
        fault = "is not a whole number: correct it, or start the line with # to leave it out"
    elif value < 0:
        fault = "is negative: a count is 0 or more"
    elif value < least:
        fault = f"cannot include the first tweet: leave out {option('includes_first_tweet', True)}"
    elif value > MAX_RETWEETS:
        fault = f"is past the limit of {MAX_RETWEETS:.0e} for a count: is this a column of ids?"
    else:
        return value
    raise rows.text.error(line, f"{checks.shown(cell) if cell else 'nothing'} {fault}")
