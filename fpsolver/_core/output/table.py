"""Named columns, as aligned text, HTML, CSV or JSON values."""

import csv
import html
import io
import math
from collections.abc import Iterable, Mapping

import numpy as np

Cell = str | int | float | None

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_DIGITS = 7
_DIGITS_OF_AN_ERROR = 2


class Table:
    """Columns of equal length. None stands for a value that does not exist."""

    def __init__(self, columns: Mapping[str, Iterable[object]]) -> None:
        self.columns = {name: _plain_column(cells) for name, cells in columns.items()}

    def text(self, max_rows: int | None = None) -> str:
        """Aligned for reading, with the middle left out if there are more than `max_rows`."""
        blocks = []
        for name, lines in self._readable(max_rows).items():
            width = max(map(len, [name, *lines]))
            holds_text = any(isinstance(cell, str) for cell in self.columns[name])
            align = str.ljust if holds_text else str.rjust
            blocks.append([align(line, width) for line in [name, *lines]])
        return "\n".join("  ".join(row).rstrip() for row in zip(*blocks, strict=True))

    def html(self, max_rows: int | None = None) -> str:
        """The same as a table for a notebook."""
        columns = self._readable(max_rows)
        head = _html_row("th", columns)
        body = "".join(_html_row("td", row) for row in zip(*columns.values(), strict=True))
        return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"

    def csv(self) -> str:
        """With a header, and every digit of each number."""
        stream = io.StringIO()
        writer = csv.writer(stream, lineterminator="\n")
        for row in [tuple(self.columns), *zip(*self.columns.values(), strict=True)]:
            writer.writerow(map(_inert, row))
        return stream.getvalue()

    def _readable(self, max_rows: int | None) -> dict[str, list[str]]:
        columns = {}
        for name, cells in self.columns.items():
            if max_rows is not None and len(cells) > max_rows:
                half = max_rows // 2
                cells = [*cells[:half], "...", *cells[-half:]]
            digits = _DIGITS_OF_AN_ERROR if name.endswith(("error", "error_estimate")) else _DIGITS
            columns[name] = [_readable(cell, digits) for cell in cells]
        return columns


def _html_row(tag: str, cells: Iterable[str]) -> str:
    return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"


def _plain_column(cells: Iterable[object]) -> list[Cell]:
    if isinstance(cells, np.ndarray) and cells.dtype.kind in "biufU":
        return list(cells.tolist())  # many times faster than cell by cell
    return [_plain(cell) for cell in cells]


def _plain(cell: object) -> Cell:
    if isinstance(cell, np.generic):
        cell = cell.item()
    return cell if cell is None or isinstance(cell, str | int | float) else str(cell)


def _readable(cell: Cell, digits: int) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return "-"
    text = f"{cell:.{digits}g}" if isinstance(cell, float) else str(cell)
    # A line break or a terminal's escape code in a user's name is shown, and not obeyed.
    return text if text.isprintable() else repr(text)[1:-1]


def _inert(cell: Cell) -> Cell:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
