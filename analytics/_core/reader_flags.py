"""The flags of the file readers, shared by the subcommands that read a file."""

import argparse
from typing import Any

import analytics
from fpsolver._core.types import Integers


def add_counts(parser: argparse.ArgumentParser) -> None:
    """FILE and the flags of `read_counts`, which `counts` reads."""
    parser.add_argument(
        "file", metavar="FILE", help="retweet counts: a list, a table or a histogram"
    )
    parser.add_argument(
        "--column", metavar="NAME", help="the column of retweets, by title or by number from 1"
    )
    parser.add_argument(
        "--includes-first-tweet",
        action="store_true",
        help="the file counts each meme's first tweet too, so take 1 off",
    )
    _add_switch(parser, "--histogram", "whether a row is a size and how many memes had it")
    _add_layout(parser)


def counts(arguments: argparse.Namespace) -> Integers:
    """The retweets of each meme in FILE."""
    return analytics.read_counts(arguments.file, **count_options(arguments))


def count_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `read_counts`."""
    own = ("column", "includes_first_tweet", "histogram")
    return {name: getattr(arguments, name) for name in own} | _layout(arguments)


def add_network(parser: argparse.ArgumentParser) -> None:
    """FILE and the flags of `read_network`, which `network` reads."""
    parser.add_argument(
        "file", metavar="FILE", help="an edge list, or a Matrix Market, GML or GraphML file"
    )
    parser.add_argument(
        "--edges",
        choices=["influence", "follows"],
        default="influence",
        help="what a row A B means: B follows A (influence, the default), or A follows B (follows)",
    )
    _add_switch(parser, "--directed", "whether edges run one way only")
    parser.add_argument(
        "--columns", nargs=2, metavar=("A", "B"), help="the two columns, by title or number from 1"
    )
    _add_switch(parser, "--names", "whether nodes are names, even those that look like numbers")
    _add_layout(parser)


def network(arguments: argparse.Namespace) -> "analytics.Network":
    """The network in FILE."""
    return analytics.read_network(
        arguments.file,
        edges=arguments.edges,
        directed=arguments.directed,
        columns=arguments.columns,
        names=arguments.names,
        **_layout(arguments),
    )


def _add_switch(parser: argparse.ArgumentParser, flag: str, about: str) -> None:
    parser.add_argument(
        flag, action=argparse.BooleanOptionalAction, help=f"{about} (default: from the file)"
    )


def _add_layout(parser: argparse.ArgumentParser) -> None:
    _add_switch(parser, "--header", "whether the columns have titles")
    parser.add_argument(
        "--delimiter", metavar="CHARACTER", help="what separates fields (default: from the file)"
    )
    parser.add_argument(
        "--encoding", metavar="NAME", help="such as cp1251 (default: from the file)"
    )


def _layout(arguments: argparse.Namespace) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in ("header", "delimiter", "encoding")}
