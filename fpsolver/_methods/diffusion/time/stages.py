"""The stages of Radau's steps, in compiled code.

They come apart for the mean of the schemes at the stages. What each scheme differs from that mean
is applied to the last iterate. Every iterate conserves mass, as the rows of conservation differ
only in their killing, which is counted as it is applied.
"""

import math

import numpy as np

from fpsolver._core.compiled import hot_helper, kernel
from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.space.condensation import LOWER_FLUX, MASS, UPPER_FLUX
from fpsolver._methods.diffusion.space.factors import (
    SWEEP_SIZE,
    Factors,
    factor,
    inverse,
    magnitude,
    solve,
)
from fpsolver._methods.diffusion.space.scheme import RESET, SEAM
from fpsolver._methods.diffusion.time.radau import Order

# Beside the unknowns of the elements there are these flows: one for each `Channel`, and the amount
# of each loop.
_LOWER, _UPPER, _KILLED, _LOOPS = range(4)
_FLOWS = _LOOPS + 2
_ORDER_SIZE = len(Order._fields)

_SLOWEST = 0.7  # of one change, in the next; a shorter step is cheaper than going on
_PATIENCE = 4  # iterations, in which a change may still spread along a tail
_ROUNDING = 1e-11  # a change below this that no longer falls is noise


@kernel
def collocate(
    local: Floats,
    loops: Floats,
    orders: Floats,
    poles: Complexes,
    mixing: Complexes,
    unmixing: Complexes,
    weights: Floats,
    elements: Complexes,
    states: Floats,
    rates: Floats,
) -> int:
    """From the first of the `states`, fill the others and the `rates`, as `Steps` has them.

    Returns:
        The iterations that the last step took to settle, or 0 if it did not.

    Args:
        local: As in `Scheme`, and so are `loops`. One layer stands for all.
        orders: The numbers of each `Order`, in one row.
        elements: Room for the `Factors` of each pole.
    """
    _, count, size, _ = local.shape
    stages, systems = mixing.shape
    layers = min(len(local), stages)
    mean = np.empty((count, size, size))
    mean_loops = np.empty((len(loops), count, size))
    sweeps = np.empty((systems, count + 1, SWEEP_SIZE), np.complex128)
    # For each system: its solution, and then its response to each loop.
    found = np.empty((systems, 1 + len(loops), count, size), np.complex128)
    flows = np.empty((systems, 1 + len(loops), _FLOWS), np.complex128)
    before = np.zeros((systems, count, size), np.complex128)
    flows_before = np.zeros((systems, _LOOPS), np.complex128)
    unknowns = np.empty((stages, count, size))
    stage_flows = np.empty((stages, _FLOWS))
    lagging = np.empty((stages, count, size))

    settled = 0
    for step in range(len(states)):
        time, end, decay_rate, tolerance, negligible, most = _order(orders, step)
        first = step * stages % len(local)
        _average(local.reshape(len(local), -1), first, layers, weights, mean.reshape(-1))
        for kind in range(len(loops)):
            rows = loops[kind].reshape(len(local), -1)
            _average(rows, first, layers, weights, mean_loops[kind].reshape(-1))
        start = states[step, 0]
        if step:
            _scaled(states[step - 1, -1], 1.0, start)
        lagging.fill(0)

        settled = 0
        change = 1.0
        for iteration in range(int(most)):
            for system in range(systems):
                factors = Factors(elements[system], sweeps[system])
                pole = poles[system] * (1 / (end - time))
                if not iteration:
                    factor(mean, pole - decay_rate, factors)
                for column in range(1 if iteration else 1 + len(loops)):
                    values = found[system, column]
                    if column:
                        lagged = _fill(values, mean_loops[column - 1])
                    else:
                        lagged = _mixed_sources(values, start, pole, unmixing[system], lagging)
                    solve(factors, values)
                    _measure(values, mean, lagged, flows[system, column])
                if len(loops):
                    _close(found[system], flows[system], pole - decay_rate)
            _unmix(found, flows, mixing, unknowns, states[step], stage_flows)
            last = change
            change = max(
                _change(found, before, negligible),
                _change_of_flows(flows, flows_before, negligible * abs(poles[0]) / (end - time)),
            )
            change = change if iteration else 1.0
            ratio = change / last
            if layers == 1 or change < tolerance or (ratio > _SLOWEST and change < _ROUNDING):
                settled = iteration + 1
                break
            if iteration + 1 == most or (iteration > _PATIENCE and not ratio < _SLOWEST):
                break
            _lag(local, first, mean, loops, mean_loops, unknowns, stage_flows, lagging)

        _scaled(unknowns[-1, :, MASS:], math.exp(-decay_rate * (end - time)), states[step, -1])
        _scaled(stage_flows[:, :_LOOPS], 1.0, rates[step])
    return settled


@hot_helper
def _order(orders: Floats, step: int) -> tuple[float, float, float, float, float, float]:
    own = orders[step * _ORDER_SIZE :]
    return own[0], own[1], own[2], own[3], own[4], own[5]


@hot_helper
def _scaled(source: Floats, scale: float, target: Floats) -> None:
    for row in range(target.shape[0]):
        for column in range(target.shape[1]):
            target[row, column] = source[row, column] * scale


@hot_helper
def _average(rows: Floats, first: int, count: int, weights: Floats, mean: Floats) -> None:
    """Of `count` rows from the `first`. An entry that is the same in all stays exactly so."""
    base = rows[first]
    for index in range(mean.size):
        mean[index] = base[index]
    for offset in range(1, count):
        row = rows[first + offset]
        weight = weights[offset]
        for index in range(mean.size):
            mean[index] += weight * (row[index] - base[index])


@hot_helper
def _fill(values: Complexes, sources: Floats) -> complex:
    for element in range(values.shape[0]):
        for row in range(values.shape[1]):
            values[element, row] = sources[element, row]
    return 0j


@hot_helper
def _mixed_sources(
    values: Complexes, start: Floats, pole: complex, unmixing: Complexes, lagging: Floats
) -> complex:
    """Fill `values` with the sources of one system, and give the mass that the lag kills."""
    killed = 0j
    for element in range(values.shape[0]):
        for row in range(values.shape[1]):
            total = 0j
            for stage in range(len(lagging)):
                lag = lagging[stage, element, row]
                total += complex(unmixing[stage].real * lag, unmixing[stage].imag * lag)
            values[element, row] = total
        killed -= values[element, MASS]
        for mode in range(start.shape[1]):
            values[element, MASS + mode] += pole * start[element, mode]
    return killed


@hot_helper
def _measure(values: Complexes, mean: Floats, killed: complex, flows: Complexes) -> None:
    for element in range(values.shape[0]):
        for row in range(MASS, values.shape[1]):
            killed += mean[element, MASS, row] * values[element, row]
    flows[_LOWER] = -values[0, LOWER_FLUX]
    flows[_UPPER] = values[-1, UPPER_FLUX]
    flows[_KILLED] = killed
    flows[_LOOPS + RESET] = flows[_LOOPS + SEAM] = 0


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
    found: Complexes,
    flows: Complexes,
    mixing: Complexes,
    unknowns: Floats,
    states: Floats,
    stage_flows: Floats,
) -> None:
    """From the systems to the stages. Mixing rises, and not values, keeps the rounding small."""
    _, count, size = unknowns.shape
    for stage in range(mixing.shape[0]):
        for element in range(count):
            for row in range(size):
                first = states[0, element, row - MASS] if row >= MASS else 0.0
                rise = 0.0
                for system in range(mixing.shape[1]):
                    rise += (mixing[stage, system] * (found[system, 0, element, row] - first)).real
                unknowns[stage, element, row] = first + rise
                if row >= MASS:
                    states[1 + stage, element, row - MASS] = rise
        for flow in range(_FLOWS):
            stage_flows[stage, flow] = 0
            for system in range(mixing.shape[1]):
                stage_flows[stage, flow] += (mixing[stage, system] * flows[system, 0, flow]).real


@hot_helper
def _change(found: Complexes, before: Complexes, negligible: float) -> float:
    """The largest relative change of an element since `before`, which is brought up to date."""
    largest = 0.0
    for element in range(before.shape[1]):
        change = 0.0
        size = negligible
        for system in range(before.shape[0]):
            for row in range(MASS, before.shape[2]):
                value = found[system, 0, element, row]
                change += magnitude(value - before[system, element, row])
                size += magnitude(value)
                before[system, element, row] = value
        if not change <= largest * size:
            largest = change / size
    return largest


@hot_helper
def _change_of_flows(flows: Complexes, before: Complexes, negligible: float) -> float:
    """The same for each `Channel`. A current can change where the density does not."""
    largest = 0.0
    for channel in range(_LOOPS):
        change = 0.0
        size = negligible
        for system in range(len(before)):
            change += magnitude(flows[system, 0, channel] - before[system, channel])
            size += magnitude(flows[system, 0, channel])
            before[system, channel] = flows[system, 0, channel]
        largest = max(largest, change / size)
    return largest


@hot_helper
def _lag(
    local: Floats,
    first: int,
    mean: Floats,
    loops: Floats,
    mean_loops: Floats,
    unknowns: Floats,
    stage_flows: Floats,
    lagging: Floats,
) -> None:
    """The sources that stand for the difference of each stage's scheme from the mean."""
    stages, count, size = unknowns.shape
    for stage in range(stages):
        layer = first + stage
        for element in range(count):
            for row in range(size):
                total = 0.0
                for column in range(size):
                    difference = mean[element, row, column] - local[layer, element, row, column]
                    total += difference * unknowns[stage, element, column]
                for kind in range(len(loops)):
                    difference = loops[kind, layer, element, row] - mean_loops[kind, element, row]
                    total += difference * stage_flows[stage, _LOOPS + kind]
                lagging[stage, element, row] = total
