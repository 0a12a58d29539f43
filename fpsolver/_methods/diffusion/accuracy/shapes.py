"""From modes to the profile of the survivors, one output at a time and only when it is read."""

from collections.abc import Sequence
from functools import cached_property
from itertools import compress

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.leg import ANSWER, Leg, row_of
from fpsolver._methods.diffusion.space.element import PIECES, Basis, times_table
from fpsolver._methods.mesh import Mesh
from fpsolver._methods.profile import Profile

_END_ELEMENTS = slice(PIECES), slice(-PIECES, None)


def signed_profile(mesh: Mesh, basis: Basis, modes: Floats, total: float = 1.0) -> Profile:
    """The modes over `total`, on a `mesh` that is cut into pieces. Terms may be negative."""
    terms = basis.apply("pieces", modes).reshape(-1, basis.size)
    return Profile(mesh, terms / total, basis.exponents)


def in_pieces(mesh: Mesh) -> Mesh:
    """`mesh` with each element cut into its pieces, even where floats cannot tell them apart."""
    points, gaps = mesh.points(np.arange(PIECES) / PIECES)
    widths = (mesh.widths / PIECES).repeat(PIECES)
    return Mesh(np.append(points, mesh.edges[-1]), np.append(gaps, 0.0), widths)


class Shapes(Sequence[Profile]):
    """The profiles at the outputs of a leg. It keeps none of the user's functions, so it pickles.

    With `sharp_ends`, a density that must vanish on an end does so exactly.
    """

    def __init__(self, leg: Leg, meshes: Mesh, modes: Floats, *, sharp_ends: bool) -> None:
        self._meshes = meshes
        self._basis = leg.basis
        self._modes = modes
        self._outermost = tuple(compress(_END_ELEMENTS, [tip.is_cut for tip in leg.tips]))
        is_sharp = sharp_ends and not leg.equation.is_ring
        self._vanishing = [
            index
            for index, tip in zip((0, -1), leg.tips, strict=True)
            if is_sharp and tip.has_no_density
        ]

    def __len__(self) -> int:
        return len(self._modes[ANSWER])

    def __getitem__(self, row: int) -> Profile:  # type: ignore[override]
        mesh = self._fixed if len(self._meshes.edges) == 1 else in_pieces(row_of(self._meshes, row))
        survival = float(self._modes[ANSWER][row, :, 0].sum()) or 1.0
        answer, witness = (
            signed_profile(mesh, self._basis, modes, survival) for modes in self._modes[:, row]
        )
        terms = np.maximum(answer.terms, 0)
        for index in self._vanishing:
            terms[index, index] = 0
        terms /= terms.sum() or 1.0
        return Profile(mesh, terms, answer.exponents, (answer, witness), self._outermost)

    @property
    def edges(self) -> Floats:
        """Those of the pieces at every output."""
        points, _ = self._meshes.points(np.arange(PIECES) / PIECES)
        return np.append(points, self._meshes.edges[:, -1])

    def repairs(self, terms: Floats) -> Floats:
        """The mass that each element's profile drops: its negative terms, which are noise."""
        dropped = np.minimum(terms, 0.0)
        for index in self._vanishing:
            dropped[..., index, index] = -np.abs(terms[..., index, index])
        return times_table(dropped, np.full(terms.shape[-1], -1.0))

    def least(self, terms: Floats) -> Floats:
        """The mass that each element would have at its least density, but for that on an end."""
        terms = terms.copy()
        for index in self._vanishing:
            terms[..., index, index] = np.inf
        masses: Floats = terms.min(axis=-1) * terms.shape[-1]
        return masses

    def at_ends(self, terms: Floats) -> Floats:
        """The density on either end of the mesh."""
        widths = self._meshes.widths[:, [0, -1]]
        densities: Floats = terms[:, [0, -1], [0, -1]] * terms.shape[-1] / widths
        return densities

    @cached_property
    def _fixed(self) -> Mesh:
        return in_pieces(row_of(self._meshes, 0))
