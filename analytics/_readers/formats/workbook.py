"""Excel's .xlsx workbooks, read by openpyxl. A formula gives the value that was saved with it."""

import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import Any

from analytics._readers.decode import xml
from analytics._readers.decode.extra import library
from analytics._readers.decode.source import DAMAGE, Source
from analytics._readers.decode.table import Table, as_csv, converted
from analytics._readers.request import Request, option
from fpsolver._core import checks

_MAX_ROWS = 2**20  # Excel's own limit
# openpyxl has no error of its own for a damaged part. XML parsers raise a SyntaxError.
_BROKEN = (*DAMAGE, SyntaxError, LookupError, TypeError, ValueError, AttributeError)


def table(source: Source, request: Request) -> Table:
    """The sheet that was asked for, or the only one that holds anything."""
    content = source.whole()
    _check_parts(source, content)
    openpyxl = library("openpyxl", source, "a workbook")
    try:
        book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
    except _BROKEN as fault:
        raise source.damaged(fault) from None
    sheet = _chosen(source, book.worksheets, request.sheet)
    named = replace(source, parts=(*source.parts, f"sheet {sheet.title!r}"))
    return converted(named, request, as_csv(_rows(source, sheet)), unit="row")


def _check_parts(source: Source, content: io.BytesIO) -> None:
    try:
        archive = zipfile.ZipFile(content)
        if "xl/workbook.xml" not in archive.namelist():
            raise source.error(
                None,
                "this is an OpenDocument file, a binary workbook or an archive within another, "
                "which is not read: unpack it, or save it as xlsx or as CSV",
            )
        source.check_size(sum(part.file_size for part in archive.infolist()))
        for part in archive.infolist():
            with archive.open(part) as stream:
                xml.refuse_entities(source, stream)
    except DAMAGE as fault:
        raise source.damaged(fault) from None


def _chosen(source: Source, sheets: list[Any], wanted: str | int | None) -> Any:
    if wanted is None:
        filled = [sheet for sheet in sheets if any(_rows(source, sheet))] or sheets[:1]
        if len(filled) == 1:
            return filled[0]
        fault = f"{len(filled)} sheets hold data"
    elif not isinstance(wanted, str):
        return sheets[checks.integer("sheet", wanted, minimum=1, maximum=len(sheets)) - 1]
    elif named := [sheet for sheet in sheets if sheet.title.casefold() == wanted.casefold()]:
        return named[0]  # Excel ignores case too
    elif wanted.isdecimal():
        return _chosen(source, sheets, int(wanted))
    else:
        fault = f"no sheet is called {wanted!r}"
    titles = ", ".join(repr(sheet.title) for sheet in sheets)
    raise source.error(None, f"{fault}; the sheets are {titles}: give {option('sheet', 'NAME')}")


def _rows(source: Source, sheet: Any) -> Iterator[list[Any]]:
    """Padded to the widest so far, so that an empty cell at the end of a row is still there."""
    sheet.reset_dimensions()  # the declared ones may be too small, or span the whole grid
    width = 0
    try:
        for values in islice(sheet.iter_rows(values_only=True), _MAX_ROWS):
            cells = list(values)
            while cells and cells[-1] is None:
                cells.pop()
            width = max(width, len(cells))
            yield cells and cells + [None] * (width - len(cells))
    except _BROKEN as fault:
        raise source.damaged(fault) from None
