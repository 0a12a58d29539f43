"""A first mesh, from the coefficients alone: how far mass goes, and how finely it will vary.

The survey only guesses. Whatever it gets wrong shows in the error estimate, and costs another try.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Flags, Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.space.hazards import Hazards
from fpsolver._methods.diffusion.space.probes import Cloud, Medium, Probes
from fpsolver._methods.diffusion.space.tips import CUT, Tip
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.mesh import Mesh
from fpsolver._problem.equation import InfiniteValueError

# What one element may span, before the aim's fineness.
_WIDTHS = 2.4  # standard deviations of the density
_E_FOLDS = 7.0  # of a tail that climbs against the drift
_E_FOLDS_SHOWN = 11.0
_DIFFUSION_RATIO = 8.0
# However empty it is: one wider against its distance would drain more slowly than the rest decays.
_DISTANCE_RATIO = 3.0
_LAYERS = 3.0  # lengths D/g, beside a wall that the drift pushes against
_ORDER_OF_A_START_ON_A_TIP = 2.0

_SHOULDER = 4.5  # standard deviations, out to which the density must be resolved in full
_SHOWN = 1e3  # a tail should still look right on a logarithmic plot at this × tol²
_UNRESOLVED_AGE = 4.0
_FADING = 0.3  # of the depth, over which the need for resolution fades
# Any energy bounds the action from below. These, over depth/T, come within a third of the best.
_ENERGIES = np.append(0, 0.04 * 6.0 ** np.arange(7))[:, None, None]
# A tail is weighed by this power of its distance: two for the variance, and one for its length.
_TAIL_POWER = 3
_FREE_TRIES = 100.0  # the margins of the aim cover so many
_PACE_MARGIN = 1.5  # of a rate at its highest, against its mean
_LEVEL = 6.0  # e-folds
_BARRIER = 4.0  # e-folds
_FLOATS_REACH = 700.0  # e-folds
_WIDENING = 2  # strides, for a front so sharp that no depth moves it
_FEW_STRIDES = 12  # which span a factor of 300
_MANY_ELEMENTS = 40  # at which a second survey, with probes only where mass goes, pays
_GROWTH = 4.0  # of a side without an end: gentle, as a user's exp(s) may overflow further out
_GENTLE_GROWTHS = 12
_FARTHEST = 1e140
FOREVER = 1e60  # the time of a steady state


class _Paths(NamedTuple):
    """What it takes to get to each probe."""

    diffusing: Floats  # the length of each stride in x = ∫ ds/√(2D), where a peak is √t wide
    slope: Floats  # e-folds in a unit of s, for mass that has all the time it wants
    remoteness: Floats  # −ln of what the tail beyond the probe adds to the mass or the variance
    excess: Floats  # ln of what a resolvent's tail there adds to the variance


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
            paths = _paths(probes, last, aim)
            within = paths.remoteness < aim.reach
            short = [not probes.ends_at_wall[side] and within[side, -1] for side in (0, 1)]
            if not any(short):
                break
            growths += 1
            lengths = probes.lengths * np.where(short, _growth(growths), 1.0)[:, None]
            if lengths.max() > _FARTHEST:
                raise UnboundedError
            try:
                probes = probes.stretched(lengths)
            except (InfiniteValueError, OverflowError) as error:
                raise UnboundedError from error
        survey = cls._from(probes, paths, first, last, aim)
        # Where mass stays within a few probes, or its mesh is dear, look again more closely.
        for _ in range(_GENTLE_GROWTHS):
            lengths = survey.probes.beyond(survey.strides)
            sides = survey.probes.lengths[:, 0] > 0
            is_blurred = (np.array(survey.strides)[sides] <= _FEW_STRIDES).any()
            is_dear = survey.size > _MANY_ELEMENTS
            if not (is_blurred or is_dear) or (lengths >= survey.probes.lengths / _GROWTH).all():
                break
            probes = survey.probes.stretched(lengths)
            survey = cls._from(probes, _paths(probes, last, aim), first, last, aim)
        return survey

    @classmethod
    def _from(cls, probes: Probes, paths: _Paths, first: float, last: float, aim: Aim) -> "Survey":
        count = paths.remoteness.shape[1]
        # The last stride that matters may follow many that do not, where a far tail has weight.
        remoteness = np.minimum.accumulate(paths.remoteness[:, ::-1], axis=1)[:, ::-1]
        spare = 1 + bool(probes.cloud.spread) + _WIDENING * aim.widenings
        strides = np.minimum((remoteness < aim.reach).sum(axis=1) + spare, count).tolist()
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
        matters = (faded - remoteness / aim.depth) / _FADING
        matters = np.minimum(np.maximum(matters, 0), 1)
        needs, core = _needs(probes, paths, tips, first, last, aim)
        graded = probes.strides / (probes.distances + core) / math.log(_DISTANCE_RATIO)
        advantage = 0.0
        if aim.rarity:
            holding = _holding(probes, _PACE_MARGIN * aim.rarity / last)
            np.maximum(needs, holding * probes.steepening * (aim.fineness / _E_FOLDS), out=needs)
            advantage = float((matters * holding).sum())
        needs = np.maximum(matters * needs, graded)
        hazards = _hazards(probes, paths, matters > 0)
        return cls(probes, needs, strides, (tips[0], tips[1]), hazards, advantage, core)

    @property
    def is_level(self) -> bool:
        """Whether the mesh covers the domain, and neither drift nor killing favours a part much."""
        if self.tips[0].is_cut or self.tips[1].is_cut:
            return False
        return float(_holding(self.probes, math.inf).sum()) < _LEVEL

    @property
    def size(self) -> float:
        """About how many elements the mesh has."""
        return sum(float(self.needs[side, :count].sum()) for side, count in enumerate(self.strides))

    def mesh(self, most: float = math.inf) -> Mesh:
        """Elements that each take an equal part of the need, with an edge at the centre.

        With `most`, no stride gets more elements than that.
        """
        needs = self.needs if most == math.inf else np.minimum(self.needs, most)
        cumulative = np.zeros((2, needs.shape[1] + 1))
        needs.cumsum(axis=1, out=cumulative[:, 1:])
        totals = [float(cumulative[side, count]) for side, count in enumerate(self.strides)]
        # A start on an end leaves one side empty, and two singular ends need an element each.
        fewest = 1 if min(totals) else 2
        marks = []
        for total in totals:
            elements = max(fewest, math.ceil(total))
            marks.append(np.arange(1.0, elements + 1, dtype=float) * (total / elements))
        return self.probes.mesh_at(marks, cumulative, self.strides)


@dataclass
class UnboundedError(UnmetError):
    """Mass does not stay within any finite stretch of an infinite domain."""

    cause: str = "mass runs off to infinity, or its variance does"
    remedy: str = "try earlier times, or a finite end that absorbs it"


def window_elements(aim: Aim) -> int:
    """The elements on either side of a Gaussian peak, out to the aim's reach."""
    deviations = math.sqrt(2 * aim.reach)
    steepest = math.sqrt(2 * aim.care) if aim.floor is None else deviations
    density = max(1 / _WIDTHS, steepest / _E_FOLDS)
    return math.ceil(deviations * density * aim.fineness)


def _growth(count: int) -> float:
    return _GROWTH if count <= _GENTLE_GROWTHS else _GROWTH**_GENTLE_GROWTHS


def _paths(probes: Probes, last: float, aim: Aim) -> _Paths:
    """The chance of getting to s by the time T is about e^(−action) (Freidlin and Wentzell), with

    action = max over E ≥ 0 of ∫ [√(g² + 4D(E + κ)) − g] / (2D) ds − E T.

    Here g is the outward drift of the typical path, which is less than the mean's by D′/2.
    """
    twice = 2 * probes.diffusion
    noise = np.sqrt(twice)
    diffusing = probes.strides / noise
    pull = probes.outward / noise
    squared = pull * pull + probes.killing
    slope = (np.sqrt(squared) - pull) / noise
    # Beyond a barrier a well may fill, and its tail climbs back.
    falling = probes.along / probes.diffusion * ((slope * probes.strides).cumsum(axis=1) > _BARRIER)
    tries = np.log1p(pull * pull * last) if last < FOREVER else _FLOATS_REACH
    slope += falling * ((falling * probes.strides).cumsum(axis=1) < aim.reach + tries)

    pull = pull - probes.diffusion_growth / (4 * diffusing + 1e-300)
    energies = _ENERGIES * aim.reach
    extra = probes.killing + energies * (2 / last)
    speeds = np.sqrt(pull * pull + extra) + np.abs(pull)
    np.divide(extra, speeds, out=speeds, where=pull > 0)  # √(g² + extra) − g, with no cancelling
    speeds *= diffusing * probes.is_outside_cloud
    actions = speeds.cumsum(axis=-1)
    action = (actions - energies).max(axis=0)
    if last == FOREVER:  # a well fills in the end, however high the barrier before it
        descent = 2 * np.maximum(pull, 0) * diffusing * (probes.killing == 0)
        action = (speeds[0] - descent).cumsum(axis=-1)
        action -= np.minimum.accumulate(np.minimum(action, 0), axis=-1)
        action = np.minimum(action, action - _action_of_exit(probes, action))
    else:  # an excursion against the drift is tried again and again
        action -= np.log1p(np.minimum(pull, 0) ** 2 * (last / _FREE_TRIES))
    bulk = float((probes.strides * (action < 1)).sum(axis=1).max() or probes.strides[:, 0].max())
    weight = np.log1p(probes.distances / bulk)
    remoteness = action - _TAIL_POWER * weight
    return _Paths(diffusing, slope, np.fmin(remoteness, _FARTHEST), 2 * weight - actions[1])


def _action_of_exit(probes: Probes, action: Floats) -> Floats:
    """On either side, that of the nearest way out. A steady flux keeps its digits however small."""
    is_exit = np.zeros(action.shape, bool) | (np.asarray(probes.killing) > 0)
    for side, end in enumerate(probes.medium.ends):
        is_exit[side, -1] |= end.absorbs and probes.ends_at_wall[side]
    least = np.where(is_exit, action, np.inf).min(axis=1, keepdims=True)
    return np.where(least < -math.log(SMALLEST_SURVIVAL), least, 0)


def _hazards(probes: Probes, paths: _Paths, matters: Flags) -> Hazards:
    along = probes.along
    if probes.cloud.spread:  # mass that starts far out is carried inward too
        along = np.where(probes.is_outside_cloud, along, np.maximum(along, -probes.outward))
    gains = along / (2 * probes.diffusion) * probes.strides * matters
    carried = gains.cumsum(axis=1)
    x = paths.diffusing.cumsum(axis=1)
    # Over a way that is too short to gain one e-fold, the speed does not count.
    speed = (carried - np.minimum(carried, 1) / 2) / (x + 1e-300)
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
    return Hazards(
        float(carried.max()),
        float((paths.excess * matters).max()),
        circulation,
        pace,
        float(transit.max()),
        mixing,
    )


def _holding(probes: Probes, pace: float) -> Floats:
    """The e-folds that each stride against the drift adds to the chance of a long life.

    If the survivors decay at the rate λ, that chance grows as exp ∫ [g − √(g² − 4Dλ)]/(2D) ds, and
    they come from a tail that is as steep. Killing that differs from place to place adds its own.
    """
    twice = 2 * probes.diffusion
    speed = np.abs(probes.outward)
    spare = np.sqrt(np.maximum(speed * speed - 2 * pace * twice, 0))
    killing = np.sqrt(np.minimum(probes.killing, 2 * pace) * twice)
    holding: Floats = (speed - spare + killing) / twice * probes.strides
    return holding


def _ages(
    probes: Probes, diffusing: Floats, earliest: Floats | float, last: float, deviations: float
) -> tuple[Floats, Floats]:
    """The squared width in x of the peak: at first, and when it is `deviations` from each probe.

    One that the drift brings is as wide as the noise on its way has made it, stretched as the drift
    has changed since.
    """
    speed = probes.along * diffusing / (probes.strides + 1e-300) + deviations / math.sqrt(last)
    squared = speed * speed
    brought = squared * (diffusing / (squared * speed)).cumsum(axis=1)
    at_first = earliest / (1 + earliest * np.abs(probes.drift_slope))
    if not probes.cloud.spread:  # a peak that outruns its own width must be resolved on its way
        at_first = np.minimum(at_first, _UNRESOLVED_AGE * (deviations**2 / squared + brought))
    return at_first, np.minimum((diffusing.cumsum(axis=1) / deviations) ** 2, brought)


def _needs(
    probes: Probes, paths: _Paths, tips: list[Tip], first: float, last: float, aim: Aim
) -> tuple[Floats, float]:
    """The elements in each stride, where the density matters; and the width of the first peak."""
    diffusing = paths.diffusing
    x = diffusing.cumsum(axis=1)
    age = 0.0  # at which a point would have spread as far as the start has
    if probes.cloud.spread:
        age = float((diffusing * (probes.distances < probes.cloud.spread)).sum(axis=1).max()) ** 2
    earliest = age + first * probes.earliness

    stretching = probes.drift_slope
    ages = np.add(*_ages(probes, diffusing, earliest, age + last, _SHOULDER))
    sharpness = np.sqrt(1 / ages + np.maximum(-stretching, 0))
    slope = paths.slope * probes.steepening
    if age and not probes.circulates:
        # A start that is spread out stays so, but for where the drift gathers it as it slows down.
        gathering = np.abs(stretching) / (np.abs(probes.outward) + 1e-300)
        gathered = 1 / math.sqrt(age + first) + _SHOULDER * gathering * np.sqrt(
            2 * probes.diffusion
        )
        np.minimum(sharpness, gathered, out=sharpness)
        slope = slope * probes.is_outside_cloud
    needs = np.maximum(diffusing * sharpness / _WIDTHS, probes.strides * slope / _E_FOLDS)
    if aim.floor is None:
        shown = max(1.0, -2 * math.log(_SHOWN * aim.budget.tol**2))
        tail = shown * x / np.maximum(x * x, shown * earliest)
        np.maximum(needs, tail * diffusing / _E_FOLDS_SHOWN, out=needs)
    else:
        # The tail that is at the floor when it first gets to a probe is this steep.
        deviations = math.sqrt(2 * aim.depth)
        ages = np.maximum(*_ages(probes, diffusing, earliest, age + last, deviations))
        steepness = deviations / np.sqrt(ages)
        # So is that of mass which the drift has brought to rest.
        falling = probes.along / probes.diffusion * probes.strides * (paths.remoteness < aim.reach)
        falling *= falling[:, ::-1].cumsum(axis=1)[:, ::-1] - falling < aim.reach
        e_folds = steepness * diffusing + np.minimum(falling, aim.reach) + probes.strides * slope
        np.maximum(needs, e_folds / (_E_FOLDS * aim.fineness), out=needs)

    varying = np.abs(probes.diffusion_growth) / math.log(_DIFFUSION_RATIO)
    is_core = x * sharpness < 1 if probes.lengths.all() else x * x < earliest
    core = float((probes.strides * is_core).sum()) + 1e-300
    for side, tip in enumerate(tips):
        if tip.is_cut:
            continue
        left = probes.left_to_wall(side)
        grading = probes.strides[side] / math.log(_DISTANCE_RATIO)
        if tip.is_smooth and tip.diffusion_power:
            varying[side] *= probes.diffusion[side] > probes.diffusion[side, 0]
        elif probes.along[side, -1] and not tip.diffusion_power:
            layer = _LAYERS * probes.diffusion[side] / (probes.along[side] + 1e-300)
            if not tip.closed:  # mass passes through, and a layer so thin holds too little of it
                layer = np.maximum(layer, aim.budget.unseen * core)
            np.maximum(needs[side], grading / (left + layer), out=needs[side])
        if not tip.is_smooth:
            near = min(core, probes.lengths[side, 0] or core) * aim.budget.unseen ** (1 / tip.order)
            np.maximum(needs[side], grading / (left + near), out=needs[side])
            if tip.is_built_in:
                varying[side] *= left > near
        if tip.is_singular:
            other = 1 - side
            order = min(tip.order, _ORDER_OF_A_START_ON_A_TIP)
            nearest = probes.lengths[side, 0] or core * aim.budget.unseen ** (1 / order)
            away = probes.strides[other] / (probes.distances[other] + nearest)
            np.maximum(needs[other], away / math.log(_DISTANCE_RATIO), out=needs[other])
            if not probes.lengths[side, 0] and tip.is_smooth:
                varying[other] *= probes.distances[other] > core
    return np.maximum(needs, varying) * aim.fineness, core
