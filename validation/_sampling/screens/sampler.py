"""`simulate`: the screen model, update by update."""

import functools
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from analytics import Network
from analytics._core.networks import follower_rows
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.errors import warn
from fpsolver._core.terms import terms
from validation._sampling.parallel import Monitor
from validation._sampling.request import Chunk, Request
from validation._sampling.sample.ledger import Page
from validation._sampling.sample.sample import Sample
from validation._sampling.screens import configuration, updates
from validation._sampling.screens.plan import Plan, plan
from validation._sampling.screens.updates import FINISHED, LOGGED, NOW, POSITION, Log, Rules, World
from validation._sampling.screens.wiring import Tweets, annealed, fixed
from validation._sampling.seeds import generator

WIRINGS = ("fixed", "annealed")

# Observations wait in a log of this size, so that they are tallied in few calls.
_SMALLEST_LOG = 2**17
_LOG_PER_AGE = 2**8


def simulate(
    model: MemeModel,
    ages: ArrayLike,
    *,
    memes: float,
    seed: int | None = None,
    network: Network | None = None,
    wiring: str = "fixed",
    paths: int = 0,
    executor: Executor | None = None,
) -> Sample:
    """Run the screen model, and follow each meme from its birth to the oldest of `ages`.

    In each update a random node tweets: a new meme with the chance μ, and otherwise the meme on
    its screen. The tweet takes its screen and those of its followers. Memes are born at uniformly
    chosen nodes, or, with μ = 0 on a generated network, on the blank screens of a new run.

    Args:
        model: Gives N, μ and the law of follower counts, and nothing else.
        ages: Age t is observed round(tN) updates after birth.
        memes: The number of memes.
        seed: A whole number that fixes the sample, whatever the executor.
        network: The network; by default `random_network(model, seed=seed)`.
        wiring: "fixed", or "annealed" to draw the followers and their number afresh at each tweet.
        paths: How many whole trajectories to keep.
        executor: Where to run; by default, on all the cores of this machine.
    """
    request = Request(model, ages, memes=memes, seed=seed, paths=paths)
    wiring = checks.choice("wiring", wiring, WIRINGS)
    if network is None:
        configuration.check_network_size(model)
    elif checks.instance("network", network, Network).nodes != model.nodes:
        raise ValueError(
            f"network has {network.nodes:,} nodes, but model has {model.nodes:,}: "
            "use network.model(innovation=...)"
        )
    if not terms(model).has_default_start:
        warn(
            f"simulate ignores start={model.start:g}: a meme starts on the screens of its author "
            "and the author's followers"
        )
    schedule = plan(request, network)
    return request.sample(
        _Runs(request, schedule, wiring, network or _Generated(model, request.seed)),
        chunks=schedule.chunks,
        executor=executor,
        sampler="simulate",
        options={"wiring": wiring, "network": "generated" if network is None else "given"},
    )


class _Generated:
    """A network that is built when first needed. Threads share it, and a process builds its own."""

    def __init__(self, model: MemeModel, seed: int) -> None:
        self._recipe = model, seed
        self._lock = threading.Lock()
        self._network: Network | None = None

    def network(self) -> Network:
        with self._lock:
            if self._network is None:
                model, seed = self._recipe
                self._network = configuration.random_network(model, seed=seed)
            return self._network

    def __reduce__(self) -> tuple[Any, ...]:
        return _latest_generated, self._recipe


@functools.lru_cache(maxsize=1)
def _latest_generated(model: MemeModel, seed: int) -> _Generated:
    """Lets a worker process use one network for all its chunks."""
    return _Generated(model, seed)


@dataclass(frozen=True)
class _Runs:
    """The work on one chunk."""

    request: Request
    plan: Plan
    wiring: str
    source: Network | _Generated

    def __call__(self, chunk: Chunk, monitor: Monitor) -> Page:
        model = self.request.model
        memes = chunk.stop - chunk.first
        ledger = self.request.ledger()
        rng = generator(chunk.seed)
        lags = np.floor(self.request.distinct_ages * model.nodes + 0.5).astype(np.int64)
        on_blanks = self.plan.births != "innovations"
        rules = Rules(lags, model.innovation, memes, on_blanks, self.plan.window)
        world = self._world(memes, rng)
        entries = max(_SMALLEST_LOG, _LOG_PER_AGE * lags.size)
        log = Log(*np.empty((3, entries), np.int64), *np.empty((3, entries)))
        clock = world.clock
        observed = 0
        batches = self._tweets(rng)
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

    def _tweets(self, rng: np.random.Generator) -> Iterator[Tweets]:
        source = self.source
        model = self.request.model
        if self.wiring == "fixed":
            network = source if isinstance(source, Network) else source.network()
            return fixed(*follower_rows(network), rng)
        law = source.model().followers if isinstance(source, Network) else model.followers
        quantiles = configuration.count_quantiles(law, model.nodes)
        return annealed(model.nodes, law.mean, quantiles, rng)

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
