"""The fields of a line: what separates them, and what they hold."""

import csv
import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

WHITESPACE = " "
# Where two would serve, the rarer in names and numbers comes first.
MARKS = ("\t", ";", ",", "|")
DELIMITERS = (*MARKS, WHITESPACE)

_MARK = re.compile(r"[\t;,|]")
_WORD = re.compile(r""""((?:[^"]|"")*)"(?!\S)|('[^']*'(?!\S)|\S+)""")
_CLOSED_QUOTE = re.compile(r'(?:^|(?<=[\t;,|])) *"(?:[^"]|"")*+"')
_OPEN_QUOTE = re.compile(r'(?:^|[\t;,|]) *"')
# A whole number whose point may as well separate thousands.
MAY_BE_THOUSANDS = re.compile(r"\.000(?![\deE])")

_QUOTED = re.compile(r'"[^"]*"')
# Quoted text, a NetworkX data dictionary, and a third word that has a decimal comma.
_NO_DELIMITERS = re.compile(r'"[^"]*"|\{.*\}|(?<=\S\s)-?\d+,\d+$')
_NUMBER = re.compile(r"[+\-−]?(\d[\d.,'’\s]*|[.,]\d+)([eE][+-]?\d+)?")
_WHOLE = re.compile(r"[+-]?\d{1,40}(\.\d{0,40})?([eE][+-]?\d{1,2})?")
_SPACED = re.compile(r"[1-9]\d{0,2}(?:[ \xa0\u202f]\d{3})+")
_TOTAL = re.compile(r"(?:grand |sub)?totals?\W*|sum\W*|\(?\d+ rows?\)?", re.IGNORECASE)
_MISSING = re.compile(
    r"na|n/a|nan|-?inf|<na>|null|none|\\n|[-–—?.]|#(n/a|name\?|[\w/]+!)", re.IGNORECASE
)


class Row(NamedTuple):
    """The fields of a record, and the line on which it starts."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """A cell, which is empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""


def split(line: str, delimiter: str) -> list[str]:
    """The fields without their padding and quotes, and without empty ones at the end."""
    if '"' not in line and not (delimiter == WHITESPACE and "'" in line.partition("{")[0]):
        fields = line.split(None if delimiter == WHITESPACE else delimiter)
    elif delimiter == WHITESPACE:
        fields = [quoted.replace('""', '"') or bare for quoted, bare in _WORD.findall(line)]
    else:
        reader = csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict="\n" in line)
        fields = next(reader)
    fields = [field.strip() for field in fields]
    if "'" in line:
        fields = [f[1:-1] if len(f) > 1 and f[0] == f[-1] == "'" else f for f in fields]
    while fields and not fields[-1]:
        fields.pop()
    return fields


def even_columns(
    lines: Sequence[str], delimiter: str, width: int, columns: Sequence[int]
) -> list[list[str]] | None:
    """Those columns as `split` gives them, if every line plainly has `width` fields; else None."""
    joined = "".join(lines)
    if delimiter == WHITESPACE and ('"' in joined or "'" in joined):
        return None
    if delimiter == WHITESPACE:
        rows: Iterator[list[str]] = map(str.split, lines)
    else:
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    cells: list[str] = []  # one flat list, as many short ones would keep the collector busy
    try:
        for row in rows:
            if len(row) != width:
                return None
            cells += row
    except csv.Error:
        return None
    if len(cells) != width * len(lines) or max(columns) >= width:
        return None
    table = [list(map(str.strip, cells[column::width])) for column in columns]
    if "'" in joined and any(cell[:1] == "'" == cell[-1] for found in table for cell in found):
        return None
    return table


def leaves_quote_open(line: str) -> bool:
    """Whether a quoted field runs on into the next line."""
    return line.count('"') % 2 == 1 and bool(_OPEN_QUOTE.search(_CLOSED_QUOTE.sub("", line)))


def find_delimiter(lines: Sequence[str]) -> str:
    """Of those that split half the lines, the one that leaves the cleanest first two fields.

    Unless those are mostly numbers, a mark that alone splits every line alike is taken, since free
    text may hold any of the others.
    """
    bare = [_NO_DELIMITERS.sub("x", line) if _is_wide(line) else line for line in lines]
    merits = {delimiter: _merit(bare, delimiter) for delimiter in DELIMITERS}
    best = max(merits, key=merits.__getitem__)
    if best == WHITESPACE and _has_gaps_between_tabs(bare):
        return "\t"
    if 2 * merits[best].numeric_pairs >= len(lines):
        return best
    unquoted = [_QUOTED.sub("x", line) for line in lines]
    everywhere = [mark for mark in MARKS if all(mark in line for line in [bare[0], *unquoted])]
    if len(everywhere) == 1 and len({line.count(everywhere[0]) for line in unquoted}) == 1:
        return everywhere[0]
    return best


def _has_gaps_between_tabs(lines: Sequence[str]) -> bool:
    """White space would close up an empty cell, and move the cells after it to other columns."""
    table = [[cell.strip() for cell in line.split("\t")] for line in lines if "\t" in line]
    if 2 * len(table) < len(lines) or len({*map(len, table)}) != 1:
        return False
    gaps = {tuple(not cell for cell in cells) for cells in table}
    # With a space between two numbers, spaces do separate fields.
    spaced = (cell.split() for cells in table for cell in cells[:2] if " " in cell)
    return len(gaps) > 1 and not any(is_number(words[0]) for words in spaced)


class _Merit(NamedTuple):
    splits_half: bool
    numeric_pairs: int
    is_clean: bool


def _merit(lines: Sequence[str], delimiter: str) -> _Merit:
    pairs = [
        [field.strip() for field in parts[:2]]
        for line in lines
        if len(parts := line.split(None if delimiter == WHITESPACE else delimiter)) > 1
    ]
    if 2 * len(pairs) < len(lines):
        return _Merit(False, 0, delimiter == WHITESPACE)
    numeric = sum(all(_WHOLE.fullmatch(f) or _SPACED.fullmatch(f) for f in pair) for pair in pairs)
    clean = sum(not any(map(_MARK.search, pair)) for pair in pairs)
    return _Merit(True, numeric, 2 * clean > len(pairs))


def is_number(field: str) -> bool:
    """Whether this is a number in any spelling, whole or not."""
    return _NUMBER.fullmatch(field) is not None


def is_missing(field: str) -> bool:
    """Whether this is one of the ways in which programs write that there is no value."""
    return not field or _MISSING.fullmatch(field) is not None


def is_total(field: str) -> bool:
    """Whether this is what a spreadsheet or a database writes under a table."""
    return _TOTAL.fullmatch(field) is not None


def whole_number(field: str) -> int | None:
    """The exact value of 7, 7.0 or 7e0; None for anything else."""
    if not _WHOLE.fullmatch(field):
        return None
    if field.isdecimal():
        return int(field)
    value = Decimal(field)
    return int(value) if value == int(value) else None


def plain(title: str) -> str:
    """A column's title without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", title.casefold())


def matching(titles: Sequence[str], wanted: str) -> list[int]:
    """Where `wanted` stands: exactly, or else but for case, spaces and punctuation."""
    exact = [i for i, title in enumerate(titles) if title == wanted]
    key = plain(wanted) or wanted
    return exact or [
        i for i, title in enumerate(titles) if title and (plain(title) or title) == key
    ]


def _is_wide(line: str) -> bool:
    return '"' in line or "{" in line or len(line.split()) > 2
