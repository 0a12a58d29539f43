"""Brownian motion with drift between any ends, and its exponential."""

import math
from dataclasses import replace

import numpy as np

from tests.sweep.case import (
    ABSORBING,
    MOST_DECAY,
    REFLECTING,
    Case,
    Law,
    around,
    described,
    normal,
)
from tests.sweep.families._signals import jump_times, signal
from tests.sweep.families._walls import HalfLine, Interval


def between_walls(draw, *, fastest=200, most_decay=MOST_DECAY):
    """A motion on (0, 1), its equation, and a last time."""
    walls = draw.choice((ABSORBING, ABSORBING), (ABSORBING, REFLECTING), (REFLECTING, REFLECTING))
    drift = draw.choice(0.0, *[draw.signed(0.05, fastest)] * 5)
    start = draw.choice(0.5, draw.uniform(0.05, 0.95), draw.scale(1e-3, 0.5))
    motion = Interval(drift, start, walls)
    last = draw.scale(3e-3, 100) / (1 + abs(drift))
    last /= max(1, last * motion.slowest_decay() / most_decay)
    equation = {"drift": drift, "diffusion": 0.5, "domain": (0, 1), "start": start}
    return motion, {**equation, "lower": walls[0], "upper": walls[1]}, last


def beside_wall(draw, wall):
    """A motion on x > 0, its equation, and a last time."""
    drift = draw.choice(0.0, *[draw.signed(0.02, 30)] * 5)
    start = draw.choice(0.0, 1.0, 1.0) if wall == REFLECTING else 1.0
    last = draw.scale(0.02, 1000) / (1 + abs(drift))
    last /= max(1, last * drift**2 / 2 / MOST_DECAY)
    top = draw.far(start + max(drift, 0) * last + draw.deviations * math.sqrt(last))
    equation = {"drift": drift, "diffusion": 0.5, "domain": (0, top), "start": start}
    return HalfLine(drift, start, wall), {**equation, "lower": wall}, last


def named(equation, **more):
    walls = f"{equation['lower']} and {equation.get('upper', 'far')}"
    return described(walls, drift=equation["drift"], start=equation["start"], **more)


def interval(draw):
    motion, equation, last = between_walls(draw)
    return Case(named(equation), equation, draw.times(last), motion.law, draw.units())


def half_line(draw):
    motion, equation, last = beside_wall(draw, draw.choice(ABSORBING, ABSORBING, REFLECTING))
    return Case(named(equation), equation, draw.times(last), motion.law, draw.units())


def driven_interval(draw):
    """A gain on both coefficients, like the urgency of a decision, only changes the clock."""
    motion, equation, last = between_walls(draw, fastest=20, most_decay=30)
    return on_clock(draw, Case(named(equation), equation, draw.times(last), motion.law))


def on_clock(draw, case):
    """A case with constant coefficients, after both are multiplied by a function of time."""
    gain = signal(draw, case.times[-1], 0.2, 2, jump_times(draw, case.times[-1]))
    equation = {
        **case.equation,
        "drift": lambda x, t: case.equation["drift"] * gain(t),
        "diffusion": lambda x, t: case.equation["diffusion"] * gain(t),
        "time_dependent": True,
        "breakpoints": draw.choice((), gain.jumps),
    }

    def law(t):
        plain = case.law(gain.integral(t))
        return replace(plain, flux=gain(t) * np.array(plain.flux))

    description = f"{case.description}, with a gain of {len(gain.jumps)} jumps"
    return Case(description, equation, case.times, law, draw.units())


def geometric(draw):
    """ds = r s dt + s dW from 1; at times with a barrier below, as for a knock-out option."""
    last = draw.scale(1e-3, 4)
    rate = draw.signed(0.01, 6) / max(last, 0.03)
    log_drift = rate - 0.5
    depth = draw.choice(math.inf, math.inf, math.sqrt(last) * draw.scale(0.1, 3))
    # The fourth moment rests on a Gaussian in ln s that lies 4t further out.
    top = math.exp(max(log_drift, 0) * last + 4 * last + draw.deviations * math.sqrt(last))
    equation = {
        "drift": lambda x: rate * x,
        "diffusion": lambda x: x * x / 2,
        "domain": (math.exp(-depth), draw.far(top)),
        "start": 1.0,
        "lower": ABSORBING if depth < math.inf else draw.choice(ABSORBING, REFLECTING),
    }

    def law(t):
        if depth < math.inf:
            logs = HalfLine(log_drift, depth, ABSORBING).law(t)
            shift = depth
        else:
            logs = Law(lambda y: normal(y - log_drift * t, t), around(log_drift * t, t**0.5))
            shift = 0.0
        count = 2 + int(np.ptp(logs.edges))  # no panel spans more than a factor e
        edges = np.union1d(logs.edges, np.linspace(*logs.edges[[0, -1]], count))
        return replace(
            logs, pdf=lambda x: logs.pdf(np.log(x) + shift) / x, edges=np.exp(edges - shift)
        )

    description = described("geometric", rate=rate, barrier=math.exp(-depth))
    return Case(description, equation, draw.times(last), law, draw.units(shift=False))
