"""The work on one chunk of memes that are followed alone."""

import math
from dataclasses import dataclass

import numpy as np

from analytics import Network
from analytics._core.networks import follower_rows
from fpsolver._core.follower_law import FollowerLaw
from fpsolver._core.types import Floats
from validation._sampling.parallel.monitor import Monitor
from validation._sampling.parallel.once import Once
from validation._sampling.request import Chunk, Request
from validation._sampling.sample.ledger import Page
from validation._sampling.screens.alone import annealed, events, fixed
from validation._sampling.screens.alone.events import Progress, Record
from validation._sampling.screens.alone.rules import Rules
from validation._sampling.screens.configuration import blocks, count_bounds
from validation._sampling.screens.plan import MAX_EVENTS
from validation._sampling.seeds import generator

_OBSERVATIONS = 2**16  # in a batch, so that they are tallied in few calls


@dataclass(frozen=True)
class Alone:
    """`source` is the network, or the law of follower counts if the wiring is annealed."""

    request: Request
    source: Once[fixed.Graph] | FollowerLaw
    author: int

    def __call__(self, chunk: Chunk, monitor: Monitor) -> Page:
        ledger = self.request.ledger()
        rng = generator(chunk.seed)
        rules = self._rules()
        state: fixed.Screens | annealed.Counts
        if isinstance(self.source, Once):
            follow = events.follow_fixed
            state = fixed.blank(self.source.get(monitor))
        else:
            follow = events.follow_annealed
            state = annealed.counts(*count_bounds(self.source, rules.nodes))
        memes = chunk.stop - chunk.first
        batch = _OBSERVATIONS // rules.lags.size
        for first in range(0, memes, batch):
            size = min(batch, memes - first)
            record = Record(*np.empty((3, size, rules.lags.size)))
            progress = Progress()
            while progress.meme < size:
                progress = follow(rules, state, progress, record, rng)
                monitor.report((first + progress.meme) / memes)
                self._check_work(ledger.updates + progress.events, memes)
            ledger.updates += progress.events
            places, rows = np.indices(record.screens.shape).reshape(2, -1)
            numbers = chunk.first + first + places
            retweets = _all_retweets(rules, record, rng)
            ledger.add(rows, numbers, numbers, record.screens.ravel(), retweets.ravel())
        return ledger.page(chunk.first, chunk.stop)

    def _rules(self) -> Rules:
        model = self.request.model
        discrete = model.fitness == 1
        lags = self.request.lags() if discrete else self.request.distinct_ages * model.nodes
        retweet_rate = (1 - model.innovation) * model.fitness
        return Rules(
            model.nodes, model.innovation, retweet_rate, self.author, lags.astype(float), discrete
        )

    def _check_work(self, done: int, memes: int) -> None:
        """The plan can only estimate the work, so a chunk is held to its share of the limit."""
        if done > MAX_EVENTS * memes / self.request.memes:
            raise ValueError(
                f"memes={self.request.memes} and ages up to {self.request.ages.max():g} need more "
                f"than the limit of {MAX_EVENTS:.0e} events, as memes persist on this network: "
                "lower memes or ages"
            )


def _all_retweets(rules: Rules, record: Record, rng: np.random.Generator) -> Floats:
    """With those of a meme that holds every screen for good, and so makes every tweet."""
    owed = record.reigns if rules.discrete else rng.poisson(rules.retweet_rate * record.reigns)
    retweets: Floats = record.retweets + np.cumsum(owed, axis=1)
    return retweets


def graph(source: Once[Network], monitor: Monitor) -> fixed.Graph:
    """The network with each node's leaders. Tokens hold the mean number, so few are needed."""
    network = source.get(monitor)
    offsets, followers = follower_rows(network)
    width = max(1, math.ceil(network.edges / network.nodes))
    tokens = np.zeros(network.nodes + 1, np.int32)
    np.cumsum(np.maximum(1, -(-network.following_counts // width)), out=tokens[1:])
    leaders = np.full(int(tokens[-1]) * width, fixed.NOBODY, np.int32)
    both_ways = fixed.Graph(offsets, followers, tokens, leaders, width)
    free = tokens[:-1].astype(np.int64) * width
    for first, stop in blocks(offsets, monitor):
        fixed.list_leaders(both_ways, free, first, stop)
    return both_ways
