"""Carries the modes along a leg: by the contour where that is sound, and otherwise by steps."""

import math
from dataclasses import replace

import numpy as np

from fpsolver._core.extremes import largest, smallest
from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.aim import Aim, TooRareError
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track
from fpsolver._methods.diffusion.time import contour
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._methods.diffusion.time.plan import best_plan, plan, rules
from fpsolver._methods.diffusion.time.stepper import march

_ROUGHLY = 0.3  # an error in the survival that still tells how far the mesh must go
_SHARE_MARGIN = 2.0  # better rules find a somewhat other share
_STAGES = (8, 6)  # more would not fit the lanes, and would round too much
_MOST_MASS_ERROR = 5e-12
_MOST_SPREADING = 8.0  # e-folds; the noise in such a tail escapes the checks on a contour
_ANSWERS_SHARE = 0.3  # of the bound on a close witness
_ALIKE = 2.0  # two close rules can miss the same, up to this many times their bound or their gap


def evolve(leg: Leg, starts: Floats, aim: Aim, effort: Effort, *, closes: bool = False) -> Track:
    """From the modes of the answer and the witness. If the ends meet, the domain `closes`."""
    effort.work.meshes += len(leg.sizes)
    effort.work.cells += leg.mesh.size * sum(leg.sizes)
    return _leaps(leg, starts, aim, effort) or _steps(leg, starts, aim, effort, closes=closes)


def _steps(leg: Leg, starts: Floats, aim: Aim, effort: Effort, *, closes: bool = False) -> Track:
    """By the most stages whose rounding, over thousands of steps, does not show in the mass."""
    for stages in _STAGES:
        track = march(leg, starts, aim, effort, stages, closes=closes)
        if _conserves(leg, starts[ANSWER], track):
            break
    return track


def _leaps(leg: Leg, starts: Floats, aim: Aim, effort: Effort) -> Track | None:
    """The track by a contour, if one is sound."""
    if not (leg.is_constant and leg.hazards and aim.may_leap):
        return None
    if leg.hazards.spreading > _MOST_SPREADING:
        return None
    track = None
    if not (aim.rarity or aim.doubts):
        track = _plain_leaps(leg, starts, leg.times, aim, effort)
    if track is None and not leg.hazards.circulation:
        track = _checked_leaps(leg, starts, aim, effort)
    return track if track and _conserves(leg, starts[ANSWER], track) else None


def _conserves(leg: Leg, start: Floats, track: Track) -> bool:
    """Whether rounding stays out of the mass. Rows after the ends have met are empty."""
    survival = track.survival
    errors = survival + track.lost[ANSWER].dot(leg.kept) - math.fsum(start[:, 0].tolist())
    return largest(np.abs(errors * np.sign(survival))) < _MOST_MASS_ERROR


def _plain_leaps(
    leg: Leg, starts: Floats, outputs: Floats, aim: Aim, effort: Effort, share: float = 1.0
) -> Track | None:
    """To the `outputs`, by the cheapest rules that are sure to be good enough, if any are.

    The survivors are known to be at most this `share` of what a rule sums.
    """
    assert leg.hazards is not None
    times = outputs - leg.begin
    limit = aim.budget.contour
    groups = plan(times, leg.hazards, limit, share)
    if groups is None:
        return None
    track, summed = contour.leap(leg.constant_scheme, starts, times, rules(times, groups), effort)
    survival = np.abs(track.survival)
    error = max(group.pair.error for group in groups)
    errors = error * summed / (survival + SMALLEST_SURVIVAL)
    worst = largest(errors)
    if worst < _ROUGHLY:
        _check_rarity(leg, aim, survival, outputs)
    # Any two rules miss an oscillation that lies beyond both.
    shared = [group.error for group in groups if leg.hazards.circulation]
    for group in groups:
        if group.pair.is_close:
            shared += _ALIKE * group.error, _ANSWERS_SHARE * min(worst, limit)
    track = track._replace(unwitnessed=max(shared, default=0.0))
    if worst <= limit:
        return track
    if not worst < math.inf:
        return None
    good = int((errors > limit).argmax())
    later = _plain_leaps(leg, starts, outputs[good:], aim, effort, error / worst / _SHARE_MARGIN)
    return None if later is None else track.followed_by(later, good)


def _checked_leaps(leg: Leg, starts: Floats, aim: Aim, effort: Effort) -> Track | None:
    """By the best rules with the slowest decay factored out, and by steps until two rules agree."""
    answers_scheme = leg.constant_scheme.layer(ANSWER)
    times = leg.times - leg.begin
    decay_rate = 0.0
    if leg.kept.any():
        decay_rate = contour.slowest_rate(answers_scheme, starts[ANSWER].shape, times, effort)

    rule = nodes, weights = rules(times, best_plan(times))
    track, _ = contour.leap(leg.constant_scheme, starts, times, rule, effort, decay_rate)
    poorer = nodes[WITNESS:], weights[WITNESS:]
    check, _ = contour.leap(answers_scheme, starts[:WITNESS], times, poorer, effort, decay_rate)
    modes = track.modes[ANSWER]
    gaps = np.abs(modes - check.modes[ANSWER]).sum(axis=-1)
    gaps = np.vecdot(gaps, leg.mesh.leverage(np.abs(modes[..., 0])))
    survival = np.abs(track.survival)
    unwitnessed = _ALIKE * gaps / np.maximum(survival, SMALLEST_SURVIVAL)
    agree = unwitnessed <= aim.budget.contour
    if not agree[-1]:
        return None
    stepped = int(np.flatnonzero(~agree).max(initial=-1)) + 1
    _check_rarity(leg, aim, survival[stepped:], leg.times[stepped:])
    track = track._replace(unwitnessed=unwitnessed)
    if not stepped:
        return track
    early = replace(leg, times=leg.times[:stepped], end=float(leg.times[stepped - 1]))
    # The far tails matter to the late survivors alone.
    steps = _steps(early, starts, replace(aim, care=0.0), effort)
    return steps.followed_by(track, stepped, skipped=stepped)


def _check_rarity(leg: Leg, aim: Aim, survival: Floats, times: Floats) -> None:
    if smallest(survival) < math.exp(-aim.rarest):
        rarity = leg.rarity(survival, times)
        if rarity > aim.rarest:
            raise TooRareError(rarity)
