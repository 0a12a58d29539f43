"""The coefficients of the nonlocal equation."""

from dataclasses import dataclass

from fpsolver._core.coefficients import Share, jump_weights
from fpsolver._core.terms import require_neutral, terms
from fpsolver._model.meme import MemeModel


@dataclass(frozen=True)
class JumpProcess:
    """∂p/∂t = −∂J/∂s, where the flux through y is, with Hadamard's finite parts,

        J(y) = −a y p(y) + ∫₀ʸ U(s) p(s) (y − s)^(−α) ds − ∫ᵧ¹ W(s) p(s) (s − y)^(−α) ds.

    s jumps up (down) by more than x at the rate U x^(−α) (W x^(−α)). The finite part is what
    compensates the jumps to mean zero.
    """

    alpha: float
    rate: float  # κ = c N^(1−α)
    innovation: float
    decay: float
    linear: bool
    absorbs_at_one: bool

    @classmethod
    def of(cls, model: MemeModel) -> "JumpProcess":
        require_neutral(model, "the solver for heavy tails", "use validation.langevin")
        tail = terms(model).heavy_tail
        if tail is None:
            raise ValueError(f"followers={model.followers!r}: jumps need 2 < exponent < 3")
        return cls(
            tail.alpha,
            tail.weight * model.nodes ** (1 - tail.alpha),
            model.innovation,
            terms(model).decay_rate,
            model.closure == "linear",
            terms(model).absorbs_at_one,
        )

    def jumps(self, s: Share, rest: Share) -> tuple[Share, Share]:
        """U and W, where rest = 1 − s."""
        up, down = jump_weights(s, rest, self.innovation, 1.0, self.alpha, self.linear)
        return self.rate * up, self.rate * down

    @property
    def jumps_up(self) -> bool:
        return self.innovation < 1

    @property
    def jumps_down(self) -> bool:
        return not self.linear
