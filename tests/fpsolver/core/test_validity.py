"""When the diffusion warns that it is not the network, and that it is right to."""

import math
import pickle
import threading
import warnings
from dataclasses import replace

import numpy as np
import pytest

import analytics
from fpsolver import ApproximationWarning, Empirical, MemeModel, PowerLaw
from fpsolver._core.validity import already_warned, from_network, warn_about_diffusion

EVEN = MemeModel(nodes=1000, followers=10)
UNEVEN = from_network(EVEN, 2.0)


def doubts(model, *times):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warn_about_diffusion(model, *times)
    assert all(one.category is ApproximationWarning for one in caught)
    assert all(one.filename == __file__ for one in caught)
    return " ".join(str(one.message) for one in caught)


def test_the_mark_of_a_network_lasts_as_long_as_its_followers():
    assert (UNEVEN, hash(UNEVEN), repr(UNEVEN)) == (EVEN, hash(EVEN), repr(EVEN))
    for model in (UNEVEN, pickle.loads(pickle.dumps(UNEVEN)), replace(UNEVEN, closure="exact")):
        assert "in-degrees" in doubts(model)
        assert "predict" in doubts(model)
    for model in (EVEN, from_network(EVEN, 0.05), replace(UNEVEN, followers=4)):
        assert not doubts(model)


def test_silence_ends_with_its_block_and_stays_in_its_thread():
    heard = []
    with already_warned():
        assert not doubts(UNEVEN)
        other = threading.Thread(target=lambda: heard.append(doubts(UNEVEN)))
        other.start()
        other.join()
    assert heard[0]
    assert doubts(UNEVEN)


@pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")
@pytest.mark.parametrize(
    "law",
    [
        *(PowerLaw(exponent, 4) for exponent in (2.1, 2.3, 2.5, 2.7, 2.85, 3.1, 3.25, 3.5)),
        *(PowerLaw(2.5, 4, maximum) for maximum in (100, 3000)),
    ],
    ids=repr,
)
def test_a_power_law_warns_where_survival_is_off_by_a_factor_of_two(law):
    """The branching process with counts below N stands for the network, to a few per cent."""
    model = MemeModel(nodes=1e6, followers=law)
    network = replace(model, followers=replace(law, maximum=law.maximum or model.nodes - 1))
    ages = [1, 10]
    truth = analytics.popularity(network, ages, method="branching").survival
    factor = np.abs(np.log(analytics.popularity(model, ages).survival / truth)).max()
    assert ("predict" in doubts(model)) == (factor > math.log(2))


@pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")
@pytest.mark.parametrize(("mu", "fitness"), [(0, 0.1), (0, 0.4), (0, 0.6), (0.4, 1), (0.7, 1)])
def test_heavy_tails_warn_where_rare_retweets_double_the_survival(mu, fitness):
    model = MemeModel(nodes=1e9, followers=PowerLaw(2.5, 4), innovation=mu, fitness=fitness)
    truth = analytics.popularity(model, 1, method="branching").survival
    factor = analytics.popularity(model, 1).survival / truth
    assert ("so rare" in doubts(model)) == (factor[0] > 2)


@pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")
@pytest.mark.parametrize(("followers", "mu"), [(2, 0.02), (2, 0.1), (4, 0.1), (4, 0.2), (10, 0.2)])
def test_the_network_closure_warns_where_its_spread_is_off_by_two_per_cent(followers, mu):
    model = MemeModel(nodes=1e9, followers=followers, innovation=mu, closure="network")
    late = 20 / (mu * (followers + 1))
    ratio = (
        analytics.linearised_moments(model, late).std / analytics.network_moments(model, late).std
    )
    assert ("small innovation" in doubts(model)) == (abs(ratio[0] - 1) > 0.02)


def test_the_linear_closure_warns_once_a_fit_meme_is_large():
    model = MemeModel(nodes=1e6, followers=10, fitness=1.2, closure="linear")
    assert not doubts(model, np.array([0.1]))
    assert "closure='exact'" in doubts(model, np.array([0.1, 10]))
    assert not doubts(replace(model, closure="exact"), np.array([10]))


def test_frequencies_are_not_taken_for_counts_in_silence():
    pandas = pytest.importorskip("pandas")
    counts = pandas.Series([0, 0, 0, 1, 1, 2, 7])
    of_frame = counts.to_frame().value_counts()
    for table in (counts.value_counts(), counts[:6].value_counts().sort_index(), of_frame):
        with pytest.warns(UserWarning, match="value_counts"):
            Empirical(table)
    by_name = pandas.Series(["ann", "ann", "bob"]).value_counts()
    with warnings.catch_warnings(action="error"):
        for plain in (counts, counts.rename("count"), counts[counts > 0], by_name, [1, 2]):
            Empirical(plain)
