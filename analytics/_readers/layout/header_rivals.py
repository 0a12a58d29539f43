"""Signs that the header of a table does not stand where it seems to, for both readers."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from analytics._core.networks import counted
from analytics._readers.layout import fields
from analytics._readers.layout.header import is_word, numeric_columns
from analytics._readers.layout.rows import Rows
from analytics._readers.request import option

# A caption such as "Year,2020" has the shape of a row too, but seldom do so many.
_MANY_CAPTIONS = 3


def doubts(rows: Rows, columns: Sequence[int], *, edges: bool) -> Iterator[str]:
    """The warnings for reading `columns`, which hold the ends of `edges` or else counts."""
    if rows.header is None or rows.request.titled:
        return
    if _has_untitled_labels(rows, columns):
        remedy = "give it a title"
        if edges:
            remedy += f", or give {option('columns', tuple(column + 2 for column in columns))}"
        yield (
            f"{rows.text.place(rows.top_line)}: the header is one title short, so the first column "
            f"may label the rows: if so, {remedy}; if not, add the last title"
        )
    if lines := _data_above(rows):
        yield (
            f"{rows.text.place(lines[0])}: what stands above the header is left out, but fits the "
            f"table ({counted(len(lines), 'row')}): put the header first, or remove that"
        )


def _has_untitled_labels(rows: Rows, columns: Sequence[int]) -> bool:
    """R, and pandas when it prints, write no title above the numbers of the rows."""
    chosen = rows.request.columns or [rows.request.column or ""]
    if rows.title(rows.width - 1) or not rows.title(rows.width - 2):
        return False
    if all(str(column).isdecimal() for column in chosen):
        return False
    labels = rows.column(0)
    if not all(map(str.isdecimal, labels)) or len(labels) < 2:
        return False
    shifted = [cell for column in columns for cell in rows.column(column + 1)]
    whole = None not in map(fields.whole_number, shifted)
    names = len(columns) == 2 and all(map(is_word, shifted))
    return (whole or names) and all(float(a) < float(b) for a, b in pairwise(labels))


def _data_above(rows: Rows) -> list[int]:
    """Sorting a file, or joining two, can leave the header below some of the rows."""
    numeric = numeric_columns(rows.sample)
    fitting = [
        row
        for row in rows.skipped
        if row.line < rows.top_line
        and len(row.cells) == rows.width > 1
        and numeric_columns([row]) == numeric
    ]
    names = {cell for row in rows.sample for cell in row.cells if is_word(cell)}
    known = any(not names.isdisjoint(row.cells) for row in fitting)
    return [row.line for row in fitting] if known or len(fitting) >= _MANY_CAPTIONS else []
