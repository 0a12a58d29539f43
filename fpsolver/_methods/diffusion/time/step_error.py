"""How far a step of the witness is likely to err, as the answer's polynomial in time shows."""

import math
from typing import TypeVar

import numpy as np

from fpsolver._core.extremes import largest
from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.time.radau import Order, Radau
from fpsolver._methods.mesh import Mesh

Number = TypeVar("Number", float, Floats)

# The witness's error at the end of a step is about this × ratio^(s−2) × the last term in time,
# where the ratio is that of the last two terms. Stiff modes that are driven gain less.
_END_FACTOR = 25.0
_LEAST_END_SHARE = 0.003
# A coefficient that is a power of t makes that ratio at least the first of these. The witness then
# errs much as the answer does, so the last term counts the second many times, enough for t^(−3/4).
_SINGULAR_RATIO = 0.25
_SINGULAR_FACTOR = 400.0
# Diffusion smooths away most of what goes wrong long before the next output. The slack grows as
# this power of the time that is left, but never so far that a whole oscillation could be lost.
_SLACK_POWER = 5
_MOST_SLACK = 1e6
_LARGEST_ERROR = 0.03
_CANCELLING = 1e-6  # a variance below this share of the squared mean is taken about a new origin
_OF_A_SLOPE = np.array([1, 2]) / math.sqrt(12)
_TINY = 1e-300


class StepError:
    """For the steps by `rule` of so many modes in each element of `mesh`."""

    def __init__(self, mesh: Mesh, size: int, rule: Radau, aim: Aim) -> None:
        self._aim = aim
        self._mesh = mesh
        self._stages = rule.nodes.size
        self._noise = rule.noise
        self._damping = 1 / (1.0 + np.arange(size)) ** 2  # a mode's lasting effect
        self._step = aim.caution * aim.budget.step
        self._between_steps = aim.caution * aim.budget.between_steps
        # From the states of a step to its last two terms in time, and to the modes at its end.
        self._judged = np.zeros((3, self._stages + 2))
        self._judged[:2, 1:-1] = rule.last_terms
        self._judged[2, 0] = self._judged[2, -2] = 1
        self._centre_on(mesh.edges.item(mesh.size // 2))

    def __call__(
        self, order: Order, states: Floats, progress: float, *, is_fresh: bool
    ) -> tuple[float, float, float]:
        """The errors inside the step and at its end, against what is allowed; and the survival.

        `progress` is the share of the time to the next output that has then passed. A step
        `is_fresh` at the beginning or on a stop, where a coefficient may be singular.
        """
        signed = self._judged.dot(states.reshape(len(states), -1))
        sizes = np.abs(signed)
        while True:
            *terms, after = sizes.dot(self._of_sizes).tolist()
            survival = after[3] + _TINY
            mean = after[4] / survival
            variance = after[5] / survival - mean * mean + _TINY
            if not variance < _CANCELLING * mean * mean or self._origin + mean == self._origin:
                break
            self._centre_on(self._origin + mean)
        # Each element counts for as much as it moves the mass and the variance.
        earlier, last = (
            total + abs(second - mean * (2 * first - mean * total)) / variance
            for total, first, second, *_ in terms
        )
        if not (last < math.inf and variance > 0):
            return math.inf, math.inf, survival

        allowed = self._step * survival
        slack = 1 / max(progress**_SLACK_POWER, 1 / _MOST_SLACK)
        inside = last / (self._between_steps * survival)
        at_end = last * min(self._end_share(last, earlier), 1)
        at_end /= min(allowed * slack, _LARGEST_ERROR * survival)

        # An error in the mass, its centre or its spread is never smoothed away, and gets no slack.
        earlier, last, _ = (
            abs(mass)
            + abs(first - mean * mass) / variance**0.5
            + abs(second - mean * (2 * first - mean * mass)) / (2 * variance)
            for mass, first, second in signed.dot(self._of_signed).tolist()
        )
        last = max(last - self._noise * survival, 0)
        share = min(self._end_share(last, earlier), 1)
        if is_fresh:
            likeness = min(last / (_SINGULAR_RATIO * earlier + _TINY), 1) ** self._stages
            share = max(share, _SINGULAR_FACTOR * likeness)
        at_end = max(at_end, last * share / allowed)

        fading = math.exp(-order.decay_rate * (order.end - order.time))
        negligible = self._aim.negligible(survival * fading, order.end, progress)
        if negligible is not None:
            in_tails = self._in_tails(sizes.reshape(-1, *states.shape[1:]), negligible / fading)
            inside = max(inside, in_tails[0])
            at_end = max(at_end, in_tails[1])
        return inside, at_end, survival * fading

    def _in_tails(self, sizes: Floats, negligible: float) -> tuple[float, float]:
        """The same two errors, if each element above a `negligible` mass must keep its digits."""
        aim = self._aim
        earlier, last, after = sizes @ self._damping
        after += negligible
        # An element that its modes cannot hold gains nothing from short steps.
        unresolved = (sizes[-1, :, -1] / after) ** 2 if self._damping.size > 1 else 0.0
        relative = last / after / (1 + unresolved / aim.tail_step)
        at_end = relative * np.minimum(self._end_share(last, earlier), 1)
        return largest(relative) / aim.tail_between_steps, largest(at_end) / aim.tail_step

    def _centre_on(self, origin: float) -> None:
        """Make the tables that take the modes to moments about `origin`.

        Of their sizes there are three with each mode's lasting effect, and three of the masses
        alone. Of the modes themselves there are the true three.
        """
        self._origin = origin
        widths = self._mesh.widths
        size = self._damping.size
        powers = (self._mesh.centres - origin)[:, None] ** np.arange(3.0)
        true = np.zeros((widths.size, size, 3))
        true[:, 0] = powers
        true[:, 0, 2] += widths * widths / 12
        if size > 1:  # Legendre's first and second polynomial
            true[:, 1, 1:] = powers[:, :2] * widths[:, None] * _OF_A_SLOPE
            true[:, 2, 2] = widths * widths / math.sqrt(180)
        of_sizes = np.zeros((widths.size, size, 6))
        of_sizes[..., :3] = powers[:, None] * self._damping[:, None]
        of_sizes[:, 0, 3:] = true[:, 0]
        self._of_sizes = of_sizes.reshape(-1, 6)
        self._of_signed = true.reshape(-1, 3)

    def _end_share(self, last: Number, earlier: Number) -> Number:
        """Of the `last` term in time, what is left at the end of the step."""
        ratio = last / (earlier + last * _LEAST_END_SHARE + _TINY)
        return _END_FACTOR * ratio ** (self._stages - 2) + _LEAST_END_SHARE
