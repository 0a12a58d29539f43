"""The solution on one moving mesh, in time steps of its own choice."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Answer, Work
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.jumps import radau
from fpsolver._methods.jumps.fluxes import Fluxes
from fpsolver._methods.jumps.mesh import Mesh
from fpsolver._methods.jumps.survivors import Survivors
from fpsolver._methods.jumps.track import Track

_SLICES = np.linspace(0, 1, 65)  # of a step; in each, the two ends take fixed parts of the loss
_ENDS = [0, -1]
_OUTWARD = np.array([-1, 1])

_Steps = Iterator[tuple[float, float, Floats, radau.Step]]


class _State(NamedTuple):
    survivors: Survivors
    survival: float
    absorbed: Floats
    flux: Floats
    repair: float


def evolve(
    times: Floats,
    track: Track,
    cells: int,
    step_error: float,
    work: Work,
    advance: Callable[[float], object],
) -> Answer:
    """The answer on `cells` cells. Its `error` leaves out that of the mesh."""
    work.meshes += 1
    work.cells += cells
    rows, profiles = np.empty((times.size, 8)), []
    clocks = np.array([track.clock(t) for t in times])
    steps = _steps(track, clocks[-1], cells, step_error, work)
    for row, state in zip(rows, _states(clocks, track, steps, advance), strict=True):
        survivors = state.survivors
        profile, repair = survivors.profile()
        profiles.append(profile)
        survival = state.survival * float(survivors.masses.sum())
        mean, std = survivors.moments(survival, *state.absorbed)
        error = step_error / 3 + state.repair + repair + _blur(survivors.mesh)
        row[:] = survival, *state.absorbed, *state.flux, mean, std, error
    survival_, mean_, std_, error_ = rows[:, [0, 5, 6, 7]].T
    return Answer(survival_, rows[:, 1:3], rows[:, 3:5], mean_, std_, error_, profiles)


def _states(
    clocks: Floats, track: Track, steps: _Steps, advance: Callable[[float], object]
) -> Iterator[_State]:
    """The state at each clock, with the absorbed masses summed from the fluxes of the `steps`."""
    survival, absorbed, repair = 1.0, np.zeros(2), 0.0
    for begin, end, masses, step in steps:
        length = end - begin
        due = clocks[(clocks > begin) & (clocks <= end)]
        fractions = np.union1d(_SLICES, (due - begin) / length)
        ends = step._replace(cubic=step.cubic[:, _ENDS] * _OUTWARD)
        hazards = np.diff(ends.transfers(fractions), axis=0)
        repair -= hazards[hazards < 0].sum()  # nothing comes back from an end
        hazards = np.maximum(hazards, 0)
        total = hazards.sum(axis=1)
        alive = survival * np.exp(-np.cumsum(np.append(0, total)))
        losses = hazards * (alive[:-1] * special.exprel(-total))[:, None]
        gone = np.cumsum(np.vstack([absorbed, losses]), axis=0)
        alive[alive < SMALLEST_SURVIVAL] = 0
        for clock in due:
            fraction = (clock - begin) / length
            at = np.searchsorted(fractions, fraction)
            now = radau.moved(masses, step.transfers(np.array([fraction]))[0])
            survivors = Survivors(Mesh(track.window(clock), now.size), now)
            flux = alive[at] * np.maximum(ends.rates(fraction), 0) / (length * track.pace(clock))
            yield _State(survivors, alive[at], gone[at], flux, repair)
        survival, absorbed = alive[-1], gone[-1]
        advance(length / clocks[-1])
        if survival == 0:
            last = Survivors(Mesh(track.window(begin), masses.size), masses)
            for _ in clocks[clocks > end]:
                yield _State(last, 0.0, absorbed, np.zeros(2), repair)
            return


def _steps(track: Track, last: float, cells: int, step_error: float, work: Work) -> _Steps:
    """Each step's first and last clock, the cell masses before it, and the step."""
    fluxes = Fluxes(track.process, cells)

    def matrix(mesh: Mesh, clock: float) -> Floats:
        return fluxes.matrix(mesh, track.motion(clock), track.pace(clock))

    survivors = Survivors.at_point(Mesh(track.window(0), cells), track.start)
    slope = radau.transfer_rates(matrix(survivors.mesh, 0), survivors.masses)
    clock, length = 0.0, 0.05
    for _ in range(int(100 / step_error**0.25)):
        end = last if clock + 1.1 * length > last else clock + length
        length, masses = end - clock, survivors.masses
        stages = clock + length * radau.STAGES
        meshes = [Mesh(track.window(stage), cells) for stage in stages]
        matrices = [matrix(*pair) for pair in zip(meshes, stages, strict=True)]
        weights = _weights(survivors) / step_error
        step = radau.step(matrices, masses, slope, length, weights)
        work.linear_solves += 2
        if step is None:
            length /= 2
        else:
            after = Survivors(meshes[-1], radau.moved(masses, step.cubic.sum(axis=0)))
            error = float((step.errors * np.maximum(weights, _weights(after) / step_error)).max())
            if error <= 1:
                work.steps += 1
                yield clock, end, masses, step
                if end == last:
                    return
                clock, survivors, slope = end, after, step.slope
            length *= min(3, max(0.2, 0.85 / (error + 1e-9) ** 0.25))
        length = min(length, 1.5)
        if length < 1e-7:
            break
    age = track.pace(clock) - track.lead
    raise UnmetError(f"the time steps stall at t = {age:.3g}", "try a narrower span of times")


def _weights(survivors: Survivors) -> Floats:
    """The effect of a transfer at each edge on a tail, and on the relative mean and σ."""
    mesh, (mean, variance) = survivors.mesh, survivors.spread
    departures = mesh.departures[1::2] - mean
    squares = departures**2 / (2 * (abs(variance) + (mesh.peak_width / 4) ** 2))
    inner = np.diff(departures) / abs(1 + mean) + np.abs(np.diff(squares))
    return 1 + 5 * np.concatenate([squares[:1], inner, squares[-1:]])


def _blur(mesh: Mesh) -> float:
    """What the rounding of s can do to a tail, beside a narrow peak."""
    centre, width = mesh.window[:2]
    return math.ulp(1.0) * (abs(centre) + 1 / float(special.expit(-centre))) / width
