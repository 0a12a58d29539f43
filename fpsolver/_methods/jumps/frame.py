"""How the origin of a mesh moves in z."""

from dataclasses import dataclass

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.jumps.process import JumpProcess


@dataclass(frozen=True)
class Frame:
    """An origin at `start` at time 0 of its leg.

    It moves at a steady `speed`, or rides on the drift if that is None.
    """

    process: JumpProcess
    start: float
    speed: float | None

    @property
    def rides(self) -> bool:
        return self.speed is None

    def origin(self, times: Floats) -> Floats:
        if self.speed is None:
            return self.process.drifted(self.start, times)
        return self.start + self.speed * times

    def drift_speed(self, time: float) -> float:
        """How fast the drift moves z at the origin."""
        origin = self.origin(np.array(time))
        return float(abs(self.process.growth - self.process.loss * np.exp(origin)))

    def speeds(self, origins: Floats, offsets: Floats) -> Floats:
        """The speed of the drift, as the frame sees it."""
        process = self.process
        if self.speed is None:
            # The drift can move a peak by 10⁹ widths, so the two speeds are not subtracted.
            return -process.loss * np.exp(origins) * np.expm1(offsets)
        return process.growth - self.speed - process.loss * np.exp(origins + offsets)
