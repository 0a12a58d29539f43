"""u(t) for u′ = F(u, s) with u(0) = 0, at many complex s at once and to round-off.

F has one zero u* that attracts u, where its slope is −λ. With u = u*(1 − e^(−τ)), separating the
variables gives

    t = τ/λ + ∫₀ᵘ R(v) dv,    R(v) = 1/F(v) − 1/(λ(u* − v)),

where R is smooth, and Newton's method finds τ. So neither stiffness nor a great age costs anything.

Where F rises from a small F(0), as for a fit meme near x = 1, u first grows exponentially and t is
logarithmic in τ. Newton's steps are then taken in the time θ of a logistic curve, in which t is
nearly linear throughout: e^τ = 1 + q(e^θ − 1), with q = F(0)/(u* F′(0)).
"""

from typing import NamedTuple, Protocol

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


class _Course(NamedTuple):
    """What is known of u's way from 0 to u*, at each point."""

    rest: Complexes
    limit: Complexes  # u*
    rate: Complexes  # λ
    pace: Complexes  # F(0)/u*
    growth: Floats  # F′(0) where u first grows exponentially, and 0 elsewhere
    noise: Floats  # u's relative round-off


def flow(dynamics: Dynamics, rest: Complexes, age: float) -> tuple[Complexes, Floats]:
    """u at `age`, which may be inf, for each `rest` = 1 − x; and the size of its round-off."""
    limit, rate = _fixed_point(dynamics, rest)
    speed, slope = dynamics.field(np.zeros(1, complex), rest)
    pace = speed / limit
    growth = np.where(slope.real > np.abs(pace), slope.real, 0.0)
    # u is no slower than the logistic curve of the rate λ, which takes so many decay times to rise.
    rise = np.log(np.maximum(growth / np.abs(pace), 1))
    moving = age < (_SETTLED + rise) / rate.real
    # Round-off in F adds up for as long as u remembers it.
    memory = np.minimum(age, (1 + rise * moving) / np.abs(rate))
    noise = EPSILON * (2 + dynamics.turnover * memory)
    u = limit.copy()
    if moving.any():
        course = _Course(*(part[moving] for part in (rest, limit, rate, pace, growth, noise)))
        u[moving] = _transient(dynamics, course, age)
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


def _transient(dynamics: Dynamics, course: _Course, age: float) -> Complexes:
    rest, limit, rate, _, _, noise = course
    largest = np.abs(rest).max()
    pair = np.array([[0j], [largest]])

    def remainder(v: Complexes, rows: Integers, owners: Integers) -> Complexes:
        """R for each owner, on its row of v. F is linear in 1 − x, so owners can share a row."""
        base, raised = dynamics.field(v.ravel(), pair)[0].reshape(2, *v.shape)
        value = base[rows] + rest[owners, None] / largest * (raised - base)[rows]
        linear = rate[owners, None] * (limit[owners, None] - v[rows])
        return np.asarray((linear - value) / (value * linear))

    tau = _first_tau(course, age)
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
        tau[active] += _damped(step, tau[active], course.pace[active], course.growth[active])
        active = active[~(np.abs(step * gap * goal) <= _ROUND_OFFS * allowed)]
    raise not_converged()


def _first_tau(course: _Course, age: float) -> Complexes:
    """τ if F were a parabola; or, where u grows, if it grew freely to the size of u*."""
    tau = np.empty_like(course.rate)
    grows = course.growth > 0
    rate = course.rate[~grows]
    bend = 1 - course.pace[~grows] / rate
    tau[~grows] = rate * age + special.log1p(bend * np.expm1(-rate * age))

    growth = course.growth[grows]
    seed = course.pace[grows] / growth
    rising = np.minimum(age, np.log1p(1 / np.abs(seed)) / growth)
    settling = course.rate[grows] * (age - rising)
    tau[grows] = settling + special.log1p(seed * np.expm1(growth * rising) + np.expm1(-settling))
    return tau


def _damped(step: Complexes, tau: Complexes, pace: Complexes, growth: Floats) -> Complexes:
    """Newton's `step` in τ, cut to a length of 1; where u grows, it is taken and cut in θ."""
    damped = step / np.maximum(1, np.abs(step))
    grows = growth > 0
    if grows.any():
        seed = pace[grows] / growth[grows]
        stretch = seed * np.exp(-tau[grows]) - np.expm1(-tau[grows])  # dτ/dθ
        in_theta = step[grows] / stretch
        in_theta /= np.maximum(1, np.abs(in_theta))
        damped[grows] = special.log1p(stretch * np.expm1(in_theta))
    return damped


def _waypoint(end: Complexes) -> Complexes:
    """A point of a coarse grid, a little short of `end`. Neighbours share the leg to it."""
    spacing = np.ldexp(_WAYPOINT_SPACING, np.frexp(np.abs(end))[1])
    near = end * _WAYPOINT_SHARE / spacing
    return np.asarray(spacing * (np.ceil(near.real) + 1j * np.round(near.imag)))
