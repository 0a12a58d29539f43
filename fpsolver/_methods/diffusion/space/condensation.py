"""Solves linear systems in which the elements meet only through the flux at each edge.

Each element's higher modes are eliminated first. That leaves a narrow band in the fluxes and the
masses, whose rows of conservation no elimination has touched.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from fpsolver._core.types import Floats, Integers

Numbers = NDArray[Any]  # real or complex

# An element's unknowns and equations begin with these three, and its higher modes follow.
LOWER_FLUX, MASS, UPPER_FLUX = range(3)
PORTS = 3

# Each row outweighs the next, so that pivots keep to the order of the mesh. In any other order a
# small flux is found as a difference of large ones, which spoils far tails and long times.
_ROW_BITS = 2.0
_MOST_BITS = 330.0  # over all rows

_BLOCK = 200_000  # numbers that are worked on at once, so that they stay in the cache
# On more elements than this, rounding leaks 1e-12 of the mass, which a second solve puts back.
_REFINED_ABOVE = 4_000


def solve(local: Floats, z: Numbers, sources: Floats) -> Numbers:
    """The unknowns, or NaN, with the axes (system, element, unknown, instant, source).

    Args:
        local: (instant, element, equation, unknown). The equation of an edge is its flux plus the
            rows that its two elements have for it.
        z: (system, instant, instant). It is added to the equation of each mode, times that mode.
        sources: (element, equation, instant, source).
    """
    instants, count, size, _ = local.shape
    order = size * instants
    ports = PORTS * instants
    shared = np.zeros((count, size, instants, order + sources.shape[-1]))
    for instant in range(instants):
        shared[:, :, instant, instant:order:instants] = local[instant]
    shared[..., order:] = sources
    shared = shared.reshape(count, order, -1)
    rows, columns = _places_of_z(size, instants)

    stride = max(1, _BLOCK // shared.size)
    solved = np.empty((len(z), count, order, sources.shape[-1]), z.dtype)
    for begin in range(0, len(z), stride):
        own = z[begin : begin + stride]
        added = np.zeros((len(own), 1, *shared.shape[1:]), z.dtype)
        added[:, 0, rows, columns] = own[:, None]
        matrix = shared + added
        outer = np.concatenate([matrix[..., :ports], matrix[..., order:]], axis=-1)
        try:
            inner = np.linalg.solve(matrix[..., ports:, ports:order], outer[..., ports:, :])
        except np.linalg.LinAlgError:
            inner = np.nan * outer[..., ports:, :]
        found = _solve_ports(outer[..., :ports, :] - matrix[..., :ports, ports:order] @ inner)
        solved[begin : begin + stride, :, :ports] = found
        solved[begin : begin + stride, :, ports:] = inner[..., ports:] - inner[..., :ports] @ found
    return solved.reshape(len(z), count, size, instants, -1)


def _solve_ports(reduced: Numbers) -> Numbers:
    """From each element's equations in its ports alone, followed by their sources."""
    systems, count, ports, _ = reduced.shape
    instants = ports // PORTS
    own = 2 * instants  # the flux below an element, and its mass
    width = ports - 1
    weights = _row_weights(count, instants)
    reduced *= weights[:-1]
    # The last edge has an idle mass above it, and the systems follow each other unlinked.
    band = np.zeros((systems, count + 1, own * (3 * width + 1)), reduced.dtype)
    here, above, units = _places_in_band(instants)
    band[:, :-1, here] = reduced[..., :own]
    band[:, 1:, above] += reduced[..., own:ports]
    band[:, :, units[:instants]] += weights[:, 0]
    band[:, -1, units[instants:]] = 1
    right = np.zeros((systems, count + 1, own, reduced.shape[-1] - ports), reduced.dtype)
    right[:, :-1] = reduced[..., :own, ports:]
    right[:, 1:, :instants] += reduced[..., own:, ports:]

    matrix = band.reshape(-1, 3 * width + 1).T
    columns = right.reshape(-1, right.shape[-1])
    found = _banded(matrix, columns)
    if count > _REFINED_ABOVE:
        found += _banded(matrix, columns - _product(matrix, found))
    found = found.reshape(right.shape)
    return np.concatenate([found[:, :-1], found[:, 1:, :instants]], axis=2)


def _banded(matrix: Numbers, columns: Numbers) -> Numbers:
    width = len(matrix) // 3
    routine: Any = lapack.zgbsv if matrix.dtype.kind == "c" else lapack.dgbsv
    *_, found, singular = routine(width, width, matrix, columns)
    solutions: Numbers = np.nan * found if singular else found
    return solutions


def _product(matrix: Numbers, columns: Numbers) -> Numbers:
    from scipy import sparse

    width = len(matrix) // 3
    offsets = np.arange(width, -width - 1, -1)
    # The fluxes of a row come first, so that they cancel before the small terms are added.
    order = np.argsort(-np.abs(offsets), kind="stable")
    shape = len(columns), len(columns)
    product: Numbers = sparse.dia_array((matrix[width:][order], offsets[order]), shape) @ columns
    return product


@lru_cache(maxsize=64)
def _places_of_z(size: int, instants: int) -> tuple[Integers, Integers]:
    modes = instants * np.delete(np.arange(size), [LOWER_FLUX, UPPER_FLUX])[:, None, None]
    return modes + np.arange(instants)[:, None], modes + np.arange(instants)


@lru_cache(maxsize=64)
def _row_weights(count: int, instants: int) -> Floats:
    """With the axes (element, port, 1), and one element more than there are."""
    bits = min(_ROW_BITS, _MOST_BITS / (2 * count))
    rows = 2 * np.arange(count, -1, -1)[:, None] - np.arange(PORTS).repeat(instants)
    return 2.0 ** (bits * rows[..., None])


@lru_cache(maxsize=16)
def _places_in_band(instants: int) -> tuple[Integers, Integers, Integers]:
    """In LAPACK's banded form: an element's own columns, those of the flux above, the diagonal."""
    ports = PORTS * instants
    own = 2 * instants
    length = 3 * (ports - 1) + 1
    column = np.arange(ports)
    places = column % own * length + 2 * (ports - 1) + column[:, None] - column
    return places[:, :own], places[:, own:], places.diagonal()[:own]
