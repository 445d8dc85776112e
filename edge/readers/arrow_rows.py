"""The fastest way from tidy lines to rows, by Arrow's CSV parser."""

import re

import numpy as np
import pyarrow as pa
from pyarrow import csv

from edge.readers.cells import SPACES
from edge.readers.layout import Layout
from edge.readers.lines import Block
from edge.readers.rows import Rows
from edge.readers.stamps import MAX_STAMP_BYTES, Cells, joined_stamps
from model.arrays import Floats, Ints
from model.numerals import MISSING_WORDS

_NULLS = sorted({form for word in MISSING_WORDS for form in (word, word.upper())} | {"NaN", "None"})
_PLAIN_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?")
_ISO_RANGE_US = (-2e15, 7e15)


def read_with_arrow(block: Block, layout: Layout, mark: str) -> Rows | None:
    numbers, texts = layout.numbers, layout.time.texts
    table = local_us = None
    if len(texts) == 1 and _PLAIN_ISO.fullmatch("".join(layout.header.rows[0][texts[0] :][:1])):
        table = _parse(block, layout, mark, pa.timestamp("us"))
        local_us = None if table is None else _instants_us(table[str(texts[0])])
    if local_us is None:
        table = _parse(block, layout, mark, pa.binary())
    if table is None:
        return None
    values = np.empty((len(numbers), block.count))
    for row, index in enumerate(numbers):
        _copy_floats(table[str(index)], values[row])
    stamps = None
    if texts and local_us is None:
        stamps = joined_stamps(_cells(table[str(index)]) for index in texts)
    return Rows(
        layout,
        np.arange(block.first_line, block.first_line + block.count),
        values,
        stamps,
        local_us,
    )


def _parse(block: Block, layout: Layout, mark: str, stamp: pa.DataType) -> pa.Table | None:
    types = {str(index): pa.float64() for index in layout.numbers}
    types |= {str(index): stamp for index in layout.time.texts}
    delimiter, data, width = layout.header.delimiter, block.data, layout.width
    if delimiter == SPACES and _is_padded(data):
        data = _single_spaced(data)
    try:
        table = csv.read_csv(
            pa.py_buffer(data),
            csv.ReadOptions(
                column_names=[str(index) for index in range(width)],
                use_threads=False,
                block_size=len(data) + 1,
            ),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(
                column_types=types,
                include_columns=list(types),
                decimal_point=mark,
                # Between blanks an empty cell is padding, not a missing reading.
                null_values=_NULLS[1:] if delimiter == SPACES else _NULLS,
            ),
        )
    except pa.ArrowInvalid:
        return None
    # Fewer rows than lines: a blank line, or a stray quote that has swallowed some.
    return table if table.num_rows == block.count else None


def _is_padded(data: bytes) -> bool:
    blank = np.frombuffer(data, np.uint8) <= ord(" ")
    return bool(blank[0] or (blank[1:] & blank[:-1]).any()) or b"\t" in data


def _single_spaced(data: bytes) -> bytes:
    codes = np.frombuffer(data.replace(b"\t", b" "), np.uint8)
    # A blank stays only as the last of its run, and not at either end of a line.
    codes = codes[(codes != ord(" ")) | (np.append(codes[1:], np.uint8(0)) > ord(" "))]
    return bytes(codes).replace(b"\n ", b"\n").removeprefix(b" ")


# Arrow's own conversions to NumPy import pandas, which would triple the agent's memory.
def _copy_floats(column: pa.ChunkedArray, into: Floats) -> None:
    start = 0
    for chunk in column.chunks:
        validity, data = chunk.buffers()
        part = into[start : start + len(chunk)]
        part[:] = np.frombuffer(data, np.float64, len(chunk))
        if chunk.null_count:
            bits = np.frombuffer(validity, np.uint8)
            part[np.unpackbits(bits, count=len(chunk), bitorder="little") == 0] = np.nan
        start += len(chunk)


def _cells(column: pa.ChunkedArray) -> Cells:
    parts = []
    for chunk in column.chunks:
        _, offsets, data = chunk.buffers()
        edges = np.frombuffer(offsets, np.int32, len(chunk) + 1)
        sizes = np.diff(edges)
        width = int(np.clip(sizes.max(initial=1), 1, MAX_STAMP_BYTES))
        if (sizes == width).all():
            parts.append(np.frombuffer(data, f"S{width}", len(chunk)))
            continue
        codes = np.frombuffer(data.to_pybytes()[: edges[-1]] + bytes(width), np.uint8)
        padded = np.lib.stride_tricks.sliding_window_view(codes, width)[edges[:-1]]
        padded *= np.arange(width) < sizes[:, None]
        parts.append(padded.view(f"S{width}").ravel())
    return np.concatenate(parts)


def _instants_us(column: pa.ChunkedArray) -> Ints | None:
    if column.null_count:
        return None
    parts = [np.frombuffer(chunk.buffers()[1], np.int64, len(chunk)) for chunk in column.chunks]
    times_us = np.concatenate(parts)
    low, high = _ISO_RANGE_US
    return times_us if low < times_us.min() and times_us.max() < high else None
