import numpy as np
import pytest

import analytics
from fpsolver import ConvergenceError, MemeModel, PowerLaw, solve
from validation import finite_difference


def true_error(found, exact):
    """In the measure of `error_estimate`."""
    spread = exact.mean[:, None] + exact.std[:, None] * np.linspace(-3, 3, 13)
    s = np.concatenate([np.geomspace(1e-16, 1, 200), spread.ravel()])
    tails = [
        np.abs(found._surviving(row, s, above=True) - exact._surviving(row, s, above=True)).max()
        for row in range(exact.times.size)
    ]
    errors = [
        tails / exact.survival,
        found.mean / exact.mean - 1,
        found.std / exact.std - 1,
        found.absorbed_lower - exact.absorbed_lower,
        found.absorbed_upper - exact.absorbed_upper,
    ]
    return np.abs(errors).max(axis=0)


@pytest.mark.parametrize(
    ("options", "times"),
    [
        ({"nodes": 1e6, "innovation": 0.01}, [1e-3, 1, 5000]),  # survival down to 1e-241
        ({"nodes": 1e15}, [1, 1e6]),
        ({"nodes": 1e12, "innovation": 0.9}, [1]),
        ({"nodes": 1e6, "innovation": 0.01, "start": 0.5}, [10]),
        ({"nodes": 1e15, "start": 0.5}, [1]),
        ({"nodes": 50, "closure": "exact"}, [0.1, 100]),
        ({"nodes": 5000, "closure": "exact", "start": 0.999}, [10]),
    ],
)
def test_the_estimate_covers_the_true_error(options, times):
    model = MemeModel(**{"followers": 10, "closure": "linear", **options})
    exact = (analytics.feller if model.closure == "linear" else analytics.kimura)(model, times)
    found = finite_difference(model, times)
    assert np.all(true_error(found, exact) <= found.error_estimate)
    assert np.all(found.error_estimate <= 1e-6)


@pytest.mark.parametrize(
    "options",
    [{}, {"closure": "linear"}, {"innovation": 0.01}, {"innovation": 0.3, "start": 1}],
)
def test_it_matches_the_solver_where_mass_reaches_every_screen(options):
    model = MemeModel(nodes=50, followers=10, **options)
    found, solution = finite_difference(model, [0.1, 3]), solve(model, [0.1, 3], tol=1e-7)
    assert np.all(true_error(found, solution) < 1e-6)
    np.testing.assert_allclose(found.flux_upper, solution.flux_upper, rtol=1e-4)


def test_it_is_read_like_a_solution():
    model = MemeModel(nodes=1e6, followers=10, closure="linear")
    times, s = [1, 0, 0.1, 1], np.array([[0, 1e-6], [1e-5, 1e-4]])
    found, exact = finite_difference(model, times), analytics.feller(model, times)
    for read in ("pdf", "cdf", "ccdf"):
        np.testing.assert_allclose(getattr(found, read)(s), getattr(exact, read)(s), rtol=1e-5)
    np.testing.assert_allclose(found.moment(3), exact.moment(3), rtol=1e-6)
    np.testing.assert_allclose(found.flux_lower, exact.flux_lower, rtol=1e-5)
    assert "error_estimate" in repr(found)
    assert len(found.plot().lines) == 2


def test_a_meme_that_starts_on_every_screen_is_absorbed():
    found = finite_difference(MemeModel(nodes=11, followers=10), [0, 1])
    assert found.absorbed_upper.tolist() == found.mean.tolist() == [1, 1]
    assert not found.survival.any()


@pytest.mark.parametrize(
    "options",
    [
        {"nodes": 1e13, "innovation": 0.1, "start": 0.5},
        {"nodes": 50, "innovation": 1e-13},
        {"nodes": 50, "innovation": 1, "start": 1},
    ],
)
def test_what_it_cannot_resolve_raises(options):
    with pytest.raises(ConvergenceError, match=r"use fpsolver\.solve"):
        finite_difference(MemeModel(followers=10, **options), 1)


def test_heavy_tails_are_refused():
    with pytest.raises(ValueError, match="infinite variance"):
        finite_difference(MemeModel(nodes=1e5, followers=PowerLaw(2.5, 4)), 1)


@pytest.mark.filterwarnings("ignore:the linear closure holds")
@pytest.mark.parametrize(
    "options",
    [
        {"innovation": 0.02, "fitness": 1.3},
        {"fitness": 2, "closure": "linear"},
        {"fitness": 0.8, "closure": "exact", "start": 0.9},
        {"closure": "network"},
    ],
)
def test_it_matches_the_solver_with_fitness_and_the_network_closure(options):
    model = MemeModel(nodes=50, followers=10, **options)
    assert true_error(finite_difference(model, 1), solve(model, 1, tol=1e-7)) < 1e-6


def test_a_meme_that_goes_viral():
    growing = MemeModel(nodes=1e15, followers=10, innovation=0.02, fitness=1.05)
    found = finite_difference(growing, 30)
    assert true_error(found, analytics.feller(growing, 30)) <= found.error_estimate
    viral = analytics.takeover(MemeModel(nodes=1e6, followers=10, innovation=0.02, fitness=1.05))
    settled = finite_difference(viral.model, 90)
    assert settled.survival[0] == pytest.approx(viral.chance, rel=1e-6)
    assert settled.mean[0] == pytest.approx(viral.chance * viral.share, rel=1e-3)
