"""The nonlocal equation, against results that need no mesh."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from fpsolver import ConvergenceError, solve
from fpsolver._methods.answer import Work
from fpsolver._methods.budget import Budget
from fpsolver._methods.jumps import solve_jumps
from tests.fpsolver.methods.jumps.known import (
    assert_sound,
    constants,
    gathered,
    heavy,
    neutral_std,
    solved_transform,
    stable_limit,
    stable_tail,
)

pytestmark = pytest.mark.filterwarnings("ignore:followers=.* has an exponent near")

TIMES = np.array([0.1, 1, 10])


@pytest.mark.parametrize("innovation", [0, 0.1])
@pytest.mark.parametrize("exponent", [2.4, 2.5, 2.6, 2.7, 2.8, 2.9, 2.95])
def test_survival_and_laplace_transform_match_the_stable_limit(exponent, innovation):
    model = heavy(exponent, innovation)
    solution = solve(model, TIMES)
    assert_sound(solution)
    np.testing.assert_allclose(solution.survival, stable_limit(model, TIMES), rtol=1e-3)
    for frequency in model.nodes * np.geomspace(1e-6, 10, 8):
        exact = stable_limit(model, TIMES, frequency)
        np.testing.assert_allclose(solved_transform(solution, frequency), exact, rtol=1e-3)


@pytest.mark.parametrize("exponent", np.linspace(2.1, 2.95, 18).round(2))
def test_every_exponent_is_solved_on_a_network_of_ordinary_size(exponent):
    model = heavy(exponent, nodes=1e6)
    solution = solve(model, TIMES)
    assert_sound(solution)
    assert np.all(np.abs(solution.mean / model.start - 1) <= solution.error_estimate)
    assert np.all(np.abs(solution.std / neutral_std(model, TIMES) - 1) <= solution.error_estimate)


def test_the_reference_survival():
    np.testing.assert_allclose(solve(heavy(), [1, 10]).survival, [0.080609, 0.00084009], rtol=2e-4)


@pytest.mark.parametrize(
    ("exponent", "innovation", "options"),
    [
        (2.45, 0.3, {"tol": 1e-2}),
        (2.8, 0, {"tol": 1e-4}),
        (2.6, 0.01, {"cells": 100}),
        pytest.param(2.6, 0.1, {"tol": 1e-5}, marks=pytest.mark.slow),
    ],
)
def test_the_estimate_covers_the_error_of_every_tail(exponent, innovation, options):
    model = heavy(exponent, innovation, closure="linear")  # no jumps down, so the limit is exact
    solution = solve(model, [0.5, 7], **options)
    assert solution.error_estimate.max() <= options.get("tol", 1e-2)
    for row, t in enumerate(solution.times):
        points = gathered(model, t) ** (1 / (exponent - 2)) * np.geomspace(1e-7, 300, 12)
        exact = [stable_limit(model, t), *(stable_tail(model, t, s) for s in points)]
        error = np.abs(solution.ccdf([0, *points])[row] - exact).max() / exact[0]
        assert solution.error_estimate[row] / 300 < error <= solution.error_estimate[row]


def test_old_ages_keep_the_relative_accuracy_of_a_tiny_survival():
    model, times = heavy(2.6, 0.3), np.array([20, 170, 1e4, 1e300])
    solution = solve(model, times)
    assert_sound(solution)
    assert 1e-250 < solution.survival[1] < 1e-200
    np.testing.assert_allclose(solution.survival[:2], stable_limit(model, times[:2]), rtol=1e-3)
    assert solution.survival[2:].tolist() == [0, 0]


def test_a_narrow_peak_that_drifts_by_many_widths_is_a_stable_law():
    model, t = heavy(2.8, 0.1, start=0.3, closure="linear"), 2
    alpha, decay, _ = constants(model)
    mean = model.start * math.exp(-decay * t)
    relative = -math.cos(math.pi * alpha / 2) * gathered(model, t) / (alpha - 1)
    scale, spots = (mean * relative) ** (1 / alpha), np.array([-4, -2, -0.7, 0.5, 2, 10])
    assert scale < 1e-5 * (model.start - mean)
    solution = solve(model, t)
    error = solution.ccdf(mean + scale * spots)[0] - stats.levy_stable.sf(spots, alpha, 1)
    assert np.abs(error).max() <= solution.error_estimate[0] <= 1e-3


@pytest.mark.parametrize(
    ("exponent", "nodes", "start"),
    [(2.4, 50, None), (2.9, 1e5, 0.999), (2.6, 1e15, None), (2.1, 1e5, None)],
)
def test_exact_moments_without_innovation(exponent, nodes, start):
    """⟨s⟩ stays s₀, and ⟨s(1 − s)⟩ decays at the rate 2κ/(2 − α), on any network."""
    model = heavy(exponent, nodes=nodes, start=start)
    alpha, _, rate = constants(model)
    variance = -model.start * (1 - model.start) * np.expm1(-2 * rate * TIMES / (2 - alpha))
    solution = solve(model, TIMES)
    assert_sound(solution)
    assert np.all(np.abs(solution.mean / model.start - 1) <= solution.error_estimate)
    assert np.all(np.abs(solution.std / np.sqrt(variance) - 1) <= solution.error_estimate)
    np.testing.assert_allclose(solution.moment(2), variance + model.start**2, rtol=2e-3)


@pytest.mark.parametrize(
    ("exponent", "tol"), [(2.5, 1e-8), pytest.param(2.2, 1e-6, marks=pytest.mark.slow)]
)
def test_the_finest_stated_tolerances_are_kept(exponent, tol):
    model = heavy(exponent, nodes=1e12)
    solution = solve(model, TIMES, tol=tol)
    np.testing.assert_allclose(solution.mean, model.start, rtol=tol)
    np.testing.assert_allclose(solution.std, neutral_std(model, TIMES), rtol=tol)


def test_a_meme_takes_every_screen_with_the_chance_of_its_start():
    solution = solve(heavy(nodes=100, start=0.3), 30)
    assert solution.absorbed_upper[0] == pytest.approx(0.3, abs=solution.error_estimate[0])


def test_stopped_jumps_raise_the_mean_unless_reflection_takes_it_back():
    def gain(nodes):
        model = heavy(innovation=0.1, nodes=nodes)
        alpha, decay, rate = constants(model)
        solved = solve(model, 10).mean[0] / (model.start * math.exp(-10 * decay))
        return solved, math.exp(0.1 * rate * 10 / (alpha - 1))

    solved, predicted = gain(1e5)
    assert predicted > 1.04
    assert solved == pytest.approx(predicted, rel=2e-4)
    solved, predicted = gain(100)
    assert 1 < solved < 0.6 * predicted


@pytest.mark.parametrize(
    ("nodes", "start"), [(1e5, None), pytest.param(1e15, 1, marks=pytest.mark.slow)]
)
def test_without_retweets_a_meme_dies_at_a_constant_rate(nodes, start):
    model = heavy(2.7, 1, nodes=nodes, start=start)
    solution = solve(model, [1, 100])
    assert_sound(solution)
    exact = -np.expm1(-constants(model)[2] * solution.times)
    np.testing.assert_allclose(solution.absorbed_lower, exact, rtol=1e-3)


def test_the_linear_closure_without_retweets_only_drifts():
    model = heavy(innovation=1, nodes=1e4, closure="linear")
    solution = solve(model, 0.2)
    place = model.start * math.exp(-0.2 * constants(model)[1])
    assert solution.ccdf(place * np.array([0.999999, 1.000001])).tolist() == [[1, 0]]


@pytest.mark.parametrize("innovation", [1e-300, 1e-12])
def test_a_trace_of_innovation_keeps_the_winners_alive_beside_one(innovation):
    absorbing = solve(heavy(2.4, nodes=1000), 3)
    solution = solve(heavy(2.4, innovation, nodes=1000), 3)
    assert_sound(solution)
    assert solution.absorbed_upper[0] == 0 < 0.1 * absorbing.survival < absorbing.absorbed_upper
    points = [0, 0.01, 0.5, 0.99]
    np.testing.assert_allclose(solution.ccdf(points), absorbing.ccdf(points), rtol=1e-3)


def test_many_times_share_the_steps_and_the_fluxes_add_up_to_the_absorbed_masses():
    model, times = heavy(2.7, nodes=300), np.geomspace(0.1, 3, 101)
    solution = solve(model, times)
    assert solution.work.steps == solve(model, times[[0, -1]]).work.steps
    assert solution.edges.size < 5000
    for flux, absorbed in [
        (solution.flux_lower, solution.absorbed_lower),
        (solution.flux_upper, solution.absorbed_upper),
    ]:
        total = integrate.simpson(flux * times, x=np.log(times))
        assert total == pytest.approx(absorbed[-1] - absorbed[0], rel=1e-3)


@pytest.mark.parametrize("exponent", [2.001, 2.01, 2.1, 2.3, 2.999])
def test_near_the_ends_of_the_range_it_is_right_or_raises(exponent):
    model = heavy(exponent, 0.1, nodes=1e18, closure="linear")
    if exponent < 2.1:
        with pytest.raises(ConvergenceError, match="exponent further from 2"):
            solve(model, 1)
    else:
        assert solve(model, 1).survival[0] == pytest.approx(stable_limit(model, 1), rel=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("nodes", [1e3, 1e12])
@pytest.mark.parametrize("exponent", [2.08, 2.1, 2.15, 2.2, 2.25, 2.99, 2.99999])
def test_near_the_ends_of_the_range_the_exact_moments_hold_or_it_raises(exponent, nodes):
    model = heavy(exponent, nodes=nodes)
    alpha, _, rate = constants(model)
    try:
        solution = solve(model, TIMES)
    except ConvergenceError:
        assert exponent < 2.1 or exponent > 2.99
    else:
        variance = -model.start * (1 - model.start) * np.expm1(-2 * rate * TIMES / (2 - alpha))
        np.testing.assert_allclose(solution.mean, model.start, rtol=1e-3)
        np.testing.assert_allclose(solution.std, np.sqrt(variance), rtol=1e-3)


@pytest.mark.slow
def test_an_unreachable_tolerance_raises_with_the_accuracy_reached():
    with pytest.raises(ConvergenceError, match=r"tol=1e-10.*Try tol=") as failure:
        solve(heavy(2.8, nodes=1e12, start=0.5), 1, tol=1e-10)
    assert 1e-10 < failure.value.reached < 1e-4


def test_a_peak_too_narrow_for_floats_is_refused():
    model = heavy(2.5, 0.1, start=0.3)
    assert_sound(solve(model, 1e-9))
    with pytest.raises(ConvergenceError, match="later times"):
        solve(model, 1e-18)


def test_too_many_or_too_few_cells_are_refused():
    with pytest.raises(ValueError, match=r"cells=1001.*to 1000"):
        solve(heavy(), 1, cells=1001)
    with pytest.raises(ConvergenceError, match=r"cells=20.*at least"):
        solve(heavy(), 1, cells=20)
    with pytest.raises(ConvergenceError, match=r"cells=100.*no digit.*Give more"):
        solve(heavy(2.1, nodes=1e10, minimum=30, closure="linear"), 1, cells=100)


def test_progress_and_work_are_reported():
    parts, work = [], Work()
    solve_jumps(
        heavy(nodes=1e4),
        TIMES[:1],
        budget=Budget(1e-2),
        cells=None,
        work=work,
        advance=parts.append,
    )
    assert 0.5 < sum(parts) <= 1
    assert work.meshes == 2
    assert work.steps > work.linear_solves == 2
