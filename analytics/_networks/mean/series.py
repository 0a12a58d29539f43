"""Uniformisation: e^(tA) = Σ_n Poisson(n; Λt) Pⁿ, where P = I + A/Λ has no negative entry.

Nothing cancels, so the smallest mean keeps its digits. The cost is about Λt products, and Λ is the
largest number of nodes that anyone follows.
"""

import math

import numpy as np
from scipy import sparse, special

from analytics._networks.mean.equation import EPSILON, Equation, Totals
from fpsolver._core.types import Floats

# The long steps of `krylov` take about this many products on any network.
_ALWAYS_CHEAP = 2_000
_CHEAP_OPERATIONS = 2e8
_OPERATIONS_IN_A_CALL = 10_000


def is_cheap(equation: Equation, oldest: float) -> bool:
    """Whether the series is the faster way to reach the time `oldest`."""
    return oldest <= _affordable_terms(equation) / _rate(equation)


def totals(equation: Equation, times: Floats) -> Totals:
    """The totals at increasing `times`."""
    rate = _rate(equation)
    sums, waited = _chain(equation, rate, _terms(rate * times[-1]))
    counts = np.arange(sums.size)
    log_factorials = special.gammaln(counts + 1)
    results = np.empty((3, times.size))
    for index, mean in enumerate(rate * times):
        used = _terms(mean)
        weights = np.exp(special.xlogy(counts[:used], mean) - mean - log_factorials[:used])
        rounding = EPSILON * (used * math.log(used) + math.sqrt(rate) * used)
        results[:, index] = weights @ sums[:used], weights @ waited[:used], rounding
    return Totals(*results)


def in_whole_updates(equation: Equation, times: Floats) -> Totals | None:
    """The totals after exactly round(tN) updates, or None if that is many.

    One update multiplies x by I + A/N. This differs from e^(tA) by terms in 1/N.
    """
    nodes = equation.start.size
    updates = np.floor(times * nodes + 0.5)
    if updates.max() > _affordable_terms(equation):
        return None
    rows = updates.astype(np.int64)
    sums, waited = _chain(equation, nodes, int(rows.max()) + 1)
    return Totals(sums[rows], waited[rows], EPSILON * updates)


def _chain(equation: Equation, rate: float, terms: int) -> tuple[Floats, Floats]:
    """Σ Pⁿx(0) for each n, and its integral over the terms before, each of which lasts 1/Λ."""
    step = ((equation.inflow + sparse.diags_array(rate - equation.loss)) / rate).tocsr()
    sums, state = np.empty(terms), equation.start
    for index in range(terms):
        sums[index], state = state.sum(), np.asarray(step @ state)
    return sums, np.concatenate([[0], np.cumsum(sums[:-1])]) / rate


def _affordable_terms(equation: Equation) -> float:
    product = equation.inflow.nnz + equation.start.size + _OPERATIONS_IN_A_CALL
    return max(_ALWAYS_CHEAP, _CHEAP_OPERATIONS / product)


def _rate(equation: Equation) -> float:
    return max(float(equation.loss.max()), 1.0)


def _terms(mean: float) -> int:
    """The Poisson tail beyond this many terms is under 1e-20."""
    return math.ceil(mean + 10 * math.sqrt(mean) + 25)
