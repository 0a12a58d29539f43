"""Uniformisation: e^(tA) = Σ_n Poisson(n; Λt) Pⁿ, where P = I + A/Λ has no negative entry.

Nothing cancels, so the smallest mean keeps its digits. The cost is about Λt products, and Λ is the
largest number of nodes that anyone follows.
"""

import math

import numpy as np
from scipy import sparse, special

from analytics._network_mean.equation import EPSILON, Equation, Totals
from fpsolver._types import Floats

# The long steps of `krylov` take about this many products on any network.
_ALWAYS_CHEAP = 2_000
_CHEAP_OPERATIONS = 2e8
_OPERATIONS_IN_A_CALL = 10_000


def is_cheap(equation: Equation, oldest: float) -> bool:
    """Whether the series is the faster way to reach the time `oldest`."""
    product = equation.inflow.nnz + equation.start.size + _OPERATIONS_IN_A_CALL
    return oldest <= max(_ALWAYS_CHEAP, _CHEAP_OPERATIONS / product) / _rate(equation)


def totals(equation: Equation, times: Floats) -> Totals:
    """The totals at increasing `times`."""
    rate = _rate(equation)
    step = ((equation.inflow + sparse.diags_array(rate - equation.loss)) / rate).tocsr()
    sums, state = np.empty(_terms(rate * times[-1])), equation.start
    for index in range(sums.size):
        sums[index], state = state.sum(), step @ state
    # The chain waits 1/Λ on average at each term, which gives the integral the same weights.
    waited = np.concatenate([[0], np.cumsum(sums[:-1])]) / rate
    counts = np.arange(sums.size)
    log_factorials = special.gammaln(counts + 1)
    results = np.empty((3, times.size))
    for index, mean in enumerate(rate * times):
        used = _terms(mean)
        weights = np.exp(special.xlogy(counts[:used], mean) - mean - log_factorials[:used])
        rounding = EPSILON * (used * math.log(used) + math.sqrt(rate) * used)
        results[:, index] = weights @ sums[:used], weights @ waited[:used], rounding
    return Totals(*results)


def _rate(equation: Equation) -> float:
    return max(float(equation.loss.max()), 1.0)


def _terms(mean: float) -> int:
    """The Poisson tail beyond this many terms is under 1e-20."""
    return math.ceil(mean + 10 * math.sqrt(mean) + 25)
