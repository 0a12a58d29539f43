"""`popularity`, and the law of retweets that it returns."""

import math
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from analytics._core.retweets import CHECKED_RETWEETS, MAX_RETWEETS, RESOLVED, TOLERANCE, log_spaced
from analytics._core.small_share import mean_popularity, mean_share
from analytics._popularity.branching import Branching
from analytics._popularity.diffusion import Diffusion
from analytics._popularity.inversion import Inversion
from fpsolver import ConvergenceError, MemeModel
from fpsolver._core import checks
from fpsolver._core.errors import warn
from fpsolver._core.outgrowth import outgrowth
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.distribution import tabulate
from fpsolver._core.results.result import Result
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from fpsolver._core.validity import warn_about_diffusion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PROCESSES: dict[str, type[Diffusion | Branching]] = {
    "diffusion": Diffusion,
    "branching": Branching,
}
_SMALL_SHARE = 0.03  # the noise at this share is some per cent below its small-share form
_SETTLED = 30  # decay times, after which the share of a surviving meme no longer changes
_SHOWN = (0, 10, 100, 1000)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Popularity(Result):
    """The law of Y, the retweets of a meme so far, with one row for each age.

    Y is 0 at birth: it leaves out the first tweet. `to_csv` and `to_pandas` give a row for each age
    and each of about 100 values of y.

    Attributes:
        model: The model.
        method: "diffusion" or "branching".
        ages: The ages, in the order given.
        mean: ⟨Y⟩ = (1 − μ) φ n₀ (1 − e^(−at))/a, exactly, where n₀ is the screens at birth, φ the
            fitness and a = μ(k + 1) − (1 − μ)(φ − 1)k. It is inf at an infinite age unless a > 0.
        survival: The chance that some screen still shows the meme, by the same method. At an
            infinite age it is above 0 only if a < 0, and is then the chance that Y is infinite.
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
        return tabulate("y", y, self.ages.size, self._ccdf_row)

    def pmf(self, y: ArrayLike) -> Floats:
        """P(Y = y), in the shape (len(ages), *shape(y)). It is 0 unless y is a whole number.

        At an infinite age, `pmf(inf)` is the chance that a fit meme is retweeted without end.
        """
        return tabulate("y", y, self.ages.size, self._pmf_row)

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw P(Y > y) at each age on logarithmic axes, as far as it is resolved.

        Args:
            ax: The axes to add to; by default those of a new figure.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `linestyle`.
        """
        layer = Layer(ax, label, style)
        y = log_spaced(CHECKED_RETWEETS)[1:]
        for age, row in zip(*np.unique(self.ages, return_index=True), strict=True):
            tail = self._ccdf_row(row, y.astype(float))
            shown = tail >= RESOLVED
            if shown.any():
                layer.curve(y[shown], tail[shown], plots.age_name(age))
        return layer.finish(
            title=plots.RETWEETS_TITLE,
            xlabel=plots.RETWEETS_LABEL,
            ylabel=plots.RETWEETS_TAIL_LABEL,
            source=f"{self.method} process",
            setting=terms(self.model).words,
            log="xy",
            blank="no meme has more than one retweet",
        )

    def _ccdf_row(self, row: int, y: Floats) -> Floats:
        values = np.where(y < 0, 1.0, 0.0)
        inside = (y >= 0) & (y < math.inf)
        law = self._checked_law(row, y[inside])
        if law is not None:
            counts, places = np.unique(y[inside].astype(np.int64), return_inverse=True)
            # Neither repair can take a value further from the truth than its error bound.
            values[inside] = np.minimum.accumulate(np.clip(law.ccdf(counts), 0, 1))[places]
        return values

    def _pmf_row(self, row: int, y: Floats) -> Floats:
        values = np.where(y == 0, 1.0, 0.0)
        inside = (y >= 0) & (y < math.inf) & (y == np.floor(y))
        law = self._checked_law(row, y[inside])
        if law is not None:
            values[inside] = np.clip(law.pmf(y[inside].astype(np.int64)), 0, 1)
        if self.ages[row] == math.inf:
            values[y == math.inf] = self.survival[row]
        return values

    def _checked_law(self, row: int, counts: Floats) -> Inversion | None:
        largest = counts.max(initial=0)
        if largest > MAX_RETWEETS:
            raise ValueError(f"y holds {largest:g}: give counts of at most {MAX_RETWEETS:g}")
        law = self._laws[row]
        if law is not None:
            _checked_error(law, int(largest), self.ages[row])
        return law

    def _export(self) -> Table:
        return self._curves()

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


def popularity(model: MemeModel, ages: ArrayLike, *, method: str = "diffusion") -> Popularity:
    """The law of a meme's retweets at each age, without sampling.

    Tail probabilities are good to 10⁻⁵ relative or 10⁻¹¹ absolute, whichever is larger, or a
    `ConvergenceError` is raised. Both methods assume that the meme holds a small share of the
    screens; an `ApproximationWarning` names the age from which the model's N is too small for that.
    A fit meme that survives grows without limit here, so its final popularity may be infinite.

    Args:
        model: Both methods honour its fitness. The closures agree at small shares, but for
            "network", which weakens the diffusion's noise and which the branching method refuses.
        ages: One or more ages, which may be inf.
        method: "diffusion", the paper's approximation with retweets as Poisson events; or
            "branching", which keeps whole screens and tweets and is nearer to the network.

    Example:
        >>> import math, analytics, fpsolver
        >>> model = fpsolver.MemeModel(nodes=1e6, followers=10, innovation=0.01)
        >>> law = analytics.popularity(model, math.inf, method="branching")
        >>> law.ccdf([0, 100]).round(4)
        array([[0.6456, 0.0733]])
    """
    checks.instance("model", model, MemeModel)
    ages = checks.times("ages", ages, allow_infinity=True)
    process = _PROCESSES[checks.choice("method", method, _PROCESSES)](model)
    if method == "diffusion":
        warn_about_diffusion(model)
    mean = mean_popularity(model, ages)
    laws = {age: Inversion(partial(process.complement, age=age)) for age in ages[mean > 0].tolist()}
    errors = {age: _checked_error(law, CHECKED_RETWEETS, age) for age, law in laws.items()}
    decay = terms(model).decay_rate
    settled = np.minimum(ages, _SETTLED / decay if decay > 0 else math.inf)
    survival, settled_survival = np.split(process.survival(np.append(ages, settled)), 2)
    _warn_of_large_shares(
        model, ages, mean_share(model, settled) >= _SMALL_SHARE * settled_survival
    )
    return Popularity(
        model=model,
        method=method,
        ages=ages,
        mean=mean,
        survival=survival,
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


def _warn_of_large_shares(model: MemeModel, ages: Floats, crowded: NDArray[np.bool_]) -> None:
    assumption = f"of the {model.nodes:,} screens, but popularity assumes a small share"
    doubt = outgrowth(model, float(ages.max()), "popularity")
    if model.start > _SMALL_SHARE:
        doubt = f"a meme starts on {model.start:.0%} {assumption}"
    elif doubt is None and crowded.any():
        first = ages[crowded].min()
        doubt = f"by age {first:g}, surviving memes average over {_SMALL_SHARE:.0%} {assumption}"
    if doubt is not None:
        warn(
            f"{doubt}, so its far tail is that of an unlimited network: raise nodes, or sample "
            "with validation.simulate"
        )
