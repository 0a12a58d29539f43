"""The text of a file, however it was encoded and broken into lines."""

import codecs
import io
import re
from collections.abc import Iterator
from functools import cached_property

from analytics._readers.decode.source import Source
from analytics._readers.request import option
from fpsolver._core import checks

MAX_LINE = 2**24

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


class Text:
    """Text that can be read any number of times, a piece at a time, with "\\n" ending its lines.

    Making one reads the file through once, keeping nothing, so that one which is too large,
    damaged or not text is refused before any memory is spent on its content.
    """

    def __init__(self, source: Source, encoding: str | None = None) -> None:
        self.source = source
        self.name = source.name
        self.error = source.error
        self.place = source.place
        self._encoding = self._survey(None if encoding is None else _codec(encoding))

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
        for raw in self.source.pieces():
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
        line = 1
        rest = ""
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
        if encoding in (None, "utf-16", "utf-32"):
            encoding = _marked_encoding(self.source.start) or encoding
        decoder = codecs.getincrementaldecoder(encoding or "utf-8")()
        line = 1
        legacy = False
        for raw in self.source.pieces():
            try:
                line += 0 if legacy else decoder.decode(raw, not raw).count("\n")
            except UnicodeError as fault:
                legacy = True
                if encoding is not None:
                    line += raw.count(b"\n", 0, getattr(fault, "start", 0))
                    remedy = f"if the file is whole, name the right {option('encoding', 'NAME')}"
                    raise self.error(line, f"this is not {encoding} text: {remedy}") from None
        return None if legacy else encoding or "utf-8"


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
