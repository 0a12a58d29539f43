"""u(t) for u′ = F(u, s) with u(0) = 0, at many complex s at once and to round-off.

F has one zero u* that attracts u, where its slope is −λ. With u = u*(1 − e^(−τ)), separating the
variables gives

    t = τ/λ + ∫₀ᵘ R(v) dv,    R(v) = 1/F(v) − 1/(λ(u* − v)),

where R is smooth, and Newton's method finds τ. So neither stiffness nor a great age costs anything.
"""

from typing import Protocol

import numpy as np
from scipy import special

from analytics._popularity.quadrature import EPSILON, gauss_pair, integrate, not_converged
from fpsolver._core.types import Complexes, Floats, Integers

_MAX_ITERATIONS = 200  # Newton's method needs under ten, unless it must first walk far
_SETTLED = 40  # after so many decay times, u is u* to round-off
_ROUND_OFFS = 16  # a change below so many times the round-off is taken for round-off
_LINEAR = 1e-30  # for a smaller τ, the first guess is exact

# Hubs and heavy tails make R rough at v = 0, so the first leg is graded. The others are short.
_FIRST_LEG = gauss_pair(coarse=15, fine=20, power=3)
_SECOND_LEG = gauss_pair(coarse=16, fine=19)
_LATER_LEG = gauss_pair(coarse=4, fine=6)
# The first leg ends on a grid, so that many share it, and about three spacings short of its goal.
_WAYPOINT_SPACING = 1 / 16
_WAYPOINT_SHARE = 1 - 3 * _WAYPOINT_SPACING


class Dynamics(Protocol):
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


def flow(dynamics: Dynamics, rest: Complexes, age: float) -> tuple[Complexes, Floats]:
    """u at `age`, which may be inf, for each `rest` = 1 − x; and the size of its round-off."""
    limit, rate = _fixed_point(dynamics, rest)
    u = limit.copy()
    # Round-off in F adds up for as long as u remembers it.
    memory = np.minimum(age, 1 / np.abs(rate))
    noise = EPSILON * (2 + dynamics.turnover * memory)
    moving = np.flatnonzero(age < _SETTLED / rate.real)
    if moving.size:
        u[moving] = _transient(
            dynamics, rest[moving], limit[moving], rate[moving], noise[moving], age
        )
    return u, noise * np.abs(u)


def _fixed_point(dynamics: Dynamics, rest: Complexes) -> tuple[Complexes, Complexes]:
    """u* and λ."""
    u = dynamics.first_guess(rest)
    rate = np.empty_like(rest)
    active = np.arange(rest.size)
    for _ in range(_MAX_ITERATIONS):
        value, slope = dynamics.field(u[active], rest[active])
        step = value / slope
        u[active] -= step
        rate[active] = -slope
        noise = EPSILON * (1 + dynamics.turnover / np.abs(slope))
        active = active[~(np.abs(step) <= _ROUND_OFFS * noise * np.abs(u[active]))]
        if not active.size:
            return u, rate
    raise not_converged()


def _transient(
    dynamics: Dynamics,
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
        base, raised = dynamics.field(v.ravel(), pair)[0].reshape(2, *v.shape)
        value = base[rows] + rest[owners, None] / largest * (raised - base)[rows]
        linear = rate[owners, None] * (limit[owners, None] - v[rows])
        return np.asarray((linear - value) / (value * linear))

    # The first guess solves the equation with F replaced by a parabola.
    at_birth, _ = dynamics.field(np.zeros_like(rest), rest)
    tau = rate * age + special.log1p((1 - at_birth / (limit * rate)) * np.expm1(-rate * age))
    reached = np.zeros_like(rest)
    integral = np.zeros_like(rest)
    active = np.flatnonzero(np.abs(tau) > _LINEAR)
    rule = _FIRST_LEG
    for _ in range(_MAX_ITERATIONS):
        if not active.size:
            return -limit * np.expm1(-tau)
        goal = limit[active]
        gap = np.exp(-tau[active])
        # F is all round-off beside u*, and what is left of the integral no longer matters there.
        nearest = np.sqrt(noise[active])
        free = goal * np.where(np.abs(gap) < nearest, 1 - nearest, -np.expm1(-tau[active]))
        end = dynamics.confine(free)
        tau[active] -= special.log1p((free - end) / (goal - free))
        speed, _ = dynamics.field(end, rest[active])
        allowed = _ROUND_OFFS * noise[active] * np.abs(end)
        tolerance = allowed / np.abs(speed)
        if rule is _FIRST_LEG:
            reached[active] = dynamics.confine(_waypoint(end))
            rule = _SECOND_LEG
            integral[active] = integrate(
                remainder, active, np.zeros_like(end), reached[active], tolerance, _FIRST_LEG
            )
        integral[active] += integrate(remainder, active, reached[active], end, tolerance, rule)
        reached[active] = end
        rule = _LATER_LEG
        step = (age - tau[active] / rate[active] - integral[active]) * speed / (goal - end)
        tau[active] += step / np.maximum(1, np.abs(step))
        active = active[~(np.abs(step * gap * goal) <= _ROUND_OFFS * allowed)]
    raise not_converged()


def _waypoint(end: Complexes) -> Complexes:
    """A point of a coarse grid, a little short of `end`. Neighbours share the leg to it."""
    spacing = np.ldexp(_WAYPOINT_SPACING, np.frexp(np.abs(end))[1])
    near = end * _WAYPOINT_SHARE / spacing
    return np.asarray(spacing * (np.ceil(near.real) + 1j * np.round(near.imag)))
