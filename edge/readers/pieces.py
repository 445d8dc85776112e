"""A recording whose format states its own columns and times, and hands them over in pieces.

From there on it is treated like a text table: the same missing marks, zones, rates and instants.
"""

import json
import math
from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from edge.readers.header import Header
from edge.readers.instants import FileClock, Readings, is_dated
from edge.readers.layout import Layout, unique_columns
from edge.readers.rates import CLOCK_ERROR, find_rate, simplest_hz
from edge.readers.recording import (
    BLOCK_VALUES,
    MIN_RATE_HZ,
    NoRecordingError,
    Progress,
    ReadOptions,
    Recording,
)
from edge.readers.rows import Rows, blank_missing
from edge.readers.sources import Source
from edge.readers.table import TableRecording
from edge.readers.time_columns import TimeColumns
from model.arrays import Floats, Ints
from model.clock import DAY_US, SECOND_US, from_us
from model.frame import MAX_CHANNELS, MAX_RATE_HZ, Column, Frame

Clock = Literal["utc", "local", "elapsed"]
Anchor = tuple[int, ...]

SPREADSHEET_EPOCH_US = -25_569 * DAY_US
LABVIEW_EPOCH_US = -2_082_844_800 * SECOND_US
_FURTHEST_US = 7e15
"""About 220 years, from 1970 or from t = 0."""
_CONTEXT_ROWS = 256
"""Rows that are read again on resuming, so that the time axis goes on as it would have."""


@dataclass(frozen=True, eq=False)
class Piece:
    rows: Rows
    anchor: Anchor
    """What the format needs to read on from the first of these rows."""
    share: float
    """How much of the file has been read with it."""
    rate_hz: float | None = None
    """As the file states it."""
    elapsed_us: Ints | None = None
    """Where the rows' own times are those of a start: how long after it each was sampled."""


@dataclass(frozen=True)
class _Position:
    anchor: Anchor
    anchor_us: int
    rows: int
    """Those from the anchor on that were given."""
    last_us: int
    rate_hz: float


class PieceRecording(TableRecording):
    row_word = "record"

    def __init__(self, source: Source, options: ReadOptions, format: str) -> None:
        Recording.__init__(self, source.name, format, source.size_bytes)
        self._source = source
        self._options = options
        self._stated_hz: float | None = None

    @abstractmethod
    def pieces(self, anchor: Anchor, following: bool) -> Iterator[Piece]:
        """From the top if the anchor is empty. One who follows waits for what is not whole."""

    def describe(self) -> None:
        """The last step of opening."""
        first = next(self.frames(), None)
        if first is None:
            raise NoRecordingError(f"{self.name}: it holds no whole {self.row_word} of samples.")
        self.columns, self.rate_hz, self.start_us = first.columns, first.rate_hz, first.first_us
        self.timed = self._layout.time.kind != "none"

    def frames(self, progress: Progress | None = None) -> Iterator[Frame]:
        def reported() -> Iterator[Piece]:
            done = 0
            for piece in self.pieces((), following=False):
                yield piece
                step = max(0, int(min(piece.share, 1) * self.size_bytes) - done)
                done += step
                if progress:
                    progress(step)
            if progress:
                progress(self.size_bytes - done)

        return self._frames((each for _, each in self._readings(reported(), None)), None)

    def resume(self, position: str | None = None) -> Iterator[tuple[Frame, str]]:
        self.half_written = False
        if not self.timed:
            yield from Recording.resume(self, position)
            return
        old = self._position(position)
        starts: deque[tuple[int, Anchor, int]] = deque()

        def noted() -> Iterator[Readings]:
            count = 0
            for anchor, each in self._readings(self.pieces(old.anchor if old else (), True), old):
                starts.append((count, anchor, int(each.times_us[0])))
                count += len(each)
                yield each

        seen, skipped = 0, None
        for whole in self._frames(noted(), old):
            if skipped is None:
                skipped = old.rows if old and starts[0][1] == old.anchor else 0
            for frame in whole.portions(BLOCK_VALUES):
                new = frame.select(slice(max(0, skipped - seen), None))
                if old and not skipped:  # A ring has overwritten the anchor.
                    new = frame.select(frame.times_us > old.last_us)
                seen += len(frame)
                while len(starts) > 1 and starts[1][0] <= seen - _CONTEXT_ROWS:
                    starts.popleft()
                if len(new):
                    count, anchor, anchor_us = starts[0]
                    fields = [anchor, anchor_us, seen - count, new.last_us, new.rate_hz]
                    yield new, json.dumps(fields, separators=(",", ":"))

    def layout(
        self, columns: Mapping[int, Column], clock: Clock, missing: tuple[float, ...] = ()
    ) -> Layout:
        """`columns` are the channels, by their place in the file."""
        if not columns:
            raise NoRecordingError(f"{self.name}: no column holds readings, only times or text.")
        if len(columns) > MAX_CHANNELS:
            raise self.refusal(f"{len(columns)} channels are over the limit of {MAX_CHANNELS}.")
        every = tuple(columns.get(index, Column("")) for index in range(max(columns) + 1))
        time = TimeColumns(clock, offset_us=None if clock == "local" else 0)
        named = unique_columns(every, list(columns), 1, self)
        header = Header("\t", 0, every, [], missing=missing)
        return Layout(header, len(every), len(every), time, named, {}, {})

    def microseconds(self, seconds: Floats, epoch_us: int = 0) -> Ints:
        if not (np.abs(seconds) < (_FURTHEST_US - abs(epoch_us)) / SECOND_US + 4.2e9).all():
            raise self.refusal("its times are no numbers, or centuries away. It is damaged.")
        times_us: Ints = np.rint(seconds * SECOND_US).astype(np.int64) + epoch_us
        return times_us

    def stated_step(self, step_s: float, doubt: float) -> tuple[float, float]:
        """The rate and the true step behind a step that is rounded by the share `doubt`."""
        if not MIN_RATE_HZ < (1 / step_s if step_s else math.inf) <= MAX_RATE_HZ * (1 + 1e-6):
            raise self.refusal(
                f"it states a time step of {step_s:g} s. A rate lies from {MIN_RATE_HZ:g} to "
                f"{MAX_RATE_HZ:g} Hz."
            )
        rate_hz = simplest_hz(1 / step_s, doubt)
        return rate_hz, 1 / rate_hz if abs(rate_hz * step_s - 1) <= doubt else step_s

    def tail_is_cut(self, what: str, following: bool) -> None:
        if following:
            self.half_written = True
        else:
            self.warn(f"the last {what} is half written; what is not whole is left out.")

    def _readings(
        self, pieces: Iterator[Piece], old: _Position | None
    ) -> Iterator[tuple[Anchor, Readings]]:
        def rescan() -> Iterator[Rows]:
            return (piece.rows for piece in self.pieces((), following=True))

        clock = _ResumedClock(self._options, self, rescan, old.anchor_us if old else None)
        start_us, utc_us = None, np.zeros(1, np.int64)
        for piece in pieces:
            if not len((rows := piece.rows).lines):
                continue
            self._layout, self._stated_hz = rows.layout, piece.rate_hz
            blank_missing(rows, self)
            if rows.local_us is not None and np.abs(rows.local_us).max() > _FURTHEST_US:
                raise self.refusal("its times are centuries away. It is damaged.")
            if piece.elapsed_us is None or rows.local_us is None:
                readings = clock.read(rows)
            else:
                # A start is local time; the time since then runs on through a clock change.
                times_us = piece.elapsed_us.copy()
                edges = np.flatnonzero(np.diff(rows.local_us)) + 1
                for first, stop in zip([0, *edges], [*edges, len(times_us)], strict=True):
                    if start_us != rows.local_us[first]:
                        start_us, row = rows.local_us[first], slice(first, first + 1)
                        one = Rows(rows.layout, rows.lines[row], rows.numbers[:, row])
                        utc_us = clock.read(replace(one, local_us=np.array([start_us]))).times_us
                    times_us[first:stop] += utc_us
                readings = Readings(rows.layout, rows.lines, times_us, rows.numbers)
            if len(readings):
                if np.abs(readings.times_us).max() > _FURTHEST_US:
                    raise self.refusal("its times are centuries away. It is damaged.")
                yield piece.anchor, readings

    def _frames(self, readings: Iterator[Readings], old: _Position | None) -> Iterator[Frame]:
        before: Frame | None = None
        for layout, section in groupby(readings, key=lambda each: each.layout):
            if before is None:
                self.dated = is_dated(layout)
            elif self.dated != is_dated(layout):
                raise self.refusal("only one part of the file has dates.", next(section).lines[0])
            known = before
            if old and before is None:
                known = Frame((), old.rate_hz, np.array([old.last_us]), np.empty((0, 1)))
            for frame, line in self._section_frames(section, known):
                if before is not None:
                    self._warn_of_jump(before, frame, line)
                before = frame
                yield frame

    def _rate_hz(self, times_us: Ints, line: int, before_hz: float | None = None) -> float:
        stated, given = self._stated_hz, self._options.rate_hz
        if stated is None:
            return super()._rate_hz(times_us, line, before_hz)
        found = find_rate(times_us)
        if found and abs(stated / found.hz - 1) > max(CLOCK_ERROR, 2 * found.doubt):
            return super()._rate_hz(times_us, line, before_hz)
        if given and abs(given / stated - 1) > 1e-3:
            raise self.refusal(f"--rate {given:g} contradicts the {stated:g} Hz that it states.")
        return stated

    def _position(self, text: str | None) -> _Position | None:
        if text is None:
            return None
        try:
            anchor, *numbers = json.loads(text)
            return _Position(tuple(anchor), *numbers)
        except (ValueError, TypeError):
            raise self.refusal("the position to resume from is not one of this file.") from None

    def _placed(self, text: str, line: int | None) -> str:
        place = "" if line is None else f", {self.row_word} {line}"
        return f"{self.name}{place}: {text}"


class _ResumedClock(FileClock):
    """Knows from the position which of autumn's two equal hours it is in."""

    def __init__(
        self,
        options: ReadOptions,
        file: Recording,
        rescan: Callable[[], Iterator[Rows]],
        first_us: int | None,
    ) -> None:
        super().__init__(options, file, rescan)
        self._first_us = first_us

    def _starts_in_second_pass(self, zone: ZoneInfo) -> bool:
        if self._first_us is None:
            return super()._starts_in_second_pass(zone)
        return bool(from_us(self._first_us).astimezone(zone).fold)


def rows_per_piece(channels: int) -> int:
    return max(1, BLOCK_VALUES // (channels + 2))


def as_floats(values: np.typing.NDArray[np.generic]) -> Floats:
    with np.errstate(invalid="ignore"):  # Loggers write signalling NaNs.
        return values.astype(np.float64)
