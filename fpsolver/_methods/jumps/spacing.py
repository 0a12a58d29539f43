"""The cell sizes of a leg at level 0, where each source of error gives about 1e-4.

The numbers here were measured. They set the cost; only the error estimate decides the answer.
"""

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.jumps import extent, stencils
from fpsolver._methods.jumps.frame import Frame
from fpsolver._methods.jumps.mesh import Spacing
from fpsolver._methods.jumps.track import WIDE, Track

# Far from any peak, in z. The tails fall as e^(−αz), so a larger α needs smaller cells.
_WIDEST = 0.92
_WIDEST_POWER = -0.6  # of α
_IN_DRIFT = 0.62  # where the bulk drifts far with little noise to damp its ripples
_LONG_DRIFT = 15.0  # in z
# Without jumps up, σ comes from ever farther out on the flank once κt has passed _SPREADING.
_ON_FLANK = 0.6  # of the widest
_SPREADING = 0.3
# An error in a rate is multiplied by the e-folds of decay. The sizes above allow for this many.
_USUAL_FOLDS = 20.0
MOST_FOLDS = 600.0  # after which survival is reported as 0

# At a peak, in its widths. Its spectrum falls as e^(−k^α), so a smaller α needs smaller cells.
_AT_PEAK = 2.0
_SPECTRUM_FOLDS = 4.0
_FLANKS = np.linspace(-3.5, 3.5, 7)[:, None]  # the widths about the mode that get those cells
_TRAVEL_POWER = -0.1  # errors add up along the way, and fall with about the tenth power of the size
_POINTS = 4  # at which the size is bounded, in each of the widest cells
_MOST_POINTS = 20_000  # a mesh that needs more is refused anyway


def travel(centres: Floats, widths: Floats) -> Floats:
    """The widths that a peak has moved by at each time, for as long as it is narrow."""
    moves = np.abs(np.diff(centres)) * 2 / (widths[1:] + widths[:-1])
    narrow = np.minimum(widths[1:], widths[:-1]) < WIDE
    return np.append(0.0, np.cumsum(np.where(narrow, moves, 0)))


def across(
    track: Track,
    frame: Frame,
    ends: tuple[float, float],
    centres: Floats,
    widths: Floats,
    duration: float,
) -> Spacing:
    """The spacing between two offsets from the frame, for a peak that passes through `centres`."""
    even, widest = _background(track, frame, ends, duration)
    points, sizes = _peaks(track, frame, centres, widths)
    inside = (points > ends[0]) & (points < ends[1])
    return Spacing.at_most(np.append(even, points[inside]), np.append(widest, sizes[inside]))


def _background(
    track: Track, frame: Frame, ends: tuple[float, float], duration: float
) -> tuple[Floats, Floats]:
    process = track.process
    size = _WIDEST * process.alpha**_WIDEST_POWER
    if not process.jumps_up and process.rate * track.times[-1] > _SPREADING:
        size *= _ON_FLANK
    even = np.linspace(*ends, int(min(_POINTS * (ends[1] - ends[0]) / size, _MOST_POINTS)))
    sizes = np.full(even.size, size)
    if frame.speed == 0 and process.jumps_up:
        clan = extent.log_clans(process, process.retweet_rate, track.times[-1])
        stop = max(float(clan), track.path[-1]) - frame.start
        if stop < -_LONG_DRIFT:
            sizes[(even > stop) & (even < 0)] = min(size, _IN_DRIFT)
    folds = np.clip(process.decay_bound * duration, _USUAL_FOLDS, MOST_FOLDS)
    return even, sizes * (_USUAL_FOLDS / folds) ** (1 / (stencils.WIDTH - 1))


def _peaks(track: Track, frame: Frame, centres: Floats, widths: Floats) -> tuple[Floats, Floats]:
    way = travel(centres, widths)
    # Besides the track's own times, one peak for each width of the way.
    stations = np.arange(min(way[-1], _MOST_POINTS))
    peaks = np.append(centres, np.interp(stations, way, centres))
    scales = np.append(widths, np.exp(np.interp(stations, way, np.log(widths))))
    if frame.speed == 0:
        places, their_widths = track.landmarks
        peaks = np.append(peaks, places - frame.start)
        scales = np.append(scales, their_widths)
    narrow = scales < WIDE
    size = _AT_PEAK * _SPECTRUM_FOLDS ** (-1 / track.process.alpha) * (1 + way[-1]) ** _TRAVEL_POWER
    points = peaks[narrow] + _FLANKS * scales[narrow]
    return points.ravel(), np.tile(size * scales[narrow], _FLANKS.size)
