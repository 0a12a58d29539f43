"""--plot, --csv and --json, which mean the same in every subcommand."""

import argparse
import dataclasses
import json
import math
import os
from collections.abc import Callable, Mapping, Sequence

import numpy as np

import fpsolver
from fpsolver._core.flags.streams import say, show
from fpsolver._core.output import plots
from fpsolver._core.output.files import writable, write_text
from fpsolver._core.output.table import Table
from fpsolver._core.results.result import Result, table_of, text_of
from fpsolver._core.types import PathLike

_STDOUT = "-"


def add_outputs(parser: argparse.ArgumentParser, *, density: str | None = None) -> None:
    """Add the three flags, and --density if its help is given."""
    image = f"{parser.prog.split()[-1]}.png"
    parser.add_argument(
        "--plot", nargs="?", const=image, metavar="FILE", help=f"draw to FILE (default: {image})"
    )
    for flag, what in [("--csv", "the table as CSV"), ("--json", "the result as JSON")]:
        about = f"write {what} to FILE, or print it if no FILE is given"
        parser.add_argument(flag, nargs="?", const=_STDOUT, metavar="FILE", help=about)
    parser.set_defaults(density=None)
    if density is not None:
        parser.add_argument("--density", metavar="FILE", help=density)


class Outputs:
    """The places that a run writes to. Make it before the work, so a bad path fails at once."""

    def __init__(self, arguments: argparse.Namespace, *, inputs: Sequence[PathLike] = ()) -> None:
        self._plot = arguments.plot
        self._csv = arguments.csv
        self._json = arguments.json
        self._density = arguments.density
        self._command = arguments.command
        if self._plot is not None:
            plots.image_format(self._plot, "--plot")
        taken = {os.path.realpath(path): "the input" for path in inputs}
        for flag in ("--plot", "--csv", "--json", "--density"):
            path = getattr(arguments, flag.lstrip("-"))
            if path is not None:
                place = _STDOUT if path == _STDOUT else str(writable(path, flag))
                if place == _STDOUT and place in taken:
                    raise ValueError(f"{flag} would be printed into {taken[place]}: name a file")
                if place in taken:
                    raise ValueError(
                        f"{flag} {path} would overwrite {taken[place]}: name a new file"
                    )
                taken[place] = f"the output of {flag}"

    def deliver_result(self, result: Result, details: Mapping[str, object]) -> None:
        """`deliver` the text, the table and the plot that `result` has of its own."""
        self.deliver(
            text=text_of(result), table=table_of(result), draw=result.plot, details=details
        )

    def deliver(
        self,
        *,
        text: str,
        table: Table,
        draw: plots.Draw,
        details: Mapping[str, object],
        density: Callable[[], Table] | None = None,
        appended: Mapping[str, object] | None = None,
    ) -> None:
        """Print `text` and write what was asked for.

        The JSON holds `details`, the columns and then `appended`, the place for new keys.
        """
        documents = {}
        if self._csv is not None:
            documents[self._csv] = table.csv()
        if self._json is not None:
            origin = {"command": self._command, "version": fpsolver.__version__}
            document = _json_value({**origin, **details, **table.columns, **(appended or {})})
            documents[self._json] = json.dumps(document, indent=1, allow_nan=False) + "\n"
        if self._density is not None and density is not None:
            documents[self._density] = density().csv()
        try:
            show(documents.pop(_STDOUT, f"{text}\n"))
        finally:  # a long run keeps its files, even if nobody reads what it prints
            for path, content in documents.items():
                write_text(path, content)
                say(f"wrote {path}")
            if self._plot is not None:
                plots.save(self._plot, draw)
                say(f"wrote {self._plot}")


def _json_value(value: object) -> object:
    """JSON has no NaN or infinity: they become null and "inf". A model becomes its fields."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        value = {"type": type(value).__name__, **fields}
    if isinstance(value, Mapping):
        return {key: _json_value(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_value(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value
