"""Reads a text table piece by piece while it grows, and goes on from a saved position."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from enum import IntEnum
from itertools import takewhile
from typing import Any

import numpy as np

from edge.readers.clean_rows import read_clean
from edge.readers.header import HEAD_LINES, HeaderReader
from edge.readers.instants import FileClock, Readings, is_dated, stated_rate_hz
from edge.readers.last_line import is_cut, is_whole
from edge.readers.layout import Layout, find_layout
from edge.readers.lines import MAX_LINE_BYTES, Block
from edge.readers.placing import (
    RATE_ROWS,
    RATE_TICKS,
    UNSORTED,
    PlacingRecording,
    rising_frames,
    whole_ticks,
)
from edge.readers.rates import find_rate
from edge.readers.recording import NoRecordingError, Progress, ReadOptions
from edge.readers.rows import Rows, blank_missing, read_untidy
from edge.readers.sections import next_header, warn_of_code_page
from edge.readers.text_pieces import Piece, Text
from edge.readers.time_axis import TimeAxis
from model.clock import FAST_RATE_HZ, SECOND_US
from model.errors import InputError
from model.frame import Column, Frame

PIECE_BYTES = 1 << 18

_LARGEST_PIECE_BYTES = 4 * MAX_LINE_BYTES
_CAREFUL_BYTES = 1 << 13
_RECENT_BYTES = 1 << 13
_LEAST_ROWS = 3

Rates = dict[tuple[Column, ...], float]
"""The last rate of each stream, with which its next file need not wait for many rows."""


class Writing(IntEnum):
    """What is known of the writer, and so how long the last rows are waited for."""

    GOING_ON = 0
    PAUSED = 1
    IDLE = 2
    """For so long that a first row or two may be all there will be."""
    ENDED = 3


class NewestFirstError(InputError):
    """Such a file can only be read as a whole."""


class _TooFewRowsError(Exception):
    pass


@dataclass(frozen=True)
class _Place:
    offset: int = 0
    line: int = 1
    header: tuple[int, int, int] | None = None
    """Offset, line and size of the header in force and its first rows. None at a new header."""
    clock: dict[str, Any] | None = None
    axis: dict[str, Any] | None = None


@dataclass(frozen=True)
class _Section:
    layout: Layout
    known: set[str]
    """The lines of its header."""


class TextTail(PlacingRecording):
    """A piece is taken whole or not at all: after an error the position is unchanged."""

    def __init__(
        self,
        name: str,
        text: Text,
        kind: tuple[str, HeaderReader],
        options: ReadOptions,
        rates: Rates,
        position: str | None = None,
    ) -> None:
        super().__init__(name, kind[0], 0)
        self._text, self._read_header, self._options, self._rates = text, kind[1], options, rates
        self._place = _Place(**json.loads(position)) if position else _Place()
        self._section: _Section | None = None
        self._careful_until = self._failures = 0
        self.written_us: int | None = None
        self.waiting = False
        """The last read left something that cannot be judged until more is written."""

    @property
    def position(self) -> str:
        return json.dumps(asdict(self._place), separators=(",", ":"))

    @property
    def mark(self) -> int:
        """The bytes read so far."""
        return self._place.offset

    def frames(self, progress: Progress | None = None) -> Iterator[Frame]:
        self._place, self._section = _Place(), None
        while (frames := self.read(Writing.ENDED)) is not None:
            yield from frames

    def read(self, writing: Writing, until: int | None = None) -> list[Frame] | None:
        """The frames of the next piece, or None if nothing more can be read now."""
        place = self._place
        size = _CAREFUL_BYTES if place.offset < self._careful_until else PIECE_BYTES
        left = _LARGEST_PIECE_BYTES + 1 if until is None else until - place.offset
        while left > 0:
            piece = self._text.piece(place.offset, place.line, min(size, left))
            # What ends at `until` was found whole before.
            state = Writing.ENDED if left <= size else Writing.GOING_ON if piece.more else writing
            self.waiting = piece.read_bytes > 0
            if size >= _LARGEST_PIECE_BYTES and piece.more:
                if not piece.block.count:
                    raise self.refusal("the line is longer than 1 MB.", place.line)
                state = max(state, Writing.PAUSED)
            try:
                frames = self._take(piece, state)
            except _TooFewRowsError:
                if not piece.more or size >= min(left, _LARGEST_PIECE_BYTES):
                    return None
                size *= 4
            except InputError:
                if not self._can_skip() or place.offset < self._careful_until:
                    raise
                # Small pieces save the good rows around the bad ones.
                self._careful_until, size = place.offset + piece.read_bytes, _CAREFUL_BYTES
            else:
                self._failures = 0
                return frames
        self.waiting = False
        return None

    def take_warnings(self) -> list[str]:
        """Each kind may then come again, as a file can be followed for years."""
        warnings, self.warnings = self.warnings, []
        self._kinds.clear()
        return warnings

    def skip(self) -> bool:
        """Passes over what `read` refused, if the rows behind it can be dated without it."""
        if not self._can_skip() or not self._section:
            return False
        place, section = self._place, self._section
        size = min(_CAREFUL_BYTES << self._failures // 4, PIECE_BYTES)
        piece = self._text.piece(place.offset, place.line, size)
        lines = next_header(piece.block.lines(), section.layout, section.known) or piece.block.count
        if not (size := piece.size_of(lines) if lines else piece.read_bytes * piece.more):
            return False
        self._failures += 1
        self._place = replace(place, offset=place.offset + size, line=place.line + lines)
        self._careful_until = self._place.offset + 1
        return True

    def _can_skip(self) -> bool:
        return self._section is not None and self._section.layout.time.kind != "none"

    def _take(self, piece: Piece, writing: Writing) -> list[Frame]:
        place, section, top = self._place, self._section, 0
        if not piece.read_bytes:
            raise _TooFewRowsError
        if place.header and not section:
            head = self._text.piece(*place.header)
            head = head.with_rest() if head.rest else head
            section = self._section = self._open_section(head.block, Writing.ENDED)
        if not section:
            if not piece.block.count or (writing == Writing.ENDED and piece.block.count < 8):
                piece = piece.with_rest() if writing == Writing.ENDED and piece.rest else piece
            try:
                section = self._open_section(piece.block, writing, piece.more)
            except NoRecordingError:
                if not place.offset:
                    raise
                if piece.block.count < HEAD_LINES and writing < Writing.ENDED:
                    raise _TooFewRowsError from None
                self.warn("a header without rows is left out.", place.line)
                self._advance(piece, 1, place)
                return []
            top = section.layout.header.length
            warn_of_code_page(piece.block, top, self)
            header = (place.offset, place.line, piece.size_of(HEAD_LINES))
            place = replace(place, header=header, axis=None)
        if writing and piece.rest and self._rest_is_whole(piece, section.layout, writing):
            piece = piece.with_rest()
        rows, count, closed = self._rows(piece.block.after(top), section, writing)
        if closed and not top + count and self._section is None:
            raise self.refusal("this is neither a header nor a row.", place.line)
        frames: list[Frame] = []
        if rows:
            settled = closed or writing > Writing.GOING_ON
            frames, place, held_line = self._place_rows(rows, section, place, settled)
            count = count if held_line is None else held_line - place.line - top
        elif not (count or closed):
            raise _TooFewRowsError
        self._section = None if closed else section
        self._advance(piece, top + count, replace(place, header=None) if closed else place)
        return frames

    def _advance(self, piece: Piece, lines: int, place: _Place) -> None:
        offset = place.offset + piece.size_of(lines)
        self._place = replace(place, offset=offset, line=place.line + lines)

    def _open_section(self, block: Block, writing: Writing, more: bool = False) -> _Section:
        if not block.count or (more and block.count < HEAD_LINES and not writing):
            raise _TooFewRowsError
        lines = block.lines(HEAD_LINES)
        header = self._read_header(lines, block.first_line, self._options, self)
        if writing < Writing.IDLE and block.count - header.length < _LEAST_ROWS and not more:
            raise _TooFewRowsError
        layout = find_layout(header, block.first_line, self._options, self)
        return _Section(layout, set(lines[: header.length]) - {""})

    def _rest_is_whole(self, piece: Piece, layout: Layout, writing: Writing) -> bool:
        """A writer that has only paused may yet add digits, unless their number is fixed."""
        if piece.ends_in_return:
            return True
        last = Block(piece.block.first_line + piece.block.count, piece.rest, 1)
        start = max(self._place.offset - _RECENT_BYTES, 0)
        recent = self._text.piece(start, 0, self._place.offset - start).block.data
        recent += piece.block.data[-_RECENT_BYTES:]
        if writing == Writing.ENDED:
            return is_whole(last, recent, layout, self)
        earlier = Block(0, recent, recent.count(b"\n")).lines()[1:]
        return bool(last.lines()[0].strip()) and is_cut(last.lines()[0], earlier, layout) is False

    def _rows(
        self, block: Block, section: _Section, writing: Writing
    ) -> tuple[Rows | None, int, bool]:
        """The rows, how many lines they take, and whether another header follows them."""
        count, stop = block.count, None
        rows = read_clean(block, section.layout, lean=True) if count else None
        if count and not rows:
            lines = block.lines()
            stop = next_header(lines, section.layout, section.known)
            if stop is None and writing < Writing.ENDED:
                # A header that starts like the old one may go on differently.
                repeated = takewhile(section.known.__contains__, reversed(lines[-HEAD_LINES:]))
                count -= len(list(repeated))
            count = count if stop is None else stop
            own = ["#" if line in section.known else line for line in lines[:count]]
            rows = read_untidy(own, block.first_line, section.layout, self)
        if not rows or not len(rows.lines):
            return None, count, stop is not None
        blank_missing(rows, self)
        return rows, count, stop is not None

    def _place_rows(
        self, rows: Rows, section: _Section, place: _Place, settled: bool
    ) -> tuple[list[Frame], _Place, int | None]:
        """Also returns the line from which rows are held back, if any are."""
        layout = section.layout
        if place.clock and place.clock["dated"] != is_dated(layout):
            raise self.refusal("only one part of the file has dates.", place.line)
        self.dated = is_dated(layout)
        clock = FileClock(self._options, self, lambda: self._ahead(rows, section))
        clock.written_us = self.written_us
        if place.clock:
            clock.restore(place.clock)
        readings = clock.read(rows)
        place = replace(place, clock=clock.saved() | {"dated": self.dated})
        if not len(readings):
            return [], place, None
        if layout.time.kind == "none":
            rate_hz = self._within_limit(stated_rate_hz(layout, self._options, self))
            found = rising_frames(readings, readings.times_us, rate_hz)
            return [frame for frame, _ in found], place, None
        if place.axis:
            axis = TimeAxis.restored(place.axis, self.dated)
            if (recent_us := axis.rows_at_other_rate()) is not None:
                axis = TimeAxis(self._rate_hz(recent_us, place.line), self.dated)
        else:
            axis = TimeAxis(self._first_rate_hz(readings, settled), self.dated)
        held_line = None
        if not settled and (cut := whole_ticks(readings.times_us)) < len(readings):
            if not cut:
                raise _TooFewRowsError
            held_line, readings = int(readings.lines[cut]), readings.select(slice(cut))
        frames, placing = [], self._frames_on(axis, readings)
        try:
            while True:
                frames.append(next(placing)[0])
        except StopIteration as end:
            axis = end.value
        self._rates[frames[-1].columns] = axis.rate_hz
        return frames, replace(place, axis=axis.saved()), held_line

    def _first_rate_hz(self, readings: Readings, settled: bool) -> float:
        times_us, line = readings.times_us, int(readings.lines[0])
        steps = np.diff(times_us)
        ticks, falls = int(np.count_nonzero(steps > 0)), int(np.count_nonzero(steps < 0))
        if falls > 10 * ticks:
            raise NewestFirstError(f"{self.name}: the newest row comes first.")
        if falls > max(3, ticks // 4):
            raise self.refusal(UNSORTED, line)
        before_hz = self._rates.get(tuple(readings.layout.channels.values()))
        if not settled and (len(times_us) < RATE_ROWS or ticks < RATE_TICKS):
            if (found := find_rate(times_us)) is None:
                raise _TooFewRowsError
            expected_hz = self._options.rate_hz or before_hz
            if found.hz < FAST_RATE_HZ:
                sure = ticks >= RATE_TICKS or found.doubt <= 1e-4
            else:
                sure = found.doubt <= 1e-4 and int(np.ptp(times_us)) >= SECOND_US // 2
            if not (sure or (expected_hz and abs(expected_hz / found.hz - 1) <= found.doubt)):
                raise _TooFewRowsError
        return self._rate_hz(times_us, line, before_hz)

    def _ahead(self, rows: Rows, section: _Section) -> Iterator[Rows]:
        """These rows and all that are written behind them, for a clock that is in doubt."""
        yield rows
        offset, line, closed = self._place.offset, self._place.line, False
        while not closed and (piece := self._text.piece(offset, line, PIECE_BYTES)).block.count:
            block = piece.block.after(max(int(rows.lines[-1]) + 1 - line, 0))
            with suppress(InputError):
                later, _, closed = self._rows(block, section, Writing.ENDED)
                yield from [later] if later else []
            offset, line = offset + piece.size_of(piece.block.count), line + piece.block.count
