"""Slow, plain statements of the screen model, to hold the fast simulator against."""

import itertools
import random
from collections import Counter, defaultdict

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import expm_multiply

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


def births(tweets, author):
    """The chance and the screens of each first tweet, by `author` or else by anyone."""
    firsts = [(chance, reached) for chance, node, reached in tweets if author in (None, node)]
    total = sum(chance for chance, _ in firsts)
    return [(chance / total, reached) for chance, reached in firsts]


def master_equation(tweets, nodes, innovation, lag, author=None):
    """The exact chance of n screens and y retweets `lag` updates after birth, at [n, y]."""
    law = defaultdict(float)
    for chance, reached in births(tweets, author):
        law[frozenset(reached), 0] += chance
    for _ in range(lag):
        before, law = law, defaultdict(float)
        for ((shown, y), p), (chance, node, reached) in itertools.product(before.items(), tweets):
            spreads = (1 - innovation) * (node in shown)
            law[shown - reached, y] += p * chance * (1 - spreads)
            if spreads:
                law[shown | reached, y + 1] += p * chance * spreads
    joint = np.zeros((nodes + 1, lag + 1))
    for (shown, y), p in law.items():
        joint[len(shown), y] += p
    return joint


def continuous_master_equation(tweets, nodes, innovation, fitness, age, author=None, most=40):
    """The same in continuous time, for any fitness. The last y stands for `most` or more."""
    subsets = itertools.product([False, True], repeat=nodes)
    screens = [frozenset(np.flatnonzero(subset).tolist()) for subset in subsets]
    index = {state: i for i, state in enumerate(itertools.product(screens, range(most + 1)))}
    rates = defaultdict(float)
    for ((shown, y), source), (chance, node, reached) in itertools.product(index.items(), tweets):
        moves = [((shown - reached, y), innovation if node in shown else 1)]
        if node in shown:
            moves.append(((shown | reached, min(y + 1, most)), (1 - innovation) * fitness))
        for target, rate in moves:
            rates[index[target], source] += nodes * chance * rate
            rates[source, source] -= nodes * chance * rate
    generator = sparse.csr_array(
        (list(rates.values()), np.transpose(list(rates))), (len(index),) * 2
    )
    start = np.zeros(len(index))
    for chance, reached in births(tweets, author):
        start[index[frozenset(reached), 0]] += chance
    joint = np.zeros((nodes + 1, most + 1))
    for (shown, y), p in zip(index, expm_multiply(generator * age, start), strict=True):
        joint[len(shown), y] += p
    return joint


def plain_fit_meme(followers, innovation, fitness, age, rng):
    """The screens and retweets of one meme, with a clock for every node of the network."""
    author = rng.randrange(len(followers))
    shown, retweets = {author, *followers[author]}, 0
    fastest = max(1, innovation + (1 - innovation) * fitness)
    now = rng.expovariate(fastest * len(followers))
    while shown and now < age:
        node, lot = rng.randrange(len(followers)), rng.random() * fastest
        if node in shown and lot < (1 - innovation) * fitness:
            shown.update(followers[node])
            retweets += 1
        elif lot < (innovation + (1 - innovation) * fitness if node in shown else 1):
            shown.difference_update([node, *followers[node]])
        now += rng.expovariate(fastest * len(followers))
    return len(shown), retweets
