"""The settings of one try: how finely and how far out it resolves the density."""

import math
from dataclasses import dataclass, replace

from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.budget import FLOOR_ACCURACY, Budget

MAX_ELEMENTS = 20_000

_MODES_AT_TOL_ONE = 5  # and one more for each digit
_FEWEST_MODES = 7
_MODES_FOR_FLOOR = 13
_WITNESS_LACKS = 2  # modes; with one, symmetry could make it as good as the answer
# A mode gains some five times where a digit needs ten, and smaller elements make up the rest.
_FINENESS_POWER = 0.03
_USUAL_TOL = 1e-6

# E-folds below `tol` to which a tail is resolved, and further ones to which it is covered.
_DEPTH_MARGIN = 8.0
_REACH_MARGIN = 8.0
# Of those, survival may use up this many before the mesh has to go further.
_ALLOWED_RARITY = 8.0
_FLOOR_MARGIN = 10.0  # a density or a flux may be this many e-folds above the mass beyond it
_FLOOR_STEP = FLOOR_ACCURACY / 100  # a tail at the floor inherits the errors of a hundred steps
_FLOOR_BETWEEN_STEPS = FLOOR_ACCURACY / 10
_DEEPEST = 800.0  # e-folds, past which floats hold nothing
_PATH_MARGIN = 3.0
_MOST_SHORTENING = 0.03  # of the error of a step, from one try to the next
_ROUNDING_IN_A_STEP = 3e-13
_DEEPENING = 1.6
_FIRST_CARE = 12.0
_SLIGHT_ADVANTAGE = 10.0  # e-folds; the error of a step falls with the density for that long


@dataclass
class TooRareError(Exception):
    """Survival falls below what the aim allows for, to about e^(−`rarity`)."""

    rarity: float


class UnstableError(Exception):
    """Noise grows on a mesh that is too coarse."""


@dataclass(frozen=True)
class Aim:
    """Depths count e-folds of mass below all of it.

    Attributes:
        modes: In each element.
        depth: To which the first mesh resolves a tail.
        horizon: The last time that is asked for.
        rarity: −ln of the least survival that was allowed for.
        care: Time steps and refinement keep the relative accuracy of each element that is within
            this depth of the survivors. Late survivors can come from far out in an early tail.
        lead: The depth that is cared for grows in time, and is complete after 1/lead of the way.
        caution: The factor on the error that a time step may have.
        doubts: How many tries have gained little. After one, a contour is checked by a second rule,
            and after two none is used.
        widenings: How often mass went further than the mesh.
    """

    budget: Budget
    modes: int
    fineness: float
    depth: float
    horizon: float
    rarity: float = 0.0
    care: float = 0.0
    lead: float = 1.0
    caution: float = 1.0
    doubts: int = 0
    widenings: int = 0

    @classmethod
    def first(cls, budget: Budget, horizon: float = math.inf) -> "Aim":
        modes = max(_FEWEST_MODES, round(_MODES_AT_TOL_ONE - math.log10(budget.tol)))
        fineness = (_USUAL_TOL / budget.tol) ** _FINENESS_POWER
        depth = _DEPTH_MARGIN - math.log(budget.tol)
        if budget.floor is None:
            return cls(budget, modes, fineness, depth, horizon)
        depth = max(depth, _FLOOR_MARGIN - math.log(budget.floor))
        return cls(budget, max(modes, _MODES_FOR_FLOOR), fineness, depth, horizon)

    @property
    def floor(self) -> float | None:
        return self.budget.floor

    @property
    def may_leap(self) -> bool:
        """No contour keeps the relative accuracy of a far tail."""
        return self.floor is None and self.doubts < 2

    @property
    def sizes(self) -> tuple[int, int]:
        """The modes of the answer, and of its witness."""
        return self.modes, self.modes - _WITNESS_LACKS

    @property
    def reach(self) -> float:
        """The depth at which a mesh may stop short of the end of the domain."""
        return self.depth + _REACH_MARGIN

    @property
    def tail_step(self) -> float:
        """The relative error that a step may have in an element that it cares for."""
        return self.caution * (min(self.budget.step, _FLOOR_STEP) if self.care else _FLOOR_STEP)

    @property
    def tail_between_steps(self) -> float:
        """The same for an output inside a step. Only a floor makes promises about its tails."""
        return self.caution * _FLOOR_BETWEEN_STEPS

    def negligible(self, survival: float, time: float, progress: float) -> float | None:
        """The mass below which an element needs no relative accuracy, if any does.

        `progress` is the share of the time to the next output that has passed. A path that ends at
        the floor falls evenly on its way there, and so does that of a late survivor.
        """
        if not self.care and self.floor is None:
            return None
        masses = []
        if self.care:
            falling = min(1.0, self.lead * time / self.horizon)
            on_the_way = math.exp(-max(self.rarity, self.care) * falling - _PATH_MARGIN)
            masses.append(max(survival * math.exp(-self.care), min(on_the_way, survival)))
        if self.floor is not None:
            falling = min(1.0, self.lead * progress)
            masses.append((self.floor * math.exp(-_FLOOR_MARGIN)) ** falling)
        return min(masses)

    @property
    def rarest(self) -> float:
        """−ln of the least survival beside which all that lies beyond the mesh is still small."""
        return self.depth - _DEPTH_MARGIN + math.log(self.budget.tol) + _ALLOWED_RARITY

    def for_rarity(self, rarity: float) -> "Aim":
        rarity = min(rarity, -math.log(SMALLEST_SURVIVAL))
        depth = _DEPTH_MARGIN - math.log(self.budget.tol) + rarity
        return replace(self, rarity=rarity, depth=max(depth, self.depth))

    def for_advantage(self, advantage: float) -> "Aim":
        """Where some mass is so many e-folds likelier to survive than the rest."""
        if advantage < _SLIGHT_ADVANTAGE:
            return self
        return replace(self, care=max(self.care, min(self.rarity, advantage + _PATH_MARGIN)))

    def further(self) -> "Aim":
        """For mass that went further than the survey expected."""
        return replace(self, depth=_DEEPENING * self.depth, widenings=self.widenings + 1)

    def more_cautious(self, distance: float) -> "Aim":
        """With shorter steps, in case they are why the witness ended at this `distance`."""
        factor = max(self.budget.step / (2 * distance), _MOST_SHORTENING)
        caution = max(self.caution * factor, _ROUNDING_IN_A_STEP / self.budget.step)
        return replace(self, caution=caution)

    def more_careful(self) -> "Aim":
        """For an error that no element or step seems to be at fault for."""
        if not self.doubts:
            return replace(self, doubts=1)
        care = min(3 * self.care or _FIRST_CARE, _DEEPEST)
        return replace(self, care=care, lead=2 * self.lead, doubts=self.doubts + 1)
