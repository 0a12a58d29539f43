"""Predict what a simulation would give, on a generated network or on the one in FILE.

With FILE, the network gives the nodes and the followers. --retweets adds P(Y > y) to the table,
and makes --plot draw that law in place of the survival.
"""

import argparse

import analytics
from analytics._core import reader_flags
from fpsolver._core import checks
from fpsolver._core.flags import options, outputs, status
from fpsolver._core.output.progress import someone_is_watching
from fpsolver._core.output.table import Table
from fpsolver._core.results.result import heading_of, table_of

_GENERATED = {"nodes": 1e6, "followers": "10"}


def configure(parser: argparse.ArgumentParser) -> None:
    reader_flags.add_network(parser, optional=True)
    about = "the size N of a generated network (default: 1000000)"
    parser.add_argument("--nodes", type=options.number, help=about)
    options.add_followers(parser)
    parser.set_defaults(followers=None)
    about = "innovation probability μ (default: 0.05)"
    parser.add_argument("--innovation", type=options.number, default=0.05, help=about)
    options.add_fitness(parser)
    options.add_numbers(
        parser, "--ages", "--times", default=[0.2, 1, 5], help="the meme's ages, which may be inf"
    )
    about = "the account in FILE at which the meme is born (default: a random one)"
    parser.add_argument("--author", metavar="NAME", help=about)
    options.add_numbers(
        parser, "--retweets", default=None, help="the counts y at which to give P(Y > y)"
    )
    about = "the relative numerical error (default: 1e-4)"
    parser.add_argument("--tol", type=options.number, default=1e-4, help=about)
    outputs.add_outputs(parser)


def run(arguments: argparse.Namespace) -> int:
    from analytics._core.networks import typed_name

    file = arguments.file
    places = outputs.Outputs(arguments, inputs=[] if file is None else [file])
    # Checked here too, so that a slip does not wait for a large file to be read.
    checks.real("innovation", arguments.innovation, minimum=0, maximum=1)
    checks.times("ages", arguments.ages, allow_infinity=True)
    network = author = None
    if file is None:
        stray = reader_flags.stray_flags(arguments) + ["--author"] * _has(arguments, "author")
        if stray:
            raise ValueError(f"{stray[0]} concerns a network in a file: give its FILE too")
        defaults = {name: value for name, value in _GENERATED.items() if not _has(arguments, name)}
        flags = {**vars(arguments), **defaults, "start": None, "closure": "paper"}
        model = options.model(argparse.Namespace(**flags))
    else:
        for name in _GENERATED:
            if _has(arguments, name):
                raise ValueError(f"--{name} describes a generated network: leave it out, or FILE")
        network = reader_flags.network(arguments)
        model = network.model(innovation=arguments.innovation, fitness=arguments.fitness)
        if arguments.author is not None:
            author = typed_name(network, arguments.author)
    result = analytics.predict(
        model,
        arguments.ages,
        network=network,
        author=author,
        tol=arguments.tol,
        progress=someone_is_watching(),
    )
    tails = {}
    if arguments.retweets:
        titles = (f"P(Y>{count:g})" for count in arguments.retweets)
        tails = dict(zip(titles, result.popularity_ccdf(arguments.retweets).T, strict=True))
    table = Table({**table_of(result).columns, **tails})
    about = {"model": model} if network is None else {"file": file, "nodes": network.nodes}
    places.deliver(
        text="\n".join(
            [*([repr(network), ""] if network else []), heading_of(result), table.text()]
        ),
        table=table,
        draw=result.plot_popularity if tails else result.plot,
        details={
            **about,
            "innovation": model.innovation,
            "fitness": model.fitness,
            "author": author,
            "caveats": [caveat._asdict() for caveat in result.caveats],
        },
    )
    return status.SUCCESS


def _has(arguments: argparse.Namespace, name: str) -> bool:
    return getattr(arguments, name) is not None
