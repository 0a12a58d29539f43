"""The warnings of every route that takes the diffusion for the network."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING

import fpsolver
from fpsolver._core.errors import warn
from fpsolver._core.outgrowth import outgrowth
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

if TYPE_CHECKING:
    from fpsolver import MemeModel

# The in-degree's standard deviation over its mean, beyond which the diffusion misleads. Here it
# changes the simulated survival by 10 %, as much as the diffusion misses on a regular network.
UNEVEN_IN_DEGREE = 0.2

# Power laws for which the diffusion's survival at some age from 1 to 10 is about half the
# network's, or less. Below the first exponent, the mean k rests on hubs that no network of N nodes
# has. Between the next two, the constants of the stable and the Gaussian law both diverge.
_NEAR_TWO = 2.4
_NEAR_THREE = (2.75, 3.3)
# With a maximum, the same happens beyond this σ²/k²: hubs that few memes meet then set the noise.
_HUB_NOISE = 2.5
# Stable noise comes from retweets alone, and leaves out that of screens being overwritten. Below
# this rate rφ, the survival is twice the network's or more.
_FEW_RETWEETS = 0.45

# The network closure's σ at late ages is low by about μ/(2(k − 1)). This much is worth a warning.
_NETWORK_CLOSURE_ERROR = 0.02

_REMEDY = "analytics.predict gives what the network itself does"

_has_warned = ContextVar("has_warned", default=False)


def from_network(model: "MemeModel", in_degree_spread: float) -> "MemeModel":
    """An equal model, which remembers σ/mean of the in-degrees of the network it stands for."""
    marked = copy.copy(model)
    vars(marked)["_in_degree_spread"] = float(in_degree_spread)
    return marked


def has_uneven_in_degree(model: "MemeModel") -> bool:
    """Whether `model` came from a network whose in-degrees are uneven enough to matter."""
    return model._in_degree_spread > UNEVEN_IN_DEGREE


def warn_about_diffusion(model: "MemeModel", times: Floats | None = None) -> None:
    """Give an `ApproximationWarning` for each reason to doubt the diffusion of `model`.

    A route that follows the model's closure gives its `times`, as the linear one never saturates.
    """
    if _has_warned.get():
        return
    of_the_law = _marginal_exponent(model) or _rare_jumps(model)
    for doubt in (_uneven_in_degree(model), of_the_law, _fast_innovation(model)):
        if doubt is not None:
            warn(f"{doubt}: {_REMEDY}")
    if model.closure == "linear" and times is not None:
        doubt = outgrowth(model, float(times.max()), "the linear closure")
        if doubt is not None:
            warn(f"{doubt}: use closure='exact'")


def warn_about_generated_network(model: "MemeModel") -> None:
    """Warn if `model` stands for a network that a generated one does not resemble."""
    if has_uneven_in_degree(model) and not _has_warned.get():
        warn(
            "this model comes from a network with uneven in-degrees, but without network= the "
            "memes spread on a generated one, where they are even: give network= too"
        )


@contextmanager
def already_warned() -> Iterator[None]:
    """Silence the two warnings above within the block, in this thread only."""
    token = _has_warned.set(True)
    try:
        yield
    finally:
        _has_warned.reset(token)


def _uneven_in_degree(model: "MemeModel") -> str | None:
    if not has_uneven_in_degree(model):
        return None
    return (
        "the diffusion assumes that every account follows equally many, but this model comes from "
        f"a network whose in-degrees vary by {model._in_degree_spread:.0%} of their mean, so its "
        "survival may be far too low"
    )


def _marginal_exponent(model: "MemeModel") -> str | None:
    law = model.followers
    if not isinstance(law, fpsolver.PowerLaw):
        return None
    if law.maximum is not None:
        if law.variance <= _HUB_NOISE * law.mean**2:
            return None
        cause = "a variance that rare hubs decide"
    elif law.exponent < _NEAR_TWO:
        cause = "an exponent near 2"
    elif _NEAR_THREE[0] < law.exponent < _NEAR_THREE[1]:
        cause = "an exponent near 3"
    else:
        return None
    return (
        f"followers={law!r} has {cause}, so the diffusion's survival may be off by a factor of "
        "two or more"
    )


def _rare_jumps(model: "MemeModel") -> str | None:
    known = terms(model)
    if known.heavy_tail is None or known.retweet_rate >= _FEW_RETWEETS:
        return None
    return (
        f"with heavy tails, fitness={model.fitness:g} and innovation={model.innovation:g}, "
        "retweets are so rare that the diffusion's survival may be far too high"
    )


def _fast_innovation(model: "MemeModel") -> str | None:
    if model.closure != "network":
        return None
    if model.innovation <= 2 * _NETWORK_CLOSURE_ERROR * (model.followers.mean - 1):
        return None
    return (
        f"closure='network' assumes a small innovation, and at innovation={model.innovation:g} "
        f"with {model.followers.mean:g} followers its noise is too weak"
    )
