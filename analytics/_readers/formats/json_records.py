"""Tables in JSON and JSON Lines. A nested field becomes a column such as `user.id`.

The standard library parses them: pandas would turn a column of long ids with a gap into floats.
"""

import json
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import Any

from analytics._readers.decode.source import Source
from analytics._readers.decode.table import Table, as_csv, converted
from analytics._readers.decode.text import Text
from analytics._readers.request import Request
from fpsolver._core import checks

_RECORDS_FOR_TITLES = 1000
_MAX_DEPTH = 8  # of the fields that become columns

Columns = dict[str, list[Any]]


def lines(source: Source, request: Request) -> Table:
    """A record on each line, or a page of them under "data"."""
    text = Text(source, request.encoding)
    values = (
        parsed(source, line, row)
        for first, block in text.blocks()
        for line, row in enumerate(block.split("\n"), first)
        if row.strip()
    )
    records = chain.from_iterable(_page(value) or [value] for value in values)
    return _of_records(source, request, records)


def document(source: Source, request: Request) -> Table:
    """A list of records, an object of columns, or an object that lists each node's neighbours."""
    value = parsed(source, None, "".join(Text(source, request.encoding).chunks()))
    if not isinstance(value, dict):
        return _of_records(source, request, value if isinstance(value, list) else [value])
    if records := _page(value) or _only_records(value):
        return _of_records(source, request, records)
    if table := _split_table(value) or _indexed_columns(value):
        return _of_columns(source, request, table)
    if _lists_neighbours(value):
        rows = ([node, *_neighbours(listed)] for node, listed in value.items())
        text, request = _of_records(source, request, rows)
        return Table(text, replace(request, format="adjlist", header=False))
    if _are_columns(list(value.values())):
        return _of_columns(source, request, value)
    if value and all(map(str.isdecimal, value)) and not any(map(_is_nested, value.values())):
        return _of_records(source, request, map(list, value.items()))  # such as a Counter
    return _of_records(source, request, [value])


def parsed(source: Source, line: int | None, content: str) -> Any:
    """The value in `content`, which is one `line` of the file or else all of it."""
    try:
        return json.loads(content)
    except json.JSONDecodeError as fault:
        cause = f"the JSON is broken or cut short ({fault.msg})"
        raise source.error(line or fault.lineno, cause) from None
    except (ValueError, RecursionError):
        raise source.error(line, "the JSON is nested too deeply, or has a huge number") from None


def _of_records(source: Source, request: Request, records: Iterable[Any]) -> Table:
    """Objects have titles. Lists, and plain values, are rows without any."""
    records = iter(records)
    first = list(islice(records, _RECORDS_FOR_TITLES))
    titled = bool(first) and isinstance(first[0], dict)
    checked = _all_alike(source, chain(first, records), titled)
    if not titled:
        rows = (record if isinstance(record, list) else [record] for record in checked)
        text, request = converted(source, request, as_csv(rows), unit="record")
        return Table(text, replace(request, comments=request.comments or False))
    titles = list(
        {title: None for record in first if isinstance(record, dict) for title in _flat(record)}
    )
    cells = (map(_flat(record).get, titles) for record in checked)
    return converted(source, request, as_csv(cells), unit="record", titles=titles)


def _of_columns(source: Source, request: Request, columns: Columns) -> Table:
    rows = zip(*columns.values(), strict=True)
    return converted(source, request, as_csv(rows), unit="record", titles=list(columns))


def _all_alike(source: Source, records: Iterable[Any], titled: bool) -> Iterator[Any]:
    for number, record in enumerate(records, 1):
        nested = isinstance(record, list) and any(map(_is_nested, record[:2]))
        if isinstance(record, dict) != titled or nested:
            fault = f"record {number} of this JSON is {checks.shown(record)}"
            raise source.error(None, f"{fault}: give only objects, or only lists of plain values")
        yield record


def _flat(record: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    cells = {}
    for key, value in record.items():
        if not _is_nested(value):
            cells[prefix + key] = value
        elif isinstance(value, dict) and prefix.count(".") < _MAX_DEPTH:
            cells |= _flat(value, f"{prefix}{key}.")
    return cells


def _is_nested(value: object) -> bool:
    return isinstance(value, dict | list)


def _is_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _page(value: Any) -> list[Any] | None:
    """Twitter's interface answers with pages like this."""
    return value["data"] if isinstance(value, dict) and _is_records(value.get("data")) else None


def _only_records(value: dict[str, Any]) -> list[Any] | None:
    lists = [item for item in value.values() if _is_records(item)]
    return lists[0] if len(lists) == 1 else None


def _lists_neighbours(value: dict[str, Any]) -> bool:
    nested = all(map(_is_nested, value.values()))
    return nested and any(str(name) in value for item in value.values() for name in item)


def _neighbours(listed: list[Any] | dict[str, Any]) -> list[Any]:
    """An object gives the weight or the attributes of each. As in a matrix, 0 is no edge."""
    if isinstance(listed, list):
        return listed
    return [name for name, weight in listed.items() if weight not in (0, None)]


def _are_columns(items: list[Any]) -> bool:
    """Whether these are lists of plain values, all of one length."""
    if not all(isinstance(item, list) and len(item) == len(items[0]) for item in items):
        return False
    return bool(items) and not any(_is_nested(cell) for item in items for cell in item)


def _indexed_columns(value: dict[str, Any]) -> Columns | None:
    """Objects with the same numbered keys, as pandas writes by default. The keys are its index."""
    items = list(value.values())
    if not all(isinstance(item, dict) and list(item) == list(items[0]) for item in items):
        return None
    if not (items and items[0] and all(map(str.isdecimal, items[0]))):
        return None
    columns = {"": list(items[0])} | {title: list(item.values()) for title, item in value.items()}
    return columns if _are_columns(list(columns.values())) else None


def _split_table(value: dict[str, Any]) -> Columns | None:
    """What pandas writes with orient="split"."""
    titles = value.get("columns")
    rows = value.get("data")
    if not (isinstance(titles, list) and isinstance(rows, list) and _are_columns([titles, *rows])):
        return None
    columns = {"": value["index"]} if "index" in value else {}
    columns |= {str(title): [row[i] for row in rows] for i, title in enumerate(titles)}
    distinct = len(columns) == len(titles) + ("index" in value)
    return columns if distinct and _are_columns(list(columns.values())) else None
