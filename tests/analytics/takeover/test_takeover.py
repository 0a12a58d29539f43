import dataclasses
import math
import pickle

import mpmath as mp
import numpy as np
import pytest

import analytics
from fpsolver import ApproximationWarning, MemeModel, PowerLaw, Problem, solve

pytestmark = pytest.mark.filterwarnings("error::fpsolver.ApproximationWarning")


def takeover(**changes):
    settings = {"nodes": 1e6, "followers": 5, "closure": "exact", "fitness": 1.05, **changes}
    return analytics.takeover(MemeModel(**settings))


def chance_without_innovation(nodes, fitness, start):
    """For 5 followers and the exact closure, g/D = 2Nσ/(B − ms), and e^(−ψ) is a power."""
    with mp.workdps(60):
        excess = mp.mpf(fitness) - 1
        slope = 20 * excess / (5 + 25 * mp.mpf(fitness))
        power = nodes / mp.mpf(2) + 1  # 2Nσ/m + 1, with σ = 5(φ−1) and m = 20(φ−1)
        return float((1 - (1 - slope * start) ** power) / (1 - (1 - slope) ** power))


@pytest.mark.parametrize("fitness", [1 + 2**-45, 1.001, 1.5, 1e6])
@pytest.mark.parametrize("nodes", [10, 1000, 1e9, 1e15])
def test_the_chance_of_taking_every_screen(nodes, fitness):
    found = takeover(nodes=nodes, fitness=fitness)
    expected = chance_without_innovation(nodes, fitness, found.model.start)
    assert (found.threshold, found.share) == (1, 1)
    assert found.chance == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("nodes", [20, 1e4, 1e15])
def test_the_linear_closure_has_an_exponential_scale_function(nodes):
    found = takeover(nodes=nodes, innovation=0.02, closure="linear")
    growth = 0.98 * 0.05 * 5 - 0.12
    rate = 2 * growth / (0.02 + 5 + 0.98 * 1.05 * 25)
    assert found.threshold == pytest.approx(1 + 0.12 / 4.9, rel=1e-14)
    assert found.share == pytest.approx(1 - 0.12 / 0.245, rel=1e-13)
    expected = math.expm1(-6 * rate) / math.expm1(-nodes * rate * found.share)
    assert found.chance == pytest.approx(expected, rel=1e-9)
    assert "never settles" in repr(found)


@pytest.mark.parametrize("closure", ["paper", "exact"])
def test_the_chance_is_the_mass_that_a_barrier_at_the_share_absorbs(closure):
    found = takeover(nodes=300, innovation=0.02, fitness=1.1, closure=closure)
    model = found.model
    assert model.drift(found.share) == pytest.approx(0, abs=1e-15)
    ends = {"domain": (0, found.share), "upper": "absorbing"}
    problem = Problem(drift=model.drift, diffusion=model.diffusion, start=model.start, **ends)
    assert solve(problem, 400).absorbed_upper[0] == pytest.approx(found.chance, abs=1e-6)


@pytest.mark.parametrize(
    "changes",
    [
        {"fitness": 1},
        {"fitness": 0},
        {"fitness": 1, "closure": "network"},
        {"innovation": 0.1},
        {"innovation": 0.02, "fitness": 1 + 0.02 * 6 / (0.98 * 5)},
        {"innovation": 1, "fitness": 1e6},
    ],
)
def test_up_to_the_threshold_nothing_takes_over(changes):
    found = takeover(**changes)
    assert found.model.fitness <= found.threshold
    assert (found.share, found.chance) == (0, 0)
    assert "not above the threshold" in repr(found)
    assert found.plot().get_xlabel().startswith("fitness")


def test_a_start_beyond_the_share_is_sure_to_pass_it():
    assert takeover(nodes=10, innovation=0.02).chance == 1
    assert takeover(start=1).chance == 1


def test_under_heavy_tails_it_is_the_survival_that_lasts():
    found = takeover(nodes=1e15, followers=PowerLaw(2.5, 4), innovation=0.02, fitness=1.2)
    assert solve(found.model, 12).survival[0] == pytest.approx(found.chance, rel=3e-3)
    with pytest.warns(ApproximationWarning, match="limit for large N"):
        analytics.takeover(dataclasses.replace(found.model, nodes=1e4))


def test_the_result_is_frozen_saved_and_drawn(tmp_path):
    found = pickle.loads(pickle.dumps(takeover(innovation=0.02)))
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.chance = 1
    found.to_csv(tmp_path / "takeover.csv")
    row = np.genfromtxt(tmp_path / "takeover.csv", delimiter=",", names=True)
    assert row.tolist() == (found.threshold, found.share, found.chance)
    for line, value in zip(found.plot().lines, [found.share, found.chance], strict=True):
        assert line.get_xydata()[line.get_markevery()].tolist() == [[1.05, value]]
    with pytest.raises(TypeError, match="model="):
        analytics.takeover(1.05)


def test_it_says_when_the_share_is_too_small_to_hold():
    assert "noise soon drives" in repr(takeover(nodes=300, innovation=0.02))
    assert "noise" not in repr(takeover(innovation=0.02))
