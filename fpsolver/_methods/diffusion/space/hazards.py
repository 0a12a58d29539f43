"""What can make a contour in the plane of z miss exp(tA), as far as the coefficients tell."""

import math
from typing import NamedTuple

# A rule for the negative axis errs this many e-folds more for each e-fold of circulation, and for
# each unit of the Péclet number g² t/(2D).
_ERROR_FOR_CIRCULATION = 4.0
_ERROR_FOR_PECLET = 2.5
_CIRCULATION_MARGIN = 0.5
_DEAD = 60.0  # e-folds, of an oscillation that no rule can miss
_CONTOUR_REACH = 30.0  # |z| t at the furthest node that counts


class Hazards(NamedTuple):
    """The first four count e-folds.

    Attributes:
        carried: ∫ g/(2D) ds along the drift, by which it can magnify a resolvent.
        damped: The same, less what diffusion takes from the resolvents in a rule for the axis.
        spreading: What the tail of a resolvent adds to the variance, if that grows exponentially.
        circulation: ∫ g/(2D) ds round a ring, or from a reset onward. It makes mass oscillate.
        pace: g²/(2D) on the way.
        transit: The time that the drift takes for the way.
        mixing: The rate at which the slowest oscillation dies.
    """

    carried: float
    damped: float
    spreading: float
    circulation: float
    pace: float
    transit: float
    mixing: float

    def amplification(self, sector: int, first: float, last: float) -> float:
        """The e-folds by which a rule errs more than on the axis, at times from `first` to `last`.

        The rule stays `sector` degrees off the negative axis. A drift puts the spectrum inside a
        parabola. Nor has any eigenvalue |Im z / Re z| above circulation/π (Ohga, Ito and
        Kolchinsky, "Thermodynamic bound on the asymmetry of cross-correlations").
        """
        peclet = self.pace * last
        circulation = self.circulation if self.mixing * first < _DEAD else 0.0
        # Long after the mass has passed, the length of its way no longer counts.
        passed = _CONTOUR_REACH * self.transit / first
        if not sector:
            whole = min(self.damped, passed) + _ERROR_FOR_CIRCULATION * circulation
            return max(min(whole, _ERROR_FOR_PECLET * peclet), self.spreading)
        angle = math.radians(sector)
        whole = min(self.carried * (1 - math.sin(angle)), passed)
        if circulation + _CIRCULATION_MARGIN > math.pi * math.tan(angle):
            whole = math.inf
        return max(min(whole, peclet / (2 * math.tan(angle) ** 2)), self.spreading)
