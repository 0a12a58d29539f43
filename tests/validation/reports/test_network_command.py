import json

import networkx as nx
import numpy as np
import pytest

from analytics import Network, read_network
from validation._reports.network import network_report
from validation._reports.theories import in_words


def report(graph, ages=(0.5, 1, 2), *, innovation=0.05, memes=0):
    network = graph if isinstance(graph, Network) else Network.from_networkx(graph)
    return network_report(network, ages, name="test", innovation=innovation, memes=memes, seed=1)


def distance(result, route):
    """The farthest that the simulated means are from a route's, in standard errors."""
    columns = {name: np.array(cells) for name, cells in result._table().columns.items()}
    return max(
        (abs(columns[f"simulated_{of}"] - columns[f"{route}_{of}"]) / columns[f"{of}_error"]).max()
        for of in ("screens", "retweets")
    )


@pytest.fixture
def star(tmp_path):
    path = tmp_path / "star.txt"
    path.write_text("".join(f"{leaf} 0\n" for leaf in range(1, 30)))
    return path


@pytest.mark.parametrize(
    ("name", "edges", "paper"),
    [
        ("Wiki-Vote.txt", "influence", 6.49),
        ("congress.edgelist", "influence", 5.68),
        ("out.ego-twitter", "follows", 2.11),
        ("polblogs.mtx", "follows", 6.35),
    ],
)
def test_the_simulation_sides_with_the_exact_mean_on_real_networks(real_data, name, edges, paper):
    result = report(read_network(real_data / name, edges=edges), [1.125], memes=100_000)
    assert result._table().columns["paper_screens"] == pytest.approx([paper], abs=0.005)
    assert distance(result, "exact") < 4 < distance(result, "paper")


@pytest.mark.parametrize("innovation", [0, 0.2])
def test_the_simulation_sides_with_the_exact_mean_on_an_uneven_network(innovation):
    graph = nx.DiGraph(nx.scale_free_graph(1000, seed=1))
    result = report(graph, innovation=innovation, memes=30_000)
    assert distance(result, "exact") < 4 < distance(result, "paper")


def test_a_tiny_network_is_compared_in_whole_updates():
    result = report(
        nx.DiGraph([(0, 1), (1, 2), (0, 2), (3, 2)]), [0.3, 1], innovation=0.3, memes=50_000
    )
    assert distance(result, "exact") > 4
    assert result._notes()[0].startswith("The simulation is within")
    assert "whole updates of 1/4" in result._notes()[0]


def test_a_simulation_that_disagrees_is_reported():
    right, other = (report(nx.cycle_graph(50), innovation=mu, memes=20_000) for mu in (0.1, 0.2))
    mixed = type(right)(**vars(right) | {"sample": other.sample})
    assert mixed._notes()[0].startswith("The simulation is up to")


@pytest.mark.parametrize(
    ("graph", "verdict", "words"),
    [
        (nx.random_regular_graph(4, 100, seed=1), "yes", "describes the mean"),
        (nx.gnm_random_graph(300, 2400, seed=1, directed=True), "roughly", "only roughly"),
        (nx.DiGraph((leaf, 0) for leaf in range(1, 50)), "no", "does not describe"),
    ],
)
def test_the_verdict_follows_the_difference(graph, verdict, words):
    result = report(graph)
    columns = {name: np.array(cells) for name, cells in result._table().columns.items()}
    ratios = [columns[f"paper_{of}"] / columns[f"exact_{of}"] for of in ("screens", "retweets")]
    assert result.difference == pytest.approx(np.abs(np.array(ratios) - 1).max())
    assert result.verdict == verdict
    assert words in repr(result)


@pytest.mark.parametrize(
    ("ratio", "words"),
    [(0.947, "5.3% too low"), (1.997, "100% too high"), (1 / 1686, "1,700 times too low")],
)
def test_a_difference_is_put_in_plain_figures(ratio, words):
    assert in_words(ratio) == words


def test_means_that_vanish_give_no_false_verdict():
    assert report(nx.cycle_graph(20), [0, 1, 1e4], innovation=1, memes=100).verdict == "yes"


def test_the_command_prints_sizes_table_and_verdict(command, star):
    status, out, _ = command("network", star, "--memes", "2e3", "--seed", 1)
    assert status == 0
    for part in ("30 nodes and 29 edges", "most 29", "B follows A", "simulated_screens", "Verdict"):
        assert part in out


def test_the_command_writes_every_output(command, star, tmp_path):
    path = star.rename(tmp_path / r"=$\oops$.txt")
    plot, table = tmp_path / "mean.png", tmp_path / "mean.csv"
    flags = ["--edges", "follows", "--ages", 2, 1, "--memes", 0, "--plot", plot, "--csv", table]
    status, out, _ = command("network", path, *flags, "--json")
    result = json.loads(out)
    assert (status, result["age"], result["followers"]["max"]) == (0, [2, 1], 29)
    assert result["verdict"] == "no"
    assert table.read_text().startswith("age,paper_screens,exact_screens,")
    assert plot.read_bytes().startswith(b"\x89PNG")


def test_the_command_passes_on_the_readers_flags(command, tmp_path):
    path = tmp_path / "edges.txt"
    path.write_text("w:я:b\n5:07:7\n", "cp1251")
    flags = ["--delimiter", ":", "--encoding", "cp1251", "--columns", "я", "b", "--header"]
    _, out, _ = command("network", path, *flags, "--names", "--no-directed", "--memes", 0)
    assert "2 nodes and 2 edges" in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--innovation", 2], "innovation=2"),
        (["--ages", 0], "older age"),
        (["--ages", -1], "ages"),
        (["--memes", -5], "memes=-5"),
        (["--columns", 1, 9], "columns=9"),
        (["--csv", "FILE"], "overwrite the input"),
    ],
)
def test_bad_input_gets_one_line(command, star, flags, message):
    status, out, err = command("network", star, *(star if f == "FILE" else f for f in flags))
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err


def test_the_prediction_is_trusted_on_a_sparse_network_and_the_simulation_on_a_clique():
    sparse = report(nx.gnm_random_graph(4000, 20_000, seed=1, directed=True), [1], memes=30_000)
    summary = sparse.theories.summary()
    assert summary["trust"] == "prediction"
    gaps = {name: found["survival"] for name, found in summary["differences"].items()}
    assert gaps["diffusion"] < -0.3 < -0.04 < gaps["prediction"] < 0.04
    assert sparse._notes()[-1].startswith("Trust the prediction")
    clique = nx.complete_graph(30)
    for memes in (0, 5000):
        assert report(clique, [0.1], memes=memes).theories.trusted == "simulation"


@pytest.mark.filterwarnings("error::fpsolver.ApproximationWarning")
def test_the_command_shows_each_theory_and_keeps_its_verdict_for_a_fit_meme(command, star):
    flags = ["--ages", 1, "--memes", 4000, "--seed", 1, "--json"]
    neutral, fit = (json.loads(command("network", star, *flags, "--fitness", f)[1]) for f in (1, 3))
    assert neutral["predicted_screens"] == pytest.approx(neutral["exact_screens"], rel=1e-4)
    assert (fit["verdict"], fit["difference"]) == (neutral["verdict"], neutral["difference"])
    assert (fit["exact_screens"], fit["fitness"]) == ([None], 3)
    gap = fit["predicted_retweets"][0] - fit["simulated_retweets"][0]
    assert abs(gap) < 4 * fit["retweets_error"][0]
    assert fit["paper_retweets"][0] > 2 * neutral["paper_retweets"][0]
    assert fit["diffusion_survival"][0] > neutral["diffusion_survival"][0]


def test_a_network_too_large_to_predict_says_so(monkeypatch):
    monkeypatch.setattr("validation._reports.network.report._MOST_PREDICTED_EDGES", 10)
    result = report(nx.cycle_graph(20))
    assert "run fpsolver predict" in repr(result)
    assert len(result.plot().figure.axes) == 4
