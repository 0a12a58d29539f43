"""The plots of a sample."""

from typing import TYPE_CHECKING

import numpy as np

from fpsolver import MemeModel
from fpsolver._core.output import plots
from fpsolver._core.terms import terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from validation._sampling.sample.sample import Sample

SHARE_LABEL = "share of screens, s"


def titled(model: MemeModel, subject: str) -> str:
    """A title: the model, in lines that fit a panel, and then the subject."""
    return f"{plots.folded(terms(model).summary, plots.PANEL_TITLE_WIDTH)}\n{subject}"


def densities(sample: "Sample", ax: "Axes | None") -> "Axes":
    ax = plots.axes(ax)
    histogram = sample.histogram()
    heights = np.where(histogram.counts > 0, histogram.density, np.nan)
    for age, row, colour in zip(sample.ages, heights, plots.colours(len(heights)), strict=True):
        steps = histogram.edges.repeat(2)[1:-1], row.repeat(2)
        ax.plot(*steps, color=colour, label=f"age {age:g}")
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
    return titled(sample.model, f"{sample.memes:,} {kind}")
