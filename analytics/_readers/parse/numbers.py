"""Blocks of plain numbers, by NumPy's fast parser.

Each function gives None if some row needs a closer look. None of them provokes a warning, as the
filters that would hide one are shared by all threads.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from analytics._readers.layout import fields
from analytics._readers.layout.records import Block
from analytics._readers.layout.rows import Rows
from fpsolver._core.types import Floats, Integers

# Before 2.3, NumPy reads 1.5 as the integer 1, and what does not fit as an extreme integer.
_CUTS_FLOATS = np.lib.NumpyVersion(np.__version__) < "2.3.0"
_FLOAT_LETTERS = ".eEnN"
_LIMITS = np.iinfo(np.int64)
_INTEGER_TEXT = "S24"  # longer than any int64


def floats(rows: Rows, block: Block, columns: Sequence[int] | None) -> Floats | None:
    """Those columns, or all of them."""
    return _load(rows, block, columns, np.float64)


def integers(rows: Rows, block: Block, columns: Sequence[int] | None) -> Integers | None:
    """Those columns, if they are written in digits alone."""
    if not _CUTS_FLOATS:
        return _load(rows, block, columns, np.int64)
    joined = "".join(block.texts)
    if any(letter in joined for letter in _FLOAT_LETTERS):
        return _load(rows, block, columns, _INTEGER_TEXT, np.int64)
    table = _load(rows, block, columns, np.int64)
    return (
        None if table is None or table.min() == _LIMITS.min or table.max() == _LIMITS.max else table
    )


def whole(table: Floats | None, below: float) -> Integers | None:
    """Floats such as 1.0, which pandas and numpy.savetxt write, as integers."""
    if table is None or not ((np.abs(table) < below) & (table == table.round())).all():
        return None
    return table.astype(np.int64)


def _load(
    rows: Rows,
    block: Block,
    columns: Sequence[int] | None,
    dtype: DTypeLike,
    result: DTypeLike | None = None,
) -> NDArray[Any] | None:
    if not any(map(str.strip, block.texts)):
        return None
    delimiter = None if rows.delimiter == fields.WHITESPACE else rows.delimiter
    try:
        table = np.loadtxt(
            block.texts, dtype, None, delimiter, usecols=columns, ndmin=2, quotechar='"'
        )
        table = table.astype(result or dtype, copy=False)
    except (ValueError, OverflowError):
        return None
    return table if len(table) == len(block.texts) else None
