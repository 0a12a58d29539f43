"""Where the data of a table begin, and which row above them holds the titles."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from analytics._readers.layout import fields
from analytics._readers.layout.fields import Row

MAX_TITLE_ROWS = 20

# Whether a row holds titles that the reader knows, given the rows below it.
Recogniser = Callable[[Row, Sequence[Row]], bool]


@dataclass(frozen=True)
class Top:
    """The first rows of a file, none of which is yet known to be data."""

    rows: list[Row]
    delimiter: str
    recognise: Recogniser

    @cached_property
    def width(self) -> int:
        """The commonest number of fields. In a tie the later rows win, as titles come first."""
        widths = Counter(len(row.cells) for row in reversed(self.rows))
        return max(widths, key=widths.__getitem__, default=0)

    def rows_above(self, *, has_header: bool) -> int:
        """How many rows the title and the header take. With `has_header` there is a header."""
        known = self._known_header()
        if known is not None:
            return known + 1
        numeric = numeric_columns(self.rows[len(self.rows) // 2 :])
        above = 0
        for row in self.rows[:MAX_TITLE_ROWS]:
            if not self._is_words(row, numeric):
                break
            above += 1
        found = above > 0 and len(self.rows[above - 1].cells) >= self.width
        return min(above + 1, len(self.rows)) if has_header and not found else above

    def titles(self, above: int, *, quoted_start: bool) -> Row | None:
        """The header, if the last row above the data is one.

        `quoted_start` says that the first row of data starts with a quotation mark.
        """
        row = self.rows[above - 1]
        data = self.rows[above:]
        if self.delimiter == fields.WHITESPACE:
            if self.width == 1:
                return Row(row.line, [" ".join(row.cells)])
            if len(row.cells) > self.width and not self.recognise(row, data):
                return None  # a sentence
        numbered = all(below.cells[0] == str(n) for n, below in enumerate(data, 1))
        if numbered and quoted_start and len(row.cells) == self.width - 1:
            return Row(row.line, ["", *row.cells])  # R gives its row labels no title
        return row if len(row.cells) >= min(self.width, 2) else None

    def _known_header(self) -> int | None:
        for index, row in enumerate(self.rows[:MAX_TITLE_ROWS]):
            if self.recognise(row, self.rows[index + 1 :]):
                return index
            if len(row.cells) == self.width and all(map(fields.is_number, row.cells)):
                break
        return None

    def _is_words(self, row: Row, numeric: list[int]) -> bool:
        """Whether `row` is a title or a header: it has words where the data have none."""
        cells = row.cells
        if not cells[0] and cells[1:] == [str(i) for i in range(len(cells) - 1)]:
            return row is self.rows[0]  # the header of a pandas table without titles
        if row is self.rows[0] and self._labels_a_matrix(cells, numeric):
            return True
        if len(cells) == 1 < self.width:
            return not fields.is_number(cells[0])
        if len(cells) == self.width and self._names_come_again(cells):
            return False
        if present := [cells[i] for i in numeric if row.cell(i)]:
            return all(map(is_word, present))
        return self._is_sentence(cells)

    def _labels_a_matrix(self, cells: list[str], numeric: list[int]) -> bool:
        """An empty corner, and then words for the most part, above nothing but numbers."""
        above_numbers = len(cells) > 2 and {*range(1, len(cells))} <= {*numeric}
        return not cells[0] and above_numbers and 2 * sum(map(is_word, cells)) >= len(cells) - 1

    def _names_come_again(self, cells: list[str]) -> bool:
        names = {*cells[:2]} - {""}
        return any(names & {*row.cells[:2]} for row in self.rows if row.cells != cells)

    def _is_sentence(self, cells: list[str]) -> bool:
        longer = self.delimiter == fields.WHITESPACE and len(cells) > self.width == 2
        return longer and is_word(cells[2]) and not cells[2].startswith(("{", "#"))


def numeric_columns(rows: Sequence[Row]) -> list[int]:
    """The columns that hold a number in most of `rows`."""
    tally = Counter(i for row in rows for i, cell in enumerate(row.cells) if fields.is_number(cell))
    return [column for column, count in tally.items() if 2 * count > len(rows)]


def is_word(cell: str) -> bool:
    """Whether this is neither a gap nor anything like a number."""
    return not (fields.is_missing(cell) or re.match(r"\W*\d", cell))
