"""Which columns of a table hold the ends of an edge."""

from analytics._readers.layout import edge_titles as titles
from analytics._readers.layout import fields
from analytics._readers.layout.edge_titles import titled
from analytics._readers.layout.rows import Rows
from fpsolver._core import checks

UNDIRECTED = {"directed": False, "undirected": True, "mutual": True}

Pair = tuple[int, int]

_TIME_STEP = ("t", "ts", "step", "timestep", "frame")
# Beside one of these, for source or head, t is the target or the tail.
_PARTNERS_OF_T = ("s", "h", "f")


def ends(rows: Rows) -> Pair:
    """The columns A and B."""
    if rows.request.columns is not None:
        first, second = (rows.find("columns", column) for column in rows.request.columns)
        if first == second:
            shown = checks.shown(rows.request.columns)
            raise ValueError(f"columns={shown}: give two different columns")
        return first, second
    return by_direction(rows) or _by_position(rows)


def by_direction(rows: Rows) -> Pair | None:
    """The columns that are titled as source and target, if there are such."""
    sources = titled(rows, titles.SOURCE)
    targets = titled(rows, titles.TARGET)
    if not sources or len(sources) != len(targets):
        return None
    return sources[0], _partner(rows, sources[0], targets)


def candidates(rows: Rows) -> list[int]:
    """The columns that may hold nodes: those that are not titled as a time, a weight or a type."""
    filled = rows.filled()
    measures = titled(rows, titles.MEASURE)
    plain = [fields.plain(rows.title(i)) for i in filled]
    if len(plain) > 2 and plain[0] in _TIME_STEP and not {*plain} & {*_PARTNERS_OF_T}:
        measures.append(filled[0])
    return [i for i in filled if i not in measures]


def kind_column(rows: Rows) -> int | None:
    """Gephi's column Type, which says whether each edge is directed."""
    for column in titled(rows, titles.KIND):
        if any(cell.lower() in UNDIRECTED for cell in rows.column(column)):
            return column
    return None


def _by_position(rows: Rows) -> Pair:
    """The first two, with known titles before others, and row labels last."""
    possible = candidates(rows)
    if len(possible) < 2 <= len(rows.filled()):
        raise rows.text.error(
            rows.top_line,
            f"no two of the columns {rows.describe(rows.filled())} seem to hold nodes: give "
            f"{rows.request.choice_of_ends()}",
        )
    row_labels = titled(rows, titles.ROW_LABEL)
    known_ends = titled(rows, titles.END)
    unlabelled = [i for i in possible if i not in row_labels]
    known = [i for i in unlabelled if i in known_ends]
    for columns in (known, unlabelled, possible):
        if len(columns) >= 2:
            return columns[0], _partner(rows, columns[0], columns[1:])
    return 0, 1


def _partner(rows: Rows, first: int, others: list[int]) -> int:
    """For user_id that is friend_id: the same attribute of somebody else."""
    own_role = titles.role(rows.title(first))
    own_attribute = titles.attribute(rows.title(first))

    def merit(column: int) -> tuple[bool, bool]:
        attribute = titles.attribute(rows.title(column))
        same_role = titles.role(rows.title(column)) == own_role
        return not (same_role and attribute != own_attribute), attribute == own_attribute

    # The next column stands, unless its title says that it cannot be the partner.
    attribute = titles.attribute(rows.title(others[0]))
    clashes = None not in (attribute, own_attribute) and attribute != own_attribute
    if merit(others[0])[0] and not clashes:
        return others[0]
    named = [i for i in others if titles.attribute(rows.title(i)) or i in titled(rows, titles.END)]
    return max([others[0], *named], key=merit)
