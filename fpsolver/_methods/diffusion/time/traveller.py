"""The answer or its witness as it is stepped along a leg, and what it leaves on record."""

from functools import partial
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats, Integers
from fpsolver._methods.diffusion.leg import Leg
from fpsolver._methods.diffusion.space.scheme import Scheme
from fpsolver._methods.diffusion.time import collocation
from fpsolver._methods.diffusion.time.changes import SAME_TIME
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._methods.diffusion.time.radau import Order, Radau, Steps
from fpsolver._problem.ends import Channel

_USUAL_ITERATIONS = 4


class Schedule(NamedTuple):
    """The steps that were taken, and how many outputs they `reached`.

    Attributes:
        steps: For each of those outputs, and then for the end of each step: the number of the step.
        shares: How much of that step has then passed. `durations` and `decays` are those of it all.
    """

    reached: int
    steps: Integers
    shares: Floats
    durations: Floats
    decays: Floats

    @classmethod
    def of(cls, orders: list[Order], outputs: Floats) -> "Schedule":
        begins, ends, decay_rates = np.array([order[:3] for order in orders]).reshape(-1, 3).T
        moments = np.concatenate([outputs, ends])
        steps = ends.searchsorted(moments)
        durations = (ends - begins).take(steps)
        shares = (moments - begins.take(steps)) / durations
        return cls(outputs.size, steps, shares, durations, decay_rates.take(steps) * durations)


class Traveller:
    """It is at its `modes`."""

    def __init__(
        self, leg: Leg, role: int, rule: Radau, start: Floats, effort: Effort, *, is_compiled: bool
    ) -> None:
        self.rule = rule
        self.modes = start[:, : leg.sizes[role]]
        passes = 1 if leg.is_constant else _USUAL_ITERATIONS
        self._spend = partial(
            effort.spend, rule.poles.size, self.modes.shape, passes=passes, is_compiled=is_compiled
        )
        self._collocate = (
            collocation.compiled(rule, self.modes.shape)
            if is_compiled
            else collocation.in_numpy(rule)
        )
        self._constant = leg.constant_scheme.layer(role) if leg.is_constant else None
        self._changing = None if leg.is_constant else leg.changing_scheme(role, rule.derivative)
        self._inner_shares = rule.nodes[:-1].tolist()
        self._rates = [np.empty((0, rule.nodes.size, len(Channel)))]  # of every step
        self._kept: list[tuple[slice, Floats]] = []  # some outputs, and the states of their step

    def attempt(self, orders: list[Order]) -> Steps:
        """The steps from where it is. Their schemes are assembled at once."""
        self._spend(steps=len(orders))
        return self._collocate(self._constant or self._scheme(orders), self.modes, orders)

    def take(self, steps: Steps, outputs: list[slice]) -> None:
        """Move on by the `steps`, which hold these rows of the `outputs`."""
        self.modes = steps.states[-1, -1]
        self._rates.append(steps.rates)
        for index, rows in enumerate(outputs):
            if rows.start < rows.stop:
                self._kept.append((rows, steps.states[index, :-1].copy()))

    def report(self, schedule: Schedule, modes: Floats, lost: Floats, rates: Floats) -> Floats:
        """Fill a row for each output, and one for where it is. Give what each step has lost.

        Outputs that were not reached come after the last survivor is gone, and stay 0.
        """
        reached, steps, shares, durations, decays = schedule
        count, size = self.modes.shape
        of_states, of_rates = self.rule.inside(shares, decays)
        flows = of_rates @ np.concatenate(self._rates).take(steps, axis=0)
        since = flows[:, 1] * durations[:, None]
        by_step = since[reached:]
        before = np.zeros((len(by_step) + 1, len(Channel)))
        np.add.accumulate(by_step, 0, out=before[1:])
        rates[:reached] = flows[:reached, 0]
        lost[:reached] = before.take(steps[:reached], axis=0) + since[:reached]
        lost[reached:] = before[-1]

        found = np.empty((reached, count * size))
        for rows, states in self._kept:
            np.dot(of_states[rows], states.reshape(len(states), -1), found[rows])
        modes[:reached, :, :size] = found.reshape(reached, count, size)
        modes[-1, :, :size] = self.modes
        return by_step

    def _scheme(self, orders: list[Order]) -> Scheme:
        assert self._changing is not None
        times = []
        reading = []
        for time, end, *_ in orders:
            inner = [time + share * (end - time) for share in self._inner_shares]
            times += [time, *inner, end]
            reading += [*inner, max(end * (1 - SAME_TIME), inner[-1])]  # it may jump at the end
        return self._changing(times, np.array(reading))
