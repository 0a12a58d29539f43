"""The answer or its witness as it is stepped along a leg, and what it leaves on record."""

from functools import partial
from itertools import compress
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
    """The steps that were taken, and the outputs that they reached.

    Attributes:
        held: The rows of the outputs in each step that holds any.
        steps: For each output, and then for the end of each step: the number of the step.
        shares: How much of that step has then passed. `durations` and `decays` are those of it all.
    """

    held: list[slice]
    steps: Integers
    shares: Floats
    durations: Floats
    decays: Floats

    @classmethod
    def of(cls, orders: list[Order], held: list[slice], times: Floats) -> "Schedule":
        begins, ends, decay_rates = np.array([order[:3] for order in orders]).reshape(-1, 3).T
        moments = np.concatenate([times[: held[-1].stop if held else 0], ends])
        steps = ends.searchsorted(moments)
        durations = (ends - begins).take(steps)
        shares = (moments - begins.take(steps)) / durations
        return cls(held, steps, shares, durations, decay_rates.take(steps) * durations)

    @property
    def reached(self) -> int:
        """How many outputs were."""
        return int(self.held[-1].stop) if self.held else 0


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
        self._kept: list[Floats] = []  # the states of the steps that hold outputs

    def attempt(self, orders: list[Order]) -> Steps:
        """The steps from where it is. Their schemes are assembled at once."""
        self._spend(steps=len(orders))
        return self._collocate(self._constant or self._scheme(orders), self.modes, orders)

    def take(self, steps: Steps, hold_outputs: list[bool]) -> None:
        self.modes = steps.states[-1, -1]
        self._rates.append(steps.rates)
        self._kept += [states[:-1].copy() for states in compress(steps.states, hold_outputs)]

    def report(self, schedule: Schedule, modes: Floats, lost: Floats, rates: Floats) -> Floats:
        """Fill a row for each output, and one for where it is. Give what each step has lost.

        Outputs that were not reached come after the last survivor is gone, and stay 0.
        """
        held, steps, shares, durations, decays = schedule
        reached = schedule.reached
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
        for rows, states in zip(held, self._kept, strict=True):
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
