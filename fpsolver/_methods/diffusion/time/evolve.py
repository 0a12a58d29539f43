"""Carries the modes along a leg: by the contour where that is sound, and otherwise by steps."""

import math

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.aim import Aim, TooRareError
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track
from fpsolver._methods.diffusion.time import contour, stepper
from fpsolver._methods.diffusion.time.effort import Effort

_EXPECTED_SHARE = 0.05  # of the survivors in what a rule sums, before anything is known
_LEAST_TOLD = 1e-9  # a smaller share may be the rule's own error


def evolve(
    leg: Leg, starts: list[Floats], aim: Aim, effort: Effort, *, closes: bool = False
) -> list[Track]:
    """The tracks of the answer and the witness. The domain `closes` if its ends meet at the end."""
    effort.work.meshes += len(leg.sizes)
    effort.work.cells += leg.mesh.size * sum(leg.sizes)
    tracks = None
    if leg.is_constant and leg.may_leap and aim.may_leap:
        tracks = _leaps(leg, starts, aim, effort)
    return tracks or stepper.march(leg, starts, aim, effort, closes=closes)


def _leaps(leg: Leg, starts: list[Floats], aim: Aim, effort: Effort) -> list[Track] | None:
    """By the cheapest rules that are good enough, if any are."""
    schemes = leg.constant_schemes
    expected = aim.budget.contour * min(_EXPECTED_SHARE, math.exp(-leg.amplification))
    degrees = contour.degrees_for(expected)
    decay_rate = None
    while degrees is not None:
        if decay_rate is None and (aim.rarity or degrees == contour.DEGREES[-1]) and leg.kept.any():
            decay_rate = contour.slowest_rate(schemes[ANSWER], starts[ANSWER].shape, leg.times, effort)

        def leap(role: int, degree: int, rate: float = decay_rate or 0.0) -> tuple[Track, float]:
            return contour.leap(schemes[role], starts[role], leg.times, degree, rate, effort)

        answer, share = leap(ANSWER, degrees[ANSWER])
        survival = float(np.abs(answer.modes[..., 0].sum(axis=1)).min())
        rarity = -math.log(max(survival, SMALLEST_SURVIVAL))
        if share > _LEAST_TOLD and rarity > aim.rarest and not leg.is_level:
            raise TooRareError(rarity)
        needed = contour.degrees_for(aim.budget.contour * share)
        if needed is not None and needed <= degrees:
            return [answer, leap(WITNESS, degrees[WITNESS])[0]]
        degrees = contour.DEGREES[-1] if needed is None and decay_rate is None and leg.kept.any() else needed
    return None
