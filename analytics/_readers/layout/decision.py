"""The outcome of the second step: one value that says how a table is read."""

from dataclasses import dataclass

from analytics._core.networks import counted


@dataclass(frozen=True, kw_only=True)
class Layout:
    """How a table is read.

    Attributes:
        columns: The indices of A and B; or of the retweets, and then of a histogram's frequencies.
        titles: Their titles, with "" where there is none.
        delimiter: What separates the fields.
        header: The line of the titles, if there is one.
        left_out: Each kind of row that is not data, and how many there were.
        notes: What else was judged, in words.
        doubts: The rival readings. Each becomes a warning.
    """

    columns: tuple[int, ...]
    titles: tuple[str, ...]
    delimiter: str
    header: int | None
    left_out: tuple[tuple[str, int], ...]
    notes: tuple[str, ...]
    doubts: tuple[str, ...]

    @property
    def rows_left_out(self) -> int:
        """How many rows are neither data nor the header."""
        return sum(count for _, count in self.left_out)

    def omissions(self) -> str:
        """Such as "3 rows (2 comments, 1 title)"."""
        kinds = ", ".join(counted(count, kind) for kind, count in self.left_out)
        return counted(self.rows_left_out, "row") + (f" ({kinds})" if kinds else "")
