"""Steady states with no current: p ∝ exp(∫ g/D)/D, with the integral in closed form."""

import math
from dataclasses import replace

import numpy as np

from tests.sweep.case import STEADY, Case, Law, around, described
from tests.sweep.quadrature import Quadrature


def normalised(law):
    """The law with a mass of 1, and its fluxes in proportion."""
    total = Quadrature(law.pdf, law.edges, law.powers).total
    return replace(law, pdf=lambda x: law.pdf(x) / total, flux=np.divide(law.flux, total))


def _case(description, drift, diffusion, domain, law, units):
    equation = {"drift": drift, "diffusion": diffusion, "domain": domain, "start": 0.5}
    return Case(description, equation, STEADY, lambda _: normalised(law), units)


def bounded(draw):
    return draw.choice(_alleles, _alleles, _rough_landscape)(draw)


def unbounded(draw):
    return draw.choice(_double_well, _gamma, _sediment, _student)(draw)


def _alleles(draw):
    """Wright's distribution, with mutation and selection."""
    alpha, beta = draw.scale(0.02, 30), draw.scale(0.02, 30)
    selection = draw.choice(0.0, draw.signed(0.1, 100))
    law = Law(
        lambda x: x ** (alpha - 1) * (1 - x) ** (beta - 1) * np.exp(selection * x),
        np.linspace(0, 1, 9),
        powers=(alpha - 1, beta - 1),
    )
    return _case(
        described("alleles", alpha=alpha, beta=beta, selection=selection),
        lambda x: (alpha * (1 - x) - beta * x + selection * x * (1 - x)) / 2,
        lambda x: x * (1 - x) / 2,
        (0, 1),
        law,
        draw.units(shift=False, stretch=False),
    )


def _rough_landscape(draw):
    """Many wells on a slope, in a medium whose diffusion varies."""
    height, waves, slope = draw.scale(0.1, 20), draw.scale(3, 60), draw.signed(0.1, 50)
    contrast = draw.choice(0.0, draw.signed(0.1, 5))

    def diffusion(x):
        return np.exp(contrast * x)

    return _case(
        described("landscape", height=height, waves=waves, slope=slope, contrast=contrast),
        lambda x: diffusion(x) * (slope - height * waves * np.sin(waves * x)),
        diffusion,
        (0, 1),
        Law(
            lambda x: np.exp(slope * x + height * np.cos(waves * x)) / diffusion(x),
            np.linspace(0, 1, 21),
        ),
        draw.units(),
    )


def _double_well(draw):
    barrier, tilt = draw.scale(0.1, 100), draw.choice(0.0, draw.signed(0.01, 10))

    def beyond(e_folds):
        return math.sqrt(1 + math.sqrt(e_folds / barrier)) + (abs(tilt) / barrier) ** (1 / 3)

    end = beyond(draw.e_folds)
    return _case(
        described("double well", barrier=barrier, tilt=tilt),
        lambda x: tilt - 4 * barrier * x * (x * x - 1),
        1.0,
        (draw.far(-end), draw.far(end)),
        Law(
            lambda x: np.exp(tilt * x - barrier * (x * x - 1) ** 2),
            np.linspace(-1, 1, 31) * beyond(400),
        ),
        draw.units(),
    )


def _gamma(draw):
    ratio = draw.scale(0.02, 100)
    law = Law(
        lambda x: np.exp((ratio - 1) * np.log(x / ratio) + ratio - x),
        around(ratio**0.5, 0.7, lower=0) ** 2,
        powers=(ratio - 1, 0),
    )
    top = draw.far((ratio**0.5 + draw.e_folds**0.5) ** 2)
    description = described("gamma", ratio=ratio)
    return _case(
        description, lambda x: ratio - x, lambda x: x, (0, top), law, draw.units(shift=False)
    )


def _sediment(draw):
    law = Law(lambda x: np.exp(-x), np.linspace(0, 20, 21) ** 2)
    return _case("sediment", -1.0, 1.0, (0, draw.far(draw.e_folds)), law, draw.units())


def _student(draw):
    """Multiplicative noise gives power tails. Finite ends cut them, and the law with them."""
    freedom = draw.scale(6, 30) if draw.infinite else draw.scale(1, 30)
    end = draw.far(draw.scale(10, 1e4))
    side = np.geomspace(0.5, min(end, 1e20), 40)
    return _case(
        described("Student", freedom=freedom, end=end),
        lambda x: (1 - freedom) * x,
        lambda x: 1 + x * x,
        (-end, end),
        Law(lambda x: (1 + x * x) ** (-(freedom + 1) / 2), np.append(-side[::-1], side)),
        draw.units(),
    )
