"""exp(tA) c for constant coefficients, as a sum of resolvents, with no time steps.

Each rule gives exp(tA) ≈ Re Σ w_k (z_k − A)⁻¹. See Trefethen, Weideman and Schmelzer, "Talbot
quadratures and rational approximations", and Weideman and Trefethen, "Parabolic and hyperbolic
contours for computing the Bromwich integral".
"""

import math
from functools import cache

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.leg import Track
from fpsolver._methods.diffusion.space.scheme import Scheme
from fpsolver._methods.diffusion.time.effort import Effort

# For the answer and for its witness. Floats hold no rule better than that of degree 14.
DEGREES = ((8, 6), (10, 8), (12, 10), (14, 12), (14, 13))
_HALPHEN = 9.289  # the factor by which each degree lowers the error of the best rule
_ERROR_AT_DEGREE_0 = 4.0
_ROUNDING = 4e-13

# For all times from 1 to _WINDOW at once: the midpoint rule on the best hyperbola. With this many
# nodes for each degree it is as good as the rule for one time.
_WINDOW = 10
_NODES_FOR_A_DEGREE = 2.3
_SCALE_FOR_A_NODE = 0.0887
_LENGTH = 3.374
_ANGLE = 1.0236

_FEW = 1e-3  # survivors
_MOST_E_FOLDS = 700.0  # of decay, past which floats hold nothing
_RATES_AT_ONCE = 6  # in one round of the search for the slowest


def rule_error(degree: int) -> float:
    """How close the rules of this degree are to e^x on the negative axis."""
    return _ERROR_AT_DEGREE_0 * _HALPHEN**-degree + _ROUNDING


def degrees_for(limit: float) -> tuple[int, int] | None:
    """The cheapest two rules within `limit`."""
    return next((pair for pair in DEGREES if rule_error(pair[1]) <= limit), None)


def rules(times: Floats, degree: int) -> tuple[Complexes, Complexes]:
    """The z for the increasing `times`, and a row of weights for each time."""
    poles, residues = _best_rule(degree)
    hyperbola, measure = _hyperbola(degree)
    groups = []
    begin = 0
    while begin < times.size:
        first = float(times[begin])
        end = int(times.searchsorted(_WINDOW * first, side="right"))
        if (end - begin) * poles.size > hyperbola.size:
            weights = measure * np.exp(times[begin:end, None] / first * hyperbola)
            # The rule is then exact for a constant, and so conserves mass.
            weights /= (weights / hyperbola).real.sum(axis=1, keepdims=True)
            groups.append((slice(begin, end), hyperbola / first, weights / first))
        else:
            end = begin + 1
            groups.append((slice(begin, end), poles / first, residues / first))
        begin = end
    z = np.concatenate([group[1] for group in groups])
    table = np.zeros((times.size, z.size), complex)
    column = 0
    for rows, nodes, weights in groups:
        table[rows, column : (column := column + nodes.size)] = weights
    return z, table


def leap(
    scheme: Scheme,
    start: Floats,
    times: Floats,
    degree: int,
    effort: Effort,
    decay_rate: float = 0.0,
) -> tuple[Track, float]:
    """From the modes `start` to each of `times`, with e^(−`decay_rate` t) factored out.

    A rule errs by a share of the resolvents that it sums. So with the track comes the least
    survival as a share of those: it is small if few survive, or if a drift magnifies them.
    """
    nodes, weights = rules(times, degree)
    z = np.append(nodes - decay_rate, 0) if decay_rate else nodes
    effort.spend(z.size, *start.shape)
    solved, flows = scheme.solve(z, start)
    modes = solved[: nodes.size]
    rates = flows[: nodes.size]
    # The contour has moved past the pole at 0, whose residue is all that is ever lost.
    in_the_end = flows[-1].real if decay_rate else 0.0

    fading = np.exp(-decay_rate * times)[:, None]
    sizes = np.abs(modes[..., 0]).sum(axis=1) * np.abs(nodes)
    summed = fading[:, 0] * ((weights != 0) * sizes).max(axis=1)
    weights = weights * fading
    found = (weights @ modes.reshape(nodes.size, -1)).real.reshape(times.size, *start.shape)
    lost = in_the_end + (weights @ ((rates - in_the_end) / z[: nodes.size, None])).real
    survival = np.abs(found[..., 0].sum(axis=1))
    shares = (survival / summed)[~(summed < SMALLEST_SURVIVAL)]
    leak = np.abs(lost) / np.maximum(survival, SMALLEST_SURVIVAL)[:, None]
    fluxes = (weights @ rates).real
    if scheme.loops is None and survival[-1] < _FEW:
        # The channel that took nearly all has no digits left for the few. They are in dS/dt.
        main = int(lost[-1].argmax())
        outflow = -(weights @ (z[: nodes.size] * modes[..., 0].sum(axis=1))).real
        others = np.delete(fluxes, main, axis=1).sum(axis=1)
        fluxes[:, main] = np.where(
            survival < _FEW * lost[:, main], outflow - others, fluxes[:, main]
        )
    slowest = modes[np.abs(nodes).argmin()].real
    return Track(found, lost, fluxes, leak, slowest), float(shares.min(initial=1))


def slowest_rate(scheme: Scheme, shape: tuple[int, ...], times: Floats, effort: Effort) -> float:
    """The slowest rate of decay λ, from below and as closely as the `times` need.

    (z − A)⁻¹ keeps a source positive if and only if z > −λ. The source fills every element, so
    that a trap counts however little of the start would reach it.
    """
    source = np.zeros(shape)
    source[..., 0] = 1
    least = 1 / float(times[-1])
    below, above = 0.0, _MOST_E_FOLDS / float(times[0])
    while above - below > max(least, below / _MOST_E_FOLDS):
        tried = np.geomspace(max(below, least / 2), above, _RATES_AT_ONCE + 2)
        effort.spend(_RATES_AT_ONCE, *shape)
        modes, _ = scheme.solve(-tried[1:-1], source)
        count = int(np.append((modes[..., 0] > 0).all(axis=1), False).argmin())
        below = float(tried[count]) if count else below
        above = float(tried[count + 1])
    return below


@cache
def _hyperbola(degree: int) -> tuple[Complexes, Complexes]:
    count = math.ceil(_NODES_FOR_A_DEGREE * degree)
    step = _LENGTH / count
    scale = _SCALE_FOR_A_NODE * count
    phases: Complexes = 1j * step * (np.arange(count, dtype=complex) + 0.5) - _ANGLE
    measure: Complexes = np.cos(phases) * complex(step * scale / np.pi)
    return scale * (1 + np.sin(phases)), measure


@cache
def _best_rule(degree: int) -> tuple[Complexes, Complexes]:
    """Carathéodory and Fejér's poles in the upper half-plane, with weights by least squares."""
    if degree % 2:  # e^x = e · e^(x − 1) turns the next rule into one with another error
        poles, residues = _best_rule(degree + 1)
        return poles + 1, residues / (residues / (poles + 1)).real.sum()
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
    residues = fitted[: poles.size] + 1j * fitted[poles.size :]
    return poles, residues / (residues / poles).real.sum()
