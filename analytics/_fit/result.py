"""`fit_innovation`, and the fit that it returns."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from analytics._fit import misfit, remarks
from analytics._fit.counts import tally
from analytics._fit.estimate import Estimate, JointEstimate
from analytics._fit.goodness import goodness_of_fit
from analytics._fit.picture import Picture, picture
from analytics._fit.scales import LARGEST_INNOVATION
from fpsolver import ConvergenceError, PowerLaw
from fpsolver._core import checks
from fpsolver._core.errors import warn
from fpsolver._core.follower_law import FollowerLaw, as_law, words
from fpsolver._core.output.table import Cell, Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LARGEST_ERROR = 1e-3  # of the fitted tail; far below the noise of the few counts that lie there


@public
@dataclass(frozen=True, eq=False, repr=False)
class InnovationFit(Result):
    """The branching law of popularity, fitted to retweet counts.

    Printing it gives the verdict. `to_csv` and `to_pandas` give one row, whose column
    `misfit_from_noise` is the misfit that 95 % of samples from the fitted law stay below.

    Attributes:
        innovation: The maximum-likelihood μ.
        interval: Its 95 % likelihood-ratio interval, which allows for a fitted exponent. It means
            little unless the model fits.
        p_value: The chance of a fit this poor if the model is true, allowing for the fitting.
        log_likelihood: At the estimate, for comparing follower laws or ages on the same counts.
        memes: The number of counts used, which leaves out any outside `minimum` to `maximum`.
        followers: The follower law; with `fit_exponent`, the fitted one.
        age: The age of the memes.
        minimum: The smallest count that could have been recorded.
        maximum: The largest, or None.
        exponent: The maximum-likelihood exponent γ, or None unless it was fitted.
        exponent_interval: Its 95 % interval, which allows for μ and may end at inf; or None.
        misfit: The largest |fitted/observed − 1| of P(Y > y) within the recorded range, over the y
            that have 100 or more counts beyond them. It is None if no y has.
        misfit_at: The y at which that is, or None.
    """

    innovation: float
    interval: tuple[float, float]
    p_value: float
    log_likelihood: float
    memes: int
    followers: FollowerLaw
    age: float
    minimum: int
    maximum: int | None
    exponent: float | None
    exponent_interval: tuple[float, float] | None
    misfit: float | None
    misfit_at: int | None
    _misfit_from_noise: float | None
    _judgement: str
    _measure: str
    _remarks: tuple[str, ...]
    _picture: Picture

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw P(Y > y) in the counts and in the fit, and below them the residuals.

        The residuals are the relative gaps of `misfit`, in a band that holds 95 % of the sampling
        noise at each y. A subplot is split in two for them; other axes get the tails alone.

        Args:
            ax: The axes to add to; by default those of a new figure.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `linestyle`.

        Returns:
            The axes of the tails, to which another fit can be added.
        """
        age = [f"age {self.age:g}"] if self.age < math.inf else []
        setting = [words(self._rounded_law()), *age, f"μ = {self.innovation:.3g}"]
        title = self._judgement.removesuffix(".")
        return self._picture.draw(ax, label, style, title=title, setting=setting)

    def _verdict(self) -> str:
        return f"{self._judgement} {self._measure}"

    def _rounded_law(self) -> FollowerLaw:
        if self.exponent is None or not isinstance(self.followers, PowerLaw):
            return self.followers
        return replace(self.followers, exponent=round(self.exponent, 3))

    def _heading(self) -> str:
        law = f"Branching law for {self._rounded_law()!r} at age {self.age:g}"
        return "\n".join([self._judgement, self._measure, law])

    def _figures(self) -> dict[str, Cell]:
        lower, upper = self.exponent_interval or (None, None)
        return {
            "innovation": self.innovation,
            "lower_95": self.interval[0],
            "upper_95": self.interval[1],
            "p_value": self.p_value,
            "memes": self.memes,
            "minimum": self.minimum,
            "maximum": self.maximum,
            "exponent": self.exponent,
            "exponent_lower_95": lower,
            "exponent_upper_95": upper,
        }

    def _table(self) -> Table:
        return Table({name: [cell] for name, cell in self._figures().items() if cell is not None})

    def _export(self) -> Table:
        figures = self._figures() | {
            "misfit": self.misfit,
            "misfit_at": self.misfit_at,
            "misfit_from_noise": self._misfit_from_noise,
        }
        return Table({name: [cell] for name, cell in figures.items()})

    def _notes(self) -> list[str]:
        return list(self._remarks)


def fit_innovation(
    counts: ArrayLike,
    *,
    followers: int | FollowerLaw,
    age: float = math.inf,
    minimum: int = 0,
    maximum: int | None = None,
    fit_exponent: bool = False,
) -> InnovationFit:
    """The maximum-likelihood μ for independent retweet counts, under the branching law.

    The law is that of `popularity(..., method="branching")` for neutral memes, conditioned on
    minimum ≤ Y ≤ maximum. An `ApproximationWarning` says if small counts are plainly missing, as
    they are from most published data.

    Args:
        counts: The retweets of each meme, without its first tweet.
        followers: The law of follower counts, as for `MemeModel`.
        age: The age of the memes when they were counted; inf means that they have died out.
        minimum: The smallest count that could have been recorded. Smaller ones are left out.
        maximum: The largest count that could have been recorded. Larger ones are left out.
        fit_exponent: Whether to fit the exponent of `followers` too, which must be a `PowerLaw`.
            Its minimum and maximum stay, and the exponent that it was given plays no part.

    Example:
        >>> import analytics
        >>> counts = [0] * 60 + [1] * 20 + [2] * 10 + [3] * 5 + [5] * 3 + [9] * 2
        >>> fit = analytics.fit_innovation(counts, followers=10)
        >>> round(fit.innovation, 2), fit.p_value > 0.05
        (0.53, True)
    """
    law = as_law(followers)
    ages = checks.times("age", age, allow_infinity=True)
    if ages.size != 1 or ages[0] == 0:
        raise ValueError(f"age={checks.shown(age)}: give one age above 0, or inf")
    age = float(ages[0])
    if checks.flag("fit_exponent", fit_exponent):
        power_law = _with_an_exponent(law)
        return _report(JointEstimate(tally(counts, minimum, maximum), power_law, age))
    return _report(Estimate(tally(counts, minimum, maximum), law, age))


def _with_an_exponent(law: FollowerLaw) -> PowerLaw:
    if isinstance(law, PowerLaw) and law.minimum != law.maximum:
        return law
    raise ValueError(
        f"fit_exponent=True, but followers={law!r} has no exponent to fit: give a PowerLaw over "
        "several counts, such as PowerLaw(2.5, 4) (--followers powerlaw:2.5,4)"
    )


def _report(estimate: Estimate) -> InnovationFit:
    """Check and test `estimate`, and gather what there is to say of it."""
    counts = estimate.counts
    error = estimate.law.inversion.error(counts.largest)
    if not error <= _LARGEST_ERROR:
        raise ConvergenceError(
            f"counts holds {counts.largest:g}, where the law has a relative error of {error:.1e}: "
            "check the largest counts",
            error,
        )
    goodness = goodness_of_fit(estimate)
    gap = misfit.largest_gap(estimate)
    noise = misfit.noise(estimate, goodness.starts)
    from_noise = None if gap is None else noise.largest
    missing = remarks.missing_counts(estimate)
    if missing is not None:
        warn(f"small counts seem to be missing. {missing}")
    return InnovationFit(
        innovation=1.0 if estimate.innovation == LARGEST_INNOVATION else estimate.innovation,
        interval=(estimate.interval[0], 1.0) if estimate.is_cut_short else estimate.interval,
        p_value=goodness.p_value,
        log_likelihood=estimate.log_likelihood,
        memes=counts.memes,
        followers=estimate.followers,
        age=estimate.age,
        minimum=counts.minimum,
        maximum=counts.maximum,
        exponent=estimate.exponent,
        exponent_interval=estimate.exponent_interval,
        misfit=None if gap is None else abs(gap.size),
        misfit_at=None if gap is None else gap.at,
        _misfit_from_noise=from_noise,
        _judgement=remarks.judgement(estimate, goodness),
        _measure=remarks.measure(gap, from_noise),
        _remarks=(
            *remarks.next_steps(estimate, goodness, missing),
            *remarks.cautions(estimate, goodness),
        ),
        _picture=picture(estimate, gap, noise),
    )
