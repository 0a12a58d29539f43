"""Problems that are easy to get wrong, to refuse or to be slow on, each with its own derivation."""

import math

import numpy as np
import pytest
from numpy.polynomial import chebyshev
from scipy import integrate, linalg, special, stats

import analytics
import fpsolver
from benchmarks.peers._decisions import COLLAPSING
from fpsolver import MemeModel, solve, stationary

TOL = 1e-6  # the default
FLOOR_SHARE = 0.01
ABSORBING = {"lower": "absorbing", "upper": "absorbing"}


def problem(drift, diffusion, domain, start, **more):
    settings = {"lower": "reflecting", "upper": "reflecting", **more}
    return fpsolver.Problem(
        drift=drift, diffusion=diffusion, domain=domain, start=start, **settings
    )


def relative(expected, share=TOL):
    return pytest.approx(expected, rel=share, abs=0)


def within(expected, error=TOL):
    return pytest.approx(expected, rel=0, abs=error)


def backward(drift, diffusion, start, time, function, *, top, layer=1e-4, degree=200):
    """⟨function(S)⟩ on (0, top) by the backward equation, collocated in the logit of s.

    The equation holds at the ends too: each has D = 0, or a drift that keeps the mass from it.
    """

    def logit(s):
        return np.log((s + layer) / (1 - s + layer))

    y = chebyshev.chebpts2(degree + 1)
    half = (logit(top) - logit(0)) / 2
    share = special.expit(logit(0) + half * (1 + y))
    s = (1 + 2 * layer) * share - layer
    s[[0, -1]] = 0, top
    to_series = np.linalg.inv(chebyshev.chebvander(y, degree))
    slope = chebyshev.chebval(y, chebyshev.chebder(np.eye(y.size))).T @ to_series
    slope /= (half * (1 + 2 * layer) * share * (1 - share))[:, None]
    generator = drift(s)[:, None] * slope + diffusion(s)[:, None] * (slope @ slope)
    values = linalg.expm(time * generator) @ function(s)
    return chebyshev.chebval((logit(start) - logit(0)) / half - 1, to_series @ values)


# Answers that rest on very little mass


@pytest.mark.parametrize(
    ("variance", "end", "start", "t"),
    [(0.09, 1e9, 1, 30), (0.09, 1e10, 1, 30), (0.25, 1e12, 100, 10)],
)
def test_geometric_brownian_motion_keeps_the_variance_in_its_far_tail(variance, end, start, t):
    found = solve(problem(lambda s: 0.05 * s, lambda s: variance / 2 * s**2, (0, end), start), t)
    mean = start * math.exp(0.05 * t)
    assert found.mean[0] == relative(mean)
    assert found.std[0] == relative(mean * math.sqrt(math.expm1(variance * t)))


@pytest.mark.filterwarnings("error")
def test_a_narrow_part_of_the_start_is_found():
    def start(s):
        return 0.995 * stats.norm.pdf(s, 0, 0.5) + 0.005 * stats.norm.pdf(s, 7, 1e-4)

    found = solve(problem(0, 0.5, (-10, 10), start), 1)
    overshoot = stats.norm.pdf(3) - 3 * stats.norm.sf(3)  # which the wall at 10 folds back
    assert found.mean[0] == within(0.005 * (7 - 2 * overshoot), TOL * found.std[0])


def test_a_tiny_early_flux_is_right_above_the_floor():
    times = np.array([0.01, 1])
    found = solve(problem(1, 0.5, (0, 2), 1, **ABSORBING), times, floor=1e-30)
    images = 1 + 4 * np.arange(-5, 6)[:, None]
    driftless = (images / times * stats.norm.pdf(images, scale=np.sqrt(times))).sum(axis=0)
    assert found.flux_upper == relative(np.exp(1 - times / 2) * driftless, FLOOR_SHARE)
    assert found.flux_lower == relative(np.exp(-1 - times / 2) * driftless, FLOOR_SHARE)


def test_a_tiny_density_is_right_above_the_floor():
    found = solve(problem(lambda s: -s, 1, (-15, 15), 0), 1, floor=1e-30)
    expected = stats.norm.pdf(10, scale=math.sqrt(-math.expm1(-2)))
    assert found.pdf(10)[0] == relative(expected, FLOOR_SHARE)


# Singular, unstable and tabulated coefficients


@pytest.mark.parametrize(("mutation", "noise"), [(0.05, 0.5), (0.5, 1)])
def test_weak_mutation_piles_up_at_both_ends(mutation, noise):
    alleles = problem(lambda s: mutation * (1 - 2 * s), lambda s: noise * s * (1 - s), (0, 1), 0.3)
    assert solve(alleles, 1).mean[0] == relative(0.5 - 0.2 * math.exp(-2 * mutation))
    steady, beta = stationary(alleles), stats.beta(mutation / noise, mutation / noise)
    s = np.array([1e-30, 1e-9, 0.01, 0.4, 0.99, 1 - 1e-9, 1 - 1e-15])
    assert steady.ccdf(s)[0] == within(beta.sf(s))
    assert steady.std[0] == relative(beta.std())


def test_an_unstable_drift():
    found = solve(problem(lambda s: s, 1, (-1000, 1000), 0), 3)
    assert found.std[0] == relative(math.sqrt(math.expm1(6)))


def test_a_start_where_the_drift_is_infinite():
    found = solve(problem(lambda s: 1 / s, 0.5, (0, 12), 0), 1)
    s = np.linspace(0.01, 5, 40)
    assert found.mean[0] == relative(math.sqrt(8 / math.pi))
    assert found.ccdf(s)[0] == within(stats.maxwell.sf(s))


def test_a_drift_that_is_infinite_at_time_0():
    found = solve(
        problem(lambda s, t: 0.5 / math.sqrt(t), 0.5, (-10, 10), 0, time_dependent=True), 1
    )
    assert found.mean[0] == within(1)
    assert found.std[0] == relative(1)


@pytest.mark.parametrize("power", [0.25, 0.5, 0.75])
@pytest.mark.parametrize("tol", [1e-3, 1e-6])
def test_diffusion_that_is_infinite_at_time_0(power, tol):
    def diffusion(s, t):
        return (1 - power) * t**-power

    line = problem(1, diffusion, (-math.inf, math.inf), 0, time_dependent=True)
    found = solve(line, [0.3, 1], tol=tol)
    errors = np.abs(found.std / np.sqrt(2 * found.times ** (1 - power)) - 1)
    assert (errors <= found.error_estimate).all()


def central_tails(drift, cuts):
    """P(S > s) at t = 1 on a mesh that cuts each of 999 intervals, by Talbot's contour."""
    s, step = np.linspace(-3, 3, 999 * cuts + 1, retstep=True)
    widths = np.full(s.size, step)
    widths[[0, -1]] /= 2
    carried = drift((s[1:] + s[:-1]) / 2) / 2
    up, down = 0.5 / step + carried, 0.5 / step - carried
    band = np.array([np.append(0, -down), np.append(up, 0) + np.append(0, down), np.append(-up, 0)])
    start = np.isclose(s, 0.5) + 0j
    count = 24
    angles = np.pi * np.arange(1, count, 2) / count
    rates = count * (0.1309 - 0.1194 * angles**2 + 0.25j * angles)
    weights = np.exp(rates) * (0.5 + 0.4776j * angles)
    density = sum(
        weight * linalg.solve_banded((1, 1), band + np.outer([0, rate, 0], widths), start)
        for rate, weight in zip(rates, weights, strict=True)
    ).real
    return integrate.cumulative_trapezoid(density[::-1], dx=step, initial=0)[::-cuts]


def test_a_drift_from_a_rough_table():
    s = np.linspace(-3, 3, 1000)
    table = -s + 0.1 * (-1) ** np.arange(s.size)

    def drift(x):
        return np.interp(x, s, table)

    expected = (4 * central_tails(drift, 8) - central_tails(drift, 4)) / 3
    assert solve(problem(drift, 0.5, (-3, 3), 0.5), 1).ccdf(s)[0] == within(expected)


@pytest.mark.parametrize("as_start", [lambda first: first, lambda first: first.pdf])
def test_a_start_from_an_earlier_solution_is_its_survivors(as_start):
    first = solve(problem(0, 0.5, (0, 20), 1, lower="absorbing"), 1, tol=1e-9)
    second = solve(problem(0, 0.5, (0, 20), as_start(first), lower="absorbing"), 3)
    s = np.linspace(0, 8, 30)
    tails = (stats.norm.sf(s, 1, 2) - stats.norm.sf(s, -1, 2)) / math.erf(1 / math.sqrt(2))
    assert second.ccdf(s)[0] == within(tails, TOL * tails[0])


@pytest.mark.slow
def test_masses_at_very_many_times_are_given_or_refused_by_name():
    found = solve(problem(0, 0.5, (0, 1), 0.5), np.linspace(0.01, 1, 10**5), tol=1e-3)
    try:
        outcome = found.masses.sum(axis=1) == within(1, 1e-9)
    except ValueError as refusal:
        outcome = "masses" in str(refusal)
    assert outcome


# Drift that dominates


def test_survival_long_after_a_strong_drift_has_swept_the_domain():
    found = solve(problem(10, 0.5, (0, 8), 4, **ABSORBING), [0.4, 10])

    def density(s, t):
        images = 16 * np.arange(-3, 4)
        driftless = stats.norm.pdf(s, [images + 4, images - 4], math.sqrt(t)).sum(axis=1) @ [1, -1]
        return math.exp(10 * (s - 4) - 50 * t) * driftless

    expected = [integrate.quad(density, 0, 8, (t,), epsabs=0, epsrel=1e-10)[0] for t in (0.4, 10)]
    assert found.survival == relative(expected)


def test_survival_long_after_a_drift_into_the_barrier():
    found = solve(problem(-1, 1, (0, 1000), 1, lower="absorbing"), 400)
    width = math.sqrt(800)
    expected = special.ndtr(-399 / width) - math.e * special.ndtr(-401 / width)
    assert found.survival[0] == relative(expected)


def test_a_narrow_peak_that_shrinks_toward_an_end():
    found = solve(problem(lambda s: -0.3 * s, lambda s: 0.001 * s**2, (0, 10), 1), 20)
    assert found.mean[0] == relative(math.exp(-6))
    assert found.std[0] == relative(math.exp(-6) * math.sqrt(math.expm1(0.04)))


def test_a_meme_that_starts_large():
    model = MemeModel(nodes=10**6, followers=10, innovation=0.01, start=0.3)
    found = solve(model, [0.1, 1, 10])
    means = 0.3 * np.exp(-0.11 * found.times)
    variances = [
        backward(
            model.drift,
            model.diffusion,
            0.3,
            t,
            lambda s, mean=mean: (s - mean) ** 2,
            top=0.6,
            layer=1,
            degree=20,
        )
        for t, mean in zip(found.times, means, strict=True)
    ]
    assert found.mean == relative(means)
    assert found.std == relative(np.sqrt(variances))


# Going viral


class Viral:
    """The exact closure at N = 10⁶, k = 10 and a fitness of 1.05, written out afresh."""

    start = 11e-6

    def __init__(self, mu):
        self.mu = mu
        self.gain = 0.05 * (1 - mu)
        self.top = 1 - 11 * mu / (10 * self.gain)  # where it settles
        self.model = MemeModel(
            nodes=10**6, followers=10, innovation=mu, fitness=1.05, closure="exact"
        )

    def growth(self, s):
        return 10 * self.gain * (1 - s) - 11 * self.mu

    def noise(self, s):
        mu = self.mu
        neutral = mu + 10 + 100 * (1 - mu) + (110 * (2 * mu - 1) - (11 * mu) ** 2) * s
        return (neutral + self.gain * (10 * s * (1 - s) + 100 * (1 - s) ** 2)) / 2e6

    def expected(self, t):
        """The mass at 0, to about 2e-7, and the first four moments, to 1e-8 of their size."""
        return backward(
            lambda s: s * self.growth(s),
            lambda s: s * self.noise(s),
            self.start,
            t,
            lambda s: np.column_stack([s == 0, s, s**2, s**3, s**4]),
            top=min(1, self.top + 0.1),
        )

    def chance(self):
        """Of escaping 0, by the scale function, whose slope is below e⁻⁹⁰ by s = 0.02."""

        def slopes(state, s):
            return [-self.growth(s) / self.noise(s), math.exp(state[0])]

        scale = integrate.odeint(slopes, [0, 0], [0, self.start, 0.02], rtol=1e-11, atol=1e-18)
        return scale[1, 1] / scale[2, 1]


@pytest.mark.parametrize(("mu", "times"), [(0, [10, 16, 22]), (0.02, [20, 30, 60])])
def test_a_fit_meme_spreads_over_the_domain_and_narrows_again(mu, times):
    viral = Viral(mu)
    found = solve(viral.model, times)
    extinct, *moments = np.transpose([viral.expected(t) for t in times])
    assert found.error_estimate.max() <= TOL
    assert found.mean == relative(moments[0])
    assert found.std == relative(np.sqrt(moments[1] - moments[0] ** 2))
    assert found.moment(4) == relative(moments[3], 10 * TOL)
    assert found.absorbed_lower == within(extinct)


def test_a_fit_meme_takes_every_screen_with_the_chance_of_a_takeover():
    viral = Viral(0)
    assert analytics.takeover(viral.model).chance == relative(viral.chance())
    assert solve(viral.model, 100).absorbed_upper[0] == within(viral.chance())


# Collapsing bounds


def test_collapsing_bounds_match_chebyshev_collocation():
    assert COLLAPSING.ours(TOL)[1] < TOL


@pytest.mark.parametrize(("rate", "agrees"), [(0.7, True), (0.72, False)])
def test_collapsing_bounds_match_pyddm(rate, agrees):
    """At these steps, PyDDM's own error is 3e-4."""
    pyddm = pytest.importorskip("pyddm")
    theirs = pyddm.gddm(
        drift=1, bound=lambda t: math.exp(-rate * t), mixture_coef=0, dx=0.01, dt=5e-4, T_dur=2
    ).solve()
    absorbed = np.cumsum([theirs.choice_lower, theirs.choice_upper], axis=1)[:, 40::40]
    ours = COLLAPSING.ours(1e-4)[0]()
    gap = abs(absorbed - [ours.absorbed_lower, ours.absorbed_upper]).max()
    assert (gap < 1e-3) == agrees
