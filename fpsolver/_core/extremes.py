"""The extremes of a small array, in a fifth of the time that `max` and `min` take. NaN wins."""

from fpsolver._core.types import Floats


def largest(values: Floats) -> float:
    return float(values.item(values.argmax()))


def smallest(values: Floats) -> float:
    return float(values.item(values.argmin()))
