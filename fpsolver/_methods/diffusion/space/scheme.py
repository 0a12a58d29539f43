"""The equation on a mesh, dc/dt = A c for the modes c, and the solves of (z − A) c = b.

The flux through each edge is an unknown beside the modes, so an element's mass changes by exactly
what passes its edges. Forming A itself would round its diagonal, which acts as a source of mass and
at long times swamps both the conservation law and a slow rate of decay.
"""

from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.space.condensation import (
    LOWER_FLUX,
    MASS,
    MODES,
    UPPER_FLUX,
    Numbers,
    solve_systems,
)
from fpsolver._problem.ends import Channel

RESET, SEAM = range(2)


class Scheme(NamedTuple):
    """A in some layers: for the answer and its witness, or at each stage of some time steps.

    Attributes:
        local: (layer, element, equation, unknown), as `solve_systems` takes it. The rows of the
            modes hold −dc/dt.
        sizes: The modes that each layer uses. The others stay 0.
        loops: (2, layer, element, equation). The sources by which mass comes back: a unit at the
            reset, and on a ring what some D p on the seam adds to the equations of the ends.
    """

    local: Floats
    sizes: tuple[int, ...]
    kills: bool = False
    loops: Floats | None = None

    def layer(self, index: int) -> "Scheme":
        """That layer alone, without the modes that it lacks."""
        own = slice(index, index + 1)
        used = slice(MASS + self.sizes[index])
        loops = None if self.loops is None else self.loops[:, own, :, used].copy()
        return Scheme(self.local[own, :, used, used].copy(), self.sizes[own], self.kills, loops)

    def solve(self, z: Numbers, sources: Floats) -> tuple[Numbers, Numbers]:
        """The c with z c − A c = `sources`, and its rate of loss by each `Channel`.

        Both arguments and both results have a first axis for the layer. The second is that of z.
        """
        right = np.zeros((*self.local.shape[:3], 1 if self.loops is None else 3))
        right[..., MODES, 0] = sources
        if self.loops is not None:
            right[..., 1:] = self.loops.transpose(1, 2, 3, 0)
        solved = solve_systems(self.local, z, right, self.sizes)
        modes = solved[MODES].transpose(1, 2, 3, 4, 0)
        rates = np.zeros((*solved.shape[1:4], len(Channel)), z.dtype)
        rates[..., Channel.LOWER] = -solved[LOWER_FLUX, ..., 0]
        rates[..., Channel.UPPER] = solved[UPPER_FLUX, ..., -1]
        if self.kills:
            killing = self.local[:, None, :, MASS, MODES]
            rates[..., Channel.KILLED] = (modes * killing).sum(axis=(-2, -1))
        return (modes[0], rates[0]) if self.loops is None else _closed(z, modes, rates)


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
    right = np.stack([through_ends[0] + killed[0], through_ends[0]], axis=-1)
    amounts = np.linalg.solve(matrix.transpose(2, 3, 0, 1), right[..., None]).transpose(2, 0, 1, 3)
    return (
        modes[0] + (amounts[..., None] * modes[1:]).sum(axis=0),
        rates[0] + (amounts * rates[1:]).sum(axis=0),
    )
