from dataclasses import dataclass

import numpy as np
import pytest
from scipy import stats

import analytics
from fpsolver import MemeModel, solve
from fpsolver._core.results.distribution import Distribution, distance
from tests.fpsolver.core.laws import known

LAWS = {
    "normal": stats.norm(3, 2),
    "narrow and far": stats.norm(-1e8, 1e-3),
    "tiny": stats.expon(scale=1e-200),
    "heavy": stats.cauchy(),
    "singular": stats.beta(0.1, 0.5),
    "to minus infinity": stats.weibull_max(2),
    "with a gap": stats.rv_histogram(([1, 0, 1.5], [0, 1, 2, 3]), density=False).freeze(),
}


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_quantiles_far_into_both_tails(law):
    low = np.array([1e-25, 1e-9, 0.01, 0.3, 0.49])
    high = 2.0 ** -np.array([2, 10, 30, 52])
    np.testing.assert_allclose(known(law).quantile(low)[0], law.ppf(low), rtol=1e-10)
    np.testing.assert_allclose(known(law).quantile(1 - high)[0], law.isf(high), rtol=1e-10)
    assert known(law).quantile([0, 1]).tolist() == [list(law.support())]


@pytest.mark.parametrize("law", LAWS.values(), ids=LAWS)
def test_a_draw_is_the_quantile_of_its_uniform_number(law):
    (draws,) = known(law).sample(20_000, seed=3)
    uniform = np.random.default_rng(3).random(20_000)
    rounding = law.cdf(draws) - law.cdf(np.nextafter(draws, -np.inf))
    allowed = 2e-6 * np.minimum(uniform, 1 - uniform) + rounding
    assert (np.abs(law.cdf(draws) - uniform) <= allowed).all()


def test_absorbed_mass_sits_on_the_ends_of_its_own_row():
    density = known(stats.uniform(0, 1), stats.uniform(2, 4), masses=(0.5, 0.125, 0.375))
    quantiles = density.quantile([0.05, 0.125, 0.375, 0.625, 0.7])
    np.testing.assert_allclose(quantiles, [[0, 0, 0.5, 1, 1], [2, 2, 4, 6, 6]], rtol=1e-12)
    assert density.cdf([0, 1, 2, 6]).tolist() == [[0.125, 1, 1, 1], [0, 0, 0.125, 1]]
    assert density.pdf([0.5, 3]).tolist() == [[0.5, 0], [0, 0.125]]
    assert density.moment(1) == pytest.approx([0.625, 4.5])
    draws = density.sample(4000, seed=1)
    assert stats.binomtest(int((draws[1] == 6).sum()), 4000, 0.375).pvalue > 0.01
    assert abs(np.corrcoef(draws)[0, 1]) < 0.05


def test_ends_that_have_met_and_a_point():
    met = known(2.0, masses=(0, 0.25, 0.75), ends=(2.0, 2.0))
    point = known(2.0, ends=(-np.inf, np.inf))
    for density in (met, point):
        assert density.quantile([0, 0.1, 0.9, 1]).tolist() == [[2] * 4]
        assert density.cdf([-np.inf, 1.9, 2, np.inf]).tolist() == [[0, 0, 1, 1]]
        assert density.moment(3) == [8]


@pytest.mark.parametrize("left", [0.5, 1e-200])
def test_moments_and_quantiles_are_conditional_on_not_being_killed(left):
    density = known(stats.uniform(1, 2), masses=(0.75 * left, 0.25 * left, 0))
    s = [0, 1, 2, 5]
    np.testing.assert_allclose(density.cdf(s) + density.ccdf(s), left)
    assert density.moment(0) == pytest.approx([1])
    assert density.moment(1) == pytest.approx([0.25 + 0.75 * 2])
    assert density.quantile([0.2, 0.625])[0] == pytest.approx([1, 2])


def test_with_everything_killed_there_is_no_position():
    density = known(stats.norm(), masses=(0, 0, 0))
    assert np.isnan([density.quantile(0.5), density.moment(1), density.sample(1)[0]]).all()


def test_quantiles_of_whole_screens_are_whole():
    @dataclass(frozen=True)
    class Screens(Distribution):
        survival: np.ndarray
        _table = plot = None

        def _ccdf_row(self, row, s):
            return stats.randint.sf(np.floor(s * 729 * (1 + 1e-13)), 0, 730)

        def _lattice(self):
            return 729

    q = np.linspace(0.001, 0.999, 57) + 1e-7
    assert np.array_equal(Screens(np.ones(1)).quantile(q)[0], stats.randint.ppf(q, 0, 730) / 729)


def test_solved_and_exact_quantiles_match_the_noncentral_chi_square():
    model = MemeModel(nodes=1e6, followers=10, closure="linear")
    scale = 110 / 2e6
    q = np.array([0.85, 0.99, 0.9999])
    for density in (solve(model, [1, 0]), analytics.feller(model, [1, 0])):
        later, at_birth = density.quantile(q)
        tails = stats.ncx2.cdf(2 * model.start / scale, 2, 2 * later / scale)
        np.testing.assert_allclose(tails, 1 - q, atol=2e-7)
        assert (at_birth == model.start).all()
        assert density.quantile(0.8)[0] == 0


def test_shapes_and_seeds():
    density = known(stats.norm(), stats.norm(1))
    assert density.quantile(0.5).shape == (2,)
    assert density.quantile(np.full((3, 4), 0.5)).shape == (2, 3, 4)
    assert density.quantile([]).shape == density.sample(0).shape == (2, 0)
    same = density.sample(5, seed=np.random.default_rng(1))
    assert np.array_equal(density.sample(5, seed=1), same)
    assert not np.array_equal(density.sample(5), density.sample(5))


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda density: density.quantile(95), "q holds 95"),
        (lambda density: density.quantile(np.nan), "q="),
        (lambda density: density.sample(-1), "size="),
        (lambda density: density.sample(10**12), "size="),
        (lambda density: density.sample(5, seed="x"), "seed="),
    ],
)
def test_a_bad_argument_is_named(call, name):
    with pytest.raises((ValueError, TypeError), match=name):
        call(known(stats.norm()))


def test_the_distance_of_two_normal_laws():
    gap = distance(stats.norm(0).sf, stats.norm(1).sf, np.linspace(-3, 4, 15))
    assert gap == pytest.approx(2 * stats.norm.cdf(0.5) - 1)
