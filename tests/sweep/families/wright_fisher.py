"""dx = (α(1 − x) − βx)/2 dt + √(x(1 − x)) dW, by its series in Jacobi polynomials."""

import math

import numpy as np
from scipy import special

from tests.sweep.case import ABSORBING, Case, Law, Units, described

EARLIEST = 0.01  # the series needs √(90/t) terms

_NOISE = 1e-11
_EDGES = np.sin(np.linspace(0, np.pi / 2, 13)) ** 2


def _polynomials(alpha, beta, x, count):
    """Those that are orthonormal under the Beta(α, β) density, by their recurrence."""
    total = alpha + beta
    before, current, link = 0.0, np.ones_like(x), 0.0
    for n in range(count):
        yield current
        m = 2 * n + total
        centre = 0.5 + (alpha - beta) * ((total - 2) / (m - 2) if n else 1) / (2 * m)
        growth = (n + 1) * (n + alpha) * (n + beta) * ((n + total - 1) / (m - 1) if n else 1)
        following = math.sqrt(growth / (m * m * (m + 1)))
        before, current = current, ((x - centre) * current - link * before) / following
        link = following


def _series(alpha, beta, start, factors):
    """x → Σ factor_n P_n(start) P_n(x)."""
    weights = factors * list(_polynomials(alpha, beta, np.float64(start), factors.size))
    return lambda x: sum(map(np.multiply, weights, _polynomials(alpha, beta, x, factors.size)))


def _orders(t):
    return np.arange(3 + math.ceil(math.sqrt(100 / t)))


def mutation_law(alpha, beta, start, t):
    n = _orders(t)
    series = _series(alpha, beta, start, np.exp(-n * (n + alpha + beta - 1) * t / 2))

    def pdf(x):
        return x ** (alpha - 1) * (1 - x) ** (beta - 1) / special.beta(alpha, beta) * series(x)

    return Law(pdf, _EDGES, powers=(alpha - 1, beta - 1), noise=_NOISE)


def neutral_law(start, t):
    """Kimura's solution. What is still to be absorbed is taken from the final masses."""
    n = _orders(t)
    rates = (n + 1) * (n + 2) / 2
    factors = 6 * start * (1 - start) * np.exp(-rates * t)
    pdf = _series(2, 2, start, factors)
    ends = np.array([0.0, 1.0])
    absorbed = np.array([1 - start, start]) - _series(2, 2, start, factors / rates)(ends) / 2
    return Law(pdf, _EDGES, absorbed, pdf(ends) / 2, noise=_NOISE)


def with_mutation(draw):
    alpha = draw.scale(0.02, 6)
    beta = draw.choice(alpha, draw.scale(0.02, 6))
    # Where the steady density is tiny, the series would cancel.
    start = float(np.clip(special.betaincinv(alpha, beta, draw.uniform(0, 1)), 0.3, 0.7))
    start = draw.choice(start, draw.uniform(0.01, 0.99)) if max(alpha, beta) < 2 else start
    equation = {
        "drift": lambda x: (alpha * (1 - x) - beta * x) / 2,
        "diffusion": lambda x: x * (1 - x) / 2,
        "domain": (0, 1),
        "start": start,
    }
    return Case(
        described("mutation", alpha=alpha, beta=beta, start=start),
        equation,
        draw.times(draw.scale(2 * EARLIEST, 100), EARLIEST),
        lambda t: mutation_law(alpha, beta, start, t),
        draw.units(shift=False, stretch=False),
    )


def neutral_meme(draw):
    """The exact closure with no innovation, in units of N/B."""
    followers = round(draw.scale(1, 100))
    nodes = round((followers + 1) * draw.scale(3, 1e7))
    start = draw.choice((followers + 1) / nodes, draw.uniform(0.01, 0.99))
    model = {"nodes": nodes, "followers": followers, "start": start}
    equation = {"drift": 0, "diffusion": lambda x: x * (1 - x) / 2, "domain": (0, 1)}
    return Case(
        described("exact closure", **model),
        equation | {"start": start, "lower": ABSORBING, "upper": ABSORBING},
        draw.times(draw.scale(2 * EARLIEST, 500), EARLIEST),
        lambda t: neutral_law(start, t),
        Units(duration=nodes / (followers + followers**2)),
        model | {"closure": "exact"},
    )
