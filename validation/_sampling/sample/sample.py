"""The result of a sampler."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fpsolver import MemeModel
from fpsolver._core.output.layers import Layer
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.distribution import Distribution, tabulate
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats, PathLike
from validation._sampling.sample import archive, drawing
from validation._sampling.sample.binned import Binned, Histogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEW_SURVIVORS = 30  # below this, a standard error is itself off by more than an eighth
_COLUMNS = ("survival", "mean", "std", "popularity_mean")


@public
@dataclass(frozen=True, eq=False, repr=False)
class Sample(Distribution):
    """Sampled memes at each age: their share of screens s and their popularity y.

    `survival`, `mean` and `std` are defined as on a `Solution`, so the last two cover all memes,
    the extinct ones too. Each `*_error` is one standard error.

    A sample keeps tallies, not memes. So `cdf`, `ccdf`, `quantile` and `popularity_ccdf` are exact
    for whole numbers of screens or retweets up to 256 and at the edges of the bins, which are under
    0.8 % apart, and are interpolated in between. Finer bins resolve narrow peaks of Langevin paths,
    and the approach to s = 1.

    Attributes:
        model: The model that was sampled.
        ages: The ages, as they were given; every array has one row for each.
        memes: The number of memes.
        updates: The work done: updates of the network, events of memes that were followed alone,
            or steps of Langevin paths.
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
    _screens: Binned
    _popularity: Binned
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
        """The sampler's own settings, such as its scheme, its wiring or its author."""
        return dict(self._options)

    def popularity_ccdf(self, y: ArrayLike) -> Floats:
        """P(Y > y), with the shape (len(ages), *shape(y))."""
        return tabulate("y", y, self.ages.size, self._popularity.above_row) / self.memes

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

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw the density of s with error bars, at each age or at a dozen of them.

        On the axes of a solution, each age takes the colour of its curve.

        Args:
            ax: The axes to add to; by default those of a new figure.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `marker`.
        """
        return drawing.densities(self, Layer(ax, label, style))

    def plot_popularity(
        self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any
    ) -> "Axes":
        """Draw P(Y > y) with error bars. The arguments are those of `plot`."""
        return drawing.popularity(self, Layer(ax, label, style))

    def plot_paths(
        self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any
    ) -> "Axes":
        """Draw the trajectories in `paths`. The arguments are those of `plot`."""
        if self.paths.size == 0:
            raise ValueError("this sample kept no trajectories: draw it with paths=10, for example")
        return drawing.trajectories(self, Layer(ax, label, style))

    def _ccdf_row(self, row: int, s: Floats) -> Floats:
        above = self._screens.above_row(row, np.clip(s, -1, 1) * self.model.nodes)
        return np.where(s < 1, above / self.memes, 0.0)

    def _lattice(self) -> int | None:
        return self.model.nodes if self._screens.whole else None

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
    """The sample that `Sample.save` wrote to `path`, with this or any earlier release.

    Examples:
        >>> import fpsolver, validation
        >>> model = fpsolver.MemeModel(nodes=1000, followers=4, innovation=0.1)
        >>> validation.simulate(model, 1, memes=100, seed=1).save("sample.npz")
        >>> validation.load("sample.npz").memes
        100
    """
    return Sample.load(path)
