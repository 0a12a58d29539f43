"""The systems of `condensation`, factored once and solved many times in compiled code."""

from typing import NamedTuple

import numpy as np

from fpsolver._core.compiled import hot_helper
from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.space.condensation import LOWER_FLUX, MASS, PORTS, UPPER_FLUX

# What the sweep along the mesh keeps for each element. It has two pivot rows, each scaled to 1:
# one gives the flux below from the mass and the flux above, and the other gives the mass from that
# flux and the next element's mass and upper flux.
(
    _FLUX_SCALE,
    _FLUX_ON_MASS,
    _FLUX_ON_FLUX,
    _MASS_SCALE,
    _MASS_ON_FLUX,
    _MASS_ON_NEXT_MASS,
    _MASS_ON_NEXT_FLUX,
    _CARRIED_ON_MASS,
    _EDGE_GIVES_MASS,
) = range(9)
SWEEP_SIZE = 9


class Factors(NamedTuple):
    """Room for one system.

    Attributes:
        elements: (element, equation, unknown), with the higher modes eliminated in place.
        sweep: (element + 1, `SWEEP_SIZE`).
    """

    elements: Complexes
    sweep: Complexes


@hot_helper
def factor(local: Floats, z: complex, factors: Factors) -> None:
    """Fill `factors` for the equations `local`, with z added to those of the modes."""
    for element in range(local.shape[0]):
        _condense(local[element], z, factors.elements[element])
    _sweep(factors.elements, factors.sweep)


@hot_helper
def _condense(local: Floats, z: complex, table: Complexes) -> None:
    """Eliminate the higher modes from the last one down. Diffusion makes these pivots safe."""
    size = local.shape[0]
    for row in range(size):
        for column in range(size):
            table[row, column] = local[row, column]
        if row >= MASS:
            table[row, row] += z
    for pivot in range(size - 1, PORTS - 1, -1):
        table[pivot, pivot] = scale = inverse(table[pivot, pivot])
        for column in range(pivot):
            table[pivot, column] *= scale
        for row in range(pivot):
            share = table[row, pivot]
            for column in range(pivot):
                table[row, column] -= share * table[pivot, column]


@hot_helper
def _sweep(elements: Complexes, sweep: Complexes) -> None:
    """Eliminate upward, carrying one row in the ports of the next element."""
    count = elements.shape[0]
    on_flux = elements[0, LOWER_FLUX, LOWER_FLUX]
    on_mass = elements[0, LOWER_FLUX, MASS]
    on_upper = elements[0, LOWER_FLUX, UPPER_FLUX]
    for element in range(count):
        own = elements[element]
        kept = sweep[element]
        kept[_FLUX_SCALE] = inverse(on_flux)
        kept[_FLUX_ON_MASS] = on_mass = on_mass * kept[_FLUX_SCALE]
        kept[_FLUX_ON_FLUX] = on_upper = on_upper * kept[_FLUX_SCALE]
        # Conservation and the upper edge are left, and either may give the mass.
        balance = (
            own[MASS, MASS] - own[MASS, LOWER_FLUX] * on_mass,
            own[MASS, UPPER_FLUX] - own[MASS, LOWER_FLUX] * on_upper,
            0j,
            0j,
        )
        above = elements[min(element + 1, count - 1), LOWER_FLUX]
        goes_on = element + 1 < count
        edge = (
            own[UPPER_FLUX, MASS] - own[UPPER_FLUX, LOWER_FLUX] * on_mass,
            own[UPPER_FLUX, UPPER_FLUX]
            - own[UPPER_FLUX, LOWER_FLUX] * on_upper
            + above[LOWER_FLUX] * goes_on,
            above[MASS] * goes_on,
            above[UPPER_FLUX] * goes_on,
        )
        by_edge = magnitude(edge[0]) > magnitude(balance[0]) * magnitude(edge[1])
        pivot, other = (edge, balance) if by_edge else (balance, edge)
        kept[_EDGE_GIVES_MASS] = by_edge
        kept[_MASS_SCALE] = inverse(pivot[0])
        kept[_MASS_ON_FLUX] = pivot[1] * kept[_MASS_SCALE]
        kept[_MASS_ON_NEXT_MASS] = pivot[2] * kept[_MASS_SCALE]
        kept[_MASS_ON_NEXT_FLUX] = pivot[3] * kept[_MASS_SCALE]
        kept[_CARRIED_ON_MASS] = other[0]
        on_flux = other[1] - other[0] * kept[_MASS_ON_FLUX]
        on_mass = other[2] - other[0] * kept[_MASS_ON_NEXT_MASS]
        on_upper = other[3] - other[0] * kept[_MASS_ON_NEXT_FLUX]
    sweep[count, _FLUX_SCALE] = inverse(on_flux)


@hot_helper
def solve(factors: Factors, values: Complexes) -> None:
    """Turn the sources (element, equation) in `values` into the unknowns."""
    elements, sweep = factors
    count, size = values.shape
    for element in range(count):
        for pivot in range(size - 1, PORTS - 1, -1):
            values[element, pivot] = value = (
                values[element, pivot] * elements[element, pivot, pivot]
            )
            for row in range(pivot):
                values[element, row] -= elements[element, row, pivot] * value

    carried = values[0, LOWER_FLUX]
    for element in range(count):
        own = elements[element]
        kept = sweep[element]
        flux = carried * kept[_FLUX_SCALE]
        balance = values[element, MASS] - own[MASS, LOWER_FLUX] * flux
        edge = values[element, UPPER_FLUX] - own[UPPER_FLUX, LOWER_FLUX] * flux
        if element + 1 < count:
            edge += values[element + 1, LOWER_FLUX]
        pivot, other = (edge, balance) if kept[_EDGE_GIVES_MASS].real else (balance, edge)
        values[element, LOWER_FLUX] = flux
        values[element, MASS] = pivot * kept[_MASS_SCALE]
        carried = other - kept[_CARRIED_ON_MASS] * values[element, MASS]

    upper = carried * sweep[count, _FLUX_SCALE]
    next_mass = next_flux = 0j
    for element in range(count - 1, -1, -1):
        kept = sweep[element]
        mass = values[element, MASS] - kept[_MASS_ON_FLUX] * upper
        mass -= kept[_MASS_ON_NEXT_MASS] * next_mass + kept[_MASS_ON_NEXT_FLUX] * next_flux
        lower = values[element, LOWER_FLUX] - kept[_FLUX_ON_MASS] * mass
        lower -= kept[_FLUX_ON_FLUX] * upper
        values[element, LOWER_FLUX] = lower
        values[element, MASS] = mass
        values[element, UPPER_FLUX] = upper
        for row in range(PORTS, size):
            value = values[element, row]
            for column in range(row):
                value -= elements[element, row, column] * values[element, column]
            values[element, row] = value
        upper, next_mass, next_flux = lower, mass, upper


@hot_helper
def magnitude(number: complex) -> float:
    """Within √2 of the modulus, and much cheaper."""
    return abs(number.real) + abs(number.imag)


@hot_helper
def inverse(number: complex) -> complex:
    """NaN for 0, where a complex division would raise."""
    scale = np.float64(1) / magnitude(number)
    unit = number * scale
    return unit.conjugate() * (scale / (unit.real**2 + unit.imag**2))
