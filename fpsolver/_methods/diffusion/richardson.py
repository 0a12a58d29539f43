"""Richardson extrapolation to a step of zero."""

from functools import cache
from math import prod

import numpy as np

from fpsolver._core.types import Floats


def levels_for(tol: float, *, costly: bool) -> tuple[int, ...]:
    """The divisions of a mesh that suit `tol`; more of them if a second try would be `costly`."""
    if tol <= (3e-6 if costly else 3e-7):
        return 1, 2, 3, 4, 6
    return (1, 2, 3, 4) if costly or tol <= 3e-5 else (1, 2, 3)


@cache
def weights(divisions: tuple[int, ...], power: int) -> Floats:
    """Three rows of weights for results with the steps 1/divisions and an error in step^power.

    The first row uses them all. Each further one leaves out the coarsest, and loses one term.
    """

    def row(used: tuple[int, ...]) -> list[float]:
        return [
            prod(1 / (1 - (other / n) ** power) for other in used if other != n) * (n in used)
            for n in divisions
        ]

    return np.array([row(divisions[dropped:]) for dropped in range(3)])
