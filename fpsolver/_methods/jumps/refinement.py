"""Error control: solve at finer and finer levels until two in a row agree.

A level sets the cells, the ends of the mesh and the time steps together.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer, Work
from fpsolver._methods.budget import Budget
from fpsolver._methods.failure import UnmetError
from fpsolver._methods.jumps import stencils
from fpsolver._methods.jumps.estimate import with_error
from fpsolver._methods.jumps.evolution import Plan, evolve
from fpsolver._methods.jumps.legs import LONG_TRAVEL, SHORT_TRAVEL, Course, Leg
from fpsolver._methods.jumps.process import LARGEST_Z, JumpProcess
from fpsolver._methods.jumps.track import Track

MAX_CELLS = 1_000  # for `cells=`

# Level 0 is usually within _BASE_ERROR. Each level has _MORE_CELLS times the cells of the one
# before, and errs about _GAIN times less.
_BASE_ERROR = 1e-3
_MORE_CELLS = 1.25
_GAIN = 10.0
_BASE_ACCURACY = 1e-4
_BASE_STEP_ERROR = 2e-3
_STEP_GAIN = 5.0  # the true error of the steps falls faster than their estimate
# A profile's pieces halve at each level. If two levels shared them, their error would go unseen.
_BASE_DETAIL = 5.0
_MORE_DETAIL = 2 / _MORE_CELLS
_LEVELS = range(-2, 8)  # past the last, round-off sets the error
_LOWEST_CHOSEN = -1  # below it, wide cells can be unstable
_PROBE = 1  # a cheap level, which shows what can be had where `tol` cannot
_FEWEST_CELLS = 3 * stencils.WIDTH  # at level 0, so that the ends do not feel each other's stencils

_MOST_CELLS = 1_200  # with these, a level takes a second or two
_HOPED_GAIN = 20.0  # from one more level, when judging whether to go on
_LEAST_GAIN = 1.5  # with less, the difference of two levels no longer bounds the error
_LOST = 0.01  # a larger distance may be the coarse level's instability, which the next can end
# An end that leaves out this many times the accuracy is moved, and the level is run again.
_SHORT_END = 5.0
_MEANINGLESS = 0.5  # so large an estimate no longer bounds the error
_NARROW = 1e-13  # in z: the width of a peak that rounding blurs
_EXTENSIONS = 2  # for each level

_COARSE_PROGRESS = 0.25
_FINE_PROGRESS = 0.7  # of what is left


@dataclass
class Refinement:
    """Solves from z = `start` to `times`. `finish` amends each answer before it is judged."""

    process: JumpProcess
    start: float
    times: Floats
    finish: Callable[[Answer], Answer]
    work: Work
    advance: Callable[[float], object]
    _margins: Floats = field(default_factory=lambda: np.zeros(2))  # added to the ends, in z
    _plans: dict[tuple[float, ...], Plan] = field(default_factory=dict)

    def within(self, budget: Budget) -> Answer:
        level = max(math.log(_BASE_ERROR / budget.tol, _GAIN), _LOWEST_CHOSEN)
        while not self._can_afford(level + 1):
            if level == _LOWEST_CHOSEN:
                raise UnmetError("the density spans too many decades", self._remedy())
            level = max(min(level - 1, _PROBE), _LOWEST_CHOSEN)
        coarse = self._run_extending(level)
        self.advance(_COARSE_PROGRESS)
        left = 1 - _COARSE_PROGRESS
        reached = math.inf
        while self._can_afford(level + 1):
            level += 1
            fine = self._run_extending(level)
            self.advance(_FINE_PROGRESS * left)
            left -= _FINE_PROGRESS * left
            answer = with_error(fine, coarse)
            error = float(answer.error.max())
            stalled = error > reached / _LEAST_GAIN
            if error <= budget.tol:
                return answer
            reached = min(reached, error)
            needed = level + math.log(min(reached, _LOST) / budget.tol, _HOPED_GAIN)
            if stalled or not self._can_afford(needed):
                break
            coarse = fine
        raise UnmetError("the density needs too many cells", self._remedy(), reached)

    def on(self, cells: int) -> Answer:
        """With that many cells in each mesh."""
        sizes = [max(self._plan(level, SHORT_TRAVEL).cells) for level in _LEVELS]
        level = float(np.interp(cells, sizes, _LEVELS))
        fine = self._plan(level, SHORT_TRAVEL)
        coarse = self._plan(level - 1, SHORT_TRAVEL)
        if sizes[0] > MAX_CELLS or not all(map(_fits_floats, fine.legs)):
            raise UnmetError("the density spans too many decades", self._remedy())
        if cells < sizes[0]:
            remedy = f"give at least {sizes[0]}, or use tol="
            raise UnmetError("the mesh cannot span the density", remedy)
        fewer = int(cells * min(max(coarse.cells) / max(fine.cells), 1 / _MORE_CELLS))
        answers = []
        for plan, count in (fine, cells), (coarse, fewer):
            answers.append(self._run(replace(plan, cells=[count] * len(plan.legs)))[0])
            self.advance(1 / 2)
        answer = with_error(*answers)
        if answer.error.max() >= _MEANINGLESS:
            raise UnmetError(
                "no digit of the answer is sure on so few cells", "give more, or use tol="
            )
        return answer

    def _remedy(self) -> str:
        if self._track.widths_by(self._track.first)[0] < _NARROW:
            return "try later times, by which the peak has widened"
        if self.process.linear and self.process.growth > 0:
            return "try closure='exact', in which a fit meme saturates, or earlier times"
        return "try an exponent further from 2, or earlier times"

    @cached_property
    def _track(self) -> Track:
        return Track(self.process, self.start, float(self.times[0]), float(self.times[-1]))

    def _plan(self, level: float, travel: float = LONG_TRAVEL) -> Plan:
        key = (level, travel, *self._margins)
        if key not in self._plans:
            accuracy = _BASE_ACCURACY * _GAIN**-level
            course = Course(self._track, -math.log(accuracy), self._margins, travel)
            legs = course.legs(float(self.times[-1]))
            counts = [max(leg.spacing.counts[-1], _FEWEST_CELLS) for leg in legs]
            cells = [math.ceil(_MORE_CELLS**level * count) for count in counts]
            step_error = _BASE_STEP_ERROR * _STEP_GAIN**-level
            detail = _BASE_DETAIL * _MORE_DETAIL**level
            self._plans[key] = Plan(legs, cells, accuracy, step_error, detail)
        return self._plans[key]

    def _can_afford(self, level: float) -> bool:
        if level > _LEVELS[-1]:
            return False
        plan = self._plan(level)
        return max(plan.cells) <= _MOST_CELLS and all(map(_fits_floats, plan.legs))

    def _run(self, plan: Plan) -> tuple[Answer, Floats]:
        answer, left_out = evolve(self.times, self.process, self.start, plan, self.work)
        return self.finish(answer), left_out

    def _run_extending(self, level: float) -> Answer:
        """The answer at that level, with the ends moved out if they were guessed too close."""
        plan = self._plan(level)
        answer, left_out = self._run(plan)
        for _ in range(_EXTENSIONS):
            excess = np.minimum(left_out, 1) / plan.accuracy
            if not (excess > _SHORT_END).any():
                break
            before = self._margins
            self._margins = before + np.log(np.fmax(excess, 1)) / self.process.end_powers
            if not self._can_afford(level):
                self._margins = before
                break
            answer, left_out = self._run(self._plan(level))
        return answer


def _fits_floats(leg: Leg) -> bool:
    """Whether its rates can be computed. Without jumps up, those at tiny shares are all alike."""
    origins = leg.frame.origin(np.array([0, leg.end - leg.begin]))
    lowest, highest = leg.spacing.corners[[0, -1]]
    if leg.frame.process.jumps_up and origins.min() + lowest < -LARGEST_Z:
        return False
    return bool(origins.max() + highest < LARGEST_Z)
