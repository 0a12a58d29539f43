"""The minimum of a costly function of one variable, from as few values as will do.

SciPy's bounded search forgets the values that bracket the minimum, and closes in on an end by
golden sections alone. Here a cubic through the nearest known values proposes each step.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import interpolate

_STEP = 3e-5  # the accuracy of the minimum's place
_NO_GAIN = 1e-7  # below the round-off of a log-likelihood
_PROBE = 0.01  # a step that brings a point near enough to trust the cubic
_TRUSTED_SPREAD = 1e-3  # the cubic's slope is wrong by about a twentieth of this
# Beyond this much above a rival, a minimum is sought only to this share of the rest.
_NEAR_RIVAL = 10
_ROUGH = 0.01
_GOLDEN = (3 - math.sqrt(5)) / 2


def descend(loss: Callable[[float], float], scan: list[float], rival: float = math.inf) -> float:
    """The minimum beside the best point of `scan`. The loss is inf where it cannot be computed.

    A minimum that is far above the loss of a `rival` is of little interest, and is found roughly.
    """
    known = {x: loss(x) for x in scan}
    steps = [math.inf, math.inf]
    while True:
        best = min(known, key=known.__getitem__)
        low = max((x for x in known if x < best), default=best)
        high = min((x for x in known if x > best), default=best)
        wider = max(low - best, high - best, key=abs)
        if abs(wider) <= 2 * _STEP or known[best] == math.inf:
            return best
        slack = _ROUGH * (known[best] - rival - _NEAR_RIVAL)
        sides = [known[x] - known[best] for x in (low, high) if x != best and known[x] < math.inf]
        if sides and max(sides) < slack:
            return best
        step = _GOLDEN * wider
        near = sorted((x for x in known if known[x] < math.inf), key=lambda x: abs(x - best))[:4]
        if len(near) == 4 and max(known[low], known[high]) < math.inf:
            rises = {x - best: known[x] - known[best] for x in sorted(near)}
            proposed, gain = _lowest_of_cubic(rises, low - best, high - best)
            if gain < _ROUGH * slack:
                return best
            if abs(proposed) < _STEP or gain < _NO_GAIN:
                if math.prod(abs(offset) for offset in rises if offset) <= _TRUSTED_SPREAD:
                    return best
                step = math.copysign(min(_PROBE, abs(step)), step)
            elif (
                abs(proposed) < steps[-2] / 2
                and low + _STEP / 2 < best + proposed < high - _STEP / 2
            ):
                step = proposed
        steps.append(abs(step))
        known[best + step] = loss(best + step)


def _lowest_of_cubic(rises: dict[float, float], low: float, high: float) -> tuple[float, float]:
    """Where the cubic through `rises` is lowest between `low` and `high`, and how far below 0."""
    cubic = interpolate.CubicSpline(list(rises), list(rises.values()))
    turns = cubic.derivative().roots()
    offsets = np.append([0, low, high], turns[(low < turns) & (turns < high)])
    lowest = float(offsets[np.argmin(cubic(offsets))])
    return lowest, -float(cubic(lowest))
