"""Blocks of lines as arrays: by Arrow's parser where they are clean, else line by line."""

import math
import re
from collections import Counter
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pyarrow as pa
from pyarrow import csv

from edge.readers.cells import SPACES, filled_width, is_comment, is_value, split_cells
from edge.readers.layout import Layout, doubtful_number
from edge.readers.lines import Block
from edge.readers.numerals import MISSING_WORDS, is_missing, is_number, read_number, split_unit
from edge.readers.recording import Recording, excerpt
from edge.readers.stamps import MAX_STAMP_BYTES, Cells
from model.arrays import Floats, Ints

MISSING_NUMBERS = (-7999.0, -9999.0, -99999.0, -1_000_000.0, -2_147_483_648.0)
OVERLOAD = 9.9e37
"""What SCPI instruments report past their range. The largest float32 lies above it too."""

_NULLS = sorted({form for word in MISSING_WORDS for form in (word, word.upper())} | {"NaN", "None"})
_SUMMARY = re.compile(
    r"(grand )?totals?|sum|summe|totaal|mean|average|avg|mittelwert|min(imum)?|max(imum)?|std",
    re.IGNORECASE,
)


@dataclass(frozen=True, eq=False)
class Rows:
    layout: Layout
    lines: Ints
    numbers: Floats
    """One row for each of `layout.numbers`."""
    stamps: Cells | None


def read_clean(block: Block, layout: Layout) -> Rows | None:
    """None unless every line is a whole row of plain numbers."""
    numbers, texts = layout.numbers, layout.time.texts
    delimiter, data = layout.header.delimiter, block.data
    mark = Counter(layout.marks[index] or "." for index in numbers).most_common(1)[0][0]
    if (
        max(*numbers, *texts, 0) >= layout.width
        or any((layout.marks[index] or mark) != mark for index in numbers)
        or (0 not in (*numbers, *texts) and re.search(rb"(?m)^(?:[#%!/]|\"?(?i:total|sum))", data))
        or (layout.width == 1 and (b"\n\n" in data or data.startswith(b"\n")))
    ):
        return None
    types = {str(index): pa.float64() for index in numbers} | {str(i): pa.binary() for i in texts}
    for attempt in range(2 if delimiter == SPACES else 1):
        try:
            table = csv.read_csv(
                pa.py_buffer(_single_spaced(data) if attempt else data),
                csv.ReadOptions(
                    column_names=[str(index) for index in range(layout.width)],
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
            break
        except pa.ArrowInvalid:
            continue
    else:
        return None
    # Fewer rows than lines: a blank line, or a stray quote that has swallowed some.
    if table.num_rows != block.count:
        return None
    values = np.empty((len(numbers), block.count))
    for row, index in enumerate(numbers):
        _copy_floats(table[str(index)], values[row])
    parts = [_cells(table[str(index)]) for index in texts]
    stamps = reduce(_joined, parts) if parts else None
    return Rows(layout, block.first_line + np.arange(block.count), values, stamps)


def read_untidy(lines: list[str], first_line: int, layout: Layout, file: Recording) -> Rows:
    """Leaves out, with a warning, each line that is not a row."""
    kept: list[list[str]] = []
    places: list[int] = []
    damaged: list[int] = []
    count = len(layout.header.columns)
    timeless = layout.time.kind == "none"
    for place, line in enumerate(lines, start=first_line):
        cells = split_cells(line, layout.header.delimiter)
        if is_comment(line) or (not any(cells) and not (timeless and line.strip())):
            if timeless and not line.strip() and any(lines[place - first_line :][:3]):
                file.warn("blank lines are not counted as samples.", place)
        elif _SUMMARY.fullmatch(cells[0].rstrip(":")):
            file.warn(f"the summary {excerpt(line)} is left out.", place, "summary")
        elif (
            len(cells) < layout.needed
            or (len(cells) > count and filled_width(cells) > count)
            or "\0" in line
            or not (any(map(is_value, cells)) or all(map(is_missing, cells)) or timeless)
        ):
            damaged.append(place)
            text = f"{excerpt(line)} is not a whole row. Such lines are left out."
            file.warn(text, place, "row")
        else:
            kept.append(cells + [""] * (count - len(cells)))
            places.append(place)
    if len(damaged) > max(20, len(lines) // 5):
        raise file.refusal(
            f"{excerpt(lines[damaged[0] - first_line])} and {len(damaged) - 1} more of "
            f"{len(lines)} lines do not fit the {count} columns of the table.",
            damaged[0],
        )
    values = np.empty((len(layout.numbers), len(kept)))
    for row, index in enumerate(layout.numbers):
        values[row] = _read_column([cells[index] for cells in kept], places, index, layout, file)
    stamps = None
    if texts := layout.time.texts:
        joined = (" ".join(cells[index] for index in texts) for cells in kept)
        stamps = np.array([text.encode()[:MAX_STAMP_BYTES] for text in joined], np.bytes_)
    return Rows(layout, np.array(places, np.int64), values, stamps)


def blank_missing(rows: Rows, file: Recording) -> None:
    """Turns infinities and the numbers that stand for no reading into NaN, in place."""
    markers = (*MISSING_NUMBERS, *rows.layout.header.missing)
    reach = min(map(abs, markers))
    for values, column in zip(rows.numbers, rows.layout.channels.values(), strict=False):
        if not (np.fmin.reduce(values) <= -reach or np.fmax.reduce(values) >= reach):
            continue
        values[np.isinf(values)] = np.nan
        marked = np.flatnonzero(np.isin(values, markers) | (np.abs(values) >= OVERLOAD))
        if len(marked):
            marker = f"{values[marked[0]]:.10g}"
            text = f"{marker} in {excerpt(column.name)} is read as a logger's mark for no reading."
            file.warn(text, int(rows.lines[marked[0]]), marker)
            values[marked] = np.nan


def _read_column(
    cells: list[str], places: list[int], index: int, layout: Layout, file: Recording
) -> list[float]:
    mark, suffix = layout.marks[index], layout.suffixes.get(index)
    values = []
    for cell, place in zip(cells, places, strict=True):
        if suffix and (parts := split_unit(cell))[1] == suffix:
            cell = parts[0]
        if mark is None and "," in cell and is_number(cell):
            if read_number(cell, ".") is not None and "." not in cell:
                raise file.refusal(doubtful_number(cell, index), place)
            mark = "." if read_number(cell, ",") is None else ","
        value = read_number(cell, mark or ".")
        if value is None and is_number(cell):
            raise file.refusal(
                f"{excerpt(cell)} in column {index + 1} does not have the decimal mark '{mark}'. "
                "Check --decimal, or write all numbers of the column alike.",
                place,
            )
        if value is None and index in layout.channels:
            name = excerpt(layout.channels[index].name)
            text = f"{excerpt(cell)} in {name} is no number. Such cells are read as missing."
            file.warn(text, place, f"cell {name}")
        values.append(math.nan if value is None else value)
    layout.marks[index] = mark
    return values


def _joined(left: Cells, right: Cells) -> Cells:
    return np.strings.add(np.strings.add(np.strings.strip(left), b" "), np.strings.strip(right))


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
