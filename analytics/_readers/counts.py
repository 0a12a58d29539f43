"""`read_counts`: one count for each meme, a column of a table, or a histogram."""

from dataclasses import asdict, dataclass
from functools import partial
from typing import Any

import numpy as np

from analytics._readers.decode.text import Text
from analytics._readers.layout import count_columns
from analytics._readers.layout.decision import Layout, Request
from analytics._readers.layout.rows import Rows
from analytics._readers.parse import counts
from fpsolver._core import checks
from fpsolver._core.types import Integers, PathLike


@dataclass(frozen=True)
class CountReading:
    """The retweets of each meme, and how they were found."""

    counts: Integers
    layout: Layout

    def notes(self) -> list[str]:
        """The decision, as lines to print."""
        return list(self.layout.notes)

    def details(self) -> dict[str, Any]:
        """The decision, for JSON."""
        return asdict(self.layout)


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
    return count_reading(
        path,
        includes_first_tweet=includes_first_tweet,
        encoding=encoding,
        column=column,
        histogram=histogram,
        header=header,
        delimiter=delimiter,
    ).counts


def count_reading(
    path: PathLike, *, includes_first_tweet: bool, encoding: str | None, **options: Any
) -> CountReading:
    """`read_counts`, together with its decision."""
    request = Request(**options)
    least = int(checks.flag("includes_first_tweet", includes_first_tweet))
    if request.histogram is not None:
        checks.flag("histogram", request.histogram)
    text = Text(path, encoding)
    rows = Rows(
        text,
        delimiter=request.delimiter,
        header=request.header,
        recognise=partial(count_columns.is_header, column=request.column),
        comment=count_columns.comment(text),
    )
    if not rows.sample:
        raise text.error(None, "it holds no counts: give one number for each meme")
    if count_columns.is_one_line(rows) and request.column is None and not request.histogram:
        return CountReading(counts.along_line(rows, least) - least, Layout(()))
    layout = count_columns.decide(rows, request)
    table = counts.in_columns(rows, list(layout.columns), least)
    if len(layout.columns) == 1:
        return CountReading(table[:, 0] - least, layout)
    if request.histogram is None and np.unique(table[:, 0]).size < len(table):
        cause = f"{rows.describe(layout.columns)} suggest a histogram, but sizes repeat"
        raise count_columns.undecided(rows, cause)
    return CountReading(np.repeat(table[:, 0] - least, table[:, 1]), layout)
