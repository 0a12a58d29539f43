"""The plots of a sample. An error bar is a 68 % interval for a count of independent memes."""

import math
from typing import TYPE_CHECKING

import numpy as np

from fpsolver import MemeModel
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.terms import terms
from fpsolver._core.types import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from validation import Sample

_MAX_AGES = 12
_MOST_POINTS = 30  # for one age
_FEWEST_POINTS = 4
_LEFT_OUT = 1e-3  # of the survivors, at the small shares: as on a solution's curve
_BULK = (0.01, 0.99)
_LOGARITHMIC_SPAN = 300  # of the bulk, as on a solution's plot
_WHOLE_SPAN = 50  # the same for whole screens, which stop at 1 where a density goes on
_UNEVEN_SPAN = 10  # of one age's bulk, beyond which its bins follow logarithmic axes


SHARE_LABEL = plots.SHARE_LABEL


def titled(model: MemeModel, subject: str) -> str:
    """A title: the model, in lines that fit a panel, and then the subject."""
    return f"{plots.folded(terms(model).summary, plots.PANEL_TITLE_WIDTH)}\n{subject}"


def densities(sample: "Sample", layer: Layer) -> "Axes":
    screens = sample._screens
    nodes = sample.model.nodes
    rows = [row for row in _rows(sample) if screens.has_spread(row)]
    bulks = np.array([screens.inner_quantiles(row, _BULK) for row in rows])
    span = _WHOLE_SPAN if screens.whole else _LOGARITHMIC_SPAN
    wide = bool(rows) and bulks.max() > span * bulks.min()
    for row, (low, high) in zip(rows, bulks, strict=True):
        logarithmic = wide and high > _UNEVEN_SPAN * low
        edges, counts = _histogram(sample, row, logarithmic)
        middles = np.sqrt(edges[1:] * edges[:-1]) if logarithmic else (edges[1:] + edges[:-1]) / 2
        if screens.whole:  # a bin that holds one whole number is drawn at it
            middles = np.where(np.diff(edges) == 1, edges[1:] - 0.5, middles)
        seen = counts > 0
        scale = nodes / np.diff(edges)[seen]
        chances = counts[seen] / sample.memes
        errors = _errors(chances, sample.memes)
        name = plots.age_name(sample.ages[row])
        layer.points(middles[seen] / nodes, chances * scale, errors * scale, name)
    _name_the_rest(sample, layer, rows, "no density")
    return layer.finish(
        title=plots.DENSITY_TITLE,
        xlabel=plots.SHARE_LABEL,
        ylabel=plots.DENSITY_LABEL,
        source=_source(sample),
        setting=_setting(sample),
        log="xy" if wide else "",
        screen=1 / nodes,
        blank="no density: the memes are at their start, or gone",
    )


def popularity(sample: "Sample", layer: Layer) -> "Axes":
    rows = [row for row in _rows(sample) if sample._popularity.extremes[row, 1] > 1]
    for row in rows:
        most = float(sample._popularity.extremes[row, 1])
        counts = np.unique(np.round(np.geomspace(1.0, most, _MOST_POINTS)))
        tails = sample._popularity.above_row(row, counts) / sample.memes
        seen = tails > 0
        errors = _errors(tails[seen], sample.memes)
        layer.points(counts[seen], tails[seen], errors, plots.age_name(sample.ages[row]))
    _name_the_rest(sample, layer, rows, "at most one retweet")
    return layer.finish(
        title=plots.RETWEETS_TITLE,
        xlabel=plots.RETWEETS_LABEL,
        ylabel=plots.RETWEETS_TAIL_LABEL,
        source=_source(sample),
        setting=_setting(sample),
        log="xy",
        blank="no meme has more than one retweet",
    )


def trajectories(sample: "Sample", layer: Layer) -> "Axes":
    order = np.argsort(sample.ages)
    for number, path in enumerate(sample.paths.T):
        layer.curve(sample.ages[order], path[order], key=("path", number), linewidth=1)
    return layer.finish(
        title="The lives of single memes",
        xlabel=plots.AGE_LABEL,
        ylabel=plots.SHARE_LABEL,
        source=_source(sample),
        setting=_setting(sample),
    )


def _rows(sample: "Sample") -> list[int]:
    """One row for each age in order, or for a dozen of them."""
    _, first = np.unique(sample.ages, return_index=True)
    rows: list[int] = first[:: math.ceil(first.size / _MAX_AGES)].tolist()
    return rows


def _name_the_rest(sample: "Sample", layer: Layer, drawn: list[int], reason: str) -> None:
    """Let the legend say why an age has no points, if other ages have some."""
    for row in _rows(sample):
        if drawn and row not in drawn:
            name = plots.age_name(sample.ages[row])
            layer.points([], [], name=f"{name}: {reason}", key=name, marker="none")


def _histogram(sample: "Sample", row: int, logarithmic: bool) -> tuple[Floats, Floats]:
    """Edges in screens that suit this age, and the memes between them."""
    screens = sample._screens
    first, last = screens.inner_quantiles(row, (_LEFT_OUT, 1.0))
    # Rice's rule, which balances the noise in a bin against its width.
    bins = np.clip(2 * np.cbrt(screens.inside[row, 0] * sample.memes), _FEWEST_POINTS, _MOST_POINTS)
    wanted = (np.geomspace if logarithmic else np.linspace)(first, last, int(bins) + 1)
    edges = screens.exact_edges(row, wanted)
    counts = -np.diff(screens.above_row(row, edges))
    # A whole number stands for those that round to it, and no bin goes past the last screen.
    return np.minimum(edges + 0.5 * screens.whole, sample.model.nodes), counts


def _errors(chances: Floats, memes: int) -> Floats:
    """Below and above, by Wilson's interval: a standard error would take a lone meme down to 0."""
    middle = (memes * chances + 0.5) / (memes + 1)
    half = np.sqrt(memes * chances * (1 - chances) + 0.25) / (memes + 1)
    return np.maximum([chances - (middle - half), middle + half - chances], 0)


def _source(sample: "Sample") -> str:
    if sample.sampler == "langevin":
        return "Langevin paths"
    return "annealed network" if sample.options["wiring"] == "annealed" else "network"


def _setting(sample: "Sample") -> list[str]:
    author = [f"author {sample.options['author']}"] if "author" in sample.options else []
    return [*terms(sample.model).words, *author]
