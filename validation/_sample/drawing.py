"""The plots of a sample."""

from typing import TYPE_CHECKING, Any

import numpy as np

from fpsolver._output import plots
from validation._sample.distribution import Histogram

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from validation._sample.sample import Sample

SHARE_LABEL = "share of screens, s"


def histogram_row(ax: "Axes", histogram: Histogram, row: int, **style: Any) -> None:
    """Draw the density at one age as steps, with gaps where a bin is empty."""
    density = np.where(histogram.counts[row] > 0, histogram.density[row], np.nan)
    edges = np.where(histogram.edges > 0, histogram.edges, np.nan)
    ax.plot(edges.repeat(2)[1:-1], density.repeat(2), **style)


def densities(sample: "Sample", ax: "Axes | None") -> "Axes":
    ax = plots.axes(ax)
    histogram = sample.histogram()
    for row, colour in enumerate(plots.colours(sample.ages.size)):
        histogram_row(ax, histogram, row, color=colour, label=f"age {sample.ages[row]:g}")
    if histogram.counts.any():
        ax.set(xscale="log", yscale="log")
        ax.set_xlim(left=max(ax.get_xlim()[0], 0.02 * sample.model.start))
    return plots.finish(ax, xlabel=SHARE_LABEL, ylabel="density", title=_title(sample))


def popularity(sample: "Sample", ax: "Axes | None") -> "Axes":
    ax = plots.axes(ax)
    counts = np.unique(np.round(np.geomspace(1, sample.popularity_histogram().edges[-1], 300)))
    tails = sample.popularity_ccdf(counts)
    for age, tail, colour in zip(sample.ages, tails, plots.colours(len(tails)), strict=True):
        ax.plot(counts[tail > 0], tail[tail > 0], color=colour, label=f"age {age:g}")
    if tails.any():
        ax.set(xscale="log", yscale="log")
    return plots.finish(ax, xlabel="popularity, y", ylabel="P(Y > y)", title=_title(sample))


def trajectories(sample: "Sample", ax: "Axes | None") -> "Axes":
    if sample.paths.size == 0:
        raise ValueError("this sample kept no trajectories: draw it with paths=10, for example")
    ax = plots.axes(ax)
    order = np.argsort(sample.ages)
    for path, colour in zip(sample.paths.T, plots.colours(sample.paths.shape[1]), strict=True):
        ax.plot(sample.ages[order], path[order], color=colour, linewidth=1)
    return plots.finish(ax, xlabel="age", ylabel=SHARE_LABEL, title=_title(sample))


def _title(sample: "Sample") -> str:
    kind = "Langevin paths" if sample.sampler == "langevin" else "memes on the network"
    return f"{sample.memes:,} {kind}\n{sample.model._summary()}"
