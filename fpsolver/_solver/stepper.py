"""Adaptive time steps, for coefficients that change and for drift that dominates diffusion.

A step is implicit Euler, extrapolated from several numbers of substeps. It is L-stable, conserves
mass, and reads the coefficients only inside the step, so a jump at either end of it does no harm.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fpsolver._errors import ConvergenceError
from fpsolver._solver import richardson
from fpsolver._solver.answer import SMALLEST_SURVIVAL, Work
from fpsolver._solver.chain import Chain
from fpsolver._types import Floats

# Below this survival nothing more is absorbed that a float could hold, so the decay is factored out.
_FACTOR_DECAY_BELOW = 1e-17
_SOLVE_OVERHEAD = 1_000  # what a call of the linear solver costs beside its cells, in cells
_ROUNDING = 3e-14
_LEAK = 2e-13  # of the mass, from rounding, after which the linear solves are refined
_UPDATES, _UPDATES_PER_OUTPUT = 6e8, 1e6


@dataclass
class Budget:
    """The cell updates that time steps may use, which bounds the wait for a failure."""

    updates: float
    share: float  # of the progress bar that is still to be filled
    advance: Callable[[float], object]

    @classmethod
    def for_outputs(cls, count: int, share: float, advance: Callable[[float], object]) -> "Budget":
        return cls(_UPDATES + _UPDATES_PER_OUTPUT * count, share, advance)

    def spend(self, updates: float) -> None:
        self.updates -= updates
        if self.updates < 0:
            raise ConvergenceError("the time steps need too much work")
        # The rounds to come are not known, so the bar nears its end without reaching it.
        done = self.share * min(1, 10 * updates / _UPDATES)
        self.share -= done
        self.advance(done)

    def finish(self) -> None:
        self.advance(self.share)


def march(
    chain_at: Callable[[float], Chain],
    start: Floats,
    stops: Floats,
    tol: float,
    *,
    budget: Budget,
    work: Work,
) -> Iterator[tuple[float, Floats]]:
    """The time and two states after each step; the steps land on each of the increasing `stops`.

    The second state is carried all the way at one order less, so the difference between the two
    shows the error of all steps so far, however it has grown or faded since. Each step keeps its
    own error below `tol` of the survivors.
    """
    substeps = (1, 2, 3, 4) if tol > 3e-5 else (1, 2, 3, 4, 6, 8)
    weights = richardson.weights(substeps, 1)
    time, states = 0.0, np.array([start, start])
    chain = chain_at(1e-9 * stops[0])
    grid, ends = chain.grid, np.zeros(start.size)
    ends[grid.firsts] = ends[grid.lasts] = 1
    leaving = start[:-1] @ chain.up + start[1:] @ chain.down
    step = min(stops[0], grid.firsts.size / max(leaving, 1e-300))
    for stop in stops.tolist():
        while time < stop:
            survival = grid.surviving(states[0])
            if survival.max() < SMALLEST_SURVIVAL:
                states = states * ends
                yield from ((later, states) for later in stops[stops > time].tolist())
                return
            end = stop if time + 1.05 * step > stop else time + min(step, (stop - time) / 2)
            if end == time:
                raise ConvergenceError(f"the time step vanishes at t = {time:g}")
            decay = np.zeros(start.size)
            if survival.max() < _FACTOR_DECAY_BELOW:
                hazard = chain.outflow(states[0]).sum(axis=0) / np.maximum(survival, 1e-300)
                decay = grid.spread(hazard) * (1 - ends)
            refined = bool(np.abs(grid.totals(states[0]) - 1).max() > _LEAK)
            # Only what this step absorbs is extrapolated, so that rounding spares what went before.
            absorbed = states * ends
            trials, last_chain = _implicit_euler(
                chain_at, states - absorbed, time, end, substeps, decay, refined
            )
            changes = np.tensordot(weights, trials - trials[-1], 1)
            best = trials[-1, 0] + changes[0, 0]
            scale = np.maximum(grid.surviving(np.abs(best)), SMALLEST_SURVIVAL)
            error = (grid.surviving(np.abs(changes[0, 0] - changes[1, 0])) / scale).max()
            error /= max(tol, _ROUNDING)

            work.linear_solves += sum(substeps) * grid.firsts.size
            budget.spend(sum(substeps) * (start.size + _SOLVE_OVERHEAD))
            growth = min(5, max(0.1, 0.85 * (error + 1e-9) ** (-1 / len(substeps))))
            if error <= 1:
                step = max(growth * (end - time), step if end == stop else 0)
                time, chain = end, last_chain
                states = absorbed + np.array([best, trials[-1, 1] + changes[1, 1]])
                work.steps += 1
                yield time, states
            else:
                step = (growth if error < np.inf else 0.1) * (end - time)


def _implicit_euler(
    chain_at: Callable[[float], Chain],
    states: Floats,
    time: float,
    end: float,
    substeps: tuple[int, ...],
    decay: Floats,
    refined: bool,
) -> tuple[Floats, Chain]:
    """The states at `end` for each number of substeps, and the chain just before `end`."""
    chains = {Fraction(1): chain_at(float(np.nextafter(end, time)))}
    trials = []
    for count in substeps:
        rate, trial = count / (end - time), states
        for index in range(1, count + 1):
            share = Fraction(index, count)
            if share not in chains:
                chains[share] = chain_at(time + (end - time) * index / count)
            trial = rate * chains[share].resolve(rate - decay[None], trial, refined=refined)[:, 0]
        trials.append(trial)
    return np.array(trials) * np.exp(-decay * (end - time)), chains[Fraction(1)]
