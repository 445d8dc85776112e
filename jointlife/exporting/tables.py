"""Tables that are written batch by batch, as CSV or Parquet, alone or as the members of a zip."""

import codecs
import gzip
import re
import time
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet

from lifecycle.sheets.guard import guard
from model.errors import InputError

INSTANT = pa.timestamp("us", tz="UTC")
CELLS_AT_ONCE = 1 << 20
"""Also the size of a row group."""

_ENDINGS = (".csv", ".csv.gz", ".parquet", ".csv.zip", ".parquet.zip")


@dataclass(frozen=True)
class Form:
    is_parquet: bool
    is_gzip: bool
    is_zip: bool

    @classmethod
    def of(cls, path: Path) -> "Form":
        name = path.name.lower()
        if not name.endswith(_ENDINGS):
            raise InputError(
                f"{path}: let the name end in {', '.join(_ENDINGS[:-1])} or {_ENDINGS[-1]}."
            )
        is_parquet = name.removesuffix(".zip").endswith(".parquet")
        return cls(is_parquet, name.endswith(".gz"), name.endswith(".zip"))


@dataclass(frozen=True)
class Table:
    name: str
    """For a member of a zip."""
    schema: pa.Schema
    batches: Iterable[Sequence[Any]]
    """Each is a list of columns. NaN and None are unknown."""


def write(file: IO[bytes], form: Form, tables: Sequence[Table]) -> int:
    """Returns the number of rows. Only a zip takes several tables."""
    if not form.is_zip:
        (table,) = tables
        return _write(file, form, table)
    rows, ending = 0, "parquet" if form.is_parquet else "csv"
    packing = zipfile.ZIP_STORED if form.is_parquet else zipfile.ZIP_DEFLATED
    with zipfile.ZipFile(file, "w") as archive:
        for number, table in enumerate(tables, 1):
            name = re.sub(r"[^\w.-]+", "_", table.name)[:60]
            entry = zipfile.ZipInfo(f"{number}_{name}.{ending}", time.localtime()[:6])
            entry.compress_type = packing
            with archive.open(entry, "w", force_zip64=True) as member:
                rows += _write(member, form, table)
    return rows


def _write(file: IO[bytes], form: Form, table: Table) -> int:
    rows, schema = 0, table.schema
    with ExitStack() as stack:
        out: Any = file
        if form.is_gzip:
            out = stack.enter_context(gzip.GzipFile("", "wb", 3, file))
        if form.is_parquet:
            writer = _parquet_writer(out, schema)
        else:
            out.write(codecs.BOM_UTF8)  # Or Excel reads it in a code page.
            writer = pyarrow.csv.CSVWriter(out, _as_text(schema.empty_table()).schema)
        with writer:
            for batch in _gathered(table):
                writer.write_table(batch if form.is_parquet else _as_text(batch.combine_chunks()))
                rows += batch.num_rows
    return rows


def _parquet_writer(file: IO[bytes], schema: pa.Schema) -> Any:
    instants = [field.name for field in schema if field.type == INSTANT]
    return pyarrow.parquet.ParquetWriter(
        file,
        schema,
        compression="zstd",
        use_dictionary=[name for name in schema.names if name not in instants],
        column_encoding=dict.fromkeys(instants, "DELTA_BINARY_PACKED"),
        write_page_checksum=True,
    )


def _gathered(table: Table) -> Iterator[pa.Table]:
    held, rows, schema = [], 0, table.schema
    for columns in table.batches:
        arrays = [
            pa.array(column, field.type, from_pandas=True)
            for column, field in zip(columns, schema, strict=True)
        ]
        held.append(pa.record_batch(arrays, schema=schema))
        rows += held[-1].num_rows
        # An array of one reading takes far more memory than its cell.
        if (rows + 50 * len(held)) * len(schema) >= CELLS_AT_ONCE:
            yield pa.Table.from_batches(held)
            held, rows = [], 0
    if held:
        yield pa.Table.from_batches(held)


def _as_text(batch: pa.Table) -> pa.Table:
    """Its names and texts are safe in a spreadsheet, and its instants ISO 8601."""
    columns = []
    for column in batch.columns:
        if column.type == INSTANT:
            # Arrow takes seven times as long to write an instant that has a zone.
            plain = column.cast(pa.timestamp("us")).cast(pa.string())
            column = pc.binary_join_element_wise(
                pc.binary_replace_slice(plain, 10, 11, "T"), "Z", ""
            )
        elif column.type == pa.string():
            texts = column.unique()
            safe = pa.array(map(guard, texts.to_pylist()), pa.string())
            column = safe.take(pc.index_in(column, texts))
        columns.append(column)
    return pa.table(columns, [guard(name) for name in batch.column_names])
