"""A few follower counts and weights that stand for a whole law, capped at N − 1.

What descends from a tweet is smooth in the count K of its sender. So it is found on a grid, which
holds every small count and some in each octave, and is interpolated in between.
"""

import itertools
import math

import numpy as np

from analytics._tweets.equation.panel import gauss
from fpsolver import Empirical
from fpsolver._core.follower_law import MAX_COUNT, FollowerLaw, pmf, support
from fpsolver._core.types import Floats, Integers

_LISTED = 2**15  # counts; past them a sum differs from an integral by under 1e-9
_BLOCK_RATIO = 2 ** (1 / 16)
_BLOCK_POINTS = 4
_NEGLIGIBLE = 1e-17  # of Σ p_K K²
_STENCIL = 8


def capped_law(law: FollowerLaw, cap: int) -> tuple[Floats, Floats]:
    """Rising counts and their chances, with what lies past `cap` moved there, as in a simulation.

    Far counts come as the nodes of a quadrature, and need not be whole.
    """
    if isinstance(law, Empirical):
        counts = law.counts.astype(float)
        chances = np.ones(counts.size)
    else:
        lowest, highest = support(law)
        last = int(min(highest, MAX_COUNT))
        listed = np.arange(lowest, min(last, lowest + _LISTED) + 1)
        parts = [(listed.astype(float), pmf(law, listed))]
        ends = sorted({int(listed[-1]), min(max(cap, int(listed[-1])), last), last})
        parts += [_far_counts(law, *span) for span in itertools.pairwise(ends)]
        counts, chances = np.hstack(parts)
    counts, places = np.unique(np.minimum(counts, cap), return_inverse=True)
    chances = np.bincount(places, chances) / chances.sum()
    squares = chances * (1 + counts) ** 2
    kept = (squares > _NEGLIGIBLE * squares.sum()) | (chances > _NEGLIGIBLE)
    return counts[kept], chances[kept]


def chance_above(law: FollowerLaw, cap: int, limits: Floats) -> Floats:
    """P(min(K, cap) > limit) for each of the whole `limits`."""
    counts, chances = capped_law(law, cap)
    tails = np.append(np.cumsum(chances[::-1])[::-1], 0)
    found = tails[np.searchsorted(counts, limits, "right")]
    # Among the nodes of a quadrature, a tail is exact only where a cap makes a block end.
    is_far = (limits >= support(law)[0] + _LISTED) & (limits < counts[-1])
    if not isinstance(law, Empirical):
        found[is_far] = [capped_law(law, int(limit) + 1)[1][-1] for limit in limits[is_far]]
    return np.asarray(np.minimum(found, 1))


def count_rule(counts: Floats, chances: Floats, density: int) -> tuple[Integers, Floats]:
    """Whole counts, `density` to an octave, and weights that interpolate for all the `counts`."""
    grid = _grid(math.floor(counts[0]), math.ceil(counts[-1]), density)
    if counts.size <= grid.size and (counts == np.floor(counts)).all():
        return counts.astype(np.int64), chances
    size = min(_STENCIL, grid.size)
    firsts = np.clip(np.searchsorted(grid, counts) - size // 2, 0, grid.size - size)
    stencils = grid[np.arange(grid.size - size + 1)[:, None] + np.arange(size)].astype(float)
    spans = stencils[:, -1:] - stencils[:, :1]
    others = ~np.eye(size, dtype=bool)
    spacings = (stencils[:, :, None] - stencils[:, None, :]) / spans[..., None]
    denominators = spacings.prod(axis=2, where=others)
    gaps = ((counts[:, None] - stencils[firsts]) / spans[firsts]).T
    weights = np.zeros(grid.size)
    for place in range(size):
        lagrange = gaps[others[place]].prod(axis=0) / denominators[firsts, place]
        weights += np.bincount(firsts + place, chances * lagrange, grid.size)
    return grid[weights != 0], weights[weights != 0]


def _grid(lowest: int, highest: int, density: int) -> Integers:
    """Counts whose gaps are powers of two, so that one product leads from each to the next."""
    widest = max(1, (highest - lowest) // (4 * density))
    grid = [lowest]
    while grid[-1] < highest:
        gap = 1 if grid[-1] < 4 * density else min(grid[-1] // density, widest)
        grid.append(grid[-1] + (1 << (gap.bit_length() - 1)))
    # The largest count may carry the whole tail beyond the cap, so it is a node too.
    grid[-1] = highest
    if len(grid) > 2 and 2 * (highest - grid[-2]) < grid[-2] - grid[-3]:
        del grid[-2]
    return np.array(grid)


def _far_counts(law: FollowerLaw, after: int, last: int) -> tuple[Floats, Floats]:
    """Gauss's rule for the counts above `after`, up to `last`."""
    blocks = max(_LISTED // 2**9, math.ceil(math.log(last / after, _BLOCK_RATIO)))
    edges = np.geomspace(after + 0.5, last + 0.5, blocks + 1)
    places, shares, _ = gauss(_BLOCK_POINTS)
    counts = (edges[:-1, None] + np.diff(edges)[:, None] * places).ravel()
    below = np.minimum(counts.astype(np.int64), last - 1)
    lower = pmf(law, below)
    densities = lower + (counts - below) * (pmf(law, below + 1) - lower)
    return counts, densities * np.outer(np.diff(edges), shares).ravel()
