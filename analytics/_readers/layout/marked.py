"""Whether a line that starts with # or % is a comment, or a row that begins with a hashtag."""

import re
from collections.abc import Sequence

from analytics._core.networks import counted
from analytics._readers.decode.text import Text
from analytics._readers.layout import fields
from analytics._readers.layout.fields import Row
from analytics._readers.layout.header import is_word, numeric_columns
from analytics._readers.request import option

HASHTAG = re.compile(r"\s*#\w")

_MARKS = "#% "
_SPACED = re.compile(r"[#%]+\s")


class MarkedRows:
    """Judges such lines by the rows of `sample`, and remembers the doubtful ones."""

    def __init__(self, header: Row | None, sample: Sequence[Row], delimiter: str) -> None:
        self._header = header
        self._delimiter = delimiter
        self._first_line = sample[0].line if sample else 0
        self._numeric = [i for i in numeric_columns(sample) if _has_no_names(sample, i)]
        self._seen = {cell for row in sample for cell in row.cells if cell}
        widths = [len(row.cells) for row in sample] or [2]
        self._narrowest = max(min(widths), 2)
        self._widest = max(*widths, len(header.cells) if header else 0)
        self.kept: set[int] = set()
        self.dropped: set[int] = set()

    def is_data(self, line: int, record: str) -> bool:
        """Below a header, a row that fits the table is data. Without one, it is only a doubt."""
        cells = fields.split(record, self._delimiter)
        is_known_name = len(cells) == self._widest > 1 and cells[0] in self._seen
        fits = self.fits(cells) or self._is_post_with_gaps(cells, record)
        if not is_known_name and (not fits or self._is_remark(cells, record)):
            return False
        # Any two words have the width of an edge, so there the header proves nothing.
        is_spaced = self._delimiter == fields.WHITESPACE
        is_likely = not is_spaced or self._is_borne_out(cells) or all(map(HASHTAG.match, cells))
        if self._header and line > self._header.line:
            (self.kept if is_likely else self.dropped).add(line)
            return is_likely
        is_among_data = line > self._first_line or self._is_borne_out(cells)
        if not self._header and is_likely and is_among_data and not _SPACED.match(cells[0]):
            self.dropped.add(line)
        return False

    def fits(self, cells: list[str]) -> bool:
        """Whether there are as many cells as in other rows, with numbers where they have them."""
        numbers = [cell for i in self._numeric for cell in cells[i : i + 1]]
        numbers = [cell for cell in numbers if not fields.is_missing(cell)]
        if self._numeric and not numbers:
            return False
        return self._narrowest <= len(cells) <= self._widest and all(map(fields.is_number, numbers))

    def doubts(self, text: Text) -> list[str]:
        """What the user should know, and the options that settle it."""
        verdicts = [
            (self.kept, "kept as data", True),
            (self.dropped, "left out as comments", False),
        ]
        return [
            f"{text.place(min(lines))}: rows that start with # or % but fit the table are {fate} "
            f"({counted(len(lines), 'row')}): give {option('comments', other)} if that is wrong, "
            f"or {option('comments', not other)} if it is right"
            for lines, fate, other in verdicts
            if lines
        ]

    def _is_post_with_gaps(self, cells: list[str], record: str) -> bool:
        """A hashtag, then an empty cell or one such as 1.2K. It is judged as any other row is."""
        if not (self._header and HASHTAG.match(record)) or self._delimiter == fields.WHITESPACE:
            return False
        is_full = len(cells) <= self._widest <= record.count(self._delimiter) + 1
        numbers = (cell for i in self._numeric for cell in cells[i : i + 1])
        # A spreadsheet pads a comment with empty cells too, but then the comment stands alone.
        return (
            is_full and len(cells) > 1 and not any(map(is_word, numbers)) and 0 not in self._numeric
        )

    def _is_remark(self, cells: list[str], record: str) -> bool:
        """Such as a sentence, a row that was struck out, or the commented titles over again."""
        bare = cells[0].lstrip(_MARKS)
        if self._header and [bare, *cells[1:]] == self._header.cells:
            return True
        if not bare:
            return self._delimiter == fields.WHITESPACE or not self._is_borne_out(cells)
        is_sentence = f"{self._delimiter} " in record and not self._is_borne_out(cells)
        return _SPACED.match(cells[0]) is not None and (bare in self._seen or is_sentence)

    def _is_borne_out(self, cells: list[str]) -> bool:
        """A remark with a comma in it has the right width too, so look for more than that."""
        return bool(self._numeric) or not self._seen.isdisjoint(cells)


def _has_no_names(sample: Sequence[Row], column: int) -> bool:
    cells = (row.cell(column) for row in sample)
    return all(fields.is_number(cell) or fields.is_missing(cell) for cell in cells)
