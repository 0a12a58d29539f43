"""Networks in pandas tables: one of edges, or a labelled matrix."""

import numbers
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from analytics._core.networks import Indices, Mutual, check_size
from analytics._readers.decode.source import Source
from analytics._readers.decode.table import as_csv, converted
from analytics._readers.layout import edge_columns, edge_rivals, fields, shapes
from analytics._readers.layout.edge_columns import UNDIRECTED, Pair
from analytics._readers.layout.rows import SAMPLE_ROWS, Rows
from analytics._readers.parse.listing import Listing
from analytics._readers.request import Request
from fpsolver._core import checks


def is_frame(value: object) -> bool:
    """Whether this is a DataFrame, found without importing pandas."""
    return hasattr(value, "iloc") and hasattr(value, "columns")


def edge_table(frame: Any, source: Hashable, target: Hashable, edges: str) -> Listing:
    """The columns are judged from the first rows, written as text. The names stay as they are."""
    index = frame.index
    if any(index.names) and (
        index.nlevels > 1 or frame.shape[1] < 2 or index.name in (source, target)
    ):
        frame = frame.reset_index(allow_duplicates=True)
    if frame.shape[1] < 2 or frame.empty:
        raise ValueError(
            f"frame has the shape {frame.shape}: give an edge, with two ends, in each row"
        )
    check_size("frame", 0, len(frame))
    rows = _top(frame, Request(edges=edges, frame=True))
    pair = _pair(frame, rows, source, target)
    if source is not None or target is not None:
        rows.request = replace(rows.request, columns=pair)
    listing = _listing(frame, pair)
    check_size("frame", listing.names.size, 0)
    listing.mutual = _mutual(frame, edge_columns.kind_column(rows))
    reading = edge_rivals.Reading(rows, pair, listing.names, listing.first, listing.second)
    listing.doubts += reading.doubts(two_sides=False)
    listing.notes.append(f"A and B are the columns {rows.describe(pair)}")
    return listing


def aligned(frame: Any) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """The values of a square frame with its columns in the order of its rows, and the labels."""
    rows, columns = frame.index.tolist(), frame.columns.tolist()
    values = frame.to_numpy()
    if values.dtype == object and all(dtype.kind in "biuf" for dtype in frame.dtypes):
        values = frame.to_numpy(np.float64, na_value=np.nan)
    if len(rows) != len(columns):
        return values, None
    for labels in (rows, columns):
        if len({*labels}) < len(labels):
            raise ValueError(
                "matrix has the same label twice: give each node one row and one column"
            )
    # read_csv makes numbers of the row labels, and leaves those of the columns as text.
    places = {str(label): place for place, label in enumerate(columns)}
    if len(places) == len(rows) and {*places} == {*map(str, rows)}:
        return values[:, [places[str(label)] for label in rows]], _as_names(rows)
    unlabelled = list(range(len(rows)))
    if unlabelled in (rows, columns):
        return values, _as_names(columns if rows == unlabelled else rows)
    odd = next((label for label in rows if str(label) not in places), rows[0])
    raise ValueError(
        f"matrix has a row {checks.shown(odd)} but no such column: give its rows and its columns "
        "the same labels, or pass matrix.to_numpy() to match them by position"
    )


def _top(frame: Any, request: Request) -> Rows:
    head = frame.head(SAMPLE_ROWS).astype(object)
    cells = head.where(head.notna(), None).itertuples(index=False)
    table = converted(
        Source("frame", b""), request, as_csv(cells), unit="row", titles=frame.columns
    )
    rows = Rows(*table)
    if not rows.sample:
        raise ValueError("frame starts with empty rows: drop them")
    return rows


def _pair(frame: Any, rows: Rows, source: Hashable, target: Hashable) -> Pair:
    if source is None and target is None:
        if shapes.other_format(rows) == "matrix" or _is_labelled_matrix(frame):
            raise ValueError("frame looks like an adjacency matrix: use Network.from_scipy")
        shapes.refuse_other_tables(rows)
        return edge_columns.ends(rows)
    first = None if source is None else _place(frame, "source", source)
    second = None if target is None else _place(frame, "target", target)
    if first is None or second is None:
        found = {*edge_columns.ends(rows)} - {first, second}
        if len(found) != 1:
            raise ValueError(
                "the other end of the edges is not plain: give both source= and target="
            )
        (other,) = found
        first = other if first is None else first
        second = other if second is None else second
    if first == second:
        raise ValueError(f"source and target are both {checks.shown(source)}: give two columns")
    return first, second


def _is_labelled_matrix(frame: Any) -> bool:
    square = frame.shape[0] == frame.shape[1] > 1
    labelled = frame.index.tolist() != list(range(len(frame)))
    return bool(square and labelled and {*map(str, frame.index)} == {*map(str, frame.columns)})


def _place(frame: Any, argument: str, label: Hashable) -> int:
    labels = frame.columns.tolist()
    matches = [place for place, own in enumerate(labels) if own == label]
    if not matches and isinstance(label, str):
        matches = fields.matching(list(map(str, labels)), label)
    if len(matches) != 1:
        raise ValueError(
            f"{argument}={checks.shown(label)}: give one of the columns {checks.shown(labels)}"
        )
    return matches[0]


def _listing(frame: Any, pair: Pair) -> Listing:
    """Numbers are put in rising order, and names in that of their appearance, as in a file."""
    first, first_names = _factorised(frame, pair[0])
    second, second_names = _factorised(frame, pair[1])
    index = {name: place for place, name in enumerate(dict.fromkeys(first_names + second_names))}
    names = _as_names(list(index))
    first = np.array([index[name] for name in first_names], np.int32)[first]
    second = np.array([index[name] for name in second_names], np.int32)[second]
    if names.dtype == object:
        _, appearances = np.unique(np.column_stack([first, second]), return_index=True)
        order = np.argsort(appearances)
    else:
        order = np.argsort(names)
    places = np.argsort(order).astype(np.int32)
    return Listing(names[order], places[first], places[second])


def _factorised(frame: Any, place: int) -> tuple[Indices, list[Hashable]]:
    column = frame.iloc[:, place]
    subject = f"frame's column {checks.shown(column.name)}"
    try:
        codes, distinct = column.factorize()
    except TypeError:
        raise TypeError(
            f"{subject} holds lists: give one node in a cell, as explode does"
        ) from None
    if codes.min() < 0:
        row = checks.shown(frame.index[codes.argmin()])
        raise ValueError(f"{subject} has no node in the row {row}: complete it, or use dropna")
    names = distinct.tolist()
    if column.dtype.kind != "f":
        return codes, names
    exact = 2 ** (np.finfo(f"f{column.dtype.itemsize}").nmant + 1)
    for name in names:
        if not name.is_integer() or abs(name) >= exact:
            fault = "may have been rounded" if name.is_integer() else "is not a whole number"
            raise ValueError(f"{subject} holds {name!r}, which {fault}: give integers or text")
    return codes, list(map(int, names))


def _as_names(labels: list[Any]) -> NDArray[Any]:
    whole = all(isinstance(label, numbers.Integral) and abs(int(label)) < 2**63 for label in labels)
    return np.fromiter(labels, np.int64 if whole else object)


def _mutual(frame: Any, column: int | None) -> Mutual:
    if column is None:
        return False
    codes, kinds = frame.iloc[:, column].factorize(use_na_sentinel=False)
    words = [str(kind).strip().lower() for kind in kinds]
    if odd := [word for word in words if word not in UNDIRECTED]:
        raise ValueError(f"frame has an edge of the type {odd[0]!r}: write Directed or Undirected")
    return np.array([UNDIRECTED[word] for word in words])[codes]  # type: ignore[no-any-return]
