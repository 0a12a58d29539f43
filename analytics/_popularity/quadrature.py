"""Adaptive Gauss quadrature along many legs in the complex plane, which share their points."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import special

from fpsolver import ConvergenceError
from fpsolver._core.types import Complexes, Floats, Integers

EPSILON = float(np.finfo(float).eps)

# (rows of points, the row of each panel, the owner of each panel) ↦ a row of values for each panel
Integrand = Callable[[Complexes, Integers, Integers], Complexes]

# Limits on the work, so that a rough integrand fails within seconds. A few legs may each take more.
_MAX_PANELS = 5_000_000
_MAX_PANELS_PER_LEG = 1000
_SPARE_PANELS = 50_000
_PANELS_AT_ONCE = 1024  # their work arrays stay in the cache


class Rule(NamedTuple):
    """Two Gauss rules on [0, 1] in the variable w, where a leg is covered as w^power."""

    nodes: Floats
    weights: Floats  # a column for each rule
    power: int


def gauss_pair(*, coarse: int, fine: int, power: int = 1) -> Rule:
    """Rules of `coarse` and of `fine` points. A `power` above 1 crowds them at a leg's start."""
    coarse_nodes, coarse_weights = special.roots_sh_legendre(coarse)
    fine_nodes, fine_weights = special.roots_sh_legendre(fine)
    weights = np.zeros((coarse + fine, 2))
    weights[:coarse, 0] = coarse_weights
    weights[coarse:, 1] = fine_weights
    return Rule(np.append(coarse_nodes, fine_nodes), weights, power)


def integrate(
    integrand: Integrand,
    owners: Integers,
    start: Complexes,
    end: Complexes,
    tolerance: Floats,
    rule: Rule,
) -> Complexes:
    """The integral over each owner's leg, with panels halved until the two rules agree."""
    total = np.zeros_like(start)
    panels_left = min(_MAX_PANELS, _MAX_PANELS_PER_LEG * owners.size + _SPARE_PANELS)
    # Neighbouring legs with the same ends share their points.
    routes = np.cumsum((np.diff(start, prepend=0) != 0) | (np.diff(end, prepend=0) != 0))
    pending = [(np.arange(owners.size), np.zeros(owners.size), 1.0)]
    while pending:
        legs, left, width = pending.pop()
        if legs.size > _PANELS_AT_ONCE:
            pending.append((legs[_PANELS_AT_ONCE:], left[_PANELS_AT_ONCE:], width))
            legs = legs[:_PANELS_AT_ONCE]
            left = left[:_PANELS_AT_ONCE]
        panels_left -= legs.size
        if panels_left < 0 or width < EPSILON:
            raise not_converged()
        _, first, rows = np.unique(routes[legs] + 1j * left, return_index=True, return_inverse=True)
        path, stretch = _bowed_path(start[legs[first]], end[legs[first]], left[first], width, rule)
        values = integrand(path, rows, owners[legs]) * stretch[rows]
        coarse, fine = (values @ rule.weights).T
        good = np.abs(fine - coarse) <= tolerance[legs]
        np.add.at(total, legs[good], fine[good])
        if not good.all():
            halves = left[~good, None] + [0, width / 2]
            pending.append((np.repeat(legs[~good], 2), halves.ravel(), width / 2))
    return total


def not_converged() -> ConvergenceError:
    return ConvergenceError(
        "the generating function of popularity did not converge: "
        "try the other method, or follower counts with a smaller maximum",
        math.inf,
    )


def _bowed_path(
    start: Complexes, end: Complexes, left: Floats, width: float, rule: Rule
) -> tuple[Complexes, Complexes]:
    """The points of the panel from w = `left` on each leg, and the path's derivative there.

    A hub of K followers adds a term e^(−Kv), which oscillates along a leg that is nearly imaginary.
    The integrand is analytic, so the leg is bowed to the right, where that term dies away instead.
    """
    w = left[:, None] + width * rule.nodes
    share = w**rule.power
    span = (end - start)[:, None]
    bow = np.abs(span.imag)
    path = start[:, None] + share * (span + bow * (1 - share))
    return path, rule.power * width * (span + bow * (1 - 2 * share)) * w ** (rule.power - 1)
