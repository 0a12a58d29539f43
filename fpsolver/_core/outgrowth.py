"""The age from which a theory that is linear in the share loses a meme whose fitness is not 1."""

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from fpsolver._core.follower_law import stable_tail
from fpsolver._core.terms import terms

if TYPE_CHECKING:
    from fpsolver import MemeModel

_NOTICEABLE = 0.01  # as a share of the screens, and as a relative error in the mean
_AGES = np.geomspace(1e-12, 1e20, 2000)  # 4 % apart; no network is large enough to need more


def outgrown_age(model: "MemeModel") -> float:
    """From when the meme is not small beside N. It is inf if never, and for a neutral meme.

    A linear theory leaves out the drift −r(φ−1)k s². That changes ln⟨s⟩ at the rate r(φ−1)k times
    ⟨s²⟩/⟨s⟩, the share of the meme on a typical screen that shows it. The age is the first at which
    that share, or the change that it has made, is over 1 %.
    """
    selection = (1 - model.innovation) * (model.fitness - 1) * model.followers.mean
    if selection == 0:
        return math.inf
    from scipy import special  # not before it is needed, as --help loads the door

    law = model.followers
    tail = stable_tail(law)
    if tail is None and math.isinf(law.variance):
        # Between the Gaussian and the stable limit, the variance grows only as ln N.
        capped = replace(law, maximum=model.nodes - 1)  # type: ignore[type-var]
        model = replace(model, followers=capped, start=model.start)
    known = terms(model)
    if tail is None:
        power = 1.0
        strength = known.noise_strength / 2
    else:
        power = tail.alpha - 1
        strength = known.retweet_rate * tail.laplace_constant
    with np.errstate(over="ignore", invalid="ignore"):
        span = power * _AGES * special.exprel(-power * known.decay_rate * _AGES)
        family = (strength * span) ** (1 / power) / model.nodes  # the mean share of an old survivor
        typical = model.start * np.exp(-known.decay_rate * _AGES) + 2 * family
        change = abs(selection) * np.cumsum(typical * np.gradient(_AGES))
    large = np.flatnonzero(np.maximum(typical, change) > _NOTICEABLE)
    if large.size == 0:
        return math.inf
    return float(_AGES[large[0]]) if large[0] else 0.0


def outgrowth(model: "MemeModel", oldest: float, theory: str) -> str | None:
    """Why `theory` does not hold up to the age `oldest`, if it doesn't."""
    age = outgrown_age(model)
    if oldest <= age:
        return None
    return (
        f"{theory} holds while the meme is small beside N, but with fitness={model.fitness:g} and "
        f"nodes={model.nodes} it is not from age {age:.2g} on"
    )
