"""Functions of time that drive a problem, with their integrals in closed form."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np


@dataclass(frozen=True)
class Signal:
    """A level that steps at the `jumps`, plus a sine wave."""

    levels: tuple
    jumps: tuple = ()
    amplitude: float = 0.0
    frequency: float = 1.0
    phase: float = 0.0

    @cached_property
    def _steps(self):
        return list(zip(self.jumps, np.diff(self.levels).tolist(), strict=True))

    def __call__(self, t):
        level = self.levels[0]
        for jump, step in self._steps:
            level = level + step * (t >= jump)
        return level + self.amplitude * np.sin(self.frequency * t + self.phase)

    def integral(self, t):
        total = self.levels[0] * t
        for jump, step in self._steps:
            total = total + step * np.maximum(t - jump, 0)
        half = self.frequency * t / 2
        return total + 2 * self.amplitude / self.frequency * np.sin(half + self.phase) * np.sin(
            half
        )


def jump_times(draw, last):
    """None, or up to three that are at least a twentieth of the span apart."""
    slots = draw.random.choice(np.arange(1, 10), draw.choice(0, 0, 1, 2, 3), replace=False)
    return tuple(last * (slot + draw.uniform(-0.25, 0.25)) / 10 for slot in sorted(slots.tolist()))


def signal(draw, last, low, high, jumps=()):
    """Between `low` and `high`: steps if there are jumps, or else up to five waves."""
    if jumps:
        return Signal(tuple(draw.uniform(low, high) for _ in range(len(jumps) + 1)), jumps)
    level = draw.uniform(0.75 * low + 0.25 * high, 0.25 * low + 0.75 * high)
    amplitude = draw.uniform(0.2, 1) * min(level - low, high - level)
    return Signal((level,), (), amplitude, draw.scale(1, 30) / last, draw.uniform(0, 2 * np.pi))
