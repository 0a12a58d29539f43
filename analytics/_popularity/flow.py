"""u(t) for u′ = F(u, s) with u(0) = 0, at many complex s at once and to round-off.

F has one zero u* within reach, where its slope is −λ. With u = u*(1 − e^(−τ)), separating the
variables gives

    t = τ/λ + ∫₀ᵘ R(v) dv,    R(v) = 1/F(v) − 1/(λ(u* − v)),

where R is smooth, and Newton's method finds τ. So neither stiffness nor a great age costs anything.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import special

from fpsolver import ConvergenceError
from fpsolver._core.types import Complexes, Floats, Integers

EPSILON = float(np.finfo(float).eps)

_MAX_ITERATIONS = 200
_MAX_PANELS, _MAX_PANELS_PER_LEG = 5_000_000, 1000
_PANELS_AT_ONCE = 1024


class Equation(Protocol):
    """u′ = F(u), with the parameter 1 − x."""

    def field(self, u: Complexes, rest: Complexes) -> tuple[Complexes, Complexes]:
        """F and ∂F/∂u, where rest = 1 − x. F is linear in rest, which broadcasts against u."""

    def first_guess(self, rest: Complexes) -> Complexes:
        """A point from which Newton's method finds u*."""

    def confine(self, u: Complexes) -> Complexes:
        """The nearest points at which F may be evaluated."""

    @property
    def turnover(self) -> float:
        """The size, divided by u, of the terms that cancel in F; it sets the round-off."""


class _Rule(NamedTuple):
    """Two Gauss rules on [0, 1] in the variable w, where a leg is covered as w^power."""

    nodes: Floats
    weights: Floats
    power: int


def _rule(coarse: int, fine: int, power: int) -> _Rule:
    (few, few_weights), (many, many_weights) = map(special.roots_sh_legendre, (coarse, fine))
    weights = np.zeros((coarse + fine, 2))
    weights[:coarse, 0], weights[coarse:, 1] = few_weights, many_weights
    return _Rule(np.append(few, many), weights, power)


# Hubs and heavy tails make R rough at v = 0, so the first leg is graded. The others are short.
_FIRST_LEG, _SECOND_LEG, _LATER_LEG = _rule(15, 20, 3), _rule(16, 19, 1), _rule(4, 6, 1)


def flow(equation: Equation, rest: Complexes, age: float) -> tuple[Complexes, Floats]:
    """u at `age`, which may be inf, for each `rest` = 1 − x; and the size of its round-off."""
    limit, rate = _fixed_point(equation, rest)
    u = limit.copy()
    memory = np.minimum(age, 1 / np.abs(rate))
    noise = EPSILON * (2 + equation.turnover * memory)
    moving = np.flatnonzero(age < 40 / rate.real)
    if moving.size:
        u[moving] = _transient(
            equation, rest[moving], limit[moving], rate[moving], noise[moving], age
        )
    return u, noise * np.abs(u)


def _fixed_point(equation: Equation, rest: Complexes) -> tuple[Complexes, Complexes]:
    """u* and λ."""
    u, rate = equation.first_guess(rest), np.empty_like(rest)
    active = np.arange(rest.size)
    for _ in range(_MAX_ITERATIONS):
        value, slope = equation.field(u[active], rest[active])
        step = value / slope
        u[active] -= step
        rate[active] = -slope
        noise = EPSILON * (1 + equation.turnover / np.abs(slope))
        active = active[~(np.abs(step) <= 16 * noise * np.abs(u[active]))]
        if not active.size:
            return u, rate
    raise _failure()


def _transient(
    equation: Equation,
    rest: Complexes,
    limit: Complexes,
    rate: Complexes,
    noise: Floats,
    age: float,
) -> Complexes:
    largest = np.abs(rest).max()
    pair = np.array([[0j], [largest]])

    def remainder(v: Complexes, rows: Integers, owners: Integers) -> Complexes:
        """R for each owner, on its row of v. F is linear in 1 − x, so owners can share a row."""
        base, raised = equation.field(v.ravel(), pair)[0].reshape(2, *v.shape)
        value = base[rows] + rest[owners, None] / largest * (raised - base)[rows]
        linear = rate[owners, None] * (limit[owners, None] - v[rows])
        return np.asarray((linear - value) / (value * linear))

    # The first guess solves the equation with F replaced by a parabola.
    at_birth, _ = equation.field(np.zeros_like(rest), rest)
    tau = rate * age + special.log1p((1 - at_birth / (limit * rate)) * np.expm1(-rate * age))
    reached, integral = np.zeros_like(rest), np.zeros_like(rest)
    active, rule = np.flatnonzero(np.abs(tau) > 1e-30), _FIRST_LEG
    for _ in range(_MAX_ITERATIONS):
        if not active.size:
            return -limit * np.expm1(-tau)
        goal, gap = limit[active], np.exp(-tau[active])
        # F is all round-off beside u*, and what is left of the integral no longer matters there.
        nearest = np.sqrt(noise[active])
        free = goal * np.where(np.abs(gap) < nearest, 1 - nearest, -np.expm1(-tau[active]))
        end = equation.confine(free)
        tau[active] -= special.log1p((free - end) / (goal - free))
        speed, _ = equation.field(end, rest[active])
        allowed = 16 * noise[active] * np.abs(end)
        tolerance = allowed / np.abs(speed)
        if rule is _FIRST_LEG:
            reached[active], rule = equation.confine(_waypoint(end)), _SECOND_LEG
            integral[active] = _integrate(
                remainder, active, np.zeros_like(end), reached[active], tolerance, _FIRST_LEG
            )
        integral[active] += _integrate(remainder, active, reached[active], end, tolerance, rule)
        reached[active], rule = end, _LATER_LEG
        step = (age - tau[active] / rate[active] - integral[active]) * speed / (goal - end)
        tau[active] += step / np.maximum(1, np.abs(step))
        active = active[~(np.abs(step * gap * goal) <= 16 * allowed)]
    raise _failure()


def _waypoint(end: Complexes) -> Complexes:
    """A point of a coarse grid, a little short of `end`. Neighbours share the leg to it."""
    spacing = np.ldexp(1 / 16, np.frexp(np.abs(end))[1])
    near = end * (13 / 16) / spacing
    return np.asarray(spacing * (np.ceil(near.real) + 1j * np.round(near.imag)))


def _integrate(
    integrand: Callable[[Complexes, Integers, Integers], Complexes],
    owners: Integers,
    start: Complexes,
    end: Complexes,
    tolerance: Floats,
    rule: _Rule,
) -> Complexes:
    """The integral over each leg, with panels halved until the two rules agree.

    A hub of K followers adds e^(−Kv) to F, which oscillates along a leg that is nearly imaginary.
    R is analytic, so the leg is bowed to the right, where that term dies away instead.
    """
    total, work = np.zeros_like(start), 0
    # Legs with the same route share their values of F.
    routes = np.cumsum((np.diff(start, prepend=0) != 0) | (np.diff(end, prepend=0) != 0))
    pending = [(np.arange(owners.size), np.zeros(owners.size), 1.0)]
    while pending:
        legs, left, width = pending.pop()
        if legs.size > _PANELS_AT_ONCE:
            pending.append((legs[_PANELS_AT_ONCE:], left[_PANELS_AT_ONCE:], width))
            legs, left = legs[:_PANELS_AT_ONCE], left[:_PANELS_AT_ONCE]
        work += legs.size
        if work > min(_MAX_PANELS, _MAX_PANELS_PER_LEG * (owners.size + 50)) or width < EPSILON:
            raise _failure()
        _, first, rows = np.unique(routes[legs] + 1j * left, return_index=True, return_inverse=True)
        w, span = left[first, None] + width * rule.nodes, (end - start)[legs[first], None]
        share, bow = w**rule.power, np.abs(span.imag)
        stretch = rule.power * width * (span + bow * (1 - 2 * share)) * w ** (rule.power - 1)
        path = start[legs[first], None] + share * (span + bow * (1 - share))
        coarse, fine = ((integrand(path, rows, owners[legs]) * stretch[rows]) @ rule.weights).T
        good = np.abs(fine - coarse) <= tolerance[legs]
        np.add.at(total, legs[good], fine[good])
        if not good.all():
            halves = left[~good, None] + [0, width / 2]
            pending.append((np.repeat(legs[~good], 2), halves.ravel(), width / 2))
    return total


def _failure() -> ConvergenceError:
    return ConvergenceError(
        "the generating function of popularity did not converge: "
        "try the other method, or follower counts with a smaller maximum",
        math.inf,
    )
