import numpy as np
import pytest
from scipy import sparse

import analytics
from fpsolver import ApproximationWarning, Empirical, MemeModel, PowerLaw
from tests.validation.sampling import reference
from validation import finite_difference, langevin, random_network, simulate

# Node 0 follows nobody, and node 3 follows everyone.
FOLLOWERS = [[1, 2, 3], [2, 3], [3, 4], [1], [3]]
LAGS = [0, 1, 4, 9]
MEMES = 60_000
LIMIT = 5  # standard errors; chance passes it once in 10⁴ runs of a test with 100 comparisons


def largest_deviation(sample, tweets):
    """From the master equation, over every tail of n and of y, in standard errors."""
    nodes, deviations = sample.model.nodes, []
    for row, lag in enumerate(LAGS):
        joint = reference.master_equation(tweets, nodes, sample.model.innovation, lag)
        for law, tails in [
            (joint.sum(axis=1), sample.ccdf(np.arange(nodes + 1) / nodes)),
            (joint.sum(axis=0), sample.popularity_ccdf(np.arange(lag + 1))),
        ]:
            exact = np.clip(1 - np.cumsum(law), 0, 1)
            error = np.sqrt(exact * (1 - exact) / sample.memes) + 1 / sample.memes
            deviations.append(np.max(np.abs(tails[row] - exact) / error))
    return max(deviations)


@pytest.mark.parametrize("innovation", [0, 1e-4, 0.3, 1])
def test_a_given_network_obeys_its_master_equation(innovation):
    network = reference.network_of(FOLLOWERS)
    ages = np.divide(LAGS, 5)
    sample = simulate(network.model(innovation), ages, memes=MEMES, seed=1, network=network)
    reverse = reference.followers_of(analytics.Network.from_scipy(network.to_scipy().T))
    assert largest_deviation(sample, reference.fixed_tweets(FOLLOWERS)) < LIMIT
    assert largest_deviation(sample, reference.fixed_tweets(reverse)) > 3 * LIMIT


@pytest.mark.parametrize("innovation", [0, 0.2])
def test_a_generated_network_obeys_its_master_equation(innovation):
    model = MemeModel(nodes=6, followers=1, innovation=innovation)
    sample = simulate(model, np.divide(LAGS, 6), memes=MEMES, seed=2)
    followers = reference.followers_of(random_network(model, seed=2))
    assert largest_deviation(sample, reference.fixed_tweets(followers)) < LIMIT


@pytest.mark.parametrize("innovation", [0, 0.2])
def test_annealed_wiring_obeys_its_master_equation(innovation):
    model = MemeModel(nodes=4, followers=Empirical([0, 2, 2]), innovation=innovation)
    sample = simulate(model, np.divide(LAGS, 4), memes=MEMES, seed=3, wiring="annealed")
    assert largest_deviation(sample, reference.annealed_tweets(4, {0: 1 / 3, 2: 2 / 3})) < LIMIT
    assert largest_deviation(sample, reference.annealed_tweets(4, {1: 2 / 3, 2: 1 / 3})) > LIMIT


def test_it_matches_the_plain_simulator():
    model = MemeModel(nodes=200, followers=3, innovation=0.2)
    sample = simulate(model, 0.75, memes=200_000, seed=4)
    followers = reference.followers_of(random_network(model, seed=4))
    screens, retweets = reference.plain_simulation(followers, 0.2, 150, 20_000, seed=4)
    counts = np.arange(12)
    for plain, fast in [
        (screens, sample.ccdf(counts / 200)),
        (retweets, sample.popularity_ccdf(counts)),
    ]:
        np.testing.assert_allclose(
            fast[0], (plain[:, None] > counts).mean(axis=0), atol=LIMIT * 0.5 / 20_000**0.5
        )


@pytest.mark.parametrize("followers", [3, pytest.param(10, marks=pytest.mark.slow)])
def test_each_wiring_has_its_own_spread(followers):
    model = MemeModel(nodes=50_000, followers=followers, innovation=0.1)
    ages = [0.3, 0.6]
    fixed, annealed = (
        simulate(model, ages, memes=800_000, seed=5, wiring=wiring)
        for wiring in ("fixed", "annealed")
    )
    corrected = analytics.network_moments(model, ages).std
    closed_form = analytics.linearised_moments(model, ages).std
    np.testing.assert_allclose(fixed.std, corrected, rtol=0.01)
    np.testing.assert_allclose(annealed.std, closed_form, rtol=0.01)
    if followers == 3:
        assert np.all(np.abs(fixed.std / closed_form - 1) > 0.03)
        assert np.all(np.abs(annealed.std / corrected - 1) > 0.03)


@pytest.mark.parametrize("innovation", [0, 0.05])
def test_a_real_network_has_its_exact_mean(real_data, innovation):
    network = analytics.read_network(real_data / "Wiki-Vote.txt")
    ages = [0, 0.2, 1.125]
    sample = simulate(network.model(innovation), ages, memes=100_000, seed=6, network=network)
    exact = analytics.mean_on_network(network, ages, innovation=innovation)
    assert np.all(np.abs(sample.mean - exact.mean) < 4 * sample.mean_error)
    assert np.all(
        np.abs(sample.popularity_mean - exact.popularity) <= 4 * sample.popularity_mean_error
    )


@pytest.mark.parametrize("innovation", [0, 0.2])
def test_errors_match_the_scatter_between_seeds_on_an_uneven_network(innovation):
    rng = np.random.default_rng(7)
    follows = rng.random((300, 300)) < rng.random(300) ** 8 / 5  # many follow nobody
    network = analytics.Network.from_scipy(follows)
    model = network.model(innovation)
    samples = [simulate(model, 0.5, memes=2000, seed=seed, network=network) for seed in range(50)]
    scatter = np.std([sample.survival for sample in samples], ddof=1)
    assert 0.65 < scatter / np.mean([sample.survival_error for sample in samples]) < 1.4


@pytest.mark.parametrize(("memes", "age"), [(5e4, 20), (65e3, 20), (2e5, 5), (4e5, 0.1)])
def test_chunks_add_at_most_half_to_the_updates(memes, age):
    model = MemeModel(nodes=50_000, followers=1, innovation=0.05)
    sample = simulate(model, age, memes=memes, seed=8)
    assert 0.98 * memes / 0.05 < sample.updates < 1.5 * (memes / 0.05 + age * 50_000)


@pytest.mark.slow
def test_more_living_memes_than_sixteen_bits_can_name():
    """With no followers, a meme keeps its one screen until its author innovates."""
    network = analytics.Network.from_scipy(sparse.csr_array(([1], ([0], [1])), (10**6, 10**6)))
    sample = simulate(network.model(0.5), [0.5, 2], memes=1e6, seed=9, network=network)
    alive = np.exp(-0.5 * sample.ages)
    assert np.all(np.abs(sample.survival - alive) < LIMIT * sample.survival_error)
    gaps = np.abs(sample.popularity_mean - (1 - alive))
    assert np.all(gaps < LIMIT * sample.popularity_mean_error)


@pytest.mark.filterwarnings("error::fpsolver.ApproximationWarning")
def test_a_model_from_an_uneven_network_warns_unless_that_network_is_simulated():
    network = reference.network_of(FOLLOWERS)
    model = network.model(0.1)
    simulate(model, 1, memes=5, network=network)
    even = random_network(MemeModel(nodes=50, followers=3), seed=1)
    simulate(even.model(0.1), 1, memes=5)
    with pytest.warns(ApproximationWarning, match="give network= too"):
        simulate(model, 1, memes=5)
    with pytest.warns(ApproximationWarning, match="in-degrees vary.*analytics.predict"):
        langevin(model, 0.1, memes=5, scheme="split")
    with pytest.warns(ApproximationWarning, match="in-degrees vary.*analytics.predict"):
        finite_difference(model, 0.1, tol=1e-3)


def test_a_run_ends_when_all_its_memes_are_extinct():
    model = MemeModel(nodes=1000, followers=5, innovation=0.5)
    sample = simulate(model, [0, 1e6], memes=70_000, seed=9)
    assert sample.survival.tolist() == [1, 0]
    assert sample.updates < 10**6
    assert sample.popularity_mean[1] == pytest.approx(1, abs=4 * sample.popularity_mean_error[1])


def test_many_ages_are_all_observed():
    model = MemeModel(nodes=100, followers=2, innovation=0.5)
    few = simulate(model, [1, 20], memes=3000, seed=10, paths=5)
    many = simulate(model, np.arange(2001) / 100, memes=3000, seed=10, paths=5)
    np.testing.assert_array_equal(many.ccdf(-1), 1)
    np.testing.assert_array_equal(many.paths[[100, 2000]], few.paths)
    assert np.all(np.diff(many.survival) <= 0)
    assert set(np.diff(many.popularity_paths, axis=0).ravel()) <= {0, 1}


def test_a_meme_on_every_screen_is_absorbed_only_without_innovation():
    held, open_ended = (
        simulate(MemeModel(nodes=4, followers=3, innovation=mu), 0, memes=10, seed=1)
        for mu in (0, 0.5)
    )
    assert (held.survival[0], open_ended.survival[0]) == (0, 1)
    assert held.mean[0] == open_ended.mean[0] == 1


@pytest.mark.parametrize("exponent", [2.001, 3])
def test_the_network_needs_no_limit_theorem(exponent):
    model = MemeModel(nodes=5000, followers=PowerLaw(exponent, 1), innovation=0.5)
    sample = simulate(model, 0, memes=20_000, seed=11)
    mean_count = random_network(model, seed=11).follower_counts.mean()
    assert sample.mean[0] * 5000 == pytest.approx(
        1 + mean_count, abs=4 * 5000 * sample.mean_error[0]
    )


def test_a_start_cannot_be_imposed():
    with pytest.warns(ApproximationWarning, match="ignores start=0.5"):
        simulate(MemeModel(nodes=10, followers=2, start=0.5), 1, memes=1)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        ({"nodes": 10**9, "followers": 10}, {}, "1,000,000,000 nodes, but the limit"),
        ({"nodes": 10**7, "followers": 1000}, {}, "edges, but the limit"),
        ({"nodes": 1000, "followers": 2}, {"ages": 1e13}, "lower memes or ages"),
        ({"nodes": 1000, "followers": 2}, {"wiring": "loose"}, "wiring='loose'"),
        (
            {"nodes": 9, "followers": 2},
            {"network": reference.network_of(FOLLOWERS)},
            "network has 5",
        ),
    ],
)
def test_bad_requests_are_refused(model, options, message):
    with pytest.raises(ValueError, match=message):
        simulate(MemeModel(**model), **{"ages": 1, "memes": 10, **options})
