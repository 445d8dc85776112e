"""Apache Parquet, through pyarrow: a table whose columns are told apart as in a text file."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.readers.content import Content, open_content
from edge.readers.header import HEAD_LINES
from edge.readers.lines import decoded
from edge.readers.names import bare_unit, named_column
from edge.readers.parquet_pages import check_pages
from edge.readers.pieces import Anchor, Piece, PieceRecording, rows_per_piece
from edge.readers.recording import ReadOptions, Recording, excerpt, library
from edge.readers.sources import Source
from edge.readers.stamps import MAX_STAMP_BYTES
from edge.readers.typed_table import TypedTable
from model.errors import InputError
from model.frame import MAX_CHANNELS, Column, Frame
from model.printable import printable

_MAX_FOOTER_BYTES = 32 << 20
_UNITS_US = {"s": 1e6, "ms": 1e3, "us": 1.0, "ns": 1e-3}


def open_file(source: Source, options: ReadOptions) -> list[Recording]:
    recording = _Parquet(source, options, "Parquet")
    recording.describe()
    return [recording]


class _Parquet(PieceRecording):
    row_word = "row"

    def resume(self, position: str | None = None) -> Iterator[tuple[Frame, str]]:
        """Its index is written last, so a file that can be read does not grow."""
        return Recording.resume(self, position)

    def pieces(self, anchor: Anchor, following: bool) -> Iterator[Piece]:
        self._arrow = library("pyarrow", self.name, "reading Parquet")
        content = open_content(self._source)
        with self._explained():
            file, fields = self._open(content)
            size = max(HEAD_LINES, rows_per_piece(len(fields)) // 2)
            batches = file.iter_batches(size, use_threads=False)
        table, done = None, 0
        while True:
            with self._explained():
                if (batch := next(batches, None)) is None:
                    return
                arrays = [self._array(batch.column(index)) for index in fields]
            if batch.num_rows:
                table = table or self._table(list(fields.values()), arrays)
                rows = table.rows(arrays, done + 1)
                done += batch.num_rows
                yield Piece(rows, (), done / max(1, file.metadata.num_rows))

    def _open(self, content: Content) -> tuple[Any, dict[int, Any]]:
        parquet = library("pyarrow.parquet", self.name, "reading Parquet")
        tail = content.at(content.size - 8, 8)
        if not tail.endswith(b"PAR1"):
            raise self.refusal("it is cut short or still being written: its index is missing.")
        if int.from_bytes(tail[:4], "little") > _MAX_FOOTER_BYTES:
            raise self.refusal(f"its index is damaged, or over {_MAX_FOOTER_BYTES >> 20} MB.")
        stream = self._arrow.PythonFile(content.stream(), "r")
        settings = {"buffer_size": 1 << 16, "pre_buffer": False, "page_checksum_verification": True}
        metadata = parquet.ParquetFile(stream, **settings).metadata
        if metadata.num_columns > 2 * MAX_CHANNELS:
            raise self.refusal(f"it has more than the limit of {MAX_CHANNELS} columns.")
        schema = [metadata.schema.column(index) for index in range(metadata.num_columns)]
        if nested := [column.path for column in schema if column.max_repetition_level]:
            raise self.refusal(f"{excerpt(nested[0])} holds lists. Give each instant a row.")
        check_pages(content, metadata)
        # One long text that every row refers to must not be copied for each.
        texts = [i for i, column in enumerate(schema) if column.physical_type == "BYTE_ARRAY"]
        file = parquet.ParquetFile(stream, metadata=metadata, read_dictionary=texts, **settings)
        fields = {
            i: field for i, field in enumerate(file.schema_arrow) if self._is_plain(field.type)
        }
        if others := [field.name for i, field in enumerate(file.schema_arrow) if i not in fields]:
            self.warn(f"{excerpt(others[0])} holds neither numbers, times nor text; left out.")
        if not fields:
            raise self.refusal("no column holds readings.")
        return file, fields

    def _is_plain(self, kind: Any) -> bool:
        types = self._arrow.types
        if types.is_dictionary(kind):
            return self._is_plain(kind.value_type)
        names = "integer floating boolean decimal temporal string large_string null".split()  # noqa: SIM905
        return any(getattr(types, f"is_{name}")(kind) for name in names)

    def _array(self, column: Any) -> NDArray[Any]:
        arrow, kind = self._arrow, column.type
        if arrow.types.is_dictionary(kind):
            used = column.indices.drop_null().unique()
            if not arrow.types.is_string(kind.value_type):
                return self._array(column.dictionary_decode())
            compute = library("pyarrow.compute", self.name, "reading Parquet")
            words = column.dictionary.take(used).cast(arrow.binary()).to_pylist()
            cells = np.array([*((word or b"")[:MAX_STAMP_BYTES] for word in words), b""])
            places = compute.index_in(column.indices, used).fill_null(len(used))
            return np.asarray(cells[places.to_numpy()])
        if arrow.types.is_timestamp(kind) or arrow.types.is_duration(kind):
            counts = column.cast(arrow.int64()).fill_null(0).to_numpy()
            known = column.is_valid().to_numpy(zero_copy_only=False)
            if arrow.types.is_duration(kind):
                return np.where(known, counts * _UNITS_US[kind.unit] / 1e6, np.nan)
            known = known & (abs(counts * _UNITS_US[kind.unit]) < 1e17)
            times_us = (counts + 500) // 1000 if kind.unit == "ns" else counts
            times_us = times_us * max(1, int(_UNITS_US[kind.unit]))
            return np.where(known, times_us.astype("M8[us]"), np.datetime64("NaT", "us"))
        if arrow.types.is_temporal(kind) or arrow.types.is_large_string(kind):
            return self._array(column.cast(arrow.string()).dictionary_encode())
        if arrow.types.is_string(kind):
            return self._array(column.dictionary_encode())
        numbers = column.cast(arrow.float64(), safe=False)
        return np.array(numbers.to_numpy(zero_copy_only=False))

    def _table(self, fields: list[Any], arrays: list[NDArray[Any]]) -> TypedTable:
        columns = []
        for field in fields:
            column = named_column(re.sub(r"^__index_level_\d+__$", "", field.name))
            stated = field.metadata or {}
            unit = stated.get(b"unit") or stated.get(b"units") or b""
            if self._arrow.types.is_duration(field.type):
                column, unit = Column(column.name or "time"), b"s"
            columns.append(Column(column.name, bare_unit(decoded(unit)) or column.unit))
        zoned = frozenset(i for i, field in enumerate(fields) if getattr(field.type, "tz", None))
        return TypedTable(columns, arrays, self._options, self, zoned)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except InputError:
            raise
        except (self._arrow.ArrowException, OSError, ValueError, OverflowError) as error:
            raise self.refusal(f"it is damaged ({printable(str(error))[:100].strip()}).") from None
