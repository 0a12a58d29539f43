import math

import pytest

from benchmarks import _scipy_rival
from benchmarks._cases import CASES
from benchmarks.peers import _barriers, _costs, _decisions, _memes, _report, _targets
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


def test_the_chebyshev_reference_matches_the_series_for_two_barriers():
    still = _decisions.Decision(times=_barriers.TIMES)
    assert still.error(_barriers.exact()) < 1e-9


@pytest.mark.slow
@pytest.mark.parametrize("problem", [_decisions.DRIVEN, _decisions.COLLAPSING])
def test_the_chebyshev_reference_has_converged_and_pyddm_tends_to_it(problem):
    assert problem.error(_decisions.reference(problem, degree=100)) < 1e-9
    pytest.importorskip("pyddm")
    from benchmarks.peers._pyddm import decisions

    assert problem.error(decisions(problem, 140, 8000)) < 3e-4


@pytest.mark.parametrize(
    ("error", "target", "verdict"), [(1e-5, 10, "met"), (1e-5, 30, "MISSED"), (2e-4, 10, "MISSED")]
)
def test_a_target_needs_the_error_and_a_lead_over_the_fastest_rival(
    error, target, verdict, monkeypatch
):
    monkeypatch.setattr(_targets, "processor_seconds", lambda _: 1.0)
    rivals = [Curve.of_rival(str(s), Group.ONE_MESH, [Point(1e-4, s)]) for s in (50, 20)]
    race = _targets.Race("problem", lambda _: (None, error), 1e-4, rivals, target)
    columns = _targets.table([race]).columns
    assert [list(columns[name]) for name in ("ratio", "verdict")] == [[20], [verdict]]


def test_a_solve_that_is_refused_misses_its_limit():
    refused = _costs._seconds(lambda: CASES[0].model, times=-1)
    costs = [_costs.Cost("solve", seconds, "plain", 1.0, 3) for seconds in (2, 4, refused)]
    assert list(_costs.table(costs).columns["verdict"]) == ["met", "MISSED", "MISSED"]
