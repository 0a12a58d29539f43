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

    def pace(self, time: float) -> float:
        """About the e-folds in a unit of time by which the rates change on a mesh that rides."""
        process = self.process
        braking = process.loss * np.exp(self.origin(np.array(time)))
        # Without jumps up, the rates at small shares are all alike.
        return float(abs(process.jumps_up * process.growth - braking))

    def speeds(self, origins: Floats, offsets: Floats) -> Floats:
        """The speed of the drift, as the frame sees it."""
        process = self.process
        if self.speed is None:
            # The drift can move a peak by 10⁹ widths, so the two speeds are not subtracted.
            return -process.loss * np.exp(origins) * np.expm1(offsets)
        return process.growth - self.speed - process.loss * np.exp(origins + offsets)
