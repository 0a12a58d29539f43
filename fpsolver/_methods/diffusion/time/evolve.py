"""Carries the modes along a leg: by the contour where that is sound, and otherwise by steps."""

import math

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.accuracy.aim import Aim, TooRareError
from fpsolver._methods.diffusion.leg import ANSWER, Leg, Track
from fpsolver._methods.diffusion.time import contour, stepper
from fpsolver._methods.diffusion.time.effort import Effort

_LEAST_TOLD = 1e-9  # a smaller survival may be the rule's own error
_EXPECTED_SURVIVAL = 0.01  # for the choice of a rule, before anything is known


def evolve(
    leg: Leg, starts: list[Floats], aim: Aim, effort: Effort, *, closes: bool = False
) -> list[Track]:
    """The tracks of the answer and the witness. The domain `closes` if its ends meet at the end."""
    effort.work.meshes += len(leg.sizes)
    effort.work.cells += leg.mesh.size * sum(leg.sizes)
    if leg.is_constant and leg.may_leap and aim.may_leap:
        # A rule errs by a share of all the mass, and `tol` is a share of what survives.
        survival = min(_EXPECTED_SURVIVAL, math.exp(-aim.rarity))
        degrees = contour.degrees_for(aim.budget.contour * survival, leg.amplification)
        while degrees is not None:
            tracks = [
                contour.leap(scheme, start, leg.times, degree, effort)
                for scheme, start, degree in zip(leg.constant_schemes, starts, degrees, strict=True)
            ]
            survival = float(np.abs(tracks[ANSWER].modes[..., 0].sum(axis=1)).min())
            if _LEAST_TOLD < survival < math.exp(-aim.rarest):
                raise TooRareError(-math.log(survival))
            needed = contour.degrees_for(aim.budget.contour * survival, leg.amplification)
            if needed is not None and needed <= degrees:
                return tracks
            degrees = needed
    return stepper.march(leg, starts, aim, effort, closes=closes)
