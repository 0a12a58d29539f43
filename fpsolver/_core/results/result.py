"""What every result has: frozen arrays, a readable repr, `to_csv` and `plot`."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from fpsolver._core.output.files import write_text
from fpsolver._core.output.table import Table
from fpsolver._core.types import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_REPR_ROWS = 24


class Result(ABC):
    """The base of results, which are declared `@dataclass(frozen=True, eq=False, repr=False)`."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Result.__post_init__(self)

    @abstractmethod
    def _table(self) -> Table:
        """The figures that the repr, the command and the CSV show."""

    def _heading(self) -> str:
        return type(self).__name__

    def _notes(self) -> list[str]:
        """Sentences to print under the table."""
        return []

    def _text(self, max_rows: int | None = None) -> str:
        return "\n".join([self._heading(), self._table().text(max_rows), *self._notes()])

    def __repr__(self) -> str:
        return self._text(_REPR_ROWS)

    def to_csv(self, path: PathLike) -> None:
        """Write the table to `path`, whole or not at all."""
        write_text(path, self._table().csv())

    @abstractmethod
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw on `ax`, or on a new figure, and return the main axes."""


def heading_of(result: Result) -> str:
    """What stands above the table of `result`."""
    return result._heading()


def table_of(result: Result) -> Table:
    """The figures that the repr, the command and the CSV show."""
    return result._table()


def notes_of(result: Result) -> list[str]:
    """The sentences under the table."""
    return result._notes()


def text_of(result: Result) -> str:
    """The heading, the whole table and the notes."""
    return result._text()
