"""The density inside each element, from its masses and heights at the edges of its parts."""

from math import comb
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Floats
from fpsolver._methods.diffusion.space.grid import PARTS, part_edges

_DEGREE = 2 * PARTS + 1
_STEEP = 1.6  # e-folds over an element, beyond which the logarithm of a tail is interpolated


class Pieces(NamedTuple):
    """The fields of a `Profile`, with a row for each time, and the error of each piece."""

    masses: Floats
    rises: Floats
    steepness: Floats
    errors: Floats


def interpolate(parts: Floats, heights: Floats, widths: Floats) -> Pieces:
    """Hermite interpolation of the cumulative mass, made monotone.

    `parts` holds the positive mass of each part, and `heights` the density where each begins. The
    density at the two ends is not used, as it need not exist.
    """
    rows, size = parts.shape[0], parts.shape[1] // PARTS
    corners = PARTS * np.arange(size)[:, None] + np.arange(PARTS + 1)
    below, above = np.zeros((2, rows, size * PARTS + 1))
    np.cumsum(parts, axis=1, out=below[:, 1:])
    np.cumsum(parts[:, ::-1], axis=1, out=above[:, -2::-1])
    parts = parts.reshape(rows, size, PARTS)
    masses = parts.sum(axis=-1)
    slopes = heights.take(corners, axis=1, mode="clip") * widths[..., None]

    in_upper_tail = (above < below)[:, PARTS // 2 :: PARTS, None]
    tails = np.where(in_upper_tail, above[:, corners], below[:, corners])
    growth = np.log(tails[..., 1:] / tails[..., :-1])
    steepness = growth.sum(axis=-1)
    # Beside an end, a tail that falls as a power is better left a polynomial.
    least = np.full(size, _STEEP)
    least[[1, -2]], least[[0, -1]] = 2 * _STEEP, np.inf
    steep = np.minimum(abs(steepness), abs(np.log(slopes[..., -1] / slopes[..., 0]))) > least
    steepness[~steep] = 0
    data = np.where(
        steep[..., None],
        np.abs(np.concatenate([growth, slopes / tails], axis=-1) / steepness[..., None]),
        np.concatenate([parts, slopes], axis=-1) / masses[..., None],
    )

    fitted = data @ _INNER
    fitted[:, 0], fitted[:, -1] = data[:, 0] @ _FIRST, data[:, -1] @ _LAST
    rises = np.maximum(fitted[..., :_DEGREE], 0)
    total = rises.sum(axis=-1)
    defects = np.abs(fitted[..., _DEGREE:]).sum(axis=-1) + np.abs(total - 1)
    errors = masses * np.minimum(1, defects * np.maximum(1, np.abs(steepness)))
    return Pieces(masses, rises / total[..., None], steepness, errors)


def _fitting_matrix(nodes: Floats, unknown_slope: int | None) -> Floats:
    """From the parts' shares and the slopes at `nodes` to the rises and two measures of error.

    The measures are what the top two terms of the interpolant add to one of lower degree.
    """
    powers = np.arange(_DEGREE + 1)
    centred = nodes[:, None] - 0.5
    conditions = np.vstack([centred**powers, powers * centred ** np.maximum(powers - 1, 0)])
    data = np.zeros((_DEGREE + 1, _DEGREE))
    data[1 : PARTS + 1, :PARTS] = np.tri(PARTS)
    data[PARTS + 1 :, PARTS:] = np.eye(PARTS + 1)
    top, reach = _DEGREE, 5e-5
    if unknown_slope is not None:
        conditions[PARTS + 1 + unknown_slope], data[PARTS + 1 + unknown_slope] = powers == top, 0
        top, reach = _DEGREE - 1, 1.5e-3
    taylor = np.linalg.solve(conditions, data)

    u = np.linspace(0, 1, _DEGREE + 1)[:, None]
    basis = [comb(_DEGREE, j) for j in powers] * u**powers * (1 - u) ** (_DEGREE - powers)
    bernstein = np.linalg.solve(basis, (u - 0.5) ** powers @ taylor)
    return np.vstack(
        [np.diff(bernstein, axis=0), reach * taylor[top], reach / 30 * taylor[top - 1]]
    ).T


_FIRST, _INNER, _LAST = map(_fitting_matrix, part_edges(PARTS), (0, None, PARTS))
