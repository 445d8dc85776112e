"""Columns that come as arrays, of which the names and first rows must show which is the time."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from edge.readers.header import HEAD_LINES, Header
from edge.readers.layout import Layout, find_layout
from edge.readers.lines import decoded
from edge.readers.pieces import as_floats
from edge.readers.recording import ReadOptions, Recording
from edge.readers.rows import Rows, read_untidy
from edge.readers.stamps import MAX_STAMP_BYTES
from model.frame import Column

Arrays = Sequence[NDArray[Any]]
"""For each column numbers, bytes or datetime64[us]."""

_PLAUSIBLE = np.array(["1900-01-01", "2190-01-01"], "M8[us]")


class TypedTable:
    def __init__(
        self,
        columns: Sequence[Column],
        first: Arrays,
        options: ReadOptions,
        file: Recording,
        in_utc: frozenset[int] = frozenset(),
        missing: tuple[float, ...] = (),
    ) -> None:
        """`in_utc` are the columns of datetime64 that are not local time."""
        self._file = file
        self._in_utc = in_utc
        count = max(20, min(HEAD_LINES, 20_000 // len(columns)))
        cells = [_cells(each[:count], index in in_utc) for index, each in enumerate(first)]
        rows = [list(row) for row in zip(*cells, strict=True)]
        header = Header("\t", 0, tuple(columns), rows, missing=missing)
        if all(each.dtype.kind != "S" for each in first):
            header, options = replace(header, decimal="."), replace(options, decimal=None)
        layout = find_layout(header, 1, options, file)
        texts = layout.time.texts
        if len(texts) == 1 and first[texts[0]].dtype.kind == "M":
            offset_us = 0 if texts[0] in in_utc else layout.time.offset_us
            layout = replace(layout, time=replace(layout.time, offset_us=offset_us))
        self.layout: Layout = layout

    def rows(self, arrays: Arrays, first_row: int) -> Rows:
        layout, texts = self.layout, self.layout.time.texts
        lines = np.arange(len(arrays[0])) + first_row
        numbers = np.stack([self._numbers(arrays[i], i, first_row) for i in layout.numbers])
        if not texts:
            return Rows(layout, lines, numbers)
        times = arrays[texts[0]]
        if len(texts) == 1 and times.dtype.kind == "M" and _is_plausible(times).all():
            return Rows(layout, lines, numbers, local_us=times.astype(np.int64))
        cells = zip(*(_cells(arrays[index], index in self._in_utc) for index in texts), strict=True)
        stamps = [" ".join(row).encode()[:MAX_STAMP_BYTES] for row in cells]
        return Rows(layout, lines, numbers, np.array(stamps, np.bytes_))

    def _numbers(self, values: NDArray[Any], index: int, first_row: int) -> NDArray[np.float64]:
        if values.dtype.kind in "biuf":
            return as_floats(values)
        # Numbers kept as text are read as the one column of a table, behind a cell that is whole.
        layout = self.layout
        column = layout.header.columns[index]
        alone = Layout(
            Header("\t", 0, (column, column), []),
            2,
            2,
            replace(layout.time, kind="none", texts=(), numbers=(), counter=None),
            {1: column},
            {1: layout.marks[index]},
            {1: layout.suffixes.get(index, "")},
        )
        lines = [f"0\t{cell}" for cell in _cells(values, False)]
        rows = read_untidy(lines, first_row, alone, self._file)
        numbers = np.full(len(values), np.nan)
        numbers[rows.lines - first_row] = rows.numbers[0]
        return numbers


def _is_plausible(times: NDArray[np.datetime64]) -> NDArray[np.bool_]:
    return np.asarray((times >= _PLAUSIBLE[0]) & (times < _PLAUSIBLE[1]))


def _cells(values: NDArray[Any], in_utc: bool) -> list[str]:
    if values.dtype.kind == "M":
        never = np.array("NaT", values.dtype)
        texts = np.datetime_as_string(np.where(_is_plausible(values), values, never))
        return ["" if text == "NaT" else text + "Z" * in_utc for text in texts.tolist()]
    if values.dtype.kind == "S":
        return [" ".join(decoded(cell).split()) for cell in values.tolist()]
    return [number_cell(value) for value in as_floats(values).tolist()]


def number_cell(value: float) -> str:
    """Every digit, spelled so that the point cannot be taken to group thousands."""
    text = repr(value).removesuffix(".0")
    return text + "0" * (text[-4:-3] == "." and "e" not in text)
