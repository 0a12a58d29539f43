"""What both samplers are asked for: its checks, its cut into chunks, and the merged sample."""

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fpsolver import MemeModel, __version__
from fpsolver._core import checks
from fpsolver._core.types import Floats, Integers
from validation._sampling.parallel.chunks import checked_executor, run_chunks
from validation._sampling.parallel.monitor import Monitor
from validation._sampling.sample.ledger import Ledger, Marks, Page
from validation._sampling.sample.sample import Sample
from validation._sampling.seeds import checked_seed as checked_seed

MAX_AGES = 2_500
MAX_MEMES = 10**12
MAX_PATH_POINTS = 10**7
MAX_CHUNKS = 256

_RARE = 1e-3  # a share of the memes so small that the bins alone will do for it
_FROM_THE_TOP = np.geomspace(0.1, 1e-15, 225)  # 1 − s, sixteen to a decade


class Chunk(NamedTuple):
    """The memes numbered from `first` up to `stop`, and the seed that is theirs alone."""

    first: int
    stop: int
    seed: np.random.SeedSequence


class Request:
    """The checked arguments that `langevin` and `simulate` share."""

    def __init__(
        self, model: MemeModel, ages: ArrayLike, *, memes: float, seed: int | None, paths: int
    ) -> None:
        self.model = checks.instance("model", model, MemeModel)
        self.ages = checks.times("ages", ages)
        self.memes = checks.integer("memes", memes, minimum=1, maximum=MAX_MEMES)
        self.seed = checked_seed(seed)
        self.paths = checks.integer("paths", paths, maximum=self.memes)
        self.distinct_ages: Floats = np.unique(self.ages)
        if self.distinct_ages.size > MAX_AGES:
            raise ValueError(
                f"ages has {self.distinct_ages.size:,} different entries, and each needs its own "
                f"histograms: give at most {MAX_AGES:,}"
            )
        if self.paths * self.ages.size > MAX_PATH_POINTS:
            raise ValueError(
                f"paths={self.paths} at {self.ages.size} ages is more than {MAX_PATH_POINTS:,} "
                "points: keep fewer paths"
            )
        # The bins are fine only near s = 0. The chance of nearing s = 1 is at most the start,
        # unless the meme is fit.
        may_rise = model.start > _RARE or model.fitness > 1
        top = model.nodes * (1 - _FROM_THE_TOP) if may_rise else np.zeros(0)
        rows = self.distinct_ages.size
        self.marks = Marks(np.tile(top, (rows, 1)), np.zeros((rows, 0)))

    def lags(self) -> Integers:
        """`distinct_ages` in whole updates."""
        return np.floor(self.distinct_ages * self.model.nodes + 0.5).astype(np.int64)

    def ledger(self) -> Ledger:
        """An empty record for these memes, with a row for each of `distinct_ages`."""
        return Ledger(self.model, self.distinct_ages, self.memes, self.paths, self.marks)

    def sample(
        self,
        work: Callable[[Chunk, Monitor], Page],
        *,
        chunks: int,
        executor: Executor | None,
        sampler: str,
        options: Mapping[str, object],
        dependent: bool = False,
    ) -> Sample:
        """Do `work` on equal chunks, whose number must not depend on the executor.

        `dependent` says that the memes of a chunk compete, which their errors must allow for.
        """
        executor = checked_executor(executor)
        count = max(1, min(chunks, self.memes, MAX_CHUNKS))
        seeds = np.random.SeedSequence(self.seed).spawn(count)
        cuts = [self.memes * index // count for index in range(count + 1)]
        pieces = [Chunk(cuts[index], cuts[index + 1], seeds[index]) for index in range(count)]
        ledger = self.ledger()
        run_chunks(work, pieces, ledger.merge, executor=executor, label=sampler)
        rows = np.searchsorted(self.distinct_ages, self.ages)
        whole = sampler == "simulate"
        return Sample(
            model=self.model,
            ages=self.ages,
            memes=self.memes,
            updates=ledger.updates,
            seed=self.seed,
            sampler=sampler,
            version=__version__,
            paths=ledger.paths[0, rows] / self.model.nodes,
            popularity_paths=ledger.paths[1, rows],
            _options=dict(options),
            _screens=ledger.screens.binned(rows, whole=whole, dependent=dependent),
            _popularity=ledger.retweets.binned(rows, whole=True, dependent=dependent),
        )
