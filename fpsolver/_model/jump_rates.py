"""The jumps of a meme's share under heavy-tailed follower counts."""

from fpsolver._model.closures import Share


def jump_weights(
    s: Share, rest: Share, mu: float, alpha: float, linear: bool
) -> tuple[Share, Share]:
    """The paper's tail weights c₃/c and (c₁ + c₂ + c₄)/c, where rest = 1 − s.

    s jumps up (down) by more than x at the rate c N^(1−α) x^(−α) times the first (second) weight.
    The cases exclude each other, so their rates add and the "exact" closure is the paper's; the
    `linear` one keeps the first order in s. Plain arithmetic, so numba can compile it.
    """
    if linear:
        return (1 - mu) * s, 0 * s
    return (1 - mu) * s * rest**alpha, (mu * s + rest) * s**alpha
