"""Solves (I − γ(A + σ)) y = b, where σ is the least decay rate. The matrix is an M-matrix."""

from collections.abc import Callable
from functools import partial
from typing import TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph, linalg

from analytics._networks.mean.system import EPSILON, MeanSystem
from fpsolver._core.types import Floats, Integers

RESIDUAL = 1e-12

_CORRECTION_RESIDUAL = 1e-4  # a refinement need only gain a few digits
_MAX_REFINEMENTS = 8
_CERTAIN = 1e-10  # an error that no caller needs to have smaller
_MAX_ROUNDING = 1e-2  # of the diagonal; beyond it, refinement gains too little
_MAX_ITERATIONS = 400
_MAX_FACTOR_OPERATIONS = 2e9  # about a second
_MAX_FACTOR_ENTRIES = 3e7  # about 400 MB
_LEAST_FILL = 10  # the factors of a network are seldom less than this many times its size
_HUB_DEGREE = 4  # times the mean; such nodes go last, as they would widen every row's envelope
# A true residual may exceed the one that an iteration tracks by a factor and by rounding.
_RESIDUAL_SLACK = 3
_RESIDUAL_ROUNDING = 30 * EPSILON
_USELESS_RESIDUAL = 0.1  # a solution so large that rounding allows this has blown up

Matrix: TypeAlias = "sparse.csr_array[np.float64]"
Solve = Callable[[Floats], Floats | None]


class Resolvent:
    """Factorises a small or thin network, on which iterations crawl, and iterates on the rest.

    Dividing each row by its diagonal takes away the stiffness of the hubs.
    """

    def __init__(self, system: MeanSystem) -> None:
        self._equation = system
        self._order = _thin_order(system.inflow)

    def solver(self, gamma: float) -> Solve:
        """A function from b to y. It gives None if it cannot reach `RESIDUAL` with this γ."""
        system = self._equation
        diagonal = 1 + gamma * (system.loss - system.least_decay)
        rounding = EPSILON * float(diagonal.max())
        if rounding > _MAX_ROUNDING:
            return lambda _: None
        inflow = sparse.diags_array(gamma / diagonal) @ system.inflow
        inverse = _inverse((sparse.eye_array(diagonal.size) - inflow).tocsr(), self._order)

        def solve(right: Floats) -> Floats | None:
            solution = inverse(right / diagonal, RESIDUAL)
            if solution is None or rounding <= RESIDUAL:
                return solution
            # A rounded row sum is a false decay rate, which a long step would multiply.
            for _ in range(_MAX_REFINEMENTS):
                residual = right - solution + gamma * system.shifted_change(solution)
                correction = inverse(residual / diagonal, _CORRECTION_RESIDUAL)
                if correction is None:
                    break
                solution = solution + correction
                if np.linalg.norm(correction) <= RESIDUAL * np.linalg.norm(solution):
                    return solution
            return None

        return solve


def total_of_generations(diagonal: Floats, offspring: Matrix) -> tuple[Floats, float] | None:
    """The positive v with (diag(`diagonal`) − `offspring`) v = 1, and a bound on its error.

    Such a v exists only if the generations die out. The inverse matrix then has no negative entry,
    so the largest residual bounds the relative error of every entry. None if none is found.
    """
    scaled = sparse.eye_array(diagonal.size) - sparse.diags_array(1 / diagonal) @ offspring
    try:
        inverse = _inverse(scaled.tocsr(), _thin_order(offspring))
    except RuntimeError:  # a zero pivot: the matrix is exactly critical
        return None
    best = None
    totals = np.zeros(diagonal.size)
    residual = np.ones(diagonal.size)
    for _ in range(_MAX_REFINEMENTS):
        correction = inverse(residual / diagonal, _CORRECTION_RESIDUAL)
        if correction is None:
            break
        totals = totals + correction
        residual = 1 - diagonal * totals + offspring @ totals
        rounding = _RESIDUAL_SLACK * EPSILON * float(np.abs(diagonal * totals).max())
        error = float(np.abs(residual).max()) + rounding
        if totals.min() > 0 and error < (best[1] if best else 1):
            best = totals, error
        if error <= max(_CERTAIN, _RESIDUAL_SLACK * rounding):
            break
    return best


def _inverse(matrix: Matrix, order: Integers | None) -> Callable[[Floats, float], Floats | None]:
    if order is None:
        return partial(_iterate, matrix)
    factors = linalg.splu(matrix[order][:, order].tocsc(), "NATURAL", diag_pivot_thresh=0)
    back = np.argsort(order)
    return lambda right, _: factors.solve(right[order])[back]


def _iterate(matrix: Matrix, right: Floats, tolerance: float) -> Floats | None:
    size = float(np.linalg.norm(right))
    if size == 0:
        return right
    right = right / size
    guess = np.zeros(right.size)

    def solves(candidate: Floats) -> bool:
        allowed = _RESIDUAL_SLACK * tolerance + _RESIDUAL_ROUNDING * np.linalg.norm(candidate)
        return bool(np.linalg.norm(right - matrix @ candidate) <= allowed < _USELESS_RESIDUAL)

    with np.errstate(all="ignore"):  # BiCGSTAB is the faster, but can break down
        quick, _ = linalg.bicgstab(matrix, right, rtol=tolerance, maxiter=_MAX_ITERATIONS)
        if solves(quick):
            return size * quick
        if np.linalg.norm(right - matrix @ quick) < 1:
            guess = quick
    floor = _RESIDUAL_ROUNDING / _RESIDUAL_SLACK * float(np.linalg.norm(guess))
    sure, _ = linalg.gmres(matrix, right, guess, rtol=tolerance, atol=floor, restart=40, maxiter=5)
    return size * sure if solves(sure) else None


def _thin_order(inflow: Matrix) -> Integers | None:
    """An order of the nodes whose envelope makes the factors cheap, if one is found."""
    nodes = inflow.shape[0]
    if inflow.nnz + nodes > _MAX_FACTOR_ENTRIES / _LEAST_FILL:
        return None
    links = (inflow + inflow.T + sparse.eye_array(nodes)).tocsr()
    hubs = np.diff(links.indptr) > max(np.sqrt(nodes), _HUB_DEGREE * links.nnz / nodes)
    rest = np.flatnonzero(~hubs)
    banded = csgraph.reverse_cuthill_mckee(links[rest][:, rest], symmetric_mode=True)
    order = np.concatenate([rest[banded], np.flatnonzero(hubs)])
    links = links[order][:, order]
    firsts = np.minimum.reduceat(links.indices, links.indptr[:-1])
    # How many rows reach back to each column, which is how many its elimination touches.
    fronts = np.cumsum(np.bincount(firsts, minlength=nodes) - 1).astype(float)
    cheap = fronts @ fronts <= _MAX_FACTOR_OPERATIONS and 2 * fronts.sum() <= _MAX_FACTOR_ENTRIES
    return order if cheap else None
