"""Read a follower network, and say which theory describes it.

Prints its size and degrees. Then the mean screens and retweets of a meme, its survival and the
standard deviation of its screens: by the diffusion, by the theory of whole tweets (as `predict`),
and by simulation. It says how far off each theory is, and which to trust. The verdict compares the
paper's formula with the exact mean of a neutral meme.
"""

import argparse
from pathlib import Path

from analytics._core import reader_flags as reading
from fpsolver._core import checks
from fpsolver._core.flags import options
from fpsolver._core.flags.outputs import Outputs, add_outputs
from fpsolver._core.flags.status import SUCCESS

_AGES = (0.1, 0.2, 0.5, 1, 2, 5)


def configure(parser: argparse.ArgumentParser) -> None:
    reading.add_network(parser)
    parser.add_argument(
        "--innovation",
        type=options.number,
        default=0.05,
        help="innovation probability μ (default: 0.05)",
    )
    options.add_fitness(parser)
    options.add_closure(parser)
    options.add_numbers(parser, "--ages", "--times", default=_AGES, help="ages of the meme")
    parser.add_argument(
        "--memes",
        type=options.number,
        default=200_000,
        help="how many memes to simulate, or 0 for none (default: 200000)",
    )
    parser.add_argument("--seed", type=options.number, help="fixes the simulation")
    add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    from analytics._core.networks import reading_notes
    from validation._reports.network import checked_ages, network_report

    outputs = Outputs(arguments, inputs=[arguments.file])
    # Checked here too, so that a slip does not wait for a large file to be read.
    checks.real("innovation", arguments.innovation, minimum=0, maximum=1)
    checks.real("fitness", arguments.fitness, minimum=0)
    checks.integer("memes", arguments.memes)
    checked_ages(arguments.ages)
    network = reading.network(arguments)
    report = network_report(
        network,
        arguments.ages,
        name=_printable(Path(arguments.file).name),
        innovation=arguments.innovation,
        memes=arguments.memes,
        seed=arguments.seed,
        fitness=arguments.fitness,
        closure=arguments.closure,
    )
    degrees = {"followers": network.follower_counts, "following": network.following_counts}
    details = {
        "file": arguments.file,
        **{name: getattr(network, name) for name in ("nodes", "edges", "loops", "repeats")},
        **{
            name: {"mean": counts.mean(), "std": counts.std(), "max": counts.max()}
            for name, counts in degrees.items()
        },
        "reading": reading_notes(network),
        "innovation": report.model.innovation,
        "memes": report.sample.memes if report.sample else 0,
        "seed": report.sample.seed if report.sample else None,
        "difference": report.difference,
        "verdict": report.verdict,
        "notes": report._notes(),
    }
    text = f"{network!r}\n\n{report._text()}"
    appended = {"fitness": report.model.fitness, "closure": report.model.closure}
    outputs.deliver(
        text=text,
        table=report._table(),
        draw=report.plot,
        details=details,
        appended=appended | report.theories.summary(),
    )
    return SUCCESS


def _printable(name: str) -> str:
    """A file name may hold control characters, or bytes that are no text at all."""
    return "".join(character if character.isprintable() else "?" for character in name)
