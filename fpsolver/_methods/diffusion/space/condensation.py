"""Solves linear systems in which the elements meet only through the flux at each edge.

Each element's higher modes are eliminated first. That leaves a narrow band in the fluxes and the
masses, whose rows of conservation no elimination has touched.
"""

from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import lapack

from fpsolver._core.types import Floats

Numbers = NDArray[Any]  # real or complex

# An element's unknowns and equations begin with these three, and its higher modes follow.
LOWER_FLUX, MASS, UPPER_FLUX = range(3)
PORTS = 3

# Each row outweighs the next, so that pivots keep to the order of the mesh. In any other order a
# small flux is found as a difference of large ones, which spoils far tails and long times.
_ROW_BITS = 2.0
_MOST_BITS = 330.0  # over all rows

_DIAGONALISED_ABOVE = 10  # systems, which cost as much as the eigenvectors that serve all others
_WORST_CONDITION = 3e3  # of those; a strong drift makes them nearly parallel
_BLOCK = 400_000  # numbers that are worked on at once, so that they stay in the cache
# On more elements than this, rounding leaks 1e-12 of the mass, which a second solve puts back.
_REFINED_ABOVE = 4_000

# LAPACK keeps each column of the band in a row of this length, with the diagonal at `_DIAGONAL`.
_WIDTH = PORTS - 1
_LENGTH = 3 * _WIDTH + 1
_DIAGONAL = 2 * _WIDTH


class Condenser:
    """Solves the systems of some `local` equations, with the axes (element, equation, unknown).

    The equation of an edge is its flux plus the rows that its two elements have for it.
    """

    def __init__(self, local: Floats) -> None:
        self._local = local
        self._systems = 0

    def solve(self, z: Numbers, sources: Numbers) -> Numbers:
        """The unknowns, or NaN, with the axes (z, element, unknown, source).

        Each z is added to the equation of each mode, times that mode, and gives one system.
        `sources` has the axes (element, equation, source).
        """
        self._systems += z.size
        is_cheaper = self._systems > _DIAGONALISED_ABOVE and self._local.shape[1] > PORTS
        method = self._diagonally if is_cheaper and self._diagonal else self._directly
        stride = max(1, _BLOCK // self._local.size)
        if z.size <= stride:
            return method(z, sources)
        return np.concatenate(
            [method(z[k : k + stride], sources) for k in range(0, z.size, stride)]
        )

    def _directly(self, z: Numbers, sources: Numbers) -> Numbers:
        local = self._local
        # The higher modes come last, so that one slice holds the ports and the sources.
        shared = np.concatenate([local[..., :PORTS], sources, local[..., PORTS:]], axis=-1)
        outer = PORTS + sources.shape[-1]
        matrix = shared + z[:, None, None, None] * _on_modes(local.shape[1], outer)
        try:
            inner = np.linalg.solve(matrix[..., PORTS:, outer:], matrix[..., PORTS:, :outer])
        except np.linalg.LinAlgError:
            inner = np.nan * matrix[..., PORTS:, :outer]
        ports = _solve_ports(matrix[..., :PORTS, :outer] - matrix[..., :PORTS, outer:] @ inner)
        return np.concatenate([ports, inner[..., PORTS:] - inner[..., :PORTS] @ ports], axis=2)

    @cached_property
    def _diagonal(self) -> tuple[Numbers, Numbers, Numbers, Numbers] | None:
        """Λ, V and V⁻¹ of the higher modes' block, and the ports' rows times V; if V is sound."""
        try:
            values, vectors = np.linalg.eig(self._local[:, PORTS:, PORTS:])
            inverse = np.linalg.inv(vectors)
        except np.linalg.LinAlgError:
            return None
        if not np.abs(inverse).max() < _WORST_CONDITION:
            return None
        return values, vectors, inverse, self._local[:, :PORTS, PORTS:] @ vectors

    def _diagonally(self, z: Numbers, sources: Numbers) -> Numbers:
        assert self._diagonal is not None
        values, vectors, inverse, rows = self._diagonal
        count, size = values.shape
        given = np.concatenate([self._local[..., :PORTS], sources], axis=-1)
        columns = inverse @ given[:, PORTS:]
        scales = 1 / (values[:, None] + z[:, None])
        products = rows.mT[..., None] * columns[:, :, None]
        through = (scales @ products.reshape(count, size, -1)).reshape(count, z.size, PORTS, -1)
        reduced = given[:, :PORTS] - through.swapaxes(0, 1)
        reduced[..., MASS, MASS] += z[:, None]
        ports = _solve_ports(reduced)
        # With the element first and the eigenvector last, each product is one for each element.
        known = ports.transpose(1, 0, 3, 2).reshape(count, -1, PORTS) @ columns[..., :PORTS].mT
        inner = columns[:, None, :, PORTS:].mT - known.reshape(count, z.size, -1, size)
        inner = (inner * scales[:, :, None]).reshape(count, -1, size) @ vectors.mT
        inner = inner.reshape(count, z.size, -1, size).transpose(1, 0, 3, 2)
        solved: Numbers = np.concatenate([ports, inner], axis=2)
        return solved if z.dtype.kind == "c" else solved.real


def _solve_ports(reduced: Numbers) -> Numbers:
    """From each element's equations in its ports alone, followed by their sources."""
    systems, count, _, columns = reduced.shape
    # Conservation takes the lower flux out of the upper edge's row, which could then be its pivot.
    shares = reduced[..., UPPER_FLUX, :1] / reduced[..., MASS, :1]
    reduced[..., UPPER_FLUX, :] -= shares * reduced[..., MASS, :]
    weights = _row_weights(count)
    reduced *= weights[:-1]
    # Each element has two columns: the flux below it, and its mass. The last edge has an idle mass
    # above it, and the systems follow each other unlinked.
    band = np.zeros((systems, count + 1, 2, _LENGTH), reduced.dtype)
    band[:, :-1, 0, _DIAGONAL:] = reduced[..., LOWER_FLUX]
    band[:, :-1, 1, _DIAGONAL - 1 : -1] = reduced[..., MASS]
    band[:, 1:, 0, _DIAGONAL - 2 : -2] += reduced[..., UPPER_FLUX]
    band[:, :, 0, _DIAGONAL] += weights[:, 0, 0]
    band[:, -1, 1, _DIAGONAL] = 1
    right = np.zeros((systems, count + 1, 2, columns - PORTS), reduced.dtype)
    right[:, :-1] = reduced[..., :UPPER_FLUX, PORTS:]
    right[:, 1:, 0] += reduced[..., UPPER_FLUX, PORTS:]

    matrix = band.reshape(-1, _LENGTH).T
    flat = right.reshape(-1, right.shape[-1])
    found = _banded(matrix, flat)
    if count > _REFINED_ABOVE:
        found += _banded(matrix, flat - _product(matrix, found))
    found = found.reshape(right.shape)
    return np.concatenate([found[:, :-1], found[:, 1:, :1]], axis=2)


def _banded(matrix: Numbers, columns: Numbers) -> Numbers:
    routine: Any = lapack.zgbsv if matrix.dtype.kind == "c" else lapack.dgbsv
    *_, found, singular = routine(_WIDTH, _WIDTH, matrix, columns)
    solutions: Numbers = np.nan * found if singular else found
    return solutions


def _product(matrix: Numbers, columns: Numbers) -> Numbers:
    from scipy import sparse

    offsets = np.arange(_WIDTH, -_WIDTH - 1, -1)
    # The fluxes of a row come first, so that they cancel before the small terms are added.
    order = np.argsort(-np.abs(offsets), kind="stable")
    shape = len(columns), len(columns)
    product: Numbers = sparse.dia_array((matrix[_WIDTH:][order], offsets[order]), shape) @ columns
    return product


@lru_cache(maxsize=64)
def _on_modes(size: int, outer: int) -> Floats:
    """1 where z is added."""
    places = np.zeros((size, outer + size - PORTS))
    places[MASS, MASS] = 1
    places[PORTS:, outer:] = np.eye(size - PORTS)
    return places


@lru_cache(maxsize=64)
def _row_weights(count: int) -> Floats:
    """With the axes (element, port, 1), and one element more than there are."""
    bits = min(_ROW_BITS, _MOST_BITS / (2 * count))
    rows = 2 * np.arange(count, -1, -1)[:, None] - np.arange(PORTS)
    return 2.0 ** (bits * rows[..., None])
