"""The warning that a meme is no longer small beside N, which both processes assume."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from analytics._core.small_share import mean_share
from fpsolver import MemeModel
from fpsolver._core.errors import warn
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

Survival = Callable[[Floats], Floats]

_SMALL_SHARE = 0.03  # the noise at this share is some per cent below its small-share form
# In so many times 1/|a|, the share of a survivor has settled, or has outgrown any N.
_SETTLED = 30
_OUTGROWN = 50
_OLDEST = 1e30  # by which a critical meme has outgrown any N
_EARLIER = np.geomspace(1e-33, 1, 8000)  # shares of an age, 1 % apart


def warn_of_crowding(model: MemeModel, ages: Floats, survival: Survival) -> None:
    """Warn if the meme is not small at one of `ages`, and say from which age that is so."""
    decay = terms(model).decay_rate
    last = (_SETTLED if decay > 0 else _OUTGROWN) / abs(decay) if decay else math.inf
    oldest = np.minimum(ages.max(keepdims=True), min(last, _OLDEST))
    screens = f"the {model.nodes:,} screens"
    if model.start > _SMALL_SHARE:
        subject = f"a meme starts on {model.start:.0%} of {screens}"
    elif _is_crowded(model, oldest, survival)[0]:
        earlier = oldest * _EARLIER
        onset = earlier[np.argmax(_is_crowded(model, earlier, survival))]
        if _leverage(model, onset) > 1:
            screens = f"the share of {screens} that would halt their growth"
        subject = (
            f"from age {onset:.3g}, surviving memes average over {_SMALL_SHARE:.0%} of {screens}"
        )
    else:
        return
    warn(
        f"{subject}, but popularity assumes a small share, so its far tail is that of an unlimited "
        "network: raise nodes, or sample with validation.simulate"
    )


def _is_crowded(model: MemeModel, ages: Floats, survival: Survival) -> NDArray[np.bool_]:
    return mean_share(model, ages) * _leverage(model, ages) >= _SMALL_SHARE * survival(ages)


def _leverage(model: MemeModel, ages: Floats) -> Floats:
    """How many times its share s a meme's law is changed by the screens that it already holds.

    A fit meme's growth rate falls by r(φ − 1)k s, and that acts for its age, or for 1/|a|. Just
    above the threshold of fitness, it halts the meme at a share far below 1.
    """
    selection = (1 - model.innovation) * (model.fitness - 1) * model.followers.mean
    decay = abs(terms(model).decay_rate)
    memory = np.minimum(ages, 1 / decay if decay else math.inf)
    # Without innovation the product is 1, to round-off.
    return np.asarray(np.maximum(1, np.round(selection * memory, 6)))
