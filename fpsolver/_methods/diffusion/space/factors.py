"""The systems of `condensation`, factored once and solved many times in compiled code.

A last axis has a lane for each system.
"""

import numpy as np

from fpsolver._core.compiled import hot_helper
from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.space.condensation import LOWER_FLUX, MASS, PORTS, UPPER_FLUX
from fpsolver._methods.diffusion.space.lanes import COMPLEX_LANES, COMPLEX_ZEROS, subtract_product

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

_ONES = np.ones(COMPLEX_LANES, complex)


@hot_helper
def factor(local: Floats, z: Complexes, elements: Complexes, sweeps: Complexes) -> None:
    """Factor the equations `local`, with each z added to those of the modes.

    Args:
        elements: (element, equation, unknown, lane), where the higher modes are eliminated.
        sweeps: (lane, element + 1, `SWEEP_SIZE`).
    """
    for element in range(len(local)):
        _condense(local[element], z, elements[element])
    for lane in range(COMPLEX_LANES):
        _sweep(elements[:, :, :, lane], sweeps[lane])


@hot_helper
def _condense(local: Floats, z: Complexes, table: Complexes) -> None:
    """Eliminate the higher modes from the last one down, and leave minus each pivot's inverse."""
    size = len(local)
    for row in range(size):
        for column in range(size):
            base = z if row == column and row >= MASS else COMPLEX_ZEROS
            subtract_product(table[row, column], base, _ONES, -local[row, column])
    for pivot in range(size - 1, PORTS - 1, -1):
        scale = table[pivot, pivot]
        for lane in range(COMPLEX_LANES):
            scale[lane] = -inverse(scale[lane])
        for column in range(pivot):
            subtract_product(table[pivot, column], COMPLEX_ZEROS, table[pivot, column], scale)
        for row in range(pivot):
            for column in range(pivot):
                entry = table[row, column]
                subtract_product(entry, entry, table[pivot, column], table[row, pivot])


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
def solve(elements: Complexes, sweeps: Complexes, values: Complexes) -> None:
    """Turn the sources (element, equation, lane) in `values` into the unknowns."""
    count, size, _ = values.shape
    for element in range(count):
        table = elements[element]
        own = values[element]
        for pivot in range(size - 1, PORTS - 1, -1):
            subtract_product(own[pivot], COMPLEX_ZEROS, own[pivot], table[pivot, pivot])
            for row in range(pivot):
                subtract_product(own[row], own[row], table[row, pivot], own[pivot])
    for lane in range(COMPLEX_LANES):
        _solve_ports(elements[:, :, :, lane], sweeps[lane], values[:, :, lane])
    for element in range(count):
        table = elements[element]
        own = values[element]
        for column in range(size - 1):
            for row in range(max(column + 1, PORTS), size):
                subtract_product(own[row], own[row], table[row, column], own[column])


@hot_helper
def _solve_ports(elements: Complexes, sweep: Complexes, values: Complexes) -> None:
    count = len(values)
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
