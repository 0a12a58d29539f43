"""`lifetime`, and its result."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from analytics._lifetime import meme, problem, renewal
from fpsolver import MemeModel, Problem, solve
from fpsolver._core import checks
from fpsolver._core.errors import warn
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.output.spelling import printable
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result, as_html, heading_of
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from fpsolver._core.validity import warn_about_diffusion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TABULATED = (0.05, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999)
_PLOTTED_SURVIVAL = np.geomspace(1 - meme.EARLY, 1e-4, 200)
_LAST_PLOTTED_AGE = 1e100  # a logarithmic axis overflows well before floats do
_DEFAULT_TOL = 1e-6
_HEAVY_TAIL_TOL = 1e-3


@public
@dataclass(frozen=True, eq=False, repr=False)
class Lifetime(Result):
    """The law of the age T at which a meme dies out or, if μ = 0, takes every screen.

    For a `Problem`, T is the time at which the particle is absorbed at an end, or killed.

    Attributes:
        model: The `MemeModel` or the `Problem`.
        mean: ⟨T⟩. It is inf if it is infinite, or beyond floats (1e190 for a `Problem`).
        tol: The accuracy of what is read from the solver.
    """

    model: MemeModel | Problem
    mean: float
    tol: float

    @overload
    def quantile(self, q: float) -> float: ...
    @overload
    def quantile(self, q: ArrayLike) -> Any: ...
    def quantile(self, q: ArrayLike) -> float | Floats:
        """The age t with P(T ≤ t) = q: a number for a number, or an array of the shape of `q`.

        It is 0 at q = 0, and inf at q = 1, for lives that never end, and beyond floats. Values
        given in one call share their work.
        """
        chances = checks.array("q", q)
        if (outside := np.extract((chances < 0) | (chances > 1), chances)).size:
            raise ValueError(f"q holds {outside[0]:g}: give probabilities from 0 to 1")
        ages = np.zeros(chances.shape)
        if self.mean > 0:
            ages[chances == 1] = np.inf
            inside = (chances > 0) & (chances < 1)
            if inside.any():
                ages[inside] = self._quantiles(chances[inside])
        return ages if ages.ndim else float(ages)

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw the survival against age, down to 1e-4, with a mark at the mean.

        Args:
            ax: The axes to add to; by default those of a new figure.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `linestyle`.
        """
        layer = Layer(ax, label, style)
        ages = self.quantile(1 - _PLOTTED_SURVIVAL)
        shown = (ages > 0) & (ages < _LAST_PLOTTED_AGE)
        ages = ages[shown]
        survival = _PLOTTED_SURVIVAL[shown]
        if ages.size:
            place = int(ages.searchsorted(self.mean))
            marks = [place] if 0 < place < ages.size else []
            survival = np.insert(survival, marks, np.interp(self.mean, ages, survival))
            ages = np.insert(ages, marks, self.mean)
            marker = "o" if marks else ""
            layer.curve(ages, survival, f"mean {self.mean:.4g}", marker=marker, markevery=marks)
        model = self.model
        is_meme = isinstance(model, MemeModel)
        return layer.finish(
            title="Lifetime of a meme" if is_meme else "Exit time",
            xlabel=plots.AGE_LABEL if is_meme else "time, t",
            ylabel="chance of lasting longer",
            setting=terms(model).words if isinstance(model, MemeModel) else [self._subject()],
            log="xy",
            blank="nearly every life ends at once, or never",
        )

    def __repr__(self) -> str:
        """Without the quantiles, which take a solve."""
        return printable(f"{self._heading()}\nmean {self.mean:.7g}")

    def _repr_html_(self) -> str:
        return as_html(self._heading(), Table({"mean": [self.mean]}), [])

    def _quantiles(self, chances: Floats) -> Floats:
        if isinstance(self.model, Problem):
            return problem.quantiles(self.model, chances, self.mean, self.tol)
        return meme.quantiles(self.model, chances, self.mean, self.tol)

    def _subject(self) -> str:
        if isinstance(self.model, Problem):
            return heading_of(solve(self.model, 0))
        return terms(self.model).summary

    def _heading(self) -> str:
        return f"Lifetime: {self._subject()}"

    def _table(self) -> Table:
        ages = self.quantile(_TABULATED)
        return Table({"q": _TABULATED, "quantile": ages, "mean": [self.mean] * ages.size})


def lifetime(model: MemeModel | Problem, *, tol: float | None = None) -> Lifetime:
    """The `mean` and the `quantile(q)` of the age at which a meme is absorbed, or of an exit time.

    With a finite variance, the mean and the quantiles below q = 0.05 come from the backward
    equation, good to 1e-8, and so do all quantiles of a meme that starts far above the noise. The
    others invert the survival that `fpsolver.solve` finds to `tol`. A fit meme that has settled
    lives for an exponential time, whose mean may be beyond floats: that is inf, with an
    `ApproximationWarning`. Under heavy tails everything comes from the solved survival.

    For a `Problem`, a life ends at an absorbing end or by killing. The mean is found to `tol`: from
    the steady rate at which lives end if each is started again, or else as the area under the
    solved survival. That survival is followed down to 1e-100, or to 1e-20 if the coefficients or
    the ends change with time. Survivors that get a million times as far out as the start and the
    finite end (a thousand, if none leave or can come back) are taken to go on as they do there.
    So a mean may be inf, with the same warning, and the quantile of lives that never end is inf.

    Args:
        model: A `MemeModel` of any closure and fitness, or a `Problem` without `reset`.
        tol: From 1e-8 to 1e-2; by default 1e-6, and 1e-3 for heavy tails.

    Raises:
        ValueError: If nothing in a `Problem` ends a life.
        ConvergenceError: If lives go on beyond the solver's reach, or may never end under
            coefficients or ends that change with time.

    Example:
        >>> import analytics, fpsolver
        >>> life = analytics.lifetime(fpsolver.MemeModel(nodes=1e6, followers=10, innovation=0.01))
        >>> print(f"{life.mean:.3f} {life.quantile(0.5):.3f}")
        0.865 0.287
    """
    if not isinstance(model, MemeModel | Problem):
        raise TypeError(f"model={checks.shown(model)}: give a MemeModel or a Problem")
    if tol is None:
        has_jumps = isinstance(model, MemeModel) and terms(model).heavy_tail is not None
        tol = _HEAVY_TAIL_TOL if has_jumps else _DEFAULT_TOL
    tol = checks.real("tol", tol, minimum=1e-8, maximum=1e-2)
    if isinstance(model, Problem):
        problem.check(model)
        mean = problem.mean(model, tol)
        cause = "some lives of this problem never end, or last so long"
        limit = f"{renewal.LONGEST:g}"
    else:
        warn_about_diffusion(model, np.array([meme.longest_age(model)]))
        mean = meme.mean(model, tol)
        cause = f"with fitness={model.fitness:g}, a meme that settles lives so long"
        limit = "floats"
    if mean == math.inf:
        warn(f"{cause} that the mean is beyond {limit}: it is inf, so read quantile(q) instead")
    return Lifetime(model, mean, tol)
