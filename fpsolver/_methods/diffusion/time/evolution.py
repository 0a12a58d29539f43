"""Carries the start to the output times on one grid, by the contour where it is sound."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Work
from fpsolver._methods.diffusion.space.chain import Chain
from fpsolver._methods.diffusion.space.grid import Grid
from fpsolver._methods.diffusion.start import Start
from fpsolver._methods.diffusion.time import contour, stepper
from fpsolver._problem.equation import Equation

MAX_VALUES = 30_000_000  # nodes × times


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
        states, second = np.empty((2, times.size, start.size))
        visited, done = start.copy(), np.zeros(times.size, bool)
        if rests == 0:
            states, second, done = contour.leap(chain_at(0.0), start, times, self.tol, self.work)
        if not done.all():
            wanted = {times[row]: row for row in np.flatnonzero(~done)}
            stops = np.union1d(list(wanted), self.changes[self.changes < max(wanted)])
            steps = stepper.march(
                chain_at, rests, start, stops, self.tol, budget=self.budget, work=self.work
            )
            for time, pair in steps:
                survival = max(grid.surviving(pair[0])[-1], SMALLEST_SURVIVAL)
                np.maximum(visited, pair[0] / survival, out=visited)
                if time in wanted:
                    states[wanted[time]], second[wanted[time]] = pair
        if rests == 0:
            return Snapshots(grid, states, second, chain_at(0.0).outflow(states), visited)
        chains = [chain_at(time) for time in times.tolist()]
        outflow = [chain.outflow(state) for chain, state in zip(chains, states, strict=True)]
        grid = Grid.stack([chain.grid for chain in chains])
        return Snapshots(grid, states, second, np.array(outflow), visited)
