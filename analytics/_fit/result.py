"""`fit_innovation`, and the fit that it returns."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from analytics._core.retweets import MAX_RETWEETS, RESOLVED, log_spaced
from analytics._fit import estimate, goodness
from analytics._fit.likelihood import Likelihood
from fpsolver import ConvergenceError
from fpsolver._core import checks
from fpsolver._core.follower_law import FollowerLaw, as_law
from fpsolver._core.output import plots
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result
from fpsolver._core.types import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEVEL = 0.05
_UNTESTED = "The counts are too few or too alike for the p-value to test the shape."
_LARGEST_ERROR = 1e-3


@public
@dataclass(frozen=True, eq=False, repr=False)
class InnovationFit(Result):
    """The branching law of popularity, fitted to retweet counts.

    Attributes:
        innovation: The maximum-likelihood μ.
        interval: Its 95 % likelihood-ratio interval, which means little unless the model fits.
        p_value: The chance of a fit this poor if the model is true, allowing for the fitting.
        log_likelihood: At `innovation`, for comparing follower laws or ages on the same counts.
        memes: The number of counts used, which leaves out any below `minimum`.
    """

    innovation: float
    interval: tuple[float, float]
    p_value: float
    log_likelihood: float
    memes: int
    followers: FollowerLaw
    age: float
    minimum: int
    _remarks: tuple[str, ...]
    _y: Integers
    _observed: Floats  # P(Y ≥ y), given Y ≥ minimum
    _fitted: Floats

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """The share of memes with at least y retweets, in the data and in the fit."""
        ax = plots.axes(ax)
        data, fit = plots.colours(2)
        seen, drawn = self._observed > 0, self._fitted > max(RESOLVED, 0.01 / self.memes)
        ax.plot(self._y[seen], self._observed[seen], "o", color=data, markersize=3, label="counts")
        label = f"fit, μ = {self.innovation:.3g}"
        ax.plot(self._y[drawn], self._fitted[drawn], color=fit, label=label)
        ax.set_yscale("log")
        if self.minimum:
            ax.set_xscale("log")
        else:
            ax.set_xscale("symlog", linthresh=1, linscale=0.3)
            ax.set_xlim(left=-0.2)
        ylabel = f"P(Y ≥ y | Y ≥ {self.minimum})" if self.minimum else "P(Y ≥ y)"
        return plots.finish(ax, xlabel="retweets y", ylabel=ylabel, title=self._verdict())

    def _verdict(self) -> str:
        chance = f"p = {self.p_value:.2g}" if self.p_value >= 1e-4 else "p < 0.0001"
        if self.p_value < _LEVEL:
            return f"The model does not fit these counts ({chance})."
        if _UNTESTED in self._remarks:
            return "These counts cannot tell whether the model fits."
        return f"The counts are consistent with the model ({chance})."

    def _heading(self) -> str:
        return f"{self._verdict()}\nBranching law for {self.followers!r} at age {self.age:g}"

    def _table(self) -> Table:
        return Table(
            {
                "innovation": [self.innovation],
                "lower_95": [self.interval[0]],
                "upper_95": [self.interval[1]],
                "p_value": [self.p_value],
                "memes": [self.memes],
                "minimum": [self.minimum],
            }
        )

    def _notes(self) -> list[str]:
        warning = (
            "This μ is only the nearest the model comes; its interval assumes a model that fits."
        )
        return [warning] * (self.p_value < _LEVEL) + list(self._remarks)


def fit_innovation(
    counts: ArrayLike, *, followers: int | FollowerLaw, age: float = math.inf, minimum: int = 0
) -> InnovationFit:
    """The maximum-likelihood μ for independent retweet counts, under the branching law.

    Args:
        counts: The retweets of each meme, without its first tweet.
        followers: The law of follower counts, as for `MemeModel`.
        age: The age of the memes when they were counted; inf means that they have died out.
        minimum: The smallest count that could have been recorded. The law is conditioned on
            reaching it, and smaller counts are left out.
    """
    law = as_law(followers)
    ages = checks.times("age", age, allow_infinity=True)
    if ages.size != 1 or ages[0] == 0:
        raise ValueError(f"age={checks.shown(age)}: give one age above 0, or inf")
    minimum = checks.integer("minimum", minimum, maximum=MAX_RETWEETS)
    values, repeats, dropped = _tally(counts, minimum)
    likelihood = Likelihood(values, repeats, law, float(ages[0]), minimum)
    best = estimate.maximum(likelihood)
    fitted = likelihood.law(best)
    if not (error := fitted.inversion.error(int(values[-1]))) <= _LARGEST_ERROR:
        raise ConvergenceError(
            f"counts holds {values[-1]:g}, where the law has a relative error of {error:.1e}: "
            "check the largest counts",
            error,
        )
    limits = estimate.interval(likelihood, best)
    p_value, classes = goodness.p_value(likelihood, best, limits)
    y = np.union1d(log_spaced(2 * int(values[-1]) + 10), [minimum, values[-1]])
    y = y[y >= minimum]
    at_least = np.append(np.cumsum(repeats[::-1])[::-1], 0)
    return InnovationFit(
        innovation=1.0 if best == estimate.LARGEST else best,
        interval=limits,
        p_value=p_value,
        log_likelihood=likelihood(best),
        memes=int(at_least[0]),
        followers=law,
        age=float(ages[0]),
        minimum=minimum,
        _remarks=_remarks(likelihood, best, dropped, classes),
        _y=y,
        _observed=at_least[np.searchsorted(values, y)] / at_least[0],
        _fitted=fitted.at_least(y),
    )


def _tally(counts: ArrayLike, minimum: int) -> tuple[Integers, Integers, int]:
    """The distinct counts from `minimum` up, how often each occurs, and how many are smaller."""
    given = checks.array("counts", counts)
    if given.ndim != 1 or given.size == 0:
        raise ValueError(
            f"counts={checks.shown(counts)}: give a flat list with the retweets of each meme"
        )
    values, repeats = np.unique(given, return_counts=True)
    wrong = (values < 0) | (values > MAX_RETWEETS) | (values != np.floor(values))
    if wrong.any():
        raise ValueError(
            f"counts holds {values[wrong][0]:g}: give whole numbers from 0 to {MAX_RETWEETS:g}"
        )
    kept = values >= minimum
    if not kept.any():
        raise ValueError(
            f"minimum={minimum} is above the largest count, {values[-1]:g}: give a smaller minimum"
        )
    return values[kept].astype(np.int64), repeats[kept], int(repeats[~kept].sum())


def _remarks(likelihood: Likelihood, best: float, dropped: int, classes: int) -> tuple[str, ...]:
    law, smallest = likelihood.law(best), likelihood.values[:1]
    rare = int(likelihood.repeats @ law.is_too_rare(likelihood.values))
    remarks = {
        f"Counts below the minimum were left out: {dropped:,}.": dropped > 0,
        "The estimate is at the boundary μ = 0, so the interval is one-sided.": best == 0,
        "The likelihood still rises where it can no longer be computed, so the estimate is a lower "
        "bound.": estimate.is_cut_short(likelihood, best),
        _UNTESTED: classes < 3,
        f"The chance of {rare:,} of the counts is too small to resolve. A floor stands in "
        "for it, so the estimate and the log-likelihood are approximate.": rare > 0,
        f"No count is below {smallest[0]:,}. If smaller ones were not recorded, set the minimum to "
        "that.": float(law.at_least(smallest)[0]) ** likelihood.repeats.sum() < 1e-3,
    }
    return tuple(remark for remark, applies in remarks.items() if applies)
