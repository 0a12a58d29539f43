"""Uniformisation: e^(tA) = Σ_n Poisson(n; Λt) Pⁿ, where P = I + A/Λ has no negative entry.

Nothing cancels, so the smallest mean keeps its digits. The cost is about Λt products, and Λ is the
largest number of nodes that anyone follows.
"""

import math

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
    sums, waited = _chain(system, rate, _terms(rate * times[-1]))
    counts = np.arange(sums.size)
    log_factorials = special.gammaln(counts + 1)
    results = np.empty((3, times.size))
    for index, mean in enumerate(rate * times):
        used = _terms(mean)
        weights = np.exp(special.xlogy(counts[:used], mean) - mean - log_factorials[:used])
        # A weight is the exponential of a sum as large as n ln n, and a product adds up to Λ terms.
        rounding = EPSILON * (used * math.log(used) + math.sqrt(rate) * used)
        results[:, index] = weights @ sums[:used], weights @ waited[:used], rounding
    return Totals(*results)


def in_whole_updates(system: MeanSystem, times: Floats) -> Totals | None:
    """The totals after exactly round(tN) updates, or None if that is many.

    One update multiplies x by I + A/N. This differs from e^(tA) by terms in 1/N.
    """
    nodes = system.start.size
    updates = np.floor(times * nodes + 0.5)
    if updates.max() > _affordable_terms(system):
        return None
    rows = updates.astype(np.int64)
    sums, waited = _chain(system, nodes, int(rows.max()) + 1)
    return Totals(sums[rows], waited[rows], EPSILON * updates)


def _chain(system: MeanSystem, rate: float, terms: int) -> tuple[Floats, Floats]:
    """Σ Pⁿx(0) for each n, and its integral over the terms before, each of which lasts 1/Λ."""
    step = ((system.inflow + sparse.diags_array(rate - system.loss)) / rate).tocsr()
    sums = np.empty(terms)
    state = system.start
    for index in range(terms):
        sums[index] = state.sum()
        state = np.asarray(step @ state)
    return sums, np.concatenate([[0], np.cumsum(sums[:-1])]) / rate


def _affordable_terms(system: MeanSystem) -> float:
    product = system.inflow.nnz + system.start.size + _OPERATIONS_IN_A_CALL
    return max(_ALWAYS_CHEAP, _CHEAP_OPERATIONS / product)


def _rate(system: MeanSystem) -> float:
    return max(float(system.loss.max()), 1.0)


def _terms(mean: float) -> int:
    """The Poisson tail beyond this many terms is under 1e-20."""
    return math.ceil(mean + _TAIL_DEVIATIONS * math.sqrt(mean) + _TAIL_MARGIN)
