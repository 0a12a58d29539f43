"""Compare the linearised, solved and network moments of a meme's share of screens.

Differences are relative to the linearised values. The plot fills in the curves between the first
time and the last.
"""

import argparse
from typing import TYPE_CHECKING

import numpy as np

import analytics
from fpsolver._core.flags import options
from fpsolver._core.flags.outputs import Outputs, add_outputs
from fpsolver._core.output.progress import progress_bar, someone_is_watching
from fpsolver._core.output.table import Cell, Table
from fpsolver._core.results.result import table_of, text_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOTTED_TIMES = 60
_PLOTTED_RANGE = 1e-7  # of the smallest moment shown to the largest


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser, innovation=[0, 0.01, 0.1])
    options.add_numbers(
        parser, "--times", "--ages", default=[0.1, 1, 10, 100], help="ages of the meme"
    )
    parser.add_argument(
        "--tol", type=options.number, help="accuracy (default: 1e-6, or 1e-3 for heavy tails)"
    )
    add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    outputs = Outputs(arguments)
    models = [options.model(arguments, innovation) for innovation in arguments.innovation]

    def compare(times: list[float]) -> list["analytics.MomentComparison"]:
        found = []
        with progress_bar("comparing", len(models), show=someone_is_watching()) as advance:
            for model in models:
                found.append(analytics.compare_moments(model, times, tol=arguments.tol))
                advance(1)
        return found

    def draw(ax: "Axes") -> None:
        for comparison in compare(_filled_in(arguments.times)):
            comparison.plot(ax)
        if len(models) > 1:
            _crop(ax.figure.axes[:2])

    comparisons = compare(arguments.times)
    columns: dict[str, list[Cell]] = {"innovation": []}
    for comparison in comparisons:
        columns["innovation"] += [comparison.model.innovation] * comparison.times.size
        for name, cells in table_of(comparison).columns.items():
            columns.setdefault(name, []).extend(cells)
    outputs.deliver(
        text="\n\n".join(text_of(comparison) for comparison in comparisons),
        table=Table(columns),
        draw=draw,
        details={"models": models, "missing": [comparison.missing for comparison in comparisons]},
    )
    return 0


def _crop(panels: list["Axes"]) -> None:
    """Cut off the curve that decays fastest, so that it does not flatten the rest."""
    for panel in panels:
        low, high = panel.dataLim.intervaly
        if low < _PLOTTED_RANGE * high:
            panel.set_ylim(_PLOTTED_RANGE * high, 2 * high)


def _filled_in(times: list[float]) -> list[float]:
    """Enough ages for a smooth curve over the range of `times`."""
    ages = sorted({time for time in times if time > 0})
    if len(ages) < 2 or len(ages) >= _PLOTTED_TIMES:
        return times
    return list(np.geomspace(ages[0], ages[-1], _PLOTTED_TIMES))
