import csv
import math

import pytest

from validation._reports.figures import setting

SMALL = setting.Sizes(paths=20_000, network_memes=10_000, duration=50, moment_nodes=20_000)


@pytest.fixture
def small(monkeypatch):
    monkeypatch.setattr(setting, "DEFAULT", SMALL)


def read(path, **wanted):
    with path.open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    return [row for row in rows if all(row[name] == value for name, value in wanted.items())]


def deviations(row):
    """How many binomial standard errors lie between a sampled tail and its curve."""
    chance = float(row["computed_ccdf"])
    spread = math.sqrt(chance * (1 - chance) / int(row["memes"]))
    return abs(float(row["sampled_ccdf"]) - chance) / spread


@pytest.mark.slow
@pytest.mark.usefixtures("small")
def test_each_figure_comes_with_its_data(command, tmp_path):
    folder = tmp_path / "new" / "place"
    assert command("figures", folder)[0] == 0
    assert sorted(path.suffix for path in folder.iterdir()) == [".csv"] * 3 + [".png"] * 3

    rows = read(folder / "figure1_popularity.csv", y="1")
    assert [row["panel"] for row in rows] == sorted("abcdef" * 3)
    assert [row["sampler"] for row in rows[::3]] == ["network", "langevin"] * 3
    old = read(folder / "figure1_popularity.csv", y="100", age="10.0", innovation="0.0")
    assert len(old) == 6
    assert max(deviations(row) for row in old if row["panel"] in "abce") < 5

    fine, _, coarse = read(folder / "figure3_step.csv", panel="a", y="100")
    assert fine["sampled_ccdf"] == old[1]["sampled_ccdf"]
    assert deviations(fine) < 5 < deviations(coarse)

    young = read(folder / "figure2_moments.csv", innovation="0.1")[12]
    values = {name: float(value) for name, value in young.items()}
    assert values["closed_form_mean"] == pytest.approx(11 / 20_000 * math.exp(-1.1 * values["age"]))
    assert values["solver_std"] == pytest.approx(values["closed_form_std"], rel=0.01)
    assert abs(values["network_std"] - values["corrected_std"]) < 4 * values["network_std_error"]


def test_full_sizes_one_figure_and_a_seed(command, tmp_path, monkeypatch):
    monkeypatch.setattr(setting, "FULL", SMALL._replace(paths=3000))
    runs = []
    for seed in (5, 5, 6):
        command("figures", tmp_path, "--full", "--only", 3, "--format", "pdf", "--seed", seed)
        runs.append(read(tmp_path / "figure3_step.csv"))
    assert runs[0] == runs[1] != runs[2]
    assert runs[0][0]["memes"] == "3000"
    assert {path.name for path in tmp_path.iterdir()} == {"figure3_step.csv", "figure3_step.pdf"}


def test_bad_input_is_refused_before_any_work(command, tmp_path):
    (tmp_path / "file").write_text("kept")
    (tmp_path / "figure3_step.png").mkdir()
    for words in [[tmp_path / "file"], [tmp_path], [tmp_path / "new", "--seed", -1]]:
        status, out, err = command("figures", *words)
        assert (status, out, err.count("\n")) == (2, "", 1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["figure3_step.png", "file"]
