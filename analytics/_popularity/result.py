"""`popularity`, and the law of retweets that it returns."""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from analytics._core.retweets import CHECKED_RETWEETS, MAX_RETWEETS, RESOLVED, TOLERANCE, log_spaced
from analytics._core.small_share import mean_popularity
from analytics._popularity.branching import Branching
from analytics._popularity.crowding import warn_of_crowding
from analytics._popularity.diffusion import Diffusion
from analytics._popularity.inversion import Inversion
from fpsolver import ConvergenceError, MemeModel
from fpsolver._core import checks
from fpsolver._core.output import plots
from fpsolver._core.output.files import write_text
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats, Integers, PathLike
from fpsolver._core.validity import warn_about_diffusion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_VALUES = 200_000_000  # 1.6 GB

_PROCESSES: dict[str, type[Diffusion | Branching]] = {
    "diffusion": Diffusion,
    "branching": Branching,
}
_SHOWN = (0, 10, 100, 1000)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Popularity(Result):
    """The law of Y, the retweets of a meme so far, with one row for each age.

    Attributes:
        mean: ⟨Y⟩ = (1 − μ) n₀ E(t), exactly.
        survival: The chance that some screen still shows the meme, by the same method.
        error_estimate: For y up to 10⁶, `ccdf(y)` is within this times max(ccdf(y), 10⁻⁶) of the
            truth. It is at most 10⁻⁵.
    """

    model: MemeModel
    method: str
    ages: Floats
    mean: Floats
    survival: Floats
    error_estimate: Floats
    _laws: tuple[Inversion | None, ...]  # None where no meme has a retweet

    def ccdf(self, y: ArrayLike) -> Floats:
        """P(Y > y), in the shape (len(ages), *shape(y))."""
        points = self._points(y)
        inside = (points >= 0) & (points < math.inf)
        counts, places = np.unique(points[inside].astype(np.int64), return_inverse=True)
        values = np.zeros((self.ages.size, *points.shape)) + (points < 0)
        for row, law in self._checked_laws(counts):
            # Neither repair can take a value further from the truth than its error bound.
            tail = np.minimum.accumulate(np.clip(law.ccdf(counts), 0, 1))
            values[row, ...][inside] = tail[places]
        return values

    def pmf(self, y: ArrayLike) -> Floats:
        """P(Y = y), in the shape (len(ages), *shape(y)). It is 0 unless y is a whole number."""
        points = self._points(y)
        inside = (points >= 0) & (points < math.inf) & (points == np.floor(points))
        counts = points[inside].astype(np.int64)
        values: Floats = np.zeros((self.ages.size, *points.shape)) + (points == 0)
        for row, law in self._checked_laws(counts):
            values[row, ...][inside] = np.clip(law.pmf(counts), 0, 1)
        for row in np.flatnonzero(self.ages == math.inf):
            values[row, ...][points == math.inf] = self.survival[row]
        return values

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """P(Y > y) on logarithmic axes, as far as it is resolved."""
        ax = plots.axes(ax)
        y = log_spaced(CHECKED_RETWEETS)[1:]
        ages, rows = np.unique(self.ages, return_index=True)
        tails = self.ccdf(y)[rows]
        ax.set(xscale="log", yscale="log")
        for age, tail, colour in zip(ages, tails, plots.colours(ages.size), strict=True):
            shown = tail >= RESOLVED
            ax.plot(y[shown], tail[shown], color=colour, label=f"age {age:g}")
        if tails.max() < RESOLVED:
            plots.explain_blank(ax, "No meme has more than one retweet.")
        title = self._heading().replace(": ", "\n")
        return plots.finish(ax, xlabel="retweets y", ylabel="P(Y > y)", title=title)

    def to_csv(self, path: PathLike) -> None:
        """Write the curves to `path`: a row for each age and each of about 100 values of y."""
        write_text(path, self._curves().csv())

    def _curves(self, y: ArrayLike | None = None) -> Table:
        y = log_spaced(CHECKED_RETWEETS) if y is None else y
        size = np.size(y)
        return Table(
            {
                "age": np.repeat(self.ages, size),
                "y": np.tile(y, self.ages.size),
                "pmf": self.pmf(y).ravel(),
                "ccdf": self.ccdf(y).ravel(),
                "error_estimate": np.repeat(self.error_estimate, size),
            }
        )

    def _table(self, y: ArrayLike | None = None) -> Table:
        y = _SHOWN if y is None else y
        tails = zip(np.ravel(y), self.ccdf(np.ravel(y)).T, strict=True)
        return Table(
            {
                "age": self.ages,
                "mean": self.mean,
                "survival": self.survival,
                # Digits below the absolute accuracy would be noise.
                **{f"P(Y>{count:.15g})": tail.round(11) for count, tail in tails},
                "error_estimate": self.error_estimate,
            }
        )

    def _heading(self) -> str:
        return f"Popularity by the {self.method} process: {terms(self.model).summary}"

    def _points(self, y: ArrayLike) -> Floats:
        points = checks.array("y", y)
        if points.size * self.ages.size > _MAX_VALUES:
            raise ValueError(
                f"y has {points.size:,} entries for each of {self.ages.size:,} ages: "
                f"ask for at most {_MAX_VALUES:,} values a call"
            )
        if (largest := points.max(initial=0, where=points < math.inf)) > MAX_RETWEETS:
            raise ValueError(f"y holds {largest:g}: give counts of at most {MAX_RETWEETS:g}")
        return points

    def _checked_laws(self, counts: Integers) -> list[tuple[int, Inversion]]:
        laws = [(row, law) for row, law in enumerate(self._laws) if law is not None]
        for row, law in laws:
            _checked_error(law, int(counts.max(initial=0)), self.ages[row])
        return laws


def popularity(model: MemeModel, ages: ArrayLike, *, method: str = "diffusion") -> Popularity:
    """The law of a meme's retweets at each age, without sampling.

    Tail probabilities are good to 10⁻⁵ relative or 10⁻¹¹ absolute, whichever is larger, or a
    `ConvergenceError` is raised. Both methods assume that the meme holds a small share of the
    screens; an `ApproximationWarning` names the ages at which the model's N is too small for that.

    Args:
        model: Its closure plays no part, as all three agree at small shares.
        ages: One or more ages, which may be inf.
        method: "diffusion", the paper's approximation with retweets as Poisson events; or
            "branching", which keeps whole screens and tweets and is nearer to the network.
    """
    checks.instance("model", model, MemeModel)
    ages = checks.times("ages", ages, allow_infinity=True)
    process = _PROCESSES[checks.choice("method", method, _PROCESSES)](model)
    if method == "diffusion":
        warn_about_diffusion(model)
    mean = mean_popularity(model, ages)
    laws = {age: Inversion(partial(process.complement, age=age)) for age in ages[mean > 0].tolist()}
    errors = {age: _checked_error(law, CHECKED_RETWEETS, age) for age, law in laws.items()}
    warn_of_crowding(model, ages, process.survival)
    return Popularity(
        model=model,
        method=method,
        ages=ages,
        mean=mean,
        survival=process.survival(ages),
        error_estimate=np.array([errors.get(age, 0.0) for age in ages.tolist()]),
        _laws=tuple(map(laws.get, ages.tolist())),
    )


def _checked_error(law: Inversion, largest: int, age: float) -> float:
    error = law.error(largest)
    if not error <= TOLERANCE:
        raise ConvergenceError(
            f"popularity at age {age:g} reached a relative error of {error:.1e}, not "
            f"{TOLERANCE:g}, for y up to {largest:g}: try the other method, a smaller start or "
            "follower counts with a smaller maximum",
            error,
        )
    return error
