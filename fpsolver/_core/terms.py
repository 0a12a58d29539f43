"""The numbers in a model's equation, which every route reads and none works out again."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from fpsolver._core import coefficients
from fpsolver._core.coefficients import Quartic, Share
from fpsolver._core.follower_law import FollowerLaw, Tail, stable_tail

if TYPE_CHECKING:
    from fpsolver import MemeModel


@dataclass(frozen=True)
class Terms:
    """With r = 1 − μ, a = μ(k + 1) and the fitness φ. All allow for fitness and for the closure.

    Attributes:
        summary: The parameters in a line, for headings.
        words: The same as phrases in words, for the titles and legends of plots.
        retweet_rate: rφ, for each screen that shows the meme.
        decay_rate: a_φ = a − r(φ−1)k, in g ≈ −a_φ s for small s. It is negative if the meme grows.
        selection: r(φ−1)k, in g = −a_φ s − selection · s². It is 0 in the linear closure.
        loss_rate: −g(1), which is a, or a_φ in the linear closure.
        absorbs_at_one: Whether s = 1 absorbs; otherwise it reflects.
        has_default_start: Whether the start is (k + 1)/N.
    """

    summary: str
    words: tuple[str, ...]
    retweet_rate: float
    decay_rate: float
    selection: float
    loss_rate: float
    absorbs_at_one: bool
    has_default_start: bool
    _followers: FollowerLaw
    _noise: tuple[float, Quartic] | None  # B_φ and D, unless the variance is infinite

    def drift(self, s: Share, rest: Share) -> Share:
        """g(s), where rest = 1 − s."""
        return coefficients.drift(self.loss_rate, self.selection, s, rest)

    def diffusion(self, s: Share, rest: Share) -> Share:
        """D(s), where rest = 1 − s. It raises if the variance is infinite."""
        return coefficients.diffusion(self.quartic, s, rest)

    @property
    def noise_strength(self) -> float:
        """B_φ, in D ≈ B_φ s/(2N) for small s. It raises if the variance is infinite."""
        return self._gaussian_noise()[0]

    @property
    def quartic(self) -> Quartic:
        """D(s), for `coefficients.diffusion`. It raises if the variance is infinite."""
        return self._gaussian_noise()[1]

    @property
    def variance(self) -> float:
        """σ² of the follower counts. It raises if that is infinite."""
        self._gaussian_noise()
        return self._followers.variance

    @property
    def heavy_tail(self) -> Tail | None:
        """α and c if the noise is stable, and None if it is Gaussian. It raises if neither."""
        tail = stable_tail(self._followers)
        if tail is None and math.isinf(self._followers.variance):
            raise ValueError(
                f"followers={self._followers!r} lies between the two limits: stable noise needs "
                "2 < exponent < 3, and Gaussian noise needs an exponent above 3 or a maximum"
            )
        return tail

    def _gaussian_noise(self) -> tuple[float, Quartic]:
        if self._noise is None:
            raise ValueError(
                f"followers={self._followers!r} has an infinite variance, so the Gaussian equation "
                "does not apply: give an exponent above 3, or a maximum"
            )
        return self._noise


def terms(model: "MemeModel") -> Terms:
    """The terms of `model`. They are worked out once."""
    return model._terms


def require_neutral(model: "MemeModel", route: str, remedy: str = "use solve or predict") -> None:
    """Refuse a fitness other than 1, on a `route` that cannot honour it."""
    if model.fitness != 1:
        raise ValueError(
            f"fitness={model.fitness:g}, but {route} holds for a neutral meme only: "
            f"give fitness=1, or {remedy}"
        )
