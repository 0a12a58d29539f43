"""Periodic ends."""

import math

import numpy as np

from tests.sweep.case import STEADY, Case, Law, around, described, normal
from tests.sweep.families._signals import Signal, jump_times, signal
from tests.sweep.families.steady import normalised
from tests.sweep.quadrature import panels

_PERIODIC = {"lower": "periodic", "upper": "periodic"}
_TURN = 2 * math.pi


def tilted_law(force, height, phase):
    """Stratonovich's density for g = force − height sin(x − phase) and D = 1, with force > 0."""
    ahead, weights = panels(np.linspace(0, _TURN, 5 + int((force + height) / 2)))
    weights = weights * np.exp(-force * ahead)
    waves = height * np.array([1 - np.cos(ahead), np.sin(ahead)])

    def pdf(x):
        return np.exp(np.column_stack([np.cos(x - phase), np.sin(x - phase)]) @ waves) @ weights

    current = -math.expm1(-_TURN * force)
    return normalised(Law(pdf, np.linspace(0, _TURN, 9), flux=(-current, current)))


def tilted(draw):
    """Locked in a well, with an exponentially small current, or running."""
    height = draw.scale(0.1, 20)
    force = height * draw.scale(0.1, 3)
    phase = draw.choice(0.0, math.pi, draw.uniform(0, _TURN))
    equation = {"drift": lambda x: force - height * np.sin(x - phase), "diffusion": 1.0}
    return Case(
        described("washboard", force=force, height=height, phase=phase),
        equation | {"domain": (0, _TURN), "start": 1.0, **_PERIODIC},
        STEADY,
        lambda _: tilted_law(force, height, phase),
        draw.units(),
    )


def in_time(draw):
    """A wrapped Gaussian, which goes round up to ten times at a steady or a changing speed."""
    last = draw.scale(1e-3, 3)
    level = draw.scale(0.1, min(100, 10 / last))
    varies = draw.chance(0.3)
    speed = signal(draw, last, 0, 2 * level, jump_times(draw, last)) if varies else Signal((level,))
    start = draw.choice(0.0, 0.5, draw.uniform(0, 1), draw.uniform(0, 1))

    def law(t):
        count = 2 + int(9 * t**0.5)
        centre = (start + speed.integral(t)) % 1
        images = centre + np.arange(-count, count + 1)
        current = normal(images, t) @ (speed(t) - images / (2 * t))
        return Law(
            lambda x: normal(np.subtract.outer(x, images), t).sum(axis=1),
            around(centre + np.arange(-1, 2), [t**0.5] * 3, 0, 1),
            flux=(-current, current),
        )

    equation = {"drift": (lambda x, t: speed(t)) if varies else level, "diffusion": 0.5}
    equation |= {"domain": (0, 1), "start": start, "time_dependent": varies, **_PERIODIC}
    description = described("ring", speed=level, start=start, varies=varies)
    return Case(description, equation, draw.times(last), law, draw.units())
