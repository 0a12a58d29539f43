"""The libraries of the optional extra `formats`."""

import importlib
from typing import Any

from analytics._readers.decode.source import Source


class MissingExtraError(ImportError, ValueError):
    """A file that cannot be read is a ValueError, whatever the cause."""


def library(name: str, source: Source, kind: str) -> Any:
    """The module `name`, which is needed because `source` is a file of this `kind`."""
    try:
        return importlib.import_module(name)
    except ImportError as fault:
        raise MissingExtraError(
            f"{source.name}: this is {kind}, which needs {name.partition('.')[0]}: install the "
            "extra with pip install 'fpsolver[formats]', or save the data as CSV"
        ) from fault
