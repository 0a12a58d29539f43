"""How hard it is for mass to get from the start to each probe."""

import math
from typing import NamedTuple

import numpy as np

from fpsolver._core.extremes import largest
from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.space.probes import Probes, summed

FARTHEST = 1e140
FOREVER = 1e60  # the time of a steady state

# Any energy bounds the action from below. These, over depth/T, come within a third of the best.
_ENERGIES = np.append(0, 0.04 * 6.0 ** np.arange(7))[:, None, None]
# A tail is weighed by this power of its distance: two for the variance, and one for its length.
_TAIL_POWER = 3.0
_FREE_TRIES = 100.0  # the margins of the aim cover so many
_BARRIER = 4.0  # e-folds; a lower one holds nothing back
_FLOATS_REACH = 700.0  # e-folds


class Paths(NamedTuple):
    """What it takes to get to each probe."""

    diffusing: Floats  # the length of each stride in x = ∫ ds/√(2D), where a peak is √t wide
    lengths: Floats  # those from the centre on
    carrying: Floats  # the speed in x, where the drift leads away from the centre
    slope: Floats  # e-folds in a unit of s, for mass that has all the time it wants
    remoteness: Floats  # −ln of what the tail beyond the probe adds to the mass or the variance
    excess: Floats  # ln of what a resolvent's tail there adds to the variance, or to the density


def paths_to(probes: Probes, last: float, aim: Aim) -> Paths:
    """The chance of getting to s by the time T is about e^(−action) (Freidlin and Wentzell), with

    action = max over E ≥ 0 of ∫ [√(g² + 4D(E + κ)) − g] / (2D) ds − E T.

    Here g is the outward drift of the typical path, which is less than the mean's by D′/2.
    """
    noise = np.sqrt(probes.diffusion + probes.diffusion)
    diffusing = probes.strides / noise
    pull = probes.outward / noise
    squared = pull * pull
    slope = (np.sqrt(squared + probes.killing) - pull) / noise
    # Beyond a barrier a well may fill, and its tail climbs back.
    falling = probes.along * (summed(slope * probes.strides) > _BARRIER)
    if np.count_nonzero(falling):
        falling /= probes.diffusion
        tries = np.log1p(squared * last) if last < FOREVER else _FLOATS_REACH
        slope += falling * (summed(falling * probes.strides) < aim.reach + tries)

    pull -= probes.diffusion_growth / (4.0 * diffusing + 1e-300)
    speed = np.abs(pull)
    against = speed - pull
    outside = diffusing if probes.is_outside_cloud is True else diffusing * probes.is_outside_cloud
    energies = _ENERGIES * aim.reach
    extra = probes.killing + energies * (2 / last)
    # √(g² + extra) − g, with no cancelling.
    speeds = np.sqrt(speed * speed + extra)
    speeds += speed + 1e-300
    np.divide(extra, speeds, out=speeds)
    speeds += against
    speeds *= outside
    actions = summed(speeds)
    if last == FOREVER:  # a well fills in the end, however high the barrier before it
        descent = (speed + pull) * diffusing * (probes.killing == 0)
        action = summed(speeds[0] - descent)
        action -= np.minimum.accumulate(np.minimum(action, 0), axis=-1)
        action = np.minimum(action, action - _action_of_exit(probes, action))
    else:  # an excursion against the drift is tried again and again
        action = (actions - energies).max(axis=0)
        action -= np.log1p(against * against * (last / (4 * _FREE_TRIES)))
    bulk = largest(np.vecdot(probes.strides, action < 1.0)) or largest(probes.strides[:, 0])
    weight = np.log1p(probes.distances / bulk)
    remoteness = action - _TAIL_POWER * weight
    excess = weight + weight - actions[1]
    for side, tip in enumerate(probes.tips):
        if not (tip.is_smooth or tip.is_built_in):  # little mass beside it can be a high density
            narrowing = -np.log(probes.ladder.remainders[side])
            remoteness[side] -= narrowing
            excess[side] += narrowing
    remoteness = np.fmin(remoteness, FARTHEST)
    return Paths(diffusing, summed(diffusing), probes.along / noise, slope, remoteness, excess)


def _action_of_exit(probes: Probes, action: Floats) -> Floats:
    """On either side, that of the nearest way out. A steady flux keeps its digits however small."""
    is_exit = np.zeros(action.shape, bool) | (np.asarray(probes.killing) > 0)
    for side, end in enumerate(probes.medium.ends):
        is_exit[side, -1] |= end.absorbs and probes.ends_at_wall[side]
    least = np.where(is_exit, action, np.inf).min(axis=1, keepdims=True)
    return np.where(least < -math.log(SMALLEST_SURVIVAL), least, 0)


def holding_of(probes: Probes, pace: float) -> Floats:
    """The e-folds that each stride against the drift adds to the chance of a long life.

    If the survivors decay at the rate λ, that chance grows as exp ∫ [g − √(g² − 4Dλ)]/(2D) ds, and
    they come from a tail that is as steep. Killing that differs from place to place adds its own.
    """
    twice = 2 * probes.diffusion
    speed = np.abs(probes.outward)
    spare = np.sqrt(np.maximum(speed * speed - 2 * pace * twice, 0))
    killing = np.sqrt(np.minimum(probes.killing, 2 * pace) * twice)
    holding: Floats = (speed - spare + killing) / twice * probes.strides
    return holding
