"""The limits at an infinite age."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from analytics._networks.mean.resolvent import total_of_generations
from analytics._tweets.ages.march import March, Points
from analytics._tweets.equation.panel import Values
from analytics._tweets.equation.step import Rates
from analytics._tweets.wiring.base import Known
from fpsolver._core.errors import ConvergenceError
from fpsolver._core.types import Floats

_ALMOST = 1e-14  # 1 − x: at x = 1, an account that never loses the meme has no equation
_SURVIVES = 1e-6  # √_ALMOST is what a critical meme gives, so a survival must be well above it
_FIRST_OLD_AGE = 32.0
_OLDEST = 1e7
_SETTLED = 10  # times the level's accuracy: a smaller change as the age doubles is none


class Limits(NamedTuple):
    """P(n > 0), ⟨n⟩, ⟨n²⟩/2 and ⟨y⟩ at an infinite age."""

    survival: float
    mean: float
    half_square: float
    retweets: float
    # Where a meme neither dies nor grows, an age from which the law of its screens stays the same.
    settled_at: float | None = None
    error: float = 0.0  # of `retweets`, which no level changes


def limits(march: March) -> Limits:
    """A meme dies out, or grows without bound, or at μ = 0 may stay as large as it is."""
    wiring, rates = march.wiring, march.rates
    links, following, authors = wiring.expected_followers()
    keeps = (following == 0) & (rates.innovation == 0)  # nothing ever replaces its screen
    is_critical = rates.innovation == 0 and rates.is_neutral and wiring.has_closed_group()
    if not is_critical:
        found = expected_retweets(rates, links, following, ~keeps)
        if found is None:
            return Limits(_supercritical_survival(march), math.inf, math.inf, math.inf)
        if not authors @ keeps:
            return Limits(0.0, 0.0, 0.0, float(authors @ found[0]), error=found[1])
    age, mean, half_square = _settled(march, is_critical)
    retweets = math.inf if rates.retweet else 0.0
    return Limits(float(authors @ keeps), mean, half_square, retweets, age)


def expected_retweets(
    rates: Rates, links: "sparse.csr_array[np.float64]", following: Floats, among: Values
) -> tuple[Floats, float] | None:
    """The final ⟨y⟩ of a tweet by each account `among` the chosen, and its relative error.

    The others get 0, and must be no followers of these. None means that it may be infinite.
    One tweet by i leads to rφ/(δ_i + 1) more by i, and to rφ ∫ (P_on + P_off) e^(−δ_j s) ds by j.
    """
    retweets = np.zeros(following.size)
    if not among.any() or rates.retweet == 0:
        return retweets, 0.0
    if not among.all():
        links = links[among][:, among]
    following = following[among]
    exits = rates.exit(following)
    counts = np.diff(links.indptr)
    stays = 1 + exits[links.indices]
    weights = (1 + np.repeat(following, counts) / stays) / (np.repeat(exits, counts) + stays)
    parts = rates.retweet * links.data * weights, links.indices, links.indptr
    offspring = sparse.csr_array(parts, shape=links.shape)
    diagonal = (following + rates.innovation) / (exits + 1)
    found = total_of_generations(diagonal, offspring)
    if found is None:
        if total_of_generations(diagonal, _within_cycles(offspring)) is None:
            return None
        raise ConvergenceError(
            "every meme stops spreading on this network, but only after too many retweets to "
            "count: give finite ages, or a lower fitness"
        )
    tweets, error = found
    retweets[among] = offspring @ tweets + rates.retweet / (exits + 1) * tweets
    return retweets, error


def _within_cycles(offspring: "sparse.csr_array[np.float64]") -> "sparse.csr_array[np.float64]":
    """Without the links that lie on no cycle. They multiply a total, but never make it infinite."""
    _, groups = csgraph.connected_components(offspring, connection="strong")
    is_inside = np.repeat(groups, np.diff(offspring.indptr)) == groups[offspring.indices]
    parts = offspring.data * is_inside, offspring.indices, offspring.indptr
    return sparse.csr_array(parts, shape=offspring.shape)


def final_values(march: March, points: Points, tolerance: float) -> Values:
    """w [point, account], where z no longer matters."""
    shape = len(points.x), march.wiring.kinds.size
    known = Known(
        np.zeros((*shape, 0), points.x.dtype), np.ones((*shape, 1), points.x.dtype), *points
    )
    with np.errstate(all="ignore"):
        w = march.wiring.solve(march.step(), known, tolerance)
    # The equation has other roots, but only the true one can be a mean of xʸ.
    if w is None or not np.all(np.abs(1 - w) <= 1 + math.sqrt(tolerance)):
        raise ConvergenceError(
            "the equation for an infinite age cannot be solved on this network: ask for fewer "
            "retweets or for a finite age, or use validation.simulate"
        )
    return w[..., 0]


def _supercritical_survival(march: March) -> float:
    wiring = march.wiring
    points = Points(np.zeros(1), np.array([1 - _ALMOST]), np.array([_ALMOST]))
    chances = final_values(march, points, march.level.accuracy**2)[0]
    keeps = (wiring.following[wiring.kinds] == 0) & (march.rates.innovation == 0)
    if chances[~keeps].max() < _SURVIVES:
        raise ConvergenceError(
            "this meme is too near the edge between dying out and growing for its fate at an "
            "infinite age to be found: give finite ages"
        )
    return float(wiring.authors @ np.where(keeps, 1, chances))


def _settled(march: March, is_critical: bool) -> tuple[float, float, float]:
    """An age at which the moments have stopped changing, and the two of them."""
    age = _FIRST_OLD_AGE
    while age < _OLDEST:
        moments = march.moments(np.array([age / 2, age]))[: 1 if is_critical else 2]
        change = np.abs(moments[:, 1] - moments[:, 0])
        if np.all(change <= _SETTLED * march.level.accuracy * moments[:, 1].max()):
            return age, moments[0, 1], math.inf if is_critical else moments[1, 1]
        age *= 8
    raise ConvergenceError(
        f"without innovation, the mean on this network still changes at age {_OLDEST:g}: give "
        "finite ages"
    )
