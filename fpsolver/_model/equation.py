"""The meme model as an equation for the solver, which knows nothing of memes."""

import math
from dataclasses import replace

import numpy as np

from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from fpsolver._model.meme import MemeModel
from fpsolver._problem.ends import ABSORBING, REFLECTING, End
from fpsolver._problem.equation import LEAST_DIFFUSION, Coefficients, FokkerPlanck

# Mass lingers at s = 1 in a layer of width μ, for a time ∫ ds/D that grows as ln(1/μ). For a layer
# thinner than this, one of this width with the same integral stands in.
_FAINTEST_INNOVATION = 1e-24


def equation_of(model: MemeModel) -> FokkerPlanck:
    """The model's equation. Heavy tails have no D, and read only its ends and its start."""
    own = terms(model)
    is_faint = 0 < model.innovation < _FAINTEST_INNOVATION and model.closure != "linear"

    def coefficients(s: Floats, rest: Floats, _times: Floats) -> Coefficients:
        diffusion = _with_thicker_layer(model, s, rest) if is_faint else own.diffusion(s, rest)
        return Coefficients(own.drift(s, rest), np.maximum(diffusion, LEAST_DIFFUSION))

    ends = End(0.0, ABSORBING), End(1.0, ABSORBING if own.absorbs_at_one else REFLECTING)
    return FokkerPlanck(coefficients, ends, model.start, reads_gaps=True, is_smooth=True)


def _with_thicker_layer(model: MemeModel, s: Floats, rest: Floats) -> Floats:
    thicker = terms(replace(model, innovation=_FAINTEST_INNOVATION))
    diffusion = thicker.diffusion(s, rest)
    missing = math.log(_FAINTEST_INNOVATION) - math.log(model.innovation)
    at_one = thicker.quartic[-1]
    return diffusion / (1 + missing * at_one * s**2 / diffusion)
