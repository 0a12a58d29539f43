"""Which columns of a table hold the ends of an edge."""

from analytics._readers.layout import edge_titles as titles
from analytics._readers.layout import fields
from analytics._readers.layout.edge_titles import titled
from analytics._readers.layout.rows import Rows
from fpsolver._core import checks

UNDIRECTED = {"directed": False, "undirected": True, "mutual": True}

Pair = tuple[int, int]

# Columns that agree within more of their rows than this are two measures, or copies.
_MOST_LOOPS = 0.1
_TIME_STEP = ("t", "ts", "step", "timestep", "frame", "day", "week", "month", "snapshot", "layer")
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


def sample_share(rows: Rows, pair: Pair) -> float:
    """The share of values that two columns have in common, if they could be the ends of edges."""
    first, second = map(rows.column, pair)
    loops = sum(a == b for a, b in zip(first, second, strict=True))
    if loops > _MOST_LOOPS * len(first) or not all(first) or not all(second):
        return 0.0
    return len({*first} & {*second}) / len({*first, *second})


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
    if len(known) == 1 and _relates_to_id(rows, known[0], unlabelled):
        return known[0] - 1, known[0]
    for columns in (known, unlabelled, possible):
        if len(columns) >= 2:
            return columns[0], _partner(rows, columns[0], columns[1:])
    return 0, 1


def _relates_to_id(rows: Rows, column: int, others: list[int]) -> bool:
    """In id,parent,depth the id is a node. In id,parent,kid it numbers the rows."""
    follows_id = column > 0 and fields.plain(rows.title(column - 1)) == "id"
    if not follows_id or column not in titled(rows, titles.RELATIVE):
        return False
    ids = rows.column(column - 1)
    rivals = [sample_share(rows, (column, other)) for other in others if other != column]
    return len({*ids}) < len(ids) or sample_share(rows, (column - 1, column)) > max(
        rivals, default=1
    )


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
