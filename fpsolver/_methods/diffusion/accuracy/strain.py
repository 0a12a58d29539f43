"""Which elements are at fault when the answer and its witness have drifted apart.

The error then arose on the way, where the mesh was too coarse for what passed through it.
"""

import math

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.aim import Aim
from fpsolver._methods.diffusion.leg import ANSWER, WITNESS, Leg, Track

_BULK = 0.05  # of the survivors: an element with less is judged against this, not its own mass


def strain(leg: Leg, track: Track, start: Floats, aim: Aim) -> Floats:
    """For each element, the share of what matters in it that the witness's modes cannot hold."""
    basis = leg.basis

    def beyond_witness(modes: Floats) -> Floats:
        size: Floats = np.abs(modes[..., leg.sizes[WITNESS] :]).sum(axis=-1) / basis.size
        return size

    outputs = track.modes[ANSWER, : leg.times.size]
    modes = np.array([*outputs, *(row for _, row in track.history)]).reshape(-1, *start.shape)
    masses = np.abs(modes[..., 0])
    weights = leg.mesh.leverage(masses)
    survival = masses.sum(axis=1) + 1e-300
    at_outputs = zip(survival.tolist(), leg.times.tolist(), strict=False)
    deepest = [aim.negligible(total, time, 1.0) for total, time in at_outputs]
    deepest += [mass for mass, _ in track.history]
    negligible = np.minimum(_BULK * survival, [mass or math.inf for mass in deepest])
    sizes = np.abs(modes).max(axis=-1) + negligible[:, None] / weights + 1e-300
    passing = (beyond_witness(modes) / sizes).max(axis=0, initial=0)

    # Mass that only passes through an element, however quickly, shows in the sum over time.
    held = np.maximum((masses / sizes).max(axis=0, initial=0), np.abs(start[:, 0]))
    held[[0, -1]] += np.abs(track.lost[ANSWER, -1, :2]) / _BULK
    crossing = np.minimum(held.cumsum(), held[::-1].cumsum()[::-1])
    lingering = beyond_witness(track.occupation) / (np.abs(track.occupation).max(axis=-1) + 1e-300)
    strains: Floats = np.fmax(passing, lingering * np.minimum(crossing, 1))
    return strains
