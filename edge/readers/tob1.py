"""Campbell Scientific TOB1: five lines of text, then records of a fixed size."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from edge.readers.content import Content, open_content
from edge.readers.pieces import Anchor, Piece, PieceRecording, rows_per_piece
from edge.readers.recording import ReadOptions, Recording
from edge.readers.records import Cadence, are_written
from edge.readers.rows import Rows
from edge.readers.sections import MAX_HEADERS
from edge.readers.sources import Source
from edge.readers.tob_fields import EPOCH_US, MISSING, RecordFields, header_lines
from edge.readers.typed_table import TypedTable

_SIGNATURE = b'"TOB1","'


def open_file(source: Source, options: ReadOptions) -> list[Recording]:
    recording = _Tob1(source, options, "Campbell TOB1")
    recording.describe()
    return [recording]


class _Tob1(PieceRecording):
    def pieces(self, anchor: Anchor, following: bool) -> Iterator[Piece]:
        content = open_content(self._source)
        top, offset, number = anchor or (0, 0, 1)
        table: _Table | None = None
        changes = 0
        while top < content.size:
            if top and sum(line.endswith(b"\n") for line, _ in islice(content.lines(top), 5)) < 5:
                self.tail_is_cut("header", following)
                return
            lines, first = header_lines(content, top, 5, self)
            if table is None or lines[1:] != table.lines[1:]:
                if table:
                    self.warn("the columns change here.", number)
                if (changes := changes + 1) > MAX_HEADERS:
                    raise self.refusal(f"the header changes over {MAX_HEADERS} times.", number)
                table = _Table(lines, self, self._options)
            offset, size = max(offset, first), table.fields.size
            while data := _records(content, offset, size, len(table.fields.columns)):
                rows = table.rows(data, number, content.at(offset + len(data), size))
                yield Piece(rows, (top, offset, number), (offset + len(data)) / content.size)
                offset, number = offset + len(data), number + len(data) // size
            # Files that were joined have a header again, perhaps behind a record that was cut.
            again = content.at(offset, size + len(_SIGNATURE)).find(_SIGNATURE)
            if again < 0:
                if offset < content.size:
                    self.tail_is_cut("record", following)
                return
            if again:
                self.warn("a record is cut short; left out.", number)
            top = offset + again


def _records(content: Content, offset: int, size: int, channels: int) -> bytes:
    """Whole records, up to the next header."""
    length = size * max(1, min(rows_per_piece(channels), (2 << 20) // size))
    if _SIGNATURE not in (data := content.at(offset, 1 << 14)):
        data = content.at(offset, length + len(_SIGNATURE) - 1)
    data = data.partition(_SIGNATURE)[0][:length]
    return data[: len(data) // size * size]


class _Table:
    def __init__(self, lines: list[list[str]], file: PieceRecording, options: ReadOptions) -> None:
        self.lines = lines
        self.fields = RecordFields(lines[1], lines[2], lines[4], file)
        self._file, self._options = file, options
        self._own = {
            column.name: index
            for index, column in self.fields.columns.items()
            if index < 3 and column.name in ("SECONDS", "NANOSECONDS", "RECORD")
        }
        channels = {i: c for i, c in self.fields.columns.items() if i not in self._own.values()}
        self._layout = file.layout(channels, "local", MISSING)
        self._untimed: TypedTable | None = None
        self._cadence = Cadence(file)

    def rows(self, data: bytes, number: int, next_record: bytes) -> Rows:
        fields, file = self.fields, self._file
        if "SECONDS" not in self._own:
            arrays = [fields.values(data, index) for index in fields.columns]
            self._untimed = self._untimed or TypedTable(
                list(fields.columns.values()), arrays, self._options, file, missing=MISSING
            )
            return self._untimed.rows(arrays, number)
        seconds = fields.values(data, self._own["SECONDS"])
        lines = np.arange(len(seconds)) + number
        nanoseconds = np.zeros(len(seconds))
        if "NANOSECONDS" in self._own:
            nanoseconds = fields.values(data, self._own["NANOSECONDS"])
        written = are_written(data, fields.size, next_record)
        valid = written & (seconds >= 0) & (seconds < 2**32 - 1) & (abs(nanoseconds - 5e8) <= 5e8)
        numbers = (
            fields.values(data, self._own["RECORD"])[written] if "RECORD" in self._own else None
        )
        stated_s = np.where(valid, seconds + nanoseconds / 1e9, np.nan)
        self._cadence.check(lines[written], stated_s[written], numbers)
        if not valid.all():
            line = int(lines[valid.argmin()])
            if np.count_nonzero(written & ~valid) > max(3, len(valid) // 5):
                raise file.refusal("from here on the records do not fit the header.", line)
            file.warn("the record is blank or has no valid time. Such are left out.", line)
        times_us = file.microseconds(seconds[valid], EPOCH_US)
        times_us += np.rint(nanoseconds[valid] / 1000).astype(np.int64)
        values = np.stack([fields.values(data, index)[valid] for index in self._layout.channels])
        return Rows(self._layout, lines[valid], values, local_us=times_us)
