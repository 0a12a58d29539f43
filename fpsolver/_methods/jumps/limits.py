"""The ends of the range of μ, where a part of the density is a point."""

import math
from dataclasses import replace

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.answer import Answer
from fpsolver._methods.jumps.process import JumpProcess
from fpsolver._methods.profile import Profile

_BELOW_ONE = math.nextafter(1, 0)


def drift_alone(process: JumpProcess, start: float, times: Floats) -> Answer:
    """Without jumps, all memes are at s₀e^(−at)."""
    shares = start * np.exp(-process.decay * times)
    none, ends = np.zeros(times.size), np.zeros((times.size, 2))
    return Answer(none + 1, ends, ends, shares, none, none, np.maximum(shares, 1e-300).tolist())


def sticks_at_one(process: JumpProcess, last: float) -> bool:
    """Whether s = 1 reflects, but too weakly to move a meme by one rounding by the `last` time."""
    push = process.decay + process.rate * process.innovation ** (2 - process.alpha)
    return not process.absorbs_at_one and push * last < 1e-9 * (1 - _BELOW_ONE)


def revived(answer: Answer) -> Answer:
    """`answer`, with the memes that s = 1 absorbed counted as survivors that wait there."""
    profiles = []
    for survival, stuck, profile in zip(
        answer.survival, answer.absorbed[:, 1], answer.profiles, strict=True
    ):
        assert isinstance(profile, Profile)
        edges = np.union1d(profile.mesh.edges, [_BELOW_ONE])
        masses = np.zeros(edges.size - 1)
        masses[: profile.masses.size] = survival * profile.masses
        masses[-1] += stuck
        profiles.append(Profile.from_cells(edges, masses))
    return replace(
        answer,
        survival=answer.survival + answer.absorbed[:, 1],
        absorbed=answer.absorbed * [1, 0],
        flux=answer.flux * [1, 0],
        profiles=profiles,
    )
