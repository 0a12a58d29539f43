"""`influence`, against a dense solution of the forward equation and against the simulator."""

import csv
import json
import math

import networkx as nx
import numpy as np
import pytest
from scipy import linalg

from analytics import Network, influence, mean_on_network, read_network
from tests.analytics.tweets.references import small_network
from validation import simulate

SMALL = small_network()
NAMED = Network.from_networkx(nx.DiGraph([("ann", "<b>"), ("<b>", "=cy"), ("ann", "$x^$")]))


def by_dense_algebra(network, innovation, age):
    links = network.to_scipy().toarray().astype(float)
    identity = np.eye(len(links))
    rates = (1 - innovation) * links.T - np.diag(links.sum(axis=0) + innovation)
    if age == math.inf:
        integral = -np.linalg.inv(rates)
    else:
        blocks = np.block([[rates, identity], [0 * identity, 0 * identity]])
        integral = linalg.expm(age * blocks)[: len(links), len(links) :]
    return (1 - innovation) * (integral @ (identity + links.T)).sum(axis=0)


@pytest.mark.parametrize(
    ("innovation", "age"),
    [(0.05, math.inf), (1e-4, math.inf), (1, math.inf), (0.3, 2), (0, 7), (1, 1), (0.1, 0)],
)
def test_every_author_against_dense_algebra(innovation, age):
    generator = np.random.default_rng(1)
    network = Network.from_scipy(generator.random((50, 50)) < generator.random((50, 1)) ** 5)
    result = influence(network, innovation=innovation, age=age)
    assert result.retweets == pytest.approx(by_dense_algebra(network, innovation, age), rel=1e-7)
    assert result.error_estimate <= 1e-7


def test_the_average_author_has_the_exact_mean():
    exact = mean_on_network(SMALL, 3, innovation=0.1).popularity[0]
    assert influence(SMALL, innovation=0.1, age=3).retweets.mean() == pytest.approx(exact)


def test_the_simulator_agrees_and_tells_two_authors_apart():
    """Within four standard errors."""
    retweets = influence(SMALL, innovation=0.2, age=4).retweets
    model = SMALL.model(innovation=0.2)
    sample = simulate(model, 4, network=SMALL, author=2, memes=40_000, seed=1)
    scores = (retweets - sample.popularity_mean) / sample.popularity_mean_error
    assert abs(scores[2]) < 4 < abs(scores[1])


def test_without_innovation_only_a_group_that_follows_no_outsider_is_infinite():
    graph = nx.DiGraph([("a", "b"), ("b", "a"), ("b", "c"), ("c", "d")])
    graph.add_node("alone")
    result = dict(influence(Network.from_networkx(graph), innovation=0))
    # d holds the meme for a unit of time. It also gets it anew at each of c's retweets.
    assert result == pytest.approx(
        {"a": math.inf, "b": math.inf, "alone": math.inf, "c": 3, "d": 1}
    )


def test_the_top_is_ranked_and_the_whole_keeps_the_order_of_the_names():
    result = influence(NAMED, innovation=0.5)
    assert result.names.tolist() == NAMED.names.tolist()
    assert [name for name, _ in result.top(2)] == ["ann", "<b>"]
    assert result.top(2).retweets.tolist() == sorted(result.retweets)[:1:-1]
    assert len(result.top(99)) == 4
    with pytest.raises(ValueError, match="count"):
        result.top(-1)


def test_names_stay_text_in_every_output(tmp_path):
    result = influence(NAMED, innovation=0.5)
    assert "&lt;b&gt;" in result._repr_html_()
    frame = result.to_pandas()
    assert frame["name"].tolist()[:2] == ["ann", "<b>"]
    result.to_csv(tmp_path / "ranked.csv")
    rows = list(csv.reader((tmp_path / "ranked.csv").read_text().splitlines()))
    assert rows[0] == frame.columns.tolist()
    assert not any(row[1].startswith("=") for row in rows)
    ax = result.plot(label="whole life")
    influence(NAMED, innovation=0.5, age=1).plot(ax, label="young", color="red")
    ax.figure.canvas.draw()
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["whole life", "young"]


@pytest.mark.parametrize(
    ("name", "value"), [("innovation", 2), ("age", -1), ("age", math.nan), ("age", [1, 2])]
)
def test_bad_arguments_are_named(name, value):
    with pytest.raises((TypeError, ValueError), match=name):
        influence(SMALL, **{"innovation": 0.1, name: value})


def test_the_command_ranks_the_accounts(command, tmp_path):
    edges = tmp_path / "edges.txt"
    edges.write_text("0 1\n1 2\n")
    status, out, _ = command("influence", edges, "--innovation", 0.5, "--top", 2, "--json", "-")
    assert status == 0
    assert json.loads(out)["retweets"] == pytest.approx([17 / 9, 7 / 9])
    assert command("influence", edges, "--top", 0)[0] == 2


def test_followers_are_not_influence_in_congress(real_data):
    result = influence(read_network(real_data / "congress.edgelist"), innovation=0.05)
    assert result.top(1)[0] == (31, pytest.approx(765, abs=0.5))
    assert result.retweets[result.followers.argmax()] == pytest.approx(136, abs=0.5)
