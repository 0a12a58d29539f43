"""The times at which something changes suddenly: a coefficient, an end, or the domain closing."""

import contextlib
import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from fpsolver._core.extremes import smallest
from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.space.corners import corners
from fpsolver._problem.equation import FokkerPlanck

# So many samples over the span miss no pulse that is longer than their spacing.
SAMPLES_FOR_PULSES = 300
SAMPLES_FOR_ENDS = 120  # each sample of an end costs as much, and few ends twitch
_SAMPLES_IN_A_PIECE = 15  # of those, over which the search has its own as close together
_BLOCK = 6  # samples. Two blocks make one difference, which is small if the values are smooth.
_DIFFERENCE = np.diff(np.eye(2 * _BLOCK), 2 * _BLOCK - 1).reshape(2, _BLOCK)
_EARLIEST = 1e-32  # of the span; a function may be singular at time 0
# A jump is found to within this share of its time, and this far from it an end is on one side.
SAME_TIME = 1e-13
_BESIDE = 2 * SAME_TIME
_JUMP = 1e-9  # of the distance that an end travels; less is taken for motion
_SMOOTH_RATIO = 4.0  # of one move to the one before
_MEETING_SHARES = np.linspace(0, 1, 129)  # of the span
_MET = 1e-3  # of the widest domain: ends this close, and then undefined, have met


def sudden_changes(
    sampled: Callable[[Floats], Floats], given: Floats, horizon: float, limit: float, samples: int
) -> Floats:
    """The `given` times below `horizon`, and those at which the values are not smooth.

    `sampled` gives a row of values for each of some times.
    """
    given = given[(given > 0) & (given < horizon)]
    found = []
    for begin, end in pairwise([0.0, *given.tolist(), horizon]):
        found += _corners_between(sampled, begin, end, limit, samples * (end - begin) / horizon)
    if not found:
        return given
    times = np.union1d(given, snapped(np.array(found), np.append(given, horizon)))
    return times[(times > 0) & (times < horizon)]


def _corners_between(
    sampled: Callable[[Floats], Floats], begin: float, end: float, limit: float, samples: float
) -> list[float]:
    """Even samples are the fewest that can show that there are none."""
    count = _BLOCK * max(2, math.ceil((samples + 1) / _BLOCK))
    times = begin + np.arange(count) * ((end - begin) / (count - 1))
    times[0] = math.nextafter(begin, end) if begin else _EARLIEST * end
    times[-1] = math.nextafter(end, begin)
    even = sampled(times)
    typical = np.abs(even[1:-1]).max(axis=0)  # a value may be singular on either end
    halves = _DIFFERENCE @ even.reshape(-1, _BLOCK, typical.size)
    if not np.count_nonzero(np.abs(halves[:-1, 0] + halves[1:, 1]) > limit * typical):
        return []

    def by_piece(times: Floats) -> Floats:
        return sampled(times.ravel()).T.reshape(-1, *times.shape)

    def scale(values: Floats, _widths: Floats) -> Floats:
        sizes: Floats = np.abs(values).max(axis=-1) + typical[:, None]
        return sizes

    edges = np.linspace(begin, end, math.ceil(samples / _SAMPLES_IN_A_PIECE) + 1)
    return list(corners(by_piece, edges, scale, limit))


def snapped(times: Floats, exact: Floats) -> Floats:
    """`times`, with the `exact` ones in the place of those that cannot be told from them."""
    if not times.size:
        return times
    nearest = exact[np.searchsorted((exact[1:] + exact[:-1]) / 2, times)]
    return np.unique(np.where(np.abs(nearest - times) <= SAME_TIME * times, nearest, times))


def domains(equation: FokkerPlanck, times: Floats) -> Floats:
    """A row of the two ends for each time."""
    ends = np.empty((times.size, 2))
    moments = times.tolist()
    for side, end in enumerate(equation.ends):
        ends[:, side] = end.position.over(moments) if callable(end.position) else end.position
    return ends


def within(begin: float, end: float) -> tuple[float, float]:
    """The first and the last time of a span at which an end has not jumped."""
    return begin * (1 + _BESIDE), end * (1 - _BESIDE)


def nearest_before_jump(equation: FokkerPlanck, beside: float, bound: float) -> float:
    """`bound`, if the ends go on smoothly to there from the time `beside` it, and stay apart."""
    if beside == bound:
        return bound
    try:
        further, near, last = domains(equation, np.array([2 * beside - bound, beside, bound]))
    except ValueError:  # the ends need not be defined once they have met
        return beside
    usual = np.abs(near - further) + np.spacing(np.abs(near))
    has_jumped = (np.abs(last - near) > _SMOOTH_RATIO * usual).any()
    is_open = last[1] - last[0] > _SMOOTH_RATIO * usual.sum() + (near[1] - near[0]) / 2
    return bound if (is_open or np.isinf(last).any()) and not has_jumped else beside


def jumps(equation: FokkerPlanck, stops: Floats, horizon: float) -> Floats:
    """Those of the `stops` at which an end jumps."""
    if not stops.size:
        return stops
    moving = [end.moves for end in equation.ends]
    before = domains(equation, stops * (1 - _BESIDE))[:, moving]
    after = domains(equation, stops * (1 + _BESIDE))[:, moving]
    outer = domains(equation, np.array(within(0.0, horizon)))[:, moving]
    travel = np.ptp(np.vstack([before, after, outer]), axis=0)
    times: Floats = stops[(np.abs(after - before) > _JUMP * travel).any(axis=1)]
    return times


def meeting_time(equation: FokkerPlanck, horizon: float) -> float:
    """The first time at which the domain is empty, or infinity if that is after `horizon`."""
    lower, upper = equation.domain(0.0)
    if not equation.moves or math.isinf(upper - lower):
        return math.inf

    def is_open(time: float) -> bool:
        try:
            lower, upper = equation.domain(time)
        except ValueError:  # as the root of the time that is left would be
            return False
        return lower < upper

    times = horizon * _MEETING_SHARES
    if equation.breakpoints:
        times = np.union1d(times, np.minimum(equation.breakpoints, horizon))
    with contextlib.suppress(ValueError):
        lowers, uppers = domains(equation, times).T
        if smallest(uppers - lowers) > 0:
            return math.inf
    for before, after in pairwise(times.tolist()):
        if not is_open(after):
            while before < (middle := (before + after) / 2) < after:
                before, after = (middle, after) if is_open(middle) else (before, middle)
            if np.diff(equation.domain(before))[0] > _MET * (upper - lower):
                equation.domain(after)  # raises, unless the ends have jumped across each other
            return float(after)
    return math.inf
