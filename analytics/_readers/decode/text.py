"""The text of a file, however it was compressed, encoded and broken into lines."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path
from typing import Any

from fpsolver._core import checks
from fpsolver._core.types import PathLike

MAX_BYTES = 2 * 2**30
MAX_LINE = 2**24

_CHUNK = 2**20
_COMPRESSIONS: dict[bytes, Callable[..., Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9]1AY": bz2.open,
    rb"\xfd7zXZ": lzma.open,
}
_CONTAINERS = {
    rb"PK\x03\x04": "a zip archive or a workbook: unpack it, or save the sheet as CSV",
    rb"\xd0\xcf\x11\xe0": "an Excel workbook: save the sheet as CSV",
    rb"(?s).{257}ustar[\x00 ]": "a tar archive: unpack it, and give the one file that is meant",
    rb"version https://git-lfs": "a Git LFS pointer: fetch the file that it stands for",
}
# A byte-order mark, or else the zero bytes of a first character from ASCII.
_WIDE_ENCODINGS = {
    rb"\xff\xfe\0\0|[^\0]\0\0\0": "utf-32-le",
    rb"\0\0\xfe\xff|\0\0\0[^\0]": "utf-32-be",
    rb"\xff\xfe|[^\0]\0": "utf-16-le",
    rb"\xfe\xff|\0[^\0]": "utf-16-be",
}
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""")
# Bytes that are not UTF-8 are read as Windows-1252. Five have no letter there, but must stay apart.
_LEGACY = {
    0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)
}


def option(name: str, value: object) -> str:
    """How to set an option, both in Python and on the command line, for a message."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    if isinstance(value, tuple):
        return f"{name}={value} (--{flag} {' '.join(map(str, value))})"
    return f"{name}={value} (--{flag})"


class Text:
    """A file that can be read any number of times, a piece at a time, with "\\n" ending its lines.

    Making one reads the file through once, keeping nothing, so that one which is too large,
    damaged or not text is refused before any memory is spent on its content.
    """

    def __init__(self, path: PathLike, encoding: str | None = None) -> None:
        if not isinstance(path, str | os.PathLike):
            raise TypeError(f"path={checks.shown(path)}: give a file name")
        self.name = os.fspath(path)
        self._path = Path(path).expanduser()
        if not self._path.exists():
            raise FileNotFoundError(f"{self.name} does not exist: check the name and the folder")
        if self._path.is_dir():
            raise ValueError(f"{self.name} is a folder: give the name of a file")
        self._check_size(self._path.stat().st_size)
        self._piped = None if self._path.is_file() else self._drain()
        self._encoding = self._survey(None if encoding is None else _codec(encoding))

    def error(self, line: int | None, message: str) -> ValueError:
        """The error to raise for a fault on `line`, or in the file as a whole."""
        return ValueError(f"{self.place(line)}: {message}")

    def place(self, line: int | None) -> str:
        """The file and the line, to start a message."""
        return self.name if line is None else f"{self.name}, line {line}"

    @cached_property
    def head(self) -> str:
        """The first megabyte or so."""
        return next(self.chunks(), "")

    def chunks(self) -> Iterator[str]:
        """The text, in pieces that may end anywhere."""
        guessed = self._encoding is None
        decoder = codecs.getincrementaldecoder(self._encoding or "utf-8")("surrogateescape")
        newlines = io.IncrementalNewlineDecoder(None, translate=True)
        line = 1
        for raw in self._bytes():
            chunk = newlines.decode(decoder.decode(raw, not raw), not raw)
            if guessed:
                chunk = chunk.translate(_LEGACY)
            if "\0" in chunk:
                line += chunk.count("\n", 0, chunk.index("\0"))
                raise self.error(line, "a zero byte: the file is damaged, or is not text")
            line += chunk.count("\n")
            # Byte-order marks, zero-width spaces and DOS's end-of-file mark are not content.
            yield chunk.replace("\ufeff", "").replace("\u200b", "").replace("\x1a", "")

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Runs of whole lines without the last "\\n", each with the number of its first line."""
        line, rest = 1, ""
        for chunk in self.chunks():
            block, found, rest = (rest + chunk).rpartition("\n")
            if found:
                yield line, block
                line += block.count("\n") + 1
            if len(rest) > MAX_LINE:
                raise self.error(line, f"it is longer than the limit of {MAX_LINE:,} characters")
        if rest:
            yield line, rest

    def _survey(self, encoding: str | None) -> str | None:
        """The encoding, or None if nothing names one and some bytes are not UTF-8."""
        start = next(self._bytes())
        for pattern, kind in _CONTAINERS.items():
            if re.match(pattern, start):
                raise self.error(None, f"this is {kind}")
        if encoding in (None, "utf-16", "utf-32"):
            encoding = _marked_encoding(start) or encoding
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        size, line, legacy = 0, 1, False
        for raw in self._bytes():
            size += len(raw)
            self._check_size(size)
            try:
                line += 0 if legacy else decoder.decode(raw, not raw).count("\n")
            except UnicodeError as fault:
                legacy = True
                if encoding is not None:
                    line += raw.count(b"\n", 0, getattr(fault, "start", 0))
                    remedy = f"if the file is whole, name the right {option('encoding', 'NAME')}"
                    raise self.error(line, f"this is not {encoding} text: {remedy}") from None
        return None if legacy else encoding or "utf-8"

    def _bytes(self) -> Iterator[bytes]:
        """The content, decompressed, and then b"" to mark its end."""
        with ExitStack() as files:
            stream: Any = self._path.open("rb") if self._piped is None else io.BytesIO(self._piped)
            start = files.enter_context(stream).read(8)
            stream.seek(0)
            for pattern, unpack in _COMPRESSIONS.items():
                if re.match(pattern, start):
                    stream = files.enter_context(unpack(stream))
            try:
                yield from iter(lambda: stream.read(_CHUNK), b"")
            except (EOFError, OSError, zlib.error, lzma.LZMAError) as fault:
                raise self.error(None, f"it is damaged or cut short ({fault})") from None
        yield b""

    def _drain(self) -> bytes:
        """A pipe can be read only once, so its bytes are kept."""
        kept = io.BytesIO()
        with self._path.open("rb") as stream:
            while raw := stream.read(_CHUNK):
                self._check_size(kept.tell() + len(raw))
                kept.write(raw)
        return kept.getvalue()

    def _check_size(self, size: int) -> None:
        if size > MAX_BYTES:
            limit = f"the limit of {MAX_BYTES / 2**30:g} GiB"
            raise self.error(None, f"its text is past {limit}: use a part, or fewer columns")


def _marked_encoding(start: bytes) -> str | None:
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8"
    for pattern, encoding in _WIDE_ENCODINGS.items():
        if re.match(pattern, start):
            return encoding
    # A declaration of Unicode that the bytes do not bear out is a leftover from saving again.
    declared = _XML_ENCODING.match(start)
    if declared and not declared[1].lower().startswith((b"utf", b"us-ascii", b"ascii")):
        return _codec(declared[1].decode())
    return None


def _codec(encoding: object) -> str:
    try:
        "".encode(name := checks.instance("encoding", encoding, str))
    except (LookupError, UnicodeError):
        raise ValueError(
            f"encoding={encoding!r} is unknown: give a name such as 'utf-8' or 'cp1251'"
        ) from None
    return codecs.lookup(name).name
