"""`solve` keeps its promise on random problems. `python -m tests.sweep` shows more."""

import os
from dataclasses import replace

import numpy as np
import pytest

from tests.sweep import __main__, run
from tests.sweep.case import Case
from tests.sweep.families import FAMILIES, drawn
from tests.sweep.judge import judge

QUICK_COUNT = 150
MOST_REFUSED = 0.001
MOST_SLOW = 0.005  # without a floor, which always takes time steps on a deep mesh


@pytest.mark.parametrize("family", FAMILIES)
def test_the_promise_is_kept(family):
    outcomes = run.run_all(run.chosen([family], round(QUICK_COUNT / len(FAMILIES))))
    assert not [str(outcome) for outcome in outcomes if outcome.is_outside or outcome.refusal]


@pytest.mark.slow
def test_the_promise_is_kept_on_ten_thousand_problems():
    outcomes = run.run_all(run.chosen(FAMILIES, 10_000), jobs=os.cpu_count() or 1)
    print(run.summary(outcomes))
    assert not [str(outcome) for outcome in outcomes if outcome.is_outside]
    assert np.mean([bool(outcome.refusal) for outcome in outcomes]) <= MOST_REFUSED
    assert np.mean([outcome.is_slow for outcome in outcomes if not outcome.has_floor]) <= MOST_SLOW


@pytest.mark.parametrize("seed", range(3))
def test_the_judge_fails_a_slightly_wrong_model(seed):
    case, draw = drawn("interval", seed)
    wrong = replace(case, equation=case.equation | {"diffusion": 0.5005})
    for posed, is_right in [(case, True), (wrong, False)]:
        ratios = judge(case, posed.solve(1e-7), 1e-7, None, draw.random)
        for quantity in ("tail on mesh", "tail of pdf", "std", "pdf", "error over estimate"):
            assert (ratios[quantity] <= 1) == is_right, quantity


def test_the_judge_fails_a_far_tail_that_is_cut_off():
    case, draw = drawn("steady", 3)
    cut = replace(case, equation=case.equation | {"domain": (0, 40)})
    ratios = judge(case, cut.solve(1e-6), 1e-6, 1e-60, draw.random)
    assert ratios["tail"] <= 1 < ratios["floor: ccdf"]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no timer of processor time")
def test_a_solve_that_never_ends_counts_as_refused(monkeypatch):
    def spin(*_):
        while True:
            pass

    monkeypatch.setattr(Case, "solve", spin)
    assert "no answer in 0.05 s" in run.run_case("meme", 0, limit=0.05).refusal


def test_the_command_names_a_bad_case_and_replays_it(monkeypatch, capsys):
    solve = Case.solve
    monkeypatch.setattr(
        Case, "solve", lambda case, *_: solve(replace(case, times=2 * case.times), 1e-3)
    )
    assert __main__.main(["--family", "meme", "--count", "1", "--seed", "4"]) == 1
    assert "(meme, 4)" in capsys.readouterr().out
    assert __main__.main(["--family", "meme", "--only", "4"]) == 1
    assert "outside" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        ("constant-killing", 1066),  # the few who are absorbed outweigh the survivors
        ("ring", 28),  # a contour that many times share must enclose the oscillation
        ("tilted-ring", 1108),  # a tiny current beside a full well
        ("meeting-barriers", 1129),  # a survival far below the floor
        ("jumping-barrier-infinite", 1113),  # no flux for a while after the end has jumped
        ("steady-infinite", 1016),  # all the mass in the element on a singular end
        ("steady-resetting", 2209),  # a reset with jumps
        ("mixed-start", 1204),  # a narrow part that a coarse search counts too often
        ("mixed-start-infinite", 3059),  # ripples beside a spike
        ("mixed-start-infinite", 4069),  # a spike whose last two modes happen to be small
        ("interval", 96),  # the flux, long after most of the mass was lost at once
        ("interval", 177),  # a drift, under which two close rules would err alike
        ("ring", 3010),  # the variance rests on the slope of a rule
        ("ring", 161),  # a faint oscillation beyond both contours
        ("meme-neutral", 525),  # few survive, and two close rules err alike
        ("geometric-infinite", 346),  # a high moment rests on the outermost element
        ("constant-killing", 3084),  # a moment rests on an absorbed mass that noise has raised
        ("constant-killing", 5125),  # and so does the mass that it is divided by
    ],
)
def test_rare_kinds_of_problem(family, seed):
    [outcome] = run.run_all([(family, seed)])
    assert not outcome.is_outside, str(outcome)
    assert not outcome.refusal
