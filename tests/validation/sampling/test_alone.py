"""`simulate` with a fitness or an author, where each meme is followed alone."""

import random
from functools import partial

import numpy as np
import pytest

import analytics
from fpsolver import Empirical, MemeModel, Poisson, solve
from tests.validation.sampling import reference
from validation import random_network, simulate
from validation._sampling.screens.alone import work

# Node 0 follows nobody, and node 3 follows everyone.
FOLLOWERS = [[1, 2, 3], [2, 3], [3, 4], [1], [3]]
NETWORK = reference.network_of(FOLLOWERS)
AGES = [0, 0.4, 1.6]
MEMES = 40_000
LIMIT = 5  # standard errors; chance passes it once in 10⁴ runs of a test with 100 comparisons


def deviation(sample, row, joint):
    """From the exact law of n and y, over every tail of both, in standard errors."""
    nodes, largest = sample.model.nodes, 0
    for law, tails in [
        (joint.sum(axis=1), sample.ccdf(np.arange(nodes) / nodes)),
        (joint.sum(axis=0), sample.popularity_ccdf(np.arange(joint.shape[1] - 1))),
    ]:
        exact = np.clip(1 - np.cumsum(law)[:-1], 0, 1)
        error = np.sqrt(exact * (1 - exact) / sample.memes) + 1 / sample.memes
        largest = max(largest, np.max(np.abs(tails[row] - exact) / error, initial=0))
    return largest


def from_master_equation(sample, tweets, fitness, author=None, rows=range(3)):
    settings = tweets, sample.model.nodes, sample.model.innovation, fitness
    joints = [reference.continuous_master_equation(*settings, AGES[i], author, 15) for i in rows]
    return max(deviation(sample, row, joint) for row, joint in zip(rows, joints, strict=True))


@pytest.mark.parametrize(
    ("innovation", "fitness", "author"), [(0, 1.5, None), (0.3, 0.5, 1), (0.2, 4, 4), (0.1, 0, 0)]
)
def test_a_given_network_obeys_its_master_equation(innovation, fitness, author):
    model = NETWORK.model(innovation, fitness=fitness)
    sample = simulate(model, AGES, memes=MEMES, seed=1, network=NETWORK, author=author)
    tweets = reference.fixed_tweets(FOLLOWERS)
    assert from_master_equation(sample, tweets, fitness, author) < LIMIT
    assert from_master_equation(sample, tweets, 1.1 * fitness + 0.01, author, [2]) > LIMIT


@pytest.mark.parametrize(("innovation", "fitness"), [(0, 1.5), (0.2, 0.7)])
def test_annealed_wiring_obeys_its_master_equation(innovation, fitness):
    law = Empirical([0, 0, 1, 3])
    model = MemeModel(nodes=5, followers=law, innovation=innovation, fitness=fitness)
    sample = simulate(model, AGES, memes=MEMES, seed=2, wiring="annealed")
    tweets = reference.annealed_tweets(5, {0: 0.5, 1: 0.25, 3: 0.25})
    assert from_master_equation(sample, tweets, fitness) < LIMIT
    assert (
        from_master_equation(sample, reference.annealed_tweets(5, {1: 1}), fitness, rows=[2])
        > LIMIT
    )


@pytest.mark.parametrize(("innovation", "author"), [(0, 0), (0, 2), (0.3, 4), (1, 1)])
def test_a_neutral_meme_from_an_author_keeps_whole_updates(innovation, author):
    lags = [0, 1, 4, 9]
    options = {"memes": MEMES, "seed": 3, "network": NETWORK, "author": author}
    sample = simulate(NETWORK.model(innovation), np.divide(lags, 5), **options)
    settings = reference.fixed_tweets(FOLLOWERS), 5, innovation
    for row, lag in enumerate(lags):
        assert deviation(sample, row, reference.master_equation(*settings, lag, author)) < LIMIT
    assert deviation(sample, 1, reference.master_equation(*settings, 1, 3)) > LIMIT


@pytest.mark.parametrize("kind", ["generated", "uneven"])
def test_it_matches_the_plain_simulator(kind):
    """Here a meme is small beside N, so that its tweets are proposed from its own screens."""
    model = MemeModel(nodes=100, followers=Poisson(3), innovation=0.1, fitness=1.5)
    if kind == "generated":
        network, given = random_network(model, seed=4), None
    else:
        rng = np.random.default_rng(4)
        chances = np.outer(rng.random(100) ** 2, rng.random(100) ** 4) / 2
        network = given = type(NETWORK).from_scipy(rng.random((100, 100)) < chances)
    followers, rng, count = reference.followers_of(network), random.Random(4), 5000
    plain = np.array([reference.plain_fit_meme(followers, 0.1, 1.5, 1, rng) for _ in range(count)])
    counts = np.arange(30)
    tails = (plain[..., None] > counts).mean(axis=0)

    def distance(fitness):
        changed = MemeModel(nodes=100, followers=Poisson(3), innovation=0.1, fitness=fitness)
        sample = simulate(changed, 1, memes=30_000, seed=4, network=given)
        found = [sample.ccdf(counts / 100)[0], sample.popularity_ccdf(counts)[0]]
        return np.abs(found - tails).max()

    assert distance(1.5) < 2.3 / count**0.5 < distance(1.25)


@pytest.mark.parametrize("fitness", [0.8, 1.2])
@pytest.mark.parametrize("closure", ["paper", "exact", "linear"])
def test_each_closure_describes_the_annealed_network_while_a_meme_is_small(closure, fitness):
    settings = {"nodes": 1e6, "followers": Poisson(4), "innovation": 0.05}
    model = MemeModel(**settings, fitness=fitness, closure=closure)
    sample = simulate(model, 1, memes=60_000, seed=5, wiring="annealed")

    def gap(model):
        solution = solve(model, 1, tol=1e-4)
        # The diffusion starts from the mean following, so it lacks that following's variance.
        std = np.sqrt(solution.std**2 + 4 * (solution.mean / 5) ** 2)
        return max(
            abs(sample.mean - solution.mean) / sample.mean_error,
            abs(sample.std - std) / sample.std_error,
        )

    assert gap(model) < LIMIT < gap(MemeModel(**settings, fitness=1.03 * fitness, closure=closure))


def test_only_the_exact_closure_describes_a_fit_meme_that_fills_the_annealed_network():
    settings = {"nodes": 400, "followers": 4, "innovation": 0.04, "fitness": 1.15}
    sample = simulate(MemeModel(**settings), 8, memes=10_000, seed=6, wiring="annealed")
    gaps = {}
    for closure in ("exact", "linear"):
        solution = solve(MemeModel(**settings, closure=closure), 8, tol=1e-3)
        gaps[closure] = abs(sample.std / solution.std - 1)
    assert gaps["exact"] < 0.04 < 0.2 < gaps["linear"]


def test_a_fit_meme_grows_more_slowly_on_a_fixed_network():
    model = MemeModel(nodes=1e4, followers=4, innovation=0.05, fitness=1.2)
    fixed, annealed = (
        simulate(model, 3, memes=5000, seed=1, wiring=wiring) for wiring in ("fixed", "annealed")
    )
    assert annealed.mean - fixed.mean > LIMIT * np.hypot(annealed.mean_error, fixed.mean_error)


def test_each_author_earns_the_retweets_of_its_influence():
    rng = np.random.default_rng(1)
    network = analytics.Network.from_scipy(rng.random((500, 500)) < rng.random((500, 1)) ** 6 / 10)
    influence = analytics.influence(network, innovation=0.3, age=2)
    authors = np.argsort(-influence.retweets)[[0, 50, 499]]
    run = partial(simulate, network.model(0.3), 2, memes=5000, seed=8, network=network)
    for own, author in enumerate(authors):
        sample = run(author=influence.names[author])
        gaps = abs(sample.popularity_mean - influence.retweets[authors])
        assert np.flatnonzero(gaps < LIMIT * sample.popularity_mean_error).tolist() == [own]


def test_the_cost_follows_the_meme_and_not_the_network():
    small, large = (
        simulate(MemeModel(nodes=nodes, followers=3, fitness=0.7), 1e4, memes=5000, seed=7)
        for nodes in (1000, 100_000)
    )
    assert large.updates == pytest.approx(small.updates, rel=0.25)
    assert 5000 * (1 + large.popularity_mean[0]) < large.updates < 5000 * 30


@pytest.mark.parametrize("wiring", ["fixed", "annealed"])
def test_a_meme_that_has_taken_every_screen_costs_nothing_more(wiring):
    model = MemeModel(nodes=20, followers=4, fitness=2)
    sample = simulate(model, [1e8, 2e8], memes=300, seed=8, wiring=wiring, paths=300)
    gained = np.diff(sample.popularity_paths[:, sample.paths[0] == 1], axis=0)
    assert gained.size > 100
    assert sample.updates < 10**5
    assert gained.mean() == pytest.approx(4e9, abs=LIMIT * (4e9 / gained.size) ** 0.5)
    assert gained.std() == pytest.approx(4e9**0.5, rel=0.3)


def test_work_that_the_plan_did_not_foresee_is_stopped(monkeypatch):
    """An unfit meme should die, but its author follows nobody and keeps it for ever."""
    monkeypatch.setattr(work, "MAX_EVENTS", 10**5)
    network = reference.network_of([[2], [2], []])
    with pytest.raises(ValueError, match="memes persist on this network: lower memes or ages"):
        simulate(network.model(fitness=0.5), 1e12, memes=5, network=network, author=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ages": 1e4, "memes": 1e4}, r"events at fitness=1.5 .* lower memes or ages"),
        ({"ages": 1e300}, "lower ages"),
        ({"author": 3}, "author=3 names an account, but no network"),
        ({"author": 5, "network": NETWORK}, "author=5 is not in the network"),
        ({"author": 3, "network": NETWORK, "wiring": "annealed"}, "author=3 means nothing"),
    ],
)
def test_bad_requests_are_refused(options, message):
    nodes = 5 if "network" in options else 10**6
    model = MemeModel(nodes=nodes, followers=2, innovation=0.01, fitness=1.5)
    with pytest.raises(ValueError, match=message):
        simulate(model, **{"ages": 1, "memes": 10, **options})
