"""The stages of Radau's steps, in compiled code.

They come apart for the mean of the schemes at the stages. What each scheme differs from that mean
is applied to the last iterate. Every iterate conserves mass, as the rows of conservation differ
only in their killing, which is counted as it is applied.

A last axis has a lane for each stage if it is real, and for each system if it is complex.
"""

import math

import numpy as np

from fpsolver._core.compiled import hot_helper, kernel
from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.space.condensation import LOWER_FLUX, MASS, UPPER_FLUX
from fpsolver._methods.diffusion.space.factors import SWEEP_SIZE, factor, inverse, magnitude, solve
from fpsolver._methods.diffusion.space.lanes import (
    COMPLEX_LANES,
    COMPLEX_ZEROS,
    REAL_LANES,
    subtract_product,
)
from fpsolver._methods.diffusion.space.scheme import RESET, SEAM
from fpsolver._methods.diffusion.time.radau import PATIENCE, SLOWEST, Order

# Beside the unknowns of the elements there are these flows: one for each `Channel`, and the amount
# of each loop.
_LOWER, _UPPER, _KILLED, _LOOPS = range(4)
_FLOWS = _LOOPS + 2
_ORDER_SIZE = len(Order._fields)
_ONES = np.ones(REAL_LANES)
_ZEROS = np.zeros(REAL_LANES)

_ROUNDING = 1e-11  # a change below this that no longer falls is noise


@kernel
def collocate(
    local: Floats,
    loops: Floats,
    orders: Floats,
    poles: Complexes,
    mixing: Floats,
    unmixing: Complexes,
    weights: Floats,
    elements: Complexes,
    excess: Floats,
    states: Floats,
    rates: Floats,
) -> int:
    """From the first of the `states`, fill the others and the `rates`, as `Steps` has them.

    Returns:
        The iterations that the last step took to settle, or 0 if it did not.

    Args:
        local: As in `Scheme`, and so are `loops`. One layer stands for all.
        orders: The numbers of each `Order`, in one row.
        poles: Those of the rule, in lanes.
        mixing: Minus the rule's, from the real and the imaginary part of each system to lanes.
        unmixing: Minus the rule's, from each stage to lanes.
        elements: Room for `factor`.
        excess: Room for what the scheme at each stage has over the mean, in lanes.
    """
    _, count, size, _ = local.shape
    stages = weights.size
    is_constant = len(local) == 1
    kinds = len(loops)
    mean = local[0].copy()
    mean_loops = np.empty((kinds, count, size))
    loops_excess = np.zeros((kinds, count, size, REAL_LANES))
    sweeps = np.empty((COMPLEX_LANES, count + 1, SWEEP_SIZE), np.complex128)
    z = np.empty((2, COMPLEX_LANES), np.complex128)  # the poles, without and with the decay
    # For the systems: their solution, and then their response to each loop.
    found = np.empty((1 + kinds, count, size, COMPLEX_LANES), np.complex128)
    flows = np.empty((1 + kinds, _FLOWS, COMPLEX_LANES), np.complex128)
    before = np.zeros((count, size, COMPLEX_LANES), np.complex128)
    flows_before = np.zeros((_LOOPS, COMPLEX_LANES), np.complex128)
    # For the stages. A flux has no start, so its rise is all of it.
    rises = np.empty((count, size, REAL_LANES))
    stage_flows = np.empty((_FLOWS, REAL_LANES))
    lagging = np.empty((count, size, REAL_LANES))

    settled = 0
    for step in range(len(states)):
        time, end, decay_rate, tolerance, negligible, most = _order(orders, step)
        first = step * stages % len(local)
        layers = 1 if is_constant else stages
        if not is_constant:
            rows = local.reshape(len(local), -1)[first : first + layers]
            _average(rows, weights, mean.reshape(-1), excess.reshape(-1, REAL_LANES))
        for kind in range(kinds):
            rows = loops[kind].reshape(len(local), -1)[first : first + layers]
            own = loops_excess[kind].reshape(-1, REAL_LANES)
            _average(rows, weights, mean_loops[kind].reshape(-1), own)
        for lane in range(COMPLEX_LANES):
            z[0, lane] = poles[lane] * (1 / (end - time))
            z[1, lane] = z[0, lane] - decay_rate
        factor(mean, z[1], elements, sweeps)
        start = states[step, 0]

        settled = 0
        change = 1.0
        for iteration in range(int(most)):
            for column in range(1 if iteration else 1 + kinds):
                if column:
                    _fill(mean_loops[column - 1], found[column], flows[column])
                else:
                    lagged = stages if iteration else 0
                    _mix_sources(start, z[0], unmixing[:lagged], lagging, found[0], flows[0])
                solve(elements, sweeps, found[column])
                _measure(found[column], mean, flows[column])
            for lane in range(COMPLEX_LANES if kinds else 0):
                _close(found[:, :, :, lane], flows[:, :, lane], z[1, lane])
            _unmix(found[0], flows[0], start, mixing, rises, stage_flows)
            if is_constant:
                settled = 1
                break
            last = change
            change = _change(found[0], before, negligible)
            least_flow = negligible * magnitude(z[0, 0])
            change = max(change, _change_of_flows(flows[0], flows_before, least_flow))
            change = change if iteration else 1.0
            ratio = change / last
            if change < tolerance or (ratio > SLOWEST and change < _ROUNDING):
                settled = iteration + 1
                break
            if iteration + 1 == most or (iteration > PATIENCE and not ratio < SLOWEST):
                break
            _lag(excess, loops_excess, start, rises, stage_flows, lagging)

        fading = math.exp(-decay_rate * (end - time))
        _record(rises, stage_flows, fading, states, rates, step)
    return settled


@hot_helper
def _order(orders: Floats, step: int) -> tuple[float, float, float, float, float, float]:
    own = orders[step * _ORDER_SIZE :]
    return own[0], own[1], own[2], own[3], own[4], own[5]


@hot_helper
def _average(rows: Floats, weights: Floats, mean: Floats, excess: Floats) -> None:
    """The `mean` of the rows, and their `excess`. An entry that all share stays exactly so."""
    for index in range(mean.size):
        mean[index] = 0
    for row in range(1, len(rows)):
        weight = weights[row]
        for index in range(mean.size):
            mean[index] += weight * (rows[row, index] - rows[0, index])
    for index in range(mean.size):
        mean[index] += rows[0, index]
        for row in range(len(rows)):
            excess[index, row] = rows[row, index] - mean[index]


@hot_helper
def _fill(sources: Floats, values: Complexes, flows: Complexes) -> None:
    for lane in range(COMPLEX_LANES):
        flows[_KILLED, lane] = 0
        for element in range(sources.shape[0]):
            for row in range(sources.shape[1]):
                values[element, row, lane] = sources[element, row]


@hot_helper
def _mix_sources(
    start: Floats,
    poles: Complexes,
    unmixing: Complexes,
    lagging: Floats,
    values: Complexes,
    flows: Complexes,
) -> None:
    """Fill `values` with the sources of the systems, and `flows` with what the lag kills."""
    killed = flows[_KILLED]
    subtract_product(killed, COMPLEX_ZEROS, poles, 0.0)
    for element in range(len(values)):
        own = values[element]
        for row in range(len(own)):
            first = start[element, row - MASS] if row >= MASS else 0.0
            subtract_product(own[row], COMPLEX_ZEROS, poles, -first)
        for stage in range(len(unmixing)):
            for row in range(len(own)):
                subtract_product(own[row], own[row], unmixing[stage], lagging[element, row, stage])
            subtract_product(killed, killed, unmixing[stage], -lagging[element, MASS, stage])


@hot_helper
def _measure(values: Complexes, mean: Floats, flows: Complexes) -> None:
    killed = flows[_KILLED]
    for element in range(values.shape[0]):
        for row in range(MASS, values.shape[1]):
            if mean[element, MASS, row]:
                subtract_product(killed, killed, values[element, row], -mean[element, MASS, row])
    for lane in range(COMPLEX_LANES):
        flows[_LOWER, lane] = -values[0, LOWER_FLUX, lane]
        flows[_UPPER, lane] = values[-1, UPPER_FLUX, lane]
        flows[_LOOPS + RESET, lane] = flows[_LOOPS + SEAM, lane] = 0


@hot_helper
def _close(found: Complexes, flows: Complexes, z: complex) -> None:
    """Add so much of each loop that all that leaves comes back, as `Scheme.solve` does."""
    kept_reset = kept_seam = 0j
    for element in range(found.shape[1]):
        kept_reset += z * found[1 + RESET, element, MASS]
        kept_seam += z * found[1 + SEAM, element, MASS]
    through = flows[0, _LOWER] + flows[0, _UPPER]
    lost = through + flows[0, _KILLED]
    drawn_by_reset = -flows[1 + RESET, _LOWER] - flows[1 + RESET, _UPPER]
    drawn_by_seam = kept_seam + flows[1 + SEAM, _KILLED]
    # A loop that is absent has no source, so any amount of it will do.
    kept_reset += kept_reset == 0
    drawn_by_seam += drawn_by_seam == 0
    scale = inverse(kept_reset * drawn_by_seam - kept_seam * drawn_by_reset)
    amounts = (
        (lost * drawn_by_seam - kept_seam * through) * scale,
        (kept_reset * through - drawn_by_reset * lost) * scale,
    )
    for kind in range(2):
        for element in range(found.shape[1]):
            for row in range(found.shape[2]):
                found[0, element, row] += amounts[kind] * found[1 + kind, element, row]
        for flow in range(_LOOPS):
            flows[0, flow] += amounts[kind] * flows[1 + kind, flow]
        flows[0, _LOOPS + kind] = amounts[kind]


@hot_helper
def _unmix(
    values: Complexes,
    flows: Complexes,
    start: Floats,
    mixing: Floats,
    rises: Floats,
    stage_flows: Floats,
) -> None:
    """From the systems to the stages. Mixing rises, and not values, keeps the rounding small."""
    for element in range(values.shape[0]):
        for row in range(values.shape[1]):
            first = start[element, row - MASS] if row >= MASS else 0.0
            _unmix_one(values[element, row], first, mixing, rises[element, row])
    for flow in range(_FLOWS):
        _unmix_one(flows[flow], 0.0, mixing, stage_flows[flow])


@hot_helper
def _unmix_one(systems: Complexes, first: float, mixing: Floats, stages: Floats) -> None:
    for lane in range(COMPLEX_LANES):
        base = stages if lane else _ZEROS
        subtract_product(stages, base, mixing[lane, 0], systems[lane].real - first)
        subtract_product(stages, stages, mixing[lane, 1], systems[lane].imag)


@hot_helper
def _change(values: Complexes, before: Complexes, negligible: float) -> float:
    """The largest relative change of an element since `before`, which is brought up to date."""
    largest = 0.0
    for element in range(len(values)):
        change = _relative_change(values[element, MASS:], before[element, MASS:], negligible)
        if not change <= largest:
            largest = change
    return largest


@hot_helper
def _change_of_flows(flows: Complexes, before: Complexes, negligible: float) -> float:
    """The same for each `Channel`. A current can change where the density does not."""
    largest = 0.0
    for channel in range(_LOOPS):
        own = slice(channel, channel + 1)
        largest = max(largest, _relative_change(flows[own], before[own], negligible))
    return largest


@hot_helper
def _relative_change(values: Complexes, before: Complexes, negligible: float) -> float:
    """The first system stands for all in the size."""
    change = 0.0
    size = 0.0
    for row in range(len(values)):
        size += magnitude(values[row, 0])
        in_row = 0.0
        for lane in range(COMPLEX_LANES):
            in_row += magnitude(values[row, lane] - before[row, lane])
            before[row, lane] = values[row, lane]
        change += in_row
    return change / (COMPLEX_LANES * size + negligible)


@hot_helper
def _lag(
    excess: Floats,
    loops_excess: Floats,
    start: Floats,
    rises: Floats,
    stage_flows: Floats,
    lagging: Floats,
) -> None:
    """The sources that stand for the excess of each stage's scheme. It uses up the `rises`."""
    count, size, _ = rises.shape
    for element in range(count):
        unknowns = rises[element]
        own = lagging[element]
        for row in range(MASS, size):
            subtract_product(unknowns[row], unknowns[row], _ONES, -start[element, row - MASS])
        for column in range(size):
            for row in range(size):
                base = own[row] if column else _ZEROS
                subtract_product(own[row], base, excess[element, row, column], unknowns[column])
        for kind in range(len(loops_excess)):
            for row in range(size):
                for lane in range(REAL_LANES):
                    amount = stage_flows[_LOOPS + kind, lane]
                    own[row, lane] += loops_excess[kind, element, row, lane] * amount


@hot_helper
def _record(
    rises: Floats, stage_flows: Floats, fading: float, states: Floats, rates: Floats, step: int
) -> None:
    """Write out this `step`, and the start of the next."""
    stages = rates.shape[1]
    for element in range(states.shape[2]):
        for mode in range(states.shape[3]):
            for stage in range(stages):
                states[step, 1 + stage, element, mode] = rises[element, MASS + mode, stage]
            last = (states[step, 0, element, mode] + states[step, stages, element, mode]) * fading
            states[step, stages + 1, element, mode] = last
            if step + 1 < len(states):
                states[step + 1, 0, element, mode] = last
    for stage in range(stages):
        for channel in range(_LOOPS):
            rates[step, stage, channel] = stage_flows[channel, stage]
