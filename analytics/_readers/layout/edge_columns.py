"""Which columns of a table hold the ends of an edge, and whether it is an edge list at all."""

import re
from collections.abc import Sequence

from analytics._readers.decode.text import option
from analytics._readers.layout import fields
from analytics._readers.layout.rows import SAMPLE_ROWS, Row, Rows, same_title
from fpsolver._core import checks

UNDIRECTED = {"directed": False, "undirected": True, "mutual": True}

# Titles, as `fields.plain` leaves them.
_NODE = "(?:node|vertex|user|account|author|screen)?(?:id|name|label)?"
_SOURCE = re.compile(rf"{_NODE}(?:source|src|from|sender|origin){_NODE}")
_TARGET = re.compile(
    rf"{_NODE}(?:target|tgt|trg|dst|dest|destination|to|receiver|recipient){_NODE}"
)
_FOLLOWER = re.compile(rf"(?:follower|retweeter|fan|subscriber){_NODE}")
_FOLLOWED = re.compile(rf"(?:follow(?:ee|ed|ing|s)|retweeted|leader|influencer){_NODE}")
_EITHER = re.compile(
    "(?:original|first|second|mentioned|retweeted|citing|cited)?"
    "(?:node|vertex|user|account|person|friend|actor|author|name|id|numericid|ego|alter|head|tail"
    "|start|end|parent|child|influenced|character|member|handle|tweeter|poster|mention|v(?=[12]))"
    f"{_NODE}[12abijuv]?{_NODE}"
)
_ENDS = (_SOURCE, _TARGET, _FOLLOWER, _FOLLOWED, _EITHER)
_ROW_LABEL = re.compile(r"(?:edge|row|link)?(?:id|index|no|number|key|label)|row|edge")
_MEASURE = re.compile(r"(?:edge)?(?:type|weight)|time(?:stamp)?|date(?:time)?|year|createdat|count")
_ARROW = re.compile("<?[-=]+>|--|→")
_MIN_NUMBERED_ROWS = 10


def is_header(row: Row, below: Sequence[Row], columns: Sequence[str | int] | None) -> bool:
    """Whether two titles are those that the user gave, or are usual ones for an edge's ends."""
    wanted = [column for column in columns or () if isinstance(column, str)]
    wanted = [column for column in wanted if not column.isdecimal()]
    if wanted:
        return all(any(same_title(cell, column) for cell in row.cells) for column in wanted)
    titles = {c for c in row.cells if any(end.fullmatch(fields.plain(c)) for end in _ENDS)}
    others = [other.cells for other in below if other.cells != row.cells]
    prose = bool(others) and len(row.cells) > max(map(len, others)) + 2
    if len(titles) < 2 or prose:
        return False
    if {"source", "target"} <= {*map(fields.plain, titles)}:
        return True
    # Nodes may well be called user1 and user2, but then such names come again in the rows below.
    stems = {title.rstrip("0123456789") for title in titles}
    return not any(cell.rstrip("0123456789") in stems for cells in others for cell in cells)


def checked(columns: object) -> tuple[str | int, str | int] | None:
    """The user's `columns`, which must be a pair."""
    if columns is None:
        return None
    if not isinstance(columns, list | tuple) or len(columns) != 2:
        raise ValueError(f"columns={checks.shown(columns)}: give two titles, or numbers from 1")
    return columns[0], columns[1]


def ends(rows: Rows, columns: Sequence[str | int] | None) -> list[int]:
    """The columns A and B."""
    if columns is not None:
        chosen = [rows.find("columns", column) for column in columns]
        if chosen[0] == chosen[1]:
            raise ValueError(f"columns={checks.shown(columns)}: give two different columns")
        return chosen
    sources, targets = _titled(rows, _SOURCE), _titled(rows, _TARGET)
    if sources and len(sources) == len(targets):
        return [sources[0], targets[0]]
    _refuse_other_tables(rows)
    filled = [i for i in rows.filled() if i not in _titled(rows, _MEASURE)]
    if len(filled) < 2 <= len(rows.filled()):
        raise rows.text.error(
            (rows.header or rows.sample[0]).line,
            f"no two of the columns {rows.describe(rows.filled())} seem to hold nodes: give "
            f"{option('columns', ('A', 'B'))}",
        )
    plain = [i for i in filled if i not in _titled(rows, _ROW_LABEL)]
    known = [i for i in plain if any(i in _titled(rows, end) for end in _ENDS)]
    return next((found[:2] for found in (known, plain, filled) if len(found) >= 2), [0, 1])


def kind_column(rows: Rows) -> int | None:
    """Gephi's column Type, which says whether each edge is directed."""
    for column in _titled(rows, re.compile("(?:edge)?type|direction")):
        if any(c.lower() in UNDIRECTED for row in rows.sample for c in row.cells[column:][:1]):
            return column
    return None


def doubts(rows: Rows, pair: Sequence[int], edges: str, *, chosen: bool) -> list[str]:
    """Signs that the columns `pair` do not mean what they are taken to mean."""
    follower, followed = pair if edges == "follows" else reversed(pair)
    backward = followed in _titled(rows, _FOLLOWER) or follower in _titled(rows, _FOLLOWED)
    if rows.header and backward:
        other = "influence" if edges == "follows" else "follows"
        reading = f"{rows.describe([follower])} is read as following {rows.describe([followed])}"
        return [
            f"{rows.text.place(rows.header.line)}: {reading}; for the reverse, give "
            f"edges={other!r} (--edges {other})"
        ]
    if not chosen and rows.header is None and _has_row_numbers(rows):
        return [
            f"{rows.text.place(rows.sample[0].line)}: the first column is read as nodes, but may "
            f"number the rows; if so, give {option('columns', (2, 3))}"
        ]
    return []


def _titled(rows: Rows, pattern: re.Pattern[str]) -> list[int]:
    titles = rows.header.cells if rows.header else []
    return [i for i, title in enumerate(titles) if pattern.fullmatch(fields.plain(title))]


def _has_row_numbers(rows: Rows) -> bool:
    table = [row.cells for row in rows.sample]
    if len(table) < _MIN_NUMBERED_ROWS or min(map(len, table)) < 3 or table[0][0] not in ("0", "1"):
        return False
    counts = all(cells[0] == str(n) for n, cells in enumerate(table, int(table[0][0])))
    return counts and bool({cells[1] for cells in table} & {cells[2] for cells in table} - {"1"})


def _refuse_other_tables(rows: Rows) -> None:
    """The first two columns of an adjacency matrix or list would make a wrong network."""
    table = [row.cells for row in rows.sample]
    if all(len(cells) > 2 and _ARROW.fullmatch(cells[1]) for cells in table):
        fault = f"the second column holds {table[0][1]!r}: give {option('columns', (1, 3))}"
        raise rows.text.error(rows.sample[0].line, fault)
    widths = {len(cells) for cells in table}
    values = [fields.whole_number(cell) for cells in table[1:] for cell in cells[1:]]
    square = abs(rows.width - len(table)) <= 1 or rows.width > len(table) >= SAMPLE_ROWS - 1
    # Three columns are far more often an edge and its weight.
    wide = rows.width > 3 or (rows.width == 3 and {cells[0] for cells in table} <= {"0", "1"})
    sparse = {*values} <= {0, 1} or (rows.width > 4 and 2 * values.count(0) > len(values))
    if square and wide and len(table) > 2 and sparse and 0 in values:
        kind, remedy = "matrix", "load it as an array for Network.from_scipy"
    elif rows.text.name.lower().endswith((".adjlist", ".adjlist.gz")) or (
        len(widths) > 2
        and max(widths) > 4
        and len({cells[0] for cells in table}) == len(table)
        and all(re.fullmatch(r"[\w@]+", cell) for cells in table for cell in cells)
    ):
        kind, remedy = "list", "write one edge on each line"
    else:
        return
    raise rows.text.error(
        rows.sample[0].line,
        f"this looks like an adjacency {kind}: {remedy}, or give {option('columns', (1, 2))} if "
        "each row is an edge",
    )
