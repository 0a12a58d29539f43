"""The answer or its witness as it is stepped along a leg, and what it leaves on record."""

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
        steps: For each of those outputs, the step that holds it.
        ranks: The rank of that step among those that hold any.
        shares: How much of it has passed.
    """

    durations: Floats
    decays: Floats
    steps: Integers
    ranks: Integers
    shares: Floats

    @classmethod
    def of(cls, orders: list[Order], times: Floats) -> "Schedule":
        begins, ends, decay_rates = np.array([order[:3] for order in orders]).reshape(-1, 3).T
        durations = ends - begins
        steps = ends.searchsorted(times)
        steps = steps[steps < ends.size]
        ranks = (np.bincount(steps) > 0).cumsum()[steps] - 1
        shares = (times[: steps.size] - begins[steps]) / durations[steps]
        return cls(durations, decay_rates * durations, steps, ranks, shares)


class Traveller:
    """It is at its `modes`."""

    def __init__(
        self, leg: Leg, role: int, rule: Radau, start: Floats, effort: Effort, *, is_compiled: bool
    ) -> None:
        self.rule = rule
        self.modes = start[:, : leg.sizes[role]]
        self._effort = effort
        self._is_compiled = is_compiled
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
        passes = 1 if self._constant else _USUAL_ITERATIONS
        self._effort.spend(
            self.rule.poles.size, *self.modes.shape, passes, len(orders), self._is_compiled
        )
        return self._collocate(self._constant or self._scheme(orders), self.modes, orders)

    def take(self, steps: Steps, hold_outputs: list[bool]) -> None:
        self.modes = steps.states[-1, -1]
        self._rates.append(steps.rates)
        self._kept += [states[:-1].copy() for states in compress(steps.states, hold_outputs)]

    def report(self, schedule: Schedule, modes: Floats, lost: Floats, rates: Floats) -> Floats:
        """Fill a row for each output, and one for where it is. Give what each step has lost.

        Outputs that were not reached come after the last survivor is gone, and stay 0.
        """
        durations, decays, steps, ranks, shares = schedule
        size = self.modes.shape[1]
        at_stages = np.concatenate(self._rates)
        # The ends of all steps come first, and then the outputs.
        rows = np.concatenate([np.arange(durations.size), steps])
        all_shares = np.concatenate([np.ones(durations.size), shares])
        of_states, of_rates = self.rule.inside(all_shares, decays[rows])
        flows = of_rates @ at_stages[rows]
        since = flows[:, 1] * durations[rows, None]
        by_step = since[: durations.size]
        before = np.zeros((durations.size + 1, len(Channel)))
        by_step.cumsum(axis=0, out=before[1:])

        modes[-1, :, :size] = self.modes
        lost[steps.size :] = before[-1]
        if steps.size:
            outputs = slice(durations.size, None)
            states = np.array(self._kept).reshape(len(self._kept), -1, self.modes.size)
            found = of_states[outputs, None] @ states[ranks]
            modes[: steps.size, :, :size] = found.reshape(-1, *self.modes.shape)
            lost[: steps.size] = before[steps] + since[outputs]
            rates[: steps.size] = flows[outputs, 0]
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
