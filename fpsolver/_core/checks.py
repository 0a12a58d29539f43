"""Argument checks. Each message names the argument, its value and what would be accepted."""

import math
import numbers
import reprlib
from collections.abc import Iterable, Sized
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from fpsolver._core.errors import warn
from fpsolver._core.extremes import largest, smallest
from fpsolver._core.types import Floats

MAX_TIMES = 100_000

T = TypeVar("T")


def shown(value: object) -> str:
    """A short, one-line form of a value, for a message."""
    if isinstance(value, np.generic):
        value = value.item()
    return " ".join(reprlib.repr(value).split())


def real(
    name: str,
    value: object,
    *,
    minimum: float = -math.inf,
    maximum: float = math.inf,
    positive: bool = False,
) -> float:
    """`value` as a finite float in [minimum, maximum], and above zero if `positive`."""
    number = _as_float(name, value)
    if math.isfinite(number) and minimum <= number <= maximum and (number > 0 or not positive):
        return number
    kind = "a positive" if positive else "a finite"
    raise ValueError(f"{name}={shown(value)}: give {kind} number{_range(minimum, maximum)}")


def integer(name: str, value: object, *, minimum: int = 0, maximum: float = math.inf) -> int:
    """`value` as an int in [minimum, maximum]. A whole float such as 1e6 is accepted."""
    number = _as_float(name, value)
    if number.is_integer() and minimum <= number <= maximum:
        return int(value) if isinstance(value, numbers.Integral) else int(number)
    raise ValueError(f"{name}={shown(value)}: give a whole number{_range(minimum, maximum)}")


def choice(name: str, value: object, options: Iterable[str]) -> str:
    """`value`, which must be one of `options`."""
    allowed = list(options)
    if isinstance(value, str) and value in allowed:
        return value
    raise ValueError(f"{name}={shown(value)}: choose one of {', '.join(map(repr, allowed))}")


def flag(name: str, value: object) -> bool:
    """`value`, which must be True or False."""
    if isinstance(value, bool | np.bool_):
        return bool(value)
    raise TypeError(f"{name}={shown(value)}: give True or False")


def instance(name: str, value: object, kind: type[T]) -> T:
    """`value`, which must be a `kind`."""
    if isinstance(value, kind):
        return value
    raise TypeError(f"{name}={shown(value)}: give a {kind.__name__}")


def array(name: str, values: ArrayLike) -> Floats:
    """`values` as a new float array of the same shape. Infinities pass; NaN does not."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "iufO" or values is None:
            raise TypeError
        floats = given.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise TypeError(f"{name}={shown(values)}: give a number or a list of numbers") from None
    if np.count_nonzero(np.isnan(floats)):
        raise ValueError(f"{name}={shown(values)} holds nan: give numbers only")
    return floats


def times(name: str, values: ArrayLike, *, allow_infinity: bool = False) -> Floats:
    """One or more times, as a 1-D array in the order given."""
    has_length = getattr(values, "ndim", 1) != 0
    if has_length and isinstance(values, Sized) and len(values) > MAX_TIMES:
        raise ValueError(f"{name} has {len(values):,} entries: give at most {MAX_TIMES:,} a call")
    given = np.atleast_1d(array(name, values))
    if given.ndim != 1 or given.size == 0:
        raise ValueError(f"{name}={shown(values)}: give one time, or a flat list of times")
    if smallest(given) < 0:
        raise ValueError(f"{name} holds {given.min():g}: give times that are 0 or more")
    if not allow_infinity and largest(given) == math.inf:
        raise ValueError(f"{name} holds inf: give finite times")
    return given


def warn_of_frequencies(name: str, values: object) -> None:
    """Warn if `values`, which should be counts, is what pandas' `value_counts()` makes of counts.

    That is a series called "count" whose index holds numbers of its own, and not the row numbers.
    """
    index = getattr(values, "index", None)
    if getattr(values, "name", None) != "count" or not hasattr(index, "dtype"):
        return
    assert index is not None
    if getattr(index, "nlevels", None) == 1:  # a frame's value_counts() gives tuples of one
        index = index.get_level_values(0)
    numbers_rows = type(index).__name__ == "RangeIndex" and index.name is None
    if np.asarray(index).dtype.kind in "iuf" and not numbers_rows:
        warn(
            f"{name} looks like the result of value_counts(), and its frequencies are taken as the "
            "counts. If its index holds the counts, give the series that was counted; if it holds "
            f"the ids of accounts or posts, give {name}.to_numpy()",
            UserWarning,
        )


def _as_float(name: str, value: object) -> float:
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise TypeError(f"{name}={shown(value)}: give a number")
    try:
        return float(value)
    except OverflowError:
        return math.inf


def _range(minimum: float, maximum: float) -> str:
    if minimum > -math.inf and maximum < math.inf:
        return f" from {minimum:g} to {maximum:g}"
    if minimum > -math.inf:
        return f" of at least {minimum:g}"
    return f" of at most {maximum:g}" if maximum < math.inf else ""
