"""Adaptive time steps, for coefficients that change and wherever the contour is not sound.

The steps are chosen so that the witness, which has one stage less, should just keep the budget.
That is a guess from the answer's own polynomial in time; the witness then shows if it was right.
"""

import math
from bisect import bisect_right

import numpy as np
from scipy import special

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.aim import Aim, TooRareError, UnstableError
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track
from fpsolver._methods.diffusion.time.changes import SAME_TIME
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._methods.diffusion.time.radau import Order, radau
from fpsolver._methods.diffusion.time.step_error import StepError
from fpsolver._methods.diffusion.time.traveller import Schedule, Traveller
from fpsolver._methods.failure import UnmetError
from fpsolver._problem.ends import Channel

# The stages are iterated to this share of a step's error, in each element that holds this much.
_ITERATION_SHARE = 0.4
_ITERATION_DEPTH = 0.01
_MOST_ITERATIONS = 30

_UNWITNESSED_SHARE = 0.1  # of what a step of the witness may err by
_FIRST_POWER = 0.25  # of tol, which gives the first step as a share of the time to the first output
_SAFETY = 0.9  # times `_STRETCH` it is below 1, so that a step that failed is not tried again
_TRENDS = 0.7, 1.8  # the least and the most by which the ideal step is expected to change
_PASSING = 1.3  # a step that cannot go this many times as far as the next output lands on it
_MOST_GROWTH = 5.0
_MOST_SHRINKING = 0.1
# After so many failures in a row, the error falls far more slowly than the rule's order says.
_FAILURES = 2
_STRETCH = 1.1  # a step may be this much longer to land on a stop
_DEFERRED = 200_000  # numbers in the schemes of the witness that are assembled at once

# Once a step's error is this little of the whole mass, the decay is factored out of it.
_NEGLIGIBLE_MASS = 1e-14
_MOST_E_FOLDS = 60.0  # factored out of one step
_GAIN_SHARE = 0.1  # of a step's error, for what gains on the rest, such as mass in a faint trap
_TAIL_ERROR = 6e-6  # in one step, of a growing tail that must keep its relative accuracy
_UNSTABLE = 20.0  # the masses, without their signs, against the least that they have been
_STRAIN_SHOWS_FROM = 0.1  # of the time to the next output; a point start is unresolved before
_MOST_HISTORY = 400  # steps that are kept to show the strain, thinned evenly
_RARITY_MARGIN = 1.2  # the decay may yet speed up
_CLOSING_SHARE = 0.7  # of the time until the ends meet, in one step
_TINY = 1e-300


def march(
    leg: Leg, starts: Floats, aim: Aim, effort: Effort, stages: int, *, closes: bool
) -> Track:
    """The track from the modes `starts`. It has one more row, for the end of the leg.

    If the domain `closes` there, that row is for the last moment before.
    """
    targets = [*leg.times[leg.times < leg.end].tolist(), leg.end]
    horizon = [leg.begin, *targets][-2] if closes else leg.end
    first_step = (targets[0] - leg.begin) * aim.budget.tol**_FIRST_POWER
    walk = _Walk(leg, aim, effort, starts, stages, first_step)
    for stop in [*leg.stops.tolist(), leg.end]:
        while walk.time < stop and not walk.is_over(horizon):
            following = bisect_right(targets, walk.time)
            ahead = targets[following : following + 2]
            end = walk.next_end(stop, ahead)
            if closes:
                end = min(end, walk.time + _CLOSING_SHARE * (leg.end - walk.time))
            if end == walk.time:
                raise UnmetError(f"the time step vanishes at t = {end:g}")
            walk.attempt(end, ahead[0])
            walk.check_rarity(horizon)
    return walk.track()


class _Walk:
    """The two travellers, and the choice of their steps."""

    def __init__(
        self, leg: Leg, aim: Aim, effort: Effort, starts: Floats, stages: int, first_step: float
    ) -> None:
        self.leg = leg
        self.aim = aim
        self.effort = effort
        self.time = leg.begin
        self.stops = set(leg.stops.tolist())
        # Loading compiled code takes longer than an ordinary solve with constant coefficients.
        is_compiled = leg.equation.time_dependent or leg.equation.moves or aim.floor is not None
        self.answer, self.witness = (
            Traveller(
                leg, role, radau(stages - role), starts[role], effort, is_compiled=is_compiled
            )
            for role in (ANSWER, WITNESS)
        )
        # The longest step that passes over outputs, and the longest that does not.
        self.limits = [first_step, first_step]
        self.ideal = 0.0  # the step that would just have been good enough, the last time
        self.failures = 0  # in a row
        self.longest = math.inf  # for the sake of tails and traps
        self.survival = float(np.abs(starts[ANSWER][:, 0]).sum()) + _TINY
        self.least = self.survival
        self.is_fresh = True  # at the beginning or on a stop, where a coefficient may be singular
        # The time since the leg began, and how fast survival then fell beyond the toll.
        self.paces = [(first_step / 4, _TINY), (first_step / 2, _TINY)]
        self.decay_rate = 0.0  # that is factored out
        self.step_error = StepError(leg.mesh, leg.sizes[ANSWER], self.answer.rule, aim)
        self.outputs = leg.times.tolist()
        # For each step: the order for the witness, the rows of its outputs, and who survived.
        self.orders: list[Order] = []
        self.rows: list[slice] = []
        self.survivals: list[float] = []
        self.followed = 0  # the steps that the witness has taken
        self.occupation = np.zeros(starts.shape[1:])
        self.history: list[tuple[float | None, Floats]] = []

    def is_over(self, horizon: float) -> bool:
        """Whether nothing survives, or so little that the closing ends may take it."""
        if self.survival < SMALLEST_SURVIVAL:
            return True
        if self.time < horizon:
            return False
        is_late = self.leg.end - self.time < 10 * SAME_TIME * self.leg.end
        return is_late or self.survival < _NEGLIGIBLE_MASS * (self.aim.floor or 1)

    def check_rarity(self, horizon: float) -> None:
        """Give up on a mesh as soon as it is plain that too few will survive to the `horizon`."""
        if self.time > horizon or self.survival > math.exp(-self.aim.rarest):
            return
        rarity = self.leg.rarity(self.survival, self.time)
        if rarity <= self.aim.rarest:
            return
        # The pace is taken to go on as a power of the time, between a steady one and 1/t.
        (earlier, before), (middle, pace) = self.paces
        power = math.log(pace / before) / math.log(middle / earlier)
        ahead = math.log((horizon - self.leg.begin) / middle)
        further = pace * middle * ahead * special.exprel(min(max(1 + power, 0), 1) * ahead)
        raise TooRareError(_RARITY_MARGIN * (rarity + max(further, 0)))

    def next_end(self, stop: float, ahead: list[float]) -> float:
        """It passes over the outputs `ahead` where that saves steps, or else lands on the next."""
        whole = min(self.limits[1], self.longest)
        step = min(self.limits[0], whole)
        if len(ahead) < 2 or step < _PASSING * (ahead[0] - self.time):
            step = whole
            stop = min(stop, ahead[0])
        left = stop - self.time
        return stop if left < _STRETCH * step else self.time + min(step, left / 2)

    def attempt(self, end: float, next_output: float) -> None:
        """Step to `end` if the error allows, and in any case choose the next step."""
        leg = self.leg
        duration = end - self.time
        progress = min(1.0, (end - leg.begin) / (next_output - leg.begin))
        tolerance = self.aim.caution * self.aim.budget.step * _ITERATION_SHARE
        negligible = self.aim.negligible(self.survival, end, progress)
        least = min(negligible or math.inf, _ITERATION_DEPTH * self.survival)
        order = Order(self.time, end, self.decay_rate, tolerance, least, _MOST_ITERATIONS)
        step = self.answer.attempt([order])
        if not step.iterations:
            self.limits = [duration / 2, duration / 2]
            return
        *errors, survival = self.step_error(order, step.states[0], progress, is_fresh=self.is_fresh)
        is_good = errors[1] <= 1 and (errors[0] <= 1 or end <= next_output)
        self._choose_limits(duration, errors, is_good=is_good)
        if not is_good:
            return

        rows = slice(bisect_right(self.outputs, self.time), bisect_right(self.outputs, end))
        before = self.answer.modes
        self.answer.take(step, [rows])
        # With one iteration less, the witness shows this error too.
        fewer = max(1, step.iterations - 1)
        self.orders.append(Order(self.time, end, self.decay_rate, 0.0, least, fewer))
        self.rows.append(rows)
        self.survivals.append(self.survival)
        if (len(self.orders) - self.followed) * step.states.size * before.shape[1] > _DEFERRED:
            self._let_witness_follow()
        self.time = end
        self.is_fresh = end in self.stops
        self.effort.work.steps += 1
        self._measure_changes(before, survival + _TINY, duration, next_output)
        self.occupation += duration / self.survival * self.answer.modes
        if progress > _STRAIN_SHOWS_FROM:
            if len(self.history) == _MOST_HISTORY:
                del self.history[::2]
            self.history.append((negligible, self.answer.modes.copy()))

    def _choose_limits(self, duration: float, errors: list[float], *, is_good: bool) -> None:
        """The ideal step is taken to go on growing or shrinking, as Gustafsson does."""
        factors = [(error + _TINY) ** (-1 / self.answer.rule.nodes.size) for error in errors]
        trend = 1.0
        if is_good:
            ideal = duration * factors[0]
            trend = min(max(ideal / (self.ideal or ideal), _TRENDS[0]), _TRENDS[1])
            self.ideal = 0.0 if self.is_fresh else ideal
        self.failures = 0 if is_good else self.failures + 1
        for kind, plain in enumerate(factors):
            factor = _SAFETY * trend * plain if self.failures <= _FAILURES else _MOST_SHRINKING
            limit = duration * min(_MOST_GROWTH, max(_MOST_SHRINKING, factor))
            # A step that was cut short to land somewhere says little against a longer one.
            self.limits[kind] = max(limit, self.limits[kind]) if factor > _MOST_GROWTH else limit

    def track(self) -> Track:
        self._let_witness_follow()
        rows = len(self.outputs) + 1
        modes = np.zeros((2, rows, *self.answer.modes.shape))
        lost, rates = np.zeros((2, 2, rows, len(Channel)))
        schedule = Schedule.of(
            self.orders, self.leg.times[: self.rows[-1].stop if self.rows else 0]
        )
        self.answer.report(schedule, modes[ANSWER], lost[ANSWER], rates[ANSWER])
        by_step = self.witness.report(schedule, modes[WITNESS], lost[WITNESS], rates[WITNESS])
        shares = np.abs(by_step) / np.array(self.survivals)[:, None]
        leak = np.empty((rows, len(Channel)))
        leak[:] = shares.sum(axis=0)
        leak[: schedule.reached] = shares.cumsum(axis=0).take(schedule.steps[: schedule.reached], 0)
        # Where one slow mode is all that is left, the witness can be right by chance.
        unwitnessed = _UNWITNESSED_SHARE * self.aim.caution * self.aim.budget.step
        return Track(modes, lost, rates, leak, self.occupation, self.history, unwitnessed)

    def _let_witness_follow(self) -> None:
        """It has no say in the steps, so it takes many at a time, which spares most calls."""
        if self.followed < len(self.orders):
            steps = self.witness.attempt(self.orders[self.followed :])
            self.witness.take(steps, self.rows[self.followed :])
            self.followed = len(self.orders)

    def _measure_changes(
        self, before: Floats, survival: float, duration: float, next_output: float
    ) -> None:
        """How fast the survivors decay, and how fast any element falls behind them or grows."""
        pace = max(0.0, math.log(self.survival / survival) / duration)
        middle = self.time - self.leg.begin - duration / 2
        if middle != self.paces[-1][0]:
            self.paces = [self.paces[-1], (middle, max(pace - self.leg.toll, _TINY))]
        self.survival = survival
        self.least = min(self.least, survival)
        if survival > _UNSTABLE * self.least:
            raise UnstableError
        is_faint = survival * self.aim.budget.step < _NEGLIGIBLE_MASS
        deepest = self.aim.negligible(survival, next_output, 1.0)
        if not is_faint and deepest is None:
            return
        sizes = np.abs(self.answer.modes).sum(axis=1)
        growth = np.log((sizes + _TINY) / (np.abs(before).sum(axis=1) + _TINY)) / duration
        rule = self.witness.rule
        fastest = 0.0
        if is_faint:
            self.decay_rate = pace
            gain = min(pace, float(growth[sizes > _TINY].max(initial=-np.inf)) + pace)
            most_gain = rule.e_folds(_GAIN_SHARE * self.aim.caution * self.aim.budget.step)
            fastest = max(gain / most_gain, pace / _MOST_E_FOLDS)
        if deepest is not None:
            # The tail that will be deepest at the next output grows at one rate all the way. Steps
            # that are too long for it put their error where nothing is yet, so it shows too late.
            rate = math.log(survival / deepest) / (next_output - self.leg.begin)
            rate = min(rate, float(growth[sizes > deepest].max(initial=0)))
            fastest = max(fastest, rate / rule.e_folds(_TAIL_ERROR * self.aim.caution))
        self.longest = 1 / (fastest + _TINY)
