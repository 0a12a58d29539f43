"""T(u) = 1 − f(1 − u) and its slope, for the generating function f of a follower law.

For real u, T is the chance that a tweet's audience holds a marked follower, if each is marked
with the chance u. It keeps its relative accuracy as u → 0, which the far tail of popularity needs.
"""

import math
from collections.abc import Callable
from functools import lru_cache, partial

import numpy as np
from scipy import linalg

from fpsolver import Empirical, Poisson, PowerLaw
from fpsolver._core.follower_law import FollowerLaw, pmf, support
from fpsolver._core.types import Complexes, Floats, Integers

Audience = Callable[[Complexes], tuple[Complexes, Complexes]]

_POINTS_AT_ONCE = 256  # their work array stays in the cache
_MAX_LISTED = 2000  # a power law with more counts is not summed term by term
_RULE_RADIUS = 60  # the summation rule is exact to round-off while |z| · maximum is below this
_RULE_POINTS = 20  # in each block of that rule

_LEVEL_STEP = 1 / 128  # a patch's level rides in the fraction of its name's real part
_DEAD = 25  # where k times a patch's width is larger, e^(−kz) < e^(−87) on all of it

# The trapezoid rule's error is about e^(−2π/step), times a factor that grows with γ.
_LOG_ACCURACY = 28
_LOG_SMALLEST_RATE = -120  # far below any u, whose size is over 10⁻³⁰ where the tail matters
_LARGEST_RATE = 45  # t^γ e^(−t) is below round-off beyond this plus 3γ
_NEGLIGIBLE = 1e-17  # a share of T that is below round-off


@lru_cache(maxsize=4)
def audience(law: FollowerLaw) -> Audience:
    """The function u ↦ (T, T′), for flat arrays of u."""
    if isinstance(law, Poisson):
        return partial(_poisson, law.mean)
    first, last = support(law)
    if first == last:
        return partial(fixed_audience, first)
    if isinstance(law, PowerLaw) and last - first > _MAX_LISTED:
        return _GeometricMixture(law)
    if isinstance(law, Empirical):
        counts, repeats = np.unique(law.counts, return_counts=True)
        return _TaylorPatches(counts.astype(float), repeats / law.counts.size)
    counts = np.arange(first, int(last) + 1)
    return _TaylorPatches(counts.astype(float), pmf(law, counts))


def fixed_audience(count: float, u: Complexes) -> tuple[Complexes, Complexes]:
    """1 − (1 − u)^count, and its slope."""
    value = -np.expm1(-count * _exponent(u))
    return value, count * (1 - value) / (1 - u)


def _poisson(mean: float, u: Complexes) -> tuple[Complexes, Complexes]:
    value = -np.expm1(-mean * u)
    return value, mean * (1 - value)


def _exponent(u: Complexes) -> Complexes:
    """z, where 1 − u = e^(−z). NumPy's complex log1p loses the real part of a small u."""
    z = np.empty_like(u)
    z.real = -0.5 * np.log1p(np.maximum(u.real * (u.real - 2) + u.imag**2, -1 + 1e-16))
    z.imag = np.arctan2(u.imag, 1 - u.real)
    return z


class _TaylorPatches:
    """T = Σ p_k (1 − e^(−kz)) for a list of counts, at a cost that does not grow with the list.

    Squares tile the z plane, each with a Taylor series that is made on first use. T is bounded for
    Re z > 0, so a square may be a quarter as wide as Re z, or else 1/(the largest count).
    """

    _ORDERS = np.arange(1, 22)  # enough for round-off at the corner of a square
    _MAX_PATCHES = 200_000  # about 100 MB

    def __init__(self, counts: Floats, chances: Floats) -> None:
        self._counts = counts
        self._chances = chances
        self._series: dict[complex, Complexes] = {}
        self._powers: dict[float, Complexes] = {}  # (−k width)ⁿ/n!, for each level

    def __call__(self, u: Complexes) -> tuple[Complexes, Complexes]:
        z = _exponent(u)
        level = np.floor(np.log2(np.maximum(z.real * self._counts[-1] / 4, 1)))
        width = 2**level / self._counts[-1]
        centre = np.round(z / width)
        names, which = _distinct(centre + level * _LEVEL_STEP)
        if len(self._series) > self._MAX_PATCHES:
            self._series.clear()
        known = self._series
        series = np.array([known[name] if name in known else self._patch(name) for name in names])
        offset = z / width - centre
        value = np.zeros_like(u)
        slope = np.zeros_like(u)
        for coefficients in series.T[::-1].copy():
            slope *= offset
            slope += value
            value *= offset
            value += coefficients.take(which)
        return value, slope / (width * (1 - u))

    def _patch(self, name: complex) -> Complexes:
        fraction = name.real % 1
        scaled = self._counts * (2 ** (fraction / _LEVEL_STEP) / self._counts[-1])
        live = np.searchsorted(scaled, _DEAD)
        scaled = scaled[:live]
        chances = self._chances[:live]
        exponents = -scaled * (name - fraction)
        constant = self._chances[live:].sum() - chances @ np.expm1(exponents)
        if fraction not in self._powers:
            self._powers[fraction] = np.cumprod(-scaled / self._ORDERS[:, None], axis=0) + 0j
        self._series[name] = np.append(
            constant, -(self._powers[fraction] @ (chances * np.exp(exponents)))
        )
        return self._series[name]


def _distinct(names: Complexes) -> tuple[list[complex], Integers]:
    """The distinct names, and the place of each among them. Runs are joined first, to sort less."""
    opens_run = np.append(True, names[1:] != names[:-1])
    distinct, places = np.unique(names[opens_run], return_inverse=True)
    return distinct.tolist(), places[np.cumsum(opens_run) - 1]


class _GeometricMixture:
    """T for a power law on m ≤ k < m + L, as a sum of geometric laws that is exact to round-off.

    k^(−γ) ∝ ∫ t^γ e^(−kt) d(ln t), by the trapezoid rule. With G = 1 − u and e = e^t − 1,

        T = 1 − G^m + G^m [u Σ α/(e + u) − (1 − G^L) Σ β/(e + u)],

    where α is the chance of a component, and β is zero unless the law has a maximum.
    """

    def __init__(self, law: PowerLaw) -> None:
        self._law = law
        gamma = law.exponent
        self._length = support(law)[1] - law.minimum + 1
        step = 2 * math.pi / (_LOG_ACCURACY + gamma)
        last = math.log(_LARGEST_RATE + 3 * gamma) / step
        scaled = np.exp(step * np.arange(_LOG_SMALLEST_RATE // step, last))
        rates = scaled / law.minimum
        weights = np.exp(gamma * np.log(scaled) - scaled)
        weights[0] /= -math.expm1(-gamma * step)  # stands for all the smaller rates too
        self._poles = np.expm1(rates)
        chances = weights * np.expm1(-self._length * rates) / np.expm1(-rates)
        beyond = weights * np.exp(-(self._length - 1) * rates)
        residues = np.array([chances, beyond]) / chances.sum()
        self._chance_below = np.append(0, np.cumsum(residues[0]))
        self._moments = np.concatenate([residues * self._poles**order for order in range(3)])
        self._near = None if law.maximum is None else _TaylorPatches(*summation_rule(law))

    def __call__(self, u: Complexes) -> tuple[Complexes, Complexes]:
        if self._near is None:
            return self._mixture(u)
        # The two sums cancel unless the largest count is well above 1/u.
        near = np.abs(_exponent(u)) * support(self._law)[1] < _RULE_RADIUS
        value = np.empty_like(u)
        slope = np.empty_like(u)
        routes: list[Audience] = [self._near, self._mixture]
        for part, evaluate in zip([near, ~near], routes, strict=True):
            if part.any():
                value[part], slope[part] = evaluate(u[part])
        return value, slope

    def _mixture(self, u: Complexes) -> tuple[Complexes, Complexes]:
        sums, slopes = self._pole_sums(u)
        rest = u * sums[0]
        rest_slope = sums[0] + u * slopes[0]
        if self._law.maximum is not None:
            cut, cut_slope = fixed_audience(self._length, u)
            rest -= cut * sums[1]
            rest_slope -= cut_slope * sums[1] + cut * slopes[1]
        head, head_slope = fixed_audience(self._law.minimum, u)
        return head + (1 - head) * rest, head_slope * (1 - rest) + (1 - head) * rest_slope

    def _pole_sums(self, u: Complexes) -> tuple[Complexes, Complexes]:
        """Σ α/(e + u) and Σ β/(e + u), and their slopes."""
        # 1/(e + u) = (e + ū)/|e + u|², which leaves only real arithmetic for the large array.
        first = np.empty((4, u.size))
        second = np.empty((6, u.size))
        size = np.abs(u)
        by_size = np.argsort(size)
        for start in range(0, u.size, _POINTS_AT_ONCE):
            part = by_size[start : start + _POINTS_AT_ONCE]
            negligible = _NEGLIGIBLE * min(1, self._law.mean * size[part[0]])
            skipped = max(0, int(np.searchsorted(self._chance_below, negligible)) - 1)
            terms = self._poles[skipped:, None] + u.real[part]
            terms *= terms
            terms += u.imag[part] ** 2
            np.reciprocal(terms, out=terms)
            first[:, part] = self._moments[:4, skipped:] @ terms
            terms *= terms
            second[:, part] = self._moments[:, skipped:] @ terms
        mirror = u.conj()
        slopes = -(second[4:] + mirror * (2 * second[2:4] + mirror * second[:2]))
        return first[2:] + mirror * first[:2], slopes


def summation_rule(law: PowerLaw) -> tuple[Floats, Floats]:
    """A few counts and chances that stand for all in Σ p_k e^(−kz), while |z| · maximum is small.

    Each block of counts gets Gauss's rule for sums, from the discrete Chebyshev polynomials.
    """
    start = law.minimum
    last = int(support(law)[1])
    counts = []
    weights = []
    while start <= last:
        # On a block, both k^(−γ) and e^(−kz) must be near a polynomial of the rule's degree.
        longest = min(start / (2 + law.exponent / 5), last / 8)
        length = min(1 + int(longest), last + 1 - start)
        n = np.arange(1.0, min(length, _RULE_POINTS))
        couplings = n / 2 * np.sqrt((float(length) ** 2 - n**2) / (4 * n**2 - 1))
        nodes, vectors = linalg.eigh_tridiagonal(np.zeros(n.size + 1), couplings)
        counts.append(start + (length - 1) / 2 + nodes)
        weights.append(length * vectors[0] ** 2 * (counts[-1] / law.minimum) ** -law.exponent)
        start += length
    chances = np.concatenate(weights)
    return np.concatenate(counts), chances / chances.sum()
