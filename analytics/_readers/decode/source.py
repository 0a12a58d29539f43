"""The bytes of a file, however it was compressed or packed."""

import bz2
import gzip
import io
import lzma
import os
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

from fpsolver._core import checks
from fpsolver._core.types import PathLike

MAX_BYTES = 2 * 2**30

ZIP = rb"PK\x03\x04|PK\x05\x06"
# RuntimeError is what zipfile raises for a password, or for a compression that it lacks.
DAMAGE = (EOFError, OSError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)

_CHUNK = 2**20
_SIGNATURE_BYTES = 8
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
# Folders, what macOS adds to an archive, and the notes that come with a data set.
_NO_DATA = re.compile(r"/$|(^|/)(\.[^/]*$|__MACOSX/|(readme|licen[cs]e)[^/]*$)", re.IGNORECASE)
_MEMBERS_SHOWN = 6


@dataclass(frozen=True)
class Source:
    """Bytes that can be read any number of times, a piece at a time.

    Attributes:
        file: The name that the user gave.
        store: Its path, or its bytes where they cannot be read twice.
        member: The file that is meant in a zip archive.
        parts: What has been picked within the file, in words: a member, a sheet or both.
        unit: What a line of the text is to the user: "line", "row" or "record".
        added_lines: How many lines at the top are not the user's own.
    """

    file: str
    store: Path | bytes
    member: str | None = None
    parts: tuple[str, ...] = ()
    unit: str = "line"
    added_lines: int = 0

    @classmethod
    def open(cls, path: PathLike) -> Self:
        """The file at `path`, or the one file that it holds if it is a zip archive."""
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path={checks.shown(path)}: give a file name")
        file = Path(path).expanduser()
        source = cls(os.fspath(path), file)
        if not file.exists():
            raise FileNotFoundError(f"{source.name} does not exist: check the name and the folder")
        if file.is_dir():
            raise ValueError(f"{source.name} is a folder: give the name of a file")
        source.check_size(file.stat().st_size)
        if not file.is_file():  # a pipe can be read only once
            with file.open("rb") as stream:
                source = source.holding(iter(lambda: stream.read(_CHUNK), b""))
        return source._within_zip()

    def holding(self, pieces: Iterable[bytes], **changes: Any) -> Self:
        """A source of the same name with these bytes, which are refused once past the limit."""
        kept = io.BytesIO()
        for piece in pieces:
            self.check_size(kept.tell() + len(piece))
            kept.write(piece)
        return replace(self, store=kept.getvalue(), member=None, **changes)

    @property
    def name(self) -> str:
        """The file and the part of it, for a message."""
        return self.file + self.origin

    @property
    def origin(self) -> str:
        """Such as ", sheet 'Edges'", or "" for a whole file."""
        return "".join(f", {part}" for part in self.parts)

    @cached_property
    def start(self) -> bytes:
        """The first megabyte."""
        return next(self.pieces())

    @property
    def ending(self) -> str:
        """Such as "csv", for edges.csv.gz."""
        found = re.search(r"\.(\w+?)(?:\.gz|\.bz2|\.xz)?$", (self.member or self.file).lower())
        return found[1] if found else ""

    def pieces(self) -> Iterator[bytes]:
        """The content, decompressed, and then b"" to mark its end."""
        size = 0
        with ExitStack() as files:
            stream = files.enter_context(self._stream())
            try:
                stream = self._unpacked(stream, files)
                while piece := stream.read(_CHUNK):
                    size += len(piece)
                    self.check_size(size)
                    yield piece
            except DAMAGE as fault:
                raise self.damaged(fault) from None
        yield b""

    def whole(self) -> io.BytesIO:
        """All of the content, for a library that has to move about in it."""
        for _ in self.pieces():  # so that a file past the limit is refused before it is kept
            pass
        return io.BytesIO(b"".join(self.pieces()))

    def check_size(self, size: int) -> None:
        """Refuse content of this many bytes, if that is past the limit."""
        if size > MAX_BYTES:
            limit = f"the limit of {MAX_BYTES / 2**30:g} GiB"
            raise self.error(None, f"its text is past {limit}: use a part, or fewer columns")

    def place(self, line: int | None) -> str:
        """The file and the line, to start a message."""
        if line is None or line <= self.added_lines:
            return self.name
        return f"{self.name}, {self.unit} {line - self.added_lines}"

    def error(self, line: int | None, message: str) -> ValueError:
        """The error to raise for a fault on `line`, or in the file as a whole."""
        return ValueError(f"{self.place(line)}: {message}")

    def damaged(self, fault: Exception) -> ValueError:
        """The error to raise when a library cannot make sense of the file."""
        return self.error(None, f"it is damaged or cut short ({fault})")

    def _stream(self) -> Any:
        return io.BytesIO(self.store) if isinstance(self.store, bytes) else self.store.open("rb")

    def _unpacked(self, stream: Any, files: ExitStack) -> Any:
        if self.member is not None:
            archive = files.enter_context(zipfile.ZipFile(stream))
            stream = files.enter_context(archive.open(self.member))
        signature = stream.read(_SIGNATURE_BYTES)
        stream.seek(0)
        for pattern, unpack in _COMPRESSIONS.items():
            if re.match(pattern, signature):
                return files.enter_context(unpack(stream))
        return stream

    def _within_zip(self) -> Self:
        with self._stream() as stream:
            if not re.match(ZIP, stream.read(_SIGNATURE_BYTES)):
                return self
            try:
                entries = zipfile.ZipFile(stream).infolist()
            except DAMAGE as fault:
                raise self.damaged(fault) from None
        if any(entry.filename in _WORKBOOK_PARTS for entry in entries):
            return self
        members = [entry for entry in entries if not _NO_DATA.search(entry.filename)]
        if len(members) != 1:
            names = ", ".join(repr(entry.filename) for entry in members[:_MEMBERS_SHOWN])
            fault_found = f"this zip archive holds {len(members)} data files ({names or 'none'})"
            raise self.error(None, f"{fault_found}: unpack it, and give the one that is meant")
        (member,) = members
        if member.flag_bits & 1:
            raise self.error(None, "this zip archive has a password: unpack it first")
        self.check_size(member.file_size)
        return replace(self, member=member.filename, parts=(f"member {member.filename!r}",))
