"""How far in z the mesh must extend at each time, to leave out e^(−folds) of the survivors.

These rules are guesses. What a mesh did leave out is measured afterwards.
"""

import math

import numpy as np
from scipy import special

from fpsolver._core.types import Floats
from fpsolver._methods.jumps.process import JumpProcess
from fpsolver._methods.jumps.track import Track

# The orders of the moments that bound the tails of ln s under jumps down. Below −1 none exists.
_NEGATIVE_ORDERS = -np.geomspace(0.03, 0.95, 10)[:, None]
_POSITIVE_ORDERS = np.geomspace(0.03, 1000, 24)[:, None]
_MARGIN = 2.0  # e-folds, for the roughness of the rules
_FLANK_MARGIN = 3.0  # in z, the same for a flank, which must also clear the stencils at the end
_BESIDE_ONE = -0.01  # in ln s: a flank that comes so close may lean on s = 1
_USUAL_DECAY = 5.0  # the e-folds of extinction that the rule for the lower end allows for
_MOST_DECAYS = 120.0  # of those, after which survival is reported as 0
_IMPOSSIBLE = 1400  # e-folds: a chance so small does not even show in σ, through its square root


def lowest(track: Track, folds: float) -> Floats:
    process = track.process
    exponents = process.small_share_exponent(_NEGATIVE_ORDERS)
    scatter = ((exponents * track.times + folds) / _NEGATIVE_ORDERS).max(axis=0)  # Chernoff's bound
    log_shares: Floats = special.log_expit(track.path) + np.minimum(scatter, -folds)
    if not process.jumps_up:
        return log_shares
    clans = log_clans(process, process.retweet_rate, np.maximum(track.times, track.first))
    # The end of the mesh errs in the rate of extinction, so by more with each e-fold of that.
    decays = np.clip(-process.growth * track.times / _USUAL_DECAY, 1, _MOST_DECAYS)
    lowest = _lower_tail(process, log_shares, clans, folds + np.log(decays))
    # Before the first age, a meme that sinks so far below its start hardly ever comes back.
    lowest[0] = min(lowest[0], log_shares[0])
    return lowest


def highest(track: Track, folds: float) -> Floats:
    process = track.process
    wall = _linear_wall(track, folds) if process.linear else _wall(track, folds)
    wall[0] = max(wall[0], track.start + folds)
    if not (process.innovation == 1 or stays_small(process, track.start)):
        return wall
    # No tail reaches up to s = 1. σ comes from the upper flank, where s² times the density peaks.
    log_shares = special.log_expit(track.path) + upper_scatter(process, track.times, 2, folds)
    flank = log_shares - np.log(-np.expm1(log_shares))  # in z
    return np.where(log_shares < _BESIDE_ONE, flank + _FLANK_MARGIN, wall)


def stays_small(process: JumpProcess, start: float) -> bool:
    """Whether a meme that is never retweeted has no chance to rise from z = `start` to 0.

    Lundberg's bound on that chance is e^(−order · distance), at the order of the moment that the
    noise makes grow as fast as the drift makes it fall. Up to s = ½, the drift keeps half its rate.
    """
    if process.jumps_up or start >= 0:
        return False
    log_order = math.log(-process.growth / 2 / process.tail.laplace_constant) / (process.alpha - 1)
    return log_order + math.log(-start) > math.log(_IMPOSSIBLE)


def upper_scatter(process: JumpProcess, times: Floats, order: float, folds: float) -> Floats:
    """How far jumps down lift ln s above the drift's path, in the law weighted by s^order."""
    exponents = process.small_share_exponent(order + _POSITIVE_ORDERS)
    exponents -= process.small_share_exponent(np.array(order))
    scatter: Floats = ((exponents * times + folds) / _POSITIVE_ORDERS).min(axis=0)
    return scatter


def log_clans(process: JumpProcess, strength: float, times: Floats) -> Floats:
    """ln of the mean share of a survivor from a tiny start, less the growth of a fit meme.

    Its share jumps up at `strength` · κ s x^(−α).
    """
    power = process.alpha - 1
    # The drift, and the scatter of the jumps down, limit the time over which jumps add up.
    forgetting = abs(process.growth) + process.jumps_down * process.rate / (1 - power)
    memory = times * special.exprel(-power * forgetting * times)
    clans: Floats = np.log(strength * power * process.tail.laplace_constant * memory) / power
    return clans


def _linear_wall(track: Track, folds: float) -> Floats:
    """The density is bounded at s = 1, and no narrower than the noise there makes it."""
    process = track.process
    layer = np.minimum(log_clans(process, process.retweet_rate, np.array(track.first)), 0)
    wall: Floats = folds - np.maximum(special.log_expit(-track.path), layer)
    return wall


def _wall(track: Track, folds: float) -> Floats:
    """Beside s = 1 the other memes are few, and have the lower tail of a small meme."""
    process = track.process
    ages = np.maximum(track.times, track.first)
    # ln of the share of the survivors that come near s = 1, generously.
    grown = log_clans(process, process.retweet_rate, ages) + max(process.growth, 0) * ages
    largest = np.maximum(special.log_expit(process.drifted(track.start, ages)), grown)
    largest = np.maximum(np.maximum.accumulate(largest), special.log_expit(track.start))
    # An unfit meme fades faster when small than beside s = 1, so those there come to set the mean.
    largest[(-process.growth - process.loss) * ages > 1] = 0
    own_folds = folds + np.minimum(largest + _MARGIN, 0)
    log_rests = special.log_expit(-track.path) - own_folds
    wall = -_lower_tail(process, log_rests, log_clans(process, 1.0, ages), own_folds)
    if process.innovation > 0 and not process.absorbs_at_one:
        # With little innovation memes linger where it, or its drift, rivals the other jumps.
        drift = math.log(process.loss / process.rate) / (2 - process.alpha)
        wall -= min(0, max(math.log(process.innovation), drift))
    return np.maximum(np.where(own_folds > 0, wall, 0), folds)


def _lower_tail(
    process: JumpProcess, log_shares: Floats, clans: Floats, folds: Floats | float
) -> Floats:
    """ln of the least share of a survivor, if without its retweets that were `log_shares`.

    On an infinite network, s^(α−1) falls by the clan's share to that power. A meme that this takes
    to 0 has a tail like s^(α−1) below the clan's share.
    """
    power = process.alpha - 1
    left = np.maximum(np.exp(power * log_shares) - np.exp(power * clans), 0)
    deepest = np.minimum(clans, 0) - (folds - math.log(power)) / power
    lowest: Floats = np.maximum(np.log(left) / power, deepest)
    return lowest
