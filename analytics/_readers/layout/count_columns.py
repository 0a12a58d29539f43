"""Which column of a table holds the retweets, and whether the table is a histogram."""

import re
from collections.abc import Sequence

from analytics._readers.decode.text import Text
from analytics._readers.layout import fields
from analytics._readers.layout.fields import Row
from analytics._readers.layout.header import numeric_columns
from analytics._readers.layout.rows import Rows
from analytics._readers.request import option
from fpsolver._core.types import Integers

# Titles, as `fields.plain` leaves them.
_AMOUNT = "(n|no|num|number|total)?(of)?"
_WORD = "(retweet|rt|repost|reblog|share)"
_RETWEETS = re.compile(rf"{_AMOUNT}{_WORD}s?(count)?")
_SIZE = re.compile(
    rf"{_RETWEETS.pattern}|{_AMOUNT}(popularity|(cascade|tree)?size)s?(count)?|[xyk]|value"
)
_FREQUENCY = re.compile(
    rf"counts?|freq(uency)?|n|num(ber)?|occurrences|{_AMOUNT}(meme|cascade|tree|tweet)s"
)
_LABEL = re.compile(r".*id|index|unnamed0|row|rank|no|meme|cascade|tweet|(hash)?tag|name|year")
_NO_COUNT = re.compile(
    r"(tweet|status|post|user|author|meme|cascade|conversation)?id(str)?|index|unnamed0|rank"
    r"|year|date|time(stamp)?|createdat"
)
_FLAG = re.compile(_WORD)
_VAGUE = re.compile("[xyk]|value|size")
_PLAIN_FLAG = re.compile(rf"(is|was|has){_WORD}(e?d)?|{_WORD}(e?d)?")
# Not any word that ends in rt, such as cohort.
_OTHER_RETWEETS = re.compile(
    rf"(\w*(retweet|repost|reblog|share)|{_AMOUNT}rt)s?(total|sum|n|num|cnt|count|\d\w*)?"
)
# Falling numbers beside 0, 1, 2, ... may be frequencies. Fewer fall by chance, and a histogram with
# more sizes would have a gap among them.
_FALLING_ROWS = range(4, 51)
# A smaller count may well be the sum of the others by chance.
_LEAST_TOTAL = 50
# 10-19, or (10, 20] as pandas and R write it. 2020-01 is a month.
_RANGE = re.compile(r"\d{1,3} ?(-|–|to) ?[1-9]\d*|[(\[]-?[\d.e+]+, ?[\d.e+]+[)\]]")
# Here the word must be seen to end, or "paid" would be one.
_ID_TITLE = re.compile(r"(?i:[\W_]id(_str)?)$|[a-z]I[dD]$")

_HASHTAG_ROW = re.compile(r"^#[^\W\d]\w*[\t;,| ].*\d", re.MULTILINE)
_HASHTAG_TITLE = re.compile(r"^\W*(hash)?tags?\W*[\t;,| ]", re.MULTILINE | re.IGNORECASE)
_HASHTAG_SAMPLE = 20_000  # characters


def is_header(row: Row, below: Sequence[Row], column: str | int | None) -> bool:
    """Whether `row` holds the title that the user gave, or a usual one for retweets."""
    titles = [cell for cell in row.cells if cell]
    if not below or len(titles) > len(below[-1].cells) + 1 or any(map(str.isdecimal, titles)):
        return False
    if isinstance(column, str):
        return bool(fields.matching(titles, column))
    if len(titles) == 1:  # a lone known word is a title if the header is still to come
        lone = len(below[-1].cells) == 1
        return lone and _is_known(titles[0]) and not _is_known(below[0].cells[0])
    return any(_SIZE.fullmatch(fields.plain(title)) for title in titles)


def lists_hashtags(text: Text) -> bool:
    """Whether the title or most of the rows show that `#word` starts a row."""
    start = text.head[:_HASHTAG_SAMPLE]
    mostly = 2 * len(_HASHTAG_ROW.findall(start)) > start.strip().count("\n") + 1
    return mostly or _HASHTAG_TITLE.search(start) is not None


def is_one_line(rows: Rows) -> bool:
    """Such as `0, 0, 1, 5`."""
    cells = rows.sample[0].cells
    unsaid = rows.request.column is None and not rows.request.histogram
    alone = len(rows.sample) == 1 and rows.header is None
    return unsaid and alone and len(cells) > 2 and all(map(fields.is_number, cells))


def undecided(rows: Rows, cause: str) -> ValueError:
    """The error for a table that may or may not be a histogram."""
    return rows.text.error(
        rows.top_line,
        f"{cause}: give {option('histogram', True)} if each row is a size and how many memes had "
        f"it, or else {option('column', 'NAME')} with {option('histogram', False)}",
    )


class Choice:
    """The column of retweets, followed in a histogram by the column of frequencies.

    Attributes:
        columns: Their indices.
    """

    def __init__(self, rows: Rows) -> None:
        self._rows = rows
        self._histogram = rows.request.histogram
        self._filled = [0] if rows.width == 1 else rows.filled()
        self._numeric = [i for i in self._filled if any(map(fields.is_number, rows.column(i)))]
        self._sizes = self._titled(_SIZE) or self._nested_retweets()
        self._frequencies = self._titled(_FREQUENCY)
        self._unlabelled = [i for i in self._numeric if i not in self._titled(_LABEL)]
        column = rows.request.column
        self._given = None if column is None else rows.find("column", column)
        if self._histogram:
            self.columns = self._asked_histogram()
        elif self._histogram is None and (pair := self._titled_histogram()):
            self.columns = pair
        else:
            self.columns = [self._single() if self._given is None else self._given]

    def doubts(self, counts: Integers) -> list[str]:
        """Rival readings, given the numbers that the column holds."""
        rows = self._rows
        if len(self.columns) == 2 or self._given is not None:
            return []
        (chosen,) = self.columns
        smallest = int(counts.min())
        messages = []
        if self._histogram is None and (sizes := self._hidden_histogram(chosen, smallest)):
            messages.append(
                f"{rows.describe([chosen])} is read as a count for each meme, but this may be a "
                f"histogram whose sizes are the column {sizes}: give {option('histogram', True)} "
                f"with {option('column', sizes)} if so, or else {option('histogram', False)}"
            )
        if rivals := self._beside_flag(chosen):
            messages.append(self._rivals(chosen, rivals))
        elif self._titled(_PLAIN_FLAG, [chosen]) and counts.max() == 1:
            messages.append(
                f"{rows.describe([chosen])} holds only 0 and 1, so it may mark the posts that are "
                f"retweets: give {option('column', 'NAME')} if it does count them"
            )
        if (kinds := self._kinds_of_value(chosen)) is not None:
            messages.append(
                f"{rows.describe([kinds])} says that only some rows count retweets, but all are "
                f"read: keep only those, or give {option('column', chosen + 1)} if all are meant"
            )
        if bins := [i for i in range(chosen) if self._holds_ranges(i)]:
            messages.append(
                f"{rows.describe(bins[:1])} holds ranges, so this may be a binned histogram, which "
                f"cannot be used: give exact counts, or {option('column', chosen + 1)} if each row "
                "is a meme"
            )
        if _ends_with_sum(counts):
            messages.append(
                f"the last count, {counts[-1]}, is the sum of the others: remove it if it is a "
                f"total, or else give {option('column', chosen + 1)}"
            )
        return [f"{rows.text.place(rows.top_line)}: {message}" for message in messages]

    def _titled(self, pattern: re.Pattern[str], among: Sequence[int] | None = None) -> list[int]:
        columns = self._numeric if among is None else among
        return [i for i in columns if pattern.fullmatch(fields.plain(self._rows.title(i)))]

    def _kinds_of_value(self, chosen: int) -> int | None:
        """In a long table, such as post,metric,value, the column that names each row's measure."""
        if self._titled(_RETWEETS, [chosen]):
            return None
        for column in self._filled:
            kinds = [*map(fields.plain, self._rows.column(column))]
            # The singular, as in tweet, retweet and reply, gives the type of a post.
            named = {k for k in kinds if _RETWEETS.fullmatch(k) and not _FLAG.fullmatch(k)}
            if named and 1 < len({*kinds}) <= len(kinds) / 2:
                return column
        return None

    def _holds_ranges(self, column: int) -> bool:
        """The first and the last bin may be written otherwise, as 0 and 100+ are."""
        if self._titled(_RETWEETS, self.columns):
            return False
        cells = self._rows.column(column)
        return 2 * sum(bool(_RANGE.fullmatch(cell)) for cell in cells) >= len(cells) > 1

    def _nested_retweets(self) -> list[int]:
        """Such as public_metrics.retweet_count. Deeper ones belong to a post that is quoted."""
        paths = {i: self._rows.title(i).split(".") for i in self._numeric}
        found = [i for i, path in paths.items() if _RETWEETS.fullmatch(fields.plain(path[-1]))]
        return [i for i in found if len(paths[i]) == min(len(paths[j]) for j in found)]

    def _asked_histogram(self) -> list[int]:
        rows = self._rows
        # Saved frequencies have their sizes where the row labels usually stand.
        numeric = [0, 1] if self._has_index() else self._numeric
        sizes = self._given
        if sizes is None:
            others = [i for i in numeric if i not in self._frequencies]
            sizes = 0 if self._has_index() else (self._sizes or others or self._filled)[0]
        rest = [i for i in self._frequencies if i != sizes] or [i for i in numeric if i != sizes]
        if len(rest) != 1:
            raise rows.text.error(
                rows.sample[0].line,
                "a histogram needs a column of retweets and one of frequencies, but the columns "
                f"of numbers are {rows.describe(numeric) or 'none'}",
            )
        return [sizes, rest[0]]

    def _titled_histogram(self) -> list[int] | None:
        rows = self._rows
        if rows.width == 1 and self._given is None and self._titled(_FREQUENCY, [1]):
            return [0, 1]  # it has lost its frequencies, as its first row will show
        if not self._sizes or len(self._frequencies) != 1:
            return None
        pair = [self._sizes[0], self._frequencies[0]]
        comes_first = {*self._filled[:2]} == {*pair}
        if self._given is not None:
            return (
                pair if self._given == pair[0] and comes_first and len(self._filled) == 2 else None
            )
        if not comes_first:
            raise undecided(rows, f"{rows.describe(pair)} may be a histogram")
        return pair

    def _single(self) -> int:
        rows = self._rows
        # Beside an unknown column of numbers, the retweets may still be the sizes of a histogram.
        certain = self._histogram is False or len(self._filled) > 2
        sizes = self._sizes if certain else []
        unflagged = [i for i in sizes if not self._is_flag(i)]
        mostly = numeric_columns(rows.sample)  # a post may be nothing but a number
        beside_text = self._sizes if mostly == self._sizes else []
        narrowing = (self._filled, self._numeric, self._unlabelled, beside_text, sizes, unflagged)
        for candidates in narrowing:
            if len(candidates) == 1:
                self._refuse_mistake(candidates[0])
                return candidates[0]
        if not self._numeric:
            raise rows.text.error(rows.sample[0].line, "no column holds numbers")
        raise undecided(rows, f"the columns {rows.describe(self._numeric)} all hold numbers")

    def _refuse_mistake(self, chosen: int) -> None:
        """`chosen` is the only column that would do, but the titles say that it is not meant."""
        rows = self._rows
        remedy = f"give {option('column', 'NAME')}"
        if unusable := self._unusable_retweets(chosen):
            state = "holds no plain numbers" if any(rows.column(unusable[0])) else "is empty"
            fault = (
                f"the column {rows.describe(unusable[:1])} {state}: fill in the retweets, or "
                f"{remedy} if they are in {rows.describe([chosen])}"
            )
        elif self._titled(_NO_COUNT, [chosen]) or _is_id(rows.title(chosen)):
            alone = f"{rows.describe([chosen])} is the only column of numbers"
            fault = f"{alone}: {remedy} if it counts retweets"
        elif rivals := self._likelier_titles(chosen):
            fault = self._rivals(chosen, rivals)
        else:
            return
        raise rows.text.error(rows.top_line, fault)

    def _unusable_retweets(self, chosen: int) -> list[int]:
        if self._titled(_RETWEETS, [chosen]):
            return []
        others = [i for i in range(self._rows.full_width) if i not in [chosen, *self._numeric]]
        named = self._titled(_RETWEETS, others)
        if chosen not in self._sizes + self._frequencies:
            empty = [i for i in others if all(map(fields.is_missing, self._rows.column(i)))]
            is_like_retweets = self._titled(_OTHER_RETWEETS, [chosen])
            return named or ([] if is_like_retweets else self._titled(_OTHER_RETWEETS, empty))
        # Beside "count", a column "retweet" may well hold the text.
        return [i for i in named if not any(cell[:1].isalpha() for cell in self._rows.column(i))]

    def _likelier_titles(self, chosen: int) -> list[int]:
        if not (self._is_binary(chosen) or self._titled(_VAGUE, [chosen])):
            return []
        if self._titled(_RETWEETS, [chosen]) and fields.plain(self._rows.title(chosen)).endswith(
            "count"
        ):
            return []
        return self._titled(_OTHER_RETWEETS, self._varied(chosen))

    def _beside_flag(self, chosen: int) -> list[int]:
        return self._varied(chosen) if self._is_flag(chosen) else []

    def _varied(self, chosen: int) -> list[int]:
        return [i for i in self._unlabelled if i != chosen and not self._is_binary(i)]

    def _rivals(self, chosen: int, rivals: list[int]) -> str:
        rows = self._rows
        sign = ", which holds only 0 and 1," if self._is_binary(chosen) else ""
        return (
            f"the retweets may be in {rows.describe([chosen])}{sign} or in "
            f"{rows.describe(rivals)}: give {option('column', 'NAME')}"
        )

    def _is_binary(self, column: int) -> bool:
        return {*map(fields.whole_number, self._rows.column(column))} <= {0, 1}

    def _is_flag(self, column: int) -> bool:
        """A column "retweet" of 0 and 1 says whether each post is one."""
        return bool(self._titled(_FLAG, [column])) and self._is_binary(column)

    def _has_index(self) -> bool:
        """Whether the table is one column of numbers beside the numbered labels of its rows."""
        rows = self._rows
        labelled = rows.is_index(0) or fields.plain(rows.title(0)) == "index"
        return labelled and rows.full_width == 2 and all(map(fields.is_number, rows.column(0)))

    def _hidden_histogram(self, chosen: int, smallest: int) -> int | None:
        """The column of sizes, counted from 1, if a label or an index may be half a histogram."""
        rows = self._rows
        values = _whole_numbers(rows, chosen)
        if self._has_index():
            # No frequency is 0, and row labels that run 0, 1, 2, ... to the end are seldom sizes.
            falling = len(values) in _FALLING_ROWS and _falls(values)
            return 1 if smallest > 0 and (falling or not _counts_rows(rows)) else None
        if len(self._filled) < 2 or self._numeric != self._filled or chosen not in self._filled[:2]:
            return None
        (other,) = {*self._filled[:2]} - {chosen}
        labels = _whole_numbers(rows, other)
        rising = len(values) > 2 and values == sorted({*values})
        repeating = len(self._filled) == 2 and 1 < len({*labels}) < len(labels)
        frequencies = min(labels) > 0 and (repeating or (chosen < other and _falls(labels)))
        return chosen + 1 if rising and frequencies else None


def _whole_numbers(rows: Rows, column: int) -> list[int]:
    return [fields.whole_number(cell) or 0 for cell in rows.column(column)]


def _ends_with_sum(counts: Integers) -> bool:
    """A spreadsheet's total need not have a label."""
    last = int(counts[-1])
    others = counts[:-1]
    return last >= _LEAST_TOTAL and others.max(initial=0) < last == others.sum(dtype=float)


def _falls(values: list[int]) -> bool:
    return values[0] > values[-1] and values == sorted(values, reverse=True)


def _counts_rows(rows: Rows) -> bool:
    first = fields.whole_number(rows.sample[0].cells[0])
    if first not in (0, 1):
        return False
    return all(row.cells[0] == str(number) for number, row in enumerate(rows, first))


def _is_id(title: str) -> bool:
    """Such as retweet_id, but not retweets_per_id."""
    return bool(_ID_TITLE.search(title)) and not re.search("per|by", fields.plain(title))


def _is_known(title: str) -> bool:
    return any(pattern.fullmatch(fields.plain(title)) for pattern in (_SIZE, _FREQUENCY))
