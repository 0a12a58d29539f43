"""The counts that a fit uses, and the range in which they were recorded."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from analytics._core.retweets import MAX_RETWEETS
from fpsolver._core import checks
from fpsolver._core.types import Floats, Integers

_NODE_BITS = 11  # 1,024 nodes to an octave


@dataclass(frozen=True)
class Counts:
    """Distinct `values` from `minimum` to `maximum`, in order, that occur `repeats` times each."""

    values: Integers
    repeats: Integers
    minimum: int
    maximum: int | None
    too_small: int  # counts that were left out
    too_large: int

    @property
    def memes(self) -> int:
        return int(self.repeats.sum())

    @property
    def largest(self) -> int:
        return int(self.values[-1])

    def at_least(self, y: Integers) -> Integers:
        """How many counts are y or more."""
        from_each = np.append(np.cumsum(self.repeats[::-1])[::-1], 0)
        return np.asarray(from_each[np.searchsorted(self.values, y)])

    @cached_property
    def thinned(self) -> tuple[Integers, Floats]:
        """Nodes and weights that share each large count between its two neighbouring nodes.

        That interpolates ln P linearly, to about 10⁻⁷, and bounds the work for millions of counts.
        """
        spacing = np.int64(1) << np.maximum(np.frexp(self.values)[1] - _NODE_BITS, 0)
        offset = self.values % spacing
        upper = self.repeats * (offset / spacing)
        below = self.values - offset
        above = below + spacing * (offset > 0)
        nodes, places = np.unique(np.append(below, above), return_inverse=True)
        return nodes, np.bincount(places, np.append(self.repeats - upper, upper)).astype(float)


def tally(counts: ArrayLike, minimum: int, maximum: float | None) -> Counts:
    """Check the user's three arguments, and keep the counts within the range."""
    minimum = checks.integer("minimum", minimum, maximum=MAX_RETWEETS)
    top = None
    if maximum is not None and not (isinstance(maximum, float) and maximum == math.inf):
        top = checks.integer("maximum", maximum, maximum=MAX_RETWEETS)
        if top <= minimum:
            raise ValueError(
                f"maximum={top} leaves no counts to tell apart from minimum={minimum}: "
                "give a maximum above the minimum"
            )
    checks.warn_of_frequencies("counts", counts)
    given = checks.array("counts", counts)
    if given.ndim != 1 or given.size == 0:
        raise ValueError(
            f"counts={checks.shown(counts)}: give a flat list with the retweets of each meme"
        )
    values, repeats = np.unique(given, return_counts=True)
    wrong = (values < 0) | (values > MAX_RETWEETS) | (values != np.floor(values))
    if wrong.any():
        raise ValueError(
            f"counts holds {values[wrong][0]:g}: give whole numbers from 0 to {MAX_RETWEETS:g}"
        )
    small = values < minimum
    large = values > (math.inf if top is None else top)
    kept = ~small & ~large
    if small.all():
        raise ValueError(
            f"minimum={minimum} is above the largest count, {values[-1]:g}: give a smaller minimum"
        )
    if not kept.any():
        raise ValueError(
            f"no count lies from minimum={minimum} to maximum={top}, and the next is "
            f"{values[large][0]:g}: give a larger maximum"
        )
    return Counts(
        values=values[kept].astype(np.int64),
        repeats=repeats[kept],
        minimum=minimum,
        maximum=top,
        too_small=int(repeats[small].sum()),
        too_large=int(repeats[large].sum()),
    )
