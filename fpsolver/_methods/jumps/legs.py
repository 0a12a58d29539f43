"""The course of a solve: a few legs in time, each with one mesh and one frame.

Most solves have one leg, on a mesh at rest. A peak that drifts by many times its width would need
too many cells there, so the mesh rides with it until it has widened or stopped.
"""

from dataclasses import dataclass

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.jumps import extent, spacing
from fpsolver._methods.jumps.frame import Frame
from fpsolver._methods.jumps.mesh import Spacing
from fpsolver._methods.jumps.track import Track

# The widths that a peak may travel across a mesh at rest: for the least time, and the fewest cells.
LONG_TRAVEL = 80.0
SHORT_TRAVEL = 8.0

_TRAVEL_AFTER_RIDE = 16.0  # less, as a ride that is under way needs few steps to go on
_WIDENING = 100.0  # after which a peak gets a new mesh, as fine cells slow the riding steps
_LAST_FOLDS = 5.0  # of the drift: to ride through so few costs less than one more mesh
_LONGEST_RIDE = 25.0  # in z. A riding mesh is longer by that much, as s = 1 must stay on it
_FLANK_WAVES = 3.0  # the radians in a width, of the shortest wave that a peak is made of
_SMALL_ORDER = 1e-6  # the moment of this order grows by this times the mean speed of ln s


@dataclass(frozen=True)
class Leg:
    """The time from `begin` to `end`.

    Attributes:
        ceiling: The z above which there is nothing at its beginning.
        pace: The fastest rate at which the density changes on its mesh, from the first age on.
    """

    begin: float
    end: float
    frame: Frame
    spacing: Spacing
    ceiling: float
    pace: float


class Course:
    """Meshes that leave out e^(−folds) of the survivors, with `margins` in z below and above."""

    def __init__(self, track: Track, folds: float, margins: Floats, longest_travel: float) -> None:
        self._track = track
        self._longest_travel = longest_travel
        self._travel_left = min(longest_travel, _TRAVEL_AFTER_RIDE)
        self._lowest = extent.lowest(track, folds) - margins[0]
        self._highest = extent.highest(track, folds) + margins[1]
        # Without jumps up, the equation is the same at every z that is well clear of s = 1.
        widths = np.minimum(track.widths_by(track.first), 1)
        still_to_come = np.maximum.accumulate((self._highest - np.log(widths))[::-1])[::-1]
        self._clear = (still_to_come < -folds) & (not track.process.jumps_up)

    def legs(self, last: float) -> list[Leg]:
        """The legs up to the `last` age."""
        times = self._track.times
        legs = []
        begin = 0
        while begin < times.size - 1:
            end, speed = self._next(begin)
            until = last if end == times.size - 1 else float(times[end])
            legs.append(self._leg(begin, end, speed, until))
            begin = end
        return legs

    def _next(self, begin: int) -> tuple[int, float | None]:
        """The index of the time at which the next leg ends, and the speed of its frame."""
        track = self._track
        stop = track.times.size - 1
        if self._clear[begin]:
            scatter = float(track.process.small_share_exponent(np.array(_SMALL_ORDER)))
            return stop, track.process.growth + scatter / _SMALL_ORDER
        cleared = int(np.argmax(self._clear))
        if self._clear[-1] and track.path[cleared] - track.path[-1] > _LONGEST_RIDE:
            stop = cleared
        travel = spacing.travel(track.centres, self._widths(begin, stop))
        if travel[stop] - travel[begin] <= (self._travel_left if begin else self._longest_travel):
            return stop, 0.0
        return self._end_of_ride(begin, stop), None

    def _end_of_ride(self, begin: int, stop: int) -> int:
        """The index of the time, up to `stop`, at which another mesh is worth its making."""
        track = self._track
        span = slice(begin + 1, stop + 1)
        travel = spacing.travel(track.centres, track.widths)
        slowed = travel[stop] - travel[span] <= self._travel_left
        far = np.abs(track.path[span] - track.path[begin]) > _LONGEST_RIDE
        widths = self._widths(begin, stop)[span]
        widened = widths > _WIDENING * np.minimum.accumulate(widths)
        left = track.times[stop] - track.times[span]
        brief = (left < track.times[span]) & (left * track.process.decay_bound < _LAST_FOLDS)
        ends = ((slowed | far | widened) & ~brief) | self._clear[span]
        ends[-1] = True
        return begin + 1 + int(np.argmax(ends))

    def _leg(self, begin: int, end: int, speed: float | None, until: float) -> Leg:
        track = self._track
        span = slice(begin, end + 1)
        since = float(track.times[begin])
        elapsed = track.times[span] - since
        frame = Frame(track.process, float(track.path[begin]), speed)
        origins = frame.origin(elapsed)
        centres = track.centres[span] - origins
        widths = self._widths(begin, end)[span]
        lowest = float((self._lowest[span] - origins).min())
        highest = float((self._highest[span] - origins).max())
        cells = spacing.across(track, frame, (lowest, highest), centres, widths, until - since)

        asked = track.times[span] >= min(track.first, track.times[end])
        speeds = spacing.travel(centres, widths)[1:] / elapsed[1:]
        pace = max(track.process.decay_bound, _FLANK_WAVES * float(speeds[asked[1:]].max()))
        ceiling = float(self._highest[begin]) if self._clear[begin] else np.inf
        return Leg(since, until, frame, cells, ceiling, pace)

    def _widths(self, begin: int, end: int) -> Floats:
        """What a leg must resolve, which includes all that it is handed or hands on."""
        track = self._track
        return track.widths if begin else track.widths_by(min(track.first, track.times[end]))
