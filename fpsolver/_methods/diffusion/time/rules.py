"""Rational approximations of the exponential, and their errors.

Each rule gives exp(tA) ≈ Re Σ w_k (z_k − A)⁻¹. See Trefethen, Weideman and Schmelzer, "Talbot
quadratures and rational approximations", and Weideman and Trefethen, "Parabolic and hyperbolic
contours for computing the Bromwich integral".
"""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Complexes, Floats

_HALPHEN = 9.289  # the factor by which each degree lowers the error of the best rule
_ERROR_AT_DEGREE_0 = 4.0
_ROUNDING = 4e-13
# Moved so far to the right, the best poles err ten times less in the slopes at 0, on which the mean
# and the variance rest.
_SHIFT = 0.3
# A close witness has the first share of the poorer rule's error, and the second of its bound. With
# the answer's own poles it would be blind to all that lies beyond them.
_BLEND = 0.12
_CLOSE_SHARE = 0.03
_CLOSE_SHIFT = 0.7

# For all times from 1 to WINDOW at once, or for a spectrum off the real axis: the midpoint rule on
# the best hyperbola. It is made as good as the rule for one time.
WINDOW = 10
_E_FOLDS_FOR_A_DEGREE = 2.34
_CLEARANCE = 0.5  # over the last time, from z = 0, where a variance that grows has a triple pole
_MOST_GROWTH = 6.0  # e-folds of the largest term, whose rounding would show in the mass
_ANGLES = 50  # among which the best is looked for

# The negative axis is mapped to the unit circle, where e^x has a short Chebyshev series.
_STRETCH = 9
_TERMS = 60
_COSINES = np.cos(np.pi * (np.arange(256) + 0.5) / 256)
_AXIS = _STRETCH * (_COSINES - 1) / (_COSINES + 1)

_WAVES = np.linspace(0, 3.5, 400)[1:] ** 2  # wave numbers, over the width of the peak


class Pair(NamedTuple):
    """The rule of an even `degree` for the answer, and one of two degrees less for its witness.

    That witness errs 86 times more, and so shows the error wherever the spectrum lies. One that
    `is_close` errs only a few times more, which lets a lower degree pass.
    """

    degree: int
    is_close: bool

    @property
    def error(self) -> float:
        """How close the witness's rule is to e^x on the negative axis."""
        share = _CLOSE_SHARE if self.is_close else 1.0
        return share * _ERROR_AT_DEGREE_0 * _HALPHEN ** (2 - self.degree) + _ROUNDING


@cache
def drift_error(pair: Pair, sector: int, span: float, peclet: float) -> float:
    """The error of the poorer rule from t = 1 to `span`, for an even drift with g²/(2D) = `peclet`.

    The spectrum is then a parabola. The variance takes the rule's second derivative at 0.
    """
    is_window = span > 1
    nodes, measure = rules_for(pair, sector, is_window)[:, -1]
    times = np.geomspace(1, span, 4 if is_window else 1)[:, None]
    weights = measure * np.exp(times * nodes) if is_window else measure[None]
    peclets = peclet * times
    z = 1j * _WAVES * np.sqrt(peclets) - _WAVES**2 / 2
    scaled = z[..., None] / times[..., None]
    terms = weights[:, None] / (nodes - scaled) + weights.conj()[:, None] / (nodes.conj() - scaled)
    on_parabola = np.abs(terms.sum(axis=-1) / 2 - np.exp(z))
    curvature = (2 * weights / nodes**3).real.sum(axis=1, keepdims=True) / times**2
    return float((on_parabola + peclets * np.abs(curvature - 1)).max())


@cache
def rules_for(pair: Pair, sector: int, is_window: bool) -> Complexes:
    """Nodes and weights for t = 1, each with a row for the answer and one for the witness.

    For a window the weights lack the factor e^(zt).
    """
    degree, is_close = pair
    if is_window or sector:
        window = WINDOW if is_window else 1
        better = _hyperbola(degree, sector, window)
        poorer = _hyperbola(degree - (1 if is_close else 2), sector, window)
    else:
        better = _best_rule(degree)
        poorer = _best_rule(degree - 2)
        if is_close:  # as many poles as the answer, and a part of the poorer rule's error
            errors = (poorer[1] / (poorer[0] - _AXIS[:, None])).real.sum(axis=1) - np.exp(_AXIS)
            poorer = _fitted(better[0] + _CLOSE_SHIFT, np.exp(_AXIS) + _BLEND * errors)
    spare = better[0].size - poorer[0].size
    padded = np.pad(poorer[0], (0, spare), mode="edge"), np.pad(poorer[1], (0, spare))
    nodes, weights = rules = np.stack([better, padded], axis=1)
    if not is_window:
        weights *= np.exp(nodes) if sector else 1
        weights /= (weights / nodes).real.sum(axis=1, keepdims=True)
    return rules


def _hyperbola(degree: int, sector: int, window: int) -> tuple[Complexes, Complexes]:
    """z = μ (1 + sin(iu − α)), with Weideman and Trefethen's μ and range of u for the best α."""
    room = math.pi - 2 * math.radians(sector)
    angles = np.linspace(room / 4, room / 2, _ANGLES)[1:-1]
    lengths = np.arccosh((1 + window * (room - 2 * angles) / (4 * angles - room)) / np.sin(angles))
    gains = math.pi * (room - 2 * angles) / lengths  # e-folds for each node
    e_folds = _E_FOLDS_FOR_A_DEGREE * degree + _CLEARANCE
    growths = e_folds * (4 * angles - room) / (room - 2 * angles) * (1 - np.sin(angles))
    best = int((gains * (growths < _MOST_GROWTH)).argmax())
    count = math.ceil(e_folds / gains[best])
    step = float(lengths[best]) / count
    scale = math.pi * (4 * float(angles[best]) - room) / (step * window)
    phases: Complexes = 1j * step * (np.arange(count, dtype=complex) + 0.5) - angles[best]
    measure: Complexes = np.cos(phases) * complex(step * scale / np.pi)
    return scale * (1 + np.sin(phases)) + _CLEARANCE / window, measure


@cache
def _best_rule(degree: int) -> tuple[Complexes, Complexes]:
    """From Carathéodory and Fejér's poles in the upper half-plane."""
    series = np.polynomial.chebyshev.chebvander(_COSINES, _TERMS).T @ np.exp(_AXIS)
    hankel = np.append(series[1:], np.zeros(_TERMS))[np.add.outer(*[np.arange(_TERMS)] * 2)]
    roots = np.roots(np.linalg.svd(hankel)[2][degree]).astype(complex)
    roots = roots[np.argsort(-np.abs(roots))[:degree]]
    poles = _STRETCH * ((roots - 1) / (roots + 1)) ** 2
    return _fitted(poles[poles.imag > 0] + _SHIFT, np.exp(_AXIS))


def _fitted(poles: Complexes, values: Floats) -> tuple[Complexes, Complexes]:
    """The `poles`, and the weights that come closest to these `values` on the axis."""
    fractions = 1 / (poles - _AXIS[:, None])
    parts = np.hstack([fractions.real, -fractions.imag])
    fitted = np.linalg.lstsq(parts, values, rcond=1e-15)[0]
    return poles, fitted[: poles.size] + 1j * fitted[poles.size :]
