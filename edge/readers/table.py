"""A recording in a text table, whichever format its header has."""

from collections.abc import Iterator
from itertools import chain, groupby

import numpy as np

from edge.readers.header import HeaderReader
from edge.readers.instants import FileClock, Readings, is_dated, stated_rate_hz
from edge.readers.lines import read_blocks
from edge.readers.rates import find_rate
from edge.readers.recording import NoRecordingError, Progress, ReadOptions, Recording
from edge.readers.rows import Rows
from edge.readers.sections import read_rows
from edge.readers.sources import Source
from edge.readers.time_axis import TimeAxis
from model.arrays import Ints
from model.clock import FAST_RATE_HZ, HOUR_US, SECOND_US
from model.frame import MAX_RATE_HZ, Frame

MAX_HELD_VALUES = 4_000_000
"""The most that is held at once to find the rate, or to turn a file that runs backwards."""

_RATE_ROWS = 20_000
_RATE_TICKS = 8
_UNSORTED = "the rows are not in time order. Sort them by time."


class TableRecording(Recording):
    def __init__(
        self, source: Source, options: ReadOptions, format: str, read_header: HeaderReader
    ) -> None:
        super().__init__(source.name, format, source.size_bytes)
        self._source = source
        self._options = options
        self._read_header = read_header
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
        return read_rows(blocks, self._read_header, self._options, self)

    def _section_frames(
        self, section: Iterator[Readings], before: Frame | None
    ) -> Iterator[tuple[Frame, int]]:
        head = self._head(section)
        if head.layout.time.kind == "none":
            rate_hz = self._within_limit(stated_rate_hz(head.layout, self._options, self))
            for readings in chain([head], section):
                yield from _rising_frames(readings, readings.times_us, rate_hz)
            return
        axis = TimeAxis(self._rate_hz(head.times_us, head.lines[0], before), self.dated)
        for readings in _in_whole_ticks(chain([head], section)):
            while (row := axis.other_rate_at(readings.times_us)) is not None:
                rate_hz = self._rate_hz(readings.times_us[row : row + 129], readings.lines[row])
                if row:
                    yield from self._placed_frames(readings.select(slice(row + 1)), axis)
                    readings = readings.select(slice(row + 1, None))
                elif rate_hz == axis.rate_hz:
                    raise self.refusal("the times follow no one rate.", readings.lines[0])
                axis = TimeAxis(rate_hz, self.dated)
            yield from self._placed_frames(readings, axis)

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
            enough = rows >= _RATE_ROWS or rows * len(part.values) > MAX_HELD_VALUES // 16
            if enough and ticks >= _RATE_TICKS and not backwards:
                break
        head = _joined(parts)
        if falls > 10 * ticks:
            self.warn("the newest row comes first, so the rows are read from the last.")
            return head.select(slice(None, None, -1))
        if falls > max(3, ticks // 4):
            line = head.lines[np.argmax(np.diff(head.times_us) < 0) + 1]
            raise self.refusal(_UNSORTED, line)
        return head

    def _rate_hz(self, times_us: Ints, line: int, before: Frame | None = None) -> float:
        found, given = find_rate(times_us), self._options.rate_hz
        if found is None:
            if rate_hz := given or (before.rate_hz if before is not None else None):
                return rate_hz
            raise self.refusal("its times advance too seldom to tell the rate. Give --rate.", line)
        if given and abs(given / found.hz - 1) > max(1e-3, 2 * found.doubt):
            raise self.refusal(
                f"--rate {given:g} contradicts the time column, which gives {found.hz:g} Hz. "
                "Leave --rate out, or remove the column if it is wrong.",
                line,
            )
        if before is not None and abs(before.rate_hz / found.hz - 1) <= found.doubt:
            return before.rate_hz
        # 333.3 for a step of 3 ms is the user's rounding, and would not keep to the times.
        return self._within_limit(given if given and found.doubt > 1e-3 else found.hz)

    def _within_limit(self, rate_hz: float) -> float:
        if rate_hz > MAX_RATE_HZ:
            raise self.refusal(f"{rate_hz:g} Hz is above the limit of {MAX_RATE_HZ:g} Hz.")
        return rate_hz

    def _placed_frames(self, readings: Readings, axis: TimeAxis) -> Iterator[tuple[Frame, int]]:
        squeezed = axis.squeezed
        times_us = axis.place(readings.times_us)
        if axis.rate_hz >= 1 and (tied := times_us[1:] == times_us[:-1]).any():
            # A row that was written twice is one sample, and keeps its instant.
            values = np.nan_to_num(readings.values)
            times_us = axis.part(times_us, tied & (values[:, 1:] != values[:, :-1]).any(axis=0))
        if len(back := np.flatnonzero(np.diff(times_us) < 0)) > max(100, len(readings) // 10):
            raise self.refusal(_UNSORTED, readings.lines[back[0] + 1])
        fast = axis.rate_hz >= FAST_RATE_HZ
        if fast and axis.squeezed - squeezed > max(20, len(readings) // 25):
            raise self.refusal(
                f"from here on the times do not keep to {axis.rate_hz:g} Hz. Split the file where "
                "the rate changes, or remove the time column and give --rate.",
                readings.lines[0],
            )
        if axis.squeezed:
            self.warn(
                f"its clock gives more rows than {axis.rate_hz:g} Hz allows. The extra samples "
                "are put between their neighbours."
            )
        if axis.moved_us > SECOND_US / axis.rate_hz / 4:
            self.warn(f"its times are coarse or uneven, and are spaced at {axis.rate_hz:g} Hz.")
        yield from _rising_frames(readings, times_us, axis.rate_hz)
        if fast and len(times_us) > 1:
            steps = np.diff(times_us)
            if steps[row := int(steps.argmax())] > 1.5 * SECOND_US / axis.rate_hz:
                text = f"the times skip {steps[row] / SECOND_US:g} s. Gaps are kept as gaps."
                self.warn(text, int(readings.lines[row + 1]), "gap")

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
        if (np.diff(readings.times_us[-64:]) == 0).any():
            earlier = np.flatnonzero(readings.times_us != readings.times_us[-1])
            cut = int(earlier[-1]) + 1 if len(earlier) else 0
            if (len(readings) - cut) * (len(readings.values) + 2) < MAX_HELD_VALUES:
                readings, held = readings.select(slice(cut)), [readings.select(slice(cut, None))]
        if len(readings):
            yield readings
    yield from held


def _rising_frames(readings: Readings, times_us: Ints, hz: float) -> Iterator[tuple[Frame, int]]:
    columns = tuple(readings.layout.channels.values())
    edges = np.flatnonzero(times_us[1:] <= times_us[:-1]) + 1
    for start, stop in zip([0, *edges], [*edges, len(times_us)], strict=True):
        frame = Frame(columns, hz, times_us[start:stop], readings.values[:, start:stop])
        yield frame, int(readings.lines[start])
