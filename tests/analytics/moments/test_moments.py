import csv
import io
import json

import mpmath as mp
import numpy as np
import pytest

from analytics import compare_moments, feller, kimura, linearised_moments, numerical_moments
from fpsolver import MemeModel, Poisson, PowerLaw, solve


def model(**changes):
    return MemeModel(**{"nodes": 1e6, "followers": 10, **changes})


@pytest.mark.parametrize("mu", [0, 1e-300, 1e-14, 0.01, 1])
def test_closed_forms_are_the_papers(mu):
    times = [100, 1e-9, 0, 1]
    found = linearised_moments(model(followers=Poisson(10), innovation=mu), times)
    with mp.workdps(450):
        mu = mp.mpf(mu or "1e-400")  # the paper's κ₂ is infinite at 0
        kappa = (mu + 10 + 110 * (1 - mu)) / (mu * 10**12)
        decays = [mp.exp(-11 * mu * time) for time in times]
        mean = [float(11 * decay / 10**6) for decay in decays]
        std = [float(mp.sqrt(kappa * (decay - decay**2))) for decay in decays]
    np.testing.assert_allclose([found.mean, found.std], [mean, std], rtol=1e-12)


@pytest.mark.parametrize("mu", [0, 1e-14, 0.01, 0.1, 0.3])
def test_solved_moments_of_the_linear_closure_are_the_closed_forms(mu):
    linear, times = model(innovation=mu, closure="linear"), np.geomspace(0.01, 100, 9)
    solved, closed = numerical_moments(linear, times), linearised_moments(linear, times)
    np.testing.assert_allclose([solved.mean, solved.std], [closed.mean, closed.std], rtol=1e-6)


@pytest.mark.parametrize(("nodes", "start"), [(50, None), (1000, None), (1e6, None), (300, 0.9)])
def test_the_solver_matches_kimura(nodes, start):
    neutral, times = model(nodes=nodes, closure="exact", start=start), [0.1, 1, 30]
    solved, exact = solve(neutral, times), kimura(neutral, times)
    s = np.geomspace(0.1 / nodes, min(0.999, 1e4 / nodes), 25)
    tails = [(found.ccdf(s).T - found.absorbed_upper) / exact.survival for found in (solved, exact)]
    np.testing.assert_allclose(*tails, atol=1e-6, rtol=0)
    for name in ["absorbed_lower", "absorbed_upper"]:
        np.testing.assert_allclose(getattr(solved, name), getattr(exact, name), atol=1e-6, rtol=0)
    for name in ["survival", "mean", "std", "flux_lower"]:
        np.testing.assert_allclose(
            getattr(solved, name), getattr(exact, name), rtol=1e-5, atol=1e-9
        )
    if nodes <= 1000:
        with pytest.warns(UserWarning, match="solves the linear closure"):
            assert np.abs(feller(neutral, times).survival / solved.survival - 1).max() > 1e-2


def test_linearising_is_negligible_on_a_large_network_and_plain_on_a_small_one():
    large, small = (compare_moments(model(nodes=n, innovation=0.01), 10) for n in (1e6, 1e3))
    assert abs(large.std_difference[0]) < 1e-3 < 0.02 < -large.network_difference[0]
    assert small.std_difference[0] < -0.2
    assert abs(small.mean_difference[0]) < 1e-4


def test_the_effect_of_linearising_the_exact_closure_is_known():
    times = np.array([0.1, 10])
    ages = 110 / 1000 * times
    expected = np.sqrt((1 - 0.011) * -np.expm1(-ages) / ages) - 1
    found = compare_moments(model(nodes=1000, closure="exact"), times)
    np.testing.assert_allclose(found.std_difference, expected, atol=1e-6)


@pytest.mark.parametrize(
    ("changes", "missing", "cause"),
    [
        ({"followers": 1}, {"network"}, "mean above 1"),
        ({"start": 1e-4}, {"network"}, "start=0.0001"),
        ({"followers": PowerLaw(2.5, 4)}, {"linearised", "network"}, "infinite variance"),
    ],
)
def test_the_comparison_shows_the_rest_and_says_why(changes, missing, cause):
    found = compare_moments(model(**changes), [1, 2])
    assert set(found.missing) == missing
    assert all(getattr(found, route) is None for route in missing)
    assert cause in repr(found)
    assert np.isnan(found.network_difference).all()
    np.testing.assert_allclose(found.numerical.mean, found.model.start, rtol=1e-3)
    assert len(found.plot().figure.axes) == 4


def test_differences_at_birth_and_after_underflow():
    found = compare_moments(model(followers=Poisson(10), innovation=0.3), [0, 200])
    assert found.std_difference[0] == found.mean_difference[0] == 0
    assert np.isnan([found.network_difference[0], found.std_difference[1]]).all()


def test_moments_are_drawn_in_order_of_age():
    mean, _ = linearised_moments(model(innovation=0.1), [10, 0.1, 1]).plot().lines
    assert mean.get_xdata().tolist() == [0.1, 1, 10]


def test_the_command_runs_the_papers_setting(command):
    status, out, err = command("moments")
    assert (status, err) == (0, "")
    assert out.count("N = 1e+06, Regular(k=10)") == 3
    assert "4.796799e-05" in out


def test_the_command_writes_each_output(command, tmp_path):
    words = ["--innovation", 0.01, 0.2, "--times", 10, 1, "--followers", 1, "--csv"]
    files = ["--json", tmp_path / "m.json", "--plot", tmp_path / "m.png"]
    status, out, _ = command("moments", *words, *files)
    rows = list(csv.DictReader(io.StringIO(out)))
    document = json.loads((tmp_path / "m.json").read_text())
    assert status == 0
    assert [float(row["innovation"]) for row in rows] == [0.01, 0.01, 0.2, 0.2]
    assert float(rows[2]["numerical_mean"]) == pytest.approx(2e-6 * np.exp(-4), rel=1e-6)
    assert (rows[0]["network_std"], document["network_std"][0]) == ("", None)
    assert "mean above 1" in document["missing"][1]["network"]
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("words", [["--innovation", 0, 2], ["--times", -1], ["--tol", 5]])
def test_the_command_refuses_bad_input_in_one_line(command, words):
    status, out, err = command("moments", *words)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words[0].lstrip("-") in err


def test_a_formula_says_when_its_spread_is_impossible():
    comparison = compare_moments(model(nodes=50), [100, 0.1, 1])
    assert comparison.linearised.std[2] > 0.5
    for route in ["Linearised", "Network"]:
        assert f"{route} moments assume a small share, and by t = 1 " in repr(comparison)
    # At t = 100 every meme has all the screens or none, which is the largest spread there is.
    assert "assume" not in repr(comparison.numerical)
    assert "assume" not in repr(compare_moments(model(innovation=1), [0, 1, 100]))


def test_what_is_missing_cannot_be_changed():
    with pytest.raises(TypeError, match="frozen"):
        compare_moments(model(followers=1), 1).missing["network"] = ""
