"""The events of one meme on a fixed network.

A node's leaders are those whom it follows. The meme is touched by the tweets of its own nodes and
of their leaders. Each of its nodes holds a token for every `width` leaders, so that a uniform
token, and a uniform place on it, propose each of those tweets at its true rate.

A leader is proposed once for each of its followers that show the meme. So its tweet is made only
when the proposal came from the first of them.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fpsolver._core.compiled import hot_helper, kernel, prefetch
from fpsolver._core.types import Integers
from validation._sampling.screens.alone.rules import ANYONE, LOSS, NOTHING, RETWEET, Outcome, Rules

Nodes = NDArray[np.int32]

NOBODY = -1

_EDGES_AHEAD = 16  # far enough that memory answers in time


class Graph(NamedTuple):
    """The network, read both ways. Node i has the tokens from `tokens[i]` up to `tokens[i + 1]`."""

    offsets: Integers
    followers: Nodes
    tokens: Nodes
    leaders: Nodes  # `width` for each token, filled up with NOBODY
    width: int


class Screens(NamedTuple):
    """Where the meme is. The first `held[0]` entries of `tokens` and `owners` are its tokens."""

    graph: Graph
    shows: NDArray[np.bool_]
    tokens: Nodes
    owners: Nodes
    places: Nodes  # of each token in `tokens`
    held: Integers


def blank(graph: Graph) -> Screens:
    """Screens of which none shows the meme."""
    tokens, owners, places = np.zeros((3, graph.tokens[-1]), np.int32)
    shows = np.zeros(graph.tokens.size - 1, np.bool_)
    return Screens(graph, shows, tokens, owners, places, np.zeros(1, np.int64))


@kernel
def list_leaders(graph: Graph, free: Integers, first: int, stop: int) -> None:
    """Enter the nodes from `first` up to `stop` in `graph.leaders`, at their followers' `free`."""
    last = graph.followers.size - 1
    for node in range(first, stop):
        for edge in range(graph.offsets[node], graph.offsets[node + 1]):
            prefetch(free, graph.followers[min(edge + 2 * _EDGES_AHEAD, last)])
            prefetch(graph.leaders, free[graph.followers[min(edge + _EDGES_AHEAD, last)]])
            follower = graph.followers[edge]
            graph.leaders[free[follower]] = node
            free[follower] += 1


@hot_helper
def birth(rules: Rules, screens: Screens, rng: np.random.Generator) -> Outcome:
    """Take the last meme off the screens, and tweet a new one."""
    for place in range(screens.held[0]):
        screens.shows[screens.owners[place]] = False
    screens.held[0] = 0
    author = int(rng.random() * rules.nodes) if rules.author == ANYONE else rules.author
    _gain(screens, author)
    return _retweet(screens, author, 1)


@hot_helper
def rate(rules: Rules, screens: Screens, shown: int) -> float:
    """Of proposals. For a large meme, it is cheaper to propose every node than every token."""
    own = rules.innovation + rules.retweet_rate
    return float(min(screens.held[0] * (screens.graph.width + own), rules.nodes * max(own, 1.0)))


@hot_helper
def propose(rules: Rules, screens: Screens, shown: int, rng: np.random.Generator) -> Outcome:
    """Draw one proposal, and make its tweet if it is accepted."""
    graph = screens.graph
    own = rules.innovation + rules.retweet_rate
    if screens.held[0] * (graph.width + own) < rules.nodes * max(own, 1.0):
        place = int(rng.random() * screens.held[0])
        node = _at(screens.owners, place)
        token = _at(screens.tokens, place)
        lot = rng.random() * (graph.width + own)
        if lot < graph.width:
            leader = _at(graph.leaders, token * graph.width + int(lot))
            if leader == NOBODY or screens.shows[leader]:
                return NOTHING, shown, 0
            return _overwrite(screens, leader, node, shown)
        if token != graph.tokens[node]:  # a node's own tweets go with its first token
            return NOTHING, shown, 0
        lot -= graph.width
    else:
        node = int(rng.random() * rules.nodes)
        lot = rng.random() * max(own, 1.0)
        if lot >= (own if screens.shows[node] else 1.0):
            return NOTHING, shown, 0
    if screens.shows[node] and lot >= rules.innovation:
        return _retweet(screens, node, shown)
    return _overwrite(screens, node, node, shown)


@hot_helper
def _retweet(screens: Screens, node: int, shown: int) -> Outcome:
    first = screens.graph.offsets[node]
    stop = screens.graph.offsets[node + 1]
    for edge in range(first, stop):
        follower = _at(screens.graph.followers, edge)
        if not screens.shows[follower]:
            _gain(screens, follower)
            shown += 1
    return RETWEET, shown, stop - first


@hot_helper
def _overwrite(screens: Screens, node: int, proposer: int, shown: int) -> Outcome:
    """`node` tweets another meme, if the `proposer` is itself or its first follower with ours."""
    first = screens.graph.offsets[node]
    stop = screens.graph.offsets[node + 1]
    left = shown
    for edge in range(first, stop):
        follower = _at(screens.graph.followers, edge)
        if screens.shows[follower]:
            if left == shown and proposer != node and proposer != follower:
                return NOTHING, shown, edge - first
            _lose(screens, follower)
            left -= 1
    if screens.shows[node]:
        _lose(screens, node)
        left -= 1
    return (LOSS if left < shown else NOTHING), left, stop - first


@hot_helper
def _at(nodes: Nodes, place: int) -> int:
    """In 64 bits: a helper would be compiled again for each width of integer."""
    return np.int64(nodes[place])  # type: ignore[return-value]


@hot_helper
def _gain(screens: Screens, node: int) -> None:
    screens.shows[node] = True
    for token in range(screens.graph.tokens[node], screens.graph.tokens[node + 1]):
        place = screens.held[0]
        screens.tokens[place] = token
        screens.owners[place] = node
        screens.places[token] = place
        screens.held[0] = place + 1


@hot_helper
def _lose(screens: Screens, node: int) -> None:
    screens.shows[node] = False
    for token in range(screens.graph.tokens[node], screens.graph.tokens[node + 1]):
        place = screens.places[token]
        last = screens.held[0] - 1
        screens.tokens[place] = screens.tokens[last]
        screens.owners[place] = screens.owners[last]
        screens.places[screens.tokens[last]] = place
        screens.held[0] = last
