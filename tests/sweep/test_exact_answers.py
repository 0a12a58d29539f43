"""The exact answers themselves: against their own equations, and against mpmath."""

import math
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest

from tests.sweep.case import ABSORBING, REFLECTING, Units
from tests.sweep.exact import Exact
from tests.sweep.families import FAMILIES, drawn
from tests.sweep.families._walls import Interval
from tests.sweep.families.resetting import leaky_law
from tests.sweep.families.rings import tilted_law
from tests.sweep.families.square_root import feller_law
from tests.sweep.families.wright_fisher import mutation_law, neutral_law
from tests.sweep.quadrature import Quadrature

FINITE = [family for family in FAMILIES if not family.endswith("-infinite")]
SEEDS = [range(3), pytest.param(range(3, 200), marks=pytest.mark.slow)]
RESIDUAL = 2e-4  # what the finite differences can tell


def close(expected, rel=1e-11):
    return pytest.approx(float(expected), rel=rel, abs=0)


def coefficient(case, name, x, t):
    value = case.equation.get(name, 0.0)
    if not callable(value):
        return value
    return value(x, t) if case.equation.get("time_dependent") else value(x)


def ends(case, t):
    return [end(t) if callable(end) else end for end in case.equation["domain"]]


def residual(case):
    """Of the equation at the last time, beside its terms, from the peak down to 1e-120 of it."""
    t = case.times[-1]
    law = case.law(t)
    if law.pdf is None:
        return 0.0
    edges = Quadrature(law.pdf, law.edges, law.powers, law.noise).edges
    x, width = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
    p = law.pdf(x)
    seen = (p > max(1e-120, 1e7 * law.noise) * p.max()) & (p > 1e-290)
    seen &= width > 1e-3 * np.median(width[seen])
    x, width, p = x[seen], width[seen], p[seen]
    step = width / 400
    stencil = (x + np.arange(-2, 3)[:, None] * step).ravel()
    carried, spread = (
        (coefficient(case, name, stencil, t) * law.pdf(stencil)).reshape(5, -1)
        for name in ("drift", "diffusion")
    )
    terms = [
        -np.array([1, -8, 0, 8, -1]) @ carried / (12 * step),
        np.array([-1, 16, -30, 16, -1]) @ spread / (12 * step**2),
        -coefficient(case, "killing", x, t) * p,
    ]
    if t < math.inf:
        terms.append(
            (case.law(t * (1 - 1e-7)).pdf(x) - case.law(t * (1 + 1e-7)).pdf(x)) / (2e-7 * t)
        )
    if callable(case.equation.get("reset")):
        terms.append(law.flux_killed * case.equation["reset"](x))
    size = sum(map(abs, terms)) + spread[2] / width**2 + p / t
    return np.max(abs(sum(terms)) / size)


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("family", FINITE)
def test_each_law_solves_its_problem(family, seeds):
    for seed in seeds:
        case, draw = drawn(family, seed)
        t = case.times[-1]
        exact = Exact(case.law(t), Units())
        lost = sum(exact.absorbed) + (exact.law.killed or 0)
        assert exact.survival + lost == close(1), seed
        assert residual(case) < RESIDUAL, seed
        if exact.survival < 1e-250:
            continue
        lower, upper = ends(case, t)
        for end, inward, side in [(lower, 1, "lower"), (upper, -1, "upper")]:
            if case.equation.get(side) == ABSORBING and coefficient(case, "diffusion", end, t):
                beside = np.array(
                    [
                        end
                        + inward
                        * 1e-8
                        * np.ptp(exact.law.edges[:2] if inward > 0 else exact.law.edges[-2:])
                    ]
                )
                assert exact.pdf(beside) < 1e-4 * exact.peak(), seed
        # An end that stands for infinity has nothing beyond it that any check could see.
        below, above = exact.split(np.array([lower, upper]))
        beyond = np.array([below[0], above[1]])
        assert beyond.max() < 1e-12 * (draw.floor or 1e-8) * exact.survival + 1e-15 * (
            exact.law.edges[[0, -1]] == pytest.approx([lower, upper])
        ), seed


@pytest.mark.parametrize("family", ["interval", "cox-ingersoll-ross", "daniels", "tilted-ring"])
def test_a_law_with_the_wrong_diffusion_is_noticed(family):
    case, _ = drawn(family, 1)
    wrong = {"diffusion": lambda x: 1.05 * coefficient(case, "diffusion", x, 0)}
    assert residual(replace(case, equation=case.equation | wrong)) > 10 * RESIDUAL


def test_tails_keep_their_digits_far_out_and_beside_singular_ends():
    gaussian = Quadrature(lambda x: np.exp(-x * x), np.linspace(-27, 27, 7))
    assert gaussian.split(np.array([15.3]))[1][0] == close(mp.erfc(15.3) * mp.sqrt(mp.pi) / 2)
    beta = Quadrature(lambda x: x**-0.98 * (1 - x) ** -0.9, [0, 0.5, 1], (-0.98, -0.9))
    below, above = beta.split(np.array([1e-40, 1 - 2.0**-45]))
    assert below[0] == close(mp.betainc(0.02, 0.1, 0, 1e-40))
    assert above[1] == close(mp.betainc(0.1, 0.02, 0, 2.0**-45))


@pytest.mark.parametrize(
    "walls", [(ABSORBING, ABSORBING), (ABSORBING, REFLECTING), (REFLECTING, REFLECTING)]
)
@pytest.mark.parametrize(
    ("drift", "t"), [(0.5, 0.004), (-30, 0.059), (30, 0.061), (-3, 6), (3, 0.05)]
)
def test_images_and_modes_match_the_inverse_of_the_laplace_transform(walls, drift, t):
    start, x = 0.25, 0.875

    def transform(rate):
        k = mp.sqrt(drift**2 + 2 * rate)
        low = -1 if walls[0] == ABSORBING else (k - drift) / (k + drift)
        high = -1 if walls[1] == ABSORBING else (k + drift) / (k - drift)
        left = mp.exp(k * start) + low * mp.exp(-k * start)
        right = mp.exp(-k * x) + high * mp.exp(k * (x - 2))
        return mp.exp(drift * (x - start)) * left * right / (k * (1 - low * high * mp.exp(-2 * k)))

    with mp.workdps(110):
        expected = mp.invertlaplace(transform, t, degree=160)
    assert Interval(drift, start, walls).pdf(np.array([x]), t)[0] == close(expected)


@pytest.mark.parametrize(("ratio", "start", "t"), [(0.02, 0.5, 1), (40, 300, 0.01), (3, 1, 30)])
def test_fellers_law_has_its_density_moments_and_far_tail(ratio, start, t):
    scale = -mp.expm1(-t)
    u = start * mp.exp(-t) / scale
    x = float(scale * (mp.sqrt(u + ratio) + 11) ** 2)
    density = mp.exp(-u - x / scale) * (x / scale / u) ** ((ratio - 1) / 2) / scale
    density *= mp.besseli(ratio - 1, 2 * mp.sqrt(u * x / scale))
    exact = Exact(feller_law(ratio, 1, start, REFLECTING, t), Units())
    assert exact.pdf(np.array([x]))[0] == close(density, rel=1e-10)
    assert exact.mean == close(ratio * scale + u * scale)
    assert exact.std == close(scale * mp.sqrt(ratio + 2 * u))
    if u < 1:
        tail = sum(
            u**n / mp.factorial(n) * mp.gammainc(ratio + n, x / scale, regularized=True)
            for n in range(50)
        )
        assert exact.split(np.array([x]))[1][0] == close(mp.exp(-u) * tail)


@pytest.mark.parametrize("t", [0.01, 1])
def test_wright_fishers_moments_follow_their_closed_equations(t):
    for alpha, beta in [(0.02, 0.02), (0.5, 0.5), (6, 0.3)]:
        rates = mp.zeros(5)
        for n in range(1, 5):
            rates[n, n - 1] = n * (n - 1 + alpha) / 2
            rates[n, n] = -n * (n - 1 + alpha + beta) / 2
        expected = mp.expm(rates * t) * mp.matrix([0.3**n for n in range(5)])
        exact = Exact(mutation_law(alpha, beta, 0.3, t), Units())
        assert [exact.moment(n)[0] for n in range(5)] == list(map(close, expected))
    neutral = Exact(neutral_law(0.01, t), Units())
    assert neutral.mean == close(0.01)
    assert neutral.std == close(math.sqrt(0.01 * 0.99 * -math.expm1(-t)))


@pytest.mark.parametrize(("current", "noise"), [(0.4, 0.1), (0.9, 1.5), (3, 0.3)])
def test_the_leaky_neuron_fires_at_siegerts_rate(current, noise):
    limits = np.linspace(-current, 1 - current, 4) / noise
    interval = mp.sqrt(mp.pi) * mp.quad(lambda u: mp.exp(u * u) * mp.erfc(-u), limits)
    assert leaky_law(current, noise).flux[1] == close(1 / interval)


@pytest.mark.parametrize(("force", "height"), [(0.1, 0.5), (2, 20), (60, 20)])
def test_the_current_in_a_washboard_is_stratonovichs(force, height):
    bessel = abs(mp.besseli(1j * force, height))
    assert tilted_law(force, height, 1).flux[1] == close(
        mp.sinh(mp.pi * force) / (2 * mp.pi**2 * bessel**2)
    )
