"""Rational approximations of the exponential, and their errors.

Each rule gives exp(tA) ≈ Re Σ w_k (z_k − A)⁻¹. See Trefethen, Weideman and Schmelzer, "Talbot
quadratures and rational approximations", and Weideman and Trefethen, "Parabolic and hyperbolic
contours for computing the Bromwich integral".
"""

import math
from functools import cache

import numpy as np

from fpsolver._core.types import Complexes

_HALPHEN = 9.289  # the factor by which each degree lowers the error of the best rule
_ERROR_AT_DEGREE_0 = 8.5
_ROUNDING = 4e-13
_SHIFT = 2.0  # e-folds, which make a rule six times poorer

# For all times from 1 to WINDOW at once, or for a spectrum off the real axis: the midpoint rule on
# the best hyperbola. It is made as good as the rule for one time.
WINDOW = 10
_E_FOLDS_FOR_A_DEGREE = 2.34
_CLEARANCE = 0.5  # over the last time, from z = 0, where a variance that grows has a triple pole
_MOST_GROWTH = 6.0  # e-folds of the largest term, whose rounding would show in the mass
_ANGLES = 50  # among which the best is looked for

_WAVES = np.linspace(0, 3.5, 400)[1:] ** 2  # wave numbers, over the width of the peak


@cache
def rule_error(degree: int) -> float:
    """How close the poorer rule of this degree is to e^x on the negative axis."""
    return _ERROR_AT_DEGREE_0 * _HALPHEN**-degree + _ROUNDING


@cache
def drift_error(degree: int, sector: int, span: float, peclet: float) -> float:
    """The error of the poorer rule from t = 1 to `span`, for an even drift with g²/(2D) = `peclet`.

    The spectrum is then a parabola. The variance takes the rule's second derivative at 0.
    """
    is_window = span > 1
    nodes, measure = rules_for(degree, sector, is_window)[:, -1]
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
def rules_for(degree: int, sector: int, is_window: bool) -> Complexes:
    """Nodes and weights for t = 1, each with a row for the even `degree` and one for a poorer rule.

    For a window the weights lack the factor e^(zt).
    """
    if is_window or sector:
        window = WINDOW if is_window else 1
        better = _hyperbola(degree, sector, window)
        pair = np.stack([better, _hyperbola(degree - 1, sector, window, better[0].size)], axis=1)
        if is_window:
            return pair
        pair[1] *= np.exp(pair[0])
    else:
        poles, residues = _best_rule(degree)
        # e^x = e^δ · e^(x − δ) turns a rule into one with another error.
        pair = np.array([[poles, poles + _SHIFT], [residues, residues]])
    nodes, weights = pair
    weights /= (weights / nodes).real.sum(axis=1, keepdims=True)
    return pair


def _hyperbola(
    degree: int, sector: int, window: int, terms: int = 0
) -> tuple[Complexes, Complexes]:
    """z = μ (1 + sin(iu − α)), with Weideman and Trefethen's μ and range of u for the best α.

    If a number of `terms` is given, u goes on until there are so many.
    """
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
    phases: Complexes = 1j * step * (np.arange(terms or count, dtype=complex) + 0.5) - angles[best]
    measure: Complexes = np.cos(phases) * complex(step * scale / np.pi)
    return scale * (1 + np.sin(phases)) + _CLEARANCE / window, measure


def _best_rule(degree: int) -> tuple[Complexes, Complexes]:
    """Carathéodory and Fejér's poles in the upper half-plane, with weights by least squares."""
    # The negative axis is mapped to the unit circle, where e^x has a short Chebyshev series.
    samples = 256
    terms = 60
    stretch = 9
    cosines = np.cos(np.pi * (np.arange(samples) + 0.5) / samples)
    x = stretch * (cosines - 1) / (cosines + 1)
    series = np.polynomial.chebyshev.chebvander(cosines, terms).T @ np.exp(x)
    hankel = np.append(series[1:], np.zeros(terms))[np.add.outer(*[np.arange(terms)] * 2)]
    roots = np.roots(np.linalg.svd(hankel)[2][degree]).astype(complex)
    roots = roots[np.argsort(-np.abs(roots))[:degree]]
    poles = stretch * ((roots - 1) / (roots + 1)) ** 2
    poles = poles[poles.imag > 0]
    fractions = 1 / (poles - x[:, None])
    parts = np.hstack([fractions.real, -fractions.imag])
    fitted = np.linalg.lstsq(parts, np.exp(x), rcond=1e-15)[0]
    return poles, fitted[: poles.size] + 1j * fitted[poles.size :]
