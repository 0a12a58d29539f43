"""From lines to records: comments are set aside, and a quoted field may span several lines."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from analytics._readers.decode.text import MAX_LINE, Text
from analytics._readers.layout import fields

# A spreadsheet's #N/A or #REF! is a broken value, not a comment.
_COMMENT = re.compile(r'\s*(?:#(?!N/A|NAME\?|[A-Z/0]+!)|%|"[#%] )')
_PROSE_COMMENT = re.compile(r"\s*[#%]+\s")
_MAX_QUOTED_LINES = 1000
_TOP_LINES = 200

Record = tuple[int, str]


class Block(NamedTuple):
    """Records that are not yet split, and the line on which each starts."""

    lines: Sequence[int]
    texts: list[str]


class Scan:
    """One pass over a text.

    Args:
        comments: The user's option: False for none, or the marks that start one.
        is_data: Whether a record that starts like a comment is a row all the same.
        start: Lines before this one are passed over.

    Attributes:
        left_out: How many lines of each kind have been left out so far.
        stray_quotes: The lines on which a quotation mark was taken as an ordinary character.
    """

    def __init__(
        self,
        text: Text,
        comments: bool | str | None,
        is_data: Callable[[int, str], bool],
        start: int = 0,
    ) -> None:
        self._text = text
        self._is_data = is_data
        self._start = start
        self._marks, self._comment = _comment_rule(comments)
        self._tabs = _usual_tabs(text)
        self._quoted: list[str] = []  # the lines of a record whose quoted field is still open
        self._opened = 0
        self._in_table = False
        self.left_out: Counter[str] = Counter()
        self.stray_quotes: list[int] = []

    def records(self) -> Iterator[Record]:
        """One at a time, so that looking at the first few costs little."""
        for first, block in self._text.blocks():
            yield from self._records(first, block.split("\n"))
        yield from self._last_record()

    def blocks(self, suffix: str = "") -> Iterator[Block]:
        """A megabyte or so at a time. `suffix` means nothing at the end of a line, and may go."""
        for first, block in self._parts():
            marked = any(mark in block for mark in ('"', *self._marks))
            if first >= self._start and not marked and not self._quoted:
                short = block.replace(f"{suffix}\n", "\n").removesuffix(suffix) if suffix else block
                if all(texts := short.split("\n")):
                    self._in_table = True
                    yield Block(range(first, first + len(texts)), texts)
                    continue
            yield from self._gathered(self._records(first, block.split("\n")))
        yield from self._gathered(self._last_record())

    def _parts(self) -> Iterator[tuple[int, str]]:
        """The top of the file is cut off, so that its header does not slow the rows below it."""
        for first, block in self._text.blocks():
            *top, rest = block.split("\n", _TOP_LINES if first == 1 else 0)
            if top:
                yield first, "\n".join(top)
            yield first + len(top), rest

    def _gathered(self, records: Iterator[Record]) -> Iterator[Block]:
        lines = []
        texts = []
        for line, record in records:
            lines.append(line)
            texts.append(record)
        if texts:
            yield Block(lines, texts)

    def _records(self, first: int, texts: list[str]) -> Iterator[Record]:
        for line, record in self._joined(first, texts):
            if not record:
                self.left_out["empty row"] += 1
            elif self._comment.match(record) and not self._is_data(line, record):
                self.left_out["comment"] += 1
            elif line >= self._start:
                yield line, record

    def _joined(self, first: int, texts: list[str]) -> Iterator[Record]:
        for line, row in enumerate(texts, first):
            if self._quoted and self._quote_is_stray(row):
                yield self._literal()
            if self._quoted:
                yield from self._continued(row)
            elif '"' in row and self._opens_quote(row):
                self._opened = line
                self._quoted = [row]
            else:
                self._in_table = self._in_table or bool(row and not self._comment.match(row))
                yield line, row

    def _opens_quote(self, row: str) -> bool:
        """A comment may hold any quotation marks, but a post that starts with # is no comment."""
        may_be_post = self._in_table and not _PROSE_COMMENT.match(row)
        return (may_be_post or not self._comment.match(row)) and fields.leaves_quote_open(row)

    def _continued(self, row: str) -> Iterator[Record]:
        self._quoted.append(row)
        if len(self._quoted) > _MAX_QUOTED_LINES or len(row) * len(self._quoted) > MAX_LINE:
            raise self._unclosed()
        if row.count('"') % 2:
            record = "\n".join(self._quoted)
            self._quoted = []
            yield self._opened, record

    def _quote_is_stray(self, following: str | None) -> bool:
        """Tabs are often written without quoting. Then this line and the next are whole rows."""
        if following == "" or any(self._quoted[1:]):  # blank lines may stand between the two
            return False
        rows = [self._quoted[0]] if following is None else [self._quoted[0], following]
        return {row.count("\t") for row in rows} == {self._tabs}

    def _literal(self) -> Record:
        self.stray_quotes.append(self._opened)
        self.left_out.update(["empty row"] * (len(self._quoted) - 1))
        cells = self._quoted[0].replace('"', '""').split("\t")
        self._quoted = []
        return self._opened, "\t".join(f'"{cell}"' for cell in cells)

    def _last_record(self) -> Iterator[Record]:
        if self._quoted and not self._quote_is_stray(None):
            raise self._unclosed()
        if self._quoted:
            yield self._literal()

    def _unclosed(self) -> ValueError:
        return self._text.error(self._opened, "a quotation mark opens a field and is never closed")


def _comment_rule(comments: bool | str | None) -> tuple[list[str], re.Pattern[str]]:
    """The marks, and the pattern of a line that starts with one."""
    if comments is None or comments is True:
        return ["#", "%"], _COMMENT
    if not comments:
        return [], re.compile("(?!)")
    # "#%" is two marks, and "//" or "REM" is one.
    several = len(set(comments)) == len(comments) and not any(map(str.isalnum, comments))
    marks = list(comments) if several else [comments]
    return marks, re.compile(rf"\s*(?:{'|'.join(map(re.escape, marks))})")


def _usual_tabs(text: Text) -> int | None:
    """The number of tabs on most of the first lines, or None if they have none."""
    lines = text.head.split("\n", _TOP_LINES)[:_TOP_LINES]
    tabs = Counter(line.count("\t") for line in lines if line and not _PROSE_COMMENT.match(line))
    return max(tabs, key=tabs.__getitem__, default=0) or None
