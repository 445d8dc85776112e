"""A recording in a text table, whichever format its header has."""

from collections.abc import Iterator
from itertools import chain, groupby

import numpy as np

from edge.readers.header import HeaderReader
from edge.readers.instants import FileClock, Readings, is_dated, stated_rate_hz
from edge.readers.layouts import Layouts
from edge.readers.lines import read_blocks
from edge.readers.placing import (
    RATE_ROWS,
    RATE_TICKS,
    UNSORTED,
    PlacingRecording,
    rising_frames,
    whole_ticks,
)
from edge.readers.recording import NoRecordingError, Progress, ReadOptions
from edge.readers.rows import Rows
from edge.readers.sections import read_rows
from edge.readers.sources import Source
from edge.readers.time_axis import TimeAxis
from model.clock import HOUR_US, SECOND_US
from model.frame import Frame

MAX_HELD_VALUES = 4_000_000
"""The most that is held at once to find the rate, or to turn a file that runs backwards."""


class TableRecording(PlacingRecording):
    def __init__(
        self, source: Source, options: ReadOptions, format: str, read_header: HeaderReader
    ) -> None:
        super().__init__(source.name, format, source.size_bytes)
        self._source = source
        self._options = options
        self._layouts = Layouts(read_header, options, self)
        first = next(self.frames(), None)
        if first is None:
            raise NoRecordingError(f"{self.name}: it holds no whole row of samples.")
        self.columns, self.rate_hz, self.start_us = first.columns, first.rate_hz, first.first_us

    def frames(self, progress: Progress | None = None) -> Iterator[Frame]:
        clock = FileClock(self._options, self, self._rows)
        readings = filter(len, map(clock.read, self._rows(progress)))
        before: Frame | None = None
        for layout, section in groupby(readings, key=lambda each: each.layout):
            if before is None:
                self.dated = is_dated(layout)
            elif self.dated != is_dated(layout):
                raise self.refusal("only one part of the file has dates.", next(section).lines[0])
            for frame, line in self._section_frames(section, before):
                if before is not None:
                    self._warn_of_jump(before, frame, line)
                before = frame
                yield frame

    def _rows(self, progress: Progress | None = None) -> Iterator[Rows]:
        blocks = read_blocks(self._source.chunks(progress), self._options.encoding, self)
        return read_rows(blocks, self._layouts, self)

    def _section_frames(
        self, section: Iterator[Readings], before: Frame | None
    ) -> Iterator[tuple[Frame, int]]:
        head = self._head(section)
        if head.layout.time.kind == "none":
            rate_hz = self._within_limit(stated_rate_hz(head.layout, self._options, self))
            for readings in chain([head], section):
                yield from rising_frames(readings, readings.times_us, rate_hz)
            return
        before_hz = None if before is None else before.rate_hz
        axis = TimeAxis(self._rate_hz(head.times_us, head.lines[0], before_hz), self.dated)
        for readings in _in_whole_ticks(chain([head], section)):
            axis = yield from self._frames_on(axis, readings)

    def _head(self, section: Iterator[Readings]) -> Readings:
        """Enough rows to tell the rate; all of them, turned round, if the newest come first."""
        parts: list[Readings] = []
        rows = ticks = falls = 0
        for part in section:
            parts.append(part)
            steps = np.diff(part.times_us)
            rows += len(part)
            ticks += int(np.count_nonzero(steps > 0))
            falls += int(np.count_nonzero(steps < 0))
            backwards = falls > 10 * ticks
            if rows * (len(part.values) + 2) > MAX_HELD_VALUES:
                if backwards:
                    raise self.refusal("the newest row comes first. Sort the rows by time.")
                break
            enough = rows >= RATE_ROWS or rows * len(part.values) > MAX_HELD_VALUES // 16
            if enough and ticks >= RATE_TICKS and not backwards:
                break
        head = _joined(parts)
        if falls > 10 * ticks:
            self.warn("the newest row comes first, so the rows are read from the last.")
            return head.select(slice(None, None, -1))
        if falls > max(3, ticks // 4):
            line = head.lines[np.argmax(np.diff(head.times_us) < 0) + 1]
            raise self.refusal(UNSORTED, line)
        return head

    def _warn_of_jump(self, before: Frame, frame: Frame, line: int) -> None:
        if frame.rate_hz != before.rate_hz:
            text = f"the rate changes from {before.rate_hz:g} to {frame.rate_hz:g} Hz."
            self.warn(text, line, "rate")
        back_us = before.last_us - frame.first_us
        if back_us == 0:
            self.warn("the time is the same as in the row before.", line)
        elif back_us > 0:
            hour = abs(back_us + SECOND_US / frame.rate_hz - HOUR_US) < 60 * SECOND_US
            hint = " If summer time ends here, give --timezone." if hour and self.dated else ""
            text = f"the time goes back by {back_us / SECOND_US:g} s.{hint}"
            self.warn(text, line, f"back{hint}")


def _joined(parts: list[Readings]) -> Readings:
    if len(parts) == 1:
        return parts[0]
    return Readings(
        parts[0].layout,
        np.concatenate([part.lines for part in parts]),
        np.concatenate([part.times_us for part in parts]),
        np.concatenate([part.values for part in parts], axis=1),
    )


def _in_whole_ticks(section: Iterator[Readings]) -> Iterator[Readings]:
    """Keeps rows that share a time together: where they belong shows only at the next tick."""
    held: list[Readings] = []
    for part in section:
        readings, held = _joined([*held, part]), []
        cut = whole_ticks(readings.times_us)
        if 0 < (len(readings) - cut) * (len(readings.values) + 2) < MAX_HELD_VALUES:
            readings, held = readings.select(slice(cut)), [readings.select(slice(cut, None))]
        if len(readings):
            yield readings
    yield from held
