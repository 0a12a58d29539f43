"""What the user asked for, and what the reader decided."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Request:
    """The options of `read_network` and `read_counts`. None leaves a choice to the reader."""

    header: bool | None = None
    delimiter: str | None = None
    edges: str = "influence"
    directed: bool | None = None
    columns: Sequence[str | int] | None = None
    names: bool | None = None
    column: str | int | None = None
    histogram: bool | None = None


@dataclass(frozen=True)
class Layout:
    """How a table is read.

    Attributes:
        columns: The indices of A and B; or of the retweets, and then of a histogram's frequencies.
        notes: The decision in words, for the user.
    """

    columns: tuple[int, ...]
    notes: tuple[str, ...] = ()
