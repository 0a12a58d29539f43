"""`lifetime`, and its result."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from analytics._lifetime import meme
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.errors import warn
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.output.spelling import printable
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result, as_html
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
        mean: ⟨T⟩. It is inf if it is infinite, or beyond floats.
        tol: The accuracy of what is read from the solver.
    """

    model: MemeModel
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
                ages[inside] = meme.quantiles(self.model, chances[inside], self.mean, self.tol)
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
            layer.curve(ages, survival, f"mean {self.mean:.4g}", marker="o", markevery=marks)
        return layer.finish(
            title="Lifetime of a meme",
            xlabel=plots.AGE_LABEL,
            ylabel="chance of lasting longer",
            setting=terms(self.model).words,
            log="xy",
            blank="nearly every life ends at once, or never",
        )

    def __repr__(self) -> str:
        """Without the quantiles, which take a solve."""
        return printable(f"{self._heading()}\nmean {self.mean:.7g}")

    def _repr_html_(self) -> str:
        return as_html(self._heading(), Table({"mean": [self.mean]}), [])

    def _heading(self) -> str:
        return f"Lifetime: {terms(self.model).summary}"

    def _table(self) -> Table:
        ages = self.quantile(_TABULATED)
        return Table({"q": _TABULATED, "quantile": ages, "mean": [self.mean] * ages.size})


def lifetime(model: MemeModel, *, tol: float | None = None) -> Lifetime:
    """The `mean` and the `quantile(q)` of the age at which a meme is absorbed.

    With a finite variance, the mean and the quantiles below q = 0.05 come from the backward
    equation, good to 1e-8, and so do all quantiles of a meme that starts far above the noise. The
    others invert the survival that `fpsolver.solve` finds to `tol`. A fit meme that has settled
    lives for an exponential time, whose mean may be beyond floats: that is inf, with an
    `ApproximationWarning`. Under heavy tails everything comes from the solved survival.

    Args:
        model: A `MemeModel` of any closure and fitness.
        tol: From 1e-8 to 1e-2; by default 1e-6, and 1e-3 for heavy tails.

    Example:
        >>> import analytics, fpsolver
        >>> life = analytics.lifetime(fpsolver.MemeModel(nodes=1e6, followers=10, innovation=0.01))
        >>> print(f"{life.mean:.3f} {life.quantile(0.5):.3f}")
        0.865 0.287
    """
    checks.instance("model", model, MemeModel)
    if tol is None:
        tol = _DEFAULT_TOL if terms(model).heavy_tail is None else _HEAVY_TAIL_TOL
    tol = checks.real("tol", tol, minimum=1e-8, maximum=1e-2)
    warn_about_diffusion(model, np.array([meme.longest_age(model)]))
    mean = meme.mean(model, tol)
    if mean == math.inf:
        warn(
            f"with fitness={model.fitness:g} and nodes={model.nodes}, a meme that settles lives so "
            "long that the mean is beyond floats, and is given as inf: see analytics.takeover"
        )
    return Lifetime(model, mean, tol)
