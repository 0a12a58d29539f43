import math

import pytest

from benchmarks import _scipy_rival
from benchmarks._cases import CASES
from benchmarks.peers import _barriers, _memes, _report
from benchmarks.peers._ladder import Curve, Group, Point, frontier, seconds_for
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
    assert _barriers.ours(1e-8)[1] < 1e-8


def test_a_missing_package_is_reported(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(_memes.PEERS, "PyDDM", _memes.PEERS["PyDDM"]._replace(package="absent"))
    monkeypatch.setattr("benchmarks.peers._ladder._BUDGET_SECONDS", 0)
    picture = tmp_path / "peers.png"
    _report.main(["--problems", "barriers", "--rivals", "PyDDM", "--plot", str(picture)])
    assert "PyDDM is not installed" in capsys.readouterr().out
    assert picture.exists()


def test_the_scipy_rival_is_of_fourth_order_between_its_nodes_too():
    def error(cells):
        y, rows = _scipy_rival.solve(CASES[0], _scipy_rival.Setting(cells, 1e-10, 20))
        return _memes._error(CASES[0], [(y, row) for row in rows])

    assert error(14) < min(1e-6, error(7) / 14)


def test_each_set_up_has_its_own_best_rival():
    curves = [
        Curve("fpsolver", Group.OURS, [], [1, 2]),
        Curve("slow", Group.ONE_MESH, [], [9, 80]),
        Curve("rough", Group.ONE_MESH, [], [5, math.inf]),
        Curve("slow", Group.TWO_MESHES, [], [7, 8]),
    ]
    columns = _report._best_of_each_group(curves).columns
    assert columns["at 1e-4"] == ["rough", "slow", "rough"]
    assert columns["ratio at 1e-6"] == [40, 4, 4]
