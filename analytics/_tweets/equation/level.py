"""How finely the equation is discretised, and the refinement that estimates the error."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fpsolver._core.errors import ConvergenceError
from fpsolver._core.types import Floats

_MOST_REFINEMENTS = 8
_LEAST_ORDER = 4
# The error at the end of a step is about the square of its roughness. These two were measured to
# give a digit for each order, on regular, heavy-tailed and real networks.
_ROUGHNESS = 2.0
_ROUGHNESS_GAIN = 4.0
_BY_CHANCE = 0.1  # of tol: two levels that agree more closely may share an error
# A value that has decayed or grown by more e-folds than this sums the errors of many steps. That
# sum falls less regularly from level to level, so its change counts for more.
_E_FOLDS = 8
_MOST_CAUTION = 4
_STALLS = 3  # refinements that gain nothing, after which rounding is taken to be the cause


@dataclass(frozen=True)
class Level:
    """Every choice that limits the accuracy, so that two levels differ in all of them.

    Attributes:
        order: The nodes in a step of time, and in a panel of waits. Each adds about one digit.
    """

    order: int

    @classmethod
    def aiming_at(cls, tol: float) -> "Level":
        return cls(max(_LEAST_ORDER, math.ceil(-math.log10(tol))))

    @property
    def finer(self) -> "Level":
        return Level(self.order + 1)

    @property
    def accuracy(self) -> float:
        """The relative error that is left by each cut-off and each iteration."""
        return max(10.0 ** (-1 - self.order), 1e-13)

    @property
    def roughness(self) -> float:
        """The largest share of its highest Legendre polynomial in the solution over one step."""
        return _ROUGHNESS * _ROUGHNESS_GAIN**-self.order


def refined(
    evaluate: Callable[[Level], Floats],
    level: Level,
    *,
    floor: Callable[[Floats], Floats | float],
    tol: float,
    what: str,
) -> tuple[Floats, Floats]:
    """The values at the first level that agrees with the one before, and their relative changes.

    The change is the error of the coarser level, and so errs on the safe side for the finer.
    It is relative to the value, or to `floor(values)` where that is larger.
    """
    coarse = evaluate(level)
    least = math.inf
    stalls = 0
    for _ in range(_MOST_REFINEMENTS):
        level = level.finer
        fine = evaluate(level)
        with np.errstate(invalid="ignore"):  # two infinite values agree
            change = np.abs(fine - coarse) / np.maximum(np.abs(fine), floor(fine))
        change = np.where(fine == coarse, 0.0, np.nan_to_num(change, nan=math.inf))
        with np.errstate(divide="ignore"):
            change *= np.clip(np.abs(np.log(np.abs(fine))) / _E_FOLDS, 1, _MOST_CAUTION)
        if change.max() <= tol:
            return fine, np.maximum(change, _BY_CHANCE * tol)
        stalls += change.max() >= least
        least = min(least, float(change.max()))
        if stalls == _STALLS:
            break
        coarse = fine
    raise ConvergenceError(
        f"the error in {what} falls to {least:.1g}, but not to tol={tol:g}: raise tol, or use "
        "validation.simulate",
        least,
    )
