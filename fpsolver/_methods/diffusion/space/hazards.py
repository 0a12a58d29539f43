"""What can make a contour in the plane of z miss exp(tA), as far as the coefficients tell."""

import math
from typing import NamedTuple

_ERROR_FOR_CIRCULATION = 4.0  # e-folds for each e-fold, in a rule for the negative axis
_CIRCULATION_MARGIN = 0.5
_DEAD = 60.0  # e-folds, of an oscillation that no rule can miss
_CONTOUR_REACH = 30.0  # |z| t at the furthest node that counts


class Hazards(NamedTuple):
    """The first three count e-folds.

    Attributes:
        carried: ∫ g/(2D) ds along the drift, by which it can magnify a resolvent.
        spreading: What the tail of a resolvent adds to the variance, if that grows exponentially.
        circulation: ∫ g/(2D) ds round a ring, or from a reset onward. It makes mass oscillate.
        pace: g²/(2D) on the way.
        transit: The time that the drift takes for the way.
        mixing: The rate at which the slowest oscillation dies.
    """

    carried: float
    spreading: float
    circulation: float
    pace: float
    transit: float
    mixing: float

    def amplification(self, sector: int, first: float) -> float:
        """The e-folds by which a rule can err more than on the axis, from the time `first` on.

        The rule stays `sector` degrees off the negative axis. No eigenvalue has |Im z / Re z| above
        circulation/π (Ohga, Ito and Kolchinsky, "Thermodynamic bound on the asymmetry of
        cross-correlations").
        """
        circulation = self.circulation if self.mixing * first < _DEAD else 0.0
        # Long after the mass has passed, the length of its way no longer counts.
        passed = _CONTOUR_REACH * self.transit / first
        angle = math.radians(sector)
        carried = min(self.carried * (1 - math.sin(angle)), passed)
        if circulation + _CIRCULATION_MARGIN < math.pi * math.tan(angle):
            return carried
        return carried + _ERROR_FOR_CIRCULATION * circulation
