"""The answer or its witness as it is stepped along a leg, and what it leaves on record."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.leg import Leg, Track
from fpsolver._methods.diffusion.space.scheme import Scheme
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


class Order(NamedTuple):
    """For a step from `time` to `end`, with a rate of decay that is factored out."""

    time: float
    end: float
    decay_rate: float
    stopping: Stopping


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

    def steps(self, orders: list[Order]) -> Iterator[Step]:
        """Each step from where the traveller is by then. Their schemes are assembled at once."""
        rule = self.rule
        stages = rule.nodes.size
        count, size = self.modes.shape
        is_constant = self.leg.is_constant
        whole = self.leg.constant_schemes[self.role] if is_constant else self._schemes(orders)
        passes = 1 if is_constant else _USUAL_ITERATIONS
        for index, (time, end, decay_rate, stopping) in enumerate(orders):
            self.effort.spend(rule.poles.size, count, size, passes, is_compiled=self.is_compiled)
            scheme = whole
            if not is_constant and len(orders) > 1:
                scheme = whole.during(slice(index * stages, (index + 1) * stages))
            given = scheme, rule, self.modes, end - time, decay_rate * (end - time)
            if self.is_compiled:
                yield compiled_step(*given, stopping, self._room)
            else:
                yield plain_step(*given) if is_constant else iterated_step(*given, stopping)

    def _schemes(self, orders: list[Order]) -> Scheme:
        shares = self.rule.nodes[:-1].tolist()
        times = []
        reading = []
        for time, end, *_ in orders:
            inner = [time + share * (end - time) for share in shares]
            times.append([time, *inner, end])
            reading += [*inner, max(end * (1 - SAME_TIME), inner[-1])]  # it may jump at the end
        slopes = self.rule.derivative
        return self.leg.changing_scheme(self.role, np.array(times), np.array(reading), slopes)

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
