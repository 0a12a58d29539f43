"""Files that are written whole or not at all."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from fpsolver._core import checks
from fpsolver._core.types import PathLike


def writable(path: PathLike, name: str = "path") -> Path:
    """`path` with links followed, after checking that a file can go there."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"{name}={checks.shown(path)}: give a file name")
    target = Path(path).expanduser().resolve()
    if target.exists() and not target.is_file():
        raise ValueError(f"{name}={os.fspath(path)!r} is a folder or a device: give a file name")
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"{name}={os.fspath(path)!r} is in a folder that does not exist: create it first"
        )
    if not os.access(target if target.exists() else target.parent, os.W_OK):
        raise PermissionError(f"{name}={os.fspath(path)!r} is read-only: choose another place")
    return target


@contextmanager
def whole_file(path: PathLike) -> Iterator[BinaryIO]:
    """A binary stream whose content replaces `path` only if the block ends without an error."""
    target = writable(path)
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> None:
    """Write `text` as UTF-8."""
    with whole_file(path) as stream:
        stream.write(text.encode("utf-8", "replace"))
