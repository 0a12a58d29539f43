"""Where the density peaks at each time, roughly, in z = ln(s/(1 − s)). It only guides the mesh."""

import math
from functools import cached_property

import numpy as np
from scipy import optimize, special

from fpsolver._core.types import Floats
from fpsolver._methods.jumps.process import LARGEST_Z, JumpProcess, shares

WIDE = 4.0  # a peak of this scale in z needs no cells of its own, and is not followed further

_EARLIEST = 1e-3  # of the first age: the track's own first time
_SAMPLING = 0.4  # the e-folds of time, or of s under the drift, between two of its times
_HORIZON = 1e3  # after so many e-folds of drift, or lifetimes 1/κ, the density is at rest or gone
_SEARCHED = np.arange(-60.0, LARGEST_Z)  # for a z at which memes gather
_SLOWING = 2.5  # in widths: where they nearly do, the density has detail of this size
_DIVIDE_WIDTH = 0.7  # in z, of a peak that is as hard to resolve as exp(−e^z)


def horizon(process: JumpProcess) -> float:
    """The time after which the mesh has nothing new to follow."""
    return _HORIZON / max(process.rate, abs(process.growth) * process.jumps_up)


class Track:
    """The peak as a stable law about the path of the drift. That is right while it is narrow.

    Attributes:
        first: The first age, or the horizon.
        times: From 0 to the last age, or to the horizon.
        path: z under the drift alone.
        widths: The scale of the stable law in z.
        centres: Its mode.
    """

    def __init__(self, process: JumpProcess, start: float, first: float, last: float) -> None:
        self.process = process
        self.start = start
        self.first = min(first, horizon(process))
        self.times = _sample_times(process, start, self.first, min(last, horizon(process)))
        path = process.drifted(start, self.times)
        # By how much the drift has stretched z. Dividing by it refers a width to the start.
        self._log_stretch = np.zeros(path.size)
        self.path = np.minimum(path, LARGEST_Z)
        if process.loss != 0:
            self._log_stretch = self.path - start - process.growth * self.times
        log_up, log_down = map(self._gathered, _log_rates(process, self.path))
        self._log_spread, lean = _stable_shape(process, log_up, log_down)
        self._log_spread[np.isinf(path)] = np.inf
        if process.linear:
            # Its noise does not fade beside s = 1, so the mode keeps its distance in ln s, not z.
            log_rests = special.log_expit(-self.path)
            scales = _capped(self._log_spread + self._log_stretch + log_rests)
            log_modes = special.log_expit(self.path) + lean * scales
            log_mode_rests = np.log(-np.expm1(log_modes))
            self._log_stretch += log_rests - log_mode_rests
            self.centres = log_modes - log_mode_rests
        else:
            self.centres = self.path + lean * self.widths

    @cached_property
    def widths(self) -> Floats:
        return _capped(self._log_spread + self._log_stretch)

    def widths_by(self, age: float) -> Floats:
        """The widths that matter if nothing is asked before `age`.

        The noise still to come wipes out any detail much finer than the width at that age.
        """
        log_spread = self._log_spread[np.searchsorted(self.times, age)]
        half_gathered = log_spread - math.log(2) / self.process.alpha
        return _capped(np.maximum(self._log_spread, half_gathered) + self._log_stretch)

    @cached_property
    def landmarks(self) -> tuple[Floats, Floats]:
        """The z and the width of each place that needs small cells, whenever memes come by."""
        places = [*self._balances(), *self._divide()]
        z, widths = np.reshape(places, (-1, 2)).T
        return z, widths

    def _balances(self) -> list[tuple[float, float]]:
        """Where memes gather. A fit meme does; so may any, as α nears 1 and compensation drifts."""
        process = self.process
        if process.loss <= 0 or process.linear or not process.jumps_up:
            return []
        pulls, widths = _settled(process, _SEARCHED)
        slowing = (np.abs(pulls) < _SLOWING * widths) & (_SLOWING * widths < WIDE)
        found = list(zip(_SEARCHED[slowing], _SLOWING * widths[slowing], strict=True))
        for index in np.flatnonzero((pulls[:-1] > 0) & (pulls[1:] <= 0)).tolist():
            below, above = _SEARCHED[index : index + 2]
            z = optimize.brentq(lambda z: _settled(process, np.array([z]))[0][0], below, above)
            found.append((z, _settled(process, np.array([z]))[1][0]))
        # The drift must have had the time to gather them.
        folds = process.loss * self.times[-1]
        return [(z, max(width, WIDE * math.exp(-folds * math.exp(z)))) for z, width in found]

    def _divide(self) -> list[tuple[float, float]]:
        """Where the chance that a fit meme takes off rises from 0 to 1, as 1 − e^(−s/divide)."""
        process = self.process
        if process.growth <= 0:
            return []
        growth = process.growth + process.small_share_exponent(np.array(1.0))
        strength = process.retweet_rate * process.tail.laplace_constant
        return [(math.log(strength / growth) / (process.alpha - 1), _DIVIDE_WIDTH)]

    def _gathered(self, log_rates: Floats) -> Floats:
        """ln of the integral of jump rates over time, with each referred to the start."""
        referred = log_rates - self.process.alpha * self._log_stretch
        trapezoids = np.logaddexp(referred[1:], referred[:-1]) + np.log(np.diff(self.times) / 2)
        return np.append(-np.inf, np.logaddexp.accumulate(trapezoids))


def _capped(log_widths: Floats) -> Floats:
    return np.where(log_widths < math.log(WIDE), np.exp(log_widths), WIDE)


def _settled(process: JumpProcess, z: Floats) -> tuple[Floats, Floats]:
    """For a peak that had stayed at z: how far the drift and the jumps pull it, and its width."""
    contraction = process.loss * np.exp(z)
    log_memory = -np.log(process.alpha * contraction)
    log_up, log_down = _log_rates(process, z)
    log_widths, lean = _stable_shape(process, log_up + log_memory, log_down + log_memory)
    return process.growth / contraction - 1 + lean * np.exp(log_widths), _capped(log_widths)


def _log_rates(process: JumpProcess, z: Floats) -> tuple[Floats, Floats]:
    """ln of the rates u and w, where z jumps up (down) by over x ≪ 1 at the rate u (w) x^(−α)."""
    up, down = process.sources(z)
    s, rest = shares(z)
    return np.log(up) - process.alpha * np.log(s), np.log(down) - process.alpha * np.log(rest)


def _stable_shape(process: JumpProcess, log_up: Floats, log_down: Floats) -> tuple[Floats, Floats]:
    """ln of the scale of the stable law of these integrated rates, and its mode over its scale."""
    log_constant = math.log(process.tail.fourier_constant / process.rate)
    log_scale = (log_constant + np.logaddexp(log_up, log_down)) / process.alpha
    skewness = np.nan_to_num(np.tanh((log_up - log_down) / 2))
    return log_scale, skewness * math.tan(math.pi * process.alpha / 2)


def _sample_times(process: JumpProcess, start: float, first: float, last: float) -> Floats:
    def geometric(shortest: float, longest: float) -> Floats:
        folds = math.log(longest) - math.log(shortest)
        times: Floats = longest * np.exp(-np.arange(0, folds + _SAMPLING, _SAMPLING))
        return times

    drift_folds = min(abs(process.growth) * last, 2 * _HORIZON)
    even = np.linspace(0, last, 2 + int(drift_folds / _SAMPLING))
    earliest = _EARLIEST * first
    if process.loss > 0 and start > 0:  # from beside s = 1, z moves as −ln t
        earliest = min(earliest, math.exp(-start) / process.loss)
    times = [even, geometric(earliest, last), np.array([first])]
    if process.loss < 0:  # the linear closure's drift takes a fit meme to s = 1 in a finite time
        arrival = float(np.logaddexp(0, -start)) / process.growth
        times.append(arrival - geometric(math.ulp(arrival), arrival))
    joined = np.unique(np.concatenate(times))
    return joined[joined <= last]
