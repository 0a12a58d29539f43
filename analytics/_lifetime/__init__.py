"""The age at which a meme is absorbed."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from analytics._lifetime import meme
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.output import plots
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_TABULATED = (0.05, 0.25, 0.5, 0.75, 0.9, 0.99, 0.999)


@public
@dataclass(frozen=True, eq=False, repr=False)
class Lifetime(Result):
    """The law of the age T at which a meme dies out or, if μ = 0, takes every screen."""

    model: MemeModel
    mean: float
    tol: float

    @overload
    def quantile(self, q: float) -> float: ...
    @overload
    def quantile(self, q: ArrayLike) -> Any: ...
    def quantile(self, q: ArrayLike) -> float | Floats:
        """The age t with P(T ≤ t) = q: a number for a number, or an array of the shape of `q`.

        It is 0 at q = 0 and infinite at q = 1. Values given in one call share their work.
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

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the survival against age, down to 1e-4, and mark the mean."""
        ax = plots.axes(ax)
        survival = np.geomspace(1 - meme.EARLY, 1e-4, 100)
        curve, mark = plots.colours(2)
        ax.plot(self.quantile(1 - survival), survival, color=curve)
        ax.axvline(self.mean, color=mark, linestyle="--", label=f"mean {self.mean:.4g}")
        ax.set(xscale="log" if self.mean else "linear", yscale="log")
        return plots.finish(ax, xlabel="age t", ylabel="P(T > t)", title=self._heading())

    def __repr__(self) -> str:
        """Without the quantiles, which take a solve."""
        return f"{self._heading()}\nmean {self.mean:.7g}"

    def _heading(self) -> str:
        return f"Lifetime: {terms(self.model).summary}"

    def _table(self) -> Table:
        ages = self.quantile(_TABULATED)
        return Table({"q": _TABULATED, "quantile": ages, "mean": [self.mean] * ages.size})


def lifetime(model: MemeModel, *, tol: float | None = None) -> Lifetime:
    """The `mean` and the `quantile(q)` of the age at which the meme is absorbed, for any closure.

    With a finite variance, the mean and the quantiles below q = 0.05 come from the backward
    equation, good to 1e-8, and so do all quantiles of a meme that starts far above the noise. The
    others invert the survival that `fpsolver.solve` finds to `tol` (by default 1e-6). Under heavy
    tails everything comes from that survival, and `tol` defaults to 1e-3.
    """
    checks.instance("model", model, MemeModel)
    gaussian = terms(model).heavy_tail is None
    if tol is None:
        tol = 1e-6 if gaussian else 1e-3
    tol = checks.real("tol", tol, minimum=1e-8, maximum=1e-2)
    return Lifetime(model, meme.mean(model, tol), tol)
