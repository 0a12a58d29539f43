"""The names of nodes in a table, and whether they are whole numbers in disguise."""

import re
import unicodedata
from array import array
from collections.abc import Sequence
from itertools import repeat

import numpy as np
from numpy.typing import NDArray

from analytics._core.networks import MAX_NODES, check_size
from analytics._readers.decode.text import Text
from analytics._readers.layout import fields
from analytics._readers.parse.listing import Listing
from analytics._readers.request import option
from fpsolver._core import checks

# A spreadsheet shows a number from here on as 1.23457E+11, and saves what it shows.
ROUNDED_FROM = 10**11
PADDED = re.compile(r"""0(?<![^\s,;|"'+-]0)\d""")

# Where at least this share of the ends are numbers, a word among them is suspect.
_NUMERIC_SHARE = 0.75


class Names:
    """Numbers the names in the order of their appearance, and collects the edges between them."""

    def __init__(self, text: Text) -> None:
        self._text = text
        self._index: dict[str, int] = {}
        self._lines = array("q")  # where each name is first met
        self._ends = array("i")

    @property
    def edges(self) -> int:
        """How many have been added."""
        return len(self._ends) // 2

    def node(self, line: int, spelled: str) -> int:
        """The index of a name, which is added if it is new."""
        name = unicodedata.normalize("NFC", spelled)
        if name not in self._index:
            self._index[name] = len(self._index)
            self._lines.append(line)
            if len(self._index) > MAX_NODES:
                check_size(f"{self._text.place(line)}: the file so far", len(self._index), 0)
        return self._index[name]

    def edge(self, line: int, first: str, second: str) -> None:
        """Add the pair A B."""
        for name in (first, second):
            known = self._index.get(name)  # most are, and then they are spared the normalising
            self._ends.append(self.node(line, name) if known is None else known)

    def extend(self, lines: Sequence[int], firsts: list[str], seconds: list[str]) -> None:
        """Add a pair for each of `lines`, as `edge` would."""
        ends = [""] * (2 * len(lines))
        ends[::2] = firsts
        ends[1::2] = seconds
        codes = np.fromiter(map(self._index.get, ends, repeat(-1)), np.intc, len(ends))
        new = np.flatnonzero(codes < 0)
        codes[new] = [self.node(lines[place // 2], ends[place]) for place in new.tolist()]
        self._ends.frombytes(codes.tobytes())

    def listing(self, names: bool | None) -> Listing:
        """`names` is the user's option: True for text, False for numbers, None to judge."""
        ends = np.asarray(self._ends)
        listing = Listing(np.fromiter(self._index, object), ends[::2], ends[1::2])
        if names or not self._index:
            return listing
        values = [fields.whole_number(name) for name in self._index]
        words = np.array([value is None for value in values])
        if not words.any():
            self._merge_spellings(listing, [value or 0 for value in values], insist=names is False)
        elif names is False:
            raise self._not_whole(
                listing, int(words.argmax()), f": correct it, or leave out {option('names', False)}"
            )
        else:
            listing.doubts += self._odd_words(listing, words) + self._lookalikes()
        return listing

    def _not_whole(self, listing: Listing, code: int, remedy: str) -> ValueError:
        name = checks.shown(listing.names[code])
        return self._text.error(self._lines[code], f"{name} is not a whole number{remedy}")

    def _odd_words(self, listing: Listing, words: NDArray[np.bool_]) -> list[str]:
        """The first word that may be a gap, a total or a slip. Among numbers, most are errors."""
        remedy = f"correct it, or give {option('names', True)} to read every node as a name"
        first_is_word = words[listing.first]
        second_is_word = words[listing.second]
        word_ends = first_is_word.sum() + second_is_word.sum()
        rare = 0 < word_ends <= (1 - _NUMERIC_SHARE) * len(self._ends)
        paired = {*listing.first[first_is_word & second_is_word].tolist()} if rare else set()
        doubts: list[str] = []
        for code in np.flatnonzero(words).tolist():
            name = listing.names[code]
            no_name = fields.is_missing(name) or fields.is_total(name)
            if rare and (no_name or code in paired or fields.is_number(name)):
                raise self._not_whole(listing, code, f", as other nodes are: {remedy}")
            if (rare or no_name) and not doubts:
                sign = "stands among numbers" if rare else "may mark a gap or a total"
                doubt = f"{checks.shown(name)} {sign}, and is read as a node: {remedy}"
                doubts.append(f"{self._text.place(self._lines[code])}: {doubt}")
        return doubts

    def _lookalikes(self) -> list[str]:
        """The first name that differs from another only in case, width, an @ or a full stop."""
        seen: dict[str, str] = {}
        for name, line in zip(self._index, self._lines, strict=True):
            folded = unicodedata.normalize("NFKC", name).casefold()
            other = seen.setdefault(folded.removeprefix("@").rstrip("."), name)
            if other != name:
                return [
                    f"{self._text.place(line)}: {checks.shown(name)} and {checks.shown(other)} "
                    "are read as two nodes: spell them alike, or give "
                    f"{option('names', True)} if they are"
                ]
        return []

    def _merge_spellings(self, listing: Listing, values: list[int], *, insist: bool) -> None:
        """7, 7.0 and 7e0 are one node. 07 may be another, and 1.2E+17 may stand for many."""
        spellings: dict[int, str] = {}
        has_plain = not insist and any(map(str.isdecimal, self._index))
        for name, value, line in zip(self._index, values, self._lines, strict=True):
            other = spellings.setdefault(value, name)
            if not insist and other != name and (PADDED.match(name) or PADDED.match(other)):
                raise self._text.error(
                    line,
                    f"{name!r} and {other!r} are the same number: give {option('names', True)} if "
                    f"they are two nodes, or {option('names', False)} if they are one",
                )
            if has_plain and 0 < value < 1000 and fields.MAY_BE_THOUSANDS.search(name):
                fault = "may have a thousands separator: write it in digits alone"
                raise self._text.error(line, f"{name!r} {fault}")
            if _is_rounded(name, value):
                fault = "has been rounded, so nodes may have merged: save the ids again as text"
                raise self._text.error(line, f"{name!r} {fault}")
        kind = np.int64 if max(map(abs, values)) < 2**63 else object
        listing.names, codes = np.unique(np.array(values, kind), return_inverse=True)
        listing.first = codes[listing.first]
        listing.second = codes[listing.second]


def _is_rounded(name: str, value: int) -> bool:
    if abs(value) < ROUNDED_FROM or name.lstrip("+-").isdecimal():
        return False
    digits = sum(map(str.isdecimal, name.lower().partition("e")[0]))
    return digits < len(str(abs(value))) or abs(value) > 2**53
