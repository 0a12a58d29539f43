"""Text for streams that lack Greek letters and mathematical signs, as on Windows."""

import re
import sys
import unicodedata

_LEGACY = "cp1252"
_SIGNS = {
    "−": "-",
    "–": "-",
    "⟨": "<",
    "⟩": ">",
    "≤": "<=",
    "≥": ">=",
    "≠": "!=",
    "≈": "~",
    "→": "->",
    "∞": "inf",
    "√": "sqrt ",
    "∂": "d",
    "±": "+-",
    "×": "x",
    "²": "^2",
    "₀": "0",
}
# A Greek letter among others is part of a user's word, and no symbol.
_SYMBOL = re.compile(f"[{''.join(_SIGNS)}]|(?<![Ά-ώ])[Α-ω](?![Ά-ώ])")


def spelled(text: str, encoding: str) -> str:
    """`text` with the symbols that `encoding` lacks spelled out, as mu for μ."""

    def spell(match: re.Match[str]) -> str:
        symbol = match[0]
        if symbol.encode(encoding, "ignore"):
            return symbol
        return _SIGNS.get(symbol) or unicodedata.name(symbol, "?").split()[-1].lower()

    return _SYMBOL.sub(spell, text)


def for_stream(text: str, stream: object) -> str:
    """`text` as `stream` can write it: symbols are spelled out, and other characters escaped."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return spelled(text, encoding).encode(encoding, "backslashreplace").decode(encoding)


def printable(text: str) -> str:
    """`text` for a repr, which cannot know the stream that it will be printed to.

    Our own symbols suit Windows-1252 always. Users' names stay whole if standard output has them.
    """
    return for_stream(spelled(text, _LEGACY), sys.stdout)
