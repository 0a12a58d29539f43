"""P(Y > y) and P(Y = y) from a generating function, one octave of y at a time.

P(Y > y) is the y-th coefficient of Q(x) = (1 − E[x^Y])/(1 − x). Cauchy's integral over M points of
the circle |x| = e^(−A/M) gives it with a relative error of at most e^(−A), as it falls with y.
An octave takes M four times its top. Far from y = 0 the coefficients are smooth, so only the first
hundred or so points count, if they are tapered off smoothly. Where a hub or a large start makes a
steep step, the points are doubled until a shorter taper gives the same answer.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, ndimage

from analytics._core.retweets import FLOOR, TOLERANCE
from analytics._popularity.quadrature import EPSILON
from fpsolver._core.types import Complexes, Floats, Integers

Complement = Callable[[Complexes], tuple[Complexes, Floats]]

_DAMPING = 18.0  # A: the aliasing is 1.5e-8, and round-off grows by at most e^(A/4) = 90
_FIRST_TOP = 64  # the first octave's whole half circle costs no more than a tapered one
_FIRST_POINTS = 112  # the fewest that resolve a smooth octave
_MAX_POINTS = 120_000  # a step that needs more is refused, within seconds
_OCTAVES_AT_ONCE = 6  # calls are costly, and so are octaves past the end of the tail
_MAX_FFT = 1 << 23  # 64 MB
_TERMS_AT_ONCE = 50_000  # of a direct sum; they stay in the cache
_CHECKS_PER_POINT = 8  # an octave is checked on a grid that is finer than its shortest wave
_ROUND_OFF_PEAK = 8  # a sum takes each point twice, and random errors reach four deviations
_KAISER_SHAPE = 36  # its side lobes are at round-off
_TOLERANCE_SHARE = 1 / 5  # for the taper, and again for the tail that is left uncomputed
# Two tapers differ by a fifth of the error that both make at a step which neither resolves.
_SAFETY = 10


@dataclass(frozen=True)
class _Octave:
    """The tail for top/2 ≤ y < top (from 0, in the first octave), as a damped Fourier series."""

    top: int
    terms: Complexes
    error: float
    last: float  # the tail at `top`

    def evaluate(self, y: Integers, factor: Complexes | float) -> Floats:
        period = 4 * self.top
        terms = self.terms * factor
        if period <= _MAX_FFT and y.size * terms.size > period:
            sums = fft.irfft(terms, period)[y]
        else:
            terms[0] /= 2
            if terms.size > period // 2:
                terms[-1] /= 2
            sums = 2 / period * _fourier_sum(terms, y / period)
        return np.asarray(sums * np.exp(_DAMPING / period * y))


class Inversion:
    """The law of Y, from `complement`: s ↦ 1 − E[e^(−sY)], with the size of its round-off.

    `complement` takes a flat array of complex s. In place of round-off it may give the size of any
    error that is not smooth in s.

    Every probability and error comes multiplied by e^(tilt · y), which lifts a tail that falls
    exponentially clear of the round-off. Octaves are computed as they are needed.
    """

    def __init__(self, complement: Complement, tilt: float = 0.0) -> None:
        self._complement = complement
        self.tilt = tilt
        self._octaves: list[_Octave] = []

    def ccdf(self, y: Integers) -> Floats:
        """P(Y > y) for y ≥ 0. It may be negative, by less than its error."""
        return self._gather(y, lambda octave, part: octave.evaluate(part, 1.0))

    def pmf(self, y: Integers) -> Floats:
        """P(Y = y) for y ≥ 0, from the differenced series, so that no digits cancel."""
        values = self._gather(y, lambda octave, at: octave.evaluate(at, self._difference(octave)))
        values[y == 0] += 1
        return values

    def error(self, largest: int) -> float:
        """A bound on the error of P(Y > y)/max(P(Y > y), FLOOR), for all y up to `largest`."""
        self._extend(largest)
        octaves = self._octaves[: int(_octave_of(np.array(largest))) + 1]
        dropped = abs(octaves[-1].last) / FLOOR if largest >= octaves[-1].top else 0.0
        return max(octave.error for octave in octaves) + dropped + math.exp(-_DAMPING)

    def horizon(self, largest: int, negligible: float) -> int:
        """A y from which P(Y > y) is below `negligible`; or else one that is above `largest`."""
        self._extend(largest, negligible)
        ends = (octave.top for octave in self._octaves if octave.last < negligible)
        return next(ends, largest + 1)

    def _gather(self, y: Integers, read: Callable[[_Octave, Integers], Floats]) -> Floats:
        self._extend(int(y.max(initial=0)))
        values = np.zeros(y.size)
        places = _octave_of(y)
        for place, octave in enumerate(self._octaves):
            if (inside := places == place).any():
                values[inside] = read(octave, y[inside])
        return values

    def _extend(self, largest: int, negligible: float = 0.0) -> None:
        """Add octaves up to `largest`, or until the tail is negligible or lost in its error."""
        needed = int(_octave_of(np.array(largest))) + 1
        octaves = list(self._octaves)
        while len(octaves) < needed and not _exhausted(octaves, negligible):
            places = range(len(octaves), min(needed, len(octaves) + _OCTAVES_AT_ONCE))
            tops = [_FIRST_TOP << place for place in places]
            points = [self._points(top, 0, _FIRST_POINTS) for top in tops]
            cuts = np.cumsum([part.size for part in points])[:-1]
            values, noise = self._transform(np.concatenate(points))
            parts = zip(tops, np.split(values, cuts), np.split(noise, cuts), strict=True)
            for top, first_values, first_noise in parts:
                if not _exhausted(octaves, negligible):
                    octaves.append(self._refine(top, first_values, first_noise))
        self._octaves = octaves

    def _refine(self, top: int, values: Complexes, noise: Floats) -> _Octave:
        while True:
            octave, settled = _octave(top, values, noise)
            if settled or 2 * values.size > _MAX_POINTS:
                return octave
            more, more_noise = self._transform(self._points(top, values.size, 2 * values.size))
            values = np.append(values, more)
            noise = np.append(noise, more_noise)

    def _points(self, top: int, first: int, stop: int) -> Complexes:
        """s at points of the upper half circle; at all that are left, if `stop` is near its end."""
        steps = np.arange(first, stop if stop < 1.5 * top else 2 * top + 1)
        return np.asarray((_DAMPING + 2j * math.pi * steps) / (4 * top) - self.tilt, complex)

    def _transform(self, s: Complexes) -> tuple[Complexes, Floats]:
        """Q, and the size of its round-off."""
        value, noise = self._complement(s)
        rest = -np.expm1(-s)
        return value / rest, (noise + EPSILON * np.abs(value)) / np.abs(rest)

    def _difference(self, octave: _Octave) -> Complexes:
        """x − 1, which turns Q into E[x^Y] − 1."""
        return np.expm1(-self._points(octave.top, 0, octave.terms.size))


def _octave(top: int, values: Complexes, noise: Floats) -> tuple[_Octave, bool]:
    """The series through `values`, and whether more points would not improve it."""
    period = 4 * top
    whole = values.size > 2 * top
    size = min(period, 1 << (_CHECKS_PER_POINT * values.size).bit_length())
    band = slice(0 if top == _FIRST_TOP else size // 8, size // 4 + 1)
    growth = np.exp(_DAMPING / size * np.arange(band.start, band.stop))
    taper = 1.0 if whole else _taper(values.size)
    terms = values * taper
    tail = size / period * fft.irfft(terms, size)[band] * growth
    round_off = _ROUND_OFF_PEAK / period * float(np.linalg.norm(noise * taper)) * growth
    scale = np.maximum(tail, FLOOR)
    cut_off = np.zeros_like(tail)
    if not whole:
        shorter = 3 * values.size // 4
        dropped = terms.copy()
        dropped[:shorter] -= values[:shorter] * _taper(shorter)
        # The difference oscillates, so take its largest size over a wave.
        change = ndimage.maximum_filter1d(
            np.abs(fft.irfft(dropped, size)), 1 + 2 * size // values.size
        )
        cut_off = _SAFETY * size / period * change[band] * growth
    error = float(np.max((cut_off + round_off) / scale))
    settled = bool(
        np.all(cut_off <= np.maximum(_TOLERANCE_SHARE * TOLERANCE * scale, 2 * round_off))
    )
    return _Octave(top, terms, error, float(tail[-1])), settled


@lru_cache(maxsize=32)
def _taper(size: int) -> Floats:
    """From 1 to 0 along the integral of a Kaiser window, whose kernel is narrow."""
    width = min(size, max(size // 2, _FIRST_POINTS))
    falling = np.cumsum(np.kaiser(width, min(math.pi / 8 * width, _KAISER_SHAPE)))[::-1]
    return np.append(np.ones(size - width), falling / falling[0])


def _fourier_sum(terms: Complexes, turns: Floats) -> Floats:
    """Re Σ terms[j] e^(2πi j turn), with the powers split in two so that a matrix product sums."""
    side = math.isqrt(terms.size) + 1
    square = np.append(terms, np.zeros(side * side - terms.size)).reshape(side, side)
    sums = []
    for part in np.array_split(turns, 1 + turns.size * side // _TERMS_AT_ONCE):
        low = np.vander(np.exp(2j * math.pi * part), side, increasing=True)
        high = np.vander(np.exp(2j * math.pi * (side * part % 1)), side, increasing=True)
        sums.append(np.einsum("ij,ij->i", high @ square, low).real)
    return np.concatenate(sums)


def _octave_of(y: Integers) -> Integers:
    return np.frexp(y // _FIRST_TOP)[1].astype(np.int64)


def _exhausted(octaves: list[_Octave], negligible: float) -> bool:
    if not octaves:
        return False
    return octaves[-1].last <= max(
        negligible, FLOOR * min(octaves[-1].error, _TOLERANCE_SHARE * TOLERANCE)
    )
