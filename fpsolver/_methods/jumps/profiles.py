"""The density in s at each time. It is made on demand, as it is far larger than a state."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, reduce
from typing import Any

import numpy as np
from scipy import special

from fpsolver._core.types import Floats, Integers
from fpsolver._methods.jumps.mesh import PIECES, Mesh
from fpsolver._methods.jumps.state import State, cumulative_stencil
from fpsolver._methods.profile import Profile

SMALLEST_SHARE = 1e-300
BELOW_ONE = math.nextafter(1, 0)
OUT_OF_SIGHT = Profile.from_cells(np.array([0, SMALLEST_SHARE, 1]), np.array([1.0, 0.0]))
_AT_ONE = Profile.from_cells(np.array([0, BELOW_ONE, 1]), np.array([0.0, 1.0]))


@dataclass(frozen=True)
class Profiles(Sequence[Profile]):
    """The profile of each state, where None stands for no survivors.

    Attributes:
        detail: The pieces in each cell.
        revives: Whether the mass absorbed at s = 1 counts as survivors just below it.
        coarser: The same by a poorer solve, which tells how far a moment can be trusted.
    """

    states: Sequence[State | None]
    detail: float
    revives: bool = False
    coarser: "Profiles | None" = None

    def __len__(self) -> int:
        return len(self.states)

    def __getitem__(self, row: Any) -> Any:
        state = self.states[row]
        if state is None:
            return _AT_ONE if self.revives else OUT_OF_SIGHT
        edges, shares = pieces(
            replace(state), self.detail
        )  # a copy, which takes its caches with it
        masses = np.maximum(shares, 0)
        if self.revives:
            edges = np.union1d(edges, [BELOW_ONE])
            masses = np.pad(masses * state.masses[1:-1].sum(), (0, edges.size - 1 - masses.size))
            masses[-1] += state.masses[-1]
        profile = Profile.from_cells(edges, masses)
        if self.coarser is None:
            return profile
        return replace(profile, witnesses=(profile, self.coarser[row]))

    @property
    def edges(self) -> Floats:
        """Those of all the profiles."""
        rows = {state and (state.mesh, state.origin): row for row, state in enumerate(self.states)}
        alone = replace(self, coarser=None)
        edges: Floats = reduce(np.union1d, (alone[row].mesh.edges for row in rows.values()))
        return edges


def pieces(state: State, detail: float) -> tuple[Floats, Floats]:
    """Edges from s = 0 to 1, and the shares of the survivors between them. Some may be negative."""
    edges, points, weights = _stencil(state.mesh, state.origin, detail)
    shares = state.between(points, weights)
    return edges, np.pad(shares, (0, edges.size - 1 - shares.size))


# All times on a mesh at rest share it. A riding mesh has one for each, which the estimate needs
# again: this holds three ages at two levels.
@lru_cache(maxsize=6)
def _stencil(mesh: Mesh, origin: float, detail: float) -> tuple[Floats, Integers, Floats]:
    """The profile's edges in s, and their stencil. They are round in z, so times share most."""
    places = np.linspace(0, PIECES * mesh.cells, round(detail * mesh.cells) + 1)
    offsets, sizes = (np.interp(places, np.arange(y.size), y) for y in (mesh.table, mesh.slopes))
    grain = 2 ** np.round(np.log2(sizes / detail))
    z = np.round((origin + offsets) / grain) * grain
    shares = np.maximum(special.expit(z), SMALLEST_SHARE)
    inner = np.unique(shares[1:-1])
    inner = inner[inner < 1]
    # Above a mesh that ends far below s = 1, even round-off would outweigh the true moments.
    top = [max(shares[-1], 2 * inner[-1])] if shares[-1] < 0.25 else []
    edges = np.concatenate([[0], inner, top, [1]])
    return edges, *cumulative_stencil(mesh, special.logit(inner) - origin)
