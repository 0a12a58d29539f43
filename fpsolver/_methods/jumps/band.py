"""The few diagonals of the Jacobian that guide the iteration in a riding step.

Stiffness is local, so these are nearly as good a guide as the whole matrix, and far cheaper to
factorise. The residual has all of the fluxes, so the answer owes nothing to them.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import lapack

from fpsolver._core.types import Floats
from fpsolver._methods.jumps import stencils

_REACH = 9  # diagonals on each side. Fewer need more iterations, and more cost what they save
_HALF = stencils.WIDTH // 2
_READ = _REACH + _HALF  # the nodes on each side of an edge that the cells within reach give mass to
_TO_CELLS = stencils.point_masses(np.eye(2 * _READ))[:, _READ - _REACH : _READ + _REACH + 1].copy()
STENCIL = slice(_READ + _HALF - 1, _READ - _HALF - 1, -1)  # the nodes at `stencils.DISTANCES`


class Band:
    """A row for each edge of a mesh. `nodes` are those that each row reads."""

    def __init__(self, cells: int) -> None:
        edges = np.arange(cells + 1)[:, None]
        mirrored = np.pad(np.arange(cells), _READ, "symmetric")  # as in `stencils.point_masses`
        self.nodes = mirrored[edges + np.arange(2 * _READ)]
        self._reached = edges + np.arange(-_REACH, _REACH + 1)
        self._inside = (self._reached >= 0) & (self._reached < cells)

    def of(self, kernel: Floats) -> Floats:
        """The weights of `nodes` in a whole kernel."""
        return np.take_along_axis(kernel, self.nodes, axis=1)

    def jacobian(self, weights: Floats, farthest: Floats, units: Floats) -> Floats:
        """The change of each flux with the transfers, in their `units`, across the edges near it.

        `weights` are those of `nodes`, and `farthest` is that of the mesh's last cell.
        """
        # It is the flux that is cut short, so a row still sums to 0 and lets mass pass through fine
        # cells. But the cells beside s = 1 all weigh alike, so the last stands for those cut off.
        flux = weights @ _TO_CELLS
        flux[:, -1] = farthest
        flux *= self._inside
        # A transfer takes from the cell below its edge, and gives to the one above.
        jacobian = flux.copy()
        jacobian[:, 1:] -= flux[:, :-1]
        return jacobian * units.take(self._reached, mode="clip")


def solver(jacobian: Floats, diagonals: Any) -> Callable[[Any], Any]:
    """Solves (diag(diagonals[k]) − jacobian) x[k] = b[k] for each k, as one complex system."""
    # This is how LAPACK stores the transpose, with room for what pivoting fills in.
    stored = np.zeros((*diagonals.shape, 3 * _REACH + 1), complex)
    stored.real[..., _REACH:] = -jacobian
    stored[..., 2 * _REACH] += diagonals
    stacked = stored.reshape(diagonals.size, -1).T
    # Unlike solve_banded, these do not raise: a singular matrix just fails the step.
    factors, pivots, _ = lapack.zgbtrf(stacked, _REACH, _REACH, overwrite_ab=True)

    def solve(b: Any) -> Any:
        x, _ = lapack.zgbtrs(factors, _REACH, _REACH, b.ravel(), pivots, trans=1)
        return x.reshape(b.shape)

    return solve
