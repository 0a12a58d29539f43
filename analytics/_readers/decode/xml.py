"""XML, streamed through expat. Entities are refused, and nothing else is opened."""

from collections.abc import Callable
from typing import IO, NoReturn
from xml.parsers import expat

from analytics._readers.decode.source import Source
from analytics._readers.decode.text import Text
from fpsolver._core import checks

_PROLOG_CHUNK = 2**12


class Walk:
    """Calls `start(tag, attributes)` and `end()` for each element. Tags lose their prefixes."""

    def __init__(
        self, text: Text, start: Callable[[str, dict[str, str]], object], end: Callable[[], object]
    ) -> None:
        self._text = text
        # expat allows nothing before the declaration, so blank lines are taken off and counted.
        self._blank_lines = text.head[: -len(text.head.lstrip())].count("\n")
        self._parser = _guarded(self.fail)
        self._parser.StartElementHandler = lambda name, found: start(name.rpartition(":")[2], found)
        self._parser.EndElementHandler = lambda _: end()

    def run(self) -> None:
        """Go through the whole text."""
        try:
            for index, chunk in enumerate(self._text.chunks()):
                self._parser.Parse(chunk if index else chunk.lstrip())
            self._parser.Parse("", True)
        except expat.ExpatError as fault:
            cause = f"the XML is broken or cut short ({expat.ErrorString(fault.code)})"
            raise self._text.error(fault.lineno + self._blank_lines, cause) from None

    @property
    def line(self) -> int:
        """The line that has been reached."""
        return self._parser.CurrentLineNumber + self._blank_lines

    def fail(self, cause: str) -> NoReturn:
        """Refuse the file, at this line."""
        raise self._text.error(self.line, cause)

    def required(self, tag: str, attributes: dict[str, str], key: str) -> str:
        """An attribute that must not be absent or empty."""
        return attributes.get(key, "").strip() or self.fail(f"this {tag} has no {key}")

    def setting(
        self, attributes: dict[str, str], key: str, meanings: dict[str, bool], default: bool | None
    ) -> bool | None:
        """The meaning of an attribute that may be absent."""
        if key not in attributes:
            return default
        value = attributes[key].strip().lower()
        if value not in meanings:
            self.fail(f"{key}={checks.shown(value)}: write one of {', '.join(meanings)}")
        return meanings[value]


def refuse_entities(source: Source, part: IO[bytes]) -> None:
    """Check a part of `source` that another parser is to read. It need not be XML at all."""

    def fail(cause: str) -> NoReturn:
        raise source.error(None, cause)

    # Entities can be declared only before the first element.
    elements: list[str] = []
    parser = _guarded(fail)
    parser.StartElementHandler = lambda name, _: elements.append(name)
    try:
        while not elements and (piece := part.read(_PROLOG_CHUNK)):
            parser.Parse(piece)
    except expat.ExpatError:
        return


def _guarded(fail: Callable[[str], NoReturn]) -> "expat.XMLParserType":
    def refuse(name: str, *_: object) -> None:
        fail(f"the XML entity {checks.shown(name)} is not expanded: write out its text")

    parser = expat.ParserCreate()
    parser.EntityDeclHandler = refuse
    parser.SkippedEntityHandler = refuse
    return parser
