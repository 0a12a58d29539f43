"""Uniformisation: e^(tA) = Σ_n Poisson(n; Λt) Pⁿ, where P = I + A/Λ has no negative entry.

Nothing cancels, so the smallest mean keeps its digits. The cost is about Λt products, and Λ is the
largest number of nodes that anyone follows.
"""

import math
from collections.abc import Iterable, Iterator

import numpy as np
from scipy import sparse, special

from analytics._networks.mean.system import EPSILON, MeanSystem, Totals
from fpsolver._core.types import Floats

# The long steps of `krylov` take about this many products on any network.
_ALWAYS_CHEAP = 2_000
_CHEAP_OPERATIONS = 2e8  # a few tenths of a second
_OPERATIONS_IN_A_CALL = 10_000  # what Python spends on starting one product
# A Poisson count passes its mean by this many deviations, plus this margin, once in 1e20.
_TAIL_DEVIATIONS = 10
_TAIL_MARGIN = 25


def is_cheap(system: MeanSystem, oldest: float) -> bool:
    """Whether the series is the faster way to reach the time `oldest`."""
    return oldest <= _affordable_terms(system) / _rate(system)


def totals(system: MeanSystem, times: Floats) -> Totals:
    """The totals at increasing `times`."""
    rate = _rate(system)
    counts = np.arange(_terms(rate * times[-1]))
    readings: Iterable[Floats] = _chain(system, rate, counts.size)
    if times.size > 1:
        readings = np.array(list(readings))
    log_factorials = special.gammaln(counts + 1)
    results = []
    for mean in rate * times:
        used = _terms(mean)
        chances = np.exp(special.xlogy(counts[:used], mean) - mean - log_factorials[:used])
        # Term n lasts 1/Λ, if the chain gets past it.
        weights = np.array([chances, np.append(np.cumsum(chances[:0:-1])[::-1], 0) / rate])
        if isinstance(readings, np.ndarray):
            sums = weights @ readings[:used]
        else:  # a reading may be a whole state, and so is not kept
            sums = sum(map(np.multiply.outer, weights.T, readings))
        # A weight is the exponential of a sum as large as n ln n, and a product adds up to Λ terms.
        results.append((*sums, EPSILON * (used * math.log(used) + math.sqrt(rate) * used)))
    return Totals(*map(np.array, zip(*results, strict=True)))


def in_whole_updates(system: MeanSystem, times: Floats) -> Totals | None:
    """The totals after exactly round(tN) updates, or None if that is many.

    One update multiplies x by I + A/N. This differs from e^(tA) by terms in 1/N.
    """
    nodes = system.start.size
    updates = np.floor(times * nodes + 0.5)
    if updates.max() > _affordable_terms(system):
        return None
    rows = updates.astype(np.int64)
    sums = np.fromiter(_chain(system, nodes, int(rows.max()) + 1), float)
    waited = np.append(0, np.cumsum(sums)) / nodes
    return Totals(sums[rows], waited[rows], EPSILON * updates)


def _chain(system: MeanSystem, rate: float, terms: int) -> Iterator[Floats]:
    """What the system reads of Pⁿx(0), for each n."""
    step = ((system.inflow + sparse.diags_array(rate - system.loss)) / rate).tocsr()
    state = system.start
    for _ in range(terms):
        yield system.read(state)
        state = np.asarray(step @ state)


def _affordable_terms(system: MeanSystem) -> float:
    product = system.inflow.nnz + system.start.size + _OPERATIONS_IN_A_CALL
    return max(_ALWAYS_CHEAP, _CHEAP_OPERATIONS / product)


def _rate(system: MeanSystem) -> float:
    return max(float(system.loss.max()), 1.0)


def _terms(mean: float) -> int:
    """The Poisson tail beyond this many terms is under 1e-20."""
    return math.ceil(mean + _TAIL_DEVIATIONS * math.sqrt(mean) + _TAIL_MARGIN)
