"""What the library raises or warns, beyond ValueError and TypeError."""

import math
import sys
import warnings

from fpsolver._core.public import public

_PACKAGES = ("fpsolver", "analytics", "validation")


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


def warn(message: str, category: type[Warning] = ApproximationWarning) -> None:
    """Warn at the user's own line, however deep in the library the cause was found."""
    frame = sys._getframe()
    level = 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _PACKAGES:
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
