"""Adaptive time steps, for coefficients that change and for drift that dominates diffusion.

Both rules for a step damp the stiffest modes entirely, and conserve mass.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from fpsolver._core.errors import ConvergenceError
from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Work
from fpsolver._methods.diffusion import richardson
from fpsolver._methods.diffusion.space.chain import Chain

# Below this survival, what is still absorbed is lost in rounding, so the decay is factored out.
_FACTOR_DECAY_BELOW = 1e-17
_SOLVE_OVERHEAD = 1_000  # what a call of the linear solver costs beside its cells, in cells
_MOST_E_FOLDS = 100  # in one step, so that its trials cannot all underflow and so agree
_EARLY_SLACK = 300
_LEAK = 2e-13  # of the mass, from rounding, after which the linear solves are refined
_UPDATES, _UPDATES_PER_OUTPUT = 3e8, 1e6

# The (5, 6) Padé approximant of e^x, as 1 + Re Σ w x/(z − x) over these (z, w). The contour's rule
# would be unstable here: some of its poles lie among the eigenvalues of a strong drift.
_PADE = (
    (7.49063752880963 + 1.621502388778394j, 3.348821469688606 + 244.32561323064888j),
    (6.47051493670157 + 4.900121147421387j, -0.9810796244982661 - 93.56277127820192j),
    (4.0388475344888 + 8.345600414872216j, -1.3677418451903398 + 9.766459121099855j),
)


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
    rests: float,
    start: Floats,
    stops: Floats,
    tol: float,
    *,
    budget: Budget,
    work: Work,
) -> Iterator[tuple[float, Floats]]:
    """The time and two states after each step; the steps land on each of the increasing `stops`.

    The chain is constant after `rests`. The second state is carried all the way by a poorer rule,
    so the difference between the two shows the error of all steps so far, however it has grown or
    faded since. Each step keeps its own error below `tol` of the survivors.
    """
    time, states, chain = 0.0, np.array([start, start]), chain_at(1e-9 * stops[0])
    grid, inner = chain.grid, np.ones(start.size)
    inner[grid.ends] = 0
    leaving = float(start[:-1] @ chain.up + start[1:] @ chain.down) / grid.firsts.size
    step = min(float(stops[0]), 1 / max(leaving, 1e-300))
    euler = _Euler(chain_at, (1, 2, 3, 4) if tol > 3e-5 else (1, 2, 3, 4, 6, 8))
    for stop in stops.tolist():
        while time < stop:
            survival = grid.surviving(states[0])
            if survival.max() < SMALLEST_SURVIVAL:
                yield from ((later, states * (1 - inner)) for later in stops[stops > time].tolist())
                return
            decay = np.zeros(start.size)
            if survival.max() < _FACTOR_DECAY_BELOW:
                # The slowest rate, not the present one: a faint trap may outlast all the rest.
                decay = grid.spread(chain.slowest_decay(5 * step)) * inner
                step = min(step, _MOST_E_FOLDS / max(decay.max(), 1e-300))
            end = stop if time + 1.05 * step > stop else time + min(step, (stop - time) / 2)
            if end == time:
                raise ConvergenceError(f"the time step vanishes at t = {time:g}")
            refined = bool(np.abs(grid.totals(states[0]) - 1).max() > _LEAK)
            rule = _Pade(chain_at) if time >= rests else euler
            # What is absorbed already stays out of the rule, and so out of its rounding.
            trial, last_chain = rule.step(states * inner, time, end, decay, refined)
            best, poorer, second = trial * np.exp(-decay * (end - time))

            # Diffusion smooths away most of what goes wrong long before the first stop.
            allowed = tol * min(_EARLY_SLACK, max(1, stops[0] / end))
            scale = np.maximum(grid.surviving(np.abs(best)), SMALLEST_SURVIVAL)
            error = (grid.surviving(np.abs(best - poorer)) / scale).max() / max(
                allowed, rule.rounding
            )
            work.linear_solves += rule.solves * grid.firsts.size * (1 + refined)
            budget.spend(rule.cost * (start.size + _SOLVE_OVERHEAD))
            growth = min(5, max(0.2, 0.85 * (error + 1e-9) ** (-1 / rule.order)))
            if error <= 1:
                step = max(growth * (end - time), step if end == stop else 0)
                time, chain = end, last_chain
                states = states * (1 - inner) + [best, second]
                work.steps += 1
                yield time, states
            else:
                step = (growth if error < np.inf else 0.1) * (end - time)


@dataclass
class _Euler:
    """Implicit Euler, extrapolated from several numbers of `substeps`.

    It reads the coefficients only inside the step, so a jump at either end does no harm.
    """

    chain_at: Callable[[float], Chain]
    substeps: tuple[int, ...]
    rounding = 3e-14

    def __post_init__(self) -> None:
        self.order = len(self.substeps)
        self.solves = self.cost = sum(self.substeps)

    def step(
        self, states: Floats, time: float, end: float, decay: Floats, refined: bool
    ) -> tuple[Floats, Chain]:
        """The first state by the best rule and both by a poorer one, and the chain at the end."""
        chains = {Fraction(1): self.chain_at(float(np.nextafter(end, time)))}
        trials = np.empty((self.order, *states.shape))
        for row, count in enumerate(self.substeps):
            rate, trials[row] = count / (end - time), states
            for index in range(1, count + 1):
                share = Fraction(index, count)
                if share not in chains:
                    chains[share] = self.chain_at(time + (end - time) * index / count)
                solved = chains[share].resolve(rate - decay[None], trials[row], refined=refined)
                trials[row] = rate * solved[:, 0]
        weights = richardson.weights(self.substeps, 1)[:2]
        best, poorer = trials[-1] + np.tensordot(weights, trials - trials[-1], 1)
        return np.vstack([best[:1], poorer]), chains[Fraction(1)]


@dataclass
class _Pade:
    """For a constant chain: the Padé approximant of order 11, in two halves and in one whole."""

    chain_at: Callable[[float], Chain]
    rounding, order = 1e-12, 10
    solves, cost = 3 * len(_PADE), 5 * len(_PADE)

    def step(
        self, states: Floats, time: float, end: float, decay: Floats, refined: bool
    ) -> tuple[Floats, Chain]:
        chain, duration = self.chain_at(end), end - time

        def advance(masses: Floats, duration: float, refined: bool) -> Floats:
            result = masses.copy()
            for pole, weight in _PADE:
                z = pole / duration
                solved = chain.resolve(z - decay[None], masses, refined=refined)[:, 0]
                result += (weight * (z * solved - masses)).real
            return result

        best = advance(advance(states[:1], duration / 2, refined), duration / 2, refined)
        return np.vstack([best, advance(states, duration, False)]), chain
