"""Rival readings of an edge list, which show only when all of its rows have been read.

The main sign is that the two columns of a real edge list share nodes.
"""

import re
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics._core.networks import Indices
from analytics._readers.layout import edge_columns, fields, shapes
from analytics._readers.layout import edge_titles as titles
from analytics._readers.layout.edge_columns import Pair
from analytics._readers.layout.edge_titles import titled
from analytics._readers.layout.header import is_word
from analytics._readers.layout.rows import Rows
from analytics._readers.request import option
from fpsolver._core import checks

# Fewer rows than these show such a pattern by chance.
_MIN_ROWS = 3
_MIN_NUMBERED_ROWS = 10
# Columns of nodes have at least this share of their values in common; a node and a weight do not.
_SHARED = 0.2
# A rival pair is taken seriously if it shares this many times as much as the pair that was read.
_LEAD = 4
# So many of the cells must be known nodes. The rest allows for those with no row of their own.
_KNOWN_SHARE = 0.9
# A first row of two names that never come again is unusual if fewer of all rows are like that.
_USUAL_ISOLATED_SHARE = 0.3
# An edge may come with a weight, a time or both, so rows of three lengths are still edges.
_USUAL_WIDTHS = 3
# Two ends, a weight and a time make four columns. Two wider rows may be the ends themselves.
_USUAL_COLUMNS = 4
_COLUMNS_COMPARED = 40
_LIST_MARK = re.compile("[;,|]")
# Unix time from 2001 to 2033 in seconds or milliseconds, a date, or a time of day.
_TIME = re.compile(
    r"1\d{9}(\d{3}|\.\d+)?|\d{4}[-/]\d\d[-/]\d\d.*|\d\d?/\d\d?/\d{2,4}.*|\d\d:\d\d.*"
)


class Reading:
    """The edges that the columns `pair` gave, as indices into `names`.

    Attributes:
        notes: Remarks for the summary that do not deserve a warning, which `doubts` adds to.
    """

    def __init__(
        self, rows: Rows, pair: Pair, names: NDArray[Any], first: Indices, second: Indices
    ) -> None:
        self._rows = rows
        self._request = rows.request
        self._pair = pair
        self._names = names
        self._first = first
        self._second = second
        self.notes: list[str] = []

    def doubts(self, *, two_sides: bool) -> list[str]:
        """The likeliest rival, if any. It is an error where it is likelier than this reading."""
        found = [self._backward(), self._sizes_on_top(), self._titles_on_top()]
        if not (self._request.given("columns", "format") or two_sides):
            signs = [
                self._transposed,
                self._row_numbers,
                self._other_pair,
                self._neighbours,
                self._series,
                self._lists_in_cells,
                self._nothing_shared,
            ]
            found.append(next(filter(None, (sign() for sign in signs)), None))
        return [doubt for doubt in found if doubt]

    @cached_property
    def _sides(self) -> NDArray[np.bool_]:
        """Whether each node is ever A, and whether it is ever B."""
        sides = np.zeros((2, self._names.size), bool)
        sides[0, self._first] = True
        sides[1, self._second] = True
        return sides

    @cached_property
    def _share(self) -> float:
        return float(self._sides.all(axis=0).mean())

    @property
    def _is_star(self) -> bool:
        return bool(self._sides.sum(axis=1).min() == 1)

    @property
    def _one_is_post(self) -> bool:
        return len({*titled(self._rows, titles.POST)} & {*self._pair}) == 1

    def _doubt(self, message: str) -> str:
        return f"{self._rows.text.place(self._rows.top_line)}: {message}"

    def _backward(self) -> str | None:
        rows = self._rows
        edges = self._request.edges
        follower, followed = self._pair if edges == "follows" else reversed(self._pair)
        if followed in titled(rows, titles.FOLLOWER) or follower in titled(rows, titles.FOLLOWED):
            other = "influence" if edges == "follows" else "follows"
            return self._doubt(
                f"{rows.describe([follower])} is read as following {rows.describe([followed])}; "
                f"for the reverse, give {option('edges', other)}"
            )
        return None

    def _transposed(self) -> str | None:
        """An array of 2 × E: a row of sources, one of targets, and perhaps one of weights."""
        rows = self._rows
        if len(rows.sample) not in (2, 3) or len(rows.filled()) <= _USUAL_COLUMNS:
            return None
        if rows.header and not rows.title(1).isdecimal():
            return None
        sources, targets = (row.cells for row in rows.sample[:2])
        shared = len({*sources} & {*targets}) / len({*sources, *targets})
        if len(sources) != len(targets) or shared < _SHARED:
            return None
        return self._doubt(
            "each row is read as one edge, but each column may be one: transpose the table if so, "
            f"or else give {self._confirmation}"
        )

    def _row_numbers(self) -> str | None:
        rows = self._rows
        numbers = rows.column(0)
        if rows.header or len(numbers) < _MIN_NUMBERED_ROWS or not all(rows.column(2)):
            return None
        counts = any(numbers == [str(n + base) for n in range(len(numbers))] for base in (0, 1))
        if not (counts and {*rows.column(1)} & {*rows.column(2)} - {"1"}):
            return None
        return self._doubt(
            "the first column is read as nodes, but may number the rows; if so, give "
            f"{self._request.choice_of_ends((2, 3))}"
            + (f"; or {shapes.doubtful_list(rows)}" if self._neighbours() else "")
        )

    def _other_pair(self) -> str | None:
        """Such as time, i, j; or a node, a relation and a node; or a user and a post."""
        rows = self._rows
        if len(rows.filled()) < 3 or edge_columns.by_direction(rows):
            return None
        rival = self._rival_by_title() or self._rival_by_values() or self._rival_by_position()
        if rival is None:
            return None
        pair, likelier = rival
        choice = [rows.title(i) or i + 1 for i in pair]
        sign = f"share {'few' if self._share else 'no'} nodes, so"
        if titles.lettered(rows, pair):
            sign = "come first, but"
        message = (
            f"the columns {rows.describe(self._pair)} {sign} the ends may be "
            f"{rows.describe(pair)}: give {self._request.choice_of_ends(choice)}, or the two that "
            "are meant"
        )
        if likelier:
            raise rows.text.error(rows.top_line, message)
        return self._doubt(message)

    def _other_pairs(self) -> list[Pair]:
        columns = edge_columns.candidates(self._rows)[:_COLUMNS_COMPARED]
        return [pair for pair in combinations(columns, 2) if {*pair} != {*self._pair}]

    def _rival_by_title(self) -> tuple[Pair, bool] | None:
        """Such as u and v after a third title; or twins, as screen_name and reply_screen_name."""
        rows = self._rows
        ends = titled(rows, titles.END)
        for pair in self._other_pairs():
            if titles.lettered(rows, pair) and pair[0] == self._pair[1] and pair[0] - 1 not in ends:
                return pair, False
        if self._share and not self._one_is_post:
            return None
        return next(
            ((pair, True) for pair in self._other_pairs() if titles.twins(rows, pair)), None
        )

    def _rival_by_values(self) -> tuple[Pair, bool] | None:
        shares = {pair: edge_columns.sample_share(self._rows, pair) for pair in self._other_pairs()}
        for pair, share in sorted(shares.items(), key=lambda item: -item[1]):
            # Numbers that two columns share may be a node and a weight, unless words stand between.
            words_between = pair[0] < self._pair[1] < pair[1] and self._is_text(self._pair[1])
            telling = self._is_text(pair[1]) or (words_between and share >= _SHARED)
            if telling and share and not self._share:
                return pair, not {*pair}.isdisjoint(self._pair)
            if share >= _SHARED and share > _LEAD * self._share and self._follows_time(pair):
                return pair, not self._share or self._outruns_nodes(pair)
        return None

    def _rival_by_position(self) -> tuple[Pair, bool] | None:
        """Where the sample is too small for any pair to share a node."""
        rows = self._rows
        if self._share or self._pair != (0, 1) or not all(rows.column(2)):
            return None
        times, seconds = ({*map(bool, map(_TIME.fullmatch, rows.column(i)))} for i in (0, 1))
        if times == {True} and seconds == {False}:
            return (1, 2), not self._is_star
        is_relation = len({*rows.column(1)}) == 1 < len(rows.sample) and self._is_text(1)
        if is_relation and self._is_text(0) == self._is_text(2):
            return (0, 2), not rows.header and self._is_text(0)
        return None

    def _is_text(self, column: int) -> bool:
        return not any(map(fields.is_number, self._rows.column(column)))

    def _follows_time(self, rival: Pair) -> bool:
        """Whether the rival is B and a later column, and A rises like a time or a layer."""
        if rival[0] != self._pair[1] or self._is_star:
            return False
        cells = self._rows.column(self._pair[0])
        values = _floats(cells)
        return all(map(_TIME.fullmatch, cells)) or bool((np.diff(values) >= 0).all())

    def _outruns_nodes(self, rival: Pair) -> bool:
        """Times meet the numbers of some nodes by chance, but most lie beyond all of them."""
        if self._names.dtype == object:
            return False
        largest = max(self._names[self._sides[1]].max(), _floats(self._rows.column(rival[1])).max())
        return bool(np.median(self._names[self._sides[0]]) > largest)

    def _neighbours(self) -> str | None:
        """Each node has one row, and the further cells are nodes too."""
        rows = self._rows
        table = [row.cells for row in rows.sample]
        further = [cell for cells in table for cell in cells[2:]]
        if rows.header or len(table) < _MIN_ROWS or _MIN_ROWS * len({*further}) <= len(table):
            return None
        many_widths = len({*map(len, table)}) > _USUAL_WIDTHS
        one_row_each = self._sides[0].sum() == self._first.size
        distinct = all(len({*cells[1:]}) == len(cells) - 1 for cells in table)
        if not (distinct and (one_row_each or many_widths)):
            return None
        nodes = {*map(str, self._names.tolist())}
        if sum(cell in nodes for cell in further) < _KNOWN_SHARE * len(further) and not many_widths:
            return None
        return self._doubt(f"each row is read as one edge, but {shapes.doubtful_list(rows)}")

    def _series(self) -> str | None:
        """Titles such as name,friend1,friend2 put several edges in a row."""
        rows = self._rows
        first, second = self._pair
        stem = titles.series([rows.title(second), rows.title(second + 1)])
        if stem is None or titles.series([rows.title(first), rows.title(second)]):
            return None
        return self._doubt(
            f"{rows.describe([second])} is read, and not {rows.describe([second + 1])}: give "
            f"{option('format', 'adjlist')} if each row is a node and its neighbours, or a square "
            f"table if this is a matrix, or else {self._confirmation}"
        )

    def _lists_in_cells(self) -> str | None:
        """Such as `ann,"bob;cy"`, where bob has a row of his own."""
        rows = self._rows
        nodes = {*rows.column(self._pair[0])}
        # Names may hold spaces, and commas too if those of the first column do.
        marks_list = not any(map(_LIST_MARK.search, nodes))
        for row in rows.sample:
            cell = row.cell(self._pair[1])
            marked = _LIST_MARK.search(cell)
            listed = _LIST_MARK.split(cell) if marked else cell.split()
            known = [part.strip(" []'\"") in nodes for part in listed]
            is_list = any(known) if marked and marks_list else all(known)
            if len(known) > 1 and cell not in nodes and is_list:
                return (
                    f"{rows.text.place(row.line)}: {checks.shown(cell)} is read as one node: if it "
                    f"lists several, give each its own row, or else {self._confirmation}"
                )
        return None

    @property
    def _confirmation(self) -> str:
        return self._request.choice_of_ends([self._rows.title(i) or i + 1 for i in self._pair])

    def _nothing_shared(self) -> str | None:
        rows = self._rows
        # One account and its followers are a star, and there the titles leave no room for doubt.
        titled_star = self._is_star and {*self._pair} <= {*titled(rows, titles.END)}
        if self._share or titled_star or not (self._first.size >= _MIN_ROWS or self._is_odd()):
            return None
        return self._doubt(
            f"the columns {rows.describe(self._pair)} share no node, so no meme could pass a "
            "second edge: if they do hold the ends of the edges, say so with " + self._confirmation
        )

    def _is_odd(self) -> bool:
        """One or two edges may well share no node, so there it takes a second sign."""
        rows = self._rows
        first, second = self._pair
        if edge_columns.by_direction(rows):
            return False
        unlike = self._first.size > 1 and self._is_text(first) != self._is_text(second)
        three_words = not rows.header and all(map(is_word, [*rows.column(1), *rows.column(2)]))
        is_triple = three_words and not rows.sample[0].cell(2).startswith(("{", "#"))
        return unlike or is_triple or self._one_is_post

    def _sizes_on_top(self) -> str | None:
        """A first row such as `34 78`: the numbers of nodes and of edges."""
        rows = self._rows
        if rows.header or self._request.header is not None or self._names.dtype == object:
            return None
        sizes = [fields.whole_number(cell) for cell in rows.sample[0].cells]
        edges = self._first.size - 1
        if edges < _MIN_ROWS or sizes[-1] != edges or {*sizes[:-1]} != {sizes[0]}:
            return None
        highest = self._names[max(self._first[1:].max(), self._second[1:].max())]
        if sizes[0] not in (highest, highest + 1):
            return None
        return self._first_row("the numbers of nodes and edges")

    def _titles_on_top(self) -> str | None:
        """Titles that are not known look like an edge between two names that never come again."""
        rows = self._rows
        if rows.header or self._request.header is not None or self._names.dtype != object:
            return None
        mentions = np.bincount(np.concatenate([self._first, self._second]))
        isolated = (mentions[self._first] == 1) & (mentions[self._second] == 1)
        if (
            not isolated[0]
            or isolated.size == 1
            or any(map(fields.is_number, rows.sample[0].cells))
        ):
            return None
        if isolated.mean() < _USUAL_ISOLATED_SHARE:
            return self._first_row("titles")
        self.notes.append(self._first_row("titles"))
        return None

    def _first_row(self, content: str) -> str:
        row = self._rows.delimiter.join(self._rows.sample[0].cells)
        return self._doubt(
            f"{checks.shown(row)} is read as an edge; if it holds {content}, give "
            f"{option('header', True)}"
        )


def _floats(cells: list[str]) -> NDArray[np.float64]:
    """NaN throughout, unless all are numbers."""
    try:
        return np.array(cells, np.float64)
    except ValueError:
        return np.full(len(cells), np.nan)
