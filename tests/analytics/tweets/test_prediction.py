"""`predict` as its users meet it: odd networks, limits, the result and the command."""

import json
import math
import pickle
import warnings

import networkx as nx
import numpy as np
import pytest
from scipy import sparse, stats

from analytics import Network, mean_on_network, predict
from fpsolver import ApproximationWarning, ConvergenceError, MemeModel, Poisson, PowerLaw
from tests.analytics.tweets.references import small_network

pytestmark = pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")

MODEL = MemeModel(nodes=1e6, followers=4, innovation=0.2)
SMALL = small_network()
ODD = {
    "chain": nx.path_graph(12, nx.DiGraph),
    "self-follows": nx.DiGraph([(0, 0), (0, 1), (1, 1), (1, 2), (2, 0), (3, 3)]),
    "followed by all": nx.DiGraph([(0, leaf) for leaf in range(1, 200)]),
    "follows all": nx.DiGraph([(leaf, 0) for leaf in range(1, 200)]),
    "apart": nx.disjoint_union_all([nx.complete_graph(4), nx.empty_graph(3), nx.path_graph(2)]),
}


@pytest.mark.parametrize("innovation", [0, 0.3, 1])
@pytest.mark.parametrize("name", ODD)
def test_odd_networks_keep_the_exact_mean(name, innovation):
    network = Network.from_networkx(ODD[name])
    ages = [0, 1e-6, 1, 20]
    result = predict(network.model(innovation=innovation), ages, network=network)
    exact = mean_on_network(network, ages, innovation=innovation)
    assert result.mean == pytest.approx(exact.mean, rel=1e-4, abs=1e-14)
    assert result.popularity_mean == pytest.approx(exact.popularity, rel=1e-4)
    assert np.all(np.diff(result.survival) <= 1e-5)


def test_a_meme_that_is_never_retweeted_fades_from_one_follower_and_its_author():
    """On a directed ring, each screen is lost at the rate 2, and half of that takes both."""
    ring = Network.from_networkx(nx.cycle_graph(9, nx.DiGraph))
    ages = np.array([1, 30, 200, 1e4])
    result = predict(ring.model(innovation=1), ages, network=ring)
    exact = 2 * np.exp(-2 * ages) - np.exp(-3 * ages)
    assert result.survival == pytest.approx(exact, rel=1e-4, abs=0)


def test_an_old_meme_keeps_its_mean_among_the_mutual_follows_of_a_hub():
    star = Network.from_networkx(nx.star_graph(50))
    result = predict(star.model(innovation=0), 1e4, network=star)
    assert result.mean == pytest.approx(mean_on_network(star, 100, innovation=0).mean, rel=1e-4)


def test_a_fit_meme_survives_for_ever_as_often_as_it_lives_to_be_old():
    model = MemeModel(nodes=1e6, followers=4, innovation=0.02, fitness=1.3)
    result = predict(model, [30, math.inf])
    assert 0.1 < result.survival[1] == pytest.approx(result.survival[0], rel=1e-4)
    assert result.mean[1] == result.popularity_mean[1] == math.inf
    assert result.popularity_ccdf(1e6)[1] == pytest.approx(result.survival[1], rel=2e-4)


def test_no_count_exceeds_the_other_nodes_and_a_mean_need_not_be_whole():
    result = predict(MemeModel(nodes=8, followers=Poisson(5.5), innovation=0.1), [0, 1])
    followers = stats.poisson.sf(np.arange(7), 5.5).sum()
    assert 8 * result.mean[0] == pytest.approx(1 + followers)
    assert result.ccdf(7 / 8)[0] == pytest.approx(stats.poisson.sf(6, 5.5))


@pytest.mark.parametrize("followers", [Poisson(3.7), PowerLaw(2.5, minimum=2)])
def test_the_final_mean_is_the_retweets_for_each_innovation(followers):
    result = predict(MemeModel(nodes=1e5, followers=followers, innovation=0.1), math.inf)
    assert result.popularity_mean == pytest.approx(9, rel=1e-4)


def test_rows_follow_the_ages_as_given():
    result = predict(MODEL, [2, 0, math.inf, 2, 0.5])
    rising = predict(MODEL, [0, 0.5, 2, math.inf])
    order = [2, 0, 3, 2, 1]
    assert result.survival.tolist() == rising.survival[order].tolist()
    assert result.popularity_ccdf([[0, 2.5]]).shape == (5, 1, 2)
    assert result.popularity_ccdf(2) == pytest.approx(rising.popularity_ccdf(2.5)[order])


def test_quantiles_and_draws_are_whole_screens_from_the_law():
    result = predict(MODEL, 0.5)
    screens = np.arange(31)
    cdf = result.cdf(screens / 1e6)[0]
    levels = np.array([0.1, 0.7, 0.95])
    assert 1e6 * result.quantile(levels)[0] == pytest.approx(np.searchsorted(cdf, levels))
    draws = result.sample(4000, seed=1)[0]
    assert abs(draws.mean() - result.mean[0]) < 4 * result.std[0] / math.sqrt(4000)


def test_tables_keep_an_author_as_text_and_a_pickle_keeps_the_laws(tmp_path):
    network = Network.from_networkx(nx.DiGraph([("<b>", "bob"), ("bob", "cy")]))
    result = predict(network.model(innovation=0.2), [1, math.inf], network=network, author="<b>")
    assert "<b>" not in result._repr_html_()
    assert "&lt;b&gt;" in result._repr_html_()
    result.to_csv(tmp_path / "table.csv")
    titles = (tmp_path / "table.csv").read_text().splitlines()[0].split(",")
    assert result.to_pandas().columns.tolist() == titles
    copy = pickle.loads(pickle.dumps(result))
    assert copy.popularity_ccdf(3).tolist() == result.popularity_ccdf(3).tolist()


def test_plots_add_up():
    ax = predict(MODEL, [0.1, 1, 2]).plot(label="four")
    other = MemeModel(nodes=1e6, followers=9, innovation=0.2)
    predict(other, [1, 8, math.inf]).plot(ax, label="nine", color="red")
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["four", "nine"]
    assert ax.get_xlim()[0] <= 0.1 < 8 <= ax.get_xlim()[1]
    result = predict(MODEL, math.inf)
    retweets, tails = result.plot_popularity().lines[0].get_data()
    assert tails == pytest.approx(result.popularity_ccdf(retweets)[0], rel=2e-4)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ages": -1}, "ages"),
        ({"ages": 1e9}, "ages.*inf"),
        ({"tol": 0}, "tol"),
        ({"author": 3}, "author=3 needs network="),
        ({"network": SMALL}, "7 nodes.*network.model"),
        ({"network": nx.path_graph(3)}, "network"),
        ({"model": SMALL.model(), "network": SMALL, "author": "zed"}, "zed"),
    ],
)
def test_bad_arguments_are_named(options, words):
    with pytest.raises((TypeError, ValueError), match=words):
        predict(**{"model": MODEL, "ages": 1, **options})


def test_a_start_is_not_ignored_in_silence():
    with pytest.warns(ApproximationWarning, match="ignores start"):
        predict(MemeModel(nodes=1e6, followers=4, start=0.1), 0)


def test_laws_past_the_limit_name_the_simulator_but_a_small_reach_is_served():
    chain = Network.from_scipy(sparse.eye(4000, k=1))
    model = chain.model(innovation=0.5)
    with pytest.raises(ValueError, match=r"40,000.*simulate"):
        predict(model, 0.1, network=chain).popularity_ccdf(1)
    assert predict(model, 0.1, network=chain, author=3998).popularity_ccdf(1)[0] > 0


def test_the_command_takes_an_author_a_fitness_and_retweets(command, tmp_path):
    edges = tmp_path / "edges.txt"
    edges.write_text(
        "".join(f"{a} {b}\n" for a, b in zip(*SMALL.to_scipy().nonzero(), strict=True))
    )
    flags = ["--author", 2, "--fitness", 0.9, "--ages", 1, "inf", "--retweets", 3, "--json", "-"]
    with warnings.catch_warnings(action="always"):
        status, out, err = command("predict", edges, *flags)
    assert status == 0
    model = SMALL.model(innovation=0.05, fitness=0.9)
    result = predict(model, [1, math.inf], network=SMALL, author=2)
    found = json.loads(out)
    assert found["survival"] == pytest.approx(result.survival, rel=1e-4)
    assert found["P(Y>3)"] == pytest.approx(result.popularity_ccdf(3), rel=1e-4)
    assert found["caveats"][0]["message"] in err


@pytest.mark.parametrize("flags", [["--author", 1], ["--ages", -1], ["--innovation", 2]])
def test_the_command_refuses_a_slip(command, flags):
    status, _, err = command("predict", *flags)
    assert status == 2
    assert flags[0].strip("-") in err


def test_a_huge_but_finite_spread_is_not_taken_for_one_that_lasts():
    chain = Network.from_networkx(nx.path_graph(30, nx.DiGraph))
    with pytest.raises(ConvergenceError, match="every meme stops spreading"):
        predict(chain.model(innovation=0.1, fitness=100), math.inf, network=chain)
