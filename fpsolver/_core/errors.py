"""What the library raises or warns, beyond ValueError and TypeError."""

import math

from fpsolver._core.public import public


@public
class ConvergenceError(RuntimeError):
    """The accuracy that was asked for cannot be had.

    `reached` is the smallest error estimate that was attained, or infinity if there was none.
    """

    def __init__(self, message: str, reached: float = math.inf) -> None:
        super().__init__(message)
        self.reached = reached


@public
class ApproximationWarning(UserWarning):
    """The answer was computed correctly, but an assumption behind its equation does not hold."""
