"""The picture of a fit: the two tails, and below them the gap between them."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from analytics._core.retweets import RESOLVED, log_spaced
from analytics._fit import misfit
from analytics._fit.estimate import Estimate
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.types import Floats, Integers

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CONDITIONAL_LABEL = f"{plots.RETWEETS_TAIL_LABEL},\namong those recorded"
_HEIGHTS = (3, 1.5)
_GAP_PANEL = "_fpsolver_gap_panel"
_FEWEST_MEMES = 0.01  # the fitted tail is drawn until it holds no more
_AROUND_ZERO = {"linthresh": 1, "linscale": 0.3}  # y = 0 lies as far below 1 as 2 lies above
_BAND_ALPHA = 0.15


class Picture(NamedTuple):
    """P(Y > y) within the recorded range, and the gaps in per cent. NaN is not drawn."""

    y: Integers
    observed: Floats
    fitted: Floats
    gaps: Floats
    largest: misfit.Gap | None
    noise: misfit.Noise
    is_conditional: bool

    def draw(
        self,
        ax: "Axes | None",
        label: str | None,
        style: Mapping[str, Any],
        *,
        title: str,
        setting: Sequence[str],
    ) -> "Axes":
        """Add to the two panels that `ax` is, or becomes, and return the upper one."""
        tails = Layer(ax, label, style)
        upper = tails.ax
        if self.y[0] == 0 and upper.get_xscale() == "linear" and not upper.has_data():
            # The share of memes with any retweet at all says most of μ, so y = 0 needs a place.
            upper.set_xscale("symlog", **_AROUND_ZERO)
        first = int(upper.get_xscale() == "log")
        key = tuple(setting)
        tails.points(*self._shown(self.observed, first), name="counts", key=key)
        tails.curve(*self._shown(self.fitted, first), name="fit", key=key)
        tails.finish(
            title=title,
            xlabel=plots.RETWEETS_LABEL,
            ylabel=_CONDITIONAL_LABEL if self.is_conditional else plots.RETWEETS_TAIL_LABEL,
            setting=setting,
            log="xy",
        )
        lower = _gap_panel(upper)
        if lower is not None:
            self._draw_gaps(
                lower, {**plots.line_style(style), "color": upper.lines[-1].get_color()}
            )
        return upper

    def _shown(self, values: Floats, first: int) -> tuple[Integers, Floats]:
        shown = ~np.isnan(values) & (self.y >= first)
        return self.y[shown], values[shown]

    def _draw_gaps(self, ax: "Axes", style: Mapping[str, Any]) -> None:
        is_first = not ax.collections
        first = int(ax.get_xscale() == "log")
        shown = self.noise.y >= first
        ax.fill_between(
            self.noise.y[shown],
            100 * self.noise.lower[shown],
            100 * self.noise.upper[shown],
            color=style["color"],
            alpha=_BAND_ALPHA,
            linewidth=0,
            label="95 % of sampling noise" if is_first else None,
        )
        ax.plot(*self._shown(self.gaps, first), **style)
        if self.largest is not None and self.largest.at >= first:
            name = "largest misfit" if is_first else None
            top = 100 * self.largest.size
            ax.plot(self.largest.at, top, "D", color=style["color"], markersize=5, label=name)
        plots.finish(ax, xlabel=plots.RETWEETS_LABEL, ylabel="residual:\nfit above counts, %")


def picture(estimate: Estimate, largest: misfit.Gap | None, noise: misfit.Noise) -> Picture:
    """What `Picture.draw` needs of a fit."""
    counts = estimate.counts
    last = 2 * counts.largest + 10
    if counts.maximum is not None:
        last = min(last, counts.maximum - 1)
    marks = [counts.minimum, counts.largest - 1, *([largest.at] if largest else [])]
    y = np.concatenate([log_spaced(last), marks, noise.y])
    y = np.unique(y[(y >= counts.minimum) & (y <= last)]).astype(np.int64)
    beyond = counts.at_least(y + 1)
    fitted = estimate.law.at_least(y + 1)
    gaps = np.full(y.size, np.nan)
    enough = beyond >= misfit.LEAST_DRAWN
    gaps[enough] = 100 * misfit.gaps(estimate, y[enough])
    is_marked = np.isin(y, np.append(log_spaced(last), marks)) & (beyond > 0)
    return Picture(
        y=y,
        observed=np.where(is_marked, beyond / counts.memes, np.nan),
        fitted=np.where(fitted > max(RESOLVED, _FEWEST_MEMES / counts.memes), fitted, np.nan),
        gaps=gaps,
        largest=largest,
        noise=noise,
        is_conditional=counts.minimum > 0 or counts.maximum is not None,
    )


def _gap_panel(upper: "Axes") -> "Axes | None":
    """The panel below `upper`, which the first fit makes. Only a subplot can be split for it."""
    lower: Axes | None = vars(upper).get(_GAP_PANEL)
    if lower is not None and lower in upper.figure.axes:
        return lower
    if upper.get_subplotspec() is None:
        return None
    _, lower = plots.panels(upper, 2, 1, heights=_HEIGHTS)
    vars(upper)[_GAP_PANEL] = lower
    scale = upper.get_xscale()
    lower.set_xscale(scale, **(_AROUND_ZERO if scale == "symlog" else {}))
    lower.sharex(upper)
    lower.axhline(0, color="0.5", linewidth=0.8)
    upper.xaxis.label.set_visible(False)
    upper.tick_params(which="both", labelbottom=False)
    return lower
