"""How far a step of the witness is likely to err, as the answer's polynomial in time shows."""

import math
from typing import TypeVar

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.time.radau import Radau, Step
from fpsolver._methods.mesh import Mesh

Number = TypeVar("Number", float, Floats)

# For e^(λt), the witness's error at the end of a step is this × ratio^(s−2) × the last term in
# time, where the ratio is that of the last two terms. Stiff modes that are driven gain less.
_END_FACTOR = 340.0
_LEAST_END_SHARE = 0.003
_SINGULAR_FACTOR = 100.0  # for √t, the error of a step is this many times its last term
# Diffusion smooths away most of what goes wrong long before the next output. The slack grows as
# this power of the time that is left, but never so far that a whole oscillation could be lost.
_SLACK_POWER = 5
_MOST_SLACK = 1e6
_LARGEST_ERROR = 0.03
_TINY = 1e-300


class StepError:
    """For the steps by `rule` of so many modes in each element of `mesh`."""

    def __init__(self, mesh: Mesh, size: int, rule: Radau, aim: Aim) -> None:
        self._aim = aim
        self._rule = rule
        self._shape = mesh.size, size
        self._damping = 1 / (1.0 + np.arange(size)) ** 2  # a mode's lasting effect
        self._centres = mesh.edges[:-1] + mesh.widths / 2
        self._variances = mesh.widths**2 / 12
        # What each mode adds to the first moment about the centre of its element.
        self._levers = np.outer(mesh.widths / math.sqrt(12), np.arange(size) == 1).ravel()

    def __call__(
        self, step: Step, end: float, progress: float, *, is_fresh: bool
    ) -> tuple[float, float]:
        """The errors inside the step and at its `end`, against what is allowed.

        `progress` is the share of the time to the next output that has then passed. A step
        `is_fresh` at the beginning or on a stop, where a coefficient may be singular.
        """
        aim = self._aim
        signed = self._rule.last_terms @ step.rises
        terms = np.abs(signed).reshape(2, *self._shape) @ self._damping
        after = np.abs(step.start + step.rises[-1]).reshape(self._shape)
        masses = after[:, 0]
        survival = float(masses.sum()) + _TINY
        offsets = self._centres - masses @ self._centres / survival
        squares = offsets * offsets
        variance = float(masses @ (squares + self._variances)) / survival + _TINY
        earlier, last = (terms @ (1 + squares / variance)).tolist()
        if not last < math.inf:
            return math.inf, math.inf

        allowed = aim.caution * aim.budget.step * survival
        slack = 1 / max(progress**_SLACK_POWER, 1 / _MOST_SLACK)
        inside = last / (aim.caution * aim.budget.between_steps * survival)
        at_end = last * min(self._end_share(last, earlier), 1)
        at_end /= min(allowed * slack, _LARGEST_ERROR * survival)

        # An error in the mass or its centre is never smoothed away, so it gets no slack.
        in_masses = signed[:, :: self._shape[1]]
        in_centre = in_masses @ offsets + signed @ self._levers
        earlier, last = (np.abs(in_masses.sum(axis=1)) + np.abs(in_centre) / variance**0.5).tolist()
        lasting = last * min(self._end_share(last, earlier), 1) / allowed
        at_end = max(at_end, lasting * _SINGULAR_FACTOR if is_fresh else lasting)

        fading = math.exp(-step.decay)
        negligible = aim.negligible(survival * fading, end, progress)
        if negligible is not None:
            sizes = after @ self._damping + negligible / fading
            # An element that its modes cannot hold gains nothing from short steps.
            unresolved = (after[:, -1] / sizes) ** 2 if self._shape[1] > 1 else 0.0
            relative = terms[1] / sizes / (1 + unresolved / aim.tail_step)
            inside = max(inside, float(relative.max()) / aim.tail_between_steps)
            relative *= np.minimum(self._end_share(terms[1], terms[0]), 1)
            at_end = max(at_end, float(relative.max()) / aim.tail_step)
        return inside, at_end

    def _end_share(self, last: Number, earlier: Number) -> Number:
        """Of the `last` term in time, what is left at the end of the step."""
        ratio = last / (earlier + last * _LEAST_END_SHARE + _TINY)
        return _END_FACTOR * ratio ** (self._rule.nodes.size - 2) + _LEAST_END_SHARE
