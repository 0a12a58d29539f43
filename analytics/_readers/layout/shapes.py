"""Whether the rows of a table are edges at all, as far as its first rows show."""

import re
import unicodedata
from collections.abc import Iterator

from analytics._readers.layout import edge_columns, fields
from analytics._readers.layout import edge_titles as titles
from analytics._readers.layout.edge_titles import titled
from analytics._readers.layout.fields import Row
from analytics._readers.layout.header import MAX_TITLE_ROWS
from analytics._readers.layout.rows import SAMPLE_ROWS, Rows
from analytics._readers.request import option
from fpsolver._core import checks

# A node, a colon and its neighbours. A second colon would make it an address or a time of day.
COLON_LIST = re.compile(r"\s*([^:,;\t]+?)\s*:([^:]*)")

# pandas and R write a matrix of truth values in words.
TRUTH = {"true": True, "false": False}

_ARROW = re.compile("<?[-=]+>|--|→")
_LONE_WORD_COMMENT = re.compile(r"#\s+(\S+)\s*")
_LETTERS_OF_ENDS = {*"abijuvst"}
_BRACKETS = {"(": ")", "[": "]", "{": "}", "<": ">"}
_OPENS = re.compile(r"\w*[(\[{<]")
_PLAIN_NAME = re.compile(r"[\w@]+")
# With three columns, a table is far more often an edge and its weight than a matrix.
_MATRIX_WIDTH = 4


def other_format(rows: Rows) -> str | None:
    """The name of the format that this table has, if it is plainly not an edge list."""
    if edge_columns.by_direction(rows):
        return None
    if matrix_labels(rows):
        return "matrix"
    ending = rows.text.source.ending
    if ending == "sif" and rows.width != 2:
        return "sif"
    return "adjlist" if ending == "adjlist" or has_colons(rows) else None


def refuse_other_tables(rows: Rows) -> None:
    """The first two columns of a matrix, a list of nodes and the like make a wrong network."""
    if edge_columns.by_direction(rows):
        return
    signs = (_arrows, _matrix, _brackets, _grouped_by_comments, _node_table)
    for sign in signs:
        if (found := sign(rows)) is not None:
            line = rows.top_line if sign is _node_table else rows.sample[0].line
            raise rows.text.error(line, found)


def matrix_labels(rows: Rows) -> Row | None:
    """The labels of a matrix's columns, if the rows below are numbers with the same labels."""
    top = rows.skipped + rows.sample
    above = [rows.header] if rows.header and not rows.skipped else []  # labels in a comment
    for row in above + top[: min(len(rows.skipped) + 1, MAX_TITLE_ROWS)]:
        body = [below.cells for below in top if below.line > row.line]
        for labels in _possible_labels(row.cells, body):
            if _is_labelled_by(labels, body):
                return Row(row.line, labels)
    return None


def label_key(label: str) -> str:
    """A label as R leaves it when it makes it a column's name: 7 becomes X7, and "a b" a.b."""
    label = unicodedata.normalize("NFC", label)
    return re.sub(r"^X(?![^\W\d_])", "", re.sub(r"\W", ".", label)) or label


def has_colons(rows: Rows) -> bool:
    """Whether every row is like `ann: bob cy`."""
    texts = [rows.delimiter.join(row.cells) for row in rows.skipped + rows.sample]
    lists = [found for text in texts if (found := COLON_LIST.fullmatch(text))]
    if len(lists) < len(texts):
        return False
    heads = {found[1] for found in lists}
    neighbours = {name for found in lists for name in _listed_names(found[2])}
    first_cell_ends = all(row.cells[0].endswith(":") for row in rows.sample)
    spaced = all(not found[2][:1].strip() for found in lists)
    listed = spaced or len({len(row.cells) for row in rows.sample}) > 1
    return first_cell_ends or (listed and len(heads) == len(lists) and bool(heads & neighbours))


def may_list_neighbours(rows: Rows) -> bool:
    """Whether each row has its own first name, and their lengths are too unlike for edges."""
    table = [row.cells for row in rows.sample]
    widths = {len(cells) for cells in table}
    unlike = (len(widths) > 2 and max(widths) > _MATRIX_WIDTH) or (1 in widths and max(widths) > 2)
    if rows.header or not unlike or len({cells[0] for cells in table}) < len(table):
        return False
    return 1 in widths or all(_PLAIN_NAME.fullmatch(cell) for cells in table for cell in cells)


def _listed_names(text: str) -> list[str]:
    """Before the delimiter is known, a space may be one or may be part of a name."""
    phrases = [phrase.strip() for phrase in re.split(r"[\t,;\[\]]", text)]
    return phrases + text.split()


def _possible_labels(cells: list[str], body: list[list[str]]) -> Iterator[list[str]]:
    """Without the corner; or all of them, as R writes no corner, and some write no row labels."""
    if not fields.is_number(cells[0]):
        yield cells[1:]
    one_short = len(body) > 2 and all(len(below) == len(cells) + 1 for below in body)
    numbered = cells == [str(number) for number in range(len(cells))]  # as pandas has it
    if (
        one_short
        or (numbered and _has_zero_diagonal(body))
        or not any(map(fields.is_number, cells))
    ):
        yield cells


def _is_labelled_by(labels: list[str], body: list[list[str]]) -> bool:
    if len(labels) < 2 or not _is_square(len(labels), len(body)):
        return False
    if not all(_is_entry(cell) for cells in body for cell in cells[1:]):
        return False
    heads = [cells[0] for cells in body]
    if len({*heads}) == len(heads) and {*map(label_key, heads)} <= {*map(label_key, labels)}:
        return len(labels) > 2 or not any(map(fields.is_number, labels)) or _has_zeros(body)
    unlabelled = all(len(cells) == len(labels) and fields.is_number(cells[0]) for cells in body)
    return unlabelled and len(labels) >= _MATRIX_WIDTH and _has_zero_diagonal(body)


def _is_entry(cell: str) -> bool:
    return fields.is_number(cell) or fields.is_missing(cell) or cell.lower() in TRUTH


def _is_square(width: int, height: int) -> bool:
    """A full sample is only the top of a table."""
    return width == height or width > height >= SAMPLE_ROWS - MAX_TITLE_ROWS


def _has_zeros(body: list[list[str]]) -> bool:
    return any(fields.whole_number(cell) == 0 for cells in body for cell in cells[1:])


def _has_zero_diagonal(body: list[list[str]]) -> bool:
    return all(fields.whole_number("".join(cells[i : i + 1])) == 0 for i, cells in enumerate(body))


def _arrows(rows: Rows) -> str | None:
    if not all(len(row.cells) > 2 and _ARROW.fullmatch(row.cells[1]) for row in rows.sample):
        return None
    arrow = rows.sample[0].cells[1]
    return f"the second column holds {arrow!r}: give {rows.request.choice_of_ends((1, 3))}"


def _matrix(rows: Rows) -> str | None:
    table = [row.cells for row in rows.sample]
    square = len(table) > 2 and any(_is_square(rows.width + k, len(table)) for k in (-1, 0, 1))
    if square and _is_square_matrix(rows, table):
        remedy = f"give {option('format', 'matrix')}"
    elif _is_oblong_matrix(rows, table) or _ends_are_cells(rows):
        remedy = "give one with the same labels on its rows and its columns"
    else:
        return None
    if rows.request.frame:
        remedy = "use Network.from_scipy"
    as_edges = rows.request.choice_of_ends((1, 2))
    return f"this looks like an adjacency matrix: {remedy}, or {as_edges} if each row is an edge"


def _is_square_matrix(rows: Rows, table: list[list[str]]) -> bool:
    values = [fields.whole_number(cell) for cells in table[1:] for cell in cells[1:]]
    if rows.width < _MATRIX_WIDTH:
        binary = {*values} <= {0, 1} and {*rows.column(0)} <= {"0", "1"}
        return rows.width == 3 and binary and 0 in values
    sparse = {*values} <= {0, 1} or (rows.width > 4 and 2 * values.count(0) > len(values))
    return (sparse and 0 in values) or (rows.width == len(table) and _has_zero_diagonal(table))


def _is_oblong_matrix(rows: Rows, table: list[list[str]]) -> bool:
    """Numbers throughout: beside row labels that are names, or with zeros where nodes should be."""
    body = [cell for cells in table for cell in cells[1:] if cell]
    if len(table) < 2 or rows.full_width < 3 or not all(map(fields.is_number, body)):
        return False
    if {*titled(rows, titles.END)} - {0}:
        return False
    if rows.is_index(0) and not any(map(fields.is_number, rows.column(0))):
        return True
    second = [fields.whole_number(cell or "0") for cell in rows.column(1)]
    values = [fields.whole_number(cell) for cell in body]
    wide = rows.full_width >= _MATRIX_WIDTH and len(table) > 2
    return wide and len({*second}) > 1 and _is_mostly_zero(second) and _is_mostly_zero(values)


def _ends_are_cells(rows: Rows) -> bool:
    """Whether both would-be ends are mostly 0, wherever the labels of the rows may stand."""
    if len(rows.sample) < 3 or rows.full_width < _MATRIX_WIDTH or titled(rows, titles.END):
        return False
    ends = ([*map(fields.whole_number, rows.column(i))] for i in edge_columns.ends(rows))
    return all(map(_is_mostly_zero, ends))


def _is_mostly_zero(values: list[int | None]) -> bool:
    return {*values} <= {0, 1} or 2 * values.count(0) > len(values)


def _brackets(rows: Rows) -> str | None:
    """Such as `(1, 2)`, or the `{}` of attributes where a node should be."""

    def is_broken(cell: str) -> bool:
        return cell == "{}" or any(cell.count(a) != cell.count(b) for a, b in _BRACKETS.items())

    broken = [cell for row in rows.sample for cell in filter(is_broken, row.cells[:2])]
    if not broken or 2 * len(broken) < len(rows.sample) or rows.header:
        return None
    if broken[0] != "{}" and not all(map(_OPENS.match, rows.column(0))):
        return None
    return (
        f"{checks.shown(broken[0])} would be a node: remove the brackets, and write the two ends "
        "of one edge on each line"
    )


def _grouped_by_comments(rows: Rows) -> str | None:
    """LGL names a node in a comment, and lists its neighbours and their weights below it."""
    if rows.header or rows.width > 2 or rows.request.comments is not None:
        return None
    lines = rows.text.head.split("\n", rows.sample[-1].line)[: rows.sample[-1].line]
    owners = {
        line: found[1]
        for line, text in enumerate(lines, 1)
        if (found := _LONE_WORD_COMMENT.fullmatch(text))
    }
    listed = {row.line: row.cells[0] for row in rows.sample}
    # In an edge list, such a comment may name the source of the rows below it.
    repeated = any(listed.get(line + 1) == owner for line, owner in owners.items())
    shared = len(owners) > 1 and not repeated and {*owners.values()} & {*listed.values()}
    if not (rows.text.source.ending == "lgl" or (shared and min(owners) < min(listed))):
        return None
    return (
        "this looks like LGL, where a line with # names the source of the rows below it: write "
        f"one edge on each line, or give {option('comments', True)} if those are comments"
    )


def _node_table(rows: Rows) -> str | None:
    """An id beside a name or a trait of the same node, and no other column that holds nodes."""
    filled = rows.filled()
    own = [i for i in filled if rows.title(i) and titles.role(rows.title(i)) == ""]
    names = [i for i in own if titles.attribute(rows.title(i)) == "name"]
    ids = [i for i in own if i not in names]
    traits = titled(rows, titles.TRAIT)
    pair = sorted(ids[:1] + (names or traits)[:1])
    if (
        len(pair) < 2
        or pair not in (filled[:2], filled[1:3])
        or _has_other_nodes(rows, own + traits)
    ):
        return None
    if len({*rows.column(ids[0])}) < len(rows.sample):
        return None
    return (
        f"with the columns {rows.describe(pair)} this looks like a table of nodes: give the table "
        f"of edges, or {rows.request.choice_of_ends()} if each row is one"
    )


def _has_other_nodes(rows: Rows, own: list[int]) -> bool:
    """By a title such as friend or b; or as the ends that would be read have names in common."""
    ends = titled(rows, titles.END)
    for column in {*rows.filled()} - {*own}:
        is_twin = any(titles.twins(rows, (i, column)) for i in own)
        if column in ends or rows.title(column).lower() in _LETTERS_OF_ENDS or is_twin:
            return True
    first, second = edge_columns.ends(rows)
    shared = {*rows.column(first)} & {*rows.column(second)} - {""}
    # Two measures, such as the in- and the out-degree, share numbers too.
    measures = {first, second}.isdisjoint(own) and all(map(fields.is_number, shared))
    return bool(shared) and not measures and not {first, second} <= {*own}


def doubtful_list(rows: Rows) -> str:
    """The message for rows that may each give a node and its neighbours."""
    return (
        f"this looks like an adjacency list: give {option('format', 'adjlist')} if each row is a "
        f"node and its neighbours, or {rows.request.choice_of_ends((1, 2))} if it is one edge"
    )
