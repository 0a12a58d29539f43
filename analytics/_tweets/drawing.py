"""The plots of a prediction."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

import analytics
from analytics._core.retweets import log_spaced
from fpsolver._core import checks
from fpsolver._core.output import plots
from fpsolver._core.output.layers import Layer
from fpsolver._core.terms import terms

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_RETWEETS = 4095
_FIRST_RETWEETS = 31  # the octaves end at one less than a power of two
_LEAST_TAIL = 1e-4
_DECADES = 10  # a range this wide is drawn on a logarithmic axis


def survival(
    result: "analytics.Prediction", ax: "Axes | None", label: str | None, style: Mapping[str, Any]
) -> "Axes":
    layer = Layer(ax, label, style)
    order = np.argsort(result.ages)
    order = order[result.ages[order] < math.inf]
    ages = result.ages[order]
    chances = result.survival[order]
    log = ""
    if order.size:
        layer.curve(ages, chances, marker=".")
        log += "x" if 0 < _DECADES * ages[0] < ages[-1] else ""
        log += "y" if 0 < _DECADES * chances[-1] < chances[0] else ""
    return layer.finish(
        title="Survival of a meme",
        xlabel=plots.AGE_LABEL,
        ylabel="chance that some screen shows it",
        source="prediction",
        setting=_setting(result),
        log=log,
        blank="no finite age to draw",
    )


def popularity(
    result: "analytics.Prediction", ax: "Axes | None", label: str | None, style: Mapping[str, Any]
) -> "Axes":
    layer = Layer(ax, label, style)
    most = _FIRST_RETWEETS
    while most < _MOST_RETWEETS and result.popularity_ccdf(most).max() > _LEAST_TAIL:
        most = 2 * most + 1
    retweets = log_spaced(most)[1:]
    for age, tails in zip(result.ages, result.popularity_ccdf(retweets), strict=True):
        shown = tails >= _LEAST_TAIL
        if shown.any():
            layer.curve(retweets[shown], tails[shown], plots.age_name(age))
    return layer.finish(
        title=plots.RETWEETS_TITLE,
        xlabel=plots.RETWEETS_LABEL,
        ylabel=plots.RETWEETS_TAIL_LABEL,
        source="prediction",
        setting=_setting(result),
        log="xy",
        blank="hardly any meme has two retweets",
    )


def _setting(result: "analytics.Prediction") -> list[str]:
    author = [] if result.author is None else [f"author {checks.shown(result.author)}"]
    return [*terms(result.model).words, *author]
