"""Chooses a rule for each output time."""

import math
from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from fpsolver._core.types import Complexes, Floats
from fpsolver._methods.diffusion.space.hazards import Hazards
from fpsolver._methods.diffusion.time.rules import WINDOW, Pair, drift_error, rules_for

# Floats hold no rule better than that of degree 14. A drift can make two close rules err alike.
CLOSE_PAIRS = [Pair(degree, is_close=True) for degree in (8, 10, 12, 14)]
PAIRS = [*(pair._replace(is_close=False) for pair in CLOSE_PAIRS), CLOSE_PAIRS[-1]]
_FEWEST_IN_A_WINDOW = 3  # times, which are always cheaper apart
_SECTORS = (0, 20, 35, 45, 55, 63, 69, 74, 78)  # degrees; for a wider one, steps are cheaper
_MOST_AMPLIFICATION = 100.0  # e-folds, which no rule survives
_SLOWEST = 1e-3  # Péclet number, which does no harm
_FASTEST = 1e6  # Péclet number; no sector serves half of it
# The share of the survivors in what a rule sums, before anything is known: at most the first, and
# the second × e^(−spreading), as those that spread far are few.
_EXPECTED_SHARE = 0.01
_SPREADING_SHARE = 0.15


class Group(NamedTuple):
    """Some `rows` of the times, with the two rules that serve them. See `rules`."""

    rows: slice
    pair: Pair
    sector: int = 0
    error: float = 0.0  # of the poorer rule, at most


def plan(times: Floats, hazards: Hazards, limit: float, share: float) -> list[Group] | None:
    """The cheapest rules within `limit`, if any are, where the survivors are at most this `share`.

    The times are increasing. Those within a window share their nodes where that is cheaper.
    """
    allowed = limit * min(share, _EXPECTED_SHARE, _SPREADING_SHARE * math.exp(-hazards.spreading))
    pairs = CLOSE_PAIRS if hazards.is_harmless else PAIRS
    candidates = [pair for pair in pairs if pair.error <= allowed]

    def cheapest(rows: slice, first: float, last: float) -> tuple[float, Group | None]:
        best: tuple[float, Group | None] = math.inf, None
        for sector in _SECTORS:
            gain = math.exp(min(hazards.amplification(sector, first), _MOST_AMPLIFICATION))
            for pair in candidates:
                cost = rules_for(pair, sector, last > first).shape[-1]
                if cost >= best[0]:
                    if pair == candidates[0]:  # a wider sector can only cost more
                        return best
                    break
                error = pair.error * gain
                if error > limit:
                    span = min(_rounded_up(last / first), WINDOW)
                    peclet = _rounded_up(min(hazards.pace * first, _FASTEST) + _SLOWEST)
                    error = drift_error(pair, sector, span, peclet)
                if error <= limit:
                    best = cost, Group(rows, pair, sector, error)
                    if pair == candidates[0]:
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
    limit = PAIRS[-1].error * (1 + 1e-9) / _EXPECTED_SHARE
    groups = plan(times, Hazards(), limit, 1.0)
    assert groups is not None
    return groups


def rules(times: Floats, groups: list[Group]) -> tuple[Complexes, Complexes]:
    """For the answer and the witness: the z of all the `groups`, and weights for each time.

    Each rule is exact for a constant, and so conserves mass. It holds for a spectrum within
    `sector` degrees of the negative axis.
    """
    parts = []
    for rows, pair, sector, _ in groups:
        is_window = rows.stop - rows.start > 1
        nodes, weights = rules_for(pair, sector, is_window)[:, :, None] / times.item(rows.start)
        if is_window:
            weights = weights * np.exp(times[rows, None] * nodes)
            weights /= np.vecdot(1 / nodes.conj(), weights).real[..., None]
        parts.append((rows, nodes, weights))
    z = np.concatenate([nodes for _, nodes, _ in parts], axis=-1)[:, 0]
    table = np.zeros((len(z), times.size, z.shape[1]), complex)
    column = 0
    for rows, nodes, weights in parts:
        table[:, rows, column : (column := column + nodes.shape[-1])] = weights
    return z, table


def _rounded_up(number: float) -> float:
    """To a power of √2, so that a few cached figures serve all problems."""
    return math.pow(2, math.ceil(2 * math.log2(number)) / 2)
