import json
import math

import numpy as np
import pytest
from scipy import optimize, special, stats

import analytics
from analytics._fit.likelihood import RecordedLaw
from fpsolver import ApproximationWarning, ConvergenceError, Empirical, MemeModel, Poisson, PowerLaw
from tests.analytics.popularity.references import regular_log_pmf, sample_counts


def regular_counts(seed, memes, mu, **options):
    rng = np.random.default_rng(seed)
    return sample_counts(rng, memes, mu, lambda size: np.full(size, 10), 10, **options)


def exact_fit(counts, minimum):
    """μ and its interval from the closed form for 10 followers each."""

    def loss(mu):
        recorded = special.logsumexp(regular_log_pmf(10, mu, minimum + np.arange(30_000)))
        return counts.size * recorded - regular_log_pmf(10, mu, counts).sum()

    best = optimize.minimize_scalar(loss, bounds=(0.04, 0.99), options={"xatol": 1e-9})
    ends = [
        optimize.brentq(lambda mu: loss(mu) - best.fun - 3.841459 / 2, best.x, end)
        for end in (0.04, 0.99)
    ]
    return best.x, ends, -best.fun


@pytest.mark.parametrize("minimum", [0, 5, 2000])
def test_it_matches_the_exact_likelihood(minimum):
    # At 2000, the chance of being recorded is below 1e-40.
    y = minimum + np.arange(2000)
    chances = special.softmax(regular_log_pmf(10, 0.3, y))
    counts = np.random.default_rng(1).choice(y, 3000, p=chances)
    best, ends, peak = exact_fit(counts, minimum)
    fit = analytics.fit_innovation(counts, followers=10, minimum=minimum)
    assert fit.innovation == pytest.approx(best, rel=1e-4)
    assert fit.interval == pytest.approx(ends, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(peak, abs=1e-2)
    assert fit.p_value > 0.01


@pytest.mark.parametrize(
    "outlier",
    [
        10**4,
        pytest.param(10**9, marks=pytest.mark.slow),
        pytest.param(10**15, marks=pytest.mark.slow),
    ],
)
def test_a_huge_count_moves_the_estimate_and_spoils_the_fit(outlier):
    counts = np.append(regular_counts(2, 2000, 0.3), outlier)
    fit = analytics.fit_innovation(counts, followers=10)
    if outlier < 10**15:
        assert fit.innovation == pytest.approx(1 / (1 + counts.mean()), rel=1e-2)
    assert fit.innovation < 0.2
    assert fit.p_value < 1e-4


@pytest.mark.parametrize(
    ("law", "draw", "age", "minimum"),
    [
        (Poisson(4), lambda rng, size: rng.poisson(4, size), 1.5, 0),
        (Poisson(4), lambda rng, size: rng.poisson(4, size), math.inf, 3),
        (PowerLaw(2.5, 1), lambda rng, size: rng.zipf(2.5, size), math.inf, 1),
        pytest.param(
            Empirical([0, 2, 2, 90]),
            lambda rng, size: rng.choice([0, 2, 2, 90], size),
            0.2,
            2,
            marks=pytest.mark.slow,
        ),
    ],
)
def test_it_recovers_mu_from_the_process_itself(law, draw, age, minimum):
    rng = np.random.default_rng(3)
    counts = sample_counts(rng, 20_000, 0.15, lambda size: draw(rng, size), law.mean, age=age)
    fit = analytics.fit_innovation(counts, followers=law, age=age, minimum=minimum)
    width = fit.interval[1] - fit.interval[0]
    assert abs(fit.innovation - 0.15) < width < 0.06  # four standard errors
    assert fit.p_value > 0.001
    assert fit.memes == np.count_nonzero(counts >= minimum)
    assert ("left out" in repr(fit)) == (minimum > 0)


@pytest.mark.parametrize(
    ("runs", "memes", "mu", "age", "minimum"),
    [
        pytest.param(15, 300, 0.4, math.inf, 0, marks=pytest.mark.slow),
        pytest.param(400, 1000, 0.1, math.inf, 4, marks=pytest.mark.slow),
        pytest.param(400, 30, 0.2, math.inf, 0, marks=pytest.mark.slow),
        pytest.param(200, 300, 0.0, 1.0, 0, marks=pytest.mark.slow),
    ],
)
def test_the_interval_covers_and_the_p_value_is_uniform(runs, memes, mu, age, minimum):
    fits = [
        analytics.fit_innovation(
            regular_counts(seed, memes, mu, age=age), followers=10, age=age, minimum=minimum
        )
        for seed in range(runs)
    ]
    covered = sum(fit.interval[0] <= mu <= fit.interval[1] for fit in fits)
    # At the boundary only one end can miss.
    assert stats.binomtest(covered, runs, 0.95 if mu else 0.975).pvalue > 0.001
    assert stats.kstest([fit.p_value for fit in fits], "uniform").pvalue > 0.001


@pytest.mark.parametrize("mean", [0.5, 5, 500])
@pytest.mark.filterwarnings("ignore:small counts seem to be missing")
def test_poisson_counts_are_rejected_first(mean):
    fit = analytics.fit_innovation(np.random.default_rng(4).poisson(mean, 3000), followers=10)
    assert fit.p_value < 1e-6
    assert repr(fit).startswith("The model does not fit")


def test_ignoring_the_truncation_fails_and_says_why():
    counts = regular_counts(5, 5000, 0.1)
    with pytest.warns(ApproximationWarning, match="minimum=5"):
        fit = analytics.fit_innovation(counts[counts >= 5], followers=10)
    assert fit.p_value < 1e-6
    assert "No count is below 5" in repr(fit)


def test_estimates_at_the_ends():
    fit = analytics.fit_innovation(regular_counts(6, 2000, 0, age=1.1), followers=10, age=1)
    assert fit.innovation == fit.interval[0] == 0 < fit.interval[1] < 0.05
    fit = analytics.fit_innovation([0] * 100, followers=10)
    assert fit.innovation == fit.interval[1] == 1
    assert 1100 * math.log((10 + fit.interval[0]) / 11) == pytest.approx(-3.841459 / 2, rel=1e-3)


def test_a_tail_lighter_than_any_power_law_is_rejected():
    counts = np.random.default_rng(8).poisson(3, 500) + 20
    fit = analytics.fit_innovation(counts, followers=PowerLaw(2.5, 4), minimum=20)
    assert fit.p_value < 1e-6
    fit = analytics.fit_innovation([1] * 50, followers=PowerLaw(2.5, 4), minimum=1)
    assert fit.innovation == 1


@pytest.mark.parametrize(
    "law",
    [
        Poisson(3),
        pytest.param(PowerLaw(2.2, 1, 5000), marks=pytest.mark.slow),
        Empirical([0, 1, 1, 400]),
    ],
)
@pytest.mark.parametrize("age", [0.3, math.inf])
def test_tilting_does_not_change_the_law(law, age):
    model, y = MemeModel(nodes=1e9, followers=law, innovation=0.6), np.arange(3000)
    plain = analytics.popularity(model, age, method="branching").pmf(y)[0]
    tilted = RecordedLaw(law, 0.6, age, 0)
    assert tilted.inversion.tilt > 0
    np.testing.assert_allclose(np.exp(tilted.log_pmf(y)), plain, rtol=1e-5, atol=1e-11)


@pytest.mark.slow
def test_millions_of_counts():
    y = np.arange(10**5)
    repeats = np.random.default_rng(9).multinomial(
        2_000_000, special.softmax(regular_log_pmf(10, 0.02, y))
    )
    counts = np.repeat(y, repeats)
    fit = analytics.fit_innovation(counts, followers=10)
    assert fit.innovation == pytest.approx(1 / (1 + counts.mean()), rel=2e-4)
    assert fit.p_value > 0.01


@pytest.mark.parametrize("law", [10, pytest.param(PowerLaw(2.5, 4), marks=pytest.mark.slow)])
def test_counts_far_beyond_a_young_tail_are_rejected(law):
    counts = np.append(np.random.default_rng(10).pareto(0.5, 1000).astype(np.int64), 10**13)
    fit = analytics.fit_innovation(counts, followers=law, age=10)
    assert fit.p_value < 1e-6
    assert "too small to resolve" in repr(fit)


def test_counts_that_the_age_rules_out():
    fit = analytics.fit_innovation([0, 1, 0, 3, 5000], followers=10, age=0.1)
    assert fit.p_value < 1e-6
    assert "1 of the counts is too small" in repr(fit)
    with pytest.raises(ConvergenceError, match=r"^the model does not fit"):
        analytics.fit_innovation([5000, 6000], followers=10, age=0.1, minimum=5000)


@pytest.mark.parametrize(
    ("counts", "options", "name"),
    [
        ([], {}, "counts"),
        ([[1, 2]], {}, "counts"),
        ([1, -1], {}, "counts holds -1"),
        ([1.5], {}, "counts holds 1.5"),
        ([math.inf], {}, "counts holds inf"),
        ([1], {"minimum": 2}, "minimum=2"),
        ([1], {"minimum": -1}, "minimum=-1"),
        ([1], {"age": 0}, "age=0"),
        ([1], {"followers": 0}, "followers=0"),
        ([1], {"maximum": 0}, "maximum=0"),
        ([1], {"maximum": 2.5}, "maximum=2.5"),
        ([1, 9], {"minimum": 2, "maximum": 5}, "maximum=5"),
        ([1], {"fit_exponent": True}, "give a PowerLaw"),
        ([1], {"fit_exponent": True, "followers": PowerLaw(2, 3, 3)}, "no exponent"),
    ],
)
def test_bad_arguments_are_named(counts, options, name):
    with pytest.raises(ValueError, match=name):
        analytics.fit_innovation(counts, **{"followers": 10, **options})


def test_command_states_the_minimum_that_it_assumes(command, tmp_path):
    counts = regular_counts(7, 20_000, 0.1)
    np.savetxt(tmp_path / "counts.txt", counts[counts >= 8], "%d")
    status, out, _ = command("fit", tmp_path / "counts.txt", "--plot", tmp_path / "fit.png")
    assert status == 0
    assert out.startswith("The counts are consistent")
    assert "The smallest count is 8" in out
    assert (tmp_path / "fit.png").stat().st_size > 0
    document = json.loads(command("fit", tmp_path / "counts.txt", "--minimum", 0, "--json")[1])
    assert document["verdict"].startswith("The model does not fit")


@pytest.mark.parametrize(("name", "minimum"), [("retweet_trees.csv", 1), ("news_cascades.csv", 49)])
def test_real_counts(command, real_data, name, minimum):
    document = json.loads(command("fit", real_data / name, "--includes-first-tweet", "--json")[1])
    assert document["minimum"] == [minimum]
    assert document["p_value"][0] < 1e-4
