"""The error of an answer, from its distance to a coarser one."""

from dataclasses import replace

import numpy as np

from fpsolver._core.results.distribution import distance
from fpsolver._methods.answer import Answer
from fpsolver._methods.jumps.profiles import Profiles
from fpsolver._methods.profile import Profile

_SMALLEST_PROMISED = 1e-250


def with_error(fine: Answer, coarse: Answer) -> Answer:
    """`fine`, with its whole distance from `coarse` added to its error."""
    doubts = np.abs(fine.absorbed - coarse.absorbed)
    gaps = doubts.max(axis=1)
    survival = np.maximum(np.abs(fine.survival), np.abs(coarse.survival))
    alive = survival >= _SMALLEST_PROMISED
    for row in np.flatnonzero(alive).tolist():
        gaps[row] = np.maximum(gaps[row], _tail_gap(fine, coarse, row) / survival[row])
    counted = alive | (fine.absorbed[:, 1] > 0)
    for ours, theirs in (fine.mean, coarse.mean), (fine.std, coarse.std):
        size = np.maximum(np.abs(ours), _SMALLEST_PROMISED)
        gaps = np.maximum(gaps, counted * np.abs(ours - theirs) / size)
    assert isinstance(fine.profiles, Profiles)
    assert isinstance(coarse.profiles, Profiles)
    return replace(
        fine,
        error=np.nan_to_num(fine.error + gaps, nan=1, posinf=1),
        profiles=replace(fine.profiles, coarser=coarse.profiles),
        absorbed_doubts=doubts,
    )


def _tail_gap(fine: Answer, coarse: Answer, row: int) -> float:
    ours = fine.profiles[row]
    theirs = coarse.profiles[row]
    assert isinstance(ours, Profile)
    assert isinstance(theirs, Profile)
    return distance(
        lambda s: fine.survival[row] * ours.above(s),
        lambda s: coarse.survival[row] * theirs.above(s),
        ours.mesh.edges,
    )
