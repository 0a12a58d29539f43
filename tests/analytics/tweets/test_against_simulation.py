"""The theory and its warnings, against the simulator.

Every comparison allows three standard errors beside its stated error. The branching process, which
lacks the theory's one correlation, is the wrong model that must fail.
"""

import math

import networkx as nx
import numpy as np
import pytest

from analytics import Network, predict, read_network
from benchmarks.predict import _networks
from benchmarks.predict._errors import AGES, INNOVATION, Comparison, Error, simulated
from fpsolver import ApproximationWarning, MemeModel, Poisson, PowerLaw
from validation import random_network

pytestmark = pytest.mark.filterwarnings("ignore::fpsolver.ApproximationWarning")

# In survival, σ and the final tails: the manual's figures, with the noise of their own simulation.
STATED = {
    "Wiki-Vote.txt": (0.0025, 0.05, 0.001),
    "out.ego-twitter": (0.0005, 0.01, 0.0005),
    "polblogs.mtx": (0.0095, 0.24, 0.07),
    "congress.edgelist": (0.093, 0.39, 0.135),
}


def kinds(result):
    return {caveat.kind for caveat in result.caveats}


@pytest.mark.parametrize(
    ("followers", "memes"),
    [
        (Poisson(4.5), 4e5),
        pytest.param(4, 4e6, marks=pytest.mark.slow),
        pytest.param(10, 4e6, marks=pytest.mark.slow),
        pytest.param(PowerLaw(4.5, minimum=4), 4e6, marks=pytest.mark.slow),
    ],
)
def test_within_one_per_cent_on_generated_networks(followers, memes):
    model = MemeModel(nodes=memes // 20, followers=followers, innovation=0.2)
    comparison = Comparison.of(model, None, memes)
    errors = comparison.of_prediction()
    for what in ("survival", "std", "tails"):
        assert errors[what].certain <= 0.01, what
    assert comparison.of_branching()["survival"].certain > 0.01


@pytest.mark.parametrize("fitness", [0.8, 1.1])
def test_a_fitness_within_three_per_cent(fitness):
    model = MemeModel(nodes=20_000, followers=10, innovation=0.1, fitness=fitness)
    sample = simulated(model, [1], memes=40_000)
    neutral = MemeModel(nodes=20_000, followers=10, innovation=0.1)
    for name in ("survival", "mean", "std", "popularity_mean"):
        truth = getattr(sample, name), getattr(sample, f"{name}_error")
        assert Error.of(getattr(predict(model, 1), name), *truth).certain <= 0.03
        assert Error.of(getattr(predict(neutral, 1), name), *truth).certain > 0.03


def test_a_named_author_on_an_uneven_network():
    network = _networks.with_a_hub(20_000, 40)
    model = network.model(innovation=0.3)
    sample = simulated(model, [0.5], memes=20_000, network=network, author=0)
    truth = sample.survival, sample.survival_error
    result = predict(model, 0.5, network=network, author=0, tol=1e-2)
    assert Error.of(result.survival, *truth).certain <= 0.02
    assert Error.of(predict(model, 0.5).survival, *truth).certain > 0.2


@pytest.mark.slow
@pytest.mark.parametrize("name", _networks.REAL)
def test_the_stated_errors_on_published_networks(real_data, name):
    network = read_network(real_data / name, edges=_networks.REAL[name])
    comparison = Comparison.of(network.model(innovation=INNOVATION), network, 2e6)
    errors = comparison.of_prediction()
    for what, limit in zip(("survival", "std", "tails"), STATED[name], strict=True):
        assert errors[what].certain <= limit, what
    assert comparison.of_diffusion()["survival"].certain > 0.5
    is_clustered = name in ("polblogs.mtx", "congress.edgelist")
    assert bool(predict(comparison.model, AGES, network=network).caveats) == is_clustered


@pytest.mark.parametrize(
    ("build", "is_clustered"),
    [
        (lambda: _networks.ring(4, 0.3), False),
        (lambda: _networks.ring(4, 0.7), True),
        (lambda: _networks.groups(80, 0.9), True),  # it has few triangles
        (lambda: Network.from_networkx(nx.random_regular_graph(6, 2000, seed=1)), True),
    ],
    ids=["loose ring", "tight ring", "groups", "mutual"],
)
def test_cycles_are_warned_of_where_the_spread_is_four_per_cent_off(build, is_clustered):
    network = build()
    model = network.model(innovation=0.1)
    result = predict(model, 1.5, network=network, tol=0.1)
    sample = simulated(model, [1.5], memes=200_000, network=network)
    error = Error.of(result.std, sample.std, sample.std_error)
    assert error.certain > 0.04 if is_clustered else error.largest < 0.04
    assert kinds(result) == ({"cycles"} if is_clustered else set())


@pytest.mark.parametrize("follow_alike", [False, True])
def test_followers_who_follow_alike_are_warned_of(follow_alike):
    """An author and twelve followers, each of whom follows five silent sources."""
    graph = nx.DiGraph([("author", reader) for reader in range(12)])
    for reader in ["author", *range(12)]:
        graph.add_edges_from((f"{n} of {follow_alike or reader}", reader) for n in range(5))
    network = Network.from_networkx(graph)
    options = {"network": network, "author": "author"}
    model = network.model(innovation=0.5)
    result = predict(model, 0.3, **options)
    sample = simulated(model, [0.3], memes=20_000, **options)
    error = Error.of(result.survival, sample.survival, sample.survival_error)
    assert (error.certain > 0.02) == follow_alike
    assert ("audience" in kinds(result)) == follow_alike


def test_a_meme_that_outgrows_its_network_is_warned_of_from_that_age():
    model = MemeModel(nodes=1000, followers=4, innovation=0.01)
    ages = [0.5, 40]
    with pytest.warns(ApproximationWarning, match="small beside N.*age 40.*simulate"):
        result = predict(model, ages)
    assert [caveat.since for caveat in result.caveats] == [40]
    sample = simulated(model, ages, memes=100_000)
    young, old = result.std / sample.std - 1
    assert abs(young) < 0.02
    assert old > 0.04


@pytest.mark.parametrize(
    ("options", "ages", "expected"),
    [
        ({"followers": 10, "innovation": 0.02}, [0, 1, 100, math.inf], set()),
        ({"followers": 10, "innovation": 0}, [math.inf], {"size"}),
        ({"followers": 10, "innovation": 0.02, "fitness": 1.05}, [1], set()),
        ({"followers": 10, "innovation": 0.02, "fitness": 1.05}, [30], {"size"}),
        ({"followers": 1, "innovation": 0.1}, [1], {"sparse"}),
        ({"followers": PowerLaw(2.5, minimum=4), "innovation": 0.1}, [0], {"hubs"}),
        ({"followers": PowerLaw(5, minimum=4), "innovation": 0.1}, [1], set()),
    ],
)
def test_the_caveats_of_generated_networks(options, ages, expected):
    assert kinds(predict(MemeModel(nodes=1e6, **options), ages)) == expected


def test_a_model_without_its_uneven_network_is_warned_of():
    uneven = _networks.with_a_hub(2000, 10)
    assert "wiring" in kinds(predict(uneven.model(innovation=0.1), 0.1))
    even = random_network(MemeModel(nodes=200, followers=10), seed=1)
    assert "wiring" not in kinds(predict(even.model(innovation=0.1), 0.1))


def test_the_warning_is_the_same_at_every_call():
    ring = Network.from_scipy(sum(np.roll(np.eye(60), shift, axis=1) for shift in (1, 2, 3)))
    first, second = (predict(ring.model(innovation=0.1), 1, network=ring) for _ in range(2))
    assert "cycles" in kinds(first)
    assert first.caveats == second.caveats
