"""The shape of a density between mesh points: never negative, and with exact integrals."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import special

from fpsolver._core.types import Floats, Integers
from fpsolver._methods.mesh import Mesh

_MOMENT_POINTS = 16  # in each piece, which is exact for the first dozen moments
_DOUBT_MARGIN = 2.5  # in a high moment, a witness may be little worse than its answer


@dataclass(frozen=True)
class Profile:
    """A probability density that is a mixture of beta laws on each piece of `mesh`.

    With n + 1 terms, term k of a piece has the mass `terms[piece, k]` and a density ∝
    u^k (1−u)^(n−k) at the fraction u of its width. These are Bernstein's polynomials, so terms that
    are not negative make a density that is not, and a tail that is a sum of positive numbers.

    Attributes:
        exponents: Further powers of u in the first piece, and of 1 − u in the last.
        witnesses: The same density before its negative terms were dropped, and by a poorer method.
        outermost: The pieces beside an end of the mesh that stops short of the domain's.
    """

    mesh: Mesh
    terms: Floats
    exponents: tuple[float, float] = (0.0, 0.0)
    witnesses: "tuple[Profile, Profile] | None" = None
    outermost: tuple[slice, ...] = ()

    @classmethod
    def from_cells(cls, edges: Floats, masses: Floats) -> "Profile":
        """As `on_cells`, for the cells between `edges`."""
        return cls.on_cells(Mesh(edges, edges[-1] - edges, np.diff(edges)), masses)

    @classmethod
    def on_cells(cls, mesh: Mesh, masses: Floats) -> "Profile":
        """A continuous, piecewise parabolic density in proportion to the cell `masses` ≥ 0."""
        widths = mesh.widths
        total = masses.sum()
        shares = masses / total if total > 0 else widths / widths.sum()
        heights = shares / widths
        lean = widths[:-1] / (widths[:-1] + widths[1:])
        # A parabola stays positive while neither edge is above 3/2 of its mean height.
        highest = 1.5 * heights
        inner = heights[:-1] * (1 - lean) + heights[1:] * lean
        inner = np.minimum(inner, np.minimum(highest[:-1], highest[1:]))
        outer = np.clip(2 * heights[[0, -1]] - inner[[0, -1]], 0, highest[[0, -1]])
        at_edges = np.concatenate([outer[:1], inner, outer[1:]])
        first = at_edges[:-1] * widths / 3
        last = at_edges[1:] * widths / 3
        return cls(mesh, np.column_stack([first, np.maximum(0, shares - first - last), last]))

    @cached_property
    def masses(self) -> Floats:
        """The mass of each piece."""
        return self._rising[:, -1]

    def pdf(self, s: Floats) -> Floats:
        """The density at points of any shape."""
        piece, u, rest = self.mesh.locate(s)
        values = self.terms.shape[1] * _bernstein(self.terms, piece, u, rest)
        for index, a, b in self._singular_pieces():
            inside = piece == index
            with np.errstate(divide="ignore"):  # the density is infinite on the end
                weight = u[inside] ** a * rest[inside] ** b
            betas = _betas(self.terms.shape[1], a, b, u[inside], rest[inside])
            values[inside] = weight * (self.terms[index] @ betas)
        is_covered = (s >= self.mesh.edges[0]) & (s <= self.mesh.edges[-1])
        return np.where(is_covered, values / self.mesh.widths[piece], 0.0)

    def below(self, s: Floats) -> Floats:
        """The mass below each point, summed from the lower end."""
        piece, u, rest = self.mesh.locate(s)
        part = _bernstein(self._rising, piece, u, rest)
        for index, a, b in self._singular_pieces():
            inside = piece == index
            first, second = _beta_parameters(self.terms.shape[1], a, b)
            part[inside] = _beta_tails(first, second, u[inside], rest[inside]) @ self.terms[index]
        whole: Floats = self._before[piece] + part
        return whole

    def above(self, s: Floats) -> Floats:
        """The mass above each point, summed from the upper end."""
        piece, u, rest = self.mesh.locate(s)
        part = _bernstein(self._falling, piece, rest, u)
        for index, a, b in self._singular_pieces():
            inside = piece == index
            first, second = _beta_parameters(self.terms.shape[1], a, b)
            part[inside] = _beta_tails(second, first, rest[inside], u[inside]) @ self.terms[index]
        whole: Floats = self._after[piece] + part
        return whole

    def moment(self, order: float, *, absolute: bool = False) -> float:
        """The mean of s^order, or of |s|^order."""
        if self.witnesses is not None and not absolute:
            return self.witnesses[0].moment(order)  # dropping negative noise biases a far tail
        a, b = self.exponents
        # A fractional power of s joins the weight of the piece that starts at 0.
        joined = order % 1 if self.mesh.edges[0] == 0 else 0.0
        u, table = _moment_rule(self.terms.shape[1], 0.0, 0.0, 0.0)
        u = u[None].repeat(self.mesh.size, axis=0)
        masses = self.terms @ table
        for index, powers in ((0, (a, 0.0, joined)), (-1, (0.0, b, 0.0))):
            u[index], table = _moment_rule(self.terms.shape[1], *powers)
            masses[index] = self.terms[index] @ table
        s = self.mesh.edges[:-1, None] + self.mesh.widths[:, None] * u
        held = masses != 0
        return float(masses[held] @ (abs(s) if absolute else s)[held] ** order)

    def moment_doubt(self, order: float) -> float:
        """How far the moment may be off, as far as the `witnesses` tell.

        They can both miss a moment that rests on the `outermost` pieces, so all of that counts.
        """
        if self.witnesses is None:
            return 0.0
        answer, witness = self.witnesses
        terms = np.zeros(answer.terms.shape)
        for pieces in self.outermost:
            terms[pieces] = np.abs(answer.terms[pieces])
        far_out = Profile(self.mesh, terms, self.exponents).moment(order, absolute=True)
        return _DOUBT_MARGIN * abs(answer.moment(order) - witness.moment(order)) + far_out

    def distance(self, other: "Profile") -> float:
        """The largest difference of the two tails at the edges of `other`."""
        edges = other.mesh.edges[1:-1]
        return float(np.abs(self.above(edges) - other.above(edges)).max())

    @cached_property
    def _rising(self) -> Floats:
        """Bernstein's coefficients of the mass below u."""
        return _sums_from_zero(self.terms)

    @cached_property
    def _falling(self) -> Floats:
        return _sums_from_zero(self.terms[:, ::-1])

    @cached_property
    def _before(self) -> Floats:
        return np.append(0.0, np.cumsum(self.masses[:-1]))

    @cached_property
    def _after(self) -> Floats:
        return np.append(np.cumsum(self.masses[:0:-1])[::-1], 0.0)

    def _singular_pieces(self) -> list[tuple[int, float, float]]:
        a, b = self.exponents
        ends = [(0, a, 0.0), (self.mesh.size - 1, 0.0, b)]
        return [end for end in ends if end[1] or end[2]]


def _sums_from_zero(terms: Floats) -> Floats:
    sums = np.zeros((len(terms), terms.shape[1] + 1))
    terms.cumsum(axis=1, out=sums[:, 1:])
    return sums


def _beta_parameters(size: int, a: float, b: float) -> tuple[Floats, Floats]:
    k = np.arange(1.0, size + 1)
    return k + a, k[::-1] + b


def _betas(size: int, a: float, b: float, u: Floats, rest: Floats) -> Floats:
    """The density of each term at u, over u^a (1−u)^b."""
    k = np.arange(size)[:, None]
    values: Floats = u**k * rest ** k[::-1] / special.beta(*_beta_parameters(size, a, b))[:, None]
    return values


@lru_cache(maxsize=64)
def _moment_rule(size: int, a: float, b: float, joined: float) -> tuple[Floats, Floats]:
    """Points of a piece, and each term's mass at them. It is exact with a factor u^joined."""
    roots, weights = special.roots_jacobi(_MOMENT_POINTS, b, a + joined)
    u = (1 + roots) / 2
    return u, _betas(size, a, b, u, 1 - u) * weights / 2 ** (a + b + joined + 1) / u**joined


def _beta_tails(first: Floats, second: Floats, u: Floats, rest: Floats) -> Floats:
    """The mass of each beta law below each u, from whichever of u and 1 − u has more digits."""
    near = special.betainc(first, second, u[:, None])
    return np.where(u[:, None] < 0.5, near, special.betaincc(second, first, rest[:, None]))


def _bernstein(coefficients: Floats, piece: Integers, u: Floats, rest: Floats) -> Floats:
    """Σ c_j C(n, j) u^j (1−u)^(n−j), with the row of c of each u's `piece`."""
    degree = coefficients.shape[1] - 1
    power = np.ones(u.shape)
    total = coefficients[piece, 0]
    for j in range(1, degree + 1):
        power = power * u * ((degree + 1 - j) / j)
        total = total * rest + coefficients[piece, j] * power
    return np.asarray(total)
