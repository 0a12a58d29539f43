"""Redraw the paper's three figures into a folder, each with its data as CSV.

1. Popularity on the network and by Langevin paths, under the sampling-free curves.
2. The mean and spread of the share of screens: network, closed forms, solver and correction.
3. The effect of the Langevin step.

The default sizes take about a minute on two cores. Files of the same names are replaced.
"""

import argparse
from pathlib import Path

from fpsolver._core.flags import options
from fpsolver._core.output import plots
from fpsolver._core.output.files import writable, write_text

_NAMES = {1: "figure1_popularity", 2: "figure2_moments", 3: "figure3_step"}


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "folder", nargs="?", default="figures", help="where to write (default: figures)"
    )
    parser.add_argument(
        "--full",
        action="store_true",
        help="use the paper's sizes: 10,000,000 paths a curve, and networks run for 100 N updates",
    )
    parser.add_argument(
        "--only", type=int, nargs="+", choices=_NAMES, help="the figures to draw (default: all)"
    )
    parser.add_argument(
        "--format", choices=plots.IMAGE_FORMATS, default="png", help="of the images (default: png)"
    )
    parser.add_argument(
        "--seed", type=options.number, default=1, help="fixes the samples (default: 1)"
    )


def run(arguments: argparse.Namespace) -> int:
    from validation._reports.figures import moments, popularity, setting
    from validation._sampling.seeds import checked_seed

    seed = checked_seed(arguments.seed)
    sizes = setting.FULL if arguments.full else setting.DEFAULT
    files = _files(Path(arguments.folder).expanduser(), arguments)
    samples = popularity.Samples(sizes, seed)
    makers = {
        1: lambda: popularity.network_beside_langevin(samples),
        2: lambda: moments.moments_against_age(sizes, seed),
        3: lambda: popularity.effect_of_the_step(samples),
    }
    for number, (image, data) in files.items():
        print(f"figure {number}: sampling", flush=True)
        figure = makers[number]()
        write_text(data, figure.table.csv())
        plots.save(image, figure.draw)
        print(f"figure {number}: wrote {image} and {data}", flush=True)
    return 0


def _files(folder: Path, arguments: argparse.Namespace) -> dict[int, tuple[Path, Path]]:
    """The image and the CSV of each figure, checked before any work is done."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"folder={arguments.folder!r} is a file: name a folder")
    folder.mkdir(parents=True, exist_ok=True)
    files = {}
    for number in sorted(arguments.only or _NAMES):
        stem = folder / _NAMES[number]
        files[number] = stem.with_suffix(f".{arguments.format}"), stem.with_suffix(".csv")
        for path in files[number]:
            writable(path, "folder")
    return files
