"""A table in a text: its header, a sample of its rows, and passes over all of them."""

import csv
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice

from analytics._core.networks import counted
from analytics._readers.decode.text import Text
from analytics._readers.layout import fields
from analytics._readers.layout.decision import Layout
from analytics._readers.layout.fields import Row
from analytics._readers.layout.header import Recogniser, Top
from analytics._readers.layout.marked import HASHTAG, MarkedRows
from analytics._readers.layout.records import Block, Record, Scan
from analytics._readers.request import Request, option
from fpsolver._core import checks

SAMPLE_ROWS = 200

_EMPTY = ' \t\xa0;,|"'
_INDEX_TITLES = ("", "Unnamed: 0")
_COLUMNS_SHOWN = 12


class Rows:
    """The rows of a table, with what stands above them set aside.

    Args:
        recognise: Whether a row holds titles that the reader knows, given the rows below it.
        hashtags: The table is known to list hashtags, so `#word` starts a row beyond doubt.

    Attributes:
        header: The row of titles, or None.
        sample: The first rows of data.
        width: The commonest number of fields in the sample.
        skipped: The rows above the data, the header among them.
    """

    def __init__(
        self,
        text: Text,
        request: Request,
        recognise: Recogniser = lambda *_: False,
        *,
        hashtags: bool = False,
    ) -> None:
        self.text = text
        self.request = request
        self._hashtags = hashtags and request.comments is None
        first = self._first_records()
        self.delimiter = request.delimiter or fields.find_delimiter([row for _, row in first])
        top = Top(self._filled_rows(first), self.delimiter, recognise)
        above = self._rows_above(top)
        self.skipped = top.rows[:above]
        self.sample = top.rows[above:]
        self.width = top.width
        self.header = self._titles(top, dict(first))
        self._start = self.skipped[-1].line + 1 if above else 0
        self._marked = MarkedRows(self.header, self.sample, self.delimiter)
        self._begin_pass()
        if self.header:  # it may have turned some comments into rows
            self.sample = self._filled_rows(_sample_of(self._scan)) or self.sample

    @property
    def full_width(self) -> int:
        """The number of columns, with those that have a title but are mostly empty."""
        return max(self.width, len(self.header.cells) if self.header else 0)

    @property
    def top_line(self) -> int:
        """The line of the header, or else of the first row."""
        return (self.header or self.sample[0]).line

    def blocks(self, suffix: str = "") -> Iterator[Block]:
        """The rows of data, a megabyte or so at a time. Lines may lose `suffix`."""
        self._begin_pass()
        return self._scan.blocks(suffix)

    def split(self, block: Block) -> Iterator[Row]:
        """The rows of `block`, but for empty ones and the repeated header of joined files."""
        titles = self.header.cells if self.header else None
        for line, record in zip(*block, strict=True):
            row = self.row(line, record)
            if not row.cells:
                self._scan.left_out["empty cell" if record == '""' else "empty row"] += 1
            elif row.cells == titles and not self.request.titled:
                self._scan.left_out["repeated header"] += 1
            else:
                if "\n" in record and self._swallows_rows(record):
                    self._swallowing.append(line)
                yield row

    def even_columns(self, block: Block, columns: Sequence[int]) -> list[list[str]] | None:
        """Those columns of `block` at once, or None if some row needs `split`."""
        table = fields.even_columns(block.texts, self.delimiter, self.full_width, columns)
        if table is None or not all(table[0]) or self.title(columns[0]) in table[0]:
            return None  # there may be an empty row, or the header over again
        for line, record in zip(*block, strict=True):
            if "\n" in record and self._swallows_rows(record):
                self._swallowing.append(line)
        return table

    def __iter__(self) -> Iterator[Row]:
        for block in self.blocks():
            yield from self.split(block)

    def row(self, line: int, record: str) -> Row:
        """A record, split into its cells."""
        try:
            return Row(line, fields.split(record, self.delimiter))
        except csv.Error as fault:
            raise self.text.error(line, f"a quoted field is broken ({fault})") from None

    def layout(self, columns: Sequence[int], doubts: Sequence[str] = ()) -> Layout:
        """The decision to read `columns`, with all that the last pass has judged."""
        titles = [row.line for row in self.skipped if row.line < self.top_line]
        left_out = self._scan.left_out + Counter({"title": len(titles)})
        if self.header and not self.skipped:  # the titles stand in a comment
            left_out -= Counter({"comment": 1})
        return Layout(
            columns=tuple(columns),
            titles=tuple(map(self.title, columns)),
            delimiter=self.delimiter,
            header=self.header.line if self.header else None,
            left_out=tuple(left_out.items()),
            notes=tuple(self._notes(titles)),
            doubts=(*doubts, *self._marked.doubts(self.text), *self._quote_doubts()),
        )

    def column(self, column: int) -> list[str]:
        """A column of the sample."""
        return [row.cell(column) for row in self.sample]

    def filled(self) -> list[int]:
        """The columns that hold anything, but for the row labels that pandas and R write."""
        columns = sorted({i for row in self.sample for i, cell in enumerate(row.cells) if cell})
        return columns[1:] if len(columns) > 1 and self.is_index(columns[0]) else columns

    def is_index(self, column: int) -> bool:
        """Whether the header leaves this column without a title, as it does for row labels."""
        return self.header is not None and self.title(column) in _INDEX_TITLES

    def title(self, column: int) -> str:
        """The title of a column, or "" if it has none."""
        return self.header.cell(column) if self.header else ""

    def describe(self, columns: Sequence[int]) -> str:
        """Columns by title or else by number, for a message."""
        named = [checks.shown(self.title(i)) if self.title(i) else str(i + 1) for i in columns]
        more = ["..."] if len(named) > _COLUMNS_SHOWN else []
        return ", ".join(named[:_COLUMNS_SHOWN] + more)

    def find(self, argument: str, column: object) -> int:
        """The index of a column that the user gave by its title, or by its number from 1."""
        every = range(max(len(row.cells) for row in self.sample + self.skipped[-1:]))
        if not isinstance(column, str):
            return checks.integer(argument, column, minimum=1, maximum=len(every)) - 1
        titles = self.header.cells if self.header else []
        matches = fields.matching(titles, column)
        if len(matches) == 1:
            return matches[0]
        if not matches and column.isdecimal():
            return self.find(argument, int(column))
        fault = f"{len(matches)} columns are" if matches else "no column is"
        remedy = "give a title, or a number from 1"
        if not column.isascii():
            remedy += f", or name the file's {option('encoding', 'NAME')}"
        known = f"the columns are {self.describe(every)}"
        raise self.text.error(self.top_line, f"{fault} called {column!r}; {known}: {remedy}")

    def _first_records(self) -> list[Record]:
        def sample(is_data: Callable[[int, str], bool]) -> list[Record]:
            return _sample_of(Scan(self.text, self.request.comments, is_data))

        first = sample(lambda _, record: self._hashtags and bool(HASHTAG.match(record)))
        if len(first) != 1 or self.request.comments is not None:
            return first
        # A lone row may be the header of a table in which every row starts with a hashtag.
        ((top, titles),) = first
        marks = [mark for mark in fields.MARKS if mark in titles and not titles[0].isdigit()]
        return sample(
            lambda line, record: (
                line > top and bool(HASHTAG.match(record)) and any(mark in record for mark in marks)
            )
        )

    def _filled_rows(self, records: list[Record]) -> list[Row]:
        return [row for record in records if (row := self.row(*record)).cells]

    def _rows_above(self, top: Top) -> int:
        if self.request.titled:
            return 1 if top.rows and top.rows[0].line == 1 else 0
        if self.request.header is False:
            return 0
        return top.rows_above(has_header=bool(self.request.header))

    def _titles(self, top: Top, records: dict[int, str]) -> Row | None:
        if not self.sample:
            return None
        if self.request.titled:
            return self.skipped[0] if self.skipped else None
        first_line = self.sample[0].line
        if self.skipped:
            return top.titles(len(self.skipped), quoted_start=records[first_line][0] == '"')
        # SNAP and numpy.savetxt put the titles in a comment.
        before = self.text.head.split("\n", first_line - 1)[:-1]
        row = self.row(len(before), before[-1].lstrip("#% ") if before else "")
        return row if len(row.cells) == self.width and top.recognise(row, self.sample) else None

    def _begin_pass(self) -> None:
        self._scan = Scan(self.text, self.request.comments, self._is_data, self._start)
        self._swallowing: list[int] = []
        self._hashtag_rows = 0

    def _is_data(self, line: int, record: str) -> bool:
        """For a record that starts like a comment."""
        if self.request.comments is not None:
            return False
        if self._hashtags and HASHTAG.match(record):
            self._hashtag_rows += line >= self._start
            return True
        try:
            return self._marked.is_data(line, record)
        except csv.Error:
            return False

    def _swallows_rows(self, record: str) -> bool:
        """Whether each line within these quotes would be a good row by itself."""
        lines = filter(None, record.replace('"', "").split("\n"))
        return all(self._marked.fits(fields.split(line, self.delimiter)) for line in lines)

    def _notes(self, titles: list[int]) -> Iterator[str]:
        if titles:
            yield f"left out as a title: {self.text.source.unit} {', '.join(map(str, titles))}"
        if self._hashtag_rows:
            yield f"kept as data: {counted(self._hashtag_rows, 'row')} with a hashtag in front"
        if strays := self._scan.stray_quotes:
            yield f"an unpaired quotation mark is read as text on {counted(len(strays), 'line')}"

    def _quote_doubts(self) -> Iterator[str]:
        for line in self._swallowing[:1]:
            yield (
                f"{self.text.place(line)}: a quoted field runs on over lines that look like rows, "
                "and is read as one field: remove the quotation marks if they are rows"
            )


def _sample_of(scan: Scan) -> list[Record]:
    filled = (record for record in scan.records() if record[1].strip(_EMPTY))
    return list(islice(filled, SAMPLE_ROWS))
