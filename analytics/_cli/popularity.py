"""Compute the distribution of a meme's retweets, without sampling.

With no arguments: the paper's first figure (N = 100000, 10 followers, no innovation, ages 0.1, 1
and 10). --csv and --json give the whole curves, with a row for each age and count.
"""

import argparse

import analytics
from fpsolver._core.flags import options, outputs, status


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_model(parser, nodes=1e5)
    options.add_numbers(
        parser, "--ages", "--times", default=[0.1, 1, 10], help="the meme's ages, which may be inf"
    )
    parser.add_argument(
        "--method",
        choices=["diffusion", "branching"],
        default="diffusion",
        help="the paper's diffusion (the default), or the branching process, which keeps whole "
        "screens and tweets",
    )
    options.add_numbers(
        parser, "--retweets", default=None, help="the counts y at which to give P(Y > y)"
    )
    outputs.add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    places = outputs.Outputs(arguments)
    model = options.model(arguments)
    result = analytics.popularity(model, arguments.ages, method=arguments.method)
    places.deliver(
        text=f"{result._heading()}\n{result._table(arguments.retweets).text()}",
        table=result._curves(arguments.retweets),
        draw=result.plot,
        details={
            "model": model,
            "method": result.method,
            "ages": result.ages,
            "mean": result.mean,
            "survival": result.survival,
        },
    )
    return status.SUCCESS
