"""Where functions of one variable are not smooth: their jumps, kinks and narrow bumps."""

import math
from collections.abc import Callable

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.space.element import times_table

# Rows of points → each function's values there, with a first axis for the function.
Sampled = Callable[[Floats], Floats]
# The values on some pieces, and their widths → the size against which each function is judged.
Scale = Callable[[Floats, Floats], Floats]

_DEGREE = 24
_ANGLES = np.pi * np.arange(_DEGREE + 1) / _DEGREE
_SAMPLES = (1 - np.cos(_ANGLES)) / 2
_LAST_TERMS = np.linalg.inv(np.cos(np.outer(_ANGLES, np.arange(_DEGREE + 1))))[-2:].T.copy()
_MIDDLE = slice(_DEGREE // 2, _DEGREE // 2 + 1)

_PARTS = 4  # of a rough piece; more would waste samples, and fewer would waste calls
_DEEPEST = 50  # cuts, which take a piece to 1e-30 of its width
_NARROWEST = 4e-15  # of its position, which is some tens of floats
_MOST_PIECES = 50_000  # at once; a function that is rough in more places is noise
# A search samples this far beyond each piece, or a kink on an edge would go unseen by both sides.
_OVERLAP = 0.01
# A check stays this far inside, which passes over the corners that are edges already.
_INSET = 1e-7
# Once a corner is found it is followed until it is this much fainter, which pins a kink down.
_PURSUIT = 1e-4
_ROUNDING = 1e-13


def smooth_pieces(
    sampled: Sampled, edges: Floats, scale: Scale, limit: float, *, searching: bool = False
) -> Floats:
    """`edges`, with more of them until a polynomial follows every function to `limit` × `scale`."""
    begins = edges[:-1]
    widths = edges[1:] - begins
    margin = -_OVERLAP if searching else _INSET
    first = math.nextafter(edges[0], math.inf) if edges[0] else _PARTS**-_DEEPEST * widths[0]
    last = math.nextafter(edges[-1], -math.inf) if edges[-1] else -(_PARTS**-_DEEPEST) * widths[-1]
    found = [edges]
    for _ in range(_DEEPEST):
        # At the outer edges a piece is squeezed, as clipping its samples would make a kink.
        lows = np.maximum(begins + margin * widths, first)
        highs = np.minimum(begins + (1 - margin) * widths, last)
        values = sampled(np.minimum(lows[:, None] + (highs - lows)[:, None] * _SAMPLES, last))
        terms = np.abs(times_table(values, _LAST_TERMS))
        unresolved = terms[..., 0] + terms[..., 1]
        # One sample of each piece gives a scale that is no larger, for much less work.
        if not np.count_nonzero(unresolved > limit * scale(values[..., _MIDDLE], widths)):
            break
        # Rounding the points moves the values by this much, which no cut would cure.
        noise = np.ptp(values, axis=-1) * (_NARROWEST / _PARTS**2 * np.abs(begins) / widths)
        rough = (unresolved > limit * scale(values, widths) + noise).any(axis=0)
        rough &= widths > _PARTS * _NARROWEST * np.abs(begins)
        if not 0 < np.count_nonzero(rough) < _MOST_PIECES / _PARTS:
            break
        steps = widths[rough, None] / _PARTS
        begins = (begins[rough, None] + steps * np.arange(_PARTS)).ravel()
        widths = steps.repeat(_PARTS)
        if searching and len(found) == 1:
            limit = max(limit * _PURSUIT, _ROUNDING)
        found.append(begins)
    return np.unique(np.concatenate(found)) if len(found) > 1 else edges


def corners(sampled: Sampled, edges: Floats, scale: Scale, limit: float) -> Floats:
    """A point in each place where a function is rough, and several along a rough stretch."""
    pieces = smooth_pieces(sampled, edges, scale, limit, searching=True)
    if pieces is edges:
        return np.empty(0)
    # Widths differ by factors of 4, but for rounding.
    original = np.diff(edges)[np.searchsorted(edges, pieces[:-1], side="right") - 1]
    depths = np.round(np.log(original / np.diff(pieces)) / np.log(_PARTS))
    changes = np.flatnonzero(np.diff(depths, prepend=-1, append=-1))
    runs = np.pad(depths[changes[:-1]], 1)
    is_peak = (runs[1:-1] > runs[:-2]) & (runs[1:-1] > runs[2:])
    points = []
    for begin, end in zip(changes[:-1][is_peak], changes[1:][is_peak], strict=True):
        is_stretch = end - begin > 2 * _PARTS
        points.append(pieces[begin : end + 1] if is_stretch else pieces[[(begin + end) // 2]])
    return np.concatenate(points)
