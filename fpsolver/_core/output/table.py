"""Named columns, as aligned text, CSV or JSON values."""

import csv
import io
import math
from collections.abc import Iterable, Mapping

import numpy as np

Cell = str | int | float | None

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


class Table:
    """Columns of equal length. None stands for a value that does not exist."""

    def __init__(self, columns: Mapping[str, Iterable[object]]) -> None:
        self.columns = {name: [_plain(cell) for cell in cells] for name, cells in columns.items()}

    def text(self, max_rows: int | None = None) -> str:
        """Aligned for reading, with the middle left out if there are more than `max_rows`."""
        blocks = []
        for name, cells in self.columns.items():
            digits = 2 if name.endswith(("error", "error_estimate")) else 7
            lines = [_readable(cell, digits) for cell in cells]
            if max_rows is not None and len(lines) > max_rows:
                lines[max_rows // 2 : -(max_rows // 2)] = ["..."]
            width = max(map(len, [name, *lines]))
            align = str.ljust if any(isinstance(cell, str) for cell in cells) else str.rjust
            blocks.append([align(line, width) for line in [name, *lines]])
        return "\n".join("  ".join(row).rstrip() for row in zip(*blocks, strict=True))

    def csv(self) -> str:
        """With a header, and every digit of each number."""
        stream = io.StringIO()
        writer = csv.writer(stream, lineterminator="\n")
        for row in [tuple(self.columns), *zip(*self.columns.values(), strict=True)]:
            writer.writerow(map(_inert, row))
        return stream.getvalue()


def _plain(cell: object) -> Cell:
    if isinstance(cell, np.generic):
        cell = cell.item()
    return cell if cell is None or isinstance(cell, str | int | float) else str(cell)


def _readable(cell: Cell, digits: int) -> str:
    if cell is None or (isinstance(cell, float) and math.isnan(cell)):
        return "-"
    return f"{cell:.{digits}g}" if isinstance(cell, float) else str(cell)


def _inert(cell: Cell) -> Cell:
    """A spreadsheet would run text that starts like a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell
