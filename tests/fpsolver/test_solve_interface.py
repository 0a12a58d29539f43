"""The arguments of `solve`, the reading of a `Solution`, and the command."""

import csv
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest

from fpsolver import MemeModel, PowerLaw, Problem, discretise, solve, stationary

MODEL = MemeModel(nodes=1e6, followers=10, innovation=0.01)


def problem(**changes):
    return Problem(**{"drift": 0, "diffusion": 1, "domain": (0, 1), "start": 0.5} | changes)


def test_times_keep_their_order_and_time_zero_is_a_step():
    times = [0.3, 0.1, 1 / 3, 0.1, 0]
    solution = solve(MODEL, times)
    assert solution.times.tolist() == times
    assert solution.survival == pytest.approx([solve(MODEL, t).survival[0] for t in times], 2e-6)
    assert solution.cdf([0.999 * MODEL.start, MODEL.start])[-1].tolist() == [0, 1]
    assert solution.moment(2)[-1] == MODEL.start**2


def test_many_times_agree_with_few():
    times = np.geomspace(0.01, 100, 1500)
    many, few = solve(MODEL, times), solve(MODEL, times[::499])
    assert many.survival[::499] == pytest.approx(few.survival, rel=2e-6)
    assert many.work.linear_solves < times.size


def test_a_start_on_an_absorbing_end_is_absorbed_at_once():
    solution = solve(MemeModel(nodes=11, followers=10), [0, 1])
    assert solution.absorbed_upper.tolist() == solution.mean.tolist() == [1, 1]
    assert solution.ccdf(0.5).tolist() == [1, 1]


def test_survival_below_the_range_of_floats_is_zero():
    solution = solve(MODEL, [1, 1e5])
    assert solution.survival[1] == solution.pdf(1e-5)[1] == 0
    assert solution.absorbed_lower[1] == pytest.approx(1, abs=1e-11)


def test_a_solution_is_frozen_picklable_and_writable(tmp_path):
    solution = pickle.loads(pickle.dumps(solve(MODEL, [1, 10])))
    assert solution.pdf(np.ones((4, 3)) * 1e-5).shape == (2, 4, 3)
    with pytest.raises(ValueError, match="read-only"):
        solution.survival[0] = 0
    solution.to_csv(tmp_path / "table.csv")
    rows = list(csv.DictReader((tmp_path / "table.csv").read_text().splitlines()))
    assert [float(row["survival"]) for row in rows] == solution.survival.tolist()
    assert len(solution.plot().get_lines()) == 2


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: solve(MODEL, -1), "times holds -1"),
        (lambda: solve(MODEL, [1, np.nan]), "times=.*nan"),
        (lambda: solve(MODEL, []), "times="),
        (lambda: solve(MODEL, 1, tol=0), "tol=0"),
        (lambda: solve(MODEL, 1, cells=10**12), "cells=1000000000000"),
        (lambda: solve(MODEL, 1, cells=2), "cells=2"),
        (lambda: solve(MODEL, np.arange(100), cells=10**6), "cells=1000000 at 99 times"),
        (lambda: solve(MODEL, 1, tol=1e-3, cells=100), "one or the other"),
        (lambda: solve("model", 1), "problem='model'"),
        (lambda: problem(diffusion=-1), "diffusion=-1"),
        (lambda: problem(diffusion=lambda s: s - 0.5), "diffusion is -0.49.* at s = "),
        (lambda: problem(drift=lambda s: np.log(s - 0.5)), "drift is nan at s = "),
        (lambda: problem(drift=lambda s, t: s), "time_dependent=True"),
        (lambda: problem(drift=lambda s: "fast"), "drift returned"),
        (lambda: problem(start=2), "start=2"),
        (lambda: problem(domain=(1, 0)), r"domain=\(1, 0\)"),
        (lambda: problem(domain=(0, np.nan)), "domain"),
        (lambda: problem(lower="open"), "lower='open'"),
        (lambda: problem(breakpoints=[np.nan]), "breakpoints="),
        (lambda: solve(problem(start=lambda s: s), 1), "start integrates to 0.5"),
        (lambda: solve(problem(diffusion=lambda s, t: 1 - t, time_dependent=True), 2), "t = 1"),
        (lambda: stationary(MODEL), "absorbing end"),
        (lambda: discretise(MemeModel(nodes=1e5, followers=PowerLaw(2.5, 4)), cells=9), "variance"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_the_command_solves_the_papers_setting(command, tmp_path):
    files = {flag: tmp_path / f"out.{flag[2:]}" for flag in ("--csv", "--json", "--density")}
    flags = [word for pair in files.items() for word in pair]
    status, out, _ = command("solve", "--nodes", "1e6", "--plot", tmp_path / "p.png", *flags)
    assert status == 0
    assert out.splitlines()[1].split()[:4] == ["time", "survival", "mean", "std"]
    survival = json.loads(files["--json"].read_text())["survival"]
    assert survival == pytest.approx([0.8656, 0.1738, 0.0110], abs=1e-4)
    assert len(files["--csv"].read_text().splitlines()) == 4
    assert files["--density"].read_text().startswith("time,s,pdf,ccdf\n0.1,")
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "words",
    [
        "--nodes nan",
        "--nodes many",
        "--innovation 2",
        "--times -1e-3",
        "--followers 1e7",
        "--followers zipf:2",
        "--cells 1e12",
        "--plot picture.doc",
        "--csv missing/table.csv",
    ],
)
def test_the_command_refuses_bad_input_in_one_line(command, words):
    status, out, err = command("solve", *words.split())
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words.split()[0].lstrip("-") in err


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("import fpsolver; fpsolver.solve", {"matplotlib", "numba", "findiff"}),
        ("from fpsolver._cli.main import _parser; _parser([])", {"scipy", "matplotlib", "numba"}),
    ],
)
def test_heavy_libraries_load_only_when_needed(code, unwanted):
    listing = f"{code}; import sys; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", listing], text=True)
    assert not unwanted & set(loaded.split())
