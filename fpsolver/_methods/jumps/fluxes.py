"""The flux through each edge, as a matrix that acts on the cell masses.

Far from an edge, the flux is that of point masses at the nodes, which jump at the exact rates.
That is the midpoint rule. Near the edge, the weights are corrected by the Euler–Maclaurin terms of
a singular integrand, which also take the finite part: Navot, "An extension of the Euler–Maclaurin
summation formula to functions with a branch singularity".
"""

import numpy as np
from scipy import ndimage, special

from fpsolver._core.types import Floats
from fpsolver._methods.jumps.mesh import Mesh
from fpsolver._methods.jumps.process import JumpProcess
from fpsolver._methods.jumps.track import Window

# From the nearest nodes to an edge, in cells; a node below the edge has a positive distance.
_DISTANCES = np.arange(-3.5, 4)
_CELLS_TO_NODE = np.array([-75, 954, -7621, 121004, -7621, 954, -75]) / 107520
_NODES_TO_EDGE = np.array([-5, 49, -245, 1225, 1225, -245, 49, -5]) / 2048
_UPWIND = np.array([5, -35, 105, -175, 175, -105, 35, -5]) / 2048


def point_masses(masses: Floats) -> Floats:
    """Masses at the nodes that have the moments of the density with these cell masses."""
    return ndimage.correlate1d(masses, _CELLS_TO_NODE, mode="constant")


class Fluxes:
    """Builds the matrix for each position of a mesh of `cells` cells."""

    def __init__(self, process: JumpProcess, cells: int) -> None:
        self._process = process
        edge, place = np.indices((cells + 1, _DISTANCES.size)).reshape(2, -1)
        node = edge - (_DISTANCES[place] + 0.5).astype(int)
        inside = (node >= 0) & (node < cells)
        self._edge, self._node, self._place = edge[inside], node[inside], place[inside]
        self._below = np.tri(cells + 1, cells, -1, dtype=bool)
        self._corrections = _corrections(process.alpha)

    def matrix(self, mesh: Mesh, motion: Window, pace: float) -> Floats:
        """The upward flux relative to the moving edges, for each unit of a clock of that `pace`."""
        process, alpha = self._process, self._process.alpha
        edge, node, place = self._edge, self._node, self._place
        s, rest = mesh.shares
        up, down = pace * np.array(process.jumps(s[1::2], rest[1::2])) / rest[1::2] ** alpha
        # |y − s| = y (1 − s) |e^(z(s) − z(y)) − 1| keeps its digits beside both ends.
        kernel = mesh.offsets[1::2] - mesh.offsets[::2, None]
        np.abs(np.expm1(kernel, out=kernel), out=kernel)
        kernel *= s[::2, None]
        np.power(kernel, -alpha, out=kernel)
        near = up[node] * self._corrections[place] - down[node] * self._corrections[::-1][place]
        near *= kernel[edge, node]
        kernel *= np.where(self._below, up, -down)
        speed = mesh.crossing(-process.decay * pace / rest[::2], motion)[edge]
        carried = speed * _NODES_TO_EDGE[place] + np.abs(speed) * _UPWIND[place]
        # Interpolating the density over its power-law tails keeps ripples from swamping them.
        flattening = np.hypot(3 * mesh.peak_width, mesh.departures) ** alpha / rest
        kernel[edge, node] += near + carried * flattening[1::2][node] / flattening[::2][edge]
        flux = point_masses(kernel)
        if not process.absorbs_at_one:
            flux[-1] = 0
        return flux


def _corrections(alpha: float) -> Floats:
    """What to add to the midpoint rule for ∫₀^∞ g(d) d^(−α) dd, as multiples of |d|^(−α) g(d)."""
    orders = np.arange(_DISTANCES.size)
    hurwitz = (2 ** (alpha - orders) - 1) * special.zeta(alpha - orders)  # ζ(α − m, ½)
    weights = np.linalg.solve(_DISTANCES ** orders[:, None], -hurwitz)
    corrections: Floats = weights * np.abs(_DISTANCES) ** alpha
    return corrections
