"""Retweet counts: one for each meme, a column of a table, or a histogram."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from analytics._readers import fields
from analytics._readers.rows import COMMENT, Row, Rows, same_title
from analytics._readers.text import Text, option
from fpsolver._core import checks
from fpsolver._core.types import Integers, PathLike

MAX_MEMES = 100_000_000
MAX_RETWEETS = 10**15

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
_THREE_DIGITS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPS = re.compile(r"[1-9]\d{0,2}([.,'’\s])\d{3}(\1\d{3})*")


def read_counts(
    path: PathLike,
    *,
    column: str | int | None = None,
    includes_first_tweet: bool = False,
    histogram: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> Integers:
    """The retweets of each meme, from a list, a column of a table, or a histogram.

    Zeros are data. A file that could be read in two ways raises a `ValueError` that names the
    line and the option that settles it. At most 10⁸ memes are read.

    Args:
        path: A text file, which may be compressed.
        column: The title of the column of retweets, or its number counted from 1.
        includes_first_tweet: The file counts a meme's first tweet too, so 1 is taken off.
        histogram: Whether each row gives a number of retweets and then how many memes had it.
            By default the titles decide, as in `popularity,count`.
        header: Whether the columns have titles. By default the first rows decide.
        delimiter: The character between fields, with " " for any white space.
        encoding: By default that of the byte-order mark, else UTF-8, else Windows-1252.
    """
    least = int(checks.flag("includes_first_tweet", includes_first_tweet))
    if histogram is not None:
        histogram = checks.flag("histogram", histogram)

    def recognise(row: Row, below: Sequence[Row]) -> bool:
        titles = [cell for cell in row.cells if cell]
        if not below or len(titles) > len(below[-1].cells) + 1 or any(map(str.isdecimal, titles)):
            return False
        if isinstance(column, str):
            return any(same_title(title, column) for title in titles)
        if len(titles) == 1:  # a lone known word is a title if the header is still to come
            lone = len(below[-1].cells) == 1
            return lone and _is_known(titles[0]) and not _is_known(below[0].cells[0])
        return any(_SIZE.fullmatch(fields.plain(title)) for title in titles)

    text = Text(path, encoding)
    rows = Rows(
        text, delimiter=delimiter, header=header, recognise=recognise, comment=_comment(text)
    )
    if not rows.sample:
        raise text.error(None, "it holds no counts: give one number for each meme")
    if _is_one_line(rows) and column is None and not histogram:
        line, cells = rows.sample[0]
        return np.array([_count(rows, line, cell, least) - least for cell in cells], np.int64)
    columns = _columns(rows, column, histogram)
    tables, memes = [], 0.0
    for lines, table in _tables(rows, columns, least):
        weights = table[:, 1] if len(columns) == 2 else np.ones(len(table))
        totals = memes + np.cumsum(weights, dtype=float)
        memes = totals[-1]
        if memes > MAX_MEMES:
            line = lines[int(np.argmax(totals > MAX_MEMES))]
            raise text.error(line, f"the memes pass the limit of {MAX_MEMES:,}: use a sample")
        tables.append(table)
    if memes == 0:
        raise text.error(None, "the histogram holds no memes: every frequency is 0")
    table = np.concatenate(tables)
    if len(columns) == 1:
        return table[:, 0] - least
    if histogram is None and np.unique(table[:, 0]).size < len(table):
        raise _undecided(rows, f"{rows.describe(columns)} suggest a histogram, but sizes repeat")
    return np.repeat(table[:, 0] - least, table[:, 1])


def _is_known(title: str) -> bool:
    return any(pattern.fullmatch(fields.plain(title)) for pattern in (_SIZE, _FREQUENCY))


def _comment(text: Text) -> re.Pattern[str]:
    """In a table of hashtags, `#word` starts a row and not a comment."""
    start = text.head[:20_000]
    mostly = 2 * len(_HASHTAG_ROW.findall(start)) > start.strip().count("\n") + 1
    return _COMMENT_BUT_NO_HASHTAG if mostly or _HASHTAG_TITLE.search(start) else COMMENT


def _is_one_line(rows: Rows) -> bool:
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
            raise _undecided(rows, f"{rows.describe(pair)} may be a histogram")
    if chosen is not None:
        return [chosen]
    # Beside an unknown column of numbers, the retweets may still be the sizes of a histogram.
    certain = histogram is False or len(filled) > 2
    for candidates in (filled, numeric, unlabelled, sizes if certain else []):
        if len(candidates) == 1:
            return candidates
    if not numeric:
        raise rows.text.error(rows.sample[0].line, "no column holds numbers")
    raise _undecided(rows, f"the columns {rows.describe(numeric)} all hold numbers")


def _undecided(rows: Rows, cause: str) -> ValueError:
    return rows.text.error(
        (rows.header or rows.sample[0]).line,
        f"{cause}: give {option('histogram', True)} if each row is a size and how many memes had "
        f"it, or else {option('column', 'NAME')} with {option('histogram', False)}",
    )


def _tables(rows: Rows, columns: list[int], least: int) -> Iterator[tuple[Sequence[int], Integers]]:
    """The counts in `columns`, block by block, with the line of each row."""
    width = max(rows.width, len(rows.header.cells) if rows.header else 0)
    largest = 0
    for block in rows.blocks():
        table = rows.numbers(block, None)
        if table is not None and table.shape[1] == width:
            table = table[:, columns]
            if table.min() >= 0 and table[:, 0].min() >= least and table.max() <= MAX_RETWEETS:
                largest = max(largest, int(table[:, 0].max()))
                yield block.lines, table
                continue
        lines, counts = [], []
        for line, cells in rows.split(block):
            if len(cells) > width and (rows.header or width == 1):
                raise rows.text.error(
                    line,
                    f"{checks.shown(rows.delimiter.join(cells))} has {len(cells)} fields where "
                    f"{width} should be: write whole numbers without separators, and quote text",
                )
            cells += [""] * (max(columns) + 1 - len(cells))
            frequency = [_count(rows, line, cells[i], 0, i) for i in columns[1:]]
            floor = 0 if frequency == [0] else least  # an empty bin holds no meme to be too small
            counts.append([_count(rows, line, cells[columns[0]], floor, columns[0]), *frequency])
            lines.append(line)
            if counts[-1][0] >= largest > 0 and fields.is_total(cells[0]):
                fault = "this looks like a total: remove the row, or rename it if it is a meme"
                raise rows.text.error(line, fault)
            largest = max(largest, counts[-1][0])
        if lines:
            yield lines, np.array(counts, np.int64)


def _count(rows: Rows, line: int, cell: str, least: int, column: int = 0) -> int:
    """One count, in any spelling that has only one meaning."""
    value = fields.whole_number(cell.replace(",", ".").replace("−", "-"))
    if _THREE_DIGITS.fullmatch(cell) and not ("," in cell and rows.delimiter == ","):
        others = (row.cells[column] for row in rows.sample if column < len(row.cells))
        if value is None or not all(other.endswith(cell[-4:]) for other in others):
            fault = "may be a fraction or have a thousands separator: write it in digits alone"
            raise rows.text.error(line, f"{cell!r} {fault}")
    elif _GROUPS.fullmatch(cell):
        value = fields.whole_number(re.sub(r"\D", "", cell))
    if fields.is_missing(cell):
        fault = "stands where a count should be: write 0 for no retweets, or remove the row"
    elif value is None:
        fault = "is not a whole number: correct it, or start the line with # to leave it out"
    elif value < 0:
        fault = "is negative: a count is 0 or more"
    elif value < least:
        fault = f"cannot include the first tweet: leave out {option('includes_first_tweet', True)}"
    elif value > MAX_RETWEETS:
        fault = f"is past the limit of {MAX_RETWEETS:.0e} for a count: is this a column of ids?"
    else:
        return value
    raise rows.text.error(line, f"{checks.shown(cell) if cell else 'nothing'} {fault}")
