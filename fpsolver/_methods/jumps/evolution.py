"""One solve, through its legs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Answer, Work
from fpsolver._methods.jumps import radau, squaring
from fpsolver._methods.jumps.fluxes import Fluxes
from fpsolver._methods.jumps.legs import Leg
from fpsolver._methods.jumps.process import JumpProcess
from fpsolver._methods.jumps.profiles import Profiles, pieces
from fpsolver._methods.jumps.spacing import MOST_FOLDS
from fpsolver._methods.jumps.state import State

_END_ZONE = 1.5  # in z: the part of the mesh whose mass tells how much lies beyond it
# Times the accuracy. Adaptive steps err unevenly, so two levels can share such an error by chance.
_RIDING_ALLOWANCE = 30.0
_BATCH = 32  # the times whose fluxes are taken at once: more would only cost memory
_SPREADING_FOLDS = 5.0  # by which the finest detail that is left has decayed at the first age


@dataclass(frozen=True)
class Plan:
    """The legs and the cells of each.

    Attributes:
        accuracy: The error that the ends of the meshes, and the steps at rest, are cut to.
        step_error: What one riding step may err by, as its cautious estimate has it.
        detail: The pieces of a profile in each cell.
    """

    legs: Sequence[Leg]
    cells: Sequence[int]
    accuracy: float
    step_error: float
    detail: float


def evolve(
    times: Floats, process: JumpProcess, start: float, plan: Plan, work: Work
) -> tuple[Answer, Floats]:
    """The answer from z = `start`, and the most of the survivors that lay beyond each mesh end.

    Its `error` leaves out what a comparison with another level shows.
    """
    masses = np.zeros((times.size, 3))  # surviving, absorbed below and absorbed above
    fluxes, moments, left_out = np.zeros((3, times.size, 2))
    rides = any(leg.frame.rides for leg in plan.legs)
    errors = np.full(times.size, rides * _RIDING_ALLOWANCE * plan.accuracy)
    states: list[State | None] = [None] * times.size
    for row, (state, outflow) in enumerate(_states(times, process, start, plan, work)):
        lower, upper = state.masses[[0, -1]]
        if abs(state.survival) < SMALLEST_SURVIVAL:
            masses[row] = 0, lower, upper
            moments[row] = upper, math.sqrt(abs(lower * upper))
            continue
        masses[row] = state.survival, lower, upper
        moments[row] = state.moments()
        fluxes[row] = outflow
        left_out[row] = _left_out(process, state)
        states[row] = replace(state)  # without its caches
        _, shares = pieces(state, plan.detail)
        repair = -shares[shares < 0].sum()  # the profile drops these
        errors[row] += repair + left_out[row].sum() + _blur(state)
    mean, std = moments.T
    answer = Answer(
        masses[:, 0], masses[:, 1:], fluxes, mean, std, errors, Profiles(states, plan.detail)
    )
    return answer, left_out.max(axis=0)


def _states(
    times: Floats, process: JumpProcess, start: float, plan: Plan, work: Work
) -> Iterator[tuple[State, Floats]]:
    """The state at each time, and its fluxes out through the two ends."""
    state = None
    for leg, cells in zip(plan.legs, plan.cells, strict=True):
        work.meshes += 1
        work.cells += cells
        mesh = leg.spacing.mesh(cells)
        if state is None:
            state = State.at_point(mesh, leg.frame.start, start)
        else:
            state = state.on(mesh, leg.frame.start, leg.ceiling)
        asked = times[(times > leg.begin) & (times <= leg.end)]
        elapsed = np.append(asked, leg.end) - leg.begin
        fluxes = Fluxes(process, mesh, leg.frame)
        if leg.frame.rides:
            masses, outflows = _ride(fluxes, state, leg, elapsed, float(times[0]), plan, work)
        else:
            masses, outflows = _square(fluxes, state, leg, elapsed, plan, work)
        masses[:, -1] *= process.absorbs_at_one  # round-off there could outweigh a tiny mean
        origins = leg.frame.origin(elapsed).tolist()
        for index in range(asked.size):
            yield State(mesh, origins[index], masses[index]), outflows[index] * [-1, 1]
        state = State(mesh, origins[-1], masses[-1])


def _square(
    fluxes: Fluxes, state: State, leg: Leg, times: Floats, plan: Plan, work: Work
) -> tuple[Floats, Floats]:
    """The masses at each time of a leg with constant fluxes, and the fluxes at the two ends."""
    # A frame that moves is clear of s = 1, but the top of its mesh is so only by the end.
    flux = fluxes.at(times[-1:]).matrix(0)
    # The error of a step of third order adds up over all the e-folds or radians of the leg.
    pace = max(leg.pace, _SPREADING_FOLDS / times[0])
    folds = np.clip(leg.pace * times[-1], _SPREADING_FOLDS, MOST_FOLDS)
    step = float(np.cbrt(plan.accuracy / folds) / pace)
    masses = squaring.propagate(flux, state.masses, times, step, work)
    return masses, masses[:, 1:-1] @ flux[[0, -1]].T


def _ride(
    fluxes: Fluxes, state: State, leg: Leg, times: Floats, first: float, plan: Plan, work: Work
) -> tuple[Floats, Floats]:
    """The same for a mesh that rides on the drift. `first` is the first age of all."""

    def weigh(elapsed: float, masses: Floats) -> Floats:
        origin = float(leg.frame.origin(np.array(elapsed)))
        # What is wrong long before the first age is small beside the width by then.
        discount = math.pow(min((leg.begin + elapsed) / first, 1), 1 / fluxes.process.alpha)
        return State(state.mesh, origin, masses).leverage() * (discount / plan.step_error)

    masses = radau.propagate(fluxes, state.masses, times, weigh, work)
    batches = (slice(row, row + _BATCH) for row in range(0, times.size, _BATCH))
    outflows = [fluxes.at(times[rows]).of(masses[rows, 1:-1])[:, [0, -1]] for rows in batches]
    return masses, np.concatenate(outflows)


def _left_out(process: JumpProcess, state: State) -> Floats:
    """The share of the survivors beyond each end of the mesh, if their tails go on as they must."""
    nodes = state.mesh.nodes
    below = state.shares[nodes < nodes[0] + _END_ZONE].sum()
    above = state.shares[nodes > nodes[-1] - _END_ZONE].sum()
    left_out: Floats = np.abs([below, above]) / np.expm1(_END_ZONE * process.end_powers)
    return left_out


def _blur(state: State) -> float:
    """What the rounding of z can do to a tail, beside a narrow peak."""
    mesh = state.mesh
    roundings = math.ulp(1.0) * (1 + abs(state.origin) + np.abs(mesh.nodes))
    return float(np.abs(roundings * state.shares / np.diff(mesh.edges)).max())
