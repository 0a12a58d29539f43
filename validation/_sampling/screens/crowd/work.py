"""The work on one chunk of memes that share the network."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from analytics import Network
from analytics._core.networks import follower_rows
from fpsolver._core.follower_law import FollowerLaw
from validation._sampling.parallel.monitor import Monitor
from validation._sampling.parallel.once import Once
from validation._sampling.request import Chunk, Request
from validation._sampling.sample.ledger import Page
from validation._sampling.screens.configuration import count_bounds
from validation._sampling.screens.crowd import updates
from validation._sampling.screens.crowd.updates import (
    FINISHED,
    LOGGED,
    NOW,
    POSITION,
    Log,
    Rules,
    World,
)
from validation._sampling.screens.crowd.wiring import Tweets, annealed, fixed
from validation._sampling.screens.plan import Plan
from validation._sampling.seeds import generator

# Observations wait in a log of this size, so that they are tallied in few calls.
_SMALLEST_LOG = 2**17
_LOG_PER_AGE = 2**8


@dataclass(frozen=True)
class Crowd:
    """`source` is the network, or the law of follower counts if the wiring is annealed."""

    request: Request
    source: Once[Network] | FollowerLaw
    plan: Plan

    def __call__(self, chunk: Chunk, monitor: Monitor) -> Page:
        model = self.request.model
        memes = chunk.stop - chunk.first
        ledger = self.request.ledger()
        rng = generator(chunk.seed)
        lags = self.request.lags()
        on_blanks = self.plan.births != "innovations"
        rules = Rules(lags, model.innovation, memes, on_blanks, self.plan.window)
        world = self._world(memes, rng)
        entries = max(_SMALLEST_LOG, _LOG_PER_AGE * lags.size)
        log = Log(*np.empty((3, entries), np.int64), *np.empty((3, entries)))
        clock = world.clock
        observed = 0
        batches = self._tweets(rng, monitor)
        tweets = next(batches)
        while clock[FINISHED] < memes:
            if clock[POSITION] == tweets.offsets.size - 1:
                tweets = next(batches)
                clock[POSITION] = 0
            updates.advance(rules, world, tweets, log, rng)
            if 2 * clock[LOGGED] >= entries or clock[FINISHED] == memes:
                seen = Log._make(column[: clock[LOGGED]] for column in log)
                turns = (seen.turns * memes).astype(np.int64) if self._drawn else seen.memes
                numbers = chunk.first + seen.memes
                ledger.add(seen.rows, numbers, chunk.first + turns, seen.screens, seen.retweets)
                observed += seen.rows.size
                clock[LOGGED] = 0
            monitor.report((observed + clock[LOGGED]) / (memes * lags.size))
        ledger.updates = int(clock[NOW])
        return ledger.page(chunk.first, chunk.stop)

    @property
    def _drawn(self) -> bool:
        return self.plan.births == "drawn"

    def _tweets(self, rng: np.random.Generator, monitor: Monitor) -> Iterator[Tweets]:
        if isinstance(self.source, Once):
            return fixed(*follower_rows(self.source.get(monitor)), rng)
        nodes = self.request.model.nodes
        return annealed(nodes, self.source.mean, *count_bounds(self.source, nodes), rng)

    def _world(self, memes: int, rng: np.random.Generator) -> World:
        """A world whose empty run is over, so that `advance` starts the first."""
        nodes = self.request.model.nodes
        labels = 1 + min(memes, self.plan.run)
        waiting = np.zeros(0, np.int64)
        if self._drawn:
            waiting = rng.multinomial(memes, np.full(nodes, 1 / nodes))
        return World(
            screens=np.empty(nodes, np.uint32),
            memes=updates.Memes(
                shown=np.zeros(labels, np.int32),
                retweets=np.zeros(labels, np.int64),
                births=np.zeros(labels, np.int64),
                turns=np.zeros(labels),
            ),
            queues=updates.Queues(waiting, np.zeros(waiting.size)),
            cursors=np.zeros(self.request.distinct_ages.size, np.int64),
            clock=np.zeros(POSITION + 1, np.int64),
        )
