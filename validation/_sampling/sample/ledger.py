"""All that a sampler records: screens, retweets, the first trajectories and the work done."""

from typing import NamedTuple

import numpy as np

from fpsolver import MemeModel
from fpsolver._core.types import Floats, Integers
from validation._sampling.sample.tally import Packed, Tally

# A meme expects at most φN retweets in a unit of time. Chance can add to that.
_RETWEET_FACTOR = 2
_RETWEET_MARGIN = 200


class Marks(NamedTuple):
    """For each age, a sorted row of points at which the tail is counted besides the bins' edges."""

    screens: Floats
    retweets: Floats


class Page(NamedTuple):
    """The record of one chunk."""

    screens: Packed
    retweets: Packed
    first: int
    paths: Floats
    updates: int


class Ledger:
    """The record of a chunk, or of all chunks merged. Memes are numbered across the chunks."""

    def __init__(
        self, model: MemeModel, ages: Floats, memes: int, paths: int, marks: Marks
    ) -> None:
        self.screens = Tally(marks.screens, memes, model.nodes, full=model.nodes)
        most = _RETWEET_FACTOR * max(model.fitness, 1) * model.nodes * ages.max() + _RETWEET_MARGIN
        self.retweets = Tally(marks.retweets, memes, most)
        self.paths = np.zeros((2, ages.size, paths))
        self.updates = 0

    def add(
        self, rows: Integers, memes: Integers, turns: Integers, screens: Floats, retweets: Floats
    ) -> None:
        """Record what the meme numbered `memes[i]` has at the age `rows[i]`.

        `turns` is as in `Tally.add`; it is `memes` unless the order of birth is biased.
        """
        self.screens.add(rows, turns, screens)
        self.retweets.add(rows, turns, retweets)
        kept = np.flatnonzero(memes < self.paths.shape[2])
        self.paths[:, rows[kept], memes[kept]] = screens[kept], retweets[kept]

    def page(self, first: int, stop: int) -> Page:
        """The record of a finished chunk, whose memes are numbered from `first` up to `stop`."""
        paths = self.paths[..., first:stop].copy()
        return Page(self.screens.packed(), self.retweets.packed(), first, paths, self.updates)

    def merge(self, page: Page) -> None:
        self.screens.merge(page.screens)
        self.retweets.merge(page.retweets)
        self.paths[..., page.first : page.first + page.paths.shape[2]] = page.paths
        self.updates += page.updates
