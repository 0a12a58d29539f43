"""The extremes of the model, where a formula replaces the mesh or brings the problem within it."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Answer
from fpsolver._methods.jumps import extent
from fpsolver._methods.jumps.process import JumpProcess
from fpsolver._methods.jumps.profiles import BELOW_ONE, OUT_OF_SIGHT, SMALLEST_SHARE, Profiles

_NEGLIGIBLE = 1e-9  # beside the finest error that a mesh can reach
_ORDERS = np.linspace(0.1, 2, 20)[:, None]  # of the moments that bound ⟨s²⟩, as s ≤ 1


def at_points(shares: Floats) -> Answer:
    """Without jumps, all memes have the same share."""
    none, ends = np.zeros(shares.size), np.zeros((shares.size, 2))
    points = np.maximum(shares, SMALLEST_SHARE).tolist()
    return Answer(none + 1, ends, ends, shares, none, none, points)


def sticks_at_one(process: JumpProcess, last: float) -> bool:
    """Whether s = 1 reflects, but too weakly to move a meme by one rounding by the `last` time."""
    if process.linear or process.absorbs_at_one:
        return False
    push = process.loss + process.rate * process.innovation ** (2 - process.alpha)
    return bool(push * last < _NEGLIGIBLE * (1 - BELOW_ONE))


def revived(answer: Answer) -> Answer:
    """`answer`, with the memes that s = 1 absorbed counted as survivors that wait there."""
    assert isinstance(answer.profiles, Profiles)
    return replace(
        answer,
        survival=answer.survival + answer.absorbed[:, 1],
        absorbed=answer.absorbed * [1, 0],
        flux=answer.flux * [1, 0],
        profiles=replace(answer.profiles, revives=True),
    )


def start_in_z(process: JumpProcess, start: float, first: float, error: float) -> float:
    """z at the start. For s = 1 it is so close to that as no age from the `first` on can tell."""
    if start < 1:
        return float(special.logit(start))
    strength = process.retweet_rate if process.linear else process.innovation
    noise = (strength * process.tail.fourier_constant * first) ** (1 / process.alpha)
    drift = abs(process.loss) * first or 1
    return -math.log(error * min(noise, drift, 1))


def least_start(process: JumpProcess, first: float, error: float) -> float:
    """A start from which hardly any meme lives to the `first` age. Below it, see `thinned`."""
    if not process.jumps_up:
        return 0.0
    log_clan = extent.log_clans(process, process.retweet_rate, np.array(first))
    return error * math.exp(min(float(log_clan), 0))


def thinned(answer: Answer, factor: float) -> Answer:
    """`answer`, for a start that is smaller by `factor`.

    Survivors are then rarer in proportion, and otherwise the same. What this leaves out is of the
    order of the survival.
    """
    survival = factor * answer.survival
    upper = factor * answer.absorbed[:, 1]
    return replace(
        answer,
        survival=survival,
        absorbed=np.column_stack([1 - survival - upper, upper]),
        absorbed_doubts=factor * answer.absorbed_doubts,
        flux=factor * answer.flux,
        mean=factor * answer.mean,
        std=math.sqrt(factor) * np.hypot(answer.std, math.sqrt(1 - factor) * answer.mean),
        error=answer.error + answer.survival + answer.absorbed[:, 1],
    )


def count_in_sight(process: JumpProcess, start: float, times: Floats) -> int:
    """How many of the times come before all shares sink past floats, as they do at μ = 1."""
    if process.innovation < 1:
        return times.size
    log_shares = math.log(start) + process.growth * times
    log_squares = (_ORDERS * log_shares + process.small_share_exponent(_ORDERS) * times).min(axis=0)
    bulk = log_shares + extent.upper_scatter(process, times, 0, -math.log(_NEGLIGIBLE))
    sunk = (bulk < math.log(SMALLEST_SHARE)) & (log_squares < 2 * math.log(SMALLEST_SURVIVAL))
    dead = process.rate * times > -2 * math.log(SMALLEST_SURVIVAL)
    return int(np.argmax(np.append(sunk | dead, True)))


def out_of_sight(process: JumpProcess, times: Floats) -> Answer:
    """At μ = 1 a meme dies at the rate κ, whatever its share."""
    survival = np.exp(-process.rate * times)
    none = np.zeros(times.size)
    absorbed = np.column_stack([-np.expm1(-process.rate * times), none])
    flux = np.column_stack([process.rate * survival, none])
    return Answer(survival, absorbed, flux, none, none, none, [OUT_OF_SIGHT] * times.size)
