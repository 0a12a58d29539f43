"""Carries the modes along a leg: by the contour where that is sound, and otherwise by steps."""

import math
from dataclasses import replace

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.aim import Aim, TooRareError
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track
from fpsolver._methods.diffusion.time import contour
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._methods.diffusion.time.stepper import march

_EXPECTED_SHARE = 0.05  # of the survivors in what a rule sums, before anything is known
_ALIKE = 2.0


def evolve(
    leg: Leg, starts: list[Floats], aim: Aim, effort: Effort, *, closes: bool = False
) -> list[Track]:
    """The tracks of the answer and the witness. The domain `closes` if its ends meet at the end."""
    effort.work.meshes += len(leg.sizes)
    effort.work.cells += leg.mesh.size * sum(leg.sizes)
    if not (leg.is_constant and leg.may_leap and aim.may_leap):
        return march(leg, starts, aim, effort, closes=closes)
    tracks = None if aim.rarity or aim.doubts else _plain_leaps(leg, starts, aim, effort)
    return tracks or _checked_leaps(leg, starts, aim, effort)


def _plain_leaps(leg: Leg, starts: list[Floats], aim: Aim, effort: Effort) -> list[Track] | None:
    """By the cheapest rules that are sure to be good enough, if any are."""
    schemes = leg.constant_schemes
    times = leg.times - leg.begin
    expected = aim.budget.contour * min(_EXPECTED_SHARE, math.exp(-leg.amplification))
    degrees = contour.degrees_for(expected)
    while degrees is not None:
        answer, share = contour.leap(schemes[ANSWER], starts[ANSWER], times, degrees[0], effort)
        needed = contour.degrees_for(aim.budget.contour * share)
        if needed is not None:
            _check_rarity(leg, aim, answer.survival)
            if needed <= degrees:
                witness, _ = contour.leap(
                    schemes[WITNESS], starts[WITNESS], times, degrees[1], effort
                )
                return [answer, witness]
        degrees = needed
    return None


def _checked_leaps(leg: Leg, starts: list[Floats], aim: Aim, effort: Effort) -> list[Track]:
    """By the best rules with the slowest decay factored out, and by steps until two rules agree."""
    schemes = leg.constant_schemes
    times = leg.times - leg.begin
    decay_rate = 0.0
    if leg.kept.any():
        decay_rate = contour.slowest_rate(schemes[ANSWER], starts[ANSWER].shape, times, effort)

    def leap(role: int, degree: int) -> Track:
        return contour.leap(schemes[role], starts[role], times, degree, effort, decay_rate)[0]

    best, second_best = contour.DEGREES[-1]
    answer = leap(ANSWER, best)
    gaps = np.abs(answer.modes - leap(ANSWER, second_best).modes).sum(axis=-1)
    gaps = np.vecdot(gaps, leg.mesh.leverage(np.abs(answer.modes[..., 0])))
    agree = gaps <= aim.budget.contour * np.maximum(answer.survival, SMALLEST_SURVIVAL)
    if not agree[-1]:
        return march(leg, starts, aim, effort, closes=False)
    stepped = int(np.flatnonzero(~agree).max(initial=-1)) + 1
    _check_rarity(leg, aim, answer.survival[stepped:])
    # The best two rules are so alike that their gap can be less than their error.
    answer.unwitnessed = _ALIKE * gaps / np.maximum(answer.survival, SMALLEST_SURVIVAL)
    answer.unwitnessed[:stepped] = 0
    leaps = [answer, leap(WITNESS, second_best)]
    if not stepped:
        return leaps
    early = replace(leg, times=leg.times[:stepped], end=float(leg.times[stepped - 1]))
    # The far tails matter to the late survivors alone.
    steps = march(early, starts, replace(aim, care=0.0), effort, closes=False)
    return [first.followed_by(rest, stepped) for first, rest in zip(steps, leaps, strict=True)]


def _check_rarity(leg: Leg, aim: Aim, survival: Floats) -> None:
    rarity = -math.log(max(float(survival.min()), SMALLEST_SURVIVAL))
    if rarity > aim.rarest and not leg.is_level:
        raise TooRareError(rarity)
