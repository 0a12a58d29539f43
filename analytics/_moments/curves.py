"""⟨s⟩ and σ_s against age, from the closed forms and from the solved density."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

import fpsolver
from analytics._core.small_share import mean_share, spread
from analytics._moments.drawing import MOMENT_NAMES, add_curve, age_scale, positive
from fpsolver import MemeModel
from fpsolver._core import checks
from fpsolver._core.errors import warn
from fpsolver._core.outgrowth import outgrowth
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from fpsolver._core.validity import warn_about_diffusion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SOLVER_SLACK = 1.01  # lets a solved σ_s at the very bound pass


@public
@dataclass(frozen=True, eq=False, repr=False)
class Moments(Result):
    """The moments of a meme's share of screens, over all memes, the extinct ones included.

    Attributes:
        times: The ages, in the order given.
        mean: ⟨s⟩ at each.
        std: σ_s at each.
        model: The model.
    """

    times: Floats
    mean: Floats
    std: Floats
    model: MemeModel
    _route: str

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw both moments against age.

        Args:
            ax: The axes to add to; by default those of a new figure.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color` or `linestyle`.
        """
        layer = Layer(ax, label, style)
        for moment, name in MOMENT_NAMES.items():
            add_curve(layer, self.times, positive(getattr(self, moment)), name)
        return layer.finish(
            title="Moments of a meme's share of screens",
            xlabel=plots.AGE_LABEL,
            ylabel=plots.SHARE_LABEL,
            source=self._route,
            setting=terms(self.model).words,
            log=age_scale(self.times) + "y",
        )

    def _heading(self) -> str:
        return f"{self._route.capitalize()} moments: {terms(self.model).summary}"

    def _table(self) -> Table:
        return Table({"time": self.times, "mean": self.mean, "std": self.std})

    def _notes(self) -> list[str]:
        # No law on [0, 1] has a variance above ⟨s⟩(1 − ⟨s⟩).
        largest = _SOLVER_SLACK * np.sqrt(self.mean) * np.sqrt(np.abs(1 - self.mean))
        impossible = self.times[(self.std > largest) & (largest > 0)]
        if not impossible.size:
            return []
        return [
            f"{self._route.capitalize()} moments assume a small share, and by "
            f"t = {impossible.min():g} their σ_s is more than a share can have: use the numerical "
            "moments."
        ]


def linearised_moments(model: MemeModel, times: ArrayLike) -> Moments:
    """The paper's closed forms, ⟨s⟩ = s₀e^(−at) and σ_s² = ⟨s⟩ B E(t)/N.

    E(t) = (1 − e^(−at))/a, which is t at a = 0. They keep the first order in s, which all closures
    share but for the smaller B of "network". With a fitness, a and B become a_φ and B_φ, and an
    `ApproximationWarning` names the age from which the meme is not small beside N.

    Args:
        model: A model whose follower counts have a finite variance.
        times: The ages, in any order.

    Example:
        >>> import analytics, fpsolver
        >>> model = fpsolver.MemeModel(nodes=1e6, followers=10)
        >>> print((1e6 * analytics.linearised_moments(model, 10).std).round(3))
        [110.]
    """
    checks.instance("model", model, MemeModel)
    times = checks.times("times", times)
    moments = closed_forms(model, times)
    warn_about_diffusion(model)
    if doubt := outgrowth(model, float(times.max()), "the closed form for the moments"):
        warn(f"{doubt}: use numerical_moments, with a closure that is not 'linear'")
    return moments


def closed_forms(model: MemeModel, times: Floats) -> Moments:
    """`linearised_moments`, with neither checks nor warnings. Beyond floats they are inf."""
    with np.errstate(over="ignore"):
        # σ_s is formed from √⟨s⟩, as it stays in range long after ⟨s⟩ has underflowed.
        root_mean = math.sqrt(model.start) * np.exp(-terms(model).decay_rate * times / 2)
        std = np.sqrt(2 * spread(model, times)) * root_mean
    return Moments(times, mean_share(model, times), std, model, "linearised")


def numerical_moments(model: MemeModel, times: ArrayLike, *, tol: float | None = None) -> Moments:
    """The moments of the density that `fpsolver.solve` finds to `tol`, for the model's closure.

    Under heavy tails σ_s is finite only because s is at most 1, so σ_s/s₀ grows with N.

    Args:
        model: Any model that `solve` takes, of any fitness.
        times: The ages, in any order.
        tol: Their relative accuracy; 1e-6 by default, and 1e-3 for heavy tails.

    Examples:
        >>> import analytics, fpsolver
        >>> model = fpsolver.MemeModel(nodes=1e6, followers=10, innovation=0.01)
        >>> print((1e6 * analytics.numerical_moments(model, [1, 10]).std).round(2))
        [31.89 49.17]
    """
    checks.instance("model", model, MemeModel)
    solution = fpsolver.solve(model, times, tol=tol)
    return Moments(solution.times, solution.mean, solution.std, model, "numerical")
