"""Finds the subcommands, runs one, and turns errors into one line and an exit status."""

import argparse
import difflib
import re
import sys
import warnings
from collections.abc import Sequence
from importlib.metadata import entry_points
from typing import Any, NoReturn

import fpsolver
from fpsolver._core.flags import status, streams

_LIKENESS = 0.75  # of a mistyped flag and the one to suggest; at 0.6, unrelated flags match


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # Abbreviations would stop working whenever a flag is added.
        super().__init__(**options, allow_abbrev=False)
        # Without this, argparse takes -1e-3 for a flag and hides what is really wrong with it.
        self._negative_number_matcher = re.compile(r"-(\d|\.\d|inf)")

    def error(self, message: str) -> NoReturn:
        _say("error", f"{message} (see '{self.prog} --help')")
        self.exit(status.BAD_INPUT)

    def _print_message(self, message: str, file: object = None) -> None:
        streams.show(message)  # --help and --version; argparse would hide a failure

    def reject(self, words: Sequence[str]) -> NoReturn:
        """Refuse `words`, which no flag has taken, and suggest the flag that was meant."""
        near = difflib.get_close_matches(words[0], self._option_string_actions, 1, cutoff=_LIKENESS)
        hint = f"; did you mean {near[0]}?" if near and words[0].startswith("-") else ""
        self.error(f"unrecognized arguments: {' '.join(words)}{hint}")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line `argv`, and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # for what is printed without `streams`
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments, unknown = _parser(words).parse_known_args(words or ["--help"])
        if unknown:
            arguments.reject(unknown)
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            outcome: int = arguments.run(arguments)
        streams.show("")  # whatever is still in the buffer
        return outcome
    except BrokenPipeError:
        return status.PIPE_CLOSED
    except (ValueError, TypeError, OSError, ImportError) as error:
        _say("error", error)
        return status.BAD_INPUT
    except (fpsolver.ConvergenceError, MemoryError) as error:
        _say("error", str(error) or "out of memory")
        return status.FAILED
    except KeyboardInterrupt:
        _say("stopped", "interrupted")
        return status.INTERRUPTED


def _parser(words: Sequence[str]) -> _Parser:
    parser = _Parser(prog="fpsolver", description=fpsolver.__doc__)
    parser.add_argument("--version", action="version", version=f"fpsolver {fpsolver.__version__}")
    subparsers = parser.add_subparsers(metavar="COMMAND", required=True)
    registered = list(entry_points(group="fpsolver.commands"))
    for entry in [entry for entry in registered if entry.name in words[:1]] or registered:
        command = entry.load()
        summary = (command.__doc__ or "").partition("\n")[0]  # python -OO drops docstrings
        subparser = subparsers.add_parser(entry.name, help=summary, description=command.__doc__)
        command.configure(subparser)
        subparser.set_defaults(run=command.run, command=entry.name, reject=subparser.reject)
    return parser


def _say(kind: str, message: object) -> None:
    streams.say(f"fpsolver: {kind}: {' '.join(str(message).split())}")
