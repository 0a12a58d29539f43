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
from validation._sampling.sample.ledger import Ledger, Page
from validation._sampling.screens.configuration import count_bounds
from validation._sampling.screens.crowd import updates, wiring
from validation._sampling.screens.crowd.world import (
    FINISHED,
    LOGGED,
    NOW,
    POSITION,
    SIZE,
    STOP,
    Log,
    Rules,
    World,
    empty_world,
    with_free_slots,
)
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
        waiting = np.zeros(0, np.int64)
        if self.plan.births == "drawn":
            waiting = rng.multinomial(memes, np.full(model.nodes, 1 / model.nodes))
        batches = self._batches(rng, monitor)
        tweets, size = next(batches)
        run = min(memes, self.plan.run)
        world = empty_world(model.nodes, lags.size, run, tweets.authors.size, waiting)
        clock = world.clock
        clock[SIZE] = size
        entries = max(_SMALLEST_LOG, _LOG_PER_AGE * lags.size)
        log = Log(*np.empty((2, entries), np.int64), *np.empty((3, entries)))
        reason = updates.PAUSED
        while reason != updates.DONE:
            reason = updates.advance(rules, world, tweets, log, rng)
            if reason == updates.NEEDS_SLOTS:
                world = with_free_slots(world)
            elif reason == updates.NEEDS_TWEETS:
                tweets, clock[SIZE] = next(batches)
                clock[POSITION] = clock[STOP] = 0
            elif reason != updates.PAUSED:
                self._tally(world, log, ledger, chunk)
            monitor.report((clock[FINISHED] + world.cursors.mean()) / memes)
        ledger.updates = int(clock[NOW])
        return ledger.page(chunk.first, chunk.stop)

    def _batches(
        self, rng: np.random.Generator, monitor: Monitor
    ) -> Iterator[tuple[wiring.Tweets, int]]:
        """A fixed network has only a first, empty one: the kernel fills it again and again."""
        if isinstance(self.source, Once):
            return iter([(wiring.fixed(*follower_rows(self.source.get(monitor))), 0)])
        nodes = self.request.model.nodes
        return wiring.annealed(nodes, self.source.mean, *count_bounds(self.source, nodes), rng)

    def _tally(self, world: World, log: Log, ledger: Ledger, chunk: Chunk) -> None:
        """Move the observations from the log to the ledger."""
        seen = Log._make(column[: world.clock[LOGGED]] for column in log)
        turns = seen.memes
        if self.plan.births == "drawn":
            turns = (seen.turns * (chunk.stop - chunk.first)).astype(np.int64)
        numbers = chunk.first + seen.memes
        ledger.add(seen.rows, numbers, chunk.first + turns, seen.screens, seen.retweets)
        world.clock[LOGGED] = 0
