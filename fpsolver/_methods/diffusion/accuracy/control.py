"""Tries again, with a finer or a wider mesh and shorter steps, until the error is within budget."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from fpsolver._core.extremes import largest
from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer
from fpsolver._methods.diffusion.accuracy.estimate import Estimate
from fpsolver._methods.diffusion.accuracy.strain import strain
from fpsolver._methods.diffusion.aim import MAX_ELEMENTS, Aim, TooRareError, UnstableError
from fpsolver._methods.diffusion.leg import Leg, Track
from fpsolver._methods.failure import UnmetError

_MOST_TRIES = 40
_MOST_STALLS = 4  # tries in a row that do not halve the error
_MOST_PARTS = 4
_OUTER_ELEMENTS = 3
# The distance from the witness falls about as this power of the largest strain.
_STRAIN_POWER = 1.5
_STRAIN_MARGIN = 5.0
_LEAST_STRAIN = 1e-12  # less is rounding
_EXPECTED_GAIN = 8.0  # from a try that went after the right cause


class Outcome(NamedTuple):
    """What one leg gave: the answer's start and track, and an estimate if it has outputs."""

    leg: Leg
    aim: Aim
    start: Floats
    track: Track
    estimate: Estimate | None


@dataclass
class Course(ABC):
    """A way to get from the legs that it keeps to their outcomes. It lays out any that it lacks."""

    known_error: float = 0.0  # which no refinement reduces
    legs: list[Leg] = field(default_factory=list)

    @abstractmethod
    def run(self, aim: Aim) -> list[Outcome]: ...

    def start_over(self) -> None:
        """Lay the legs out again, for an aim that goes further."""
        self.legs = []


def settle(course: Course, aim: Aim) -> list[Answer]:
    """The answers of the first try that is within the budget."""
    tol = aim.budget.tol
    reached = least_miss = last_distance = last_leak = math.inf
    stalls = 0
    try:
        for _ in range(_MOST_TRIES):
            try:
                outcomes = course.run(aim)
            except TooRareError as found:
                aim = aim.for_rarity(found.rarity)
                course.start_over()
                continue
            except UnstableError:
                course.legs = [_cut(leg, np.full(leg.mesh.size, 2)) for leg in course.legs]
                continue
            estimates = [one.estimate for one in outcomes if one.estimate is not None]
            misses = [(largest(one.error) + course.known_error, one.excess) for one in estimates]
            miss = largest(np.array(misses))
            if miss <= tol:
                return [one.answer(course.known_error) for one in estimates]
            if course.known_error > tol:
                raise UnmetError("floats cannot resolve the start", reached=course.known_error)
            if math.isnan(miss):
                raise UnmetError("its scales lie outside the range of floats")
            reached = min(reached, miss)
            stalls = 0 if miss < least_miss / 2 or miss > 1 else stalls + 1
            least_miss = min(least_miss, miss)
            if stalls == _MOST_STALLS:
                raise UnmetError("the error falls too slowly as the mesh is refined")

            distance = max(float(one.distance.max()) for one in estimates)
            local = max(float(one.local.max()) for one in estimates)
            leak = max(one.leak for one in estimates)
            is_adrift = distance > tol / 2 or (stalls > 0 and local < aim.budget.element)
            may_be_time = is_adrift and (distance > local or stalls > 1)
            is_stuck = may_be_time and distance > last_distance / _EXPECTED_GAIN
            last_distance = distance
            if is_stuck:
                aim = aim.more_careful()
            if may_be_time and any(one.track.history for one in outcomes):
                aim = aim.more_cautious(distance)
            fewest = 2 if is_stuck and aim.doubts == 1 else 1
            course.legs = _refined(outcomes, aim, distance if is_adrift else 0.0, fewest)
            sizes = [leg.mesh.size for leg in course.legs]
            if local > tol > distance and sizes == [one.leg.mesh.size for one in outcomes]:
                raise UnmetError("floats cannot resolve the density beside an end")
            # A coarse mesh leaks noise, so a cut is at fault only if nothing else is as bad.
            leaks = leak > aim.budget.cut and leak > min(local, 1) and leak > min(distance, 1) / 10
            if leaks and (not is_adrift or leak > last_leak / _EXPECTED_GAIN):
                aim = aim.further()
                course.start_over()
            elif leaks:
                course.legs = [_finer_at_cuts(leg) for leg in course.legs]
            last_leak = leak
        raise UnmetError("refining the mesh does not settle the answer")
    except UnmetError as failure:
        failure.reached = min(failure.reached, reached)
        raise


def _refined(outcomes: list[Outcome], aim: Aim, distance: float, fewest: int) -> list[Leg]:
    """The legs with those elements cut whose own error, or whose strain, is too large."""
    excesses = [np.zeros(one.leg.mesh.size) for one in outcomes]
    if distance:
        strains = [strain(one.leg, one.track, one.start, one.aim) for one in outcomes]
        gain = min(distance / aim.budget.tol, 1 / aim.budget.tol) ** (1 / _STRAIN_POWER)
        target = max(float(one.max()) for one in strains) / (_STRAIN_MARGIN * gain)
        excesses = [one / max(target, _LEAST_STRAIN) for one in strains]
    legs = []
    for outcome, excess in zip(outcomes, excesses, strict=True):
        leg = outcome.leg
        if outcome.estimate is not None:
            excess = np.maximum(excess, outcome.estimate.local.max(axis=0) / aim.budget.element)
        parts = np.clip(np.ceil(excess ** (1 / (aim.modes - 2))), fewest, _MOST_PARTS)
        legs.append(_cut(leg, parts))
    return legs


def _finer_at_cuts(leg: Leg) -> Leg:
    parts = np.ones(leg.mesh.size)
    parts[:_OUTER_ELEMENTS] += leg.leaks[0]
    parts[-_OUTER_ELEMENTS:] += leg.leaks[1]
    return _cut(leg, parts)


def _cut(leg: Leg, parts: Floats) -> Leg:
    parts = np.minimum(parts, leg.mesh.most_parts(leg.equation.reads_gaps))
    if parts.sum() > MAX_ELEMENTS:
        raise UnmetError("the mesh would need too many elements")
    return replace(leg, mesh=leg.mesh.cut(parts.astype(np.int64)))
