"""Chooses a rule for each output time."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.space.hazards import Hazards
from fpsolver._methods.diffusion.time.rules import WINDOW, drift_error, rule_error, rule_for

# For the answer and for its witness. Floats hold no rule better than that of degree 14.
DEGREES = ((8, 6), (10, 8), (12, 10), (14, 12), (14, 13))
_FEWEST_IN_A_WINDOW = 3  # times, which are always cheaper apart
_SECTORS = (0, 20, 35, 45, 55, 63, 69, 74, 78)  # degrees; for a wider one, steps are cheaper
_MOST_AMPLIFICATION = 100.0  # e-folds, which no rule survives
_SLOWEST = 1e-3  # Péclet number, which does no harm
_FASTEST = 1e6  # Péclet number; no sector serves half of it
_EXPECTED_SHARE = 0.05  # of the survivors in what a rule sums, before anything is known


class Group(NamedTuple):
    """Some `rows` of the times, with the two rules that serve them. See `rules`."""

    rows: slice
    degrees: tuple[int, int]
    sector: int = 0
    error: float = 0.0  # of the poorer rule, at most


def plan(times: Floats, hazards: Hazards, limit: float, share: float) -> list[Group] | None:
    """The cheapest rules within `limit`, if any are, where the survivors are at most this `share`.

    The times are increasing. Those within a window share their nodes where that is cheaper.
    """

    allowed = limit * min(share, _EXPECTED_SHARE, math.exp(-hazards.spreading))
    candidates = [pair for pair in DEGREES if rule_error(pair[1]) <= allowed]

    def cheapest(rows: slice, first: float, last: float) -> tuple[float, Group | None]:
        best: tuple[float, Group | None] = math.inf, None
        span = min(_rounded_up(last / first), WINDOW)
        peclet = _rounded_up(min(hazards.pace * first, _FASTEST) + _SLOWEST)
        for sector in _SECTORS:
            gain = math.exp(min(hazards.amplification(sector, first), _MOST_AMPLIFICATION))
            for degrees in candidates:
                cost = rule_for(degrees[0], sector, last > first)[0].size
                if cost >= best[0]:
                    if degrees == candidates[0]:  # a wider sector can only cost more
                        return best
                    break
                error = rule_error(degrees[1]) * gain
                if error > limit:
                    error = drift_error(degrees[1], sector, span, peclet)
                if error <= limit:
                    best = cost, Group(rows, degrees, sector, error)
                    if degrees == candidates[0]:
                        return best
        return best

    groups = []
    moments = times.tolist()
    begin = 0
    while begin < len(moments):
        first = moments[begin]
        end = bisect_right(moments, WINDOW * first)
        cost, group = cheapest(slice(begin, begin + 1), first, first)
        if end - begin > _FEWEST_IN_A_WINDOW:
            shared_cost, shared = cheapest(slice(begin, end), first, moments[end - 1])
            group = shared if shared_cost < cost * (end - begin) else group
        if group is None:
            return None
        groups.append(group)
        begin = group.rows.stop
    return groups


def best_plan(times: Floats) -> list[Group]:
    """The best rules for the negative axis."""
    limit = rule_error(DEGREES[-1][1]) * (1 + 1e-9) / _EXPECTED_SHARE
    groups = plan(times, Hazards(*[0.0] * len(Hazards._fields)), limit, 1.0)
    assert groups is not None
    return groups


def rules(times: Floats, groups: list[Group], role: int) -> tuple[Complexes, Complexes]:
    """The z for all the `groups`, and a row of weights for each time.

    Each rule is exact for a constant, and so conserves mass. It holds for a spectrum within
    `sector` degrees of the negative axis.
    """
    parts = []
    for rows, degrees, sector, _ in groups:
        first = float(times[rows.start])
        is_window = rows.stop - rows.start > 1
        nodes, weights = rule_for(degrees[role], sector, is_window)
        if is_window:
            weights = weights * np.exp(times[rows, None] / first * nodes)
            weights /= (weights / nodes).real.sum(axis=1, keepdims=True)
        parts.append((rows, nodes / first, weights / first))
    z = np.concatenate([nodes for _, nodes, _ in parts])
    table = np.zeros((times.size, z.size), complex)
    column = 0
    for rows, nodes, weights in parts:
        table[rows, column : (column := column + nodes.size)] = weights
    return z, table


def _rounded_up(number: float) -> float:
    """To a power of √2, so that a few cached figures serve all problems."""
    return math.pow(2, math.ceil(2 * math.log2(number)) / 2)
