"""⟨s⟩ and σ_s against age, from the closed forms and from the solved density."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import fpsolver
from analytics._core.small_share import mean_share, spread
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

_SOLVER_SLACK = 1.01  # lets a solved σ_s at the very bound pass
_FEWEST_UNMARKED = 10  # fewer points than this do not read as a curve
_LOGARITHMIC_SPAN = 30  # of the oldest age to the youngest


@public
@dataclass(frozen=True, eq=False, repr=False)
class Moments(Result):
    """The `mean` and `std` of a meme's share of screens, over all memes, extinct ones included."""

    times: Floats
    mean: Floats
    std: Floats
    model: MemeModel
    _title: str

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw both moments against age."""
        ax = plots.axes(ax)
        curves = {"⟨s⟩": self.mean, "$σ_s$": self.std}
        for (label, values), colour in zip(curves.items(), plots.colours(2), strict=True):
            draw_curve(ax, self.times, positive(values), color=colour, label=label)
        if self.std.any() or self.mean.any():
            ax.set_yscale("log")
        return plots.finish(ax, xlabel="age t", ylabel="share of screens", title=self._heading())

    def _heading(self) -> str:
        return f"{self._title}: {terms(self.model).summary}"

    def _table(self) -> Table:
        return Table({"time": self.times, "mean": self.mean, "std": self.std})

    def _notes(self) -> list[str]:
        # No law on [0, 1] has a variance above ⟨s⟩(1 − ⟨s⟩).
        largest = _SOLVER_SLACK * np.sqrt(self.mean * np.abs(1 - self.mean))
        impossible = self.times[(self.std > largest) & (largest > 0)]
        if not impossible.size:
            return []
        return [
            f"{self._title} assume a small share, and by t = {impossible.min():g} their σ_s is "
            "more than a share can have: use the numerical moments."
        ]


def positive(values: Floats) -> Floats:
    """`values` with gaps in place of the zeros, which a logarithmic axis cannot show."""
    return np.where(values > 0, values, np.nan)


def draw_curve(ax: "Axes", times: Floats, values: Floats, **style: Any) -> None:
    """Draw `values` in order of age, on a logarithmic axis if the ages span decades."""
    order = np.argsort(times)
    marker = "." if times.size < _FEWEST_UNMARKED else ""
    ax.plot(times[order], values[order], **{"marker": marker, **style})
    if 0 < _LOGARITHMIC_SPAN * times.min() < times.max():
        ax.set_xscale("log")


def linearised_moments(model: MemeModel, times: ArrayLike) -> Moments:
    """The paper's closed forms, ⟨s⟩ = s₀e^(−at) and σ_s² = ⟨s⟩ B E(t)/N.

    E(t) = (1 − e^(−at))/a, which is t at μ = 0. They keep the first order in s of the noise, so
    they are the same for every closure. The follower counts must have a finite variance.
    """
    checks.instance("model", model, MemeModel)
    times = checks.times("times", times)
    # σ_s is formed from √⟨s⟩, as it stays in range long after ⟨s⟩ has underflowed.
    root_mean = math.sqrt(model.start) * np.exp(-terms(model).decay_rate * times / 2)
    std = np.sqrt(2 * spread(model, times)) * root_mean
    return Moments(times, mean_share(model, times), std, model, "Linearised moments")


def numerical_moments(model: MemeModel, times: ArrayLike, *, tol: float | None = None) -> Moments:
    """The moments of the density that `fpsolver.solve` finds to `tol`, for the model's closure.

    Under heavy tails σ_s is finite only because s is at most 1, so σ_s/s₀ grows with N.
    """
    checks.instance("model", model, MemeModel)
    solution = fpsolver.solve(model, times, tol=tol)
    return Moments(solution.times, solution.mean, solution.std, model, "Numerical moments")
