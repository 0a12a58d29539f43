"""Survival, lost masses and moments, and how far two sets of them are apart."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import SMALLEST_SURVIVAL, Answer
from fpsolver._methods.mesh import Mesh
from fpsolver._methods.profile import Profile

_SMALLEST_MOMENT = 1e-280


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
        survival = masses.sum(axis=-1)
        held = lost[..., :2]
        total = survival + held.sum(axis=-1)
        widths = meshes.widths
        centres = meshes.edges[:, :-1] + widths / 2
        origin = (np.vecdot(masses[0], centres) + np.vecdot(held[0], ends)) / total[0]
        # About an end that holds most of the mass, a tiny spread suffers no cancellation.
        is_main = held[0] > total[0, :, None] / 2
        origin = np.where(is_main.any(axis=1), np.vecdot(is_main, ends), origin)
        distances = centres - origin[:, None]
        to_ends = ends - origin[:, None]
        leaning = moments[..., 1] * widths
        firsts = masses * distances + leaning
        seconds = (firsts + leaning) * distances + moments[..., 2] * (widths * widths)
        weighted = held * to_ends
        offset = (firsts.sum(axis=-1) + weighted.sum(axis=-1)) / total
        variance = (seconds.sum(axis=-1) + np.vecdot(weighted, to_ends)) / total - offset * offset
        return cls(survival, lost, origin[None], offset, variance)

    def gaps(self, *, signed: bool, moments: int = 2) -> tuple[Floats, Floats, Floats, Floats]:
        """Between the two, in the measure of `tol`: in survival, mean, std and the lost masses.

        A `signed` mean may pass through 0. Only so many `moments` exist.
        """
        survival = np.abs(self.survival)
        in_survival = np.abs(self.survival[0] - self.survival[1]) / survival[0]
        in_survival[survival.max(axis=0) < SMALLEST_SURVIVAL] = 0
        variance = np.abs(self.variance[0]) + _SMALLEST_MOMENT
        size = np.abs(self.origin[0] + self.offset[0]) + _SMALLEST_MOMENT
        if signed:
            size = np.maximum(size, np.sqrt(variance))
        # Where all the mass is killed there are no moments.
        held = survival[0] + np.abs(self.lost[0, :, :2]).sum(axis=-1)
        is_held = held >= SMALLEST_SURVIVAL
        # The moments rest on the absorbed masses, however little killing has left of them.
        in_lost = np.abs(self.lost[0] - self.lost[1])
        in_lost[:, :2] /= np.where(is_held, held, 1)[:, None]
        in_mean = np.abs(self.offset[0] - self.offset[1]) / size
        in_std = np.abs(self.variance[0] - self.variance[1]) / (2 * variance)
        return (
            in_survival,
            np.where(is_held & (moments > 0), in_mean, 0),
            np.where(is_held & (moments > 1), in_std, 0),
            in_lost.max(axis=-1),
        )

    def answer(
        self, rates: Floats, error: Floats, profiles: Sequence[Profile], ends: Floats | None = None
    ) -> Answer:
        mean = self.origin[0] + self.offset[0]
        std = np.sqrt(np.maximum(self.variance[0], 0))
        doubts = np.abs(self.lost[0] - self.lost[-1])[:, :2]
        return Answer(
            self.survival[0], self.lost[0], rates, mean, std, error, profiles, ends, doubts
        )
