"""Fit the innovation probability to a file of retweet counts, and test the fit.

The law is that of the branching process. The exit status is 0 whether or not the model fits.
"""

import argparse
import math

import analytics
from analytics._core import reader_flags
from analytics._readers import count_reading
from fpsolver._core.flags import options, outputs, status


def configure(parser: argparse.ArgumentParser) -> None:
    reader_flags.add_counts(parser)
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
    parser.add_argument(
        "--maximum",
        type=options.number,
        metavar="Y",
        help="the most retweets that could have been recorded, without the first tweet; larger "
        "counts are left out (default: no limit)",
    )
    parser.add_argument(
        "--fit-exponent",
        action="store_true",
        help="fit the exponent of a power law of followers too, such as --followers powerlaw:2.5,4",
    )
    outputs.add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    places = outputs.Outputs(arguments, inputs=[arguments.file])
    followers = options.followers(arguments)
    reading = count_reading(arguments.file, **reader_flags.count_options(arguments))
    minimum = int(reading.counts.min()) if arguments.minimum is None else arguments.minimum
    fit = analytics.fit_innovation(
        reading.counts,
        followers=followers,
        age=arguments.age,
        minimum=minimum,
        maximum=arguments.maximum,
        fit_exponent=arguments.fit_exponent,
    )
    lines = [fit._text(), *reading.notes()]
    if arguments.minimum is None and minimum > 0:
        lines.append(
            f"The smallest count is {minimum:,}, so smaller ones are taken as not recorded: "
            "--minimum 0 says that there were none."
        )
        if not arguments.includes_first_tweet:
            lines.append("If the file counts each meme's first tweet, add --includes-first-tweet.")
    places.deliver(
        text="\n".join(lines),
        table=fit._export(),
        draw=fit.plot,
        details={
            "verdict": fit._verdict(),
            "notes": fit._notes(),
            "followers": fit.followers,
            "age": fit.age,
            "log_likelihood": fit.log_likelihood,
        },
        appended={"reading": reading.details()},
    )
    return status.SUCCESS
