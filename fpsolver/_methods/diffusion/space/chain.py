"""The Chang–Cooper scheme: the equation as a birth–death chain on the cells of a grid."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.linalg import lapack

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.space.grid import Grid
from fpsolver._problem.equation import Equation

Numbers = NDArray[Any]  # real or complex


@dataclass(frozen=True)
class Chain:
    """dm/dt = A m for the masses m of the nodes, with the flux J_j = up_j m_j − down_j m_(j+1).

    With u = D p, the spacing h and the cell Péclet number P = h g/D at the midpoint,

        J_j = [u_j / exprel(−P) − u_(j+1) / exprel(P)] / h,

    which is exact for a steady flux (Chang and Cooper, "A practical difference scheme for
    Fokker-Planck equations"; Scharfetter and Gummel). No rate is negative, and each flux leaves one
    node and enters the next, so the scheme is positive and conserves mass.
    """

    grid: Grid
    up: Floats
    down: Floats

    @classmethod
    def of(
        cls, equation: Equation, grid: Grid, time: float = 0.0, velocity: Floats | float = 0.0
    ) -> "Chain":
        """The chain at `time`, on a grid whose midpoints move with `velocity`."""
        firsts, lasts = grid.firsts, grid.lasts
        points, gaps = grid.points.copy(), grid.gaps.copy()
        ends = 2 * grid.ends
        inward = 2 * np.concatenate([firsts + 1, lasts - 1])
        points[ends], gaps[ends] = points[inward], gaps[inward]
        drift, diffusion = equation.coefficients(points, gaps, time)

        peclet = grid.spacings * (drift[1::2] - velocity) / diffusion[1::2]
        against = 1 / special.exprel(np.abs(peclet))
        up = (against + np.maximum(peclet, 0)) * diffusion[:-1:2] / grid.spacings
        down = (against - np.minimum(peclet, 0)) * diffusion[2::2] / grid.spacings
        up /= grid.volumes[:-1]
        down /= grid.volumes[1:]
        up[firsts] = down[lasts - 1] = up[lasts[:-1]] = down[lasts[:-1]] = 0
        if not equation.absorbs[0]:
            down[firsts] = 0
        if not equation.absorbs[1]:
            up[lasts - 1] = 0
        return cls(grid, up, down)

    def outflow(self, states: Floats) -> Floats:
        """The rates of absorption, with the shape (..., end, level)."""
        firsts, lasts = self.grid.firsts, self.grid.lasts
        rates = np.array([self.down[firsts], self.up[lasts - 1]])
        flow: Floats = rates * states[..., np.array([firsts + 1, lasts - 1])]
        return flow

    def resolve(self, z: Numbers, masses: Floats, *, refined: bool = False) -> Numbers:
        """(z − A)⁻¹ m, with the axes (row of m, row of z, node).

        A row of z is one number, or one for each node. The fluxes are unknowns beside the masses,
        so A's diagonal is never formed: rounding it would act as a source, and at long times swamp
        both the conservation of mass and the slow decay rates. On thousands of cells rounding still
        leaks 1e-12 of the mass, which a `refined` solve puts back where it was lost.
        """
        solved = self._solve(z, masses[:, None])
        result: Numbers = solved[..., 0]
        if refined:
            residual = masses[:, None] - z * result - np.diff(solved[..., 1], prepend=0)
            result = result + self._solve(z, residual)[..., 0]
        return result

    def flux_transform(self, masses: Floats) -> Callable[[Complexes], Numbers]:
        """A function that gives the fluxes of (z − A)⁻¹ m, with a row for each z.

        It takes half the work of `resolve`, but does form a diagonal, so it is good only to
        rounding × rate / z. Masses that are made from these fluxes are conserved all the same.
        """
        up, down = self.up, self.down
        bands = np.array([-up, up + down, -down, up * masses[:-1] - down * masses[1:]], complex)

        def fluxes(z: Complexes) -> Numbers:
            below, diagonal, above, right = bands[:, None].repeat(z.size, axis=1)
            diagonal += z[:, None]
            # The first `up` and the last `down` are 0, so the rows of z do not interact.
            solved = _tridiagonal(below.ravel()[1:], diagonal, above.ravel()[:-1], right[None])
            return solved.reshape(right.shape)

        return fluxes

    def _solve(self, z: Numbers, sources: Numbers) -> Numbers:
        """Pairs (m_j, J_j) with z m_j + J_j − J_(j−1) = source_j."""
        shape = (z.shape[0], self.up.size + 1, 2)
        below, diagonal, above = np.empty((3, *shape), z.dtype)
        below[:, :-1, 0], below[:, :-1, 1], below[:, -1] = -self.up, -1, 0
        diagonal[..., 0], diagonal[..., 1] = z, 1
        above[:, :-1, 0], above[:, :-1, 1], above[:, -1] = 1, self.down, 0
        right = np.zeros((sources.shape[0], *shape), z.dtype)
        right[..., 0] = sources
        return _tridiagonal(below.ravel()[:-1], diagonal, above.ravel()[:-1], right)

    def slowest_decay(self, horizon: float) -> Floats:
        """The least decay rate λ of each level, with λt good to 0.01 while e^(−λt) is a float."""
        rates = []
        for first, last in zip(self.grid.firsts, self.grid.lasts, strict=True):
            # −A = BᵀB in a weighted norm, with B bidiagonal. Bisection on the Golub–Kahan form
            # finds its least singular value to high relative accuracy.
            pairs = np.column_stack([self.down[first : last - 1], self.up[first + 1 : last]])
            entries = np.sqrt(pairs.ravel())
            index, accuracy = last - first + 1, 1e-4 / np.sqrt(horizon)
            found = lapack.dstebz(
                np.zeros(entries.size + 1), entries, 2, 0, 0, index, index, accuracy, "E"
            )
            rates.append(found[1][0] ** 2)
        return np.array(rates)

    def log_balance(self, level: int) -> Floats:
        """The logarithms of cell masses between which nothing flows, up to a constant."""
        inner = slice(self.grid.firsts[level] + 1, self.grid.lasts[level] - 1)
        # A rate against a steep drift can underflow. Mass then stays on the other side.
        ratios = np.log(np.maximum(self.up[inner], 1e-308)) - np.log(
            np.maximum(self.down[inner], 1e-308)
        )
        return np.concatenate(([0.0], ratios.cumsum()))


def _tridiagonal(below: Numbers, diagonal: Numbers, above: Numbers, right: Numbers) -> Numbers:
    """One solution for each row of `right`, or NaN if there is none. It overwrites all four."""
    routine: Any = lapack.zgtsv if diagonal.dtype.kind == "c" else lapack.dgtsv
    columns = right.reshape(right.shape[0], -1).T
    *_, solved, singular = routine(below, diagonal.ravel(), above, columns, True, True, True, True)
    if singular:
        solved[:] = np.nan
    solutions: Numbers = solved.T.reshape(right.shape)
    return solutions
