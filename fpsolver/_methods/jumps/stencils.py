"""Weights of high order on evenly spaced points. The matrices are dense, so width is free."""

from functools import cache

import numpy as np
from scipy import ndimage, special

from fpsolver._core.types import Floats, Integers

WIDTH = 14  # the order of the scheme. A higher one gains little, and rings more

# From the nearest nodes to an edge, in cells. A node below the edge has a positive distance.
DISTANCES = np.arange(WIDTH) - (WIDTH - 1) / 2
_PLACES = np.arange(WIDTH)
_OFF_POINT = 1e-100
_SIGNED_BINOMIALS = (-1.0) ** _PLACES * special.comb(WIDTH - 1, _PLACES)


def lagrange(positions: Floats) -> tuple[Integers, Floats]:
    """The whole numbers nearest to each position, and their weights in interpolating there."""
    points = np.floor(positions).astype(int)[:, None] + (_PLACES - (WIDTH // 2 - 1))
    distances = positions[:, None] - points
    distances[distances == 0] = _OFF_POINT  # the barycentric formula then gives that point alone
    weights = _SIGNED_BINOMIALS / distances
    return points, weights / weights.sum(axis=1, keepdims=True)


NODES_TO_EDGE = lagrange(np.array([0.5]))[1][0]
# Added to those for an upward speed, this drops the node farthest downstream, and damps ripples.
UPWIND = -NODES_TO_EDGE[0] * _SIGNED_BINOMIALS


def point_masses(masses: Floats) -> Floats:
    """Masses at the nodes that have the moments of the density with these cell masses."""
    return ndimage.correlate1d(masses, _cells_to_node(), mode="reflect")


@cache
def _cells_to_node() -> Floats:
    """The density at a node from the masses of the cells about it: arcsinh(δ/2)/(δ/2)."""
    weights = np.zeros(WIDTH + 1)
    difference = np.ones(1)
    for k in range(WIDTH // 2 + 1):
        factor = (-1 / 16) ** k * special.comb(2 * k, k) / (2 * k + 1)
        weights += factor * np.pad(difference, WIDTH // 2 - k)
        difference = np.convolve(difference, [1, -2, 1])
    return weights


def singular_corrections(alpha: float) -> Floats:
    """What to add to the midpoint rule for ∫₀^∞ f(d) d^(−α) dd, as multiples of |d|^(−α) f(d).

    They are the Euler–Maclaurin terms of a singular integrand, which also take its finite part:
    Navot, "An extension of the Euler–Maclaurin summation formula to functions with a branch
    singularity".
    """
    hurwitz = (2 ** (alpha - _PLACES) - 1) * special.zeta(alpha - _PLACES)  # ζ(α − m, ½)
    weights = np.linalg.solve(DISTANCES ** _PLACES[:, None], -hurwitz)
    corrections: Floats = weights * np.abs(DISTANCES) ** alpha
    return corrections
