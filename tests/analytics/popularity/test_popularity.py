import json
import math
import pickle
import warnings

import mpmath
import numpy as np
import pytest
from scipy import special, stats

import analytics
from analytics._popularity import inversion
from analytics._popularity.followers import audience
from fpsolver import (
    ApproximationWarning,
    ConvergenceError,
    Empirical,
    MemeModel,
    Poisson,
    PowerLaw,
    Regular,
)
from tests.analytics.popularity import references as reference

pytestmark = pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")

METHODS = ["diffusion", "branching"]
HEAVY = PowerLaw(2.5, 4)


def curve(followers, mu, ages, method="branching", **options):
    model = MemeModel(nodes=1e12, followers=followers, innovation=mu, **options)
    return analytics.popularity(model, ages, method=method)


def assert_within_estimate(result, y, truth):
    error = np.abs(result.ccdf(y)[0] - truth) / np.maximum(truth, 1e-6)
    assert error.max() <= result.error_estimate[0] <= 1e-5


@pytest.mark.parametrize(
    ("method", "tails", "survival"),
    [
        ("diffusion", [0.773099, 0.256395, 0.0834246, 0.0262585], [0.865, 0.181, 0.0198]),
        ("branching", [0.649506, 0.245402, 0.0830118, 0.0262072], [0.996, 0.230, 0.0206]),
    ],
)
def test_reference_values(method, tails, survival):
    result = curve(10, 0, [0.1, 1, 10], method)
    assert result.ccdf([0, 10, 100, 1000])[2] == pytest.approx(tails, rel=3e-6)
    assert result.survival == pytest.approx(survival, rel=3e-3)


@pytest.mark.parametrize(
    ("k", "mu"),
    [
        pytest.param(1, 0.999, marks=pytest.mark.slow),
        (10, 0.01),
        pytest.param(5000, 0.3, marks=pytest.mark.slow),
    ],
)
def test_final_law_matches_lagrange_inversion(k, mu):
    y = np.arange(10**6)
    chances = np.exp(reference.regular_log_pmf(k, mu, y))
    result = curve(k, mu, math.inf)
    assert_within_estimate(result, y[:-1], np.cumsum(chances[::-1])[::-1][1:])
    np.testing.assert_allclose(result.pmf(y)[0], chances, rtol=1e-5, atol=1e-12)


def test_critical_law_far_beyond_a_million():
    y = [10**power for power in (2, 6, 9, 12)]
    with mpmath.workdps(40):
        exact = [float(mpmath.binomial(2 * n + 2, n + 1) / mpmath.mpf(4) ** (n + 1)) for n in y]
    # With one follower each, P(Y > y) is the chance that a fair walk has not yet come back.
    assert curve(1, 0, math.inf).ccdf(np.array(y) - 1)[0] == pytest.approx(
        2 * np.array(exact), rel=1e-5
    )


@pytest.mark.parametrize(
    ("law", "mu", "age"),
    [
        (Regular(10), 0.0, 0.3),
        pytest.param(Poisson(0.4), 0.1, 5.0, marks=pytest.mark.slow),
        pytest.param(Poisson(6), 0.0, 1.0, marks=pytest.mark.slow),
        pytest.param(PowerLaw(1.5, 1, 60), 0.2, 0.5, marks=pytest.mark.slow),
        (Empirical([0, 0, 1, 3, 3, 40]), 0.02, 1e-3),
    ],
)
def test_branching_matches_its_power_series(law, mu, age):
    truth = reference.by_series(law._pmf(np.arange(61)), law.mean, mu, age, 140)
    assert_within_estimate(curve(law, mu, age), np.arange(140), truth)


@pytest.mark.parametrize(
    ("hub", "age", "size"),
    [(10_000, 0.05, 1024), pytest.param(80_000, 0.05, 8192, marks=pytest.mark.slow)],
)
def test_the_step_that_a_hub_makes_is_resolved(hub, age, size):
    law, share = Empirical([2] * 99_999 + [hub]), 1e-5

    def tweet(u):
        log_g = special.log1p(-u)
        return -(1 - share) * np.expm1(3 * log_g) - share * np.expm1((hub + 1) * log_g)

    def complement(rest):
        def field(_, u):
            return 0.9 * rest - (law.mean + 1) * u + 0.9 * (1 - rest) * tweet(u)

        return tweet(reference.final_value(field, 0 * rest, age))

    truth = reference.on_circle(complement, size)
    assert truth[size // 4] > 50 * truth[3 * size // 4]
    assert_within_estimate(curve(law, 0.1, age), np.arange(size), truth)


@pytest.mark.parametrize(("mu", "age"), [(0, 0.1), (0, 10), (0.3, 1)])
def test_stable_diffusion_matches_plain_integration(mu, age):
    noise = (1 - mu) * 2 * math.sqrt(math.pi) / (1.5 * special.zeta(2.5, 4))

    def complement(rest):
        def field(_, u):
            return (1 - mu) * rest - mu * (HEAVY.mean + 1) * u - noise * u * np.sqrt(u)

        return -np.expm1(-(HEAVY.mean + 1) * reference.final_value(field, 0 * rest, age))

    truth = reference.on_circle(complement, 1024)
    assert_within_estimate(curve(HEAVY, mu, age, "diffusion"), np.arange(1024), truth)


@pytest.mark.parametrize(("k", "age"), [(10, 10), (10, 1000), (300, 3)])
def test_gaussian_diffusion_matches_a_contour_in_high_precision(k, age):
    def complement(rest):
        half = mpmath.mpf(k + k * k) / 2
        u = mpmath.sqrt(rest / half) * mpmath.tanh(mpmath.sqrt(rest * half) * age)
        return -mpmath.expm1(-(k + 1) * u)

    y = [500, 4095, 4096, 30_000, 10**6]
    truth = np.array([reference.by_contour(complement, count) for count in y])
    assert_within_estimate(curve(k, 0, age, "diffusion"), y, truth)


@pytest.mark.parametrize(
    ("gamma", "mu"),
    [
        pytest.param(2.5, 0, marks=pytest.mark.slow),
        (2.2, 0.1),
        pytest.param(3.5, 0.3, marks=pytest.mark.slow),
    ],
)
def test_power_law_matches_a_contour_in_high_precision(gamma, mu):
    def complement(rest):
        total = mpmath.zeta(gamma)
        screens = mpmath.zeta(mpmath.mpf(gamma) - 1) / total + 1

        def tweet(z):  # 1 − G f(G) at G = e^(−z), by the expansion of the polylogarithm about 1
            regular = mpmath.polyval(coefficients, -z)
            singular = mpmath.gamma(1 - mpmath.mpf(gamma)) * z ** (mpmath.mpf(gamma) - 1)
            return 1 - mpmath.exp(-z) * (singular + regular) / total

        def balance(z):
            return (rest + (1 - rest) * tweet(z)) * (1 - mpmath.mpf(mu)) + screens * mpmath.expm1(
                -z
            )

        guess = rest / (mu * screens) if mu else (rest / 2) ** (1 / (gamma - 1))
        return tweet(mpmath.findroot(balance, (guess, guess * 1.01)))

    with mpmath.workdps(40):
        coefficients = [mpmath.zeta(mpmath.mpf(gamma) - n) / mpmath.fac(n) for n in range(20)][::-1]
    y = [5000, 10**5, 10**6]
    truth = np.array([reference.by_contour(complement, count) for count in y])
    assert_within_estimate(curve(PowerLaw(gamma, 1), mu, math.inf), y, truth)


@pytest.mark.parametrize(
    "law",
    [
        PowerLaw(2.5, 4, 500),
        PowerLaw(0.3, 1, 30_000),
        PowerLaw(2, 3, 60_000),
        PowerLaw(3, 50_000, 53_000),
        PowerLaw(40, 7),
        Empirical(np.arange(240) ** 2),
    ],
)
def test_follower_generating_functions_match_their_sums(law):
    counts = np.arange(60_001)
    chances = law._pmf(counts)
    counts, chances = counts[chances > 0], chances[chances > 0]
    z = np.outer(np.geomspace(1e-14, 1, 15), np.exp([0j, 1.5j])).ravel()
    value, slope = audience(law)(-np.expm1(-z))
    np.testing.assert_allclose(value, -np.expm1(-np.outer(z, counts)) @ chances, rtol=2e-13)
    exact = np.exp(-np.outer(z, counts - 1)) @ (counts * chances)
    np.testing.assert_allclose(slope, exact, atol=1e-11 * law.mean)


def test_a_large_start_gives_a_narrow_peak():
    def complement(rest):
        return -np.expm1(-1e6 * np.sqrt(rest / 55) * np.tanh(np.sqrt(rest * 55) * 0.1))

    truth = reference.on_circle(complement, 1 << 17)
    result = curve(10, 0, 0.1, "diffusion", start=1e-6)
    assert_within_estimate(result, np.arange(1 << 17), truth)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("law", [10, Poisson(3), PowerLaw(2.5, 4, 300)])
def test_the_tail_sums_to_the_exact_mean(method, law):
    result = curve(law, 0.2, [0.5, math.inf], method)
    screens = result.model.followers.mean + 1
    exact = 0.8 * screens * -np.expm1(-0.2 * screens * result.ages) / (0.2 * screens)
    assert result.mean == pytest.approx(exact, rel=1e-13)
    assert result.ccdf(np.arange(10**5)).sum(axis=1) == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("law", "mu", "age", "slope"),
    [
        (10, 0, math.inf, -1 / 2),
        (HEAVY, 0, math.inf, -2 / 3),
        pytest.param(HEAVY, 0, 0.1, -3 / 2, marks=pytest.mark.slow),
        pytest.param(HEAVY, 0.3, 10, -3 / 2, marks=pytest.mark.slow),
    ],
)
def test_slopes(method, law, mu, age, slope):
    near, far = curve(law, mu, age, method).ccdf([10**5, 10**6])[0]
    assert math.log10(far / near) == pytest.approx(slope, abs=0.01)


@pytest.mark.parametrize("mu", [0, 1e-3, 0.5, 1])
def test_branching_survival_with_one_follower(mu):
    ages = np.array([0, 1e-6, 0.3, 7, 200, 1e12])
    # u′ = −2μ u − (1 − μ) u², from 1.
    u = np.exp(-2 * mu * ages) / (1 + (1 - mu) * ages * special.exprel(-2 * mu * ages))
    assert curve(1, mu, ages).survival == pytest.approx(u * (2 - u), rel=1e-5, abs=0)


def test_survival_under_heavy_tails():
    assert curve(HEAVY, 0, [1, 10], "diffusion").survival == pytest.approx(
        [0.080609, 0.00084009], rel=1e-5
    )
    old = [curve(HEAVY, 0, 1e5, method).survival for method in METHODS]
    assert old[0] == pytest.approx(old[1], rel=1e-3, abs=0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("law", [10, HEAVY])
@pytest.mark.parametrize("mu", [0, 1e-300, 1 - 1e-12, 1])
def test_extreme_ages_and_innovation(method, law, mu):
    result = curve(law, mu, [0, 1e-300, 1e-9, 1e300, math.inf], method)
    retweeted = result.ccdf(0)
    assert retweeted[0] == 0
    assert retweeted[2] == pytest.approx(result.mean[2], rel=1e-3, abs=1e-15)
    assert retweeted[3] == pytest.approx(retweeted[4])
    assert result.pmf(0) + retweeted == pytest.approx(1)
    assert result.survival[[0, 4]].tolist() == [1, 0]


def test_a_start_of_whole_screens_multiplies_independent_screens():
    # With μ near 1, a screen retweets at most once, so Y is nearly Poisson.
    result = curve(3, 1 - 1e-6, math.inf, start=4e6 / 1e12)
    assert result.pmf(np.arange(8))[0] == pytest.approx(stats.poisson.pmf(range(8), 1), rel=1e-3)
    with pytest.raises(ValueError, match="whole"):
        curve(3, 0, 1, start=2.5e-12)


def test_points_of_any_shape_and_ages_in_any_order():
    result = pickle.loads(pickle.dumps(curve(Poisson(5), 0.01, [3, 0, 1, 3])))
    y = [[-1, 0, 2.5], [2, 1e9, math.inf]]
    tails, chances = result.ccdf(y), result.pmf(y)
    assert tails.shape == chances.shape == (4, 2, 3)
    assert result.ccdf([]).shape == (4, 0)
    assert np.array_equal(tails[0], tails[3])
    assert tails[0, 0, 0] == 1
    assert tails[0, 0, 2] == tails[0, 1, 0] > tails[2, 1, 0] > tails[1, 1, 0] == 0
    assert chances[0, 0, 0] == chances[0, 0, 2] == tails[0, 1, 2] == 0
    assert np.all(np.diff(result.ccdf(np.arange(50_000))) <= 0)


@pytest.mark.parametrize("method", METHODS)
def test_it_warns_only_when_the_share_is_not_small(method):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        analytics.popularity(MemeModel(nodes=1e5, followers=10), [0, 10], method=method)
        model = MemeModel(nodes=1e5, followers=10, innovation=0.01)
        analytics.popularity(model, [1e5, math.inf], method=method)
    for nodes, age in [(1000, 10), (1e9, math.inf), (50, 0.01)]:
        with pytest.warns(ApproximationWarning, match="small share"):
            analytics.popularity(MemeModel(nodes=nodes, followers=10), age, method=method)


def test_an_unresolved_step_raises(monkeypatch):
    monkeypatch.setattr(inversion, "_MAX_POINTS", 300)
    with pytest.raises(ConvergenceError, match="relative error"):
        curve(10, 0, 0.1, "diffusion", start=1e-6)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: curve(10, 0, -1), "ages"),
        (lambda: curve(10, 0, 1, "exact"), "method"),
        (lambda: curve(PowerLaw(3, 2), 0, 1, "diffusion"), "branching"),
        (lambda: curve(10, 0, 1).ccdf(math.nan), "y"),
        (lambda: curve(10, 0, 1).pmf(1e16), "y holds"),
        (lambda: analytics.popularity(10, 1), "model"),
    ],
)
def test_bad_arguments_are_named(call, name):
    with pytest.raises((ValueError, TypeError), match=name):
        call()


def test_a_plot_stops_where_the_tail_is_unresolved():
    (line,) = curve(10, 0, 1).plot().lines
    assert 1e-9 <= line.get_ydata().min() < 1e-6


def test_command(command, tmp_path):
    status, out, err = command("popularity", "--plot", tmp_path / "y.png")
    assert (status, "warning" in err) == (0, False)
    assert "0.77309" in out
    assert (tmp_path / "y.png").stat().st_size > 0
    words = "--method branching --innovation 0.5 --ages inf --retweets 0 --json"
    document = json.loads(command("popularity", *words.split())[1])
    assert document["pmf"] == pytest.approx([(10.5 / 11) ** 11])
    assert command("popularity", "--ages", "-1")[0] == 2
