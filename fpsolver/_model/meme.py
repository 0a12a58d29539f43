"""The diffusion model of one meme's share of screens."""

import math
from dataclasses import InitVar, dataclass, field
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from fpsolver._core import checks
from fpsolver._core.coefficients import Quartic
from fpsolver._core.follower_law import MAX_COUNT, FollowerLaw, as_law
from fpsolver._core.public import public
from fpsolver._core.terms import Terms
from fpsolver._core.types import Floats
from fpsolver._model import closures
from fpsolver._model.replacing import aware_of_replace

_MAX_FITNESS = 1e6
_SAME_START = 1e-12  # (k + 1)/N, however it was rounded


@public
@dataclass(frozen=True, init=False)
class MemeModel:
    """ds = g(s) dt + h(s) dW for the share s of the screens that show one meme.

    From Oliveira, Unicomb and Gleeson, "Diffusion approximation of a network model of meme
    popularity". One unit of time is N updates. s = 0 absorbs; s = 1 absorbs if μ = 0 and reflects
    otherwise. With `PowerLaw` followers and 2 < γ < 3, the noise is α-stable instead of Gaussian.

    With k the mean follower count and r = 1 − μ, the drift is g = −μ(k + 1) s + r(φ−1) k s(1−s).

    `dataclasses.replace` gives a changed copy. A start that was not given follows the change.

    Args:
        nodes: N, the size of the network.
        followers: The law of a node's follower count; a whole number k means `Regular(k)`.
        innovation: μ, the chance that a tweet is a new meme.
        start: The share at birth; by default (k + 1)/N, the author and the mean following.
        closure: The form of h²: "paper"; "exact", with the covariances that the paper drops;
            "linear", the small-s limit of both, in the drift too; or "network", with the weaker
            noise of a fixed network at late ages. The last needs k > 1, a finite variance and a
            neutral meme, and is meant for a small μ.
        fitness: φ, from 0 to 1e6. A node that shows this meme retweets it at the rate rφ, and any
            other meme at the rate r.

    Examples:
        >>> from fpsolver import MemeModel
        >>> model = MemeModel(nodes=1000, followers=9, innovation=0.01, fitness=1.1)
        >>> model.start
        0.01
        >>> print(model.drift([0.5, 1]).round(5))
        [ 0.17275 -0.1    ]
    """

    _original: InitVar[Any] = field(default=property(lambda self: self), kw_only=True)
    nodes: int
    followers: FollowerLaw
    innovation: float
    start: float
    closure: str
    fitness: float

    # These are no fields, so they do not count when models are compared.
    _start_was_given = False
    _in_degree_spread = 0.0  # set by `validity.from_network`
    _closures: ClassVar = closures.CLOSURES

    @aware_of_replace
    def __init__(
        self,
        *,
        nodes: float,
        followers: int | FollowerLaw,
        innovation: float = 0,
        start: float | None = None,
        closure: str = "paper",
        fitness: float = 1.0,
    ) -> None:
        nodes = checks.integer("nodes", nodes, minimum=2, maximum=MAX_COUNT)
        law = as_law(followers)
        if law.mean > nodes - 1:
            raise ValueError(
                f"followers={checks.shown(followers)} has the mean {law.mean:g}, but "
                f"nodes={nodes} allows at most {nodes - 1}: lower followers or raise nodes"
            )
        vars(self)["_start_was_given"] = start is not None
        if start is None:
            start = (law.mean + 1) / nodes
        vars(self).update(
            nodes=nodes,
            followers=law,
            innovation=checks.real("innovation", innovation, minimum=0, maximum=1),
            start=checks.real("start", start, positive=True, maximum=1),
            closure=checks.choice("closure", closure, closures.CLOSURES),
            fitness=checks.real("fitness", fitness, minimum=0, maximum=_MAX_FITNESS),
        )
        _ = self._terms  # a closure refuses here what it does not cover

    def drift(self, s: ArrayLike) -> Floats:
        """g(s) = −μ(k + 1) s + (1−μ)(φ−1) k s(1−s), or its first order in the linear closure."""
        shares = _as_shares(s)
        return self._terms.drift(shares, 1 - shares)

    def diffusion(self, s: ArrayLike) -> Floats:
        """D(s) = h²(s)/2. It exists only if the follower counts have a finite variance."""
        shares = _as_shares(s)
        return self._terms.diffusion(shares, 1 - shares)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_terms"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Release 0.1.0 saved no fitness, nor whether the start was given, and it saved a cache.
        vars(self).update({"fitness": 1.0, **state})
        vars(self).pop("_diffusion_quartic", None)
        vars(self).setdefault("_start_was_given", not self._has_default_start)

    @cached_property
    def _terms(self) -> Terms:
        mu = self.innovation
        k = self.followers.mean
        innovation_loss = mu * (k + 1)
        advantage = (1 - mu) * (self.fitness - 1) * k
        decay_rate = innovation_loss - advantage
        is_linear = self.closure == "linear"
        return Terms(
            summary=self._summary(),
            words=self._words(),
            retweet_rate=(1 - mu) * self.fitness,
            decay_rate=decay_rate,
            selection=0.0 if is_linear else advantage,
            loss_rate=decay_rate if is_linear else innovation_loss,
            absorbs_at_one=mu == 0,
            has_default_start=self._has_default_start,
            _followers=self.followers,
            _noise=self._gaussian_noise(),
        )

    def _gaussian_noise(self) -> tuple[float, Quartic] | None:
        """B_φ and D(s), if the variance is finite."""
        law = self.followers
        parameters = closures.Parameters(self.innovation, law.mean, law.variance, self.fitness)
        with np.errstate(invalid="ignore"):  # ∞ × 0, in a result that is then dropped
            noise = closures.CLOSURES[self.closure](parameters)
        if math.isinf(law.variance):
            return None
        c0, c1, c2, c3, c4 = (noise / (2.0 * self.nodes)).tolist()
        return float(noise[1]), (c0, c1, c2, c3, c4)

    @property
    def _has_default_start(self) -> bool:
        return math.isclose(self.start * self.nodes, self.followers.mean + 1, rel_tol=_SAME_START)

    def _summary(self) -> str:
        basics = [f"N = {self.nodes:g}", repr(self.followers), f"μ = {self.innovation:g}"]
        return ", ".join(basics + self._departures())

    def _words(self) -> tuple[str, ...]:
        return (
            f"{self.nodes:,} accounts",
            self.followers._words(),
            f"innovation {self.innovation:g}",
            *self._departures(),
        )

    def _departures(self) -> list[str]:
        """The arguments that are not at their defaults."""
        parts = []
        if not self._has_default_start:
            parts.append(f"start {self.start:g}")
        if self.closure != "paper":
            parts.append(f"{self.closure} closure")
        if self.fitness != 1:
            parts.append(f"fitness {self.fitness:g}")
        return parts


def _as_shares(s: ArrayLike) -> Floats:
    shares = checks.array("s", s)
    outside = np.extract((shares < 0) | (shares > 1), shares)
    if outside.size:
        raise ValueError(f"s holds {outside[0]:g}: give shares from 0 to 1")
    return shares
