"""Carries the modes along a leg: by the contour where that is sound, and otherwise by steps."""

from dataclasses import replace

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.aim import Aim, TooRareError
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track
from fpsolver._methods.diffusion.time import contour
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._methods.diffusion.time.plan import best_plan, plan, rules
from fpsolver._methods.diffusion.time.rules import rule_error
from fpsolver._methods.diffusion.time.stepper import march
from fpsolver._core.extremes import largest

_SHARE_MARGIN = 2.0  # better rules find a somewhat other share
_STAGES = (8, 6)
_MOST_MASS_ERROR = 5e-12
_MOST_SPREADING = 8.0  # e-folds; the noise in such a tail escapes the checks on a contour
# The two rules are so alike that they can miss the same. This much of the bound on the poorer one
# is then the answer's error; or, where there is no bound, this many times their gap.
_ALIKE_SHARE = 0.3
_ALIKE_GAPS = 2.0


def evolve(leg: Leg, starts: Floats, aim: Aim, effort: Effort, *, closes: bool = False) -> Track:
    """From the modes of the answer and the witness. The domain `closes` if its ends meet at last."""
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
    track = None if aim.rarity or aim.doubts else _plain_leaps(leg, starts, aim, effort)
    if track is None and not leg.hazards.circulation:
        track = _checked_leaps(leg, starts, aim, effort)
    return track if track and _conserves(leg, starts[ANSWER], track) else None


def _conserves(leg: Leg, start: Floats, track: Track) -> bool:
    """A drift can magnify the rounding in a rule's sum. Rows after the ends have met are empty."""
    survival = track.modes[ANSWER, ..., 0].sum(axis=1)
    errors = survival + track.lost[ANSWER].dot(leg.kept) - sum(start[:, 0].tolist())
    return largest(np.abs(errors) * (survival != 0)) < _MOST_MASS_ERROR


def _plain_leaps(leg: Leg, starts: Floats, aim: Aim, effort: Effort) -> Track | None:
    """By the cheapest rules that are sure to be good enough, if any are."""
    assert leg.hazards is not None
    times = leg.times - leg.begin
    limit = aim.budget.contour
    groups = plan(times, leg.hazards, limit, 1.0)
    while groups is not None:
        rule = rules(times, groups)
        track, survival, share = contour.leap(leg.constant_scheme, starts, times, rule, effort)
        error = rule_error(min(group.degree for group in groups))
        if error <= limit * share:
            _check_rarity(leg, aim, survival, leg.times)
            bound = max(error / share, *(group.error for group in groups))
            return track._replace(unwitnessed=_ALIKE_SHARE * bound)
        groups = plan(times, leg.hazards, limit, share / _SHARE_MARGIN) if share > 0 else None
    return None


def _checked_leaps(leg: Leg, starts: Floats, aim: Aim, effort: Effort) -> Track | None:
    """By the best rules with the slowest decay factored out, and by steps until two rules agree."""
    answers_scheme = leg.constant_scheme.layer(ANSWER)
    times = leg.times - leg.begin
    decay_rate = 0.0
    if leg.kept.any():
        decay_rate = contour.slowest_rate(answers_scheme, starts[ANSWER].shape, times, effort)

    nodes, weights = rules(times, best_plan(times))
    track, survival, _ = contour.leap(
        leg.constant_scheme, starts, times, (nodes, weights), effort, decay_rate
    )
    poorer = nodes[WITNESS:], weights[WITNESS:]
    check, _, _ = contour.leap(answers_scheme, starts[:WITNESS], times, poorer, effort, decay_rate)
    modes = track.modes[ANSWER]
    gaps = np.abs(modes - check.modes[ANSWER]).sum(axis=-1)
    gaps = np.vecdot(gaps, leg.mesh.leverage(np.abs(modes[..., 0])))
    unwitnessed = _ALIKE_GAPS * gaps / np.maximum(np.abs(survival), SMALLEST_SURVIVAL)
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
    return steps.followed_by(track, stepped)


def _check_rarity(leg: Leg, aim: Aim, survival: Floats, times: Floats) -> None:
    rarity = leg.rarity(np.abs(survival), times)
    if rarity > aim.rarest:
        raise TooRareError(rarity)
