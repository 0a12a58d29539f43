"""The plot of a network's report: a panel for each quantity, with each route against age."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from analytics._core.panels import shared_panels
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PANELS = {
    "survival": ("Survival", "chance that a meme is alive"),
    "screens": ("Mean screens", "screens that show a meme"),
    "retweets": ("Mean retweets", "retweets of a meme"),
    "std": ("Spread between memes", "standard deviation of the screens"),
}
# The name of each route, and its line. The paper's formula is the diffusion's mean.
_CURVES: dict[str, tuple[str, dict[str, Any]]] = {
    "predicted": ("prediction", {"linestyle": "-"}),
    "paper": ("diffusion", {"linestyle": "--"}),
    "diffusion": ("diffusion", {"linestyle": "--"}),
    "exact": ("exact mean", {"linestyle": ":", "color": "black", "marker": ""}),
}
_SIMULATED_COLOUR = plots.PALETTE[2]
_STANDARD_ERRORS = 2  # in an error bar
_LOGARITHMIC_SPAN = 30  # the ratio of the largest value to the smallest that needs such an axis


def draw(
    columns: Mapping[str, Floats],
    setting: Sequence[str],
    ax: "Axes | None",
    label: str | None,
    style: Mapping[str, Any],
) -> "Axes":
    """From the report's `columns`, in which a route that is missing is all NaN."""
    plots.line_style(style)
    order = np.argsort(columns["age"])
    known = {name: cells[order] for name, cells in columns.items() if not np.isnan(cells).all()}
    ages = known["age"]
    if "simulated_survival" in known:
        setting = [*setting, f"bars of {_STANDARD_ERRORS} standard errors"]
    panels = shared_panels(ax, "network", 2, 2)
    for panel, (quantity, (title, ylabel)) in zip(panels, _PANELS.items(), strict=True):
        layer = Layer(panel, label, style)
        drawn = []
        for route, (name, line) in _CURVES.items():
            if (values := known.get(f"{route}_{quantity}")) is not None:
                drawn.append(values)
                layer.curve(ages, values, name, **{"marker": ".", **line})
        if (values := known.get(f"simulated_{quantity}")) is not None:
            bars = _STANDARD_ERRORS * known[f"{quantity}_error"]
            layer.points(ages, values, bars, "simulation", color=_SIMULATED_COLOUR, markersize=6)
        layer.finish(
            title=title,
            xlabel=plots.AGE_LABEL,
            ylabel=ylabel,
            setting=setting,
            log="x" * _is_wide(ages) + "y" * _is_wide(np.ravel(drawn)),
        )
    return panels[0]


def _is_wide(values: Floats) -> bool:
    return bool(values.size and 0 < _LOGARITHMIC_SPAN * values.min() < values.max())
