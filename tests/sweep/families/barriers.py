"""Ends that move, by images and by changes of frame. D is 1/2."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from tests.sweep.case import ABSORBING, REFLECTING, Case, Law, around, described, normal
from tests.sweep.families._signals import jump_times, signal
from tests.sweep.families._walls import HalfLine, Interval
from tests.sweep.families.brownian import beside_wall, between_walls, named
from tests.sweep.quadrature import Quadrature, passed_by


def _shifted(law, distance):
    return replace(law, pdf=lambda x: law.pdf(x - distance), edges=law.edges + distance)


def linear(draw, wall=ABSORBING):
    """In the frame of a wall at constant speed, only the drift is changed."""
    motion, equation, last = beside_wall(draw, wall)
    speed = draw.choice(-motion.drift or 1.0, draw.signed(0.1, 10) / math.sqrt(last))
    top = equation["domain"][1] + max(speed, 0) * last
    equation |= {"drift": motion.drift + speed, "domain": (lambda t: speed * t, top)}
    return Case(
        named(equation, speed=speed),
        equation,
        draw.times(last),
        lambda t: _shifted(motion.law(t), speed * t),
        draw.units(),
    )


def moving_wall(draw):
    return linear(draw, REFLECTING)


def shaken_box(draw):
    """Both walls and the medium share one motion: a wave, or a zigzag with kinks."""
    motion, equation, last = between_walls(draw, fastest=20, most_decay=30)
    fastest = draw.scale(0.1, 3) / last
    speed = signal(draw, last, -fastest, fastest, jump_times(draw, last))
    description = named(equation, speed=fastest, kinks=len(speed.jumps))
    equation |= {
        "drift": lambda x, t: motion.drift + speed(t),
        "domain": (speed.integral, lambda t: 1 + speed.integral(t)),
        "time_dependent": True,
        "breakpoints": speed.jumps,
    }
    return Case(
        description,
        equation,
        draw.times(last),
        lambda t: _shifted(motion.law(t), speed.integral(t)),
        draw.units(),
    )


def daniels(draw):
    """The curve on which images at 1 and 2 cancel the source at 0.

    From Daniels, "The minimum of a stationary Markov process superimposed on a U-shaped trend".
    """
    first, second = draw.choice((0.5, 0.5), (draw.scale(0.1, 3), draw.scale(0.1, 3)))
    drift = draw.choice(0.0, draw.signed(0.1, 3))
    last = draw.scale(0.03, 10)

    def barrier(t):
        far_image = second * np.exp(-1 / np.maximum(t, 1e-3))
        return 0.5 - t * np.log(first / 2 + np.sqrt(first**2 / 4 + far_image))

    def sources(x, t):
        tilt = drift * x - drift**2 * t / 2
        for place, weight in enumerate([1, -first, -second]):
            peak = np.exp(tilt - (x - place) ** 2 / (2 * t)) / np.sqrt(2 * np.pi * t)
            yield x - place, weight * peak

    def flux(t):
        return sum(distance * term for distance, term in sources(barrier(t), t)) / (2 * t)

    def law(t):
        return Law(
            lambda x: sum(term for _, term in sources(x, t)),
            around(min(drift * t, barrier(t)), t**0.5, upper=barrier(t)),
            absorbed=(0, passed_by(flux, t)),
            flux=(0, flux(t)),
        )

    lowest = min(0, drift * last, barrier(last)) - draw.deviations * math.sqrt(last)
    equation = {"drift": drift, "diffusion": 0.5, "domain": (draw.far(lowest), barrier)}
    description = described("Daniels", first=first, second=second, drift=drift)
    equation |= {"start": 0.0, "upper": ABSORBING}
    return Case(description, equation, draw.times(last), law, draw.units())


def meeting(draw):
    """Two straight barriers, 1 apart at first. Appell's transformation holds them still."""
    meet = draw.scale(0.1, 10)
    speed = draw.choice(0.5, 0.5, 0.0, draw.uniform(0, 1)) / meet  # of the lower barrier
    drift = draw.choice(0.0, draw.signed(0.1, 8))
    start = draw.choice(0.5, draw.uniform(0.1, 0.9))
    still = Interval(0.0, start, (ABSORBING, ABSORBING))

    def gap(t):
        return 1 - t / meet

    def factor(y, t):
        """At the height y above the lower barrier."""
        tilt = (drift - speed) * (y - start) - (drift - speed) ** 2 * t / 2
        return np.exp(tilt + (y * y / gap(t) - start**2) / (2 * meet)) / np.sqrt(gap(t))

    def flux(side, t):
        return factor(side * gap(t), t) * still.flux(side, t / gap(t)) / gap(t)

    def law(t):
        until = min(t, meet * (1 - 1e-6))
        absorbed = [passed_by(lambda u, side=side: flux(side, u), until) for side in (0, 1)]
        if t >= meet:
            return Law(None, np.full(2, speed * meet), absorbed)
        inside = Law(
            lambda y: factor(y, t) * still.pdf(y / gap(t), t / gap(t)),
            gap(t) * still.edges(t / gap(t)),
            absorbed,
            [flux(side, t) for side in (0, 1)],
        )
        return _shifted(inside, speed * t)

    ends = (lambda t: speed * t, lambda t: speed * t + gap(t))
    equation = {"drift": drift, "diffusion": 0.5, "domain": ends, "start": start}
    equation |= {"lower": ABSORBING, "upper": ABSORBING}
    times = draw.times(meet * draw.uniform(0.2, 0.9))
    if draw.chance(0.5):
        times = np.append(times, meet * draw.choice(1, 1.5))
    return Case(named(equation, meet=meet, speed=speed), equation, times, law, draw.units())


def jumping(draw):
    """A barrier that steps at t = 1. A step inward absorbs at once whatever it passes."""
    start = draw.scale(0.3, 3)
    step = draw.choice(-draw.scale(0.1, 2), start * draw.uniform(0.1, 1.2))
    before = HalfLine(0.0, start, ABSORBING)
    cut = max(step, 0)

    def spread(x, source, t):
        """From a free source at time 0, by way of y > cut at time 1."""
        middle = (source * (t - 1) + x) / t
        return normal(x - source, t) * special.ndtr((middle - cut) / math.sqrt(1 - 1 / t))

    def law(t):
        if t < 1:
            return before.law(t)
        wait = t - 1
        edges = around([start, cut], [1, wait**0.5], lower=cut)

        def averaged(function):
            return Quadrature(lambda y: before.pdf(y, 1.0) * function(y - step), edges).total

        def pdf(x):
            direct = spread(x, start, t) - spread(x, -start, t)
            return direct - spread(2 * step - x, start, t) + spread(2 * step - x, -start, t)

        at_once = special.ndtr(cut - start) + special.ndtr(-cut - start)
        return Law(
            pdf,
            around([start, cut], [t**0.5, wait**0.5], lower=step),
            absorbed=(at_once + averaged(lambda y: special.erfc(y / math.sqrt(2 * wait))), 0),
            flux=(averaged(lambda y: y / wait * normal(y, wait)), 0),
        )

    times = 1 + draw.times(draw.scale(0.05, 10), earliest=0.01)
    times = np.append(draw.uniform(0.1, 0.9), times) if draw.chance(0.5) else times
    top = draw.far(start + cut + draw.deviations * math.sqrt(times[-1]))
    equation = {"drift": 0.0, "diffusion": 0.5, "domain": (lambda t: step * (t >= 1), top)}
    equation |= {"start": start, "lower": ABSORBING, "breakpoints": (1.0,)}
    return Case(named(equation, step=step), equation, times, law, draw.units())
