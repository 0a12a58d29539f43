"""Running histograms and moments of one count, in memory that does not grow with the memes."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from fpsolver._core.compiled import kernel
from fpsolver._core.types import Floats, Integers
from validation._sampling.sample.binned import BIN_BITS, LOWEST_POWER, Binned
from validation._sampling.search import count_below

# Moments are kept apart for this many batches of consecutive memes, to measure their dependence.
BATCHES = 32
_DEPENDENCE_LEVEL = 0.05  # how often independent memes are taken for dependent ones

# A batch's sums: 0 to 4 are Σ (x − shift)^m, with the shift among the values to spare the digits.
_SHIFT, _POSITIVE, _INSIDE, _SUMS = range(5, 9)

# The layout of a float: the bits after its leading one, and the offset of its exponent.
_FRACTION_BITS = 52
_EXPONENT_BIAS = 1023


class Packed(NamedTuple):
    """A tally without its empty bins, small enough to send between processes."""

    places: Integers
    counts: Integers
    batches: Integers
    sums: Floats
    extremes: Floats
    marked: Integers


class Tally:
    """Of values up to `largest`, at an age for each row of `marks`. `full` is counted apart."""

    def __init__(self, marks: Floats, memes: int, largest: float, full: float = math.inf) -> None:
        rows = len(marks)
        self._marks = marks
        self._marked = np.zeros((rows, marks.shape[1] + 1), np.int64)
        octaves = math.ceil(math.log2(largest)) - LOWEST_POWER
        self._memes = memes
        self._full = float(full)
        # Beside the octaves, there are bins for 0, for all below the lowest octave, and for `full`.
        self._counts = np.zeros((rows, 3 + octaves * 2**BIN_BITS), np.int64)
        self._sums = np.zeros((BATCHES, rows, _SUMS))
        self._extremes = np.tile([math.inf, 0.0], (rows, 1))

    def add(self, rows: Integers, turns: Integers, values: Floats) -> None:
        """Record `values[i]` at the age `rows[i]`, for the meme whose turn is `turns[i]`.

        Turns run from 0 to `memes`. Memes may depend on each other only if their turns are close.
        """
        arrays = self._counts, self._sums, self._extremes, self._marks, self._marked
        bits = values.view(np.int64)
        _add(*arrays, rows, turns, values, bits, BATCHES / self._memes, self._full)

    def packed(self) -> Packed:
        places = np.flatnonzero(self._counts)
        batches = np.flatnonzero(self._sums[:, 0, 0])
        counts = self._counts.ravel()[places]
        return Packed(places, counts, batches, self._sums[batches], self._extremes, self._marked)

    def merge(self, other: Packed) -> None:
        self._counts.ravel()[other.places] += other.counts
        self._marked += other.marked
        sums = self._sums[other.batches]
        shift = np.where(sums[..., 0] > 0, sums[..., _SHIFT], other.sums[..., _SHIFT])
        sums += _shifted(other.sums, shift)
        sums[..., _SHIFT] = shift
        self._sums[other.batches] = sums
        np.minimum(self._extremes[:, 0], other.extremes[:, 0], out=self._extremes[:, 0])
        np.maximum(self._extremes[:, 1], other.extremes[:, 1], out=self._extremes[:, 1])

    def binned(self, rows: Integers, *, whole: bool, dependent: bool) -> Binned:
        """The finished tally, with the ages in the order of `rows`."""
        sums = self._sums[self._sums[:, 0, 0] > 0]
        sizes = sums[..., 0]
        origin = sums[0, :, _SHIFT]
        mean = origin + _shifted(sums, origin)[..., 1].sum(axis=0) / self._memes
        central = _shifted(sums, mean)
        average = central.sum(axis=0) / self._memes
        variance = np.maximum(average[:, 2], 0)

        def error(column: int, spread: Floats) -> Floats:
            """Of the average of a column, whose variance from meme to meme is `spread`."""
            if dependent and len(sums) > 1:
                deviations = central[..., column] / sizes - average[:, column]
                spread = _with_dependence(spread, (sizes * deviations**2).sum(axis=0), len(sums))
            return np.sqrt(np.maximum(spread, 0) / self._memes)

        def share(column: int) -> Floats:
            chance = average[:, column]
            return np.column_stack([chance, error(column, chance * (1 - chance))])[rows]

        std = np.sqrt(variance)
        variance_error = error(2, average[:, 4] - variance**2)
        std_error = variance_error / np.where(std > 0, 2 * std, 1)
        bins = np.flatnonzero(self._counts[:, :-1].any(axis=0))
        return Binned(
            whole=whole,
            bins=bins,
            counts=self._counts[np.ix_(rows, bins)],
            full=self._counts[rows, -1],
            extremes=self._extremes[rows],
            marks=self._marks[rows],
            above_marks=np.cumsum(self._marked[rows, :0:-1], axis=1)[:, ::-1],
            mean=np.column_stack([mean, error(1, variance)])[rows],
            std=np.column_stack([std, std_error])[rows],
            positive=share(_POSITIVE),
            inside=share(_INSIDE),
        )


def _with_dependence(spread: Floats, scatter: Floats, batches: int) -> Floats:
    """The variance by batch means, where the batches scatter more than independent memes would."""
    limit = special.chdtri(batches - 1, _DEPENDENCE_LEVEL)
    return np.where(scatter > limit * spread, scatter / (batches - 1), spread)


def _shifted(sums: Floats, shift: Floats) -> Floats:
    """The same sums about a new shift, by the binomial theorem."""
    gap = sums[..., _SHIFT] - shift
    moved = sums.copy()
    for power in range(1, 5):
        for lower in range(power):
            moved[..., power] += math.comb(power, lower) * sums[..., lower] * gap ** (power - lower)
    moved[..., _SHIFT] = shift
    return moved


@kernel
def _add(
    counts: Integers,
    sums: Floats,
    extremes: Floats,
    marks: Floats,
    marked: Integers,
    rows: Integers,
    turns: Integers,
    values: Floats,
    bits: Integers,
    batches_per_meme: float,
    full: float,
) -> None:
    # The leading `bits` of a positive float are its octave and its place within the octave.
    below_lowest = ((_EXPONENT_BIAS + LOWEST_POWER) << BIN_BITS) - 2
    last = counts.shape[1] - 1
    for index in range(values.size):
        row = rows[index]
        value = values[index]
        batch = min(int(turns[index] * batches_per_meme), BATCHES - 1)
        if sums[batch, row, 0] == 0:
            sums[batch, row, _SHIFT] = value
        gap = value - sums[batch, row, _SHIFT]
        sums[batch, row, 0] += 1
        sums[batch, row, 1] += gap
        sums[batch, row, 2] += gap * gap
        sums[batch, row, 3] += gap * (gap * gap)
        sums[batch, row, 4] += (gap * gap) * (gap * gap)
        place = 0
        if value > 0:
            sums[batch, row, _POSITIVE] += 1
            place = last
            if value != full:
                sums[batch, row, _INSIDE] += 1
                place = ((bits[index] - 1) >> (_FRACTION_BITS - BIN_BITS)) - below_lowest
                place = min(max(place, 1), last - 1)
                extremes[row, 0] = min(extremes[row, 0], value)
                extremes[row, 1] = max(extremes[row, 1], value)
                if marks.size:
                    marked[row, count_below(marks[row], value)] += 1
        counts[row, place] += 1
