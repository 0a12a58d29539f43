"""`solve` on the meme model, against Feller's density and the Wright–Fisher identities."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special, stats

from fpsolver import MemeModel, solve


def linear(nodes=1e6, followers=10, **options):
    return MemeModel(nodes=nodes, followers=followers, closure="linear", **options)


def feller(model, times):
    """The scale c and the Poisson mean λ of Feller's density, apart from the library's."""
    k, mu, t = model.followers.mean, model.innovation, np.array(times, float)
    decay, noise = mu * (k + 1), mu + k + (1 - mu) * k**2
    scale = noise * t * special.exprel(-decay * t) / (2 * model.nodes)
    return scale, model.start * np.exp(-decay * t) / scale


def feller_tail(s, scale, count):
    """A Poisson mixture of Erlang tails, which holds its accuracy however small λ is."""
    n = np.arange(max(1, int(count - 12 * count**0.5)), count + 12 * count**0.5 + 40)[:, None]
    return (stats.poisson.pmf(n, count) * special.gammaincc(n, s / scale)).sum(axis=0)


def feller_errors(solution, model):
    errors = []
    for row, (scale, count) in enumerate(zip(*feller(model, solution.times), strict=True)):
        mean, std = scale * count, scale * np.sqrt(2 * count)
        s = np.linspace(max(0, mean - 7 * std), mean + 7 * std + 20 * scale, 300)
        survival = -np.expm1(-count)
        tail = np.abs(solution.ccdf(s)[row] - feller_tail(s, scale, count)).max() / survival
        moments = abs(solution.mean[row] / mean - 1), abs(solution.std[row] / std - 1)
        errors.append(max(tail, abs(solution.absorbed_lower[row] - np.exp(-count)), *moments))
    return np.array(errors)


def assert_matches_feller(model, times, tol):
    solution = solve(model, times, tol=tol)
    assert (feller_errors(solution, model) <= solution.error_estimate).all()
    assert solution.error_estimate.max() <= tol
    assert solution.mass_error.max() < 1e-11
    return solution


@pytest.mark.parametrize("tol", [1e-2, 1e-4, 1e-6, 1e-8])
@pytest.mark.parametrize(("innovation", "last"), [(0, 100), (0.01, 10), (0.3, 30)])
def test_the_error_is_within_the_estimate_and_the_tolerance(innovation, last, tol):
    assert_matches_feller(linear(innovation=innovation), [0.1, 1, last], tol)


@pytest.mark.parametrize(
    ("model", "times", "tol"),
    [
        pytest.param(linear(innovation=0.1), [100, 520], 1e-8, id="survival 1e-250"),
        pytest.param(linear(innovation=0.01), [1e-3, 0.1, 10, 1e3], 1e-8, id="six decades"),
        pytest.param(linear(1e15), [1e-3, 1e3, 1e10], 1e-7, id="N = 1e15"),
        pytest.param(linear(1e12, innovation=0.9), [0.01, 1, 10], 1e-6, id="mu = 0.9"),
        pytest.param(linear(followers=1, innovation=1), [0.1, 3, 100], 1e-6, id="k = 1"),
        pytest.param(linear(1e12, 3000, innovation=1), [1e-3, 0.003, 0.1], 1e-3, id="k = 3000"),
        pytest.param(linear(start=1e-6), [0.01, 1, 100], 1e-6, id="one screen"),
        pytest.param(linear(start=0.5, innovation=0.1), [0.1, 1, 5, 20], 1e-3, id="moving peak"),
    ],
)
def test_extreme_settings(model, times, tol):
    assert_matches_feller(model, times, tol)


def test_a_wrong_model_is_caught():
    wrong = solve(linear(innovation=0.01001), [1, 10])
    assert feller_errors(wrong, linear(innovation=0.01)).min() > 1e-5


@pytest.mark.parametrize(("nodes", "start"), [(1e9, 0.3), (1e15, 0.5)])
def test_a_very_narrow_peak_is_followed(nodes, start):
    model, times = linear(nodes, start=start, innovation=0.05), [0.5, 4]
    solution = solve(model, times, tol=1e-3)
    for row, (scale, count) in enumerate(zip(*feller(model, times), strict=True)):
        z = np.linspace(-4, 4, 33)
        found = solution.ccdf(scale * (count + z * np.sqrt(2 * count)))[row]
        skewed = stats.pearson3.sf(z, 3 / np.sqrt(2 * count))  # exact to O(1/λ)
        assert np.abs(found - skewed).max() < 1e-3


def test_a_start_on_every_screen_decays():
    model = MemeModel(nodes=1e6, followers=10, innovation=0.1, start=1)
    assert solve(model, [1, 3], tol=1e-3).mean == pytest.approx(np.exp([-1.1, -3.3]), rel=1e-3)


def test_density_flux_and_far_tail():
    model, times = linear(innovation=0.01), [1, 10]
    solution = solve(model, times)
    for row, (scale, count) in enumerate(zip(*feller(model, times), strict=True)):
        s = scale * np.geomspace(1e-6, 12, 60)
        bessel = special.iv(1, 2 * np.sqrt(count * s / scale))
        exact = np.sqrt(count * scale / s) * np.exp(-count - s / scale) * bessel / scale
        assert solution.pdf(s)[row] == pytest.approx(exact, rel=1e-3, abs=0)
        far = np.array([22 * scale])
        assert solution.ccdf(far)[row] == pytest.approx(feller_tail(far, scale, count), 0.1, 0)
    earlier, later = (np.exp(-feller(model, np.array(times) + d)[1]) for d in (-1e-5, 1e-5))
    assert solution.flux_lower == pytest.approx((later - earlier) / 2e-5, rel=1e-5)
    assert solution.moment(2) == pytest.approx(solution.std**2 + solution.mean**2, 1e-5, 0)


@pytest.mark.parametrize(("nodes", "followers"), [(50, 3), (1000, 10)])
def test_wright_fisher_identities(nodes, followers):
    model = MemeModel(nodes=nodes, followers=followers, closure="exact")
    rate, s0 = followers * (followers + 1) / nodes, model.start
    times = np.array([0.01, 0.3, 3, 60]) / rate
    solution = solve(model, times, tol=1e-7)
    spread = np.sqrt(s0 * (1 - s0) * -np.expm1(-rate * times))
    assert (np.abs(solution.std / spread - 1) <= solution.error_estimate).all()
    assert solution.mean == pytest.approx(s0, rel=1e-7)
    assert solution.absorbed_upper[-1] == pytest.approx(s0, abs=1e-7)
    assert solution.survival[-1] == pytest.approx(6 * s0 * (1 - s0) * np.exp(-60), 1e-7, 0)


def test_vanishing_innovation_changes_nothing_while_no_mass_reaches_one():
    models = [MemeModel(nodes=1e6, followers=10, innovation=mu) for mu in (0, 1e-300, 1e-12)]
    none, *faint = (solve(model, [0.1, 10]) for model in models)
    for solution in faint:
        assert solution.survival == pytest.approx(none.survival, rel=2e-6)


def test_the_stay_on_every_screen_grows_as_the_logarithm_of_one_over_innovation():
    def stay(innovation):
        model = MemeModel(nodes=50, followers=4, innovation=innovation, closure="exact")
        solution = solve(model, 200)
        return (solution.survival / solution.flux_lower)[0]

    # The mean stay is ∫ ds/D, where D = 0.2 (1 − s) + O(μ) beside s = 1.
    assert stay(1e-300) - stay(1e-30) == pytest.approx(270 * np.log(10) / 0.2, rel=1e-3)


def test_the_absorbed_mass_is_the_integral_of_the_flux():
    roots, weights = np.polynomial.legendre.leggauss(40)
    model = MemeModel(nodes=60, followers=5)
    solution = solve(model, [1, 3, *(2 + roots)])
    for absorbed, flux in [
        (solution.absorbed_lower, solution.flux_lower),
        (solution.absorbed_upper, solution.flux_upper),
    ]:
        assert absorbed[1] - absorbed[0] == pytest.approx(weights @ flux[2:], rel=1e-6)


@pytest.mark.parametrize("innovation", [0, 0.01])
def test_one_mesh_converges_at_second_order(innovation):
    model = linear(innovation=innovation)
    solutions = [solve(model, [0.1, 1, 10], cells=cells) for cells in (200, 400, 800, 1600)]
    errors = np.array([feller_errors(solution, model) for solution in solutions])
    assert np.log2(errors[:-1] / errors[1:]) == pytest.approx(2, abs=0.1)
    assert errors[-1].max() < 1e-4
    assert (errors <= [solution.error_estimate for solution in solutions]).all()
    assert solutions[0].masses.shape == (3, 200)


def test_a_fine_mesh_and_one_late_time_give_no_negative_density():
    solution = solve(MemeModel(nodes=1e6, followers=10, innovation=0.01), 3000, cells=2000)
    assert solution.survival[0] > 0
    assert solution.pdf(np.geomspace(1e-12, 1, 5000)).min() >= 0
    assert solution.mass_error[0] < 1e-11


@settings(max_examples=40)
@given(
    log_nodes=st.floats(1.7, 15),
    log_followers=st.floats(0, 3.5),
    innovation=st.floats(0, 1),
    closure=st.sampled_from(["paper", "exact", "linear"]),
    log_times=st.lists(st.floats(-3, 3), min_size=1, max_size=4),
    log_tol=st.integers(-5, -2),
)
def test_mass_positivity_and_monotone_survival(
    log_nodes, log_followers, innovation, closure, log_times, log_tol
):
    nodes = int(10**log_nodes)
    followers = min(int(10**log_followers), nodes - 1)
    model = MemeModel(nodes=nodes, followers=followers, innovation=innovation, closure=closure)
    solution = solve(model, 10 ** np.sort(log_times), tol=10.0**log_tol)
    total = solution.survival + solution.absorbed_lower + solution.absorbed_upper
    assert np.abs(total - 1).max() < 1e-11
    assert solution.error_estimate.max() <= 10.0**log_tol
    assert (np.diff(solution.survival) <= 0).all()
    s = np.geomspace(1e-3 * model.start, 1, 400)
    assert solution.pdf(s).min() >= 0
    assert (np.diff(solution.ccdf(s)) <= 1e-15).all()
    assert solution.masses.sum(axis=1) == pytest.approx(solution.survival, rel=1e-12, abs=0)
