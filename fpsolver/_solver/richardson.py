"""Richardson extrapolation to a step of zero."""

from functools import cache
from math import prod

import numpy as np

from fpsolver._types import Floats


@cache
def weights(divisions: tuple[int, ...], power: int) -> Floats:
    """Two rows of weights for results with the steps 1/divisions and an error in step^power.

    The first row uses them all. The second leaves out the coarsest, and is one term less accurate.
    """

    def row(used: tuple[int, ...]) -> list[float]:
        return [
            prod(1 / (1 - (other / n) ** power) for other in used if other != n) * (n in used)
            for n in divisions
        ]

    return np.array([row(divisions), row(divisions[1:])])
