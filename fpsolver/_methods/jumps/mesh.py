"""A mesh in z = ln(s/(1 − s)) that is fine across the peak and even in z far from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from fpsolver._core.types import Floats
from fpsolver._methods.jumps.track import Window

_FLANK = 8.0  # beyond this many widths from the centre, cells thin out …
_THINNING = 0.6  # … by this fraction
# Further down, only jumps that scale with s are left, and their powers of s would underflow.
_DEEPEST_CENTRE = -150.0
_LARGEST_OFFSET = 200.0


def fits_floats(window: Window, scale_free: bool) -> bool:
    """Whether the rates can be computed. If they are `scale_free`, any centre will do."""
    offset = max(-window.lowest, window.highest)
    return offset < _LARGEST_OFFSET and (scale_free or window.centre > _DEEPEST_CENTRE)


def extent(window: Window) -> float:
    """The length of the window in the coordinate in which the cells are equal."""
    low, high = _stretch(np.array([window.lowest, window.highest]), window)
    return float(high - low)


@dataclass(frozen=True)
class Mesh:
    """Points at half-cell steps: the even ones are edges, and the odd ones are nodes."""

    window: Window
    cells: int

    @cached_property
    def offsets(self) -> Floats:
        """z − centre."""
        window = self.window
        _, width, lowest, highest, _ = window
        table = np.linspace(np.arcsinh(lowest / width), np.arcsinh(highest / width), 400)
        known = _stretch(width * np.sinh(table), window)
        wanted = np.linspace(known[0], known[-1], 2 * self.cells + 1)
        offsets: Floats = width * np.sinh(np.interp(wanted, known, table))
        for _ in range(3):
            offsets -= (_stretch(offsets, window) - wanted) / _slope(offsets, window)
        return offsets

    @cached_property
    def shares(self) -> tuple[Floats, Floats]:
        """s and 1 − s, both scaled up if s is near underflow."""
        z = max(self.window.centre, _DEEPEST_CENTRE) + self.offsets
        return special.expit(z), special.expit(-z)

    @cached_property
    def departures(self) -> Floats:
        """s/(s at the centre) − 1, without the cancellation."""
        departures: Floats = np.expm1(self.offsets) * self.shares[1]
        return departures

    @property
    def peak_width(self) -> float:
        """The window's width, in the unit of `departures`."""
        return self.window.width * float(special.expit(-self.window.centre))

    def position(self, z: Floats) -> Floats:
        """The number of cells below z, with its fraction."""
        window = self.window
        stretched = _stretch(np.append(window.lowest, z - window.centre), window)
        position: Floats = (stretched[1:] - stretched[0]) * self.cells / extent(window)
        return position

    def crossing(self, velocity: Floats, motion: Window) -> Floats:
        """The cells passed in unit time at each edge, by a point whose z has that `velocity`."""
        edges, width = self.offsets[::2], self.window.width
        slope = _slope(edges, self.window)
        widening = (1 / self.window.far - slope) * edges * motion.width / width
        ends = widening[[0, -1]] + slope[[0, -1]] * [motion.lowest, motion.highest]
        sliding = np.linspace(ends[0], ends[1], edges.size)
        passed: Floats = slope * (velocity - motion.centre) + widening - sliding
        return passed * self.cells / extent(self.window)


def _stretch(x: Floats, window: Window) -> Floats:
    far, width = window.far, window.width
    return x / far + np.arcsinh(x / width) - _THINNING * np.arcsinh(x / (_FLANK * width))


def _slope(x: Floats, window: Window) -> Floats:
    far, width = window.far, window.width
    return 1 / far + 1 / np.hypot(x, width) - _THINNING / np.hypot(x, _FLANK * width)
