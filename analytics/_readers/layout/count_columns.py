"""Which column of a table holds the retweets, and whether the table is a histogram."""

import re
from collections.abc import Sequence

from analytics._readers.decode.text import Text, option
from analytics._readers.layout import fields
from analytics._readers.layout.decision import Layout, Request
from analytics._readers.layout.rows import COMMENT, Row, Rows, same_title

# Titles, as `fields.plain` leaves them.
_AMOUNT = "(n|no|num|number|total)?(of)?"
_SIZE = re.compile(
    rf"{_AMOUNT}(retweet|rt|repost|share|popularity|(cascade|tree)?size)s?(count)?|[xyk]|value"
)
_FREQUENCY = re.compile(
    rf"counts?|freq(uency)?|n|num(ber)?|occurrences|{_AMOUNT}(meme|cascade|tree|tweet)s"
)
_LABEL = re.compile(r".*id|index|unnamed0|row|rank|no|meme|cascade|tweet|(hash)?tag|name|year")

_HASHTAG_ROW = re.compile(r"^#[^\W\d]\w*[\t;,| ].*\d", re.MULTILINE)
_HASHTAG_TITLE = re.compile(r"^\W*(hash)?tags?\W*[\t;,| ]", re.MULTILINE | re.IGNORECASE)
_COMMENT_BUT_NO_HASHTAG = re.compile(r"\s*(?:#(?!\w)|%)")


def is_header(row: Row, below: Sequence[Row], column: str | int | None) -> bool:
    """Whether `row` holds the title that the user gave, or a usual one for retweets."""
    titles = [cell for cell in row.cells if cell]
    if not below or len(titles) > len(below[-1].cells) + 1 or any(map(str.isdecimal, titles)):
        return False
    if isinstance(column, str):
        return any(same_title(title, column) for title in titles)
    if len(titles) == 1:  # a lone known word is a title if the header is still to come
        lone = len(below[-1].cells) == 1
        return lone and _is_known(titles[0]) and not _is_known(below[0].cells[0])
    return any(_SIZE.fullmatch(fields.plain(title)) for title in titles)


def decide(rows: Rows, request: Request) -> Layout:
    """The column of retweets, followed in a histogram by the column of frequencies."""
    histogram = None if request.histogram is None else bool(request.histogram)
    columns = _columns(rows, request.column, histogram)
    return Layout(tuple(columns), (f"the retweets are in the column {rows.describe(columns[:1])}",))


def _is_known(title: str) -> bool:
    return any(pattern.fullmatch(fields.plain(title)) for pattern in (_SIZE, _FREQUENCY))


def comment(text: Text) -> re.Pattern[str]:
    """In a table of hashtags, `#word` starts a row and not a comment."""
    start = text.head[:20_000]
    mostly = 2 * len(_HASHTAG_ROW.findall(start)) > start.strip().count("\n") + 1
    return _COMMENT_BUT_NO_HASHTAG if mostly or _HASHTAG_TITLE.search(start) else COMMENT


def is_one_line(rows: Rows) -> bool:
    """Such as `0, 0, 1, 5`."""
    cells = rows.sample[0].cells
    alone = len(rows.sample) == 1 and rows.header is None
    return alone and len(cells) > 2 and all(map(fields.is_number, cells))


def _columns(rows: Rows, column: str | int | None, histogram: bool | None) -> list[int]:
    """The column of retweets, followed in a histogram by the column of frequencies."""
    filled = rows.filled()
    if rows.width == 1:
        filled = [0]
        if (
            histogram is None
            and column is None
            and _FREQUENCY.fullmatch(fields.plain(rows.title(1)))
        ):
            return [0, 1]  # a histogram that has lost its frequencies, as its first row will show
    numeric = [
        i for i in filled if any(fields.is_number(c) for r in rows.sample for c in r.cells[i:][:1])
    ]

    def titled(pattern: re.Pattern[str]) -> list[int]:
        return [i for i in numeric if pattern.fullmatch(fields.plain(rows.title(i)))]

    sizes, frequencies = titled(_SIZE), titled(_FREQUENCY)
    unlabelled = [i for i in numeric if i not in titled(_LABEL)]
    chosen = None if column is None else rows.find("column", column)
    if histogram:
        if chosen is None:
            chosen = (sizes or [i for i in numeric if i not in frequencies] or filled)[0]
        others = [i for i in frequencies if i != chosen] or [i for i in numeric if i != chosen]
        if len(others) != 1:
            raise rows.text.error(
                rows.sample[0].line,
                "a histogram needs a column of retweets and one of frequencies, but the columns "
                f"of numbers are {rows.describe(numeric) or 'none'}",
            )
        return [chosen, others[0]]
    if histogram is None and sizes and len(frequencies) == 1 and chosen in (None, sizes[0]):
        pair = [sizes[0], frequencies[0]]
        if {*filled[:2]} == {*pair} and (len(filled) == 2 or chosen is None):
            return pair
        if chosen is None:
            raise undecided(rows, f"{rows.describe(pair)} may be a histogram")
    if chosen is not None:
        return [chosen]
    # Beside an unknown column of numbers, the retweets may still be the sizes of a histogram.
    certain = histogram is False or len(filled) > 2
    for candidates in (filled, numeric, unlabelled, sizes if certain else []):
        if len(candidates) == 1:
            return candidates
    if not numeric:
        raise rows.text.error(rows.sample[0].line, "no column holds numbers")
    raise undecided(rows, f"the columns {rows.describe(numeric)} all hold numbers")


def undecided(rows: Rows, cause: str) -> ValueError:
    return rows.text.error(
        (rows.header or rows.sample[0]).line,
        f"{cause}: give {option('histogram', True)} if each row is a size and how many memes had "
        f"it, or else {option('column', 'NAME')} with {option('histogram', False)}",
    )
