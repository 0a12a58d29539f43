import warnings

import numpy as np
import pytest
from scipy import special, stats

import analytics
from fpsolver import MemeModel, PowerLaw, solve
from validation import finite_difference, langevin
from validation._sampling.langevin.draws import gamma_above

# Coarse steps keep these runs short.
pytestmark = pytest.mark.filterwarnings("ignore:updates_per_step=.* is too coarse")

PAPER = MemeModel(nodes=1e5, followers=10)
LIMIT = 4.5  # standard errors


def deviation(sample, exact):
    """The largest in survival, mean and σ, in standard errors."""
    names = ("survival", "mean", "std")
    gaps = [np.abs(getattr(sample, name) - getattr(exact, name)) for name in names]
    errors = [getattr(sample, f"{name}_error") for name in names]
    errors[0] = errors[0] + 1 / sample.memes
    return np.max(np.divide(gaps, errors))


@pytest.mark.parametrize(
    ("options", "ages", "memes"),
    [
        ({"nodes": 1e5, "followers": 10, "innovation": 0.01}, [0.1, 1, 5], 60_000),
        ({"nodes": 50, "followers": 10}, [0.05, 0.3], 8000),
        ({"nodes": 50, "followers": 10, "closure": "linear", "start": 0.9}, [0.02, 0.2], 8000),
        ({"nodes": 50, "followers": 10, "innovation": 0.02, "start": 0.9}, [0.05, 0.2], 8000),
        ({"nodes": 50, "followers": 10, "innovation": 1e-4, "start": 0.97}, [0.02], 8000),
        ({"nodes": 1e3, "followers": 4, "fitness": 0.6}, [0.3, 1], 8000),
        ({"nodes": 200, "followers": 4, "fitness": 1.5, "closure": "exact"}, [0.3, 1], 8000),
        ({"nodes": 200, "followers": 4, "innovation": 0.02, "closure": "network"}, [1], 8000),
    ],
)
def test_split_matches_the_solver(options, ages, memes):
    model = MemeModel(**options)
    sample = langevin(model, ages, memes=memes, seed=1, scheme="split", updates_per_step=1e4)
    solution = solve(model, ages)
    assert deviation(sample, solution) < LIMIT
    s = np.concatenate([np.geomspace(1e-6, 1, 50), solution.mean, [0.99, 1 - 1 / 256]])
    assert np.abs(sample.ccdf(s) - solution.ccdf(s)).max() < 2.3 / memes**0.5


def test_split_reflects_a_start_on_every_screen():
    model = MemeModel(nodes=1e6, followers=10, innovation=0.1, start=1)
    sample = langevin(model, 2e-5, memes=8000, seed=1, scheme="split")
    assert deviation(sample, finite_difference(model, 2e-5)) < LIMIT


@pytest.mark.parametrize(("shape", "floor"), [(1e-6, 1e-5), (0.5, 0.2), (0.5, 3), (4, 3), (4, 30)])
def test_a_gamma_draw_above_a_floor_has_its_law(shape, floor):
    rng = np.random.default_rng(1)
    found = [gamma_above(float(shape), float(floor), rng) for _ in range(3000)]
    tails = special.gammaincc(shape, found) / special.gammaincc(shape, floor)
    assert stats.kstest(tails, "uniform").pvalue > 1e-4


def test_euler_converges_to_the_solver_as_the_step_shrinks():
    solution = solve(PAPER, 1)
    samples = [
        langevin(PAPER, 1, memes=100_000, seed=2, updates_per_step=step * PAPER.nodes)
        for step in (0.1, 0.01, 0.001)
    ]
    excess = [sample.survival[0] - solution.survival[0] for sample in samples]
    assert excess[0] > 3 * excess[1] > 9 * abs(excess[2])
    assert deviation(samples[1], solution) > LIMIT > deviation(samples[2], solution)


@pytest.mark.parametrize("followers", [10, PowerLaw(2.5, 4)])
def test_euler_honours_fitness(followers):
    settings = {"nodes": 1e4, "followers": followers, "innovation": 0.02, "start": 0.02}
    fit = MemeModel(**settings, fitness=1.2)
    sample = langevin(fit, 0.5, memes=5000, seed=2, updates_per_step=20)
    right, neutral = (solve(model, 0.5, tol=1e-3) for model in (fit, MemeModel(**settings)))
    assert deviation(sample, right) < LIMIT < deviation(sample, neutral)


def euler_and_its_advice(model, age, step):
    """The relative errors in survival or the mean, and the step that a warning names, if any."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        sample = langevin(model, age, memes=20_000, seed=3, updates_per_step=step)
    exact = solve(model, age, tol=1e-3)
    error = max(abs(sample.survival / exact.survival - 1), abs(sample.mean / exact.mean - 1))
    advice = [float(str(one.message).rpartition("updates_per_step=")[2]) for one in caught]
    return error[0], advice


@pytest.mark.parametrize(
    ("options", "age"),
    [
        ({"nodes": 1000, "followers": 10}, 0.5),
        ({"nodes": 1e4, "followers": 30, "innovation": 0.01}, 0.2),
        ({"nodes": 1e4, "followers": 4, "fitness": 2}, 1),
        pytest.param({"nodes": 1e4, "followers": PowerLaw(2.5, 4)}, 0.3, marks=pytest.mark.slow),
    ],
)
def test_a_coarse_euler_step_warns_and_names_one_that_serves(options, age):
    model = MemeModel(**options)
    error, (advised,) = euler_and_its_advice(model, age, 1000)
    assert error > 0.1
    error, advice = euler_and_its_advice(model, age, advised)
    assert (error < 0.05, advice) == (True, [])


def test_the_papers_own_step_is_within_a_tenth_and_gives_no_warning():
    error, advice = euler_and_its_advice(PAPER, 1, 1000)
    assert (error < 0.1, advice) == (True, [])


def test_split_keeps_the_mean_beside_the_absorbing_end_and_euler_does_not():
    model = MemeModel(nodes=1e5, followers=10, start=1e-5)
    split, euler = (
        langevin(model, [0.1, 1], memes=200_000, seed=3, scheme=scheme)
        for scheme in ("split", "euler")
    )
    assert np.all(np.abs(split.mean - 1e-5) < LIMIT * split.mean_error)
    assert np.all(euler.mean - 1e-5 > LIMIT * euler.mean_error)


def test_split_counts_retweets_as_poisson_events():
    model = MemeModel(nodes=1e7, followers=10, innovation=0.05)
    sample = langevin(model, [0.5, 3], memes=50_000, seed=4, scheme="split", updates_per_step=1e5)
    exact, y = analytics.popularity(model, [0.5, 3]), [0, 1, 3, 10, 100]
    assert np.abs(sample.popularity_ccdf(y) - exact.ccdf(y)).max() < 2.3 / 50_000**0.5
    assert np.all(
        np.abs(sample.popularity_mean - exact.mean) < LIMIT * sample.popularity_mean_error
    )


@pytest.mark.slow
def test_stable_paths_converge_to_the_exact_limit():
    model = MemeModel(nodes=1e12, followers=PowerLaw(2.5, 4))
    coarse, fine = (
        langevin(model, 1, memes=30_000, seed=5, updates_per_step=step * 1e12)
        for step in (0.02, 0.001)
    )
    exact = 0.080609  # 1 − exp(−n₀ (C t/2)^(−2)), with C = −c Γ(−1/2)
    assert (
        abs(fine.survival[0] - exact) < LIMIT * fine.survival_error[0] < exact - coarse.survival[0]
    )


def test_stable_jumps_lean_the_way_that_has_room():
    low, high = (
        langevin(
            MemeModel(nodes=1e5, followers=PowerLaw(2.5, 4), start=s), 0.01, memes=20_000, seed=6
        )
        for s in (0.1, 0.9)
    )
    assert low.ccdf(0.1)[0] < 0.45 < 0.55 < high.ccdf(0.9)[0]
    assert low.ccdf(0.1)[0] + high.ccdf(0.9)[0] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("innovation", [0, 0.3])
@pytest.mark.parametrize(
    ("followers", "scheme"), [(10, "euler"), (10, "split"), (PowerLaw(2.5, 4), "euler")]
)
def test_one_huge_step_stays_on_the_screens(followers, scheme, innovation):
    model = MemeModel(nodes=100, followers=followers, innovation=innovation, start=0.999)
    sample = langevin(model, 3, memes=200, seed=7, scheme=scheme, updates_per_step=1e9, paths=200)
    assert np.all((sample.paths >= 0) & (sample.paths <= 1))
    assert np.isfinite([sample.mean, sample.std, sample.popularity_mean]).all()


@pytest.mark.parametrize("scheme", ["euler", "split"])
def test_an_age_between_steps_is_sampled_at_that_age(scheme):
    model = MemeModel(nodes=1e9, followers=10, start=1e-3, closure="linear")
    ages = [0.25, 0.003, 1 / 3, 0, 0.25]
    sample = langevin(model, ages, memes=40_000, seed=8, scheme=scheme, updates_per_step=1e8)
    assert sample.ages.tolist() == ages
    np.testing.assert_allclose(sample.std, analytics.feller(model, ages).std, rtol=0.02)


@pytest.mark.parametrize("scheme", ["euler", "split"])
def test_paths_freeze_at_extinction_and_count_whole_retweets(scheme):
    sample = langevin(PAPER, np.linspace(0, 2, 21), memes=300, seed=9, scheme=scheme, paths=300)
    s, y = sample.paths, sample.popularity_paths
    extinct = s[:-1] == 0
    assert extinct.any()
    assert not s[1:][extinct].any()
    assert not np.diff(y, axis=0)[extinct].any()
    np.testing.assert_array_equal(y, np.abs(np.round(y)))


def test_a_meme_on_every_screen_stays_and_is_retweeted_at_every_update():
    model = MemeModel(nodes=50, followers=10)
    sample = langevin(model, [1e4, 2e4], memes=100, seed=10, updates_per_step=1, paths=100)
    held = sample.paths[0] == 1
    assert 5 < held.sum() < 50
    assert not sample.survival.any()
    np.testing.assert_allclose(np.diff(sample.popularity_paths[:, held], axis=0), 5e5, atol=1)


@pytest.mark.parametrize("exponent", [2.001, 2.999, 3.001])
def test_exponents_beside_the_limits_are_sampled(exponent):
    model = MemeModel(nodes=1e9, followers=PowerLaw(exponent, 1))
    sample = langevin(model, 1e-4, memes=2000, seed=11, paths=2000)
    assert np.all((sample.paths >= 0) & (sample.paths <= 1))
    assert sample.std[0] > 0


@pytest.mark.parametrize(
    ("exponent", "scheme", "message"),
    [
        (2, "euler", "exponent above 2"),
        (3, "euler", "exponent above 3 or a maximum"),
        (2.5, "split", "needs Gaussian noise"),
    ],
)
def test_exponents_at_the_limits_are_refused_by_name(exponent, scheme, message):
    with pytest.raises(ValueError, match=message):
        langevin(MemeModel(nodes=1e5, followers=PowerLaw(exponent, 4)), 1, memes=1, scheme=scheme)


@pytest.mark.parametrize(
    "options",
    [
        {"memes": 0},
        {"memes": 1.5},
        {"memes": 1e13},
        {"ages": -1},
        {"ages": np.inf},
        {"ages": 1e12},
        {"ages": np.arange(3000)},
        {"seed": -1},
        {"paths": 11},
        {"paths": 10**7, "memes": 10**7, "ages": [1, 2]},
        {"scheme": "milstein"},
        {"updates_per_step": 0},
        {"executor": 4},
        {"model": "paper"},
    ],
)
def test_bad_arguments_are_named(options):
    with pytest.raises((ValueError, TypeError), match=next(iter(options))):
        langevin(**{"model": PAPER, "ages": 1, "memes": 10, **options})
