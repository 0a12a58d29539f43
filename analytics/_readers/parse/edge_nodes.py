"""The nodes of an edge list, which are whole numbers or else names."""

import re
import unicodedata
from array import array
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from analytics._core.networks import MAX_EDGES, MAX_NODES, Indices, check_size
from analytics._readers.decode.text import option
from analytics._readers.layout import fields
from analytics._readers.layout.edge_columns import UNDIRECTED
from analytics._readers.layout.rows import Block, Row, Rows
from analytics._readers.parse.listing import Listing
from fpsolver._core import checks
from fpsolver._core.types import Integers

# A spreadsheet shows a number from here on as 1.23457E+11, and saves what it shows.
_ROUNDED_FROM = 10**11
_PADDED = re.compile(r"""0(?<![^\s,;|"'+-]0)\d""")
_DIGITS = re.compile(r"0|-?[1-9]\d{0,17}", re.ASCII)
_NUMERIC_SHARE = 0.75


def numbered(rows: Rows, pair: Sequence[int]) -> Listing | None:
    """The fast way, for plain whole numbers. It gives None if some node needs a closer look."""
    tables, count = [], 0
    for block in rows.blocks():
        table = _integers(rows, block, pair)
        if table is None:
            return None
        count += len(table)
        _check_rows(rows, block, count)
        small = table.size and table.min() >= 0 and table.max() < 2**31
        tables.append(table.astype(np.int32) if small else table)
    ends: Indices = np.concatenate(tables, axis=None)
    tables.clear()
    if ends.min() >= 0 and ends.max() < 4 * ends.size:  # a table of all ids beats a sort
        present = np.zeros(int(ends.max()) + 1, bool)
        present[ends] = True
        names, ends = np.flatnonzero(present), (np.cumsum(present, dtype=np.int32) - 1)[ends]
    else:
        order = np.argsort(ends)
        ends = ends[order]
        fresh = np.concatenate([[True], ends[1:] != ends[:-1]])
        names, ends = ends[fresh].astype(np.int64), np.empty(ends.size, np.int32)
        ends[order] = np.cumsum(fresh, dtype=np.int32) - 1
    return Listing(names, ends[::2], ends[1::2])


def named(rows: Rows, pair: Sequence[int], kind: int | None, names: bool | None) -> Listing:
    """The general way. `kind` is the column that says whether each edge is directed."""
    index: dict[str, int] = {}
    codes, lines, mutual = array("i"), array("q"), array("b")
    width = max(rows.width, len(rows.header.cells) if rows.header else 0)
    for block in rows.blocks():
        for row, ends in _edges(rows, block, pair):
            if len(row.cells) > width:
                _check_extra_fields(rows, row, ends, width)
            for spelled in ends:
                name = unicodedata.normalize("NFC", spelled)
                if name not in index:
                    index[name] = len(index)
                    lines.append(row.line)
                codes.append(index[name])
            if kind is not None:
                mutual.append(_is_mutual(rows, row, kind))
        _check_rows(rows, block, len(codes) // 2)
        if len(index) > MAX_NODES:
            check_size(f"{rows.text.place(block.lines[-1])}: the file so far", len(index), 0)
    first, second = np.asarray(codes).reshape(-1, 2).T
    listing = Listing(np.fromiter(index, object), first, second)
    if kind is not None:
        listing.mutual = np.asarray(mutual, bool)
    if not names:
        _read_as_numbers(rows, listing, lines, insist=names is not None)
        if listing.names.dtype == object and listing.names.size == len(lines):
            listing.doubts += _lookalikes(rows, index, lines)
    return listing


def _integers(rows: Rows, block: Block, pair: Sequence[int]) -> Integers | None:
    if not _PADDED.search("\n".join(block.texts)):
        table = rows.numbers(block, pair)
        if table is not None:
            return table
        table = rows.numbers(block, pair, np.float64)  # as numpy.savetxt writes them
        if table is not None and ((np.abs(table) < _ROUNDED_FROM) & (table == table.round())).all():
            return table.astype(np.int64)
    cells = [cell for _, ends in _edges(rows, block, pair) for cell in ends]
    if all(map(_DIGITS.fullmatch, cells)):
        return np.array(cells, np.int64).reshape(-1, 2)
    return None


def _edges(rows: Rows, block: Block, pair: Sequence[int]) -> Iterator[tuple[Row, tuple[str, str]]]:
    a, b = pair
    last = max(pair)
    for row in rows.split(block):
        cells = row.cells
        if len(cells) <= last or not (cells[a] and cells[b]):
            raise rows.text.error(
                row.line,
                f"{checks.shown(rows.delimiter.join(cells))} does not give both ends of an edge: "
                "complete it, or start the line with # to leave it out",
            )
        yield row, (cells[a], cells[b])


def _check_rows(rows: Rows, block: Block, count: int) -> None:
    if count > MAX_EDGES:
        check_size(f"{rows.text.place(block.lines[-1])}: the file so far", 0, count)


def _check_extra_fields(rows: Rows, row: Row, ends: tuple[str, str], width: int) -> None:
    """A word too many, in a row of names, is likely to be the rest of a name."""
    data = any(cell.startswith(("{", "#")) for cell in row.cells[2:])
    weight = rows.header is None and all(map(fields.is_number, row.cells[2:]))
    if not (data or weight or all(map(fields.is_number, ends))):
        raise rows.text.error(
            row.line,
            f"{checks.shown(rows.delimiter.join(row.cells))} has {len(row.cells)} fields where "
            f"other rows have {width}: put quotes round a name that holds {rows.delimiter!r}",
        )


def _is_mutual(rows: Rows, row: Row, column: int) -> bool:
    kind = row.cells[column] if column < len(row.cells) else ""
    if kind.lower() not in UNDIRECTED:
        fault = f"the type of this edge is {checks.shown(kind) if kind else 'missing'}"
        raise rows.text.error(row.line, f"{fault}: write Directed or Undirected")
    return UNDIRECTED[kind.lower()]


def _read_as_numbers(rows: Rows, listing: Listing, lines: Sequence[int], *, insist: bool) -> None:
    """Make the names of `listing` numbers if they all are; `lines` says where each is first met."""
    remedy = f"correct it, or give {option('names', True)} to read every node as a name"
    values = [fields.whole_number(name) for name in listing.names]
    words = np.array([value is None for value in values])
    if not words.any():
        _merge_spellings(rows, listing, [value or 0 for value in values], lines, insist=insist)
        return
    rare = words[listing.first].mean() + words[listing.second].mean() <= 2 * (1 - _NUMERIC_SHARE)
    paired = {*listing.first[words[listing.first] & words[listing.second]].tolist()} if rare else ()
    for code in np.flatnonzero(words).tolist():
        name, line = listing.names[code], lines[code]
        absent = fields.is_missing(name)
        fault = f"{checks.shown(name)} is not a whole number"
        if insist:
            raise rows.text.error(
                line, f"{fault}: correct it, or leave out {option('names', False)}"
            )
        if rare and (absent or code in paired or fields.is_number(name) or fields.is_total(name)):
            raise rows.text.error(line, f"{fault}, as other nodes are: {remedy}")
        if (rare or absent or fields.is_total(name)) and not listing.doubts:
            sign = "stands among numbers" if rare else "may mark a gap or a total"
            doubt = f"{checks.shown(name)} {sign}, and is read as a node"
            listing.doubts.append(f"{rows.text.place(line)}: {doubt}: {remedy}")


def _lookalikes(rows: Rows, names: Iterable[str], lines: Sequence[int]) -> list[str]:
    """The first name that differs from another only in case, width or a last full stop."""
    seen: dict[str, str] = {}
    for name, line in zip(names, lines, strict=True):
        other = seen.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if other != name:
            return [
                f"{rows.text.place(line)}: {checks.shown(name)} and {checks.shown(other)} are "
                f"read as two nodes: spell them alike, or give {option('names', True)} if they are"
            ]
    return []


def _merge_spellings(
    rows: Rows, listing: Listing, values: list[int], lines: Sequence[int], *, insist: bool
) -> None:
    """7, 7.0 and 7e0 are one node. 07 may be another, and 1.2E+17 may stand for many."""
    spellings: dict[int, str] = {}
    for name, value, line in zip(listing.names, values, lines, strict=True):
        other = spellings.setdefault(value, name)
        if not insist and other != name and (_PADDED.match(name) or _PADDED.match(other)):
            raise rows.text.error(
                line,
                f"{name!r} and {other!r} are the same number: give {option('names', True)} if they "
                f"are two nodes, or {option('names', False)} if they are one",
            )
        if abs(value) >= _ROUNDED_FROM and not name.lstrip("+-").isdecimal():
            digits = sum(map(str.isdecimal, name.lower().partition("e")[0]))
            if digits < len(str(abs(value))) or abs(value) > 2**53:
                fault = "has been rounded, so nodes may have merged: save the ids again as text"
                raise rows.text.error(line, f"{name!r} {fault}")
    kind = np.int64 if max(map(abs, values)) < 2**63 else object
    listing.names, codes = np.unique(np.array(values, kind), return_inverse=True)
    listing.first, listing.second = codes[listing.first], codes[listing.second]
