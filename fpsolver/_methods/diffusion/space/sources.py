"""A unit mass that is put on the mesh: the start, the reset, or what an earlier mesh held."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fpsolver._core.errors import warn
from fpsolver._core.types import Floats
from fpsolver._methods.budget import Budget
from fpsolver._methods.diffusion.space.corners import smooth_pieces
from fpsolver._methods.diffusion.space.element import Basis, Exponents, gauss
from fpsolver._methods.diffusion.space.probes import Cloud
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.mesh import Mesh
from fpsolver._problem.equation import Spread, Tails

_POINTS = 20  # Gauss's, for a smooth piece of a density times a mode
_SEARCHES = (16, 256, 4096, 65536)  # pieces on which to look for the mass of a density
_MOST_MISSING = 0.01
_ROUNDING = 1e-13
_MOST_PIECES = 400_000
# Within this distance of an end, a density that diverges there is taken for a power. The first is
# of the domain's length, and the second of the end's position.
_POWER_DISTANCE = 1e-30
_TRUSTED_DISTANCE = 1e-8
_DIVERGING = -1e-3
_WIDENING = 16.0  # of the stretch of an infinite domain that is searched
_WIDEST = 1e40
_ANCHORS = 3  # about which it is searched


@dataclass(frozen=True)
class Point:
    """All of it at one `place`, which must be an edge of the mesh."""

    place: float
    wraps: bool = False
    error: float = 0.0

    def cloud(self, _depth: float) -> Cloud:
        return Cloud(self.place, 0.0, self.place, self.place)

    def modes(self, mesh: Mesh, basis: Basis) -> Floats:
        """It enters as a flux through its edge would, which keeps the order of the scheme."""
        above = int(np.abs(mesh.edges - self.place).argmin())
        if self.place == mesh.edges[-1]:  # several edges may round to this one
            above = mesh.size
        neighbours = [(above, 0), (above - 1, 1)]
        if not self.wraps:
            neighbours = [pair for pair in neighbours if 0 <= pair[0] < mesh.size]
        count = mesh.size
        sides = []
        for index, edge in neighbours:
            own = basis.element_at(index % count, count)
            # Each side takes the share of the other's weight, as a step is their weighted mean.
            sides.append(own.entries[..., edge, :] / mesh.widths[index % count])
        total = sides[0][..., :1] + sides[-1][..., :1] if len(sides) > 1 else sides[0][..., :1]
        modes = np.zeros((*total.shape[:-1], count, basis.size))
        for (index, _), side in zip(neighbours, sides, strict=True):
            modes[..., index % count, :] = side / total
        return modes


@dataclass(frozen=True)
class Smear:
    """A `density` that is smooth between its `edges`.

    Attributes:
        exponents: The powers with which it diverges at the ends, or 0.
        tip_masses: What lies beyond the outer edges, where that power is all there is to it.
        error: Of its integrals.
    """

    density: Callable[[Floats], Floats]
    edges: Floats
    exponents: Exponents
    tip_masses: tuple[float, float]
    error: float = 0.0

    @classmethod
    def on(
        cls, density: Callable[[Floats], Floats], edges: Floats, tails: Tails | None = None
    ) -> "Smear":
        """The outer `edges` are the ends of the domain, where the density may diverge.

        Without its `tails`, the mass beside such an end is told from the power.
        """
        length = edges[-1] - edges[0]
        exponents = [0.0, 0.0]
        masses = [0.0, 0.0]
        ends = edges[[0, -1]].tolist()
        for side, inward in enumerate((1, -1)):
            nearest = max(_POWER_DISTANCE * length, _TRUSTED_DISTANCE * abs(ends[side]))
            points = ends[side] + inward * min(nearest, length / 8) * np.array([1.0, 2.0])
            distances = np.abs(points - ends[side])
            near, far = density(points).tolist()
            if near > 0 and far > 0:
                power = math.log(far / near) / math.log(distances[1] / distances[0])
                if -1 < power < _DIVERGING:
                    exponents[side] = power
                    masses[side] = near * distances[0] / (power + 1)
                    if tails is not None:
                        masses[side] = float(np.ptp(tails[side](np.array([ends[side], points[0]]))))
                    doublings = np.arange(math.log2(length / distances[0]) - 1)
                    graded = ends[side] + inward * distances[0] * 2**doublings
                    edges = np.union1d(edges[inward * (edges - graded[0]) > 0], graded)
        return cls(density, edges, (exponents[0], exponents[1]), (masses[0], masses[1]))

    def atoms(self, cuts: Floats | None = None) -> tuple[Floats, Floats]:
        """Rows of points, none of which straddles an edge or one of `cuts`, and their masses."""
        edges = self.edges
        if cuts is not None:
            edges = np.union1d(edges, cuts[(cuts > edges[0]) & (cuts < edges[-1])])
        fractions, weights = gauss(_POINTS)
        widths = np.diff(edges)[:, None]
        points = edges[:-1, None] + widths * fractions
        masses = widths * weights * self.density(points)
        masses[0, 0] += self.tip_masses[0]
        masses[-1, -1] += self.tip_masses[1]
        return points, masses

    def cloud(self, depth: float) -> Cloud:
        points, masses = (values.ravel() for values in self.atoms())
        masses = np.abs(masses) / np.abs(masses).sum()
        mean = float(masses @ points)
        squares = (points - mean) ** 2
        variance = float(masses @ squares)
        weights = masses * (1 + squares / variance)
        least = math.exp(-depth)
        lowest = max(0, int(np.count_nonzero(weights.cumsum() <= least)) - 1)
        highest = min(points.size - 1, int(np.count_nonzero(weights[::-1].cumsum() > least)))
        return Cloud(mean, math.sqrt(variance), float(points[lowest]), float(points[highest]))

    def modes(self, mesh: Mesh, basis: Basis) -> Floats:
        """Its projection. What little lies beyond the mesh is put on the mesh's end."""
        points, masses = self.atoms(mesh.edges)
        owners = np.searchsorted(mesh.edges[1:-1], points[:, _POINTS // 2], side="right")
        u = (points - mesh.edges[owners, None]) / mesh.widths[owners, None]
        return basis.project(mesh.size, owners, np.clip(u, 0, 1), masses / masses.sum())


Source = Point | Smear


def source_of(
    given: float | Spread, domain: tuple[float, float], budget: Budget, *, wraps: bool = False
) -> Source:
    """A user's start or reset. A density is searched until its mass is found."""
    if not isinstance(given, Spread):
        return Point(given, wraps)
    unseen = budget.unseen
    lower, upper, anchor = _finite_support(given, domain, budget)
    edges = _search_edges(lower, upper, _SEARCHES[0], anchor)
    if given.edges is not None:
        edges = np.union1d(edges, given.edges[(given.edges > lower) & (given.edges < upper)])
    for count in (*_SEARCHES[1:], None):
        smear = _resolved(given, edges, unseen)
        total = float(smear.atoms()[1].sum())
        if abs(total - 1) < unseen or given.edges is not None or count is None:
            break
        finer = _search_edges(lower, upper, count, anchor)
        edges = np.union1d(edges, _where_more_is_found(smear, finer, unseen))
    if not abs(total - 1) < _MOST_MISSING:
        raise ValueError(
            f"{given.name} integrates to {total:.6g} over the domain: give a density that "
            "integrates to 1, or a point in place of a very narrow one"
        )
    if smear.edges.size > _MOST_PIECES:
        raise UnmetError(f"{given.name} is too rough to integrate", "give a smoother density")
    miss = abs(total - 1)
    if miss > budget.cut:
        doubt = ". If it has a part too narrow to be found, that mass is missing" * (total < 1)
        warn(f"{given.name} integrates to {total:.9g} over the domain, and was scaled to 1{doubt}")
        miss = 0.0
    error = unseen + miss
    if given.tails is None:  # an error in a power close to −1 moves much mass
        tips = zip(smear.tip_masses, smear.exponents, strict=True)
        error += _TRUSTED_DISTANCE * sum(mass / (1 + power) for mass, power in tips)
    return Smear(smear.density, smear.edges, smear.exponents, smear.tip_masses, error)


def _where_more_is_found(smear: Smear, cuts: Floats, limit: float) -> Floats:
    """Those of the `cuts` that lie in a piece to which they add mass."""
    inner = smear.edges[1:-1]
    points, masses = smear.atoms(cuts)
    owners = inner.searchsorted(points[:, _POINTS // 2])
    found = np.bincount(owners, masses.sum(axis=1), inner.size + 1)
    differs = np.abs(found - smear.atoms()[1].sum(axis=1)) > limit / found.size + _ROUNDING * found
    kept: Floats = cuts[differs[inner.searchsorted(cuts)]]
    return kept


def _resolved(given: Spread, edges: Floats, limit: float) -> Smear:
    smear = Smear.on(given.density, edges, given.tails)
    # A piece may miss `limit` of the mass, and far out as much of the variance.
    centre, spread, _, _ = smear.cloud(0.0) if smear.atoms()[1].any() else (0.0, np.inf, 0, 0)

    def weighed(points: Floats) -> Floats:
        weights = 1 + np.fmin(((points - centre) / spread) ** 2, _WIDEST)
        values: Floats = (given.density(points) * weights)[None]
        return values

    edges = smooth_pieces(weighed, smear.edges, lambda _, widths: 1 / widths, limit)
    return Smear(given.density, edges, smear.exponents, smear.tip_masses)


def _search_edges(lower: float, upper: float, count: int, anchor: float | None) -> Floats:
    """So many even pieces, and ever finer ones toward the lower end and an `anchor`, or else 0."""
    even = np.linspace(lower, upper, count + 1)
    if count == _SEARCHES[0] and anchor is None:
        return even
    near = (upper - lower) * 2.0 ** -np.arange(1, 140, 4 / math.sqrt(count))
    graded = [
        centre + side * near[near > _TRUSTED_DISTANCE * abs(centre)]
        for centre, side in ((anchor or 0.0, 1), (anchor or 0.0, -1), (lower, 1))
    ]
    edges = np.concatenate([even, *graded])
    return np.unique(edges[(edges >= lower) & (edges <= upper)])


def _finite_support(
    given: Spread, domain: tuple[float, float], budget: Budget
) -> tuple[float, float, float | None]:
    """The domain, or so much of an infinite one that the rest adds nothing to the variance.

    With the latter comes a place that the mass is near.
    """
    lower, upper = domain
    if math.isfinite(upper - lower):
        return *domain, None
    if given.edges is not None:
        return max(lower, given.edges[0]), min(upper, given.edges[-1]), None
    anchor = next((end for end in domain if math.isfinite(end)), 0.0)
    negligible = min(budget.unseen**2, budget.floor or 1.0)
    for _ in range(_ANCHORS):
        radius = _TRUSTED_DISTANCE * abs(anchor) or 1.0
        while radius < _WIDEST:
            radius *= _WIDENING
            support = max(lower, anchor - radius), min(upper, anchor + radius)
            edges = _search_edges(*support, _SEARCHES[2], anchor)
            points, masses = Smear.on(given.density, edges).atoms()
            total = float(masses.sum())
            moments = masses * (points - anchor) ** 2
            outer = moments[np.abs(points - anchor) > radius / 2].sum()
            is_enclosed = total and outer <= negligible * moments.sum()
            # A part that is still missing may lie further out.
            is_far = radius * _TRUSTED_DISTANCE > math.sqrt(moments.sum() / (total or 1))
            if is_enclosed and (abs(total - 1) < budget.unseen or is_far):
                break
        if abs(total - 1) < budget.unseen or not total:
            break
        anchor = float(points.flat[masses.argmax()])  # the search is finest beside it
    if is_enclosed:
        return *support, anchor
    raise ValueError(
        f"{given.name} integrates to {total:.6g} within ±{_WIDEST:g}, or has no variance: give a "
        "density that integrates to 1 and falls faster, or a finite domain"
    )
