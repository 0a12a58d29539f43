"""Solve the density p(s, t) of one meme's share of screens.

With no arguments, it solves the paper's setting: N = 1e6 nodes with 10 followers each.
"""

import argparse

import fpsolver
from fpsolver._core.flags import options
from fpsolver._core.flags.outputs import Outputs, add_outputs
from fpsolver._core.output.progress import someone_is_watching
from fpsolver._core.output.table import Table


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
    outputs, model = Outputs(arguments), options.model(arguments)
    solution = fpsolver.solve(
        model,
        arguments.times,
        tol=arguments.tol,
        cells=arguments.cells,
        progress=someone_is_watching(),
    )
    table = solution._table()
    short = Table({name: cells for name, cells in table.columns.items() if "absorbed" not in name})
    shown = table if solution.absorbed_upper.max() > 1e-12 else short
    outputs.deliver(
        text=f"{solution._heading()}\n{shown.text()}",
        table=table,
        draw=solution.plot,
        details={"model": model, "work": solution.work},
        density=solution._curves,
    )
    return 0
