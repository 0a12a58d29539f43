import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import analytics
import fpsolver
from fpsolver import MemeModel
from validation import langevin, simulate

# Coarse steps keep these runs short.
pytestmark = pytest.mark.filterwarnings("ignore:updates_per_step=.* is too coarse")

MODEL = MemeModel(nodes=5000, followers=10)
AGES = [3, 0, 0.5]
MEMES = 10_000


@pytest.fixture(scope="module", params=[langevin, simulate])
def sample(request):
    """It keeps every path, so each summary can be checked against the raw numbers."""
    options = {"updates_per_step": 50} if request.param is langevin else {}
    return request.param(MODEL, AGES, memes=MEMES, seed=1, paths=MEMES, **options)


def test_moments_are_those_of_the_memes(sample):
    s, y = sample.paths, sample.popularity_paths
    np.testing.assert_allclose(sample.survival, ((s > 0) & (s < 1)).mean(axis=1))
    np.testing.assert_allclose([sample.mean, sample.std], [s.mean(1), s.std(1)], atol=1e-15)
    np.testing.assert_allclose(
        [sample.popularity_mean, sample.popularity_std], [y.mean(1), y.std(1)]
    )
    np.testing.assert_allclose(sample.mean_error, stats.sem(s, axis=1), rtol=0.4, atol=1e-15)


def test_tails_are_exact_for_small_counts_and_close_for_the_rest(sample):
    small, large = np.arange(-1, 257), np.geomspace(257, 6000, 300)
    for tails, raw, unit in [
        (sample.ccdf, sample.paths, MODEL.nodes),
        (sample.popularity_ccdf, sample.popularity_paths, 1),
    ]:
        for counts, slack in [(small, 0), (large, 4 / MEMES)]:
            exact = (raw[..., None] > counts / unit).mean(axis=1)
            np.testing.assert_allclose(tails(counts / unit), exact, atol=slack)


def test_tails_take_any_shape_and_any_point(sample):
    assert sample.ccdf(0.1).shape == (3,)
    assert sample.popularity_ccdf(np.ones((2, 4))).shape == (3, 2, 4)
    np.testing.assert_array_equal(sample.ccdf([-np.inf, 1, np.inf]), [[1, 0, 0]] * 3)
    np.testing.assert_array_equal(sample.popularity_ccdf(2.9), sample.popularity_ccdf(2))
    assert sample.ccdf([MODEL.start * (1 - 1e-9), MODEL.start])[1].tolist() == [1, 0]
    with pytest.raises(ValueError, match="nan"):
        sample.ccdf(np.nan)


def test_a_peak_narrower_than_a_bin_is_resolved():
    model = MemeModel(nodes=1e12, followers=10, start=0.3, innovation=0.01)
    sample = langevin(model, [0.1, 1], memes=5000, seed=2, updates_per_step=1e10, paths=5000)
    for tails, raw in [
        (sample.ccdf, sample.paths),
        (sample.popularity_ccdf, sample.popularity_paths),
    ]:
        for row in range(2):
            points = np.quantile(raw[row], np.linspace(0, 1, 41))
            exact = (raw[row, :, None] > points).mean(axis=0)
            np.testing.assert_allclose(tails(points)[row], exact, atol=0.003)
    np.testing.assert_allclose(sample.std, sample.paths.std(axis=1), rtol=1e-8)


def test_memes_piled_against_the_top_are_resolved():
    model = MemeModel(nodes=50, followers=10, innovation=1e-5, start=0.5)
    sample = langevin(model, 0.3, memes=2000, seed=2, scheme="split", paths=2000)
    points = 1 - np.geomspace(1e-6, 0.1, 30)
    exact = (sample.paths[0, :, None] > points).mean(axis=0)
    np.testing.assert_allclose(sample.ccdf(points)[0], exact, atol=0.003)


def test_histograms_count_the_memes(sample):
    inside = np.where(sample.paths < 1, sample.paths, 0)
    for histogram, raw in [
        (sample.histogram(), inside),
        (sample.popularity_histogram(), sample.popularity_paths),
    ]:
        edges = histogram.edges * (1 + 1e-12)  # bins are closed on the right
        exact = [np.histogram(row[row > 0], edges)[0] for row in raw]
        np.testing.assert_array_equal(histogram.counts, exact)
        np.testing.assert_allclose(histogram.density @ np.diff(edges), (raw > 0).mean(axis=1))


def test_standard_errors_are_honest():
    model = MemeModel(nodes=1e7, followers=10, closure="linear")
    options = {"memes": 2000, "scheme": "split", "updates_per_step": 1e7}
    samples = [langevin(model, 0.2, seed=seed, **options) for seed in range(150)]
    exact = analytics.feller(model, 0.2)
    for name in ("survival", "mean", "std"):
        z = [
            (getattr(s, name) - getattr(exact, name)) / getattr(s, f"{name}_error") for s in samples
        ]
        assert 0.8 < np.sqrt(np.mean(np.square(z))) < 1.25


@pytest.mark.parametrize("sampler", [langevin, simulate])
def test_memory_does_not_grow_with_the_memes(sampler):
    model = MemeModel(nodes=1000, followers=2, innovation=0.9)
    peaks = []
    for memes in (10, 200_000, 2_000_000):
        tracemalloc.start()
        sampler(model, 0.1, memes=memes, seed=3)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 2 * peaks[1] + 4e6


@pytest.mark.parametrize("sampler", [langevin, simulate])
def test_a_sample_replays_from_what_it_carries(sampler):
    first = sampler(MODEL, 0.3, memes=500)
    options = {name: value for name, value in first.options.items() if name != "network"}
    again = sampler(first.model, first.ages, memes=first.memes, seed=first.seed, **options)
    assert repr(again) == repr(first) != repr(sampler(MODEL, 0.3, memes=500))
    assert first.version == fpsolver.__version__


def test_it_is_frozen_even_after_pickling(sample):
    copy = pickle.loads(pickle.dumps(sample))
    assert repr(copy) == repr(sample)
    for array in (copy.paths, copy.survival, sample.mean, sample.std_error):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_table_and_plots(sample, tmp_path):
    sample.to_csv(tmp_path / "sample.csv")
    table = np.genfromtxt(tmp_path / "sample.csv", delimiter=",", names=True)
    np.testing.assert_array_equal([table["age"], table["std_error"]], [AGES, sample.std_error])
    assert len(sample.plot().lines) == len(sample.plot_popularity().lines) == 3


def test_a_plot_shows_the_density_with_error_bars_that_cover_it():
    model = MemeModel(nodes=1e5, followers=10)
    exact = analytics.feller(replace(model, closure="linear"), [1])
    sample = langevin(model, 1, memes=50_000, seed=1, scheme="split", updates_per_step=1e4)
    ax = sample.plot(label="paths", color="red")
    ((points, _, (bars,)),) = ax.containers
    ends = np.array(bars.get_segments())[..., 1]
    truth = exact.pdf(points.get_xdata())[0]
    assert 0.45 < np.mean((ends[:, 0] < truth) & (truth < ends[:, 1])) < 0.9  # 68 % of 30 bins
    assert (points.get_color(), ax.get_legend_handles_labels()[1]) == ("red", ["paths"])
    assert [band.get_width() for band in ax.patches] == [1 / model.nodes]
    exact.plot(ax)
    assert points in ax.lines
    assert ax.get_xlabel() == "share of screens, s"
    assert ax.get_ylim()[0] <= ends.min() < ends.max() <= ax.get_ylim()[1]


def test_an_extinct_sample_still_prints_and_plots():
    model = MemeModel(nodes=1000, followers=3, innovation=1)
    sample = simulate(model, 50, memes=5, seed=4, paths=2)
    assert "fewer than 30 memes" in repr(sample)
    for draw in (sample.plot, sample.plot_popularity, sample.plot_paths):
        draw().figure.canvas.draw()
    with pytest.raises(ValueError, match="paths=10"):
        simulate(model, 1, memes=5).plot_paths()


def test_an_euler_sample_says_that_its_errors_leave_out_its_bias():
    euler, split = (
        langevin(MODEL, 1, memes=4000, seed=1, scheme=scheme) for scheme in ["euler", "split"]
    )
    assert euler.mean[0] > MODEL.start + 5 * euler.mean_error[0]
    assert "bias of Euler steps of 0.2: use scheme='split'" in repr(euler)
    assert "bias" not in repr(split)
