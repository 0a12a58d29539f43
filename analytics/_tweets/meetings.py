"""How much of ⟨n(n − 1)⟩ the theory overcounts, because two branches of a cascade meet again.

Two screens that show a meme descend from one last common tweet. The theory lets the two lines of
descent run independently from there. On the network, a pair is void if a tweet of one line takes
the screen of the other, and the two last longer while they follow the same accounts. So pairs of
lines are drawn from the mean of the cascade, and weighed both ways.

It serves a warning, so it is rough: the meme is neutral, its age is exponentially distributed, and
lines are cut off after `_GENERATIONS`. The seed is fixed.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from analytics._tweets.equation.panel import Values
from analytics._tweets.wiring.base import Wiring
from fpsolver._core.compiled import helper, kernel
from fpsolver._core.types import Floats

_PAIRS = 2**14  # they give the excess to about 0.01
_GENERATIONS = 256
_SETTLED = 1e-3  # a generation that adds less than this share to a sum is its last


class Lines(NamedTuple):
    """What a line of descent needs. An account counts among its own followers and senders."""

    offsets: Values  # of each account's followers
    followers: Values
    worth: Values  # the running sum of what each of those is worth, from 0
    sender_offsets: Values
    senders: Values  # sorted for each account
    exits: Values  # the rate at which a line leaves each account
    ends: Values  # the chance that it then ends


def overcount(wiring: Wiring, innovation: float, age: float) -> float:
    """The share of the predicted pairs of screens that the network lacks."""
    links, following, authors = wiring.expected_followers()
    reach = (links + sparse.identity(authors.size)).tocsr()
    heard = reach.T.tocsr()
    heard.sort_indices()
    retweet = 1 - innovation
    exits = following + 1 + 1 / age
    worth = _summed(reach, retweet, exits, np.ones(authors.size))
    at_birth = np.asarray(heard @ authors)
    tweets = authors + retweet * _summed(heard, retweet, exits, at_birth)
    gains = np.asarray(reach @ worth)
    pairs = np.cumsum(tweets * gains**2)
    origins = np.searchsorted(pairs, (np.arange(_PAIRS) + 0.5) / _PAIRS * pairs[-1])
    lines = Lines(
        offsets=reach.indptr.astype(np.int64),
        followers=reach.indices.astype(np.int32),
        worth=np.append(0, np.cumsum(worth[reach.indices])),
        sender_offsets=heard.indptr.astype(np.int64),
        senders=heard.indices.astype(np.int32),
        exits=exits,
        ends=1 / (1 + retweet * gains),
    )
    in_theory, on_network = _weigh(lines, origins, np.random.default_rng(0))
    return float(1 - on_network / in_theory) if in_theory else 0.0


def _summed(
    reach: "sparse.csr_array[np.float64]", retweet: float, exits: Floats, source: Floats
) -> Floats:
    """v = (source + r · reach v)/exits, one generation at a time."""
    term = source / exits
    total = term
    for _ in range(_GENERATIONS):
        term = retweet * np.asarray(reach @ term) / exits
        total = total + term
        if term.sum() < _SETTLED * total.sum():
            break
    return total


@kernel
def _weigh(lines: Lines, origins: Values, generator: np.random.Generator) -> tuple[float, float]:
    """The total weights, in the theory and on the network, of a pair from each of `origins`."""
    in_theory = 0.0
    on_network = 0.0
    for origin in origins:
        one = _follower(lines, origin, generator)
        other = _follower(lines, origin, generator)
        if one == other:
            continue
        weight = 1.0
        for step in range(2 * _GENERATIONS):
            rate = lines.exits[one] + lines.exits[other]
            weight *= rate / (rate - _shared_senders(lines, one, other))
            if generator.random() * rate > lines.exits[one]:
                one, other = other, one
            has_ended = generator.random() < lines.ends[one]
            # Until either line moves, the theory knows of their common sender.
            if step == 0 and (has_ended or one != origin):
                in_theory += rate / (rate - 1)
            if has_ended:
                break
            if _follows(lines, other, one):
                weight = 0.0
                break
            one = _follower(lines, one, generator)
        on_network += weight
    return in_theory, on_network


@helper
def _follower(lines: Lines, account: int, generator: np.random.Generator) -> int:
    """One of them, drawn by its worth."""
    first = lines.offsets[account]
    stop = lines.offsets[account + 1]
    target = lines.worth[first] + generator.random() * (lines.worth[stop] - lines.worth[first])
    return int(lines.followers[first + np.searchsorted(lines.worth[first + 1 : stop], target)])


@helper
def _follows(lines: Lines, account: int, sender: int) -> bool:
    senders = lines.senders[lines.sender_offsets[account] : lines.sender_offsets[account + 1]]
    place = np.searchsorted(senders, sender)
    return bool(place < senders.size and senders[place] == sender)


@helper
def _shared_senders(lines: Lines, one: int, other: int) -> int:
    here = lines.sender_offsets[one]
    there = lines.sender_offsets[other]
    count = 0
    while here < lines.sender_offsets[one + 1] and there < lines.sender_offsets[other + 1]:
        gap = lines.senders[here] - lines.senders[there]
        count += gap == 0
        here += gap <= 0
        there += gap >= 0
    return count
