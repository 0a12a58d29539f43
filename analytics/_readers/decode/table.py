"""A table that did not come as text, written as CSV so that it is judged like any other."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from analytics._readers.decode.source import Source
from analytics._readers.decode.text import Text
from analytics._readers.request import Request

# A row stays on one line, so that a message can give its number.
ONE_LINE = {"\n": "\u2028", "\r": "\u2029", "\0": "\ufffd"}

_ESCAPES = str.maketrans(ONE_LINE)
_LARGEST_EXACT = 2**53


class Table(NamedTuple):
    """The text, and the user's options with those that the conversion has settled."""

    text: Text
    request: Request


def converted(
    source: Source,
    request: Request,
    lines: Iterable[bytes],
    *,
    unit: str,
    titles: Sequence[object] | None = None,
) -> Table:
    """The table of these CSV `lines`. With `titles` its header is known, and it has no comments."""
    fixed = ["delimiter"] if titles is None else ["delimiter", "header", "comments"]
    if given := request.given(*fixed):
        raise source.error(None, f"its rows and columns are fixed: leave out {', '.join(given)}")
    request = replace(request, delimiter=",")
    if titles is not None:
        request = replace(request, titled=True, comments=False)
        lines = (line for part in (as_csv([titles]), lines) for line in part)
    written = source.holding(lines, unit=unit, added_lines=int(titles is not None))
    return Table(Text(written, "utf-8"), request)


def as_csv(rows: Iterable[Iterable[object]]) -> Iterator[bytes]:
    """A line for each row."""
    line = io.StringIO()
    writer = csv.writer(line, lineterminator="\n")
    for row in rows:
        writer.writerow(map(_cell, row))
        yield line.getvalue().encode(errors="backslashreplace")
        line.seek(0)
        line.truncate()


def _cell(value: object) -> str:
    if isinstance(value, float) and value.is_integer() and abs(value) < _LARGEST_EXACT:
        return str(int(value))
    return "" if value is None else str(value).translate(_ESCAPES)
