"""Fit the innovation probability to a file of retweet counts, and test the fit.

The law is that of the branching process. The exit status is 0 whether or not the model fits.
"""

import argparse
import math

import analytics
from analytics._core import reader_flags as reading
from fpsolver._core.flags import options, outputs, status


def configure(parser: argparse.ArgumentParser) -> None:
    reading.add_counts(parser)
    options.add_followers(parser)
    parser.add_argument(
        "--age",
        type=options.number,
        default=math.inf,
        help="the memes' age when they were counted (default: inf, after they have died out)",
    )
    parser.add_argument(
        "--minimum",
        type=options.number,
        help="the fewest retweets that could have been recorded, without the first tweet; smaller "
        "counts are left out (default: the smallest count in FILE)",
    )
    outputs.add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    places = outputs.Outputs(arguments, inputs=[arguments.file])
    followers = options.followers(arguments)
    counts = reading.counts(arguments)
    minimum = int(counts.min()) if arguments.minimum is None else arguments.minimum
    fit = analytics.fit_innovation(counts, followers=followers, age=arguments.age, minimum=minimum)
    lines = [fit._text()]
    if arguments.minimum is None and minimum > 0:
        lines.append(
            f"The smallest count is {minimum:,}, so smaller ones are taken as not recorded: "
            "--minimum 0 says that there were none."
        )
        if not arguments.includes_first_tweet:
            lines.append("If the file counts each meme's first tweet, add --includes-first-tweet.")
    places.deliver(
        text="\n".join(lines),
        table=fit._table(),
        draw=fit.plot,
        details={
            "verdict": fit._verdict(),
            "notes": fit._notes(),
            "followers": followers,
            "age": fit.age,
            "log_likelihood": fit.log_likelihood,
        },
    )
    return status.SUCCESS
