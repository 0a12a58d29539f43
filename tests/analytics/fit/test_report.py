"""The recorded range, the misfit, the words and the picture of a fit."""

import json
import math
import pickle
import warnings

import numpy as np
import pytest
from matplotlib import pyplot
from scipy import optimize, special

import analytics
from fpsolver import ApproximationWarning, MemeModel
from tests.analytics.fit.test_exponent import zipf_counts
from tests.analytics.fit.test_fit import regular_counts
from tests.analytics.popularity.references import regular_log_pmf


@pytest.fixture(scope="module")
def heavy_counts():
    return zipf_counts(1, 20_000, 0.3, 2.3)


@pytest.fixture(scope="module")
def rejected(heavy_counts):
    return analytics.fit_innovation(heavy_counts, followers=10, minimum=1, maximum=200)


@pytest.mark.parametrize(("minimum", "maximum"), [(0, 3), (5, 40), (1000, 1030)])
def test_a_maximum_conditions_the_exact_likelihood(minimum, maximum):
    y = np.arange(minimum, maximum + 1)
    repeats = np.random.default_rng(1).multinomial(
        5000, special.softmax(regular_log_pmf(10, 0.3, y))
    )

    def loss(mu):
        return -repeats @ special.log_softmax(regular_log_pmf(10, mu, y))

    best = optimize.minimize_scalar(loss, bounds=(0.04, 0.9), options={"xatol": 1e-9})
    counts = np.append(np.repeat(y, repeats), [maximum + 1, 10**9])
    fit = analytics.fit_innovation(counts, followers=10, minimum=minimum, maximum=maximum)
    assert fit.innovation == pytest.approx(best.x, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-best.fun, abs=1e-2)
    assert fit.memes == 5000
    assert fit.p_value > 0.01
    assert "above the maximum were left out: 2." in repr(fit)


def test_the_misfit_is_the_largest_gap_at_any_count(heavy_counts, rejected):
    y = np.arange(1, 201)
    kept = heavy_counts[(heavy_counts >= 1) & (heavy_counts <= 200)]
    beyond = (kept > y[:, None]).sum(axis=1)
    fitted = 1 - np.cumsum(special.softmax(regular_log_pmf(10, rejected.innovation, y)))
    gaps = np.abs(fitted[beyond >= 100] * kept.size / beyond[beyond >= 100] - 1)
    assert rejected.misfit == pytest.approx(gaps.max(), rel=1e-5)
    assert rejected.misfit_at == y[gaps.argmax()]
    assert (rejected.exponent, rejected.exponent_interval) == (None, None)


def test_the_verdict_gives_size_place_noise_and_what_to_free(rejected):
    noise = rejected._misfit_from_noise
    assert rejected.misfit > 2 * noise
    text = repr(rejected)
    assert f"P(Y > {rejected.misfit_at}) is {100 * rejected.misfit:.0f} % too low" in text
    assert f"noise alone gives up to {100 * noise:.0f} %" in text
    assert "fit_exponent=True" in text


def test_the_noise_is_the_misfit_that_true_models_show():
    # An exact refit of 1,000 samples. At an infinite age, μ = 1/(1 + the mean count).
    y = np.arange(600)
    rng = np.random.default_rng(2)
    misfits = []
    for repeats in rng.multinomial(5000, special.softmax(regular_log_pmf(10, 0.3, y)), 1000):
        fitted = 1 - np.cumsum(np.exp(regular_log_pmf(10, 5000 / (5000 + repeats @ y), y)))
        beyond = 5000 - np.cumsum(repeats)
        misfits.append(np.abs(5000 * fitted[beyond >= 100] / beyond[beyond >= 100] - 1).max())
    fit = analytics.fit_innovation(np.repeat(y, repeats), followers=10)
    assert fit._misfit_from_noise == pytest.approx(np.quantile(misfits, 0.95), rel=0.12)


def test_few_counts_have_no_misfit():
    fit = analytics.fit_innovation(regular_counts(3, 120, 0.3), followers=10)
    assert (fit.misfit, fit.misfit_at) == (None, None)
    assert "not measured" in repr(fit)


def test_one_wild_count_is_named():
    fit = analytics.fit_innovation(np.append(regular_counts(3, 20_000, 0.5), 150), followers=10)
    assert "the largest count, 150" in repr(fit)


def test_it_warns_of_missing_small_counts_despite_a_few_strays_and_not_of_whole_data():
    counts = regular_counts(4, 10_000, 0.3)
    with pytest.warns(ApproximationWarning, match="Only 2 .* minimum=3") as caught:
        analytics.fit_innovation(np.append(counts[counts >= 3], [0, 1]), followers=10)
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        analytics.fit_innovation(counts, followers=10, maximum=math.inf)
        analytics.fit_innovation([1, 4], followers=10)


@pytest.mark.filterwarnings("ignore:small counts seem to be missing")
def test_value_counts_are_warned_of():
    pandas = pytest.importorskip("pandas")
    frequencies = pandas.Series(regular_counts(5, 50, 0.5)).value_counts()
    with pytest.warns(UserWarning, match="value_counts"):
        analytics.fit_innovation(frequencies, followers=10)


def test_the_command_shows_how_it_read_the_file(command, tmp_path):
    (tmp_path / "sizes.csv").write_text("retweets,count\n0,60\n1,20\n2,10\n3,5\n")
    (tmp_path / "posts.csv").write_text("user,retweets\nann,0\n# bob has left\ncy,2\ndi,0\n")
    _, out, _ = command("fit", tmp_path / "sizes.csv")
    assert "histogram" in out
    assert "not a histogram" not in out
    _, out, _ = command("fit", tmp_path / "posts.csv", "--json", tmp_path / "fit.json")
    document = json.loads((tmp_path / "fit.json").read_text())
    assert "column 'retweets'" in out
    assert "not a histogram. Left out: 1 row" in out
    assert list(document)[-1] == "reading"
    assert all(line in out for line in document["reading"]["notes"])
    assert document["memes"] == [3]


def test_plots_show_the_residuals_and_add_up(rejected):
    ax = pickle.loads(pickle.dumps(rejected)).plot(label="first", linewidth=3)
    other = analytics.fit_innovation(regular_counts(6, 2000, 0.3), followers=10)
    assert other.plot(ax, color="red") is ax
    analytics.popularity(MemeModel(nodes=1e6, followers=10), 1).plot(ax)
    _, residuals = ax.figure.axes
    _, gaps, largest, other_gaps, *_ = residuals.lines
    place = gaps.get_xdata().tolist().index(rejected.misfit_at)
    assert abs(gaps.get_ydata()[place]) == pytest.approx(100 * rejected.misfit)
    assert largest.get_xdata() == [rejected.misfit_at]
    assert (gaps.get_linewidth(), other_gaps.get_color()) == (3, "red")
    assert residuals.get_xscale() == ax.get_xscale() == "log"
    assert "first, fit" in [text.get_text() for text in ax.get_legend().get_texts()]


def test_a_plot_has_a_place_for_no_retweets_and_needs_no_subplot():
    fit = analytics.fit_innovation([0] * 60 + [1] * 20 + [2] * 10, followers=10)
    ax = fit.plot(pyplot.figure().add_axes((0.1, 0.1, 0.8, 0.8)))
    assert ax.lines[0].get_xydata()[0] == pytest.approx([0, 1 / 3])
    assert ax.get_xlim()[0] < 0
