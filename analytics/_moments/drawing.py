"""The plots of moments against age."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from analytics._core.panels import shared_panels
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from fpsolver import MemeModel

MOMENT_NAMES = {"mean": "mean", "std": "standard deviation"}

_STYLES: dict[str, dict[str, Any]] = {
    "numerical": {"linewidth": 1.2, "linestyle": "-"},
    "linearised": {"linewidth": 4, "linestyle": "-", "alpha": 0.3},
    "network": {"linewidth": 1.2, "linestyle": "--"},
}
_FEWEST_UNMARKED = 10  # fewer points than this do not read as a curve
_LOGARITHMIC_AGES = 30  # the ratio of the oldest age to the youngest that needs such an axis
_LOGARITHMIC_MOMENTS = 3  # the same for the largest moment and the smallest
_HEADROOM = 1.2  # above a flat curve
_VISIBLE_DIFFERENCE = 1e-6  # an axis any narrower would show round-off as if it were an effect


def add_curve(layer: Layer, times: Floats, values: Floats, name: str = "", **style: Any) -> None:
    """`values` in order of age."""
    order = np.argsort(times)
    marker = "." if times.size < _FEWEST_UNMARKED else ""
    layer.curve(times[order], values[order], name, marker=marker, **style)


def age_scale(times: Floats) -> str:
    """The `log` of a layer: "x" if the ages span decades."""
    return "x" if 0 < _LOGARITHMIC_AGES * times.min() < times.max() else ""


def positive(values: Floats) -> Floats:
    """`values` with gaps in place of those that a logarithmic axis cannot show."""
    return np.where((values > 0) & (values < np.inf), values, np.nan)


def draw_comparison(
    ax: "Axes | None",
    label: str | None,
    style: Mapping[str, Any],
    *,
    model: "MemeModel",
    times: Floats,
    moments: Mapping[str, Mapping[str, Floats]],
    differences: Mapping[str, Mapping[str, Floats]],
) -> "Axes":
    """Each of `moments` by each route, above a panel of its `differences`. A model has a colour."""
    plots.line_style(style)
    panels = shared_panels(ax, "moments", 2, 2, heights=[2, 1])
    for column, (moment, name) in enumerate(MOMENT_NAMES.items()):
        above, below = panels[column::2]
        if below not in above.get_shared_x_axes().get_siblings(above):
            below.sharex(above)
        if moment == "std":
            known = above.get_legend_handles_labels()[1]
            for route in [route for route in moments[moment] if route not in known]:
                above.plot([], [], color="black", label=route, **_STYLES[route])
        # The legend of the first panel names the models, and that of the second the routes.
        layer = _routes(above, "" if column else label, style, times, moments[moment], positive)
        shown = positive(np.concatenate([*moments[moment].values(), above.dataLim.intervaly]))
        shown = shown[~np.isnan(shown)]
        is_wide = shown.size and shown.max() > _LOGARITHMIC_MOMENTS * shown.min()
        layer.finish(
            title=f"{name.capitalize()} of a meme's share",
            xlabel="",
            ylabel=f"{name} of s",
            setting=() if column else terms(model).words,
            log=age_scale(times) + ("y" if is_wide else ""),
        )
        if shown.size and above.get_yscale() == "linear":
            above.set_ylim(0, _HEADROOM * shown.max(), auto=True)
        _routes(below, "", style, times, differences[moment], np.asarray).finish(
            title="",
            xlabel=plots.AGE_LABEL,
            ylabel="relative difference",
            log=age_scale(times),
            blank="no closed form",
        )
        if np.abs(below.get_ylim()).max() < _VISIBLE_DIFFERENCE:
            below.set_ylim(-_VISIBLE_DIFFERENCE, _VISIBLE_DIFFERENCE, auto=True)
    return panels[0]


def _routes(
    ax: "Axes",
    label: str | None,
    style: Mapping[str, Any],
    times: Floats,
    curves: Mapping[str, Floats],
    shown: Callable[[Floats], Floats],
) -> Layer:
    layer = Layer(ax, label, style)
    for route, route_style in _STYLES.items():
        if route in curves:
            add_curve(layer, times, shown(curves[route]), **route_style)
    return layer
