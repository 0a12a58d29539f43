"""Long times, high barriers and far tails, where rounding or a missed pole would go unseen."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from fpsolver import MemeModel, Problem, solve, stationary
from tests.fpsolver import exact

INF = math.inf


@pytest.mark.parametrize("threshold", [3, 10, 20])
def test_a_neuron_that_hardly_ever_fires_keeps_its_rate(threshold):
    neuron = Problem(
        drift=lambda s: -s,
        diffusion=0.5,
        domain=(-INF, threshold),
        start=0,
        reset=0,
        upper="absorbing",
    )
    interval = math.sqrt(math.pi) * integrate.quad(lambda u: special.erfcx(-u), 0, threshold)[0]
    assert stationary(neuron).flux_upper[0] * interval == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("upper", [3, INF])
@pytest.mark.parametrize("strength", [100, 1000])
def test_a_deep_well_beyond_a_high_barrier_holds_the_steady_mass(strength, upper):
    s = np.linspace(0, 3, 600_001)
    potential = strength * (s**3 / 3 - s**2 + 0.64 * s)
    beyond = -integrate.cumulative_simpson(np.exp(-potential)[::-1], dx=-s[1], initial=0)[::-1]
    below_reset = s < 0.01 + s[1] / 2
    life = integrate.simpson(np.exp(potential[below_reset]) * beyond[below_reset], x=s[below_reset])
    problem = Problem(
        drift=lambda s: -strength * (s - 0.4) * (s - 1.6),
        diffusion=1,
        domain=(0, upper),
        start=0.01,
        reset=0.01,
    )
    assert stationary(problem).flux_lower[0] * life == pytest.approx(1, rel=1e-6)


@pytest.mark.parametrize("pull", [0.7, 1, 2, 4])
def test_a_drift_that_pulls_into_the_end_without_bound(pull):
    """A Bessel process of negative dimension lives for an inverse gamma time."""
    problem = Problem(drift=lambda s: -pull / s, diffusion=0.5, domain=(0, INF), start=1)
    times = np.array([0.1, 1, 100])
    solution = solve(problem, times)
    assert solution.survival == pytest.approx(special.gammainc(pull + 0.5, 0.5 / times), rel=1e-6)
    assert solution.work.steps < 500


@pytest.mark.parametrize("length", [1, 46.2437, 1e-3])
@pytest.mark.parametrize("time", [30, 269.33, 700])
def test_the_slowest_decay_is_not_mistaken_for_a_faster_one(length, time):
    """Cameron and Martin's survival under quadratic killing."""
    problem = Problem(
        drift=0,
        diffusion=length**2 / 2,
        domain=(-INF, INF),
        start=0,
        killing=lambda s: (s / length) ** 2 / 2,
    )
    survival = solve(problem, [1.4, time]).survival
    assert survival == pytest.approx(np.cosh([1.4, time]) ** -0.5, rel=1e-6, abs=0)


def test_even_killing_needs_no_deeper_mesh():
    problem = Problem(drift=1, diffusion=1, domain=(-INF, INF), start=0, killing=0.3)
    solution = solve(problem, [530, 1450])
    assert solution.survival == pytest.approx(np.exp(-0.3 * solution.times), rel=1e-6, abs=0)
    assert solution.std == pytest.approx(np.sqrt(2 * solution.times), rel=1e-6)
    assert solution.work.cells < 1000


def test_those_who_escape_a_barrier_are_followed_far():
    solution = solve(Problem(drift=0.5, diffusion=0.5, domain=(0, INF), start=1), [2e4, 4e5])
    assert solution.survival == pytest.approx(-math.expm1(-1), rel=1e-6)
    assert solution.work.steps < 300


def test_a_variance_that_spans_sixty_decades():
    problem = Problem(drift=0, diffusion=lambda s: s * s / 2, domain=(0, INF), start=1)
    assert solve(problem, 25).std[0] == pytest.approx(math.sqrt(math.expm1(25)), rel=1e-6)


def test_a_narrow_peak_near_zero_on_a_vast_network_keeps_its_variance():
    model = MemeModel(nodes=7e11, followers=3, start=3.5e-9, closure="linear")
    variance = 12 / model.nodes * model.start * 0.35
    assert solve(model, 0.35, tol=1e-9).std[0] == pytest.approx(variance**0.5, rel=1e-9, abs=0)


def test_barriers_that_close_in_until_nothing_survives():
    def bound(t):
        return 1.6 * math.exp(-1.3 * t)

    domain = lambda t: -bound(t), bound
    problem = Problem(drift=0.3, diffusion=0.5, domain=domain, start=0, upper="absorbing")
    solution = solve(problem, [0.3, 2.65, 5, 12])
    assert solution.survival[-1] == 0
    assert solution.mass_error.max() < 1e-11


def test_a_smooth_start_is_carried_without_diffusion():
    start = stats.norm(0, 0.25)
    problem = Problem(
        drift=lambda s: 1 - s, diffusion=0, domain=(-3, 3), start=start.pdf, **exact.REFLECTING
    )
    s = np.linspace(0.5, 1.2, 50)
    moved = stats.norm(-math.expm1(-2), 0.25 * math.exp(-2))
    assert solve(problem, 2).ccdf(s)[0] == pytest.approx(moved.sf(s), abs=1e-6)


@pytest.mark.parametrize("power", [-1, 0.5, 1.5, 1.9])
def test_an_absorbing_end_where_diffusion_is_any_power(power):
    problem = Problem(drift=0, diffusion=lambda s: s**power, domain=(0, INF), start=1)
    times = np.array([0.3, 3])
    survival = special.gammainc(1 / (2 - power), 1 / ((2 - power) ** 2 * times))
    assert solve(problem, times).survival == pytest.approx(survival, rel=1e-6)


@pytest.mark.parametrize("power", [-0.5, 0.5, 0.9])
def test_a_reflecting_end_where_diffusion_is_any_power(power):
    problem = Problem(
        drift=0, diffusion=lambda s: s**power, domain=(0, 1), start=0.4, **exact.REFLECTING
    )
    s = np.geomspace(1e-9, 1, 30)
    for solution in (solve(problem, 300), stationary(problem)):
        assert solution.cdf(s)[0] == pytest.approx(s ** (1 - power), abs=1e-6)
