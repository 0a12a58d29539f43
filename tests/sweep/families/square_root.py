"""dx = (a − b x) dt + √(2x) dW, where a is the Feller ratio: interest rates, radii and memes."""

import math
from dataclasses import replace

import numpy as np
from scipy import special

from tests.sweep.case import (
    ABSORBING,
    MOST_DECAY,
    REFLECTING,
    Case,
    Law,
    Units,
    around,
    described,
)


def feller_law(ratio, pull, start, wall, t):
    """Feller's density, in w = x/c and u = x₀e^(−bt)/c. 0 can absorb only if a < 1."""
    scale = t * special.exprel(-pull * t)
    u = start * math.exp(-pull * t) / scale
    absorbs = wall == ABSORBING
    order = 2 - ratio if absorbs else ratio

    def pdf(x):
        w = x / scale
        power = (order - 1) * np.log(u if absorbs else w)
        return np.exp(power - (np.sqrt(w) - u**0.5) ** 2 + _log_bessel(order, u * w)) / scale

    edges = scale * around(math.sqrt(u + ratio), 0.7, lower=0) ** 2
    if not absorbs:
        return Law(pdf, edges, powers=(ratio - 1, 0))
    flux = u ** (1 - ratio) * math.exp(-u) / special.gamma(1 - ratio) / scale
    return Law(pdf, edges, absorbed=(special.gammaincc(1 - ratio, u), 0), flux=(flux, 0))


def _log_bessel(order, y):
    """ln of e^(−2√y) Σ yⁿ/(n! Γ(order + n))."""
    small = y < 1
    logs = np.empty(y.size)
    terms = np.arange(14)
    series = np.polyval((1 / special.factorial(terms) / special.poch(order, terms))[::-1], y[small])
    logs[small] = np.log(series) - special.gammaln(order) - 2 * np.sqrt(y[small])
    root = np.sqrt(y[~small])
    logs[~small] = np.log(special.ive(order - 1, 2 * root)) - (order - 1) * np.log(root)
    return logs


def _beyond(draw, ratio, pull, start, last):
    """An x that the mass, and its fourth moment, never come near."""
    scale = last * special.exprel(-pull * last)
    root = math.sqrt(start * max(1, math.exp(-pull * last)))
    return (root + math.sqrt(scale) * (math.sqrt(ratio) + math.sqrt(draw.e_folds))) ** 2


def cox_ingersoll_ross(draw):
    ratio = draw.scale(0.02, 50)
    wall = ABSORBING if ratio < 0.9 and draw.chance(0.2) else REFLECTING
    start = max(ratio, 0.2) * draw.scale(0.03, 10)
    start = 0.0 if wall == REFLECTING and draw.chance(0.1) else start
    last = draw.scale(0.01, 50)
    equation = {
        "drift": lambda x: ratio - x,
        "diffusion": lambda x: x,
        "domain": (0, draw.far(_beyond(draw, ratio, 1, start, last))),
        "start": start,
        "lower": wall,
    }
    return Case(
        described(wall, ratio=ratio, start=start),
        equation,
        draw.times(last, earliest=1e-3),
        lambda t: feller_law(ratio, 1, start, wall, t),
        draw.units(shift=False),
    )


def bessel(draw):
    """The radius r of Brownian motion in any dimension, for which x = r²/2."""
    dimension = draw.choice(2, 3, draw.scale(0.3, 20), draw.scale(0.3, 20))
    wall = ABSORBING if dimension < 1.8 and draw.chance(0.4) else REFLECTING
    start = draw.choice(0.0, 1.0) if wall == REFLECTING else 1.0
    last = draw.scale(0.01, 100)
    top = math.sqrt(2 * _beyond(draw, dimension / 2, 0, start**2 / 2, last))
    equation = {
        "drift": lambda r: (dimension - 1) / (2 * r),
        "diffusion": 0.5,
        "domain": (0, draw.far(top)),
        "start": start,
        "lower": wall,
    }

    def law(t):
        squared = feller_law(dimension / 2, 0, start**2 / 2, wall, t)
        return replace(
            squared,
            pdf=lambda r: r * squared.pdf(np.maximum(r * r / 2, 1e-300)),
            edges=np.sqrt(2 * squared.edges),
            powers=(dimension - 1 if wall == REFLECTING else 0, 0),
        )

    description = described(wall, dimension=dimension, start=start)
    return Case(description, equation, draw.times(last, 1e-3), law, draw.units(shift=False))


def meme(draw, fitness=1.0):
    """The linear closure, on a network so large that no mass nears s = 1."""
    followers = round(draw.scale(1, 300))
    innovation = draw.choice(0.0, *[draw.scale(1e-4, 0.9)] * 3)
    retweets = 1 - innovation
    pull = innovation * (followers + 1) - retweets * (fitness - 1) * followers
    noise = innovation + followers + retweets * fitness * followers**2
    screens = (followers + 1) * draw.choice(1, 1, draw.scale(1, 1000))
    last = draw.scale(0.03, 1000)
    last /= max(1, last * pull / (MOST_DECAY - 20), -last * pull / 8)
    start = 2 * screens / noise
    reach = _beyond(draw, 0, pull, start, last)
    if pull > 0 and not innovation:  # what s = 1 absorbs must stay below a mean of e^(−pull t)
        reach += last
    least_nodes = max(noise / 2 * reach, 10 * screens)
    nodes = math.ceil(least_nodes * draw.scale(1, max(2, 1e12 / least_nodes)))
    model = {"nodes": nodes, "followers": followers, "innovation": innovation}
    if fitness != 1:
        model["fitness"] = fitness
    length = noise / (2 * nodes)
    equation = {"drift": lambda x: -pull * x, "diffusion": lambda x: x, "lower": ABSORBING}
    return Case(
        described("linear closure", **model, screens=screens),
        equation | {"domain": (0, 1 / length), "start": start},
        draw.times(last, earliest=1e-3),
        lambda t: feller_law(0, pull, start, ABSORBING, t),
        Units(length=length),
        model | {"start": screens / nodes, "closure": "linear"},
    )


def fit_meme(draw):
    return meme(draw, fitness=1 + draw.signed(1e-3, 0.5))
