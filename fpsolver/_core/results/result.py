"""What every result has: frozen arrays, a readable repr, `to_csv`, `to_pandas` and `plot`."""

import html
import math
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np

from fpsolver._core.output.files import write_text
from fpsolver._core.output.spelling import printable
from fpsolver._core.output.table import Table
from fpsolver._core.results.frozen import frozen
from fpsolver._core.types import PathLike

if TYPE_CHECKING:
    import pandas
    from matplotlib.axes import Axes

_REPR_ROWS = 24


class Result(ABC):
    """The base of results, which are declared `@dataclass(frozen=True, eq=False, repr=False)`."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                value.setflags(write=False)
            elif not name.startswith("_"):
                vars(self)[name] = frozen(value)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        Result.__post_init__(self)

    @abstractmethod
    def _table(self) -> Table:
        """The figures that the repr, the command and the CSV show."""

    def _export(self) -> Table:
        """What `to_csv` and `to_pandas` give, where that is more than the table."""
        return self._table()

    def _heading(self) -> str:
        return type(self).__name__

    def _notes(self) -> list[str]:
        """Sentences to print under the table."""
        return []

    def _text(self, max_rows: int | None = None) -> str:
        return "\n".join([self._heading(), self._table().text(max_rows), *self._notes()])

    def __repr__(self) -> str:
        return printable(self._text(_REPR_ROWS))

    def _repr_html_(self) -> str:
        return as_html(self._heading(), self._table(), self._notes())

    def to_csv(self, path: PathLike) -> None:
        """Write the table to `path`, whole or not at all."""
        write_text(path, self._export().csv())

    def to_pandas(self) -> "pandas.DataFrame":
        """A new data frame with the columns of `to_csv`. It needs pandas."""
        try:
            import pandas
        except ImportError:
            raise ImportError(
                "to_pandas needs pandas: install it, or the extra fpsolver[formats]"
            ) from None
        frame = {}
        for name, cells in self._export().columns.items():
            frame[name] = [math.nan if cell is None else cell for cell in cells]
        return pandas.DataFrame(frame)

    @abstractmethod
    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw on `ax`, or on a new figure, and return the main axes."""


def as_html(heading: str, table: Table, notes: list[str]) -> str:
    """What a notebook shows of a result."""
    body = _paragraphs([heading]) + table.html(_REPR_ROWS) + _paragraphs(notes)
    # These classes keep a notebook from setting users' text between dollars as mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _paragraphs(texts: list[str]) -> str:
    return "".join(f"<p>{'<br>'.join(html.escape(text).splitlines())}</p>" for text in texts)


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
