"""Calls a user's functions, and checks what they return."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fpsolver._core import checks
from fpsolver._core.types import Floats
from fpsolver._problem.equation import InfiniteValueError

Coefficient = float | Callable[..., Any]


def evaluate(
    name: str, coefficient: Coefficient, s: Floats, times: Floats | None, *, signed: bool = False
) -> Floats:
    """The values at s. With `times`, the function takes (s, t), and there is a row for each.

    s then has as many rows, or one for all.
    """
    values = np.empty(s.shape if times is None else (times.size, *s.shape[1:]))
    if not callable(coefficient):
        values.fill(coefficient)
        return values
    if not values.size:
        return values
    whens = [] if times is None else times.tolist()
    table = values.reshape(len(whens) or 1, -1)
    points = s.reshape(-1, table.shape[1])
    points.setflags(write=False)  # a function that wrote into it would mislead the next one
    rows = list(points) * (len(table) // len(points))
    if not whens:
        table[0] = _call(name, coefficient, rows[0], ())
    elif not _fill_at_once(table, coefficient, rows, whens):
        for index, time in enumerate(whens):
            table[index] = _call(name, coefficient, rows[index], (time,))
    is_sound = np.isfinite(table) if signed else (table >= 0) & (table < math.inf)
    if np.count_nonzero(is_sound) < table.size:
        index, column = np.argwhere(~is_sound)[0]
        place = f"s = {rows[index][column]:.6g}" + "".join(
            f", t = {t:g}" for t in whens[index:][:1]
        )
        raise (InfiniteValueError if np.isinf(table[index, column]) else ValueError)(
            f"{name} is {table[index, column]:g} at {place}: it must be finite"
            f"{'' if signed else ' and not negative'} everywhere inside the domain"
        )
    return values


def _fill_at_once(
    table: Floats, function: Callable[..., Any], rows: list[Floats], times: list[float]
) -> bool:
    """Check all results together, as that of each costs half a call. False unless all are plain."""
    try:
        results = list(map(function, rows, times))
        values = np.array(results)
    except (TypeError, ValueError):
        return False
    if values.dtype != table.dtype or values.shape not in (table.shape, table.shape[:1]):
        return False
    # A function may write each result over the one before.
    if len(results) > 1 and not isinstance(results[0], float):
        is_reused = len(set(map(id, results))) < len(results)
        if is_reused or np.may_share_memory(results[0], results[-1]):
            return False
    table[:] = values.reshape(len(table), -1)
    return True


def _call(name: str, function: Callable[..., Any], s: Floats, when: tuple[float, ...]) -> Floats:
    try:
        result = function(s, *when)
    except (TypeError, ValueError):  # as from math.exp(s) or `if s > 0`
        try:
            result = [function(point, *when) for point in s.tolist()]
        except TypeError as error:
            form = "(s, t), as time_dependent=True" if when else "s alone"
            if not when and name not in ("start", "reset"):
                form += "; for a function of (s, t), pass time_dependent=True"
            raise TypeError(f"{name} must be a function of {form} ({error})") from error
    values: Floats = np.asarray(result)
    if values.dtype.kind not in "biuf" or values.shape not in (s.shape, (), (1,), (1, s.size)):
        raise TypeError(f"{name} returned {checks.shown(values)}: return a real number for each s")
    return values
