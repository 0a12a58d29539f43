"""The sampled law of a count, screens or retweets, at each age."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats, Integers

# Bins are closed on the right. Bin 0 holds 0, bin 1 ends at 2^LOWEST_POWER, and each later octave
# is cut into 2^BIN_BITS equal bins. So whole numbers up to 256 have a bin each.
LOWEST_POWER = -16
BIN_BITS = 7

_COARSE_BINS_PER_OCTAVE = 4
_ROUNDING = 1e-13  # (n/N)·N may fall short of n by less than this
_LARGEST = 1e300  # leaves room for that correction


class Histogram(NamedTuple):
    """Counts of the memes with a value above 0, in logarithmic bins.

    `counts` and `density` have a row for each age, and `edges` has one entry more than a row.
    The density is a share of all memes, for each unit of the value.
    """

    edges: Floats
    counts: Integers
    density: Floats


def upper_edges(bins: Integers) -> Floats:
    """The largest value in each of `bins`."""
    octave, part = np.divmod(bins - 1, 2**BIN_BITS)
    return np.where(bins > 0, (1 + part / 2**BIN_BITS) * 2.0 ** (octave + LOWEST_POWER), 0.0)


@dataclass(frozen=True, eq=False)
class Binned:
    """Each array but `bins` has a row for each age, and each estimate a column for its error."""

    whole: bool
    bins: Integers  # those that hold a meme at some age
    counts: Integers
    full: Integers  # memes that hold every screen; they are in no bin
    extremes: Floats  # the least and the greatest binned value above 0
    marks: Floats  # further points, which resolve a peak that is too narrow for the bins
    above_marks: Integers  # the binned values above each
    mean: Floats
    std: Floats
    positive: Floats  # the share of memes with a value above 0
    inside: Floats  # the share of those that are not full either

    @property
    def memes(self) -> int:
        return int(self.counts[0].sum() + self.full[0])

    def above(self, values: Floats) -> Floats:
        """`above_row` for every age."""
        return np.array([self.above_row(row, values) for row in range(self.full.size)])

    def above_row(self, row: int, values: Floats) -> Floats:
        """How many memes exceed each of `values`, taking them as evenly spread within a bin."""
        values = np.clip(values, -1, _LARGEST) * (1 + _ROUNDING)
        if self.whole:
            values = np.floor(values)
        return np.where(values < 0, self.memes, np.interp(values, *self.knots(row)))

    def has_spread(self, row: int) -> bool:
        """Whether the binned values above 0 make a histogram, unlike a point of a density."""
        least, most = self.extremes[row]
        return bool(least < most or (least == most and self.std[row, 0] > 0))

    def inner_quantiles(self, row: int, shares: Sequence[float]) -> Floats:
        """Of the binned values above 0, to the nearest knot."""
        values, above = self.knots(row)
        passed = (above[0] - above) / (above[0] - above[-1])
        return values[np.searchsorted(passed, shares)]

    def exact_edges(self, row: int, wanted: Floats) -> Floats:
        """The nearest edges at which the tail is exact, and which take in all that are `wanted`."""
        used = self.bins[self.bins > 0]
        known = np.union1d(upper_edges(np.arange(used[0] - 1, used[-1] + 1)), self.marks[row])
        if self.whole:
            known = np.unique(np.floor(known))
        outer = np.searchsorted(known, wanted[[0, -1]]) - [1, 0]
        inner = np.searchsorted(known, wanted[1:-1], "right") - 1
        edges: Floats = known[np.unique(np.clip([*outer, *inner], 0, known.size - 1))]
        return edges

    def knots(self, row: int) -> tuple[Floats, Integers]:
        """The sorted values at which the tail is known exactly, and the memes above each."""
        used = (self.counts[row] > 0) & (self.bins > 0)
        if not used.any():
            return np.zeros(1), self.full[row : row + 1]
        least, most = self.extremes[row]
        lower = np.maximum(upper_edges(self.bins[used] - 1), np.nextafter(least, 0))
        upper = np.minimum(upper_edges(self.bins[used]), most)
        tails = np.cumsum(self.counts[row, used][::-1])[::-1]
        values = np.concatenate([lower, upper, self.marks[row]])
        values, first = np.unique(np.floor(values) if self.whole else values, return_index=True)
        above = np.concatenate([tails, tails[1:], [0], self.above_marks[row]])[first]
        return values, above + self.full[row]

    def histogram(self, unit: float = 1.0) -> Histogram:
        """The bins joined four to an octave, with the values counted in `unit`s."""
        stride = 2**BIN_BITS // _COARSE_BINS_PER_OCTAVE
        used = self.bins[self.bins > 0]
        if not used.size:
            used = np.array([1 - LOWEST_POWER * 2**BIN_BITS])  # the bin that ends at 1
        # Coarse bin j runs from the end of bin j·stride + 1 to the end of bin (j + 1)·stride + 1.
        coarse = (used - 2) // stride
        ends = np.arange(coarse[0], coarse[-1] + 2) * stride + 1
        edges = upper_edges(ends)
        if self.whole:
            edges = np.unique(np.floor(edges))
        below = np.pad(np.cumsum(self.counts, axis=1), [(0, 0), (1, 0)])
        counts = np.diff(below[:, np.searchsorted(upper_edges(self.bins), edges, "right")])
        # A whole number stands for those that round to it.
        edges = (edges + 0.5 * self.whole) / unit
        return Histogram(edges, counts, counts / self.memes / np.diff(edges))
