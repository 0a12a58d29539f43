"""The diffusion model of one meme's share of screens."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from fpsolver._core import checks
from fpsolver._core.public import public
from fpsolver._core.types import Floats
from fpsolver._model import closures
from fpsolver._model.followers import MAX_COUNT, FollowerLaw, Regular, Tail
from fpsolver._problem.equation import LEAST_DIFFUSION, Equation

_FAINTEST_INNOVATION = 1e-40


@public
@dataclass(frozen=True, init=False)
class MemeModel:
    """ds = g(s) dt + h(s) dW for the share s of the screens that show one meme.

    From Oliveira, Unicomb and Gleeson, "Diffusion approximation of a network model of meme
    popularity". One unit of time is N updates. s = 0 absorbs; s = 1 absorbs if μ = 0 and reflects
    otherwise. With `PowerLaw` followers and 2 < γ < 3, the noise is α-stable instead of Gaussian.

    Args:
        nodes: N, the size of the network.
        followers: The law of a node's follower count; a whole number k means `Regular(k)`.
        innovation: μ, the chance that a tweet is a new meme.
        start: The share at birth; by default (k + 1)/N, the author and the mean following.
        closure: The form of h²: "paper", "exact" (with the covariances that the paper drops) or
            "linear" (the small-s limit of both).
    """

    nodes: int
    followers: FollowerLaw
    innovation: float
    start: float
    closure: str

    def __init__(
        self,
        *,
        nodes: float,
        followers: int | FollowerLaw,
        innovation: float = 0,
        start: float | None = None,
        closure: str = "paper",
    ) -> None:
        nodes = checks.integer("nodes", nodes, minimum=2, maximum=MAX_COUNT)
        law = _as_law(followers)
        if law.mean > nodes - 1:
            raise ValueError(
                f"followers={checks.shown(followers)} has the mean {law.mean:g}, but "
                f"nodes={nodes} allows at most {nodes - 1}: lower followers or raise nodes"
            )
        if start is None:
            start = (law.mean + 1) / nodes
        vars(self).update(
            nodes=nodes,
            followers=law,
            innovation=checks.real("innovation", innovation, minimum=0, maximum=1),
            start=checks.real("start", start, positive=True, maximum=1),
            closure=checks.choice("closure", closure, closures.CLOSURES),
        )

    def drift(self, s: ArrayLike) -> Floats:
        """g(s) = −a s, with a = μ(k + 1)."""
        return -self._decay_rate * _as_shares(s)

    def diffusion(self, s: ArrayLike) -> Floats:
        """D(s) = h²(s)/2. It exists only if the follower counts have a finite variance."""
        shares = _as_shares(s)
        return closures.evaluate(self._diffusion_quartic, shares, 1 - shares)

    # The members below are shared by the three packages, and are not public.

    def _summary(self) -> str:
        """The parameters in a line, for headings and titles."""
        parts = [f"N = {self.nodes:g}", repr(self.followers), f"μ = {self.innovation:g}"]
        if not self._has_default_start:
            parts.append(f"start {self.start:g}")
        if self.closure != "paper":
            parts.append(f"{self.closure} closure")
        return ", ".join(parts)

    def _equation(self) -> Equation:
        """The model as a problem for the solver."""
        absorbs = (True, self._absorbs_at_one)
        return Equation(
            self._coefficients, 0.0, 1.0, absorbs, self.start, reads_gaps=True, is_smooth=True
        )

    def _coefficients(self, s: Floats, rest: Floats, _time: float) -> tuple[Floats, Floats]:
        if 0 < self.innovation < _FAINTEST_INNOVATION and self.closure != "linear":
            # Mass lingers at s = 1 in a layer of width μ, for a time ∫ ds/D that grows as ln(1/μ).
            # Floats cannot hold so thin a layer, so a thicker one with the same integral stands in.
            model = replace(self, innovation=_FAINTEST_INNOVATION)
            diffusion, at_one = model._coefficients(s, rest, 0.0)[1], model._diffusion_quartic[4]
            missing = math.log(_FAINTEST_INNOVATION) - math.log(self.innovation)
            diffusion /= 1 + missing * at_one * s**2 / diffusion
        else:
            diffusion = closures.evaluate(self._diffusion_quartic, s, rest)
        return -self._decay_rate * s, np.maximum(diffusion, LEAST_DIFFUSION)

    @property
    def _decay_rate(self) -> float:
        """a = μ(k + 1)."""
        return self.innovation * (self.followers.mean + 1)

    @property
    def _noise_strength(self) -> float:
        """B, in D ≈ B s/(2N) for small s; raises if the variance is infinite."""
        return closures.noise_strength(self.innovation, self.followers.mean, self._variance())

    @property
    def _has_default_start(self) -> bool:
        return math.isclose(self.start * self.nodes, self.followers.mean + 1, rel_tol=1e-12)

    @property
    def _absorbs_at_one(self) -> bool:
        return self.innovation == 0

    @cached_property
    def _diffusion_quartic(self) -> closures.Quartic:
        """D(s), for `closures.evaluate`; raises if the variance is infinite."""
        closure = closures.CLOSURES[self.closure]
        noise = closure(self.innovation, self.followers.mean, self._variance())
        c0, c1, c2, c3, c4 = (noise / (2.0 * self.nodes)).tolist()
        return c0, c1, c2, c3, c4

    def _heavy_tail(self) -> Tail | None:
        """α and c if the noise is stable, and None if it is Gaussian; raises if it is neither."""
        tail = self.followers._stable_tail()
        if tail is None and math.isinf(self.followers.variance):
            raise ValueError(
                f"followers={self.followers!r} lies between the two limits: stable noise needs "
                "2 < exponent < 3, and Gaussian noise needs an exponent above 3 or a maximum"
            )
        return tail

    def _variance(self) -> float:
        if math.isinf(self.followers.variance):
            raise ValueError(
                f"followers={self.followers!r} has an infinite variance, so the Gaussian equation "
                "does not apply: give an exponent above 3, or a maximum"
            )
        return self.followers.variance


def _as_law(followers: object) -> FollowerLaw:
    if isinstance(followers, FollowerLaw):
        return followers
    try:
        return Regular(checks.integer("followers", followers, minimum=1, maximum=MAX_COUNT))
    except (TypeError, ValueError) as error:
        raise type(error)(f"{error}, or a law such as Poisson(mean) or Empirical(counts)") from None


def _as_shares(s: ArrayLike) -> Floats:
    shares = checks.array("s", s)
    outside = np.extract((shares < 0) | (shares > 1), shares)
    if outside.size:
        raise ValueError(f"s holds {outside[0]:g}: give shares from 0 to 1")
    return shares
