"""The answer or its witness as it is stepped along a leg, and what it leaves on record."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.leg import Leg, Track
from fpsolver._methods.diffusion.time.changes import SAME_TIME
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._methods.diffusion.time.radau import (
    Radau,
    Step,
    Stopping,
    compiled_step,
    iterated_step,
    plain_step,
)

_STRAIN_SHOWS_FROM = 0.1  # of the time to the next output; a point start is unresolved before
_USUAL_ITERATIONS = 4
_MOST_HISTORY = 400  # steps that are kept to show the strain, thinned evenly


@dataclass
class Traveller:
    leg: Leg
    role: int
    rule: Radau
    modes: Floats
    effort: Effort
    is_compiled: bool
    lost: Floats = field(default_factory=lambda: np.zeros(3))
    leak: Floats = field(default_factory=lambda: np.zeros(3))
    occupation: Floats | float = 0.0
    history: list[tuple[float | None, Floats]] = field(default_factory=list)
    # Each step that holds outputs, with what was lost before it and had leaked after it.
    kept: list[tuple[Floats, ...]] = field(default_factory=list)
    shares: list[Floats] = field(default_factory=list)  # of those steps, at their outputs

    @cached_property
    def _room(self) -> Complexes:
        """Kept from step to step, as fresh memory costs more than the arithmetic in it."""
        count, size = self.modes.shape
        return np.empty((self.rule.poles.size, count, size + 2, size + 2), complex)

    def step(self, time: float, end: float, decay_rate: float, stopping: Stopping) -> Step:
        """The step from `time` to `end`, which is not yet taken."""
        rule = self.rule
        duration = end - time
        decay = decay_rate * duration
        passes = 1 if self.leg.is_constant else _USUAL_ITERATIONS
        count, size = self.modes.shape
        self.effort.spend(rule.poles.size, count, size, passes, is_compiled=self.is_compiled)
        if self.leg.is_constant:
            scheme = self.leg.constant_schemes[self.role]
        else:
            times = time + duration * rule.nodes
            reading = times.copy()
            times[-1] = end
            reading[-1] = max(end * (1 - SAME_TIME), times[-2])  # a coefficient may jump at the end
            z = rule.derivative / duration
            scheme = self.leg.changing_scheme(self.role, time, times, reading, z)
        if self.is_compiled:
            return compiled_step(scheme, rule, self.modes, duration, decay, stopping, self._room)
        if self.leg.is_constant:
            return plain_step(scheme, rule, self.modes, duration, decay)
        return iterated_step(scheme, rule, self.modes, duration, decay, stopping)

    def take(self, step: Step, shares: Floats, survival: float) -> None:
        """Move on by `step`, with outputs at these `shares` of it. So many survive before it."""
        modes, lost = step.end(self.rule)
        self.leak = self.leak + np.abs(lost) / survival
        if shares.size:
            self.kept.append((*step, self.lost, self.leak))
            self.shares.append(shares)
        self.modes = modes.reshape(self.modes.shape)
        self.lost = self.lost + lost

    def remember(self, weight: float, progress: float, negligible: float | None) -> None:
        """Keep what shows where the mesh is strained."""
        self.occupation = self.occupation + weight * self.modes
        if progress > _STRAIN_SHOWS_FROM:
            if len(self.history) == _MOST_HISTORY:
                del self.history[::2]
            self.history.append((negligible, self.modes))

    def track(self) -> Track:
        """Outputs that were not reached come after the last survivor is gone."""
        rows = self.leg.times.size + 1
        modes = np.zeros((rows, *self.modes.shape))
        modes[-1] = self.modes
        lost = self.lost[None].repeat(rows, axis=0)
        leak = self.leak[None].repeat(rows, axis=0)
        rates = np.zeros(lost.shape)
        if self.kept:
            counts = [shares.size for shares in self.shares]
            *steps, before, leaked = (
                np.array(parts).repeat(counts, axis=0) for parts in zip(*self.kept, strict=True)
            )
            reached = slice(sum(counts))
            found, since, rates[reached] = Step(*steps).at(self.rule, np.concatenate(self.shares))
            modes[reached] = found.reshape(-1, *self.modes.shape)
            lost[reached] = before + since
            leak[reached] = leaked
        return Track(modes, lost, rates, leak, self.occupation + 0 * self.modes, self.history)
