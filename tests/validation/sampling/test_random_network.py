import numpy as np
import pytest

from fpsolver import Empirical, MemeModel, Poisson, PowerLaw, Regular
from validation import random_network


def assert_simple(network):
    matrix = network.to_scipy()
    matrix.sum_duplicates()
    assert matrix.nnz == network.edges
    assert not matrix.diagonal().any()


@pytest.mark.parametrize(("nodes", "k"), [(2, 1), (5, 2), (12, 7), (30, 29), (5000, 10)])
def test_a_regular_network_is_regular_both_ways(nodes, k):
    network = random_network(MemeModel(nodes=nodes, followers=Regular(k)), seed=1)
    assert_simple(network)
    assert set(network.follower_counts) == set(network.following_counts) == {k}


@pytest.mark.parametrize("law", [Poisson(4.5), PowerLaw(3.5, 2), PowerLaw(2.2, 1, 300)])
def test_follower_counts_have_the_law_and_all_follow_equally_many(law):
    network = random_network(MemeModel(nodes=20_000, followers=law), seed=2)
    assert_simple(network)
    assert network.follower_counts.mean() == pytest.approx(law.mean, rel=0.01)
    assert np.ptp(network.following_counts) <= 1
    counts = np.arange(12)
    found = np.bincount(network.follower_counts)[:12] / 20_000
    np.testing.assert_allclose(found, law._pmf(counts), atol=2 / 20_000)


def test_empirical_counts_are_kept():
    counts = np.random.default_rng(3).poisson(3, 400)
    network = random_network(MemeModel(nodes=400, followers=Empirical(counts)), seed=3)
    assert sorted(network.follower_counts) == sorted(counts)


def test_edges_are_uniform():
    model = MemeModel(nodes=8, followers=2)
    seen = sum(random_network(model, seed=seed).to_scipy().toarray() for seed in range(600))
    chances = seen[~np.eye(8, dtype=bool)] / 600
    assert np.abs(chances - 2 / 7).max() < 4.5 * np.sqrt(2 / 7 * 5 / 7 / 600)


@pytest.mark.parametrize("seed", range(5))
def test_a_tail_too_heavy_for_the_network_is_reported_as_it_is(seed):
    model = MemeModel(nodes=50, followers=PowerLaw(2.1, 2))
    network = random_network(model, seed=seed)
    assert_simple(network)
    counts = network.to_scipy().sum(axis=1)
    np.testing.assert_array_equal(network.follower_counts, counts)
    assert counts.max() <= 49
    assert network.model().followers.mean == counts.mean() < model.followers.mean


def test_the_seed_fixes_the_network():
    model = MemeModel(nodes=100, followers=Poisson(3))
    first, again, other = (random_network(model, seed=seed).to_scipy() for seed in (1, 1, 2))
    assert (first != again).nnz == 0 < (first != other).nnz
