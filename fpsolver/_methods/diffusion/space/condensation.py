"""Solves linear systems in which the elements meet only through the flux at each edge.

Each element's higher modes are eliminated first, in all systems at once. That leaves three
diagonals in the fluxes and the masses, whose rows of conservation no elimination has touched.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from fpsolver._core.types import Floats, Integers

Numbers = NDArray[Any]  # real or complex

# An element's unknowns and equations begin with these three ports, and its higher modes follow.
LOWER_FLUX, UPPER_FLUX, MASS = range(3)
PORTS = 3
MODES = slice(MASS, None)

# Each row outweighs the next, so that pivots keep to the order of the mesh. In any other order a
# small flux is found as a difference of large ones, which spoils far tails and long times.
_ROW_BITS = 2.0
_MOST_BITS = 330.0  # over all rows

_BLOCK = 200_000  # numbers that are worked on at once, so that they stay in the cache
_UNBUFFERED = 16  # NumPy copies any rows shorter than its buffer, which doubles their cost
# On more elements than this, rounding leaks 1e-12 of the mass, which a second solve puts back.
_REFINED_ABOVE = 4_000


def solve_systems(local: Floats, z: Numbers, sources: Numbers, sizes: Sequence[int]) -> Numbers:
    """The unknowns, or NaN, with the axes (unknown, source, layer, z, element).

    Args:
        local: (layer, element, equation, unknown). The equation of an edge is the sum of the rows
            that its two elements have for it.
        z: A row for each layer. Each is added to the equation of each mode, times that mode, and
            gives one system.
        sources: (layer, element, equation, source).
        sizes: The modes that each layer uses, in falling order. Its other equations are empty.
    """
    layers, count = z.shape
    if local.size * count <= _BLOCK or z.size == 1:
        return _solve_block(local, z, sources, sizes)
    stride = max(1, _BLOCK // local[0].size)
    shape = local.shape[2], sources.shape[3], layers, count, local.shape[1]
    solved = np.zeros(shape, z.dtype)
    for layer, size in enumerate(sizes):
        own = slice(layer, layer + 1)
        used = slice(MASS + size)
        for first in range(0, count, stride):
            some = slice(first, first + stride)
            block = local[own, :, used, used], z[own, some], sources[own, :, used], [size]
            solved[used, :, own, some] = _solve_block(*block)
    return solved


def _solve_block(local: Floats, z: Numbers, sources: Numbers, sizes: Sequence[int]) -> Numbers:
    layers, count, size, first = sources.shape
    # The sources come first in a row, so that one slice holds all that is left of it.
    given = np.concatenate([sources, local], axis=-1, dtype=z.dtype)
    table = given.transpose(2, 3, 0, 1).repeat(z.shape[1], axis=2).reshape(size, first + size, -1)
    diagonal = table.reshape(-1, z.size * count)[first :: first + size + 1]
    diagonal[MODES] += z.repeat(count)

    buffer = np.setbufsize(_UNBUFFERED)
    try:
        pivots = size
        for layer in range(1, layers + 1):
            shared = MASS + sizes[layer] if layer < layers else PORTS
            _eliminate(table[..., : layer * z.shape[1] * count], pivots, shared)
            pivots = shared
        unknowns = table[:, :first]
        _solve_ports(table, count)
        for known in range(size - 1):
            rest = slice(max(known + 1, PORTS), None)
            unknowns[rest] -= table[rest, first + known, None] * unknowns[known]
    finally:
        np.setbufsize(buffer)
    return unknowns.reshape(size, first, *z.shape, count)


def _eliminate(table: Numbers, before: int, after: int) -> None:
    """From `before` equations down to `after`. Diffusion makes these pivots safe."""
    first = table.shape[1] - len(table)
    for pivot in range(before - 1, after - 1, -1):
        column = first + pivot
        row = table[pivot, :column]
        row *= np.reciprocal(table[pivot, column])
        rest = table[:pivot, :column]
        rest -= table[:pivot, column, None] * row


def _solve_ports(table: Numbers, count: int) -> None:
    """Put the fluxes and the mass of each element in the place of their sources."""
    size, width, _ = table.shape
    first = width - size
    entries = table.reshape(size * width, -1)
    # Conservation takes the flux through the far edge out of the row of either edge.
    far = entries[first + UPPER_FLUX : first + width + 1 : width - 1]
    balance = table[MASS, : first + PORTS]
    shares = far / balance[first + UPPER_FLUX : first - 1 : -1]
    table[:MASS, : first + PORTS] -= shares[:, None] * balance
    far.fill(0)

    # Along a system, the flux through each edge is followed by the mass above it.
    rows = entries.take(_band_entries(size, first), axis=0).reshape(PORTS, first + PORTS, -1, count)
    bands = np.zeros((*rows.shape[1:3], 2 * count + 1), table.dtype)
    bands[..., :-1:2] = rows[LOWER_FLUX]
    bands[..., 2::2] += rows[UPPER_FLUX]
    bands[..., 1::2] = rows[MASS]
    weights = _row_weights(count, table.dtype).repeat(bands.shape[1], axis=0)
    weights[:, ::2] /= bands[-1, :, ::2]
    bands *= weights

    flat = bands.reshape(len(bands), -1)
    found = _tridiagonal(flat, flat[:first])
    if count > _REFINED_ABOVE:
        found += _tridiagonal(flat, flat[:first] - _product(flat, found))
    found = found.reshape(first, -1, 2 * count + 1)
    ports = table[:PORTS, :first].reshape(PORTS, first, -1, count)
    ports[LOWER_FLUX] = found[..., :-1:2]
    ports[UPPER_FLUX] = found[..., 2::2]
    ports[MASS] = found[..., 1::2]


def _tridiagonal(bands: Numbers, sources: Numbers) -> Numbers:
    """The last three `bands` lie below, above and on the diagonal. Systems follow each other."""
    routine: Any = lapack.zgtsv if bands.dtype.kind == "c" else lapack.dgtsv
    *_, found, singular = routine(bands[-3, 1:], bands[-1], bands[-2, :-1], sources.T)
    solutions: Numbers = np.nan * found.T if singular else found.T
    return solutions


def _product(bands: Numbers, unknowns: Numbers) -> Numbers:
    below, above, diagonal = bands[-3:]
    # The fluxes of a row come first, so that they cancel before the small term is added.
    beside = below * np.roll(unknowns, 1, axis=1) + above * np.roll(unknowns, -1, axis=1)
    product: Numbers = beside + diagonal * unknowns
    return product


@lru_cache(maxsize=64)
def _band_entries(size: int, first: int) -> Integers:
    """For the row of each port, where its sources are, and what it has for each band."""
    ports = [
        [UPPER_FLUX, MASS, LOWER_FLUX],
        [MASS, LOWER_FLUX, UPPER_FLUX],
        [LOWER_FLUX, UPPER_FLUX, MASS],
    ]
    columns = np.array([[*range(first), *(first + port for port in row)] for row in ports])
    entries: Integers = columns + (first + size) * np.arange(PORTS)[:, None]
    return entries


@lru_cache(maxsize=64)
def _row_weights(count: int, dtype: np.dtype[Any]) -> Numbers:
    bits = min(_ROW_BITS, _MOST_BITS / (2 * count))
    return (2.0 ** (bits * np.arange(2 * count, -1, -1))).astype(dtype)[None]
