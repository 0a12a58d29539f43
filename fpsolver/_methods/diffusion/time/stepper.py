"""Adaptive time steps, for coefficients that change and wherever the contour is not sound.

The steps are chosen so that the witness, which has one stage less, should just keep the budget.
That is a guess from the answer's own polynomial in time; the witness then shows if it was right.
"""

import math

import numpy as np
from scipy import special

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL
from fpsolver._methods.diffusion.aim import Aim, TooRareError, UnstableError
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track
from fpsolver._methods.diffusion.time.changes import SAME_TIME
from fpsolver._methods.diffusion.time.effort import Effort
from fpsolver._methods.diffusion.time.radau import Step, Stopping, radau
from fpsolver._methods.diffusion.time.traveller import Traveller
from fpsolver._methods.failure import UnmetError

_STAGES = 6  # with more, rounding in the sum over the poles would show in the mass
# For e^(λt), the witness's error at the end of a step is this × ratio^(s−2) × the last term in
# time, where the ratio is that of the last two terms. Stiff modes that are driven gain less.
_END_FACTOR = 340.0
_LEAST_END_SHARE = 0.003

_SINGULAR_FACTOR = 100.0  # for √t, the error of a step is this many times its last term

# The stages are iterated to this share of a step's error, in each element that holds this much.
_ITERATION_SHARE = 0.1
_ITERATION_DEPTH = 1e-3
_MOST_ITERATIONS = 30

_UNWITNESSED_SHARE = 0.1  # of what a step of the witness may err by
_FIRST_STEP = 0.01  # of the time to the first output
_SAFETY = 0.85
_MOST_GROWTH = 5.0
_MOST_SHRINKING = 0.1
_STRETCH = 1.1  # a step may be this much longer to land on a stop
# Diffusion smooths away most of what goes wrong long before the next output. The slack grows as
# this power of the time that is left, but never so far that a whole oscillation could be lost.
_SLACK_POWER = 3
_MOST_SLACK = 1e4
_LARGEST_ERROR = 1e-2

# Once a step's error is this little of the whole mass, the decay is factored out of it.
_NEGLIGIBLE_MASS = 1e-14
_MOST_E_FOLDS = 60.0  # factored out of one step
# What decays more slowly, such as mass in a faint trap, gains g e-folds on the rest in one step,
# with an error of this × g^10 over ten steps.
_GAIN_ERROR = 2e-8
_TAIL_GROWTH = 2.2  # e-folds in one step, of a tail that must keep its relative accuracy
_UNSTABLE = 20.0  # the masses, without their signs, against the least that they have been
_RARITY_MARGIN = 1.2  # the decay may yet speed up
_CLOSING_SHARE = 0.7  # of the time until the ends meet, in one step
_TINY = 1e-300


def march(leg: Leg, starts: list[Floats], aim: Aim, effort: Effort, *, closes: bool) -> list[Track]:
    """The tracks from the modes `starts`. They have one more row, for the end of the leg.

    If the domain `closes` there, that row is for the last moment before.
    """
    targets = np.append(leg.times[leg.times < leg.end], leg.end)
    horizon = float(targets[:-1].max(initial=leg.begin)) if closes else leg.end
    walk = _Walk(leg, aim, effort, starts, _FIRST_STEP * float(targets[0] - leg.begin))
    for stop in [*leg.stops.tolist(), leg.end]:
        while walk.time < stop and not walk.is_over(horizon):
            ahead = targets[targets.searchsorted(walk.time, side="right") :][:2].tolist()
            end = walk.next_end(stop, ahead)
            if closes:
                end = min(end, walk.time + _CLOSING_SHARE * (leg.end - walk.time))
            if end == walk.time:
                raise UnmetError(f"the time step vanishes at t = {end:g}")
            walk.attempt(end, ahead[0])
            walk.check_rarity(horizon)
    answer = walk.answer.track()
    # Where one slow mode is all that is left, the witness can be right by chance.
    answer.unwitnessed = _UNWITNESSED_SHARE * aim.caution * aim.budget.step
    return [answer, walk.witness.track()]


class _Walk:
    """The two travellers, and the choice of their steps."""

    def __init__(
        self, leg: Leg, aim: Aim, effort: Effort, starts: list[Floats], first_step: float
    ) -> None:
        self.leg = leg
        self.aim = aim
        self.effort = effort
        self.time = leg.begin
        # Loading compiled code takes longer than an ordinary solve with constant coefficients.
        is_compiled = leg.equation.time_dependent or leg.equation.moves or aim.floor is not None
        self.answer, self.witness = (
            Traveller(leg, role, radau(_STAGES - role), starts[role], effort, is_compiled)
            for role in (ANSWER, WITNESS)
        )
        # The longest step that passes over outputs, and the longest that does not.
        self.limits = [first_step, first_step]
        self.longest = math.inf  # for the sake of tails and traps
        self.survival = float(np.abs(starts[ANSWER][:, 0]).sum()) + _TINY
        self.least = self.survival
        self.is_fresh = True  # at the beginning or on a stop, where a coefficient may be singular
        # The time since the leg began, and how fast survival then fell beyond the toll.
        self.paces = [(first_step / 4, _TINY), (first_step / 2, _TINY)]
        self.decay_rate = 0.0  # that is factored out
        self.damping = 1 / (1.0 + np.arange(leg.sizes[ANSWER])) ** 2  # a mode's lasting effect
        self.centres = leg.mesh.edges[:-1] + leg.mesh.widths / 2
        self.deviations = leg.mesh.widths / math.sqrt(12)
        self.variances = self.deviations**2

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
        if len(ahead) < 2 or ahead[1] > self.time + step:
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
        stopping = Stopping(
            tolerance, negligible or _ITERATION_DEPTH * self.survival, _MOST_ITERATIONS
        )
        step = self.answer.step(self.time, end, self.decay_rate, stopping)
        if not step.iterations:
            self.limits = [duration / 2, duration / 2]
            return
        errors = self._errors(step, end, progress)
        for kind, order in enumerate((_STAGES, 1.5 * _STAGES)):
            factor = _SAFETY * (errors[kind] + _TINY) ** (-1 / order)
            limit = duration * min(_MOST_GROWTH, max(_MOST_SHRINKING, factor))
            # A step that was cut short to land somewhere says little against a longer one.
            self.limits[kind] = max(limit, self.limits[kind]) if factor > _MOST_GROWTH else limit
        if errors[1] > 1 or (errors[0] > 1 and next_output < end):
            return

        first, last = leg.times.searchsorted([self.time, end], side="right")
        shares = (leg.times[first:last] - self.time) / duration
        before = self.answer.modes
        # With one iteration less, the witness shows this error too.
        stopping = Stopping(0.0, stopping.negligible, max(1, step.iterations - 1))
        second = self.witness.step(self.time, end, self.decay_rate, stopping)
        self.answer.take(step, shares, self.survival)
        self.witness.take(second, shares, self.survival)
        self.time = end
        self.is_fresh = end in leg.stops
        self.effort.work.steps += 1
        self._measure_changes(before, duration, next_output)
        self.answer.remember(duration / self.survival, progress, negligible)

    def _errors(self, step: Step, end: float, progress: float) -> tuple[float, float]:
        """The witness's likely errors inside the step and at its end, against what is allowed."""
        aim = self.aim
        shape = self.answer.modes.shape
        signed = (self.answer.rule.last_terms @ step.rises).reshape(2, *shape)
        terms = np.abs(signed) @ self.damping
        after = np.abs(step.start + step.rises[-1]).reshape(shape)
        survival = float(after[:, 0].sum()) + _TINY
        shares = after[:, 0] / survival
        offsets = self.centres - shares @ self.centres
        squares = offsets * offsets
        variance = shares @ (squares + self.variances)
        weights = 1 + squares / variance
        earlier, last = (terms @ weights / survival).tolist()
        if not last < math.inf:
            return math.inf, math.inf

        slack = 1 / max(progress**_SLACK_POWER, 1 / _MOST_SLACK)
        allowed = min(aim.caution * aim.budget.step * slack, _LARGEST_ERROR)
        inside = last / (aim.caution * aim.budget.between_steps)
        at_end = last * float(_end_share(last / (earlier + _TINY))) / allowed
        # An error in the mass or its centre is never smoothed away, so it gets no slack.
        centre = signed[..., 0] @ offsets + signed[..., 1:2].sum(axis=-1) @ self.deviations
        lasting = np.abs(signed[..., 0].sum(axis=1)) + np.abs(centre) / math.sqrt(variance)
        earlier, last = (lasting / survival).tolist()
        allowed = aim.caution * aim.budget.step / (_SINGULAR_FACTOR if self.is_fresh else 1)
        at_end = max(at_end, last * float(_end_share(last / (earlier + _TINY))) / allowed)
        fading = math.exp(-step.decay)
        negligible = aim.negligible(survival * fading, end, progress)
        if negligible is not None:
            sizes = after @ self.damping + negligible / fading
            # An element that its modes cannot hold gains nothing from short steps.
            unresolved = (after[:, -1] / sizes) ** 2 if shape[1] > 1 else 0.0
            relative = terms[1] / sizes / (1 + unresolved / aim.tail_step)
            inside = max(inside, float(relative.max()) / aim.tail_between_steps)
            relative *= _end_share(terms[1] / (terms[0] + _TINY))
            at_end = max(at_end, float(relative.max()) / aim.tail_step)
        return inside, at_end

    def _measure_changes(self, before: Floats, duration: float, next_output: float) -> None:
        """How fast the survivors decay, and how fast any element falls behind them or grows."""
        after = self.answer.modes
        survival = float(np.abs(after[:, 0]).sum()) + _TINY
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
        sizes = np.abs(after).sum(axis=1)
        growth = np.log((sizes + _TINY) / (np.abs(before).sum(axis=1) + _TINY)) / duration
        fastest = 0.0
        if is_faint:
            self.decay_rate = pace
            gain = min(pace, float(growth[sizes > _TINY].max(initial=-np.inf)) + pace)
            most_gain = (self.aim.caution * self.aim.budget.step / _GAIN_ERROR) ** 0.1
            fastest = max(gain / most_gain, pace / _MOST_E_FOLDS)
        if deepest is not None:
            # The tail that will be deepest at the next output grows at one rate all the way. Steps
            # that are too long for it put their error where nothing is yet, so it shows too late.
            rate = math.log(survival / deepest) / (next_output - self.leg.begin)
            rate = min(rate, float(growth[sizes > deepest].max(initial=0)))
            fastest = max(fastest, rate / (_TAIL_GROWTH * self.aim.caution**0.1))
        self.longest = 1 / (fastest + _TINY)


def _end_share(ratio: Floats | float) -> Floats:
    share: Floats = np.minimum(_END_FACTOR * ratio ** (_STAGES - 2) + _LEAST_END_SHARE, 1)
    return share
