"""Carries the modes along a leg: by the contour where that is sound, and otherwise by steps."""

from dataclasses import replace

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.aim import Aim, TooRareError
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track
from fpsolver._methods.diffusion.time import contour
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._methods.diffusion.time.plan import DEGREES, Group, best_plan, plan, rules
from fpsolver._methods.diffusion.time.rules import rule_error
from fpsolver._methods.diffusion.time.stepper import march

_SHARE_MARGIN = 2.0  # better rules find a somewhat other share
_MOST_MASS_ERROR = 5e-12
_MOST_SPREADING = 8.0  # e-folds; the noise in such a tail escapes the checks on a contour
_ALIKE = 2.0


def evolve(
    leg: Leg, starts: list[Floats], aim: Aim, effort: Effort, *, closes: bool = False
) -> list[Track]:
    """The tracks of the answer and the witness. The domain `closes` if its ends meet at the end."""
    effort.work.meshes += len(leg.sizes)
    effort.work.cells += leg.mesh.size * sum(leg.sizes)
    return _leaps(leg, starts, aim, effort) or march(leg, starts, aim, effort, closes=closes)


def _leaps(leg: Leg, starts: list[Floats], aim: Aim, effort: Effort) -> list[Track] | None:
    """The tracks by a contour, if one is sound."""
    if not (leg.is_constant and leg.hazards and aim.may_leap):
        return None
    if leg.hazards.spreading > _MOST_SPREADING:
        return None
    tracks = None if aim.rarity or aim.doubts else _plain_leaps(leg, starts, aim, effort)
    if tracks is None and not leg.hazards.circulation:
        tracks = _checked_leaps(leg, starts, aim, effort)
    return tracks if tracks and _conserves(leg, starts[ANSWER], tracks[ANSWER]) else None


def _conserves(leg: Leg, start: Floats, track: Track) -> bool:
    """A drift can magnify the rounding in a rule's sum."""
    total = track.modes[..., 0].sum(axis=1) + track.lost @ leg.kept
    return bool(np.abs(total - start[:, 0].sum()).max() < _MOST_MASS_ERROR)


def _plain_leaps(leg: Leg, starts: list[Floats], aim: Aim, effort: Effort) -> list[Track] | None:
    """By the cheapest rules that are sure to be good enough, if any are."""
    times = leg.times - leg.begin

    def leap(role: int, groups: list[Group]) -> tuple[Track, float]:
        rule = rules(times, groups, role)
        return contour.leap(leg.constant_schemes[role], starts[role], times, rule, effort)

    assert leg.hazards is not None
    limit = aim.budget.contour
    groups = plan(times, leg.hazards, limit, 1.0)
    while groups is not None:
        answer, share = leap(ANSWER, groups)
        if rule_error(min(group.degrees[WITNESS] for group in groups)) <= limit * share:
            _check_rarity(leg, aim, answer)
            answer.unwitnessed = np.zeros(times.size)
            for group in groups:  # the best two rules are so alike that they can miss the same
                answer.unwitnessed[group.rows] = group.error * (group.degrees == DEGREES[-1])
            return [answer, leap(WITNESS, groups)[0]]
        groups = plan(times, leg.hazards, limit, share / _SHARE_MARGIN) if share > 0 else None
    return None


def _checked_leaps(leg: Leg, starts: list[Floats], aim: Aim, effort: Effort) -> list[Track] | None:
    """By the best rules with the slowest decay factored out, and by steps until two rules agree."""
    schemes = leg.constant_schemes
    times = leg.times - leg.begin
    decay_rate = 0.0
    if leg.kept.any():
        decay_rate = contour.slowest_rate(schemes[ANSWER], starts[ANSWER].shape, times, effort)

    groups = best_plan(times)

    def leap(role: int, rule_of: int) -> Track:
        rule = rules(times, groups, rule_of)
        return contour.leap(schemes[role], starts[role], times, rule, effort, decay_rate)[0]

    answer = leap(ANSWER, ANSWER)
    gaps = np.abs(answer.modes - leap(ANSWER, WITNESS).modes).sum(axis=-1)
    gaps = np.vecdot(gaps, leg.mesh.leverage(np.abs(answer.modes[..., 0])))
    agree = gaps <= aim.budget.contour * np.maximum(answer.survival, SMALLEST_SURVIVAL)
    if not agree[-1]:
        return None
    stepped = int(np.flatnonzero(~agree).max(initial=-1)) + 1
    _check_rarity(leg, aim, answer, stepped)
    # The best two rules are so alike that their gap can be less than their error.
    answer.unwitnessed = _ALIKE * gaps / np.maximum(answer.survival, SMALLEST_SURVIVAL)
    leaps = [answer, leap(WITNESS, WITNESS)]
    if not stepped:
        return leaps
    early = replace(leg, times=leg.times[:stepped], end=float(leg.times[stepped - 1]))
    # The far tails matter to the late survivors alone.
    steps = march(early, starts, replace(aim, care=0.0), effort, closes=False)
    return [first.followed_by(rest, stepped) for first, rest in zip(steps, leaps, strict=True)]


def _check_rarity(leg: Leg, aim: Aim, track: Track, first_row: int = 0) -> None:
    rarity = leg.rarity(track.survival[first_row:], leg.times[first_row:])
    if rarity > aim.rarest:
        raise TooRareError(rarity)
