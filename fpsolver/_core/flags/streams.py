"""The command's standard streams, which may be closed, full, or in a legacy code page."""

import contextlib
import os
import sys
from typing import TextIO

from fpsolver._core.output.spelling import for_stream


def show(text: str) -> None:
    """Write `text` to standard output now, so that a failure has its own message and status."""
    if sys.stdout is None:
        raise OSError("standard output is closed: to discard it, send it to the null device")
    try:
        _write(sys.stdout, text)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OSError(f"standard output cannot be written: {error}") from None


def say(line: str) -> None:
    """Write `line` to standard error, if there is one to write to."""
    if sys.stderr is not None:
        with contextlib.suppress(OSError):
            _write(sys.stderr, f"{line}\n")


def _write(stream: TextIO, text: str) -> None:
    try:
        stream.write(for_stream(text, stream))
        stream.flush()
    except OSError:
        # Python would try the rest of the buffer again as it exits, and then end with status 120.
        with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        raise
