"""Gantner's Universal Data Bin File, version 1.07: a header, then records of a fixed size."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from edge.readers.content import Content, Fields, open_content
from edge.readers.names import stated_column
from edge.readers.pieces import (
    SPREADSHEET_EPOCH_US,
    Anchor,
    Piece,
    PieceRecording,
    as_floats,
    rows_per_piece,
)
from edge.readers.recording import ReadOptions, Recording, excerpt
from edge.readers.records import Cadence, are_written
from edge.readers.rows import Rows
from edge.readers.sources import Source
from model.clock import DAY_US
from model.frame import Column

SIGNATURE = b"UniversalDataBinFile"

_VERSION = 107
_TYPES = dict(enumerate("u1 i1 u1 i2 u2 i4 u4 f4 u1 u2 u4 f8 i8 u8 u8".split(), start=1))  # noqa: SIM905
_INPUTS = (0, 2)
_CHECKSUM_BYTES = 4


@dataclass(frozen=True)
class _Variable:
    column: Column
    kind: str
    is_input: bool


def open_file(source: Source, options: ReadOptions) -> list[Recording]:
    return [_Udbf(source, options)]


class _Udbf(PieceRecording):
    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options, "Gantner UDBF")
        content = open_content(source)
        fields = Fields(content, 1, ">" if content.at(0, 1) != b"\0" else "<")
        if (version := fields.number("H")) != _VERSION:
            raise self.refusal(f"this is UDBF {version / 100:.2f}, and only 1.07 is read.")
        fields.text("H")
        self._has_checksum = bool(fields.number("B"))
        fields.skip(fields.number("H"))
        day_factor, time_type, self._tick_s, start, rate_hz, count = fields.take("dHdddH")
        variables = [self._variable(fields) for _ in range(count)]
        self._top = -(-(fields.offset + 8) // 16) * 16
        if set(content.at(fields.offset, self._top - fields.offset)) != set(b"*"):
            raise self.refusal("its header is damaged or cut short: no row of * ends it.")
        if not 0 <= (days := start * day_factor) < 100_000 or not 0 <= self._tick_s < 1e6:
            raise self.refusal("the start or the time unit in its header is damaged.")
        if self._tick_s and time_type not in _TYPES:
            raise self.refusal(f"its times have the unknown type {time_type}.")
        self._start_us = SPREADSHEET_EPOCH_US + round(days * DAY_US / 1000) * 1000
        self._time = fields.order + _TYPES[time_type] if self._tick_s else None
        self._hz = None
        if rate_hz > 0 or not self._time:
            self._hz = self.stated_step(1 / rate_hz if rate_hz else math.inf, 1e-7)[0]
        self._step_s = 1 / rate_hz if rate_hz > 0 else 0.0
        inputs = [each for each in variables if each.is_input]
        # Writers differ on whether outputs are in the records. The times show which this one did.
        kept = min(variables, inputs, key=lambda some: self._disorder(content, some))
        self._record = self._record_of(kept)
        self._own = self.layout(dict(enumerate(each.column for each in kept)), "local")
        self.describe()

    def pieces(self, anchor: Anchor, following: bool) -> Iterator[Piece]:
        content, size = open_content(self._source), self._record.itemsize
        count, rest = divmod(content.size - self._top - _CHECKSUM_BYTES * self._has_checksum, size)
        step, cadence = rows_per_piece(len(self._own.channels)), Cadence(self)
        for first in range(anchor[0] if anchor else 0, count, step):
            data = content.at(self._top + first * size, min(step, count - first) * size)
            seam = content.at(self._top + first * size + len(data), size + len(SIGNATURE))
            if (again := (data + seam).find(SIGNATURE)) >= 0:
                raise self.refusal(
                    "another header follows, so files were joined. Give them apart, or in a zip.",
                    first + again // size + 1,
                )
            records = np.frombuffer(data, self._record)
            lines = np.arange(len(records)) + first + 1
            share, elapsed_us = (first + len(records)) / count, None
            if self._time:
                written = are_written(data, size, seam[:size]) | (lines == 1)
                if not written.all():
                    self.warn("the record is blank. Such are left out.", lines[written.argmin()])
                records, lines = records[written], lines[written]
                ticks = as_floats(records["time"]).clip(-1e30, 1e30)
                cadence.check(lines, ticks * self._tick_s)
                times_us = self.microseconds(ticks * self._tick_s, self._start_us)
            else:
                times_us = np.full(len(lines), self._start_us)
                elapsed_us = self.microseconds((lines - 1) * self._step_s)
            values = np.stack([as_floats(records[str(index)]) for index in self._own.channels])
            rows = Rows(self._own, lines, values, local_us=times_us)
            yield Piece(rows, (first,), share, self._hz, elapsed_us)
        if rest:
            self.tail_is_cut("record", following)

    def _variable(self, fields: Fields) -> _Variable:
        name = fields.text("H")
        direction, code, _, decimals = fields.take("HHHH")
        column = stated_column(name, fields.text("H"))
        fields.skip(fields.number("H"))
        if code and code not in _TYPES:
            raise self.refusal(f"{excerpt(name)} has the unknown type {code}.")
        kind = _TYPES.get(code, "")
        if decimals and column.unit and code and not kind.startswith("f"):
            self.warn(
                f"{excerpt(name)} holds whole numbers, yet states {decimals} decimals. It is read "
                f"as stored and without its unit {excerpt(column.unit)}: its scale is in doubt."
            )
            column = Column(column.name)
        return _Variable(column, kind and fields.order + kind, direction in _INPUTS)

    def _record_of(self, variables: list[_Variable]) -> np.dtype[np.void]:
        variables[:] = [each for each in variables if each.kind]
        time = [("time", self._time)] if self._time else []
        return np.dtype(time + [(str(index), each.kind) for index, each in enumerate(variables)])

    def _disorder(self, content: Content, variables: list[_Variable]) -> float:
        record = self._record_of(variables)
        if not self._time or not self._step_s or not variables:
            return 1.0
        data = content.at(self._top, 32 * record.itemsize)
        ticks = as_floats(np.frombuffer(data, record, len(data) // record.itemsize)["time"])
        steps_s = np.diff(ticks.clip(-1e30, 1e30)) * self._tick_s
        even = np.count_nonzero(abs(steps_s - self._step_s) < self._step_s / 2)
        return 1 - even / max(1, len(steps_s))
