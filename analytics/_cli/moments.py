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

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PLOTTED_TIMES = 60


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
        from analytics._moments.comparison import draw_comparisons

        draw_comparisons(compare(_filled_in(arguments.times)), ax)

    comparisons = compare(arguments.times)
    columns: dict[str, list[Cell]] = {"innovation": []}
    for comparison in comparisons:
        columns["innovation"] += [comparison.model.innovation] * comparison.times.size
        for name, cells in comparison._table().columns.items():
            columns.setdefault(name, []).extend(cells)
    outputs.deliver(
        text="\n\n".join(comparison._text() for comparison in comparisons),
        table=Table(columns),
        draw=draw,
        details={"models": models, "missing": [comparison.missing for comparison in comparisons]},
    )
    return 0


def _filled_in(times: list[float]) -> list[float]:
    """Enough ages for a smooth curve over the range of `times`."""
    ages = sorted({time for time in times if time > 0})
    if len(ages) < 2 or len(ages) >= _PLOTTED_TIMES:
        return times
    return list(np.geomspace(ages[0], ages[-1], _PLOTTED_TIMES))
