"""The inverse of a tail, for any law: with atoms and gaps, on any scale, and far out."""

from collections.abc import Callable

import numpy as np

from fpsolver._core.types import Floats, Integers

TailFunction = Callable[[Floats], Floats]

# A call of the tail costs about as much as this many points, so few brackets are cut more finely.
_POINTS_IN_A_CALL = 64
# A symmetric peak or an even staircase can pass for a line at its middle, but not at its thirds.
_FEWEST_PARTS = 3
_SIGN = np.iinfo(np.int64).min


def invert(
    tail: TailFunction,
    masses: Floats,
    bounds: tuple[float, float],
    *,
    above: bool,
    tolerance: float,
) -> Floats:
    """The least s within `bounds` that has each of `masses` up to it, or at most that `above` it.

    Brackets are cut until their ends are neighbouring floats, which finds an atom exactly, or until
    `tail` is a line within them to the relative `tolerance`. Masses in one bracket share its cuts,
    so a million of them cost little more than ten thousand.
    """
    sign = -1.0 if above else 1.0

    def rising(places: Integers) -> Floats:
        with np.errstate(all="ignore"):  # the search starts from the largest floats
            values = tail(_float_at(places.ravel()))
        return sign * values.reshape(places.shape)

    targets, order = np.unique(sign * masses, return_inverse=True)
    largest = np.finfo(float).max
    first, last = np.clip(bounds, -largest, largest)
    # A cut at 0 keeps the differences of places within 64 bits.
    places = _place_of(np.array([[first, np.clip(0.0, first, last), last]]))
    levels = np.maximum.accumulate(rising(places), axis=1)
    found = np.where(targets <= levels[0, 0], bounds[0], bounds[1]).astype(float)
    is_line = np.zeros(1, dtype=bool)
    while places.size:
        ends, heights, spans, is_line = _occupied(places, levels, is_line, targets)
        done = is_line | (ends[:, 1] - ends[:, 0] <= 1)
        _interpolate(_float_at(ends[done]), heights[done], spans[done], targets, found)
        if done.all():
            break
        places, levels = _cut(ends[~done], heights[~done], rising)
        is_line = _is_line(_float_at(places), levels, tolerance)
    return found[order].reshape(np.shape(masses))


def _occupied(
    places: Integers, levels: Floats, is_line: np.ndarray, targets: Floats
) -> tuple[Integers, Floats, Integers, np.ndarray]:
    """The parts of each row that hold targets: their ends, their heights and those targets."""
    passed = targets.searchsorted(levels, "right")
    row, part = np.nonzero(np.diff(passed))
    pair = row[:, None], part[:, None] + np.arange(2)
    return places[pair], levels[pair], passed[pair], is_line[row]


def _cut(
    ends: Integers, heights: Floats, rising: Callable[[Integers], Floats]
) -> tuple[Integers, Floats]:
    parts = max(_FEWEST_PARTS, _POINTS_IN_A_CALL // len(ends))
    width = np.diff(ends)
    steps = np.arange(1, parts)
    inner = ends[:, :1] + width // parts * steps + width % parts * steps // parts
    # Rounding can make a tail step back; a target must still fall in exactly one part.
    levels = np.clip(rising(inner), heights[:, :1], heights[:, 1:])
    levels = np.hstack([heights[:, :1], np.maximum.accumulate(levels, axis=1), heights[:, 1:]])
    return np.hstack([ends[:, :1], inner, ends[:, 1:]]), levels


def _is_line(s: Floats, levels: Floats, tolerance: float) -> np.ndarray:
    fractions = (s - s[:, :1]) / (s[:, -1:] - s[:, :1])
    line = levels[:, :1] + fractions * (levels[:, -1:] - levels[:, :1])
    # Cuts of a bracket over many decades crowd at one end, and say nothing of the rest.
    is_even = np.diff(fractions).max(axis=1) <= 2 / _FEWEST_PARTS
    gap = np.abs(levels - line).max(axis=1)
    return np.asarray(is_even & (gap < tolerance * np.abs(levels).min(axis=1)))


def _interpolate(
    ends: Floats, heights: Floats, spans: Integers, targets: Floats, found: Floats
) -> None:
    """Fill `found` for the targets in these brackets."""
    counts = spans[:, 1] - spans[:, 0]
    bracket = np.repeat(np.arange(counts.size), counts)
    index = np.arange(bracket.size) + np.repeat(spans[:, 1] - counts.cumsum(), counts)
    left, right = ends[bracket].T
    low, high = heights[bracket].T
    shortfall = (high - targets[index]) / (high - low)
    # The left end itself falls short of the target, so an atom on the right end is met exactly.
    found[index] = np.maximum(right - shortfall * (right - left), np.nextafter(left, right))


def _place_of(s: Floats) -> Integers:
    """Floats numbered in order, with 0 for zero. Even cuts of these are even in the exponent."""
    bits = s.view(np.int64)
    return np.where(bits < 0, -(bits & ~_SIGN), bits)


def _float_at(places: Integers) -> Floats:
    return np.copysign(np.abs(places).view(np.float64), places)
