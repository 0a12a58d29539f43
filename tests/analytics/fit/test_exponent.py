import json
import math
from collections import Counter
from functools import partial

import numpy as np
import pytest
from scipy import optimize, stats

import analytics
from analytics._fit.scales import InnovationScale
from analytics._fit.search import Curve
from fpsolver import PowerLaw
from tests.analytics.popularity.references import power_law_pmf, sample_counts

FALL = stats.chi2.ppf(0.95, 1) / 2


def zipf_counts(seed, memes, mu, gamma, **options):
    rng = np.random.default_rng(seed)
    mean = PowerLaw(gamma, 1).mean
    return sample_counts(rng, memes, mu, lambda size: rng.zipf(gamma, size), mean, **options)


def test_the_estimate_and_both_profile_intervals_match_an_exact_likelihood():
    repeats = np.random.default_rng(1).multinomial(20_000, power_law_pmf(2.2, 2, 40, 0.3, 100))
    counts = np.repeat(np.arange(100), repeats)
    law = PowerLaw(9, 2, 40)
    fit = analytics.fit_innovation(counts, followers=law, minimum=1, maximum=25, fit_exponent=True)

    def loss(mu, gamma):
        chances = power_law_pmf(gamma, 2, 40, mu, 26)[1:]
        return -repeats[1:26] @ np.log(chances / chances.sum())

    best = optimize.minimize(lambda x: loss(*x), [0.3, 2.2], method="Nelder-Mead", tol=1e-5)
    assert (fit.innovation, fit.exponent) == pytest.approx(best.x, rel=3e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-3)
    assert fit.followers == PowerLaw(fit.exponent, 2, 40)
    for mu in fit.interval:
        lowest = optimize.minimize_scalar(lambda gamma, mu=mu: loss(mu, gamma), bounds=(1, 4))
        assert lowest.fun - best.fun == pytest.approx(FALL, abs=2e-3)
    for gamma in fit.exponent_interval:
        lowest = optimize.minimize_scalar(loss, bounds=(0.1, 0.6), args=(gamma,))
        assert lowest.fun - best.fun == pytest.approx(FALL, abs=2e-3)
    assert fit.p_value > 0.01


def test_a_wrong_exponent_is_rejected_and_the_command_frees_it(command, tmp_path):
    np.savetxt(tmp_path / "counts.txt", zipf_counts(2, 20_000, 0.2, 2.4), "%d")
    words = ["fit", tmp_path / "counts.txt", "--followers", "powerlaw:3.5,1", "--maximum", 50]
    _, out, _ = command(*words)
    assert out.startswith("The model does not fit")
    assert "Free the exponent" in out
    document = json.loads(command(*words, "--fit-exponent", "--json")[1])
    assert document["p_value"][0] > 0.01
    assert document["exponent_lower_95"][0] < 2.4 < document["exponent_upper_95"][0]
    assert document["followers"]["exponent"] == document["exponent"][0]
    assert document["maximum"] == [50]


@pytest.mark.slow
def test_equal_followings_leave_the_exponent_without_an_upper_limit():
    rng = np.random.default_rng(3)
    counts = sample_counts(rng, 2000, 0.5, lambda size: np.full(size, 3), 3)
    fit = analytics.fit_innovation(
        counts, followers=PowerLaw(2.5, 3), maximum=20, fit_exponent=True
    )
    assert 3 < fit.exponent_interval[0] < fit.exponent_interval[1] == math.inf
    assert fit.interval[0] < 0.5 < fit.interval[1]
    assert "no upper limit" in repr(fit)


def test_a_narrow_peak_is_found_beside_a_plateau_that_is_higher_at_every_point_of_the_scan():
    scale = InnovationScale(math.inf)

    def hill(mu):
        x = scale.coordinate(mu)
        return max(-400 * (x + 2.2) ** 2, -100 - 900 * math.exp(-x))

    curve = Curve(hill, scale)
    assert scale.coordinate(curve.peak()) == pytest.approx(-2.2, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("runs", "memes", "mu", "gamma", "options"),
    [
        (150, 10_000, 0.2, 2.5, {"minimum": 1, "maximum": 30}),
        (50, 500, 0.4, 2.7, {}),
    ],
)
def test_both_intervals_cover_and_the_p_value_is_uniform(runs, memes, mu, gamma, options):
    covered = Counter()
    p_values = []
    for seed in range(runs):
        fit_to = partial(analytics.fit_innovation, zipf_counts(seed, memes, mu, gamma), **options)
        fit = fit_to(followers=PowerLaw(3, 1), fit_exponent=True)
        covered["μ"] += fit.interval[0] <= mu <= fit.interval[1]
        covered["γ"] += fit.exponent_interval[0] <= gamma <= fit.exponent_interval[1]
        covered["misfit"] += fit.misfit <= fit._misfit_from_noise
        p_values.append(fit.p_value)
        if options:  # the wrong interval, which takes the fitted exponent as known
            lower, upper = fit_to(followers=fit.followers).interval
            covered["wrong"] += lower <= mu <= upper
    uniform = stats.kstest(p_values, "uniform").pvalue
    print(
        f"of {runs}: {dict(covered)}, {np.sum(np.less(p_values, 0.05))} rejected, KS {uniform:.2f}"
    )
    for name, times in covered.items():
        assert (stats.binomtest(times, runs, 0.95).pvalue > 0.001) == (name != "wrong")
    assert uniform > 0.001


@pytest.mark.slow
def test_the_news_cascades_reach_their_peak(real_data):
    counts = analytics.read_counts(real_data / "news_cascades.csv", includes_first_tweet=True)
    law = PowerLaw(2.5, 4)
    fit = analytics.fit_innovation(counts, followers=law, minimum=49, fit_exponent=True)
    assert fit.log_likelihood == pytest.approx(-108865.8, abs=0.1)
    assert (fit.exponent, fit.innovation) == pytest.approx((2.729, 0.1428), rel=1e-3)
    assert 0.003 < fit.p_value < 0.02
