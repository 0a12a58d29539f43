"""Solve the density p(s, t) of one meme's share of screens.

With no arguments, it solves the paper's setting: N = 1e6 nodes with 10 followers each.
"""

import argparse

import fpsolver
from fpsolver._core.flags import options, status
from fpsolver._core.flags.outputs import Outputs, add_outputs
from fpsolver._core.output.progress import someone_is_watching
from fpsolver._core.output.table import Table
from fpsolver._core.results.result import heading_of, notes_of, table_of

_NEGLIGIBLE = 1e-12  # with less mass than this on every screen, the absorbed masses add nothing


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser, innovation=0.01)
    options.add_numbers(parser, "--times", "--ages", default=(0.1, 1, 10), help="ages of the meme")
    parser.add_argument(
        "--tol", type=options.number, help="accuracy (default: 1e-6, or 1e-3 for heavy tails)"
    )
    parser.add_argument(
        "--cells", type=options.number, help="in place of --tol, use one mesh of this size"
    )
    add_outputs(parser, density="write s, pdf and ccdf at each time to FILE, as CSV")


def run(arguments: argparse.Namespace) -> int:
    outputs = Outputs(arguments)
    model = options.model(arguments)
    solution = fpsolver.solve(
        model,
        arguments.times,
        tol=arguments.tol,
        cells=arguments.cells,
        progress=someone_is_watching(),
    )
    table = table_of(solution)
    short = Table({name: cells for name, cells in table.columns.items() if "absorbed" not in name})
    shown = table if solution.absorbed_upper.max() > _NEGLIGIBLE else short
    outputs.deliver(
        text="\n".join([heading_of(solution), shown.text(), *notes_of(solution)]),
        table=table,
        draw=solution.plot,
        details={"model": model, "work": solution.work},
        density=solution._curves,
    )
    return status.SUCCESS
