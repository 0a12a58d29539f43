"""Problems with known answers, each as (problem, times, tail).

tail(s, t) is the surviving mass above s, so it is the survival at the lower end.
"""

import math

import numpy as np
from scipy import integrate, stats

from fpsolver import Problem

REFLECTING = {"lower": "reflecting", "upper": "reflecting"}


def ornstein_uhlenbeck(diffusion=0.5, half_width=12.0, times=(0.01, 1, 30), spread=0.0):
    def tail(s, t):
        variance = spread**2 * math.exp(-2 * t) - diffusion * math.expm1(-2 * t)
        return stats.norm.sf(s, 2 * math.exp(-t), math.sqrt(variance))

    start = stats.norm(2, spread).pdf if spread else 2
    domain = (-half_width, half_width)
    problem = Problem(
        drift=lambda s: -s, diffusion=diffusion, domain=domain, start=start, **REFLECTING
    )
    return problem, times, tail


def two_barriers(drift=0.7, diffusion=0.5, start=0.3, times=(0.02, 0.3, 2, 100)):
    def tail(s, t):
        k = math.pi * np.arange(1, 400)[:, None]
        b = drift / (2 * diffusion)

        def integral(x):
            return np.exp(b * (x - start)) * (b * np.sin(k * x) - k * np.cos(k * x)) / (b**2 + k**2)

        modes = 2 * np.sin(k * start) * np.exp(-diffusion * (k**2 + b**2) * t)
        return (modes * (integral(1.0) - integral(s))).sum(axis=0)

    problem = Problem(
        drift=drift, diffusion=diffusion, domain=(0, 1), start=start, upper="absorbing"
    )
    return problem, times, tail


def drift_into_a_wall(diffusion=0.01, times=(0.5, 1, 1.5, 4)):
    def tail(s, t):
        width = math.sqrt(2 * diffusion * t)
        image = stats.norm.logsf(s, -1 - t, width) + 1 / diffusion
        return stats.norm.sf(s, 1 - t, width) - np.exp(image)

    return Problem(drift=-1, diffusion=diffusion, domain=(0, 30), start=1), times, tail


def geometric_brownian(rate=0.05, volatility=0.4, times=(0.1, 1, 5)):
    def tail(s, t):
        median = math.exp((rate - volatility**2 / 2) * t)
        return stats.lognorm.sf(s, volatility * math.sqrt(t), scale=median)

    problem = Problem(
        drift=lambda s: rate * s,
        diffusion=lambda s: volatility**2 * s**2 / 2,
        domain=(0, 1e7),
        start=1,
    )
    return problem, times, tail


def square_root_process(level=0.3, start=0.5, times=(0.05, 1, 20)):
    """g = level − s and D = s, whose density is as singular as s^(level − 1) at 0."""

    def tail(s, t):
        scale = -math.expm1(-t) / 2
        return stats.ncx2.sf(s / scale, 2 * level, start * math.exp(-t) / scale + 1e-300)

    problem = Problem(
        drift=lambda s: level - s, diffusion=lambda s: s, domain=(0, 80), start=start, **REFLECTING
    )
    return problem, times, tail


def box_start(times=(0, 1e-4, 0.01, 1)):
    def tail(s, t):
        if t == 0:
            return np.clip((0.7 - s) / 0.5, 0, 1)
        width = math.sqrt(2 * t)

        def ramp(x):
            return x * stats.norm.cdf(x / width) + width * stats.norm.pdf(x / width)

        return (ramp(0.7 - s) - ramp(0.2 - s)) / 0.5

    def box(s):
        return 2.0 * ((s > 0.2) & (s < 0.7))

    return Problem(drift=0, diffusion=1, domain=(-15, 15), start=box, **REFLECTING), times, tail


def two_media(times=(0.05, 1)):
    """D jumps from 1 to 4 at s = 0, which in x = s/√D is a skew Brownian motion."""

    def tail(s, t):
        x, normal = np.where(s < 0, s, s / 2), stats.norm(0, math.sqrt(2 * t))
        below = normal.cdf(x + 0.3) + normal.cdf(x - 0.3) / 3
        return np.where(s < 0, 1 - below, 2 / 3 * normal.sf(x + 0.3))

    problem = Problem(
        drift=0,
        diffusion=lambda s: np.where(s < 0, 1.0, 4.0),
        domain=(-15, 31),
        start=-0.3,
        **REFLECTING,
    )
    return problem, times, tail


def driven(drift, diffusion=lambda t: 0.02, times=(0.5, 1), jumps=(), breakpoints=()):
    """Coefficients that depend on the time alone keep the density Gaussian."""

    def tail(s, t):
        inside = [jump for jump in jumps if jump < t] or None
        mean, spread = (
            integrate.quad(f, 0, t, points=inside, epsabs=1e-13, limit=500)[0]
            for f in (drift, diffusion)
        )
        return stats.norm.sf(s, mean, math.sqrt(2 * spread))

    problem = Problem(
        drift=lambda s, t: drift(t),
        diffusion=lambda s, t: diffusion(t),
        domain=(-8, 8),
        start=0,
        time_dependent=True,
        breakpoints=breakpoints,
        **REFLECTING,
    )
    return problem, times, tail


def pulse(begin, length, height, given=False, **options):
    jumps = (begin, begin + length)

    def drift(t):
        return height * (begin <= t < begin + length)

    return driven(drift, jumps=jumps, breakpoints=jumps if given else (), **options)


def tail_errors(solution, tail):
    """The largest error over survival at each time, on the mesh points and between them."""
    edges = solution.edges
    s = np.concatenate([edges[:-1] + f * np.diff(edges) for f in (0, 0.03, 0.13, 0.37, 0.62, 0.88)])
    errors = []
    for row, time in enumerate(solution.times):
        found = solution._surviving(row, s, above=True)
        errors.append(np.abs(found - tail(s, time)).max() / tail(edges[:1], time)[0])
    return np.array(errors)
