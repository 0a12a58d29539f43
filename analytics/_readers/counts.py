"""`read_counts`: one count for each meme, a column of a table, or a histogram."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from analytics._readers import formats
from analytics._readers.decode.source import Source
from analytics._readers.layout import count_columns, header_rivals
from analytics._readers.layout.decision import Layout
from analytics._readers.layout.rows import Rows
from analytics._readers.parse.counts import Counts
from analytics._readers.request import Request
from fpsolver._core import checks
from fpsolver._core.errors import warn
from fpsolver._core.types import Integers, PathLike


@dataclass(frozen=True)
class CountReading:
    """The retweets of each meme, and how they were found.

    Attributes:
        format: The name of the format.
        origin: The format, the member and the sheet in words, or "" for a plain text file.
    """

    counts: Integers
    layout: Layout
    format: str
    origin: str

    @property
    def histogram(self) -> bool:
        """Whether each row gave a size and its frequency."""
        return len(self.layout.columns) == 2

    def notes(self) -> list[str]:
        """The decision, as lines to print."""
        columns = [f"column {checks.shown(column)}" for column in self._columns()]
        if self.histogram:
            read = f"a histogram, with retweets in {columns[0]} and frequencies in {columns[1]}"
        else:
            read = (
                f"{columns[0] if columns else 'one line'}, a count for each meme, not a histogram"
            )
        decision = f"Read{self.origin}: {read}. Left out: {self.layout.omissions()}."
        return [decision, *(f"{note[0].upper()}{note[1:]}." for note in self.layout.notes)]

    def details(self) -> dict[str, Any]:
        """The decision, for JSON."""
        column, frequencies = [*self._columns(), None, None][:2]
        return {
            "format": self.format,
            "column": column,
            "histogram": self.histogram,
            "frequencies": frequencies,
            "rows_left_out": self.layout.rows_left_out,
            "notes": self.notes(),
            "warnings": list(self.layout.doubts),
        }

    def _columns(self) -> list[str | int]:
        """As the option `column` would give them."""
        layout = self.layout
        return [title or i + 1 for i, title in zip(layout.columns, layout.titles, strict=True)]


def read_counts(
    path: PathLike,
    *,
    column: str | int | None = None,
    includes_first_tweet: bool = False,
    histogram: bool | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
    format: str | None = None,
    sheet: str | int | None = None,
    comments: bool | str | None = None,
) -> Integers:
    """The retweets of each meme, from a list, a column of a table, or a histogram.

    Zeros are data. A file that could be read in two ways raises a `ValueError`, or gives a
    `UserWarning`, that names the line and the option that settles it. At most 10⁸ memes are read,
    from at most 2 GiB of text. Parquet and workbooks need the extra `fpsolver[formats]`.

    Args:
        path: Text, JSON, JSON Lines, Parquet or a workbook. It may be compressed, or alone in a zip
            archive.
        column: The title of the column of retweets, or its number counted from 1.
        includes_first_tweet: The file counts a meme's first tweet too, so 1 is taken off.
        histogram: Whether each row gives a number of retweets and then how many memes had it.
            By default the titles decide, as in `popularity,count`.
        header: Whether the columns have titles. By default the first rows decide.
        delimiter: The character between fields, with " " for any white space.
        encoding: By default that of the byte-order mark, else UTF-8, else Windows-1252.
        format: "table" for text, "json", "jsonl", "parquet" or "xlsx". By default the content
            decides.
        sheet: The sheet of a workbook, by name or by number counted from 1.
        comments: True if every line that starts with # or % is a comment, False if none is, or
            else the mark that starts one. By default such a line is data if it stands below a
            header and fits the table, and a warning says so.

    Example:
        >>> import analytics, pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "sizes.csv")
        ...     _ = path.write_text("retweets,count\\n0,2\\n5,1\\n")
        ...     analytics.read_counts(path).tolist()
        [0, 0, 5]
    """
    return count_reading(
        path,
        includes_first_tweet=includes_first_tweet,
        column=column,
        histogram=histogram,
        header=header,
        delimiter=delimiter,
        encoding=encoding,
        format=format,
        sheet=sheet,
        comments=comments,
    ).counts


def count_reading(path: PathLike, *, includes_first_tweet: bool, **options: Any) -> CountReading:
    """`read_counts`, together with its decision."""
    least = int(checks.flag("includes_first_tweet", includes_first_tweet))
    asked = Request(**options)
    if asked.format is not None:
        checks.choice("format", asked.format, formats.COUNT_FORMATS)
    kind, (text, request) = formats.decoded(Source.open(path), asked, formats.COUNT_FORMATS)
    if kind.read or request.format == "adjlist":
        raise text.error(None, f"this is a network in {kind.title}: give a table of retweet counts")
    recognise = partial(count_columns.is_header, column=request.column)
    rows = Rows(text, request, recognise, hashtags=count_columns.lists_hashtags(text))
    if not rows.sample:
        raise text.error(None, "it holds no counts: give one number for each meme")
    counts, layout = _read(rows, least)
    for doubt in layout.doubts:
        warn(doubt, UserWarning)
    origin = (f" from {kind.title}" if kind.table else "") + text.source.origin
    return CountReading(counts - least, layout, kind.name, origin)


def _read(rows: Rows, least: int) -> tuple[Integers, Layout]:
    if count_columns.is_one_line(rows):
        return Counts(rows, least).along_line(), rows.layout([])
    choice = count_columns.Choice(rows)
    table = Counts(rows, least).in_columns(choice.columns)
    sizes = table[:, 0]
    layout = rows.layout(choice.columns)
    rivals = [*choice.doubts(sizes), *header_rivals.doubts(rows, choice.columns, edges=False)]
    layout = replace(layout, doubts=(*rivals, *layout.doubts, *_gaps(rows, layout)))
    if len(choice.columns) == 1:
        return sizes, layout
    if rows.request.histogram is None and np.unique(sizes).size < sizes.size:
        cause = f"{rows.describe(choice.columns)} suggest a histogram, but sizes repeat"
        raise count_columns.undecided(rows, cause)
    return np.repeat(sizes, table[:, 1]), layout


def _gaps(rows: Rows, layout: Layout) -> list[str]:
    """In a table of one column, a missing count is written as an empty pair of quotation marks."""
    return [
        f"{rows.text.name}: the count is missing in {count:,} of its rows, which are left out: "
        "write 0 for no retweets, or remove them"
        for kind, count in layout.left_out
        if kind == "empty cell"
    ]
