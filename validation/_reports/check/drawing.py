"""The plot of a cross-check."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from analytics._core.panels import shared_panels
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.results.density import Survivors, drawable_rows, spans_decades
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats
from validation._sampling.sample.sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from validation import CrossCheck

_MAX_PANELS = 6
_COLUMNS = 3
_BINS = 36
_CURVE_POINTS = 400
_POINTS_PER_DOT = 21
_LEFT_OUT_BELOW = 5e-3  # of the survivors
_LEFT_OUT_ABOVE = 1e-3  # at the most
_UNSEEN = 0.1  # memes expected beyond the right edge of a panel, at the most


def densities(
    check: "CrossCheck", ax: "Axes | None", label: str | None, style: Mapping[str, Any]
) -> "Axes":
    """A panel for each age, or for six of them."""
    plots.line_style(style)
    rows = drawable_rows(check.solution)
    if not rows:
        return check.solution.plot(ax, label=label, **style)
    chosen = np.unique(np.linspace(0, len(rows) - 1, _MAX_PANELS).round().astype(int))
    rows = [rows[index] for index in chosen]
    columns = 2 if len(rows) == 4 else min(len(rows), _COLUMNS)
    kind = "cross-check", *check.ages[rows].tolist()
    panels = shared_panels(ax, kind, math.ceil(len(rows) / columns), columns)
    for panel, row in zip(panels, rows, strict=False):
        _draw(check, row, Layer(panel, label, style))
    for spare in panels[len(rows) :]:
        spare.set_axis_off()
    return panels[0]


def _draw(check: "CrossCheck", row: int, layer: Layer) -> None:
    solution = check.solution
    nodes = check.model.nodes
    survivors = Survivors(solution, row)
    rarest = min(_LEFT_OUT_ABOVE, _UNSEEN / check.memes / solution.survival[row])
    low = survivors.quantile(_LEFT_OUT_BELOW)
    high = survivors.quantile(rarest, above=True)
    logarithmic = spans_decades(solution, [row])
    spread = np.geomspace if logarithmic else np.linspace
    edges = spread(low, high, _BINS + 1)
    s = spread(low, high, _CURVE_POINTS)
    if check.network is not None:
        whole = (np.unique(np.floor(edges * nodes)) + 0.5) / nodes
        layer.curve(*_steps(check.network, row, whole), "network", linewidth=4, alpha=0.45)
    if check.langevin is not None:
        layer.curve(*_steps(check.langevin, row, edges), "Langevin", linewidth=1.4)
    layer.curve(s, survivors.pdf(s), "solver", color="black", linewidth=1.2)
    if check.finite_difference is not None:
        dots = s[::_POINTS_PER_DOT]
        heights = Survivors(check.finite_difference, row).pdf(dots)
        layer.curve(dots, heights, "finite differences", marker="o", markersize=3.5, linestyle="")
    layer.finish(
        title=f"Density of a meme's share at age {check.ages[row]:g}",
        xlabel=plots.SHARE_LABEL,
        ylabel=plots.DENSITY_LABEL,
        setting=terms(check.model).words,
        log="xy" if logarithmic else "",
        screen=1 / nodes,
    )


def _steps(sample: Sample, row: int, edges: Floats) -> tuple[Floats, Floats]:
    """The histogram between `edges` as a line, without the memes that hold every screen."""
    above = sample._screens.above_row(row, edges * sample.model.nodes)
    heights = -np.diff(above) / np.diff(edges) / sample.memes
    return edges.repeat(2)[1:-1], np.where(heights > 0, heights, np.nan).repeat(2)
