"""Mass that is lost inside the domain."""

import math

import numpy as np

from tests.sweep.case import MOST_DECAY, Case, Law, described
from tests.sweep.families._signals import Signal, signal
from tests.sweep.families.brownian import between_walls, named
from tests.sweep.families.gaussian import far_domain, gaussian_law
from tests.sweep.quadrature import Quadrature, passed_by


def constant(draw):
    """A rate that is the same everywhere, though it may vary in time, only scales the density."""
    motion, equation, last = between_walls(draw, fastest=50, most_decay=MOST_DECAY / 3)
    varies = draw.chance(0.25)
    level = draw.scale(0.01, 20 if varies else MOST_DECAY / 2) / last
    rate = signal(draw, last, 0, 2 * level) if varies else Signal((level,))

    def law(t):
        def flux(side, u):
            return np.exp(-rate.integral(u)) * motion.flux(side, u)

        def pdf(x):
            return math.exp(-rate.integral(t)) * motion.pdf(x, t)

        absorbed = [passed_by(lambda u, side=side: flux(side, u), t) for side in (0, 1)]
        survival = Quadrature(pdf, motion.edges(t)).total
        return Law(
            pdf,
            motion.edges(t),
            absorbed,
            [flux(side, t) for side in (0, 1)],
            killed=1 - survival - sum(absorbed),
            flux_killed=rate(t) * survival,
        )

    description = named(equation, killing=level, varies=varies)
    equation |= {"killing": (lambda x, t: rate(t)) if varies else level, "time_dependent": varies}
    return Case(description, equation, draw.times(last), law, draw.units())


def quadratic(draw):
    """The rate x²/2 on dx = −k x dt + dW, by Mehler's kernel."""
    pull = draw.choice(0.0, draw.scale(0.1, 10))
    start = draw.choice(0.0, draw.signed(0.1, 8))
    frequency = math.hypot(pull, 1)
    last = draw.scale(0.03, MOST_DECAY)

    def law(t):
        fading = math.exp(-frequency * t)
        grown = -math.expm1(-2 * frequency * t)
        divisor = 2 * frequency - (frequency - pull) * grown
        variance = grown / divisor
        mean = 2 * frequency * fading * start / divisor
        exponent = (frequency - pull) * t + math.log(divisor / (2 * frequency))
        log_survival = -(exponent + start**2 * variance) / 2
        survival = math.exp(log_survival)
        rate = survival * (mean**2 + variance) / 2
        return gaussian_law(
            mean, variance, survival, killed=-math.expm1(log_survival), flux_killed=rate
        )

    equation = {
        "drift": lambda x: -pull * x,
        "diffusion": 0.5,
        "domain": far_domain(draw, np.array([0, start]), min(last, 1 / frequency)),
        "start": start,
        "killing": lambda x: x * x / 2,
    }
    description = described("quadratic", pull=pull, start=start)
    return Case(description, equation, draw.times(last), law, draw.units())
