"""Anderson's acceleration of a fixed-point iteration, with a relative test on every entry.

SciPy's `anderson` solves the normal equations, which square a condition that is large here.
"""

from collections.abc import Callable

import numpy as np

from analytics._tweets.equation.panel import Values

_DEPTH = 30  # directions that are kept before a restart
_FULL_DEPTH = 100  # for a small system, where they cost little; it helps on a slow ring
_SMALL = 2000  # entries
_PASSES = 2  # of Gram–Schmidt: after one, nearly dependent directions are not yet orthogonal
_FLOOR = 0.01  # an entry far below the mean of its column is judged against this share of that
_CANCELLED = 0.1  # a direction that keeps more of its length needs no second pass
_DEPENDENT = 1e-10  # a direction that is left this short by the others is rounding


def fixed_point(
    update: Callable[[Values], Values], start: Values, tolerance: float, most: int
) -> Values | None:
    """The image under `update` of a point that it moves by at most `tolerance`, or None."""
    depth = _FULL_DEPTH if start.size <= _SMALL else _DEPTH
    changes = np.empty((depth, start.size), start.dtype)  # of the residual, made orthonormal
    moves = np.empty_like(changes)  # of the image, in the same combinations
    kept = 0
    point = start
    before = None
    for _ in range(most):
        image = update(point)
        sizes = np.abs(image)
        sizes += _FLOOR * sizes.mean(axis=0) + np.finfo(float).tiny
        error = np.max(np.abs(image - point) / sizes)
        if error <= tolerance:
            return image
        if not np.isfinite(error):
            break
        if before is None:
            scale = sizes
        residual = ((image - point) / scale).ravel()
        if before is not None:
            change = residual - before[0]
            length = np.linalg.norm(change)
            overlaps = np.zeros(kept, start.dtype)
            for _ in range(_PASSES):
                removed = (changes[:kept] @ change.conj()).conj()
                change -= removed @ changes[:kept]
                overlaps += removed
                left = np.linalg.norm(change)
                if left > _CANCELLED * length:
                    break
            if kept == depth or left <= _DEPENDENT * length:
                kept = 0
                before = None
                point = image
                continue
            changes[kept] = change / left
            moves[kept] = ((image - before[1]).ravel() - overlaps @ moves[:kept]) / left
            kept += 1
        before = residual, image
        mixture = (changes[:kept] @ residual.conj()).conj() @ moves[:kept]
        point = image - mixture.reshape(image.shape)
    return None
