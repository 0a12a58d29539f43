"""The flags of the file readers, shared by the subcommands that read a file."""

import argparse
from typing import Any

import analytics

# For the help. The readers check the name.
COUNT_FORMATS = "table, jsonl, json, parquet, xlsx"
NETWORK_FORMATS = (
    "edgelist, adjlist, sif, matrix, mtx, gexf, graphml, gml, pajek, jsonl, node-link, json, "
    "parquet, xlsx"
)

_ANSWERS = {"yes": True, "true": True, "no": False, "false": False, "none": False}


def add_counts(parser: argparse.ArgumentParser) -> None:
    """FILE and the flags of `read_counts`, which `count_options` collects."""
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
    _add_layout(parser, COUNT_FORMATS)


def count_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """The keywords of `read_counts`."""
    own = ("column", "includes_first_tweet", "histogram")
    return {name: getattr(arguments, name) for name in own} | _layout(arguments)


def add_network(parser: argparse.ArgumentParser, *, optional: bool = False) -> None:
    """FILE, which may be `optional`, and the flags of `read_network`, which `network` reads."""
    parser.add_argument(
        "file",
        metavar="FILE",
        nargs="?" if optional else None,
        help="a network: an edge list, or any format that --format names",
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
    _add_layout(parser, NETWORK_FORMATS)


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


def stray_flags(arguments: argparse.Namespace) -> list[str]:
    """The flags of `add_network` that were set, for a command to refuse if it has no FILE."""
    values = {name: getattr(arguments, name) for name in ("directed", "columns", "names")}
    given = {
        name: value for name, value in (values | _layout(arguments)).items() if value is not None
    }
    flags = [f"--{'no-' if value is False else ''}{name}" for name, value in given.items()]
    return flags if arguments.edges == "influence" else ["--edges", *flags]


def _add_switch(parser: argparse.ArgumentParser, flag: str, about: str) -> None:
    parser.add_argument(
        flag, action=argparse.BooleanOptionalAction, help=f"{about} (default: from the file)"
    )


def _add_layout(parser: argparse.ArgumentParser, formats: str) -> None:
    _add_switch(parser, "--header", "whether the columns have titles")
    parser.add_argument(
        "--delimiter", metavar="CHARACTER", help="what separates fields (default: from the file)"
    )
    parser.add_argument(
        "--encoding", metavar="NAME", help="such as cp1251 (default: from the file)"
    )
    parser.add_argument("--format", metavar="NAME", help=f"{formats} (default: from the file)")
    parser.add_argument(
        "--sheet", metavar="NAME", help="the sheet of a workbook, by name or by number from 1"
    )
    parser.add_argument(
        "--comments",
        nargs="?",
        const=True,
        type=lambda text: _ANSWERS.get(text.lower(), text),
        metavar="MARK",
        help="every line that starts with MARK is a comment; alone, after FILE, with # or %% "
        "(default: unless it stands below a header and fits the table)",
    )
    parser.add_argument(
        "--no-comments",
        dest="comments",
        action="store_false",
        default=None,
        help="no line is a comment",
    )


def _layout(arguments: argparse.Namespace) -> dict[str, Any]:
    shared = ("header", "delimiter", "encoding", "format", "sheet", "comments")
    return {name: getattr(arguments, name) for name in shared}
