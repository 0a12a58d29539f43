"""The linearised, solved and network moments side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from analytics._moments.curves import (
    Moments,
    draw_curve,
    linearised_moments,
    numerical_moments,
    positive,
)
from analytics._moments.network_correction import network_moments
from fpsolver import ConvergenceError, MemeModel
from fpsolver._core import checks
from fpsolver._core.output import plots
from fpsolver._core.output.table import Table
from fpsolver._core.public import public
from fpsolver._core.results.result import Result
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RESOLVED_MEAN = 1e-250  # the solver's values may underflow below this
_PLOTTED_DECADES = 7
_LOGARITHMIC_SPAN = 3  # of the largest moment to the smallest
_VISIBLE_DIFFERENCE = 1e-6  # an axis any narrower would show round-off as if it were an effect
_STYLES: dict[str, dict[str, Any]] = {
    "linearised": {"linewidth": 4, "alpha": 0.3},
    "numerical": {"linewidth": 1.2},
    "network": {"linewidth": 1.2, "linestyle": "--"},
}


@public
@dataclass(frozen=True, eq=False, repr=False)
class MomentComparison(Result):
    """Three routes to ⟨s⟩ and σ_s, and how far they differ.

    Attributes:
        linearised, numerical, network: `Moments`, or None if the route does not cover the model.
        missing: The reason for each route that is None, by its name.
        mean_difference, std_difference: numerical/linearised − 1, the effect of linearising.
        network_difference: network/linearised − 1 for σ_s, the effect of the fixed wiring. The
            two have the same mean.

    A difference is NaN where a route is missing, or where there is nothing to divide by.
    """

    times: Floats
    model: MemeModel
    linearised: Moments | None
    numerical: Moments
    network: Moments | None
    missing: dict[str, str]
    mean_difference: Floats
    std_difference: Floats
    network_difference: Floats

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw both moments, each above a panel of its relative differences."""
        return draw_comparisons([self], ax)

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
        notes = [note for moments in formulas for note in moments._notes()]
        return notes + [f"No {route} moments: {reason}." for route, reason in self.missing.items()]

    def _curves(self, moment: str) -> dict[str, Floats]:
        routes = {name: getattr(self, name) for name in _STYLES}
        return {name: getattr(found, moment) for name, found in routes.items() if found is not None}

    def _columns(self, moment: str) -> dict[str, Sequence[float | None]]:
        curves = self._curves(moment)
        absent = np.full(self.times.size, np.nan)
        columns = {f"{name}_{moment}": curves.get(name, absent) for name in _STYLES}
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
    """
    checks.instance("model", model, MemeModel)
    numerical = numerical_moments(model, times, tol=tol)
    times = numerical.times
    found = {}
    missing = {}
    for name, route in [("linearised", linearised_moments), ("network", network_moments)]:
        try:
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
    return np.divide(values - reference, reference, out=undivided, where=reference > 0)


def draw_comparisons(comparisons: Sequence[MomentComparison], ax: "Axes | None") -> "Axes":
    """Draw comparisons whose models differ only in μ, in one colour each."""
    of_mean, of_std, below_mean, below_std = plots.panels(ax, 2, 2, heights=[2, 1])
    for comparison, colour in zip(comparisons, plots.colours(len(comparisons)), strict=True):
        for panel, moment in [(of_mean, "mean"), (of_std, "std")]:
            for route, values in comparison._curves(moment).items():
                draw_curve(
                    panel, comparison.times, positive(values), color=colour, **_STYLES[route]
                )
        for panel, route, values in [
            (below_mean, "numerical", comparison.mean_difference),
            (below_std, "numerical", comparison.std_difference),
            (below_std, "network", comparison.network_difference),
        ]:
            draw_curve(panel, comparison.times, values, color=colour, **_STYLES[route])
        of_mean.plot([], [], color=colour, label=f"μ = {comparison.model.innovation:g}")
    first = comparisons[0]
    for route in first._curves("std"):
        of_std.plot([], [], color="black", label=route, **_STYLES[route])
    title = terms(first.model).summary.replace(f", μ = {first.model.innovation:g}", "")
    title = plots.folded(title, plots.PANEL_TITLE_WIDTH)
    for panel, below, label in [(of_mean, below_mean, "⟨s⟩"), (of_std, below_std, "$σ_s$")]:
        _scale_logarithmically(panel, crop=len(comparisons) > 1)
        plots.finish(panel, ylabel=label, title=title if panel is of_mean else "")
        below.sharex(panel)
        plots.finish(below, xlabel="age t", ylabel="relative difference")
        if first.linearised is None:
            plots.explain_blank(below, "no closed form")
        elif np.abs(below.get_ylim()).max() < _VISIBLE_DIFFERENCE:
            below.set_ylim(-_VISIBLE_DIFFERENCE, _VISIBLE_DIFFERENCE)
    return of_mean


def _scale_logarithmically(panel: "Axes", *, crop: bool) -> None:
    """If `crop`, the curve that decays fastest is cut off, so that it does not flatten the rest."""
    low, high = panel.dataLim.intervaly
    if high > _LOGARITHMIC_SPAN * low > 0:
        panel.set_yscale("log")
        if crop and low < high * 10.0**-_PLOTTED_DECADES:
            panel.set_ylim(high * 10.0**-_PLOTTED_DECADES, 2 * high)
    elif high > 0:
        panel.set_ylim(0, 1.2 * high)
