"""exp(tA) c for constant coefficients, as a sum of resolvents, with no time steps.

Each rule gives exp(tA) ≈ Re Σ w_k (z_k − A)⁻¹. See Trefethen, Weideman and Schmelzer, "Talbot
quadratures and rational approximations", and Weideman and Trefethen, "Parabolic and hyperbolic
contours for computing the Bromwich integral".
"""

import math
from bisect import bisect_right
from functools import cache
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.leg import Track
from fpsolver._methods.diffusion.space.element import PLAIN, modes_at
from fpsolver._methods.diffusion.space.hazards import Hazards
from fpsolver._methods.diffusion.space.scheme import Scheme
from fpsolver._methods.diffusion.time.effort import Effort

# For the answer and for its witness. Floats hold no rule better than that of degree 14.
DEGREES = ((8, 6), (10, 8), (12, 10), (14, 12), (14, 13))
_HALPHEN = 9.289  # the factor by which each degree lowers the error of the best rule
_ERROR_AT_DEGREE_0 = 4.0
_ROUNDING = 4e-13

# For all times from 1 to _WINDOW at once, or for a spectrum off the real axis: the midpoint rule on
# the best hyperbola. It is made as good as the rule for one time.
_WINDOW = 10
_E_FOLDS_FOR_A_DEGREE = 2.34
_CLEARANCE = 0.5  # over the last time, from z = 0, where a variance that grows has a triple pole
_MOST_GROWTH = 6.0  # e-folds of the largest term, whose rounding would show in the mass
_ANGLES = 50  # among which the best is looked for

_FEWEST_IN_A_WINDOW = 3  # times, which are always cheaper apart
_SECTORS = (0, 20, 35, 45, 55, 63, 69, 74, 78)  # degrees; for a wider one, steps are cheaper
_FASTEST = 1e6  # Péclet number; no sector serves half of it
_WAVES = np.linspace(0, 3.5, 400)[1:] ** 2  # wave numbers, over the width of the peak
_EXPECTED_SHARE = 0.05  # of the survivors in what a rule sums, before anything is known

_FEW = 1e-3  # survivors
_MOST_E_FOLDS = 700.0  # of decay, past which floats hold nothing
_RATES_AT_ONCE = 6  # in one round of the search for the slowest
_CHECKED = np.linspace(0.1, 0.9, 5)  # the places in an element where a sign is looked at
_RIPPLE = 0.05  # of the mean


@cache
def rule_error(degree: int) -> float:
    """How close the rules of this degree are to e^x on the negative axis."""
    return _ERROR_AT_DEGREE_0 * _HALPHEN**-degree + _ROUNDING


class Group(NamedTuple):
    """Some `rows` of the times, with the two rules that serve them. See `rules`."""

    rows: slice
    degrees: tuple[int, int]
    sector: int = 0
    error: float = 0.0  # of the poorer rule, at most


def plan(times: Floats, hazards: Hazards, limit: float, share: float) -> list[Group] | None:
    """The cheapest rules within `limit`, if any are, where the survivors are at most this `share`.

    The times are increasing. Those within a window share their nodes where that is cheaper.
    """

    allowed = limit * min(share, _EXPECTED_SHARE, math.exp(-hazards.spreading))
    candidates = [pair for pair in DEGREES if rule_error(pair[1]) <= allowed]

    def cheapest(rows: slice, first: float, last: float) -> tuple[float, Group | None]:
        best: tuple[float, Group | None] = math.inf, None
        is_window = last > first
        span = min(_rounded_up(last / first), _WINDOW)
        peclet = _rounded_up(min(hazards.pace * first, _FASTEST) + 1e-3)
        for sector in _SECTORS:
            gain = math.exp(min(hazards.amplification(sector, first), _MOST_E_FOLDS))
            for degrees in candidates:
                cost = _rule(degrees[0], sector, is_window)[0].size
                if cost >= best[0]:
                    if degrees == candidates[0]:
                        return best
                    break
                error = rule_error(degrees[1]) * gain
                if error > limit:
                    error = _drift_error(degrees[1], sector, span, peclet)
                if error <= limit:
                    best = cost, Group(rows, degrees, sector, error)
                    if degrees == candidates[0]:
                        return best
        return best

    groups = []
    moments = times.tolist()
    begin = 0
    while begin < len(moments):
        first = moments[begin]
        end = bisect_right(moments, _WINDOW * first)
        cost, group = cheapest(slice(begin, begin + 1), first, first)
        if end - begin > _FEWEST_IN_A_WINDOW:
            shared_cost, shared = cheapest(slice(begin, end), first, moments[end - 1])
            group = shared if shared_cost < cost * (end - begin) else group
        if group is None:
            return None
        groups.append(group)
        begin = group.rows.stop
    return groups


def best_plan(times: Floats) -> list[Group]:
    """The best rules for the negative axis."""
    limit = rule_error(DEGREES[-1][1]) * (1 + 1e-9) / _EXPECTED_SHARE
    groups = plan(times, Hazards(*[0.0] * len(Hazards._fields)), limit, 1.0)
    assert groups is not None
    return groups


def rules(times: Floats, groups: list[Group], role: int) -> tuple[Complexes, Complexes]:
    """The z for all the `groups`, and a row of weights for each time.

    Each rule is exact for a constant, and so conserves mass. It holds for a spectrum within
    `sector` degrees of the negative axis.
    """
    parts = []
    for rows, degrees, sector, _ in groups:
        first = float(times[rows.start])
        is_window = rows.stop - rows.start > 1
        nodes, weights = _rule(degrees[role], sector, is_window)
        if is_window:
            weights = weights * np.exp(times[rows, None] / first * nodes)
            weights /= (weights / nodes).real.sum(axis=1, keepdims=True)
        parts.append((rows, nodes / first, weights / first))
    z = np.concatenate([nodes for _, nodes, _ in parts])
    table = np.zeros((times.size, z.size), complex)
    column = 0
    for rows, nodes, weights in parts:
        table[rows, column : (column := column + nodes.size)] = weights
    return z, table


def leap(
    scheme: Scheme,
    start: Floats,
    times: Floats,
    rule: tuple[Complexes, Complexes],
    effort: Effort,
    decay_rate: float = 0.0,
) -> tuple[Track, float]:
    """From the modes `start` to each of `times`, with e^(−`decay_rate` t) factored out.

    A rule errs by a share of the resolvents that it sums. So with the track comes the least
    survival as a share of those: it is small if few survive, or if a drift magnifies them.
    """
    nodes, weights = rule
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
        # A mean can hide a change of sign. The ends may have other modes, and values of 0.
        lowest = (modes[:, 1:-1] @ modes_at(_CHECKED, shape[1], PLAIN).T).min(axis=-1)
        is_positive = (modes[..., 0] > 0).all(axis=1) & (lowest > -_RIPPLE * modes[:, 1:-1, 0]).all(
            axis=1
        )
        count = int(np.append(is_positive, False).argmin())
        below = float(tried[count]) if count else below
        above = float(tried[count + 1])
    return below


def _rounded_up(number: float) -> float:
    """To a power of √2, so that a few cached figures serve all problems."""
    return math.pow(2, math.ceil(2 * math.log2(number)) / 2)


@cache
def _drift_error(degree: int, sector: int, span: float, peclet: float) -> float:
    """The error of a rule from t = 1 to `span`, for an even drift with g²/(2D) = `peclet`.

    The spectrum is then a parabola. The variance takes the rule's second derivative at 0.
    """
    is_window = span > 1
    nodes, measure = _rule(degree, sector, is_window)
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
def _rule(degree: int, sector: int, is_window: bool) -> tuple[Complexes, Complexes]:
    """Nodes and weights for t = 1. For a window the weights lack the factor e^(zt)."""
    if is_window:
        return _hyperbola(degree, sector, _WINDOW)
    if not sector:
        return _best_rule(degree)
    nodes, measure = _hyperbola(degree, sector, 1)
    weights = measure * np.exp(nodes)
    return nodes, weights / (weights / nodes).real.sum()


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
