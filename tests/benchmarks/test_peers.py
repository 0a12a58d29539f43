import math

import pytest

from benchmarks.peers import _barriers, _memes, _report
from benchmarks.peers._ladder import Point, frontier, seconds_for
from benchmarks.peers._setup import extrapolate_in_time


def test_a_rival_gets_the_time_at_which_its_best_runs_cross_the_target():
    best = frontier([Point(1e-7, 100), Point(1e-4, 200), Point(1e-3, 1)])
    assert [seconds_for(best, target) for target in (1e-2, 1e-5, 1e-8)] == pytest.approx(
        [1, 10, math.inf]
    )


@pytest.mark.parametrize("cells", [10, 1000])
@pytest.mark.parametrize("accuracy", [1e-3, 1e-6])
def test_implicit_euler_is_extrapolated_to_the_accuracy(accuracy, cells):
    found = extrapolate_in_time(lambda steps: (1 + 3 / steps) ** -steps, accuracy, cells)
    assert found == pytest.approx(math.exp(-3), abs=accuracy)


def test_the_solver_matches_the_series_for_two_barriers():
    assert _barriers._ours(1e-8)[1] < 1e-8


def test_a_missing_package_is_reported(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(_memes.PEERS, "PyDDM", _memes.PEERS["PyDDM"]._replace(package="absent"))
    monkeypatch.setattr("benchmarks.peers._ladder._BUDGET_SECONDS", 0)
    picture = tmp_path / "peers.png"
    _report.main(["--problems", "barriers", "--rivals", "PyDDM", "--plot", str(picture)])
    assert "PyDDM is not installed" in capsys.readouterr().out
    assert picture.exists()
