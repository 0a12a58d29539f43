"""One element, on 0 ≤ u ≤ 1: its modes, and the tables that act on them.

The mass in du is ω(u) Σ c_k φ_k(u) du. The weight ω ∝ u^a (1−u)^b integrates to 1, and the φ_k are
orthonormal under it, so c₀ is the element's mass. a = b = 0, but for an element on an end where
the density follows a power of the distance.

The flux J is a polynomial of one degree more, continuous from element to element. It is fixed by

    ∫ J v ds = ∫ (g p) v ds + ∫ (D p) v′ ds      for every such polynomial v.

Lobatto's rule on the left leaves one unknown in each of these equations, and Gauss's rule on the
right reads the coefficients inside the element only. D p = 0 at an end is then the natural
condition, and neither a jump of D at an edge nor a zero of D needs any care.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from fpsolver._core.types import Floats, Integers
from fpsolver._methods.diffusion.space.condensation import LOWER_FLUX, MASS, UPPER_FLUX

# An element is read in this many pieces. On so small a piece a polynomial's Bernstein coefficients
# are close to its values, so they are positive wherever it is.
PIECES = 4

Exponents = tuple[float, float]
PLAIN: Exponents = (0.0, 0.0)

_LAST_MODES = np.array([0.25, 0.85])


@dataclass(frozen=True)
class Element:
    """The tables of an element with P modes. Each acts on a row from the right.

    Attributes:
        nodes: Gauss's points, at which the coefficients are read.
        transport: From g and D/h at the nodes, and the width h, to the element's equations in its
            unknowns. Those of the modes come out times h.
        killing: From κ at the nodes to what it adds to those equations.
        traces: From D/h at the nodes to D p at either edge, as two rows over the unknowns.
        entries: dc/dt for a flux that enters by the lower edge, or by the upper, over its weight.
        edge_weights: Lobatto's weights of the two edges.
        projection: From the mass in du at the nodes to the modes.
        moments: From the modes to the integrals of 1, u − ½ and (u − ½)².
        pieces: From the modes to the masses of the Bernstein terms of each piece.
    """

    exponents: Exponents
    nodes: Floats
    transport: Floats
    killing: Floats
    traces: Floats
    entries: Floats
    edge_weights: Floats
    projection: Floats
    moments: Floats
    pieces: Floats


def times_table(rows: Floats, table: Floats) -> Floats:
    """`rows` @ `table` in one product, where NumPy would make one for each matrix of rows."""
    product: Floats = rows.reshape(-1, len(table)).dot(table)
    return product.reshape(rows.shape[:-1] + table.shape[1:])


def modes_at(u: Floats, size: int, exponents: Exponents, *, slopes: bool = False) -> Floats:
    """φ_k(u), or its derivative, with a last axis for k."""
    a, b = exponents
    k = np.arange(size)
    x = 2 * u[..., None] - 1
    if slopes:
        values = (k + a + b + 1) * special.eval_jacobi(np.maximum(k - 1, 0), b + 1, a + 1, x)
        values[..., 0] = 0
    else:
        values = special.eval_jacobi(k, b, a, x)
    # The norms hold where one of the exponents is 0, as it always is.
    scaled: Floats = values * np.sqrt((2 * k + a + b + 1) / (a + b + 1))
    return scaled


@lru_cache(maxsize=64)
def gauss(count: int, exponents: Exponents = PLAIN) -> tuple[Floats, Floats]:
    """The points of Gauss's rule for the weight ω, and their weights, which sum to 1."""
    roots, weights = special.roots_jacobi(count, exponents[1], exponents[0])
    return (1 + roots) / 2, weights / weights.sum()


@lru_cache(maxsize=64)
def element(size: int, exponents: Exponents, spare: int = 0) -> Element:
    """The element with `size` modes, and so many `spare` modes and nodes that have no effect."""
    a, b = exponents
    nodes, weights = gauss(size, exponents)
    nodes = np.insert(nodes, [1] * spare, nodes[1 % size])
    weights = np.insert(weights, [1] * spare, 0)
    modes = modes_at(nodes, size, exponents)
    weighted = weights[:, None] * modes

    # The test functions v are Lagrange's polynomials on Lobatto's points.
    lobatto = np.concatenate([[0], gauss(size - 1, (a + 1, b + 1))[0], [1]])
    lagrange = np.linalg.inv(modes_at(lobatto, size + 1, exponents))
    tests = modes_at(nodes, size + 1, exponents) @ lagrange
    test_slopes = modes_at(nodes, size + 1, exponents, slopes=True) @ lagrange
    mode_slopes = modes_at(lobatto, size, exponents, slopes=True)
    # An element has P + 2 unknowns, and as many equations: the two fluxes and the modes.
    unknowns = np.eye(size + spare + 2)
    placed = unknowns[MASS : MASS + size]
    rows = np.vstack([unknowns[LOWER_FLUX], mode_slopes[1:-1] @ placed, unknowns[UPPER_FLUX]])
    transport = np.vstack([tests, test_slopes]) @ rows
    values = np.vstack([weighted, weighted]) @ placed

    # ω is 0 or infinite at an end with a power, but no flux passes there.
    is_plain = np.array(exponents) == 0
    weight_at_edges = np.where(is_plain, a + b + 1, 1.0)
    edge_weights = (weights @ tests)[[0, -1]] / weight_at_edges
    at_edges = modes_at(np.array([0.0, 1.0]), size, exponents)
    inward = np.array([[1], [-1]])
    lifts = inward * at_edges + (is_plain * edge_weights)[:, None] * mode_slopes[[0, -1]]
    extrapolation = weight_at_edges * (weighted @ at_edges.T)

    lifts = lifts @ placed
    fluxes = unknowns[:MASS]
    of_fluxes = _outer_rows(fluxes * edge_weights[:, None] - lifts, fluxes).sum(axis=0)

    weight_at_nodes = (a + b + 1) * nodes**a * (1 - nodes) ** b
    return Element(
        exponents,
        nodes,
        transport=np.vstack([-_outer_rows(transport, values), of_fluxes]),
        killing=_outer_rows(modes @ placed, weighted @ placed),
        traces=_outer_rows(extrapolation, modes @ placed),
        entries=inward * lifts[:, MASS:] / edge_weights[:, None],
        edge_weights=edge_weights,
        projection=weighted / weight_at_nodes[:, None],
        moments=weighted.T @ (nodes[:, None] - 0.5) ** np.arange(3),
        pieces=_pieces(size, exponents),
    )


@lru_cache(maxsize=64)
def _layered(size: int, lesser: int, exponents: Exponents) -> Element:
    """The element with `size` modes, but with a first axis for `lesser` in what makes a scheme."""
    layers = element(size, exponents), element(lesser, exponents, size - lesser)
    names = "nodes", "transport", "killing", "traces", "entries", "edge_weights"
    tables = {name: np.array([getattr(own, name) for own in layers]) for name in names}
    return replace(layers[0], **tables)  # type: ignore[arg-type]


def _outer_rows(first: Floats, second: Floats) -> Floats:
    return (first[:, :, None] * second[:, None, :]).reshape(len(first), -1)


def _pieces(size: int, exponents: Exponents) -> Floats:
    """Each piece is a mixture of beta laws, and only that on a singular end keeps its power."""
    a, b = exponents
    k = np.arange(size)
    tables = []
    for piece in range(PIECES):
        own = (a if piece == 0 else 0.0, b if piece == PIECES - 1 else 0.0)
        x, weights = gauss(2 * size, own)
        u = (piece + x) / PIECES
        weight_ratio = (a + b + 1) * u**a * (1 - u) ** b / x ** own[0] / (1 - x) ** own[1]
        density = weight_ratio[:, None] * modes_at(u, size, exponents) / PIECES
        betas = x[:, None] ** k * (1 - x[:, None]) ** k[::-1]
        betas /= special.beta(k + 1 + own[0], k[::-1] + 1 + own[1])
        # Equal projections on the piece's own modes give, above all, equal masses.
        tested = (weights[:, None] * modes_at(x, size, own)).T
        tables.append(np.linalg.solve(tested @ betas, tested @ density).T)
    return np.hstack(tables)


class Basis(NamedTuple):
    """The elements of a mesh: all have `size` modes, and those on the ends have `exponents`.

    With `lesser`, there is a second layer that uses only so many modes. Whatever belongs to a
    scheme or a source then has a first axis for the two, so that one call serves both.
    """

    size: int
    exponents: Exponents = PLAIN
    lesser: int | None = None

    def sizes(self, layers: int) -> tuple[int, ...]:
        """The modes that each of so many layers uses."""
        return (self.size,) * layers if self.lesser is None else (self.size, self.lesser)

    @property
    def largest_edge_weight(self) -> float:
        """Or a bound on it."""
        least = self.lesser or self.size
        return 1 / (least * (least + 1)) if self.exponents == PLAIN else 1.0

    def weighted(self) -> list[tuple[int, Element]]:
        """The elements that are not plain, each with its index."""
        a, b = self.exponents
        candidates = [(0, (a, 0.0)), (-1, (0.0, b))]
        return [(index, self._element(own)) for index, own in candidates if own != PLAIN]

    def element_at(self, index: int, count: int) -> Element:
        """The element with this `index`, out of `count`."""
        a, b = self.exponents
        return self._element((a if index == 0 else 0.0, b if index == count - 1 else 0.0))

    def roughness(self, modes: Floats) -> Floats:
        """The error of the mass below a point inside each element, as its last modes show it.

        Mode k moves that mass by 0.6/k of its size. The first one that is missing is smaller than
        the last, and the one before counts too, as symmetry can make the last one vanish.
        """
        return times_table(np.abs(modes[..., -2:]), _LAST_MODES / self.size)

    def apply(self, table: str, rows: Floats) -> Floats:
        """`rows`, of the shape (..., element, n), each times its element's `table`."""
        plain = getattr(self._element(PLAIN), table)
        product: Floats = rows @ plain if plain.ndim > 2 else times_table(rows, plain)
        if self.exponents != PLAIN:
            for index, own in self.weighted():
                product[..., [index], :] = rows[..., [index], :] @ getattr(own, table)
        return product

    def each(self, table: str, count: int) -> Floats:
        """A `table` of one row, for each of `count` elements, or once if they all share it."""
        tables: Floats = getattr(self._element(PLAIN), table)[..., None, :]
        if self.exponents != PLAIN:
            tables = tables.repeat(count, axis=-2)
            for index, own in self.weighted():
                tables[..., index, :] = getattr(own, table)
        return tables

    def project(self, count: int, owners: Integers, u: Floats, masses: Floats) -> Floats:
        """The modes of point `masses`. A row of them lies in each of `owners`, at its `u`."""
        values = np.polynomial.legendre.legvander(2 * u - 1, self.size - 1)
        values *= np.sqrt(2 * np.arange(self.size) + 1)
        for index, own in self.weighted():
            inside = owners == index % count
            values[inside] = modes_at(u[inside], self.size, own.exponents)
        modes = np.zeros((count, self.size))
        np.add.at(modes, owners, (masses[:, None, :] @ values)[:, 0])
        if self.lesser is None:
            return modes
        return np.array([modes, modes * (np.arange(self.size) < self.lesser)])

    def _element(self, exponents: Exponents) -> Element:
        if self.lesser is None:
            return element(self.size, exponents)
        return _layered(self.size, self.lesser, exponents)
