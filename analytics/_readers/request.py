"""What the user asked of a reader, and how a message names an option."""

from collections.abc import Sequence
from dataclasses import dataclass

from fpsolver._core import checks

_SWITCHES = ("header", "directed", "names", "histogram")


@dataclass(frozen=True, kw_only=True)
class Request:
    """The options of `read_network` and `read_counts`. None leaves a choice to the reader.

    Attributes:
        titled: The first line holds the titles for certain, as in a table made from records.
        frame: The table stands for a DataFrame, whose options have other names.
    """

    format: str | None = None
    sheet: str | int | None = None
    encoding: str | None = None
    comments: bool | str | None = None
    header: bool | None = None
    delimiter: str | None = None
    edges: str = "influence"
    directed: bool | None = None
    columns: Sequence[str | int] | None = None
    names: bool | None = None
    column: str | int | None = None
    histogram: bool | None = None
    titled: bool = False
    frame: bool = False

    def __post_init__(self) -> None:
        for name in _SWITCHES:
            if getattr(self, name) is not None:
                vars(self)[name] = checks.flag(name, getattr(self, name))
        if self.comments is not None and not isinstance(self.comments, str):
            vars(self)["comments"] = checks.flag("comments", self.comments)
        if self.delimiter is not None:
            vars(self)["delimiter"] = _checked_delimiter(self.delimiter)
        is_pair = isinstance(self.columns, list | tuple) and len(self.columns) == 2
        if self.columns is not None and not is_pair:
            shown = checks.shown(self.columns)
            raise ValueError(f"columns={shown}: give two titles, or numbers from 1")

    def given(self, *names: str) -> list[str]:
        """Those of the options `names` that the user has set."""
        return [name for name in names if getattr(self, name) is not None]

    def choice_of_ends(self, pair: Sequence[str | int] = ("A", "B")) -> str:
        """How to choose these two columns, for a message."""
        return "source= and target=" if self.frame else option("columns", tuple(pair))


def option(name: str, value: object) -> str:
    """How to set an option, both in Python and on the command line, for a message."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    if isinstance(value, tuple):
        return f"{name}={value} (--{flag} {' '.join(map(str, value))})"
    if str(value).isupper():  # a placeholder, such as NAME
        return f"{name}={value} (--{flag})"
    return f"{name}={value!r} (--{flag} {value})"


def _checked_delimiter(delimiter: object) -> str:
    character = checks.instance("delimiter", delimiter, str).replace(r"\t", "\t")
    if len(character) != 1 or character in '"\r\n':
        raise ValueError(f"delimiter={character!r}: give one character, such as ',' or ' '")
    return character
