"""Carries the start to the output times on one grid, by the contour where it is sound."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fpsolver._solver import contour, stepper
from fpsolver._solver.answer import SMALLEST_SURVIVAL, Work
from fpsolver._solver.chain import Chain
from fpsolver._solver.equation import Equation
from fpsolver._solver.grid import Grid
from fpsolver._solver.start import Start
from fpsolver._types import Floats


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
        if equation.time_dependent:
            return self.on(lambda time: Chain.of(equation, grid, time), constant=False)
        chain = Chain.of(equation, grid)
        return self.on(lambda _: chain, constant=True)

    def on(self, chain_at: Callable[[float], Chain], *, constant: bool) -> Snapshots:
        """The states of the chain that `chain_at` gives at each time."""
        chain = chain_at(0.0)
        start, times = self.start.masses(chain.grid), self.times
        self.work.meshes += chain.grid.firsts.size
        self.work.cells += chain.grid.cells
        if constant:
            states, second, done = contour.leap(chain, start, times, self.tol, self.work)
        else:
            states, second = np.empty((2, times.size, start.size))
            done = np.zeros(times.size, bool)
        visited = start.copy()
        if not done.all():
            wanted = {times[row]: row for row in np.flatnonzero(~done)}
            stops = np.union1d(times[~done], self.changes[self.changes < max(wanted)])
            steps = stepper.march(
                chain_at, start, stops, self.tol, budget=self.budget, work=self.work
            )
            for time, pair in steps:
                survival = max(chain.grid.surviving(pair[0])[-1], SMALLEST_SURVIVAL)
                np.maximum(visited, pair[0] / survival, out=visited)
                if time in wanted:
                    states[wanted[time]], second[wanted[time]] = pair
        if constant:
            return Snapshots(chain.grid, states, second, chain.outflow(states), visited)
        chains = [chain_at(time) for time in times.tolist()]
        outflow = [chain.outflow(state) for chain, state in zip(chains, states, strict=True)]
        grid = Grid.stack([chain.grid for chain in chains])
        return Snapshots(grid, states, second, np.array(outflow), visited)
