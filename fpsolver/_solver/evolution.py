"""Carries the start to the output times on one grid, by the contour where it is sound."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from fpsolver._solver import contour, stepper
from fpsolver._solver.answer import SMALLEST_SURVIVAL, Work
from fpsolver._solver.chain import Chain
from fpsolver._solver.equation import Equation
from fpsolver._solver.grid import Grid
from fpsolver._solver.mesh import Mask
from fpsolver._solver.start import Start
from fpsolver._types import Floats

_STEPS_BETWEEN_LEAPS = 12


class Snapshots(NamedTuple):
    """A row for each output time."""

    grid: Grid
    states: Floats
    second: Floats  # the same by a poorer rule in time; it is `states` where there is no doubt
    outflow: Floats
    visited: Floats  # the largest share of the survivors that each node held between outputs


@dataclass
class Evolution:
    """What stays the same from one mesh to the next."""

    start: Start
    times: Floats
    changes: Floats  # further times on which steps must land
    tol: float  # for one step, or for one leap
    budget: stepper.Budget
    work: Work

    def on_fixed(self, equation: Equation, grid: Grid) -> Snapshots:
        """The states on a grid that stands still."""
        rests = np.inf if equation.time_dependent else 0.0
        return self.on(lambda time: Chain.of(equation, grid, time), rests)

    def on(self, changing: Callable[[float], Chain], rests: float) -> Snapshots:
        """The states of a chain that is `changing` up to the time `rests`, and constant after."""
        times = self.times
        resting = changing(times[-1]) if rests < times[-1] else None

        def chain_at(time: float) -> Chain:
            return changing(time) if resting is None or 0 < rests >= time else resting

        grid = chain_at(0.0).grid
        self.work.meshes += grid.firsts.size
        self.work.cells += grid.cells
        start = self.start.masses(grid)
        if resting is not None and rests == 0:
            states, second, done = contour.leap(resting, start, times, self.tol, self.work)
            visited = (
                start if done.all() else self._step(chain_at, rests, start, states, second, done)
            )
            return Snapshots(grid, states, second, resting.outflow(states), visited)

        states, second = np.empty((2, times.size, start.size))
        visited = self._step(chain_at, rests, start, states, second, np.zeros(times.size, bool))
        chains = [chain_at(time) for time in times.tolist()]
        outflow = [chain.outflow(state) for chain, state in zip(chains, states, strict=True)]
        grid = Grid.stack([chain.grid for chain in chains])
        return Snapshots(grid, states, second, np.array(outflow), visited)

    def _step(
        self,
        chain_at: Callable[[float], Chain],
        rests: float,
        start: Floats,
        states: Floats,
        second: Floats,
        done: Mask,
    ) -> Floats:
        """Fill the rows that are not `done` by time steps, and return what was visited."""
        times, grid, visited = self.times, chain_at(0.0).grid, start.copy()
        stops = np.union1d(times[~done], self.changes[self.changes < times[~done][-1]])
        steps = stepper.march(chain_at, start, stops, self.tol, budget=self.budget, work=self.work)
        for count, (time, pair) in enumerate(steps, 1):
            survival = max(grid.surviving(pair[0])[-1], SMALLEST_SURVIVAL)
            np.maximum(visited, pair[0] / survival, out=visited)
            row = int(np.searchsorted(times, time))
            if times[row] == time:
                states[row], second[row], done[row] = *pair, True
            rows = np.flatnonzero(~done)
            if rows.size and time > rests and count % _STEPS_BETWEEN_LEAPS == 0:
                # Once the drift has carried the mass to where it settles, the contour is sound.
                leap = partial(contour.leap, chain_at(time), tol=self.tol, work=self.work)
                if leap(pair[0], times[rows[:1]] - time)[2].all():
                    states[rows], _, done[rows] = leap(pair[0], times[rows] - time)
                    second[rows] = leap(pair[1], times[rows] - time)[1]
            if done.all():
                break
        return visited
