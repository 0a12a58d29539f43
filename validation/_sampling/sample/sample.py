"""The result of a sampler."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.density import MAX_VALUES
from fpsolver._core.results.result import Result
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats, PathLike
from validation._sampling.sample import archive, drawing
from validation._sampling.sample.distribution import Distribution, Histogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_SURVIVORS = 30  # below this, a standard error is itself off by more than an eighth
_COLUMNS = ("survival", "mean", "std", "popularity_mean")


@public
@dataclass(frozen=True, eq=False, repr=False)
class Sample(Result):
    """Sampled memes at each age: their share of screens s and their popularity y.

    `survival`, `mean` and `std` are defined as on a `Solution`, so the last two cover all memes,
    the extinct ones too. Each `*_error` is one standard error.

    Attributes:
        model: The model that was sampled.
        ages: The ages, as they were given; every array has one row for each.
        memes: The number of memes.
        updates: The work done: updates of the network, or steps of Langevin paths.
        seed: The seed, drawn afresh if none was given. With `options`, it replays the sample.
        sampler: "langevin" or "simulate".
        version: The version of fpsolver that drew the sample.
        paths: s for the first few memes, with a column for each meme.
        popularity_paths: y for the same memes.
        survival: The share of memes that are neither extinct nor, if μ = 0, on every screen.
        popularity_mean: ⟨y⟩, where y counts retweets and not the first tweet.
        popularity_std: σ_y.
    """

    model: MemeModel
    ages: Floats
    memes: int
    updates: int
    seed: int
    sampler: str
    version: str
    paths: Floats
    popularity_paths: Floats
    _options: dict[str, Any]
    _screens: Distribution
    _popularity: Distribution
    survival: Floats = field(init=False)
    survival_error: Floats = field(init=False)
    mean: Floats = field(init=False)
    mean_error: Floats = field(init=False)
    std: Floats = field(init=False)
    std_error: Floats = field(init=False)
    popularity_mean: Floats = field(init=False)
    popularity_mean_error: Floats = field(init=False)
    popularity_std: Floats = field(init=False)
    popularity_std_error: Floats = field(init=False)

    def __post_init__(self) -> None:
        screens = self._screens
        nodes = self.model.nodes
        estimates = {
            "survival": screens.inside if terms(self.model).absorbs_at_one else screens.positive,
            "mean": screens.mean / nodes,
            "std": screens.std / nodes,
            "popularity_mean": self._popularity.mean,
            "popularity_std": self._popularity.std,
        }
        for name, columns in estimates.items():
            vars(self)[name], vars(self)[f"{name}_error"] = columns.T.copy()
        super().__post_init__()

    @property
    def options(self) -> dict[str, Any]:
        """The sampler's own settings, such as its scheme or its wiring."""
        return dict(self._options)

    def ccdf(self, s: ArrayLike) -> Floats:
        """P(S > s), with the shape (len(ages), *shape(s)).

        It is exact for whole numbers of screens up to 256 and at the edges of the bins, which are
        under 0.8 % apart, and is interpolated in between. Finer bins resolve narrow peaks of
        Langevin paths, and the approach to s = 1.
        """
        shares = np.clip(self._points("s", s), -1, 1)
        above = self._screens.above(shares * self.model.nodes)
        return np.where(shares < 1, above / self.memes, 0.0)

    def popularity_ccdf(self, y: ArrayLike) -> Floats:
        """P(Y > y), with the shape (len(ages), *shape(y)) and the resolution of `ccdf`."""
        return self._popularity.above(self._points("y", y)) / self.memes

    def histogram(self) -> Histogram:
        """Of 0 < s < 1, in four bins to an octave. Its `density` estimates a solution's `pdf`."""
        return self._screens.histogram(self.model.nodes)

    def popularity_histogram(self) -> Histogram:
        """Of y > 0, in four bins to an octave. Its `density` estimates P(Y = y)."""
        return self._popularity.histogram()

    def save(self, path: PathLike) -> None:
        """Write the sample to `path`, whole or not at all, for `load`. It is a NumPy .npz file."""
        archive.write(path, vars(self))

    @classmethod
    def load(cls, path: PathLike) -> "Sample":
        """The sample that `save` wrote to `path`, with this or any earlier release."""
        return cls(**archive.read(path))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the histogram of s at each age."""
        return drawing.densities(self, ax)

    def plot_popularity(self, ax: "Axes | None" = None) -> "Axes":
        """Draw P(Y > y) at each age."""
        return drawing.popularity(self, ax)

    def plot_paths(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the trajectories in `paths`."""
        return drawing.trajectories(self, ax)

    def _points(self, name: str, values: ArrayLike) -> Floats:
        points = checks.array(name, values)
        most = MAX_VALUES // self.ages.size
        if points.size > most:
            raise ValueError(f"{name} has {points.size:,} points: give at most {most:,} a call")
        return points

    def _heading(self) -> str:
        settings = ", ".join(f"{name}={value!r}" for name, value in self._options.items())
        return (
            f"{self.memes:,} memes from {self.sampler}({settings}, seed={self.seed})\n"
            f"{terms(self.model).summary}"
        )

    def _table(self) -> Table:
        names = [name + ending for name in _COLUMNS for ending in ("", "_error")]
        return Table({"age": self.ages, **{name: getattr(self, name) for name in names}})

    def _scarcity(self) -> list[str]:
        """A note, if too few memes are left at some age."""
        scarce = self.ages[self._screens.positive[:, 0] * self.memes < _FEW_SURVIVORS]
        if not scarce.size:
            return []
        return [
            f"From age {scarce.min():g}, fewer than {_FEW_SURVIVORS} memes are left, so the "
            "errors are rough: raise memes."
        ]

    def _notes(self) -> list[str]:
        notes = self._scarcity()
        heavy = np.isinf(self.model.followers.variance)
        if heavy:
            notes.append("With heavy tails, a few memes or hubs decide the moments and the errors.")
        if self._options.get("scheme") == "euler":
            step = self._options["updates_per_step"] / self.model.nodes
            remedy = "lower updates_per_step" if heavy else "use scheme='split'"
            notes.append(f"The errors leave out the bias of Euler steps of {step:g}: {remedy}.")
        return notes


def load(path: PathLike) -> Sample:
    """The sample that `Sample.save` wrote to `path`, with this or any earlier release."""
    return Sample.load(path)
