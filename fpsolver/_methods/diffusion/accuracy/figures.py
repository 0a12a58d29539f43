"""Survival, lost masses and moments, and how far two sets of them are apart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fpsolver._core.extremes import smallest
from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Answer
from fpsolver._methods.mesh import Mesh
from fpsolver._methods.profile import Profile

_SMALLEST_MOMENT = 1e-280
# The rows in which the figures are compared.
_SURVIVAL, _MEAN, _STD, _ABSORBED, _KILLED = 0, 1, 2, slice(3, 5), 5


class Figures(NamedTuple):
    """The first axis holds the answer and the witness, and the second the times."""

    survival: Floats
    lost: Floats
    origin: Floats  # the same for both
    offset: Floats  # of the mean from the origin
    variance: Floats

    @classmethod
    def of(cls, meshes: Mesh, moments: Floats, lost: Floats, ends: Floats) -> "Figures":
        """`moments` are those of each element about its middle, in units of its width."""
        masses = moments[..., 0]
        widths = meshes.widths
        count = widths.shape[1]
        # What an end holds counts as one more element, of no width.
        weights = np.concatenate([masses, lost[..., :2]], axis=-1)
        places = np.concatenate([meshes.centres, ends[: len(widths)]], axis=-1)
        # About the heaviest of them, a tiny spread suffers no cancellation.
        origin = places.take(weights[0].argmax(axis=1) + np.arange(0, places.size, count + 2))
        distances = places - origin[:, None]
        leaning = moments[..., 1] * widths
        firsts = weights * distances
        firsts[..., :count] += leaning
        second = np.vecdot(firsts, distances) + np.vecdot(leaning, distances[:, :count])
        second += np.vecdot(moments[..., 2], widths * widths)
        total = weights.sum(axis=-1)
        offset = firsts.sum(axis=-1) / total
        return cls(
            masses.sum(axis=-1), lost, origin[None], offset, second / total - offset * offset
        )

    def gaps(self, *, signed: bool, moments: int = 2) -> tuple[Floats, Floats, Floats, Floats]:
        """Between the two, in the measure of `tol`: in survival, mean, std and the lost masses.

        A `signed` mean may pass through 0. Only so many `moments` exist.
        """
        both = np.array([self.survival, self.offset, self.variance, *self.lost.transpose(2, 0, 1)])
        gaps = np.abs(both[:, 0] - both[:, 1])
        both[_MEAN, 0] += self.origin[0]
        sizes = np.abs(both[:, 0]) + _SMALLEST_MOMENT
        survival, mean, variance, lower, upper, _ = sizes
        if signed:
            np.maximum(mean, np.sqrt(variance), out=mean)
        variance += variance  # the std moves by half as much
        # The moments rest on the absorbed masses, however little killing has left of them.
        held = survival + lower + upper
        sizes[_ABSORBED] = held
        sizes[_KILLED] = 1
        gaps /= sizes
        if smallest(survival) < SMALLEST_SURVIVAL:
            gaps[_SURVIVAL, np.abs(self.survival).max(axis=0) < SMALLEST_SURVIVAL] = 0
            gaps[_MEAN:_KILLED, held < SMALLEST_SURVIVAL] = 0  # killed mass has no moments
        gaps[_MEAN + moments : _STD + 1] = 0
        return gaps[_SURVIVAL], gaps[_MEAN], gaps[_STD], gaps[_STD + 1 :].max(axis=0)

    def answer(
        self, rates: Floats, error: Floats, profiles: Sequence[Profile], ends: Floats | None = None
    ) -> Answer:
        mean = self.origin[0] + self.offset[0]
        std = np.sqrt(np.maximum(self.variance[0], 0.0))
        doubts = np.abs(self.lost[0] - self.lost[-1])[:, :2]
        return Answer(
            self.survival[0], self.lost[0], rates, mean, std, error, profiles, ends, doubts
        )
