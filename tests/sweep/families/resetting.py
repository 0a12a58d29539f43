"""Lost mass that re-enters: stochastic resetting, and integrate-and-fire neurons."""

import math

import numpy as np
from scipy import special

from tests.sweep.case import ABSORBING, STEADY, Case, Law, around, described, normal
from tests.sweep.families.brownian import on_clock
from tests.sweep.families.steady import normalised

_RESETS = {"killed": 0.0, "flux_killed": 1.0}
_DECAY_LENGTHS = np.linspace(0, 20, 21) ** 2


def _resetting(draw, drift, start, margin):
    """Brownian motion that returns to 0 at the rate 1, and the edges of its steady state."""
    root = math.sqrt(drift**2 + 2)
    left, right = 1 / (root + drift), 1 / (root - drift)
    domain = draw.far(-margin - draw.e_folds * left), draw.far(margin + draw.e_folds * right)
    equation = {"drift": drift, "diffusion": 0.5, "domain": domain, "start": start}
    edges = np.union1d(-left * _DECAY_LENGTHS, right * _DECAY_LENGTHS)
    return equation | {"killing": 1.0, "reset": 0.0}, root, edges


def steady(draw):
    """A Laplace density; if the reset is to a Gaussian, the two convolved."""
    drift = draw.choice(0.0, draw.signed(0.1, 10))
    width = draw.choice(0.0, 0.0, draw.scale(0.1, 3))
    equation, root, edges = _resetting(draw, drift, 0.0, draw.deviations * width)

    def pdf(x):
        if not width:
            return np.exp(drift * x - root * abs(x)) / root
        total = 0.0
        for y, rate in [(x, root - drift), (-x, root + drift)]:
            inside = special.log_ndtr(y / width - rate * width)
            total += np.exp((rate * width) ** 2 / 2 - rate * y + inside)
        return total / root

    if width:
        equation["reset"] = lambda x: normal(x, width**2)
    law = Law(pdf, np.union1d(edges, around(0, width)), **_RESETS)
    description = described("resetting", drift=drift, width=width)
    return Case(description, equation, STEADY, lambda _: law, draw.units())


def in_time(draw):
    """The paths that were never reset, and an integral over the time since the last reset."""
    drift = draw.choice(0.0, draw.signed(0.1, 10))
    start = draw.choice(0.0, draw.signed(0.1, 5))
    equation, root, edges = _resetting(draw, drift, start, abs(start))

    def law(t):
        def pdf(x):
            near, far = (
                np.exp(drift * x - k * abs(x) + special.log_ndtr((k * t - abs(x)) / t**0.5))
                for k in (root, -root)
            )
            return math.exp(-t) * normal(x - start - drift * t, t) + (near - far) / root

        peaks = around([0, start + drift * t], [t**0.5] * 2)
        return Law(pdf, np.union1d(peaks, edges.clip(peaks[0], peaks[-1])), **_RESETS)

    description = described("resetting", drift=drift, start=start)
    return Case(description, equation, draw.times(draw.scale(0.03, 30), 1e-3), law, draw.units())


def leaky_law(current, noise):
    """dx = (current − x) dt + noise dW, which fires at 1 and resets to 0. Its flux is the rate."""
    top = (1 - current) / noise

    def pdf(x):
        y = (x - current) / noise
        foot = (np.maximum(x, 0) - current) / noise
        upper, lower = (np.exp((u - y) * (u + y)) * special.dawsn(u) for u in (top, foot))
        return 2 / noise * (upper - lower)

    edges = around([min(current, 0), min(current, 1)], [0.7 * noise] * 2, upper=1)
    return normalised(Law(pdf, np.union1d(edges, [0]), flux=(0, 1)))


def leaky_neuron(draw):
    """From rare firing, 8 deviations below the threshold, to regular firing far above it."""
    noise = draw.scale(0.05, 2)
    current = draw.uniform(max(-1, 1 - 6 * noise), draw.choice(1, 3))
    lowest = min(current, 0) - noise * math.sqrt(draw.e_folds)
    equation = {"drift": lambda x: current - x, "diffusion": noise**2 / 2, "start": 0.0}
    equation |= {"domain": (draw.far(lowest), 1), "upper": ABSORBING, "reset": 0.0}
    description = described("leaky neuron", current=current, noise=noise)
    return Case(description, equation, STEADY, lambda _: leaky_law(current, noise), draw.units())


def perfect_neuron(draw):
    """With no leak, the nth spike is the first passage over n thresholds. At times it is driven."""
    drift = draw.scale(0.3, 30)
    start = draw.choice(0.0, draw.uniform(-1, 0.9))
    last = draw.scale(0.3, 8) / (1 + drift)

    def law(t):
        climbs = 1 - start + np.arange(3 + int(drift * t + 9 * t**0.5))

        def paths(climb, length):
            tilt = drift * climb - drift**2 * t / 2
            return np.exp(tilt - length**2 / (2 * t)) / math.sqrt(2 * math.pi * t)

        def pdf(x):
            unfired = paths(x - start, x - start) - paths(x - start, 2 - x - start)
            x = x[:, None]
            fired = paths(climbs + x, climbs + abs(x)) - paths(climbs + x, climbs + 2 - x)
            return unfired + fired.sum(axis=1)

        edges = around([0, start, start + drift * t], [t**0.5] * 3, upper=1)
        return Law(pdf, edges, flux=(0, climbs / t @ paths(climbs, climbs)))

    lowest = min(start, 0) - draw.deviations * math.sqrt(2 * last)
    equation = {"drift": drift, "diffusion": 0.5, "domain": (draw.far(lowest), 1), "start": start}
    equation |= {"upper": ABSORBING, "reset": 0.0}
    description = described("perfect neuron", drift=drift, start=start)
    case = Case(description, equation, draw.times(last), law, draw.units())
    return on_clock(draw, case) if draw.chance(0.4) else case
