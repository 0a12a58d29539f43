"""Linear drifts, under which a Gaussian stays one."""

import math

import numpy as np
from scipy import special

from tests.sweep.case import ABSORBING, MOST_DECAY, Case, Law, around, described, normal
from tests.sweep.families._signals import Signal, jump_times, signal
from tests.sweep.quadrature import panels


def gaussian_law(mean, variance, mass=1.0, **more):
    return Law(lambda x: mass * normal(x - mean, variance), around(mean, variance**0.5), **more)


def far_domain(draw, means, variances):
    """Ends that Gaussians with these means and variances never feel."""
    margins = draw.deviations * np.sqrt(variances)
    lower, upper = np.min(means - margins), np.max(means + margins)
    return draw.far(lower, (lower + upper) / 2), draw.far(upper, (lower + upper) / 2)


def _relaxed(pull, t):
    """Under dx = −pull x dt + dW: the factor on the start, and the variance gained."""
    return np.exp(-pull * t), t * special.exprel(-2 * pull * t)


def ornstein_uhlenbeck(draw):
    """Stable or unstable; at times absorbed at its fixed point, where one image does."""
    pull = draw.choice(1, 1, -1)
    if draw.chance(0.25):
        return _absorbed_at_centre(draw, pull)
    start = draw.choice(0.0, *[draw.signed(0.1, 300)] * 4)
    last = draw.scale(0.01, 100 if pull > 0 else 6)
    factors, variances = _relaxed(pull, np.linspace(0, 1, 400) ** 2 * last)
    domain = far_domain(draw, start * factors, variances)
    equation = {"drift": lambda x: -pull * x, "diffusion": 0.5, "domain": domain, "start": start}

    def law(t):
        factor, variance = _relaxed(pull, t)
        return gaussian_law(start * factor, variance)

    description = described("free", pull=pull, start=start)
    return Case(description, equation, draw.times(last), law, draw.units())


def _absorbed_at_centre(draw, pull):
    start = draw.scale(0.05, 20)
    last = draw.scale(0.03, MOST_DECAY if pull > 0 else 5)
    factor, variance = _relaxed(pull, last)
    top = draw.far(start * max(1, factor) + draw.deviations * math.sqrt(variance))
    equation = {"drift": lambda x: -pull * x, "diffusion": 0.5, "domain": (0, top), "start": start}

    def law(t):
        factor, variance = _relaxed(pull, t)
        mean = start * factor
        return Law(
            lambda x: -normal(x - mean, variance) * np.expm1(-2 * x * mean / variance),
            around(mean, variance**0.5, lower=0),
            absorbed=(special.erfc(mean / math.sqrt(2 * variance)), 0),
            flux=(mean / variance * normal(mean, variance), 0),
        )

    description = described("absorbed at 0", pull=pull, start=start)
    return Case(description, equation | {"lower": ABSORBING}, draw.times(last), law, draw.units())


def driven(draw):
    """dx = (f(t) − k(t) x) dt + √(2D(t)) dW up to t = 1, with waves or with steps."""
    jumps = jump_times(draw, 1)
    strength = draw.scale(0.3, 100)
    stiffness = draw.scale(0.1, 20)
    force = signal(draw, 1, -strength, strength, jumps)
    pull = draw.choice(Signal((0.0,)), Signal((stiffness,)), signal(draw, 1, -1, stiffness, jumps))
    noise = draw.choice(Signal((0.5,)), signal(draw, 1, 0.05, 1, jumps))
    start = draw.choice(0.0, draw.signed(0.1, 10))

    def moments(t):
        u, weights = panels(np.union1d(np.linspace(0, t, 12), np.minimum(jumps, t)))
        kept = np.exp(pull.integral(u) - pull.integral(t))
        mean = start * np.exp(-pull.integral(t)) + weights @ (force(u) * kept)
        return mean, weights @ (2 * noise(u) * kept**2)

    means, variances = np.transpose([moments(t) for t in np.linspace(0.025, 1, 40)])
    margin = strength / 40  # for what the mean does between those times
    means = np.array([min(start, means.min()) - margin, max(start, means.max()) + margin])
    equation = {
        "drift": lambda x, t: force(t) - pull(t) * x,
        "diffusion": lambda x, t: noise(t),
        "domain": far_domain(draw, means, 1.2 * variances.max()),
        "start": start,
        "time_dependent": True,
        "breakpoints": draw.choice((), jumps),
    }
    description = described(
        "driven", force=strength, pull=max(pull.levels), start=start, jumps=len(jumps)
    )
    return Case(
        description, equation, draw.times(1.0), lambda t: gaussian_law(*moments(t)), draw.units()
    )


def mixed_start(draw):
    """Up to three Gaussians, of which some may be narrow and light; or an even start."""
    pull = draw.choice(0.0, draw.scale(0.1, 3))
    last = draw.scale(0.01, 10)
    if draw.chance(0.2):
        return _even_start(draw, pull, last)
    others = range(draw.choice(0, 1, 1, 2))
    centres = np.array([0.0, *(draw.uniform(-10, 10) for _ in others)])
    widths = np.array([1.0, *(draw.scale(2e-4, 2) for _ in others)])
    weights = np.array([1.0, *(draw.scale(2e-3, 1) for _ in others)])
    weights /= weights.sum()

    def law(t):
        factor, gained = _relaxed(pull, t)
        variances = (factor * widths) ** 2 + gained
        return Law(
            lambda x: normal(np.subtract.outer(x, factor * centres), variances) @ weights,
            around(factor * centres, np.sqrt(variances)),
        )

    # Whoever gives a start density also gives a domain of about its size.
    end = 10 + draw.deviations * math.sqrt(widths.max() ** 2 + last)
    end = math.inf if draw.infinite else end
    equation = {"drift": lambda x: -pull * x, "diffusion": 0.5, "domain": (-end, end)}
    description = described(
        f"{widths.size} Gaussians", pull=pull, narrowest=widths.min(), lightest=weights.min()
    )
    return Case(
        description,
        equation | {"start": law(0.0).pdf},
        draw.times(last),
        law,
        draw.units(),
        may_miss_mass=widths.min() < 0.01,
    )


def _even_start(draw, pull, last):
    def law(t):
        half, variance = _relaxed(pull, t)
        width = math.sqrt(variance)

        def pdf(x):
            if half < width / 20:  # the difference would cancel
                nodes, weights = panels(np.array([-half, half]))
                return normal(np.subtract.outer(x, nodes), variance) @ weights / (2 * half)
            inner, outer = special.ndtr([(half - abs(x)) / width, (-half - abs(x)) / width])
            return (inner - outer) / (2 * half)

        return Law(pdf, around([-half, half], [width, width]))

    end = math.inf if draw.infinite else 1 + draw.deviations * math.sqrt(last)
    equation = {"drift": lambda x: -pull * x, "diffusion": 0.5, "domain": (-end, end)}
    equation["start"] = lambda x: 0.5 * (abs(x) < 1)
    return Case(described("even start", pull=pull), equation, draw.times(last), law, draw.units())
