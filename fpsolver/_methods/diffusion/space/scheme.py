"""The equation on a mesh, dc/dt = A c for the modes c, and the solves of (z − A) c = b.

The flux through each edge is an unknown beside the modes, so an element's mass changes by exactly
what passes its edges. Forming A itself would round its diagonal, which acts as a source of mass and
at long times swamps both the conservation law and a slow rate of decay.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.space.condensation import (
    LOWER_FLUX,
    MASS,
    UPPER_FLUX,
    Condenser,
    Numbers,
)
from fpsolver._methods.diffusion.space.element import Basis
from fpsolver._problem.ends import Channel

RESET, SEAM = range(2)


@dataclass(frozen=True)
class Scheme:
    """A at one instant, or at each stage of a time step. That is the first axis of most arrays.

    Attributes:
        local: Each element's equations in its own unknowns, as a `Condenser` takes them.
            The rows of the modes hold −dc/dt, and those of the edges minus a part of the flux.
        outward: For either end, the sign of a flux that leaves by it, or 0 if it is closed.
        loops: (2, instant, element, equation). The sources by which mass comes back: a unit at
            the reset, and on a ring the fluxes that some D p on the seam sends into either end.
    """

    local: Floats
    outward: Floats
    kills: bool = False
    loops: Floats | None = None

    def during(self, instants: slice) -> "Scheme":
        loops = None if self.loops is None else self.loops[:, instants].copy()
        return Scheme(self.local[instants], self.outward, self.kills, loops)

    def solve(self, z: Numbers, sources: Floats) -> tuple[Numbers, Numbers]:
        """For each z: the c with z c − A c = `sources`, and its rate of loss by each `Channel`."""
        count, size = sources.shape
        modes = Basis(size).rows
        right = np.zeros((count, size + 2, 1 if self.loops is None else 3))
        right[:, modes, 0] = sources
        if self.loops is not None:
            right[..., 1:] = self.loops[:, 0].transpose(1, 2, 0)
        solved = self._condenser.solve(z, right).transpose(3, 0, 1, 2)
        rates = np.zeros((*solved.shape[:2], len(Channel)), z.dtype)
        rates[..., Channel.LOWER] = self.outward[0] * solved[..., 0, LOWER_FLUX]
        rates[..., Channel.UPPER] = self.outward[1] * solved[..., -1, UPPER_FLUX]
        found = solved[..., modes]
        if self.kills:
            rates[..., Channel.KILLED] = (found * self.local[0][:, MASS, modes]).sum(axis=(-2, -1))
        return (found[0], rates[0]) if self.loops is None else _closed(z, found, rates)

    @cached_property
    def _condenser(self) -> Condenser:
        return Condenser(self.local[0])


def _closed(z: Numbers, modes: Numbers, rates: Numbers) -> tuple[Numbers, Numbers]:
    """The first solution, plus so much of those for the loops that all that leaves comes back.

    What a source adds and does not lose is z times the mass that it holds. Taken so, and not as a
    difference of fluxes, it keeps its digits when mass goes round many times.
    """
    kept = z * modes[1:, ..., 0].sum(axis=-1)
    through_ends = rates[..., : Channel.KILLED].sum(axis=-1)
    killed = rates[..., Channel.KILLED]
    drawn_in = np.array([-through_ends[1 + RESET], kept[SEAM] + killed[1 + SEAM]])
    matrix = np.array([kept, drawn_in])
    # A loop that is absent has no source, so any amount of it will do.
    for kind in (RESET, SEAM):
        matrix[kind, kind] += matrix[kind, kind] == 0
    right = np.array([through_ends[0] + killed[0], through_ends[0]])
    amounts = np.linalg.solve(matrix.transpose(2, 0, 1), right.T[..., None])[..., 0].T
    return (
        modes[0] + (amounts[..., None, None] * modes[1:]).sum(axis=0),
        rates[0] + (amounts[..., None] * rates[1:]).sum(axis=0),
    )
