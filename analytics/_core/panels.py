"""Panels that a report of the same kind can draw on again, so that reports add up like curves."""

from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING

from fpsolver._core.output import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_RECORD = "_fpsolver_panels"


def shared_panels(
    ax: "Axes | None",
    kind: Hashable,
    rows: int,
    columns: int,
    *,
    heights: Sequence[float] | None = None,
) -> list["Axes"]:
    """The panels into which `ax` was split for this `kind` of report, or else new ones."""
    ax = plots.axes(ax)
    if _RECORD not in vars(ax):
        vars(ax)[_RECORD] = kind, plots.panels(ax, rows, columns, heights=heights)
    known, panels = vars(ax)[_RECORD]
    if known != kind:
        raise ValueError("ax already holds a report with other panels: give new axes, or none")
    return list(panels)
