"""Parquet tables, read by pyarrow. A nested field becomes a column such as `user.id`."""

import io
from collections.abc import Iterator
from typing import Any

import numpy as np

from analytics._core.networks import MAX_EDGES
from analytics._readers.decode.extra import library
from analytics._readers.decode.source import Source
from analytics._readers.decode.table import ONE_LINE, Table, converted
from analytics._readers.request import Request

_BATCH_CELLS = 2**20
_UNNAMED_INDEX = "__index_level_0__"


def table(source: Source, request: Request) -> Table:
    """The columns of plain values, with the index that pandas has stored in front."""
    for module in ("pyarrow.parquet", "pyarrow.csv", "pyarrow.compute"):
        library(module, source, "Parquet")
    arrow = library("pyarrow", source, "Parquet")
    try:
        file = _File(arrow, source)
        return converted(source, request, file.lines(), unit="row", titles=file.titles())
    except (arrow.ArrowException, OSError) as fault:
        raise source.damaged(fault) from None


class _File:
    def __init__(self, arrow: Any, source: Source) -> None:
        self._arrow = arrow
        self._source = source
        content = source.whole()
        metadata = arrow.parquet.read_metadata(content)
        if metadata.num_rows > MAX_EDGES:
            fault = f"it declares {metadata.num_rows:,} rows, but the limit is {MAX_EDGES:,}"
            raise source.error(None, f"{fault}: use a part of it")
        groups = map(metadata.row_group, range(metadata.num_row_groups))
        source.check_size(sum(group.total_byte_size for group in groups))
        # A string that is stored once and used often stays so, until its total size is known.
        paths = [metadata.schema.column(i).path for i in range(metadata.num_columns)]
        self._file = arrow.parquet.ParquetFile(content, read_dictionary=paths)
        self._batch_rows = 1 + _BATCH_CELLS // (1 + len(paths))
        self._index = (self._file.schema_arrow.pandas_metadata or {}).get("index_columns", [])

    def titles(self) -> list[str]:
        columns = self._columns(self._file.schema_arrow.empty_table(), 0)
        return ["" if name == _UNNAMED_INDEX else name for name in columns]

    def lines(self) -> Iterator[bytes]:
        arrow = self._arrow
        done = 0
        for batch in self._file.iter_batches(self._batch_rows):
            columns = self._columns(arrow.Table.from_batches([batch]), done)
            self._source.check_size(sum(map(self._text_bytes, columns.values())))
            written = io.BytesIO()
            plain = arrow.table({name: self._plain(column) for name, column in columns.items()})
            arrow.csv.write_csv(plain, written, arrow.csv.WriteOptions(include_header=False))
            # A missing value must not pass for a blank line.
            rows = written.getvalue().splitlines()
            yield b"\n".join([row or b'""' for row in rows]) + b"\n"
            done += batch.num_rows

    def _columns(self, part: Any, done: int) -> dict[str, Any]:
        types = self._arrow.types
        while any(types.is_struct(field.type) for field in part.schema):
            part = part.flatten()
        columns = {}
        for index in self._index:
            if isinstance(index, str) and index in part.column_names:
                columns[index] = part[index]
            elif isinstance(index, dict) and index.get("name"):  # evenly spaced, so not stored
                places = np.arange(done, done + part.num_rows)
                columns[str(index["name"])] = self._arrow.chunked_array(
                    [index["start"] + index["step"] * places]
                )
        others = zip(part.column_names, part.columns, strict=True)
        return columns | {
            name: column for name, column in others if not types.is_nested(column.type)
        }

    def _text_bytes(self, column: Any) -> int:
        compute = self._arrow.compute
        if not self._arrow.types.is_dictionary(column.type):
            return 0
        lengths = (compute.binary_length(c.dictionary).take(c.indices) for c in column.chunks)
        return sum(compute.sum(part).as_py() or 0 for part in lengths)

    def _plain(self, column: Any) -> Any:
        arrow = self._arrow
        if arrow.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if arrow.types.is_integer(column.type):
            return column
        if arrow.types.is_floating(column.type):
            # Long whole numbers would be written as 1.2e+11, which reads as a rounded id.
            values = column.to_numpy()
            known = values[~np.isnan(values)]
            exact = 2.0 ** (np.finfo(values.dtype).nmant + 1)
            if (np.abs(known) < exact).all() and (known == known.round()).all():
                return arrow.array(values, from_pandas=True).cast(arrow.int64())
            return column
        try:
            column = column.cast(arrow.large_string())
        except (arrow.ArrowInvalid, arrow.ArrowNotImplementedError):  # such as a picture
            return arrow.nulls(len(column), arrow.string())
        for character, stand_in in ONE_LINE.items():
            column = arrow.compute.replace_substring(column, character, stand_in)
        return column
