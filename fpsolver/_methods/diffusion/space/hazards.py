"""What can make a contour in the plane of z miss exp(tA), as far as the coefficients tell."""

import math
from typing import NamedTuple

import numpy as np

from fpsolver._core.extremes import largest
from fpsolver._core.types import Flags
from fpsolver._methods.diffusion.space.paths import Paths
from fpsolver._methods.diffusion.space.probes import Probes, summed

_ERROR_FOR_CIRCULATION = 4.0  # e-folds for each e-fold, in a rule for the negative axis
_PACE_MARGIN = 1.5  # of g²/(2D) at its highest, against its mean
_CIRCULATION_MARGIN = 0.5  # e-folds; a reset can make mass oscillate with no drift at all
_HARMLESS = 2.0  # e-folds of drift, for which any rule has room, however fast they come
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

    carried: float = 0.0
    spreading: float = 0.0
    circulation: float = 0.0
    pace: float = math.inf
    transit: float = math.inf
    mixing: float = 0.0

    @property
    def is_harmless(self) -> bool:
        """Whether the spectrum may be taken to lie on the negative axis."""
        return self.carried < _HARMLESS and not self.mixing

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


def hazards_of(probes: Probes, paths: Paths, matters: Flags) -> Hazards:
    along = probes.along
    if probes.cloud.spread:  # mass that starts far out is carried inward too
        along = np.where(probes.is_outside_cloud, along, np.maximum(along, -probes.outward))
    gains = np.where(matters, along / probes.diffusion * probes.strides, 0.0) / 2.0
    carried = summed(gains)
    most = largest(carried)
    spreading = largest(paths.excess * matters)
    if most < _HARMLESS and not probes.circulates:
        return Hazards(most, spreading)
    # Over a way that is too short to gain one e-fold, the speed does not count.
    speed = (carried - np.minimum(carried, 1) / 2) / (paths.lengths + 1e-300)
    transit = np.where(gains > 0, probes.strides / along, 0).sum(axis=1)
    circulation = mixing = 0.0
    pace = float(speed.max()) ** 2 * _PACE_MARGIN
    if probes.circulates:
        signed = probes.outward / (2 * probes.diffusion) * probes.strides * matters
        circulation = float(np.where(probes.is_outside_cloud, gains, np.abs(signed)).sum())
        if probes.medium.equation.reset is None:
            circulation = abs(float(signed[1].sum() - signed[0].sum()))
        length = float((paths.diffusing * matters).sum())
        pace = max(pace, (circulation / length) ** 2)
        mixing = 2 * (math.pi / length) ** 2
    return Hazards(most, spreading, circulation, pace, largest(transit), mixing)
