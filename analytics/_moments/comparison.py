"""The linearised, solved and network moments side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from analytics._moments.curves import (
    Moments,
    linearised_moments,
    numerical_moments,
)
from analytics._moments.drawing import draw_comparison
from analytics._moments.network_correction import network_moments
from fpsolver import ConvergenceError, MemeModel
from fpsolver._core import checks
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result, notes_of
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from fpsolver._core.validity import already_warned, warn_about_diffusion

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESOLVED_MEAN = 1e-250  # the solver's values may underflow below this
_ROUTES = ("linearised", "numerical", "network")


@public
@dataclass(frozen=True, eq=False, repr=False)
class MomentComparison(Result):
    """Three routes to ⟨s⟩ and σ_s, and how far they differ.

    A difference is NaN where a route is missing, or where there is nothing to divide by.

    Attributes:
        times: The ages, in the order given.
        model: The model.
        linearised: The paper's closed forms, or None if they do not cover the model.
        numerical: The moments of the solved density.
        network: The moments on a fixed network, or None.
        missing: The reason for each route that is None, by its name.
        mean_difference: numerical/linearised − 1 for ⟨s⟩, the effect of linearising.
        std_difference: The same for σ_s.
        network_difference: network/linearised − 1 for σ_s, the effect of the fixed wiring. The
            two have the same mean.
    """

    times: Floats
    model: MemeModel
    linearised: Moments | None
    numerical: Moments
    network: Moments | None
    missing: Mapping[str, str]
    mean_difference: Floats
    std_difference: Floats
    network_difference: Floats

    def plot(self, ax: "Axes | None" = None, *, label: str | None = None, **style: Any) -> "Axes":
        """Draw both moments, each above a panel of its relative differences.

        Args:
            ax: The axes to split, or those that another comparison has returned, to add to it.
            label: A name for the legend.
            **style: Keywords of a matplotlib line, such as `color`.
        """
        differences: dict[str, dict[str, Floats]] = {"mean": {}, "std": {}}
        if self.linearised is not None:
            differences["mean"]["numerical"] = self.mean_difference
            differences["std"] = {"numerical": self.std_difference}
            differences["std"]["network"] = self.network_difference
        moments = {moment: self._curves(moment) for moment in differences}
        return draw_comparison(
            ax,
            label,
            style,
            model=self.model,
            times=self.times,
            moments=moments,
            differences=differences,
        )

    def _heading(self) -> str:
        return f"Moments of the share of screens: {terms(self.model).summary}"

    def _table(self) -> Table:
        return Table({"time": self.times, **self._columns("mean"), **self._columns("std")})

    def _text(self, max_rows: int | None = None) -> str:
        """One narrow table for each moment, as all the columns would not fit a terminal."""
        tables = [Table({"time": self.times, **self._columns(name)}) for name in ("mean", "std")]
        body = "\n\n".join(table.text(max_rows) for table in tables)
        return "\n".join([self._heading(), body, *self._notes()])

    def _notes(self) -> list[str]:
        formulas = filter(None, [self.linearised, self.network])
        notes = [note for moments in formulas for note in notes_of(moments)]
        return notes + [f"No {route} moments: {reason}." for route, reason in self.missing.items()]

    def _curves(self, moment: str) -> dict[str, Floats]:
        routes = {name: getattr(self, name) for name in _ROUTES}
        return {name: getattr(found, moment) for name, found in routes.items() if found is not None}

    def _columns(self, moment: str) -> dict[str, Sequence[float | None]]:
        curves = self._curves(moment)
        absent = np.full(self.times.size, np.nan)
        columns = {f"{name}_{moment}": curves.get(name, absent) for name in _ROUTES}
        columns[f"{moment}_difference"] = getattr(self, f"{moment}_difference")
        if moment == "std":
            columns["network_difference"] = self.network_difference
        return {
            name: [None if np.isnan(value) else value for value in values]
            for name, values in columns.items()
        }


def compare_moments(
    model: MemeModel, times: ArrayLike, *, tol: float | None = None
) -> MomentComparison:
    """`linearised_moments`, `numerical_moments` (to `tol`) and `network_moments`, side by side.

    A closed form that does not cover the model is left out, and `missing` says why.

    Args:
        model: Any model that `solve` takes.
        times: The ages, in any order.
        tol: The accuracy of the numerical moments; 1e-6 by default, and 1e-3 for heavy tails.

    Example:
        >>> import analytics, fpsolver
        >>> model = fpsolver.MemeModel(nodes=1e6, followers=10, innovation=0.01)
        >>> print(analytics.compare_moments(model, [1, 10]).network_difference.round(4))
        [-0.0259 -0.0251]
    """
    checks.instance("model", model, MemeModel)
    with already_warned():
        numerical = numerical_moments(model, times, tol=tol)
    warn_about_diffusion(model)
    times = numerical.times
    found = {}
    missing = {}
    for name, route in [("linearised", linearised_moments), ("network", network_moments)]:
        try:
            with already_warned():
                found[name] = route(model, times)
        except (ValueError, ConvergenceError) as reason:
            missing[name] = str(reason)
    linearised = found.get("linearised")
    network = found.get("network")
    of_mean, of_std, of_network = np.full((3, times.size), np.nan)
    if linearised is not None:
        resolved = linearised.mean >= _RESOLVED_MEAN
        of_mean[resolved] = _difference(numerical.mean, linearised.mean)[resolved]
        of_std[resolved] = _difference(numerical.std, linearised.std)[resolved]
        if network is not None:
            of_network = _difference(network.std, linearised.std)
    return MomentComparison(
        times, model, linearised, numerical, network, missing, of_mean, of_std, of_network
    )


def _difference(values: Floats, reference: Floats) -> Floats:
    undivided = np.where(values == reference, 0, np.nan)
    is_divisor = (reference > 0) & (reference < np.inf)
    return np.divide(values - reference, reference, out=undivided, where=is_divisor)
