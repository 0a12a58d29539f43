import csv
import io
import json
import pickle
import sys
from dataclasses import dataclass
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import sparse

from fpsolver._core.output.table import Table
from fpsolver._core.results.frozen import Shielded
from fpsolver._core.results.result import Result

NAMES = ("<script>alert(1)</script>", "=1+1", "a & $b$", "Μαρία", "山田", "two\nlines\x1b[2J")


@dataclass(frozen=True, eq=False, repr=False)
class Ranking(Result):
    names: tuple
    scores: np.ndarray
    missing: dict
    matrix: Shielded[sparse.csr_array] = Shielded()  # noqa: RUF009
    plot = None

    def _heading(self):
        return f"μ = 0.1 for {self.names[0]}"

    def _notes(self):
        return ["⟨s⟩ ≤ σ − 1"]

    def _table(self):
        return Table({"name": self.names, "score": self.scores, "gap": [None] * len(self.names)})


def ranking(names=NAMES):
    scores = np.arange(len(names)) / 3
    return Ranking(names, scores, {"route": {"why": "none"}}, sparse.eye_array(3, format="csr"))


def test_a_frame_has_the_columns_of_the_csv_and_is_the_users_own(tmp_path):
    pytest.importorskip("pandas")
    result = ranking()
    result.to_csv(tmp_path / "out.csv")
    with open(tmp_path / "out.csv", encoding="utf-8", newline="") as stream:
        header, *rows = csv.reader(stream)
    frame = result.to_pandas()
    assert list(frame) == header
    assert frame["score"].tolist() == [float(row[1]) for row in rows]
    assert (frame["name"][1], rows[1][0]) == ("=1+1", "'=1+1")
    assert np.isnan(frame["gap"]).all()
    frame.loc[0, "score"] = 9
    assert result.scores[0] == 0


def test_without_pandas_the_remedy_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="needs pandas"):
        ranking().to_pandas()


def test_users_text_stays_text_in_html():
    page = ElementTree.fromstring(ranking()._repr_html_())
    assert page.find(".//script") is None
    assert [row[0].text for row in page.find("table/tbody")][:5] == list(NAMES[:5])
    assert NAMES[0] in page[0].text


def test_a_long_table_is_cut_in_the_middle():
    result = ranking(tuple(f"n{number}" for number in range(1000)))
    for shown in (repr(result), result._repr_html_()):
        assert [name in shown for name in ("n1", "n500", "n999")] == [True, False, True]


def test_a_windows_stream_gets_a_readable_table(monkeypatch):
    stream = io.TextIOWrapper(io.BytesIO(), "cp1252")
    print(ranking(("Zoë",)), file=stream)
    monkeypatch.setattr(sys, "stdout", stream)
    print(ranking(), flush=True)
    shown = stream.buffer.getvalue().decode("cp1252")
    assert "mu = 0.1 for Zoë" in shown
    assert "<s> <= sigma - 1" in shown


def test_names_are_shown_whole_and_never_obeyed():
    shown = repr(ranking())
    assert all(name in shown for name in NAMES[:5])
    assert r"two\nlines\x1b[2J" in shown


@pytest.mark.parametrize("copied", [False, True])
def test_nothing_in_a_result_can_be_changed(copied):
    result = pickle.loads(pickle.dumps(ranking())) if copied else ranking()
    for change in (
        lambda: result.scores.fill(1),
        lambda: result.missing.update(other="x"),
        lambda: result.missing["route"].pop("why"),
        lambda: result.matrix.data.fill(2),
        lambda: result.matrix.setdiag(2),
    ):
        with pytest.raises((TypeError, ValueError), match=r"frozen|read-only"):
            change()
    result.matrix.data = np.zeros(3)
    assert (result.matrix @ np.ones(3)).tolist() == [1, 1, 1]
    assert json.dumps(result.missing) == '{"route": {"why": "none"}}'
