"""The counts and the accuracy for which a law of retweets is computed."""

import math

import numpy as np

from fpsolver._core.types import Integers

MAX_RETWEETS = 10**15  # floats hold every whole number up to here
CHECKED_RETWEETS = 10**6  # a law is checked this far when it is made, and beyond on demand

TOLERANCE = 1e-5
FLOOR = 1e-6  # an error is relative to the larger of this and the tail probability
RESOLVED = 100 * TOLERANCE * FLOOR  # a smaller tail probability may be over 1 % wrong

_POINTS_PER_DECADE = 20  # enough for a smooth curve on logarithmic axes


def log_spaced(largest: int) -> Integers:
    """0, then whole numbers from 1 to `largest`, twenty to a decade."""
    size = 1 + round(_POINTS_PER_DECADE * math.log10(max(largest, 2)))
    steps = np.geomspace(1, max(largest, 1), size)
    return np.unique(np.append(0, steps.round())).astype(np.int64)
