"""Slow, plain statements of the screen model, to hold the fast simulator against."""

import itertools
import random
from collections import Counter, defaultdict

import numpy as np
from scipy import sparse

from analytics import Network


def network_of(followers):
    """The network in which `followers[i]` lists the followers of node i."""
    matrix = sparse.lil_array((len(followers),) * 2)
    for node, row in enumerate(followers):
        matrix[node, row] = 1
    return Network.from_scipy(matrix)


def followers_of(network):
    return network.to_scipy().tolil().rows.tolist()


def plain_simulation(followers, innovation, lag, memes, seed):
    """The screens and retweets of each meme `lag` updates after its birth, as the paper runs it."""
    rng = random.Random(seed)
    screens, retweets, due, seen = [None] * len(followers), Counter(), {}, []
    for update in itertools.count():
        node = rng.randrange(len(followers))
        if screens[node] is None or rng.random() < innovation:
            screens[node] = due[update + lag] = update
        else:
            retweets[screens[node]] += 1
        for follower in followers[node]:
            screens[follower] = screens[node]
        if update in due:
            seen.append((screens.count(due[update]), retweets[due[update]]))
        if len(seen) == memes:
            return np.transpose(seen)


def fixed_tweets(followers):
    """Every possible tweet on a network, as (chance, author, the screens that it reaches)."""
    return [(1 / len(followers), node, {node, *row}) for node, row in enumerate(followers)]


def annealed_tweets(nodes, chances):
    """The same when a tweet has k random followers with the chance `chances[k]`."""
    tweets = []
    for author, (count, chance) in itertools.product(range(nodes), chances.items()):
        rows = list(itertools.combinations(set(range(nodes)) - {author}, count))
        tweets += [(chance / nodes / len(rows), author, {author, *row}) for row in rows]
    return tweets


def master_equation(tweets, nodes, innovation, lag):
    """The exact chance of n screens and y retweets `lag` updates after birth, at [n, y]."""
    law = defaultdict(float)
    for chance, _, reached in tweets:
        law[frozenset(reached), 0] += chance
    for _ in range(lag):
        before, law = law, defaultdict(float)
        for ((shown, y), p), (chance, author, reached) in itertools.product(before.items(), tweets):
            spreads = (1 - innovation) * (author in shown)
            law[shown - reached, y] += p * chance * (1 - spreads)
            if spreads:
                law[shown | reached, y + 1] += p * chance * spreads
    joint = np.zeros((nodes + 1, lag + 1))
    for (shown, y), p in law.items():
        joint[len(shown), y] += p
    return joint
