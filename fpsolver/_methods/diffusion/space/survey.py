"""A first mesh, from the coefficients alone: how far mass goes, and how finely it will vary.

The survey only guesses. Whatever it gets wrong shows in the error estimate, and costs another try.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import compress

import numpy as np

from fpsolver._core.extremes import largest
from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.space.hazards import Hazards, hazards_of
from fpsolver._methods.diffusion.space.needs import E_FOLDS, grade, needs_of
from fpsolver._methods.diffusion.space.paths import FARTHEST, Paths, holding_of, paths_to
from fpsolver._methods.diffusion.space.probes import Cloud, Medium, Probes
from fpsolver._methods.diffusion.space.tips import CUT, Tip
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.mesh import Mesh
from fpsolver._problem.equation import InfiniteValueError

_FADING = 0.3  # of the depth, over which the need for resolution fades
_PACE_MARGIN = 1.5  # survivors decay faster in the end than on average
_LEVEL = 6.0  # e-folds, by which no part of a level domain is favoured
_WIDENING = 2  # strides, for a front so sharp that no depth moves it
_FEW_STRIDES = 12  # which span a factor of 300
_MANY_ELEMENTS = 40  # at which a second survey, with probes only where mass goes, pays
_GROWTH = 4.0  # of a side without an end: gentle, as a user's exp(s) may overflow further out
_GENTLE_GROWTHS = 12


@dataclass(frozen=True)
class Survey:
    """The elements that each stride between probes needs. The rows lead down and up.

    Attributes:
        strides: How many of each side's strides the mesh covers.
        advantage: The e-folds by which the chance of a long life differs from place to place.
        core: The width of the density at the first output.
    """

    probes: Probes
    needs: Floats
    strides: list[int]
    tips: tuple[Tip, Tip]
    hazards: Hazards
    advantage: float
    core: float

    @classmethod
    def of(cls, medium: Medium, cloud: Cloud, first: float, last: float, aim: Aim) -> "Survey":
        """For outputs from `first` to `last` after the moment when the mass is in `cloud`."""
        probes = Probes.toward_the_ends(medium, cloud, last)
        growths = 0
        while True:
            paths = paths_to(probes, last, aim)
            outermost = zip(probes.ends_at_wall, paths.remoteness[:, -1].tolist(), strict=True)
            short = [remoteness < aim.reach and not at_wall for at_wall, remoteness in outermost]
            if not any(short):
                break
            growths += 1
            down, up = (_growth(growths) if is_short else 1.0 for is_short in short)
            lengths = down * probes.lengths[0], up * probes.lengths[1]
            if max(lengths) > FARTHEST:
                raise UnboundedError
            try:
                probes = probes.stretched(lengths)
            except (InfiniteValueError, OverflowError) as error:
                raise UnboundedError from error
        survey = cls._from(probes, paths, first, last, aim)
        # Where mass stays within a few probes, or its mesh is dear, look again more closely.
        for _ in range(_GENTLE_GROWTHS):
            before = survey.probes.lengths
            is_blurred = min(compress(survey.strides, before)) <= _FEW_STRIDES
            if not (is_blurred or survey.size > _MANY_ELEMENTS):
                break
            lengths = survey.probes.beyond(survey.strides)
            if all(new >= old / _GROWTH for new, old in zip(lengths, before, strict=True)):
                break
            probes = survey.probes.stretched(lengths)
            survey = cls._from(probes, paths_to(probes, last, aim), first, last, aim)
        return survey

    @classmethod
    def _from(cls, probes: Probes, paths: Paths, first: float, last: float, aim: Aim) -> "Survey":
        count = paths.remoteness.shape[1]
        # The last stride that matters may follow many that do not, where a far tail has weight.
        remoteness = np.minimum.accumulate(paths.remoteness[:, ::-1], axis=1)[:, ::-1]
        spare = 1 + bool(probes.cloud.spread) + _WIDENING * aim.widenings
        strides = [min(int(row.searchsorted(aim.reach)) + spare, count) for row in remoteness]
        tips = []
        for side, tip in enumerate(probes.tips):
            if probes.medium.ends[side].moves or probes.is_beside_wall(side, strides[side]):
                strides[side] = count
            is_met = probes.ends_at_wall[side] and strides[side] == count
            if is_met and tip.sticks and remoteness[side, -1] < aim.depth:
                raise UnmetError(
                    f"mass piles up on the {('lower', 'upper')[side]} end itself, where it has no "
                    "density",
                    "make that end absorbing",
                )
            tips.append(tip if is_met and not tip.sticks else CUT)

        # Under a floor the deepest tail is needed in full.
        faded = 1 + (_FADING / 2 if aim.floor is None else _FADING)
        matters = (faded * aim.depth - remoteness) / (_FADING * aim.depth)
        matters = np.minimum(np.maximum(matters, 0.0), 1.0)
        needs, core = needs_of(probes, paths, tips, first, last, aim)
        advantage = 0.0
        if aim.rarity:
            holding = holding_of(probes, _PACE_MARGIN * aim.rarity / last)
            np.maximum(needs, holding * probes.steepening * (aim.fineness / E_FOLDS), out=needs)
            advantage = float((matters * holding).sum())
        needs *= matters
        grade(needs, probes.strides, probes.distances + core)
        hazards = hazards_of(probes, paths, matters > 0.0)
        return cls(probes, needs, strides, (tips[0], tips[1]), hazards, advantage, core)

    @cached_property
    def is_level(self) -> bool:
        """Whether the mesh covers the domain, and neither drift nor killing favours a part much.

        It then serves however few survive.
        """
        if self.tips[0].is_cut or self.tips[1].is_cut:
            return False
        return float(holding_of(self.probes, math.inf).sum()) < _LEVEL

    @property
    def size(self) -> float:
        """About how many elements the mesh has."""
        return sum(map(self._levels.item, enumerate(self.strides)))

    @cached_property
    def mesh(self) -> Mesh:
        """Elements that each take an equal part of the need, with an edge at the centre."""
        return self._mesh_for(self._levels)

    def outline(self, most: float = 1.0) -> Mesh:
        """The mesh, but with no more than `most` elements in a stride."""
        if largest(self.needs) <= most:
            return self.mesh
        return self._mesh_for(_from_zero(np.minimum(self.needs, most)))

    @cached_property
    def _levels(self) -> Floats:
        return _from_zero(self.needs)

    def _mesh_for(self, levels: Floats) -> Mesh:
        totals = list(map(levels.item, enumerate(self.strides)))
        # A start on an end leaves one side empty, and two singular ends need an element each.
        fewest = 1 if min(totals) else 2
        marks = []
        for total in totals:
            elements = max(fewest, math.ceil(total))
            marks.append(np.arange(1.0, elements + 1, dtype=float) * (total / elements))
        return self.probes.mesh_at(marks, levels, self.strides)


@dataclass
class UnboundedError(UnmetError):
    """Mass does not stay within any finite stretch of an infinite domain."""

    cause: str = "mass runs off to infinity, or its variance does"
    remedy: str = "try earlier times, or a finite end that absorbs it"


def _from_zero(needs: Floats) -> Floats:
    """Their sums from the centre to each bound of the strides."""
    levels = np.zeros((2, needs.shape[1] + 1))
    np.add.accumulate(needs, 1, out=levels[:, 1:])
    return levels


def _growth(count: int) -> float:
    return _GROWTH if count <= _GENTLE_GROWTHS else _GROWTH**_GENTLE_GROWTHS
