import dataclasses
import json

import numpy as np
import pytest

import analytics
import validation
from fpsolver import ConvergenceError, MemeModel, PowerLaw, solve
from validation import cross_check
from validation._reports.check import agreement, driver

PAPER = MemeModel(nodes=1e5, followers=10)
HEAVY = MemeModel(nodes=1e5, followers=PowerLaw(2.5, 4))


def with_wrong_diffusion(monkeypatch, route, factor):
    """Gives one route a diffusion that is `factor` times the model's."""
    right = getattr(driver, route)

    def wrong(model, *arguments, **options):
        changed = dataclasses.replace(
            model, nodes=round(model.nodes / factor), start=float(model.start)
        )
        return right(changed, *arguments, **options)

    monkeypatch.setattr(driver, route, wrong)


def test_the_routes_agree_and_the_network_is_a_finding():
    check = cross_check(PAPER, [1, 0, 0.1], memes=50_000, seed=1)
    assert check.passed
    assert not check.missing
    assert check.network.survival[0] == pytest.approx(0.236, abs=0.008)
    assert "At age 1, network has survival 0.23" in check.findings[0]
    assert "against the solver's 0.181" in repr(check)
    panels = check.plot().figure.axes
    assert len(panels) == 2
    labels = panels[0].get_legend_handles_labels()[1]
    assert labels == ["network", "Langevin", "solver", "finite differences"]


@pytest.mark.parametrize("factor", [0.9, 1.1])
@pytest.mark.parametrize("route", ["solve", "finite_difference", "langevin"])
def test_a_diffusion_that_is_a_tenth_off_fails(monkeypatch, route, factor):
    with_wrong_diffusion(monkeypatch, route, factor)
    check = cross_check(PAPER, [0.1], memes=20_000, seed=2, simulate_network=False)
    assert not check.passed
    blamed = {sentence.split()[3] for sentence in check.failures}
    assert blamed == ({"finite_difference", "langevin"} if route == "solve" else {route})


@pytest.mark.parametrize(
    "memes",
    [pytest.param(1, marks=pytest.mark.slow), 30, pytest.param(1000, marks=pytest.mark.slow)],
)
def test_small_and_skewed_samples_raise_no_false_alarm(monkeypatch, memes):
    """At a rate a hundred times the real one, 150 runs would have 1.5 alarms."""
    monkeypatch.setattr(agreement, "FALSE_ALARM_RATE", 0.01)
    model, ages = MemeModel(nodes=1e9, followers=10), [0.1, 30]
    solution, alarms = solve(model, ages), 0
    for seed in range(150):
        sample = validation.langevin(
            model, ages, memes=memes, seed=seed, scheme="split", updates_per_step=1e11
        )
        alarms += any(agreement.of_sample(sample, solution, row).exceeded for row in range(2))
    assert alarms <= 4


def test_heavy_tails_are_checked_as_far_as_they_can_be(monkeypatch):
    check = cross_check(HEAVY, [0.3], memes=10_000, seed=3)
    assert check.passed
    assert check.finite_difference is None
    assert "jumps" in check.missing["finite_difference"]
    assert "moments are not judged" in repr(check)
    with_wrong_diffusion(monkeypatch, "langevin", 2)
    assert not cross_check(HEAVY, [0.3], memes=10_000, seed=3, simulate_network=False).passed


def test_routes_that_cannot_be_taken_say_why():
    vast = cross_check(MemeModel(nodes=1e12, followers=10), 1, memes=2000, seed=4)
    assert vast.passed
    assert "limit" in vast.missing["network"]
    model = MemeModel(nodes=1e12, followers=10, innovation=0.01, start=0.5, closure="linear")
    narrow = cross_check(model, 1, memes=2000, seed=4)
    assert narrow.passed
    assert narrow.langevin.std == pytest.approx(analytics.feller(model, 1).std, rel=0.1)
    assert narrow.missing.keys() == {"finite_difference", "network"}
    assert "No network route" in repr(narrow)


def test_a_loose_solution_is_checked_when_a_tight_one_is_out_of_reach(monkeypatch):
    def loose_only(*arguments, tol=None, **options):
        if tol is None:
            raise ConvergenceError("out of reach")
        return solve(*arguments, tol=tol, **options)

    monkeypatch.setattr(driver, "solve", loose_only)
    assert cross_check(PAPER, 1, memes=1000, seed=5, simulate_network=False).passed


def test_the_command_reports_and_writes(command, tmp_path):
    files = [tmp_path / name for name in ("check.csv", "check.json", "check.png")]
    status, text, _ = command(
        *("check", "--ages", 0.5, "--memes", "5e3", "--seed", 1),
        *("--csv", files[0], "--json", files[1], "--plot", files[2]),
    )
    assert status == 0
    assert "Passed" in text
    routes = np.genfromtxt(files[0], delimiter=",", names=True, dtype=None, encoding="utf-8")[
        "route"
    ]
    assert routes.tolist() == ["solver", "finite_difference", "langevin", "network"]
    assert json.loads(files[1].read_text())["passed"] is True
    assert files[2].read_bytes().startswith(b"\x89PNG")


def test_the_command_fails_when_the_routes_disagree(command, monkeypatch):
    with_wrong_diffusion(monkeypatch, "finite_difference", 1.001)
    status, text, _ = command("check", "--ages", 1, "--memes", 100, "--seed", 1, "--no-network")
    assert status == 1
    assert "FAILED" in text


def test_the_command_refuses_bad_input_in_one_line(command):
    status, text, error = command("check", "--memes", 0)
    assert (status, text, error.count("\n")) == (2, "", 1)
    assert "memes=0" in error


def test_a_pass_on_few_memes_says_so_and_a_repeated_age_is_one_finding():
    small = MemeModel(nodes=1000, followers=10)
    assert "fewer than 30 memes are left" in repr(cross_check(small, 0.1, memes=5, seed=1))
    check = cross_check(small, [0.1, 0.1], memes=2000, seed=1)
    assert "fewer than" not in repr(check)
    assert len(check.findings) == 1


def test_the_prediction_stands_beside_the_network():
    check = cross_check(dataclasses.replace(PAPER, innovation=0.02), 1, memes=20_000, seed=6)
    assert check.prediction.survival[0] == pytest.approx(0.21821, abs=5e-5)
    text = repr(check)
    assert "The prediction against the simulation, at worst: survival within the noise" in text
    assert (
        f"survival {1 - check.solution.survival[0] / check.network.survival[0]:.0%} too low" in text
    )
    assert "Trust the prediction" in text
    assert check.to_pandas()["predicted_survival"].tolist() == [check.prediction.survival[0]] * 4
    ax = check.plot()
    assert len(check.plot(ax, label="again").lines) == 8
    with pytest.raises(TypeError, match="frozen"):
        check.missing["network"] = ""


def test_a_start_that_cannot_be_predicted_is_named():
    check = cross_check(dataclasses.replace(PAPER, start=1e-3), 0.1, memes=100, seed=1)
    assert check.prediction is None
    assert "No prediction: " in repr(check)
    assert check.to_pandas()["predicted_std"].isna().all()


def test_every_route_honours_fitness(monkeypatch):
    fit = dataclasses.replace(PAPER, innovation=0.02, fitness=1.05)
    check = cross_check(fit, 1, memes=10_000, seed=7)
    assert check.passed
    assert not check.missing
    assert check.prediction.survival[0] == pytest.approx(0.25429, abs=5e-5)
    assert "Trust the prediction" in repr(check)
    neutral = dataclasses.replace(fit, fitness=1)
    right = driver.langevin
    monkeypatch.setattr(driver, "langevin", lambda _, *others: right(neutral, *others))
    assert not cross_check(fit, 1, memes=20_000, seed=7, simulate_network=False).passed


def test_a_doubtful_model_warns_once_for_all_the_routes():
    doubtful = dataclasses.replace(PAPER, followers=PowerLaw(3.1, 4))
    with pytest.warns(UserWarning, match="near 3") as caught:
        cross_check(doubtful, 0.1, memes=100, seed=1, simulate_network=False)
    assert len(caught) == 1


def test_a_model_from_an_uneven_network_is_sent_on_to_that_network():
    rng = np.random.default_rng(1)
    network = analytics.Network.from_scipy(rng.random((300, 300)) < rng.random(300) ** 4 / 10)
    with pytest.warns(UserWarning, match="in-degrees vary") as caught:
        check = cross_check(network.model(0.1), 0.1, memes=100, seed=1)
    assert len(caught) == 1
    assert "run fpsolver network" in repr(check)
