"""∂p/∂t = −∂(gp)/∂s + ∂²(Dp)/∂s² by findiff's stencils of order 8, and Padé steps of order 11."""

import functools
import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from fpsolver import MemeModel
from fpsolver._core.terms import terms
from fpsolver._core.types import Complexes, Floats
from validation._differences.chart import Chart
from validation._differences.snapshot import Snapshot

ORDER = 8

# One-sided stencils of high order are stable only on points that crowd toward the end.
_END_GAPS = (0.2, 0.55, 0.8, 0.95)
_PADE_DEGREE = 6
_UNDERFLOW = 1e-290


class Scheme:
    """The equation on `size` points that are spread evenly over a chart's ξ.

    The unknowns are the values of p ds/dξ. The first and last rows hold the end conditions: no flux
    through a reflecting end, p = 0 at any other where D > 0, and a smooth p where D = 0.
    """

    def __init__(self, model: MemeModel, chart: Chart, size: int) -> None:
        self._model = model
        self._chart = chart
        places, *stencils = _stencils(size)
        lower = chart.xi(*chart.lower)
        self._spacing = float(chart.xi(*chart.upper) - lower) / places[-1]
        self._xi = lower + places * self._spacing
        s, rest = chart.points(self._xi)
        s[0], rest[0] = chart.lower
        s[-1], rest[-1] = chart.upper
        slope, curvature = chart.slopes(s, rest)
        first = stencils[0] / self._spacing
        second = stencils[1] / self._spacing**2
        d_ds = _diagonal(slope) @ first
        d2_ds2 = _diagonal(slope**2) @ second + _diagonal(curvature) @ first
        drift = _diagonal(model.drift(s) * slope)
        diffusion = _diagonal(model.diffusion(s) * slope)
        flux = (drift - d_ds @ diffusion).tocsr()
        rates = _diagonal(1 / slope) @ (d2_ds2 @ diffusion - d_ds @ drift)

        ends_at_zero = s[0] == 0
        ends_at_one = rest[-1] == 0
        absorbs = ends_at_one and terms(model).absorbs_at_one
        self._free = np.ones(size)
        self._free[[0, -1]] = 0
        conditions = _diagonal(1 - self._free).tolil()
        extrapolation = _lagrange(places[1 : ORDER + 2])
        if ends_at_zero:
            conditions[0, 1 : ORDER + 2] = -extrapolation
        if absorbs and terms(model).quartic[4] == 0:
            conditions[-1, -ORDER - 2 : -1] = -extrapolation[::-1]
        elif ends_at_one and not absorbs:
            conditions[[-1]] = flux[[-1]] / abs(flux[[-1]]).max()
        if chart.start is None:  # the mass comes in through the end, as a pulse of flux
            self._initial = -self._free * rates[:, [-1]].toarray().ravel() / flux[-1, -1]
        else:
            self._initial = self._point_mass(float(chart.xi(chart.start, 1 - chart.start)))
        self._matrix = (_diagonal(self._free) @ rates + conditions).tocsc()
        self._outflows = flux[[0, -1]].toarray() * np.array([[-1.0 * ends_at_zero], [absorbs]])

    def snapshot(self, time: float, steps: int) -> Snapshot:
        """The density at `time`, after `steps` steps in each doubling of the time."""
        values = self._initial
        # No slower than the slowest mode, which is all that is left in the end.
        known = terms(self._model)
        decay = abs(known.decay_rate) + 2 * max(known.quartic)
        doublings = max(0, math.ceil(math.log2(decay * time)))
        rate = 0.0
        for span in np.diff(time * 2.0 ** np.arange(-doublings, 1), prepend=0):
            # Taking out the present rate of decay keeps a small survival accurate.
            values = self._advance(values, rate, span / steps, steps) * math.exp(-rate * span)
            if np.abs(values).max() < _UNDERFLOW:
                values = np.zeros(values.size)
                break
            rate = np.clip(
                (self._outflows @ values).sum() / np.trapezoid(values, self._xi), 0, decay
            )
        absorbed_upper = 0.0
        if self._outflows[1].any():  # ∫p dt solves the steady equation with the source p(t) − p(0)
            integral = _solver(self._matrix)(self._free * (values - self._initial))
            absorbed_upper = float(self._outflows[1] @ integral)
        return Snapshot(self._chart, self._xi, values, absorbed_upper, self._outflows @ values)

    def _point_mass(self, xi: float) -> Floats:
        """The weights that interpolate at `xi`, so that every smooth function has its mean."""
        nodes = np.argsort(np.abs(self._xi - xi))[: ORDER + 2]
        gaps = (self._xi[nodes] - xi) / self._spacing
        values = np.zeros(self._xi.size)
        values[nodes] = _lagrange(gaps) / self._spacing
        return values

    def _advance(self, values: Floats, rate: float, dt: float, steps: int) -> Floats:
        poles, residues = _pade()
        solvers = [
            _solver(self._matrix + _diagonal(self._free * (rate - pole / dt))) for pole in poles
        ]
        for _ in range(steps):
            source = (self._free * values / dt).astype(complex)
            terms = (
                weight * solve(source) for weight, solve in zip(residues, solvers, strict=True)
            )
            values = 2 * np.sum(list(terms), axis=0).real
        return values


@functools.lru_cache(maxsize=32)
def _stencils(size: int) -> tuple[Floats, Any, Any]:
    """Points that are 1 apart but for those at the ends, and the matrices of d/dx and d²/dx²."""
    from findiff import Diff  # it loads SymPy, which takes a second

    gaps = np.concatenate([_END_GAPS, np.ones(size - 1 - 2 * len(_END_GAPS)), _END_GAPS[::-1]])
    places = np.append(0, np.cumsum(gaps))
    first = Diff(0, places, acc=ORDER)
    slope, curvature = (sparse.csr_array(order.matrix((size,))) for order in (first, first**2))
    return places, slope, curvature


@functools.cache
def _pade() -> tuple[Complexes, Complexes]:
    """e^z ≈ 2 Re Σ residue/(z − pole): the approximant of degrees 5 and 6, which is L-stable."""
    total = 2 * _PADE_DEGREE - 1
    above, below = (
        np.polynomial.Polynomial(
            [sign**j * math.comb(degree, j) / math.perm(total, j) for j in range(degree + 1)]
        )
        for sign, degree in [(1, _PADE_DEGREE - 1), (-1, _PADE_DEGREE)]
    )
    roots = np.asarray(below.roots(), np.complex128)
    poles = roots[roots.imag > 0]
    return poles, np.asarray(above(poles) / below.deriv()(poles), np.complex128)


def _lagrange(points: Floats) -> Floats:
    """The weights that give a polynomial's value at 0 from its values at `points`."""
    others = ~np.eye(points.size, dtype=bool)
    factors = np.divide(points, points - points[:, None], out=np.ones(others.shape), where=others)
    weights: Floats = factors.prod(axis=1)
    return weights


def _solver(matrix: Any) -> Any:
    """Solves with the rows scaled alike, for their sizes span many decades."""
    scales = 1 / np.abs(matrix).sum(axis=1)
    factors = splu((_diagonal(scales) @ matrix).tocsc(), permc_spec="NATURAL")
    return lambda source: factors.solve(scales * source)


def _diagonal(values: Any) -> Any:
    return sparse.diags_array(values, format="csr")
