"""Rows as arrays, and the reading of untidy lines one by one."""

import math
import re
from dataclasses import dataclass

import numpy as np

from edge.readers.cells import filled_width, is_comment, is_value, split_cells
from edge.readers.layout import Layout, doubtful_number
from edge.readers.recording import Recording, excerpt
from edge.readers.stamps import MAX_STAMP_BYTES, Cells
from model.arrays import Floats, Ints
from model.numerals import is_missing, is_number, read_number, split_unit

MISSING_NUMBERS = (-7999.0, -9999.0, -99999.0, -1_000_000.0, -2_147_483_648.0)
OVERLOAD = 9.9e37
"""What SCPI instruments report past their range. The largest float32 lies above it too."""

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
    stamps: Cells | None = None
    local_us: Ints | None = None
    """In place of `stamps`, where the parser has read them as ISO 8601 without an offset."""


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
