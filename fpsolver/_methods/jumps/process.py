"""The drift and the jumps of a meme's share, seen in z = ln(s/(1 − s))."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from fpsolver._core.coefficients import jump_weights
from fpsolver._core.follower_law import Tail
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from fpsolver._model.meme import MemeModel

LARGEST_Z = 340.0  # e^(αz) must not overflow


@dataclass(frozen=True)
class JumpProcess:
    """∂p/∂t = −∂J/∂s, where the flux through y is, with Hadamard's finite parts,

        J(y) = g(y) p(y) + ∫₀ʸ U(s) p(s) (y − s)^(−α) ds − ∫ᵧ¹ W(s) p(s) (s − y)^(−α) ds.

    s jumps up (down) by more than x at the rate U x^(−α) (W x^(−α)). The finite part is what
    compensates the jumps to mean zero. The drift g moves z at the speed `growth` − `loss` · e^z.
    """

    tail: Tail  # of the jumps in s: α, and the weight κ = c N^(1−α)
    innovation: float
    fitness: float
    growth: float  # −a_φ
    loss: float  # −g(1)
    linear: bool
    absorbs_at_one: bool

    @classmethod
    def of(cls, model: MemeModel) -> "JumpProcess":
        known = terms(model)
        tail = known.heavy_tail
        if tail is None:
            raise ValueError(f"followers={model.followers!r}: jumps need 2 < exponent < 3")
        return cls(
            tail=Tail(tail.alpha, tail.weight * model.nodes ** (1 - tail.alpha)),
            innovation=model.innovation,
            fitness=model.fitness,
            growth=-known.decay_rate,
            loss=known.loss_rate,
            linear=model.closure == "linear",
            absorbs_at_one=known.absorbs_at_one,
        )

    @property
    def alpha(self) -> float:
        return self.tail.alpha

    @property
    def rate(self) -> float:
        """κ, which is also the rate at which a jump down ends a small meme."""
        return self.tail.weight

    @property
    def retweet_rate(self) -> float:
        return (1 - self.innovation) * self.fitness

    @property
    def jumps_up(self) -> bool:
        return self.retweet_rate > 0

    @property
    def jumps_down(self) -> bool:
        return not self.linear

    @property
    def decay_bound(self) -> float:
        """About the fastest rate at which survival or the mean changes for long."""
        return abs(self.growth) + self.rate

    @property
    def end_powers(self) -> Floats:
        """The mass within x of s = 0, and that within x of s = 1, go as x to these powers."""
        return np.where([self.jumps_up, self.jumps_down], self.alpha - 1, 1)

    def sources(self, z: Floats) -> tuple[Floats, Floats]:
        """U/(1 − s)^α and W/s^α, which is all that the flux needs to know of a jump's origin."""
        s, rest = shares(z)
        up, down = jump_weights(s, rest, self.innovation, self.fitness, self.alpha, self.linear)
        return self.rate * (up / rest**self.alpha), self.rate * (down / s**self.alpha)

    def targets(self, z: Floats) -> tuple[Floats, Floats]:
        """s^(−α) and (1 − s)^(−α), which is all that the flux needs to know of where it is."""
        s, rest = shares(z)
        return s**-self.alpha, rest**-self.alpha

    def drifted(self, start: float, t: Floats) -> Floats:
        """Where the drift alone takes z from `start`. It is infinite once s has come to 1."""
        if self.loss == 0:
            return start + self.growth * t
        # Of the two ways to write the logistic curve, this picks the one that cannot overflow.
        rise = max(self.growth, 0) * t
        braking = self.loss * math.exp(start) * t * special.exprel(-abs(self.growth) * t)
        z: Floats = start + min(self.growth, 0) * t - np.log(np.maximum(np.exp(-rise) + braking, 0))
        return z

    def small_share_exponent(self, order: Floats) -> Floats:
        """The rate at which jumps down make ⟨s^order⟩ grow among the survivors, far below s = 1."""
        ratios = special.poch(order + 1 - self.alpha, self.alpha)  # Γ(order + 1)/Γ(order + 1 − α)
        growth: Floats = 1 - math.gamma(1 - self.alpha) * ratios
        return self.jumps_down * self.rate * growth


def shares(z: Floats) -> tuple[Floats, Floats]:
    """s and 1 − s. Below −`LARGEST_Z` only ratios of shares matter, so s stops there."""
    z = np.minimum(np.maximum(z, -LARGEST_Z), LARGEST_Z)
    return special.expit(z), special.expit(-z)
