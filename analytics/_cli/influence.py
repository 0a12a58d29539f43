"""Rank the accounts of a network by the exact expected retweets of a meme from each.

It prints the first ten. --csv, --json and --plot take every account, unless --top is given.
"""

import argparse
import math

import analytics
from analytics._core import reader_flags
from fpsolver._core import checks
from fpsolver._core.flags import options, outputs, status
from fpsolver._core.results.result import heading_of, table_of

_PRINTED = 10


def configure(parser: argparse.ArgumentParser) -> None:
    reader_flags.add_network(parser)
    about = "innovation probability μ (default: 0.05)"
    parser.add_argument("--innovation", type=options.number, default=0.05, help=about)
    about = "the age up to which retweets are counted (default: inf)"
    parser.add_argument("--age", type=options.number, default=math.inf, help=about)
    parser.add_argument("--top", type=options.number, metavar="N", help="keep the first N accounts")
    outputs.add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    places = outputs.Outputs(arguments, inputs=[arguments.file])
    # Checked here too, so that a slip does not wait for a large file to be read.
    checks.real("innovation", arguments.innovation, minimum=0, maximum=1)
    checks.times("age", arguments.age, allow_infinity=True)
    top = None if arguments.top is None else checks.integer("top", arguments.top, minimum=1)
    network = reader_flags.network(arguments)
    result = analytics.influence(network, innovation=arguments.innovation, age=arguments.age)
    printed = result.top(top or _PRINTED)
    kept = printed if top else result
    is_saved = arguments.csv is not None or arguments.json is not None
    places.deliver(
        text=f"{network!r}\n\n{heading_of(result)}\n{table_of(printed).text()}",
        table=table_of(kept if is_saved else printed),
        draw=kept.plot,
        details={
            "file": arguments.file,
            "nodes": network.nodes,
            "edges": network.edges,
            "innovation": result.innovation,
            "age": result.age,
            "error_estimate": result.error_estimate,
        },
    )
    return status.SUCCESS
