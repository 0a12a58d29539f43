"""A table in a text file: its comments, title, header and rows."""

import csv
import re
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from analytics._readers.decode.text import MAX_LINE, Text, option
from analytics._readers.layout import fields
from fpsolver._core import checks

# A spreadsheet's #N/A or #REF! is a broken value, not a comment.
COMMENT = re.compile(r'\s*(?:#(?!N/A|NAME\?|[A-Z/0]+!)|%|"[#%] )')

SAMPLE_ROWS = 200
_MAX_TITLE_ROWS = 20
_MAX_QUOTED_LINES = 1000
_EMPTY = ' \t\xa0;,|"'


class Row(NamedTuple):
    line: int
    cells: list[str]


class Block(NamedTuple):
    """Rows that are not yet split, and the line on which each starts."""

    lines: Sequence[int]
    texts: list[str]


class Rows:
    """The rows of a table, with what stands above them set aside.

    Args:
        header: Whether the columns have titles; by default that is judged from the first rows.
        recognise: Whether a row holds titles that the reader knows, given the rows below it.
        comment: What starts a line that is to be left out.

    Attributes:
        header: The row of titles, or None.
        sample: The first rows of data.
        width: The commonest number of fields in the sample.
        skipped: The rows above the data, the header among them.
    """

    def __init__(
        self,
        text: Text,
        *,
        delimiter: str | None = None,
        header: bool | None = None,
        recognise: Callable[[Row, Sequence[Row]], bool] = lambda *_: False,
        comment: re.Pattern[str] = COMMENT,
    ) -> None:
        self.text, self._comment, self._start = text, comment, 0
        records = (pair for block in self.blocks() for pair in zip(*block, strict=True))
        first = list(islice((r for r in records if r[1].strip(_EMPTY)), SAMPLE_ROWS))
        self.delimiter = _chosen(delimiter) or fields.find_delimiter([row for _, row in first])
        rows = [row for record in first if (row := self._split(*record)).cells]
        widths = Counter(len(row.cells) for row in reversed(rows))
        self.width = max(widths, key=widths.__getitem__, default=0)
        above = 0
        if header is None or checks.flag("header", header):
            above = self._rows_above(rows, recognise, bool(header))
        self.skipped, self.sample = rows[:above], rows[above:]
        self._start = rows[above - 1].line + 1 if above else 0
        self.header = self._titles(dict(first), recognise)

    def blocks(self) -> Iterator[Block]:
        """The rows of data, a megabyte or so at a time."""
        quoted: list[str] = []  # the lines of a row whose quoted field is still open
        opened = 0
        for first, block in self.text.blocks():
            texts = block.split("\n")
            marks = '"' in block or "#" in block or "%" in block or not all(texts)
            if first >= self._start and not marks and not quoted:
                yield Block(range(first, first + len(texts)), texts)
                continue
            lines, kept = [], []
            for line, row in enumerate(texts, first):
                if quoted:
                    quoted.append(row)
                    if len(quoted) > _MAX_QUOTED_LINES or len(row) * len(quoted) > MAX_LINE:
                        raise self._unclosed(opened)
                    if row.count('"') % 2 == 0:
                        continue
                    line, row, quoted = opened, "\n".join(quoted), []
                elif not row or self._comment.match(row):
                    continue
                elif '"' in row and fields.leaves_quote_open(row):
                    opened, quoted = line, [row]
                    continue
                if line >= self._start:
                    lines.append(line)
                    kept.append(row)
            if kept:
                yield Block(lines, kept)
        if quoted:
            raise self._unclosed(opened)

    def split(self, block: Block) -> Iterator[Row]:
        """The rows of `block`, but for empty ones and the repeated header of joined files."""
        titles = self.header.cells if self.header else None
        for row in map(self._split, *block):
            if row.cells and row.cells != titles:
                yield row

    def __iter__(self) -> Iterator[Row]:
        for block in self.blocks():
            yield from self.split(block)

    def numbers(
        self, block: Block, columns: Sequence[int] | None, dtype: DTypeLike = np.int64
    ) -> NDArray[Any] | None:
        """Those columns by NumPy's fast parser, or None if some row needs a closer look."""
        delimiter = None if self.delimiter == fields.WHITESPACE else self.delimiter
        with warnings.catch_warnings():
            warnings.simplefilter("error")  # older NumPy only warns as it cuts 1.5 down to 1
            try:
                table = np.loadtxt(
                    block.texts, dtype, None, delimiter, usecols=columns, ndmin=2, quotechar='"'
                )
            except (ValueError, OverflowError, Warning):
                return None
        return table if len(table) == len(block.texts) else None

    def filled(self) -> list[int]:
        """The columns that hold anything, but for the row labels that pandas and R write."""
        columns = sorted({i for row in self.sample for i, cell in enumerate(row.cells) if cell})
        labels = self.header and columns and self.title(columns[0]) in ("", "Unnamed: 0")
        return columns[1:] if labels and len(columns) > 1 else columns

    def title(self, column: int) -> str:
        """The title of a column, or "" if it has none."""
        titles = self.header.cells if self.header else []
        return titles[column] if column < len(titles) else ""

    def describe(self, columns: Sequence[int]) -> str:
        """Columns by title or else by number, for a message."""
        named = [checks.shown(self.title(i)) if self.title(i) else str(i + 1) for i in columns]
        return ", ".join(named if len(named) <= 12 else [*named[:12], "..."])

    def find(self, argument: str, column: object) -> int:
        """The index of a column that the user gave by its title, or by its number from 1."""
        if not isinstance(column, str):
            return checks.integer(argument, column, minimum=1, maximum=self._widest()) - 1
        titles = self.header.cells if self.header else []
        matches = [i for i, title in enumerate(titles) if title == column] or [
            i for i, title in enumerate(titles) if title and same_title(title, column)
        ]
        if len(matches) == 1:
            return matches[0]
        if not matches and column.isdecimal():
            return self.find(argument, int(column))
        fault = f"{len(matches)} columns are" if matches else "no column is"
        known = f"the columns are {self.describe(range(self._widest()))}"
        remedy = "give a title, or a number from 1"
        if not column.isascii():
            remedy += f", or name the file's {option('encoding', 'NAME')}"
        line = (self.header or self.sample[0]).line
        raise self.text.error(line, f"{fault} called {column!r}; {known}: {remedy}")

    def _widest(self) -> int:
        return max(len(row.cells) for row in self.sample + self.skipped[-1:])

    def _split(self, line: int, row: str) -> Row:
        try:
            return Row(line, fields.split(row, self.delimiter))
        except csv.Error as fault:
            raise self.text.error(line, f"a quoted field is broken ({fault})") from None

    def _unclosed(self, line: int) -> ValueError:
        return self.text.error(line, "a quotation mark opens a field and is never closed")

    def _rows_above(
        self, rows: list[Row], recognise: Callable[[Row, Sequence[Row]], bool], titled: bool
    ) -> int:
        """How many rows the title and the header take."""
        lower = rows[len(rows) // 2 :]
        tally = Counter(i for row in lower for i, c in enumerate(row.cells) if fields.is_number(c))
        numeric = [i for i, count in tally.items() if 2 * count > len(lower)]
        top = rows[:_MAX_TITLE_ROWS]
        for index, row in enumerate(top):
            if recognise(row, rows[index + 1 :]):
                return index + 1
            if len(row.cells) == self.width and all(map(fields.is_number, row.cells)):
                break
        above = 0
        while above < len(top) and self._is_words(rows[above], rows, numeric):
            above += 1
        if titled and rows and not (above and len(rows[above - 1].cells) >= self.width):
            above = min(above + 1, len(rows))
        return above

    def _is_words(self, row: Row, rows: list[Row], numeric: list[int]) -> bool:
        """Whether `row` is a title or a header: it has words where the data have none."""
        cells = row.cells
        words = [not (fields.is_missing(cell) or re.match(r"\W*\d", cell)) for cell in cells]
        if not cells[0] and cells[1:] == [str(i) for i in range(len(cells) - 1)]:
            return row is rows[0]  # the header of a pandas table without titles
        if len(cells) == 1 < self.width:
            return not fields.is_number(cells[0])
        others = (other.cells for other in rows if other.cells != cells)
        if len(cells) == self.width and any({*cells[:2]} & {*other[:2]} - {""} for other in others):
            return False  # names that come again are data
        present = [i for i in numeric if i < len(cells) and cells[i]]
        if present:
            return all(words[i] for i in present)
        prose = self.delimiter == fields.WHITESPACE and len(cells) > self.width == 2
        return prose and words[2] and not cells[2].startswith(("{", "#"))

    def _titles(
        self, texts: dict[int, str], recognise: Callable[[Row, Sequence[Row]], bool]
    ) -> Row | None:
        if not self.sample:
            return None
        if not self.skipped:  # SNAP and numpy.savetxt put the titles in a comment
            before = self.text.head.split("\n", self.sample[0].line - 1)[:-1]
            row = self._split(len(before), before[-1].lstrip("#% ") if before else "")
            return row if len(row.cells) == self.width and recognise(row, self.sample) else None
        line, cells = self.skipped[-1]
        if self.width == 1 and self.delimiter == fields.WHITESPACE:
            return Row(line, [" ".join(cells)])
        prose = self.delimiter == fields.WHITESPACE and len(cells) > self.width
        if prose and not recognise(self.skipped[-1], self.sample):
            return None
        numbered = all(row.cells[0] == str(n) for n, row in enumerate(self.sample, 1))
        if numbered and len(cells) == self.width - 1 and texts[self.sample[0].line][0] == '"':
            return Row(line, ["", *cells])  # R's write.table gives its row labels no title
        return Row(line, cells) if len(cells) >= min(self.width, 2) else None


def same_title(title: str, wanted: str) -> bool:
    """Whether two titles differ only in case, spaces and punctuation."""
    return (fields.plain(title) or title) == (fields.plain(wanted) or wanted)


def _chosen(delimiter: str | None) -> str | None:
    if delimiter is None:
        return None
    delimiter = checks.instance("delimiter", delimiter, str).replace(r"\t", "\t")
    if len(delimiter) != 1 or delimiter in '"\r\n':
        raise ValueError(f"delimiter={delimiter!r}: give one character, such as ',' or ' '")
    return delimiter
