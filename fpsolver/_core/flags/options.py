"""The flags that describe a model, shared by the subcommands."""

import argparse
import inspect
from collections.abc import Sequence
from typing import Any

import fpsolver
from fpsolver._core.follower_law import FollowerLaw, laws


def number(text: str) -> int | float:
    """An argparse type that reads 1000000, 1_000_000 and 1e6 alike; the library checks ranges."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    raise argparse.ArgumentTypeError(f"{text!r} is not a number: write it like 0.5, 1000 or 1e6")


def add_numbers(
    parser: argparse.ArgumentParser, *flags: str, default: Sequence[float] | None, help: str
) -> None:
    """A flag that takes one or more numbers."""
    shown = "" if default is None else f" (default: {' '.join(f'{x:g}' for x in default)})"
    parser.add_argument(*flags, type=number, nargs="+", default=default, help=help + shown)


def add_followers(parser: argparse.ArgumentParser) -> None:
    """--followers, which `followers` reads."""
    parser.add_argument(
        "--followers",
        default="10",
        metavar="LAW",
        help=f"follower counts: {_law_forms()} (default: 10)",
    )


def add_closure(parser: argparse.ArgumentParser) -> None:
    """--closure, with every closure that the model knows."""
    choices = list(fpsolver.MemeModel._closures)
    about = "form of the noise (default: paper)"
    parser.add_argument("--closure", choices=choices, default="paper", help=about)


def add_fitness(parser: argparse.ArgumentParser) -> None:
    """--fitness, for a subcommand that makes its model from a network."""
    about = "how many times as readily this meme is retweeted as any other (default: 1)"
    parser.add_argument("--fitness", type=number, default=1.0, help=about)


def add_model(
    parser: argparse.ArgumentParser,
    *,
    nodes: float = 1e6,
    innovation: float | Sequence[float] = 0.0,
    closure: bool = True,
) -> None:
    """The flags of a `MemeModel`. If `innovation` is a list, that flag takes several values."""
    parser.add_argument(
        "--nodes", type=number, default=nodes, help=f"network size N (default: {nodes:.0f})"
    )
    add_followers(parser)
    about = "innovation probability μ"
    if isinstance(innovation, Sequence):
        add_numbers(parser, "--innovation", default=innovation, help=f"{about}, one or more")
    else:
        about += f" (default: {innovation:g})"
        parser.add_argument("--innovation", type=number, default=innovation, help=about)
    parser.add_argument("--start", type=number, help="share of screens at birth (default: (k+1)/N)")
    parser.set_defaults(closure="paper")
    if closure:
        add_closure(parser)
    add_fitness(parser)


def followers(arguments: argparse.Namespace) -> FollowerLaw:
    """The law that --followers describes."""
    text = arguments.followers
    name, _, parameters = text.lower().rpartition(":")
    try:
        kind = _flag_laws()[name.replace("-", "") or "regular"]
        values = [number(word) for word in parameters.split(",")]
        inspect.signature(kind).bind(*values)
    except (KeyError, TypeError, argparse.ArgumentTypeError):
        raise ValueError(f"--followers {text!r}: write {_law_forms()}") from None
    try:
        law: FollowerLaw = kind(*values)
    except ValueError as error:
        raise ValueError(f"--followers {text!r}: {error}") from None
    return law


def model(arguments: argparse.Namespace, innovation: float | None = None) -> "fpsolver.MemeModel":
    """The model that the flags describe, with `innovation` picking one of several values."""
    return fpsolver.MemeModel(
        nodes=arguments.nodes,
        followers=followers(arguments),
        innovation=arguments.innovation if innovation is None else innovation,
        start=arguments.start,
        closure=arguments.closure,
        fitness=arguments.fitness,
    )


def _flag_laws() -> dict[str, Any]:
    return {name.lower(): kind for name, kind in laws().items() if kind._has_flag}


def _law_forms() -> str:
    """How each law is written, such as powerlaw:EXPONENT,MINIMUM[,MAXIMUM]."""
    forms = []
    for name, kind in _flag_laws().items():
        parameters = "".join(
            f",{word.upper()}" if parameter.default is parameter.empty else f"[,{word.upper()}]"
            for word, parameter in inspect.signature(kind).parameters.items()
        )
        forms.append(f"{name}:{parameters.lstrip(',')}".removeprefix("regular:"))
    return f"{', '.join(forms[:-1])} or {forms[-1]}"
