"""Figure 2: ⟨s⟩ and σ_s against age, from the network, the closed forms and the solver."""

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

import analytics
import validation
from fpsolver import MemeModel
from fpsolver._core.output import plots
from fpsolver._core.output.table import Table
from fpsolver._core.types import Floats
from validation._reports.figures.setting import LAW_NAMES, OLDEST, REGULAR, Figure, Sizes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Columns = dict[str, Floats]

_INNOVATIONS = (0.0, 0.01, 0.03, 0.1)
_AGES = np.geomspace(OLDEST / 1000, OLDEST, 25)
_LARGEST_ERROR = 0.15  # a sampled point with a larger relative error is left out of the drawing
_LARGEST_ERROR_OF_RATIO = 0.015
_ROUTES: dict[str, tuple[str, dict[str, Any]]] = {
    "closed_form": ("closed form", {"linewidth": 4, "alpha": 0.25}),
    "solver": ("solver", {"linewidth": 1}),
    "corrected": ("network correction", {"linewidth": 1, "linestyle": "--"}),
}


def moments_against_age(sizes: Sizes, seed: int) -> Figure:
    """Both moments for several μ, each above its difference from the closed form."""
    curves = [_measure(sizes, seed, innovation) for innovation in _INNOVATIONS]
    table = Table({name: np.concatenate([each[name] for each in curves]) for name in curves[0]})
    return Figure(table, partial(_draw, curves, sizes.moment_nodes))


def _measure(sizes: Sizes, seed: int, innovation: float) -> Columns:
    model = MemeModel(nodes=sizes.moment_nodes, followers=REGULAR, innovation=innovation)
    # Without innovation, memes come from blank screens: about N/(k + 1) for each run of 2 OLDEST.
    births = innovation * (sizes.duration - OLDEST) or sizes.duration / (2 * OLDEST) / (
        REGULAR.k + 1
    )
    sample = validation.simulate(model, _AGES, memes=round(births * model.nodes), seed=seed)
    routes = {
        "closed_form": analytics.linearised_moments(model, _AGES),
        "solver": analytics.numerical_moments(model, _AGES),
        "corrected": analytics.network_moments(model, _AGES),
    }
    columns = {
        "innovation": np.full(_AGES.size, innovation),
        "age": _AGES,
        "memes": np.full(_AGES.size, sample.memes),
    }
    for moment in ("mean", "std"):
        columns[f"network_{moment}"] = getattr(sample, moment)
        columns[f"network_{moment}_error"] = getattr(sample, f"{moment}_error")
        columns |= {f"{name}_{moment}": getattr(found, moment) for name, found in routes.items()}
    return columns


def _draw(curves: Sequence[Columns], nodes: int, ax: "Axes") -> None:
    places = plots.panels(ax, 2, 2, heights=[3, 2])
    for index, (moment, name) in enumerate([("mean", "mean"), ("std", "standard deviation")]):
        above = places[index]
        below = places[index + 2]
        for columns, colour in zip(curves, plots.colours(len(curves)), strict=True):
            _draw_curve(above, below, columns, moment, colour)
            if moment == "mean":
                above.plot([], [], color=colour, label=f"μ = {columns['innovation'][0]:g}")
        if moment == "std":
            above.plot([], [], "o", color="black", markersize=3, label="network")
            for label, style in _ROUTES.values():
                above.plot([], [], color="black", label=label, **style)
        above.set(xscale="log", yscale="log")
        above.set_ylim(bottom=0.3 / nodes)
        below.sharex(above)
        below.set(xscale="log", ylim=(-6, 3))
        title = f"({'ab'[index]}) N = {nodes:,}, {LAW_NAMES[REGULAR]}"
        plots.finish(above, ylabel=f"{name} of the share", title=title)
        plots.finish(below, xlabel=plots.AGE_LABEL, ylabel="from the closed form, %")


def _draw_curve(above: "Axes", below: "Axes", columns: Columns, moment: str, colour: str) -> None:
    per_cent = 100 / columns[f"closed_form_{moment}"]
    for route, (_, style) in _ROUTES.items():
        values = columns[f"{route}_{moment}"]
        in_range = values > values[0] / 100  # or the fastest decay would stretch the axis
        above.plot(_AGES[in_range], values[in_range], color=colour, **style)
        if route != "closed_form":
            below.plot(_AGES, values * per_cent - 100, color=colour, **style)
    values = columns[f"network_{moment}"]
    errors = columns[f"network_{moment}_error"]
    style = {"color": colour, "fmt": "o", "markersize": 3, "linewidth": 0.6}
    seen = errors < _LARGEST_ERROR * values
    above.errorbar(_AGES[seen], values[seen], errors[seen], **style)
    seen = errors < _LARGEST_ERROR_OF_RATIO * values
    below.errorbar(_AGES[seen], (values * per_cent - 100)[seen], (errors * per_cent)[seen], **style)
