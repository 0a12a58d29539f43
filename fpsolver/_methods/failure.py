"""How a method gives up. `solve` turns this into the message that the user reads."""

import math
from dataclasses import dataclass


@dataclass
class UnmetError(Exception):
    """The accuracy that was asked for cannot be had.

    Attributes:
        cause: Why, as a clause such as "the mesh would need too many elements".
        remedy: What to try if no looser `tol` would help, as a clause that starts with a verb.
        reached: The smallest error estimate that was attained.
    """

    cause: str
    remedy: str = "try more diffusion, smoother coefficients, a shorter span of times, or cells="
    reached: float = math.inf
