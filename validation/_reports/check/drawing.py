"""The plot of a cross-check."""

from typing import TYPE_CHECKING

import numpy as np

from fpsolver._core.output import plots
from fpsolver._core.types import Floats
from validation._sampling.sample.drawing import SHARE_LABEL, titled
from validation._sampling.sample.sample import Sample

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from validation._reports.check.result import CrossCheck

_MAX_PANELS, _COLUMNS, _BINS = 6, 3, 36
_UNSEEN = 0.1  # memes expected beyond the right edge of a panel, at the least


def densities(check: "CrossCheck", ax: "Axes | None") -> "Axes":
    rows = check.solution._drawable_rows()
    if not rows:
        return check.solution.plot(ax)
    chosen = np.unique(np.linspace(0, len(rows) - 1, _MAX_PANELS).round().astype(int))
    columns = 2 if chosen.size == 4 else min(chosen.size, _COLUMNS)
    panels = plots.panels(ax, -(-chosen.size // columns), columns)
    for panel, index in zip(panels, chosen, strict=False):
        _panel(check, rows[index], panel)
    for spare in panels[chosen.size :]:
        spare.set_axis_off()
    panels[0].set_title(titled(check.model, panels[0].get_title()), fontsize="medium")
    return panels[0]


def _panel(check: "CrossCheck", row: int, ax: "Axes") -> None:
    solution, nodes = check.solution, check.model.nodes
    rarest = min(1e-3, _UNSEEN / check.memes / solution.survival[row])
    low, high = solution._quantile(row, 0.005), solution._quantile(row, rarest, above=True)
    logarithmic = solution._spans_decades([row])
    spread = np.geomspace if logarithmic else np.linspace
    edges, s = spread(low, high, _BINS + 1), spread(low, high, 400)
    blue, orange, green = plots.colours(3)
    if check.network is not None:
        whole = (np.unique(np.floor(edges * nodes)) + 0.5) / nodes
        heights = _heights(check.network, row, whole)
        ax.stairs(heights, whole, fill=True, color=orange, alpha=0.35, label="network")
    if check.langevin is not None:
        heights = _heights(check.langevin, row, edges)
        heights[heights == 0] = np.nan
        ax.stairs(heights, edges, baseline=None, color=blue, linewidth=1.4, label="Langevin")
    curve = solution._pdf_row(row, s)
    ax.plot(s, curve, color="black", linewidth=1.2, label="solver")
    if check.finite_difference is not None:
        dots = check.finite_difference._pdf_row(row, s[::21])
        ax.plot(s[::21], dots, "o", color=green, markersize=3.5, label="finite differences")
    if logarithmic:
        ax.set(xscale="log", yscale="log")
    plots.finish(ax, xlabel=SHARE_LABEL, ylabel="p(s, t)", title=f"age {check.ages[row]:g}")


def _heights(sample: Sample, row: int, edges: Floats) -> Floats:
    """The density between `edges`, without the memes that hold every screen."""
    above = sample._screens.above(edges * sample.model.nodes)[row]
    heights: Floats = -np.diff(above) / np.diff(edges) / sample.memes
    return heights
