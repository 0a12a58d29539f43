"""Kimura's series, summed in as many digits as its cancellation takes.

Far from the start, terms of order 1 cancel to e^(−(θ−θ₀)²/2τ). Each sum is first taken in floats,
and the points at which too few digits are left are summed again in longer decimals.
"""

import decimal
import itertools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from analytics._exact.kimura.early import angle_between
from fpsolver._core.types import Floats

# A float or a Decimal, or an array of either.
Number = Any
# Given s₀ and the points, the constant of a sum and then what multiplies w₁, w₂, and so on.
Basis = Callable[[Number, Number], Iterator[Number]]

_FLOAT_DIGITS = 16
_DIGITS = (_FLOAT_DIGITS, 38, 114, 361)  # the last resolves anything that a float can hold
_KEPT_DIGITS = 12  # that a sum must have left after its cancellation
_GUARD_DIGITS = 10  # for the rounding in the weights' recurrence
_GROWTH_DIGITS = 6  # by which the polynomials may outweigh a small weight
_UNDERFLOW = 780  # e^(−780) is 0 as a float, with room for the factor in front


class SeriesSnapshot:
    """p = Σ w_l P_l′(1 − 2s), where w_l holds the other factors of the series in `kimura`."""

    def __init__(self, start: float, rate: float, time: float) -> None:
        self._start = start
        self._age = rate * time
        self._weights: dict[int, list[Number]] = {}
        ends = np.array([0.0, 1.0])
        self.survival = float(self._sum(_mass_above, ends[:1])[0])
        lost, won = self._sum(_absorbed, ends, self._is_representable(ends)).tolist()
        losing, winning = (rate / 2 * self.pdf(ends)).tolist()
        self.absorbed = lost, won
        self.fluxes = losing, winning

    def pdf(self, s: Floats) -> Floats:
        return self._sum(_density, s, self._is_representable(s))

    def tail(self, s: Floats, *, above: bool) -> Floats:
        near = self._is_representable(s)
        tails = self._sum(_mass_above if above else _mass_below, s, near)
        return np.where(~near & ((s < self._start) == above), self.survival, tails)

    def moment(self, order: float) -> float:
        return float(self._sum(_power, np.array([order]))[0])

    def _is_representable(self, s: Floats) -> Any:
        return angle_between(s, self._start) ** 2 < 2 * _UNDERFLOW * self._age

    def _sum(self, basis: Basis, points: Floats, wanted: Any = True) -> Floats:
        """The series at the `wanted` points, and 0 at the others."""
        sums = np.zeros(points.size)
        pending = np.flatnonzero(np.broadcast_to(wanted, points.shape))
        for digits in _DIGITS:
            if pending.size == 0:
                break
            with decimal.localcontext(decimal.Context(prec=digits)):
                number = float if digits == _FLOAT_DIGITS else decimal.Decimal
                at = np.array([number(point) for point in points[pending].tolist()])
                terms = basis(number(self._start), at)
                total = next(terms)
                size = abs(total)
                for weight, term in zip(self._weights_to(digits), terms, strict=False):
                    total = total + weight * term
                    size = size + abs(weight) * (abs(term) + 1)
                resolved = total >= size * number(10) ** (_KEPT_DIGITS - digits)
            sums[pending[resolved]] = total[resolved].astype(float)
            pending = pending[~resolved]
        return sums

    def _weights_to(self, digits: int) -> list[Number]:
        """w₁, w₂, and so on, until they are below the last of `digits`."""
        if digits not in self._weights:
            with decimal.localcontext(decimal.Context(prec=digits + _GUARD_DIGITS)):
                start = decimal.Decimal(self._start)
                decay = decimal.Decimal(-self._age).exp()
                count = int(math.sqrt(2 * math.log(10) * (digits + _GROWTH_DIGITS) / self._age)) + 2
                factor = 4 * start * (1 - start)
                weights = []
                for n, (_, slope) in zip(range(1, count + 1), _legendre(start), strict=False):
                    factor *= decay**n
                    weights.append(factor * slope * (2 * n + 1) / (n * (n + 1)))
            self._weights[digits] = (
                list(map(float, weights)) if digits == _FLOAT_DIGITS else weights
            )
        return self._weights[digits]


def _legendre(s: Number) -> Iterator[tuple[Number, Number]]:
    """P_l and P_l′ at 1 − 2s, from l = 1."""
    x = 1 - 2 * s
    value = x
    slope = 0 * x + 1
    before = slope
    for n in itertools.count(1):
        yield value, slope
        raised = x * value
        slope = x * slope + (n + 1) * value
        before, value = value, raised + (raised - before) * n / (n + 1)


def _density(start: Number, s: Number) -> Iterator[Number]:
    yield 0 * s
    yield from (slope for _, slope in _legendre(s))


def _mass_below(start: Number, s: Number) -> Iterator[Number]:
    yield 0 * s
    yield from ((1 - value) / 2 for value, _ in _legendre(s))


def _mass_above(start: Number, s: Number) -> Iterator[Number]:
    yield 0 * s
    yield from ((value - (-1) ** n) / 2 for n, (value, _) in enumerate(_legendre(s), 1))


def _absorbed(start: Number, end: Number) -> Iterator[Number]:
    """The chance of finishing at `end`, less the flux that is still to come."""
    yield (1 - end) * (1 - start) + end * start
    yield from ((2 * end - 1) * value / 2 for value, _ in _legendre(end))


def _power(start: Number, order: Number) -> Iterator[Number]:
    """2∫ s^m P_l′(1 − 2s) ds = Π_(j≤l) (j − m)/(j + m) − (−1)^l."""
    yield 0 * order
    product = 1
    for n in itertools.count(1):
        product = product * (n - order) / (n + order)
        yield (product - (-1) ** n) / 2
