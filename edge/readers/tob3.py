"""Campbell Scientific TOB3, as on a logger's card: six lines of text, then a ring of frames.

A frame has a time and a record number, then records, then a footer. The file is made at its full
size, so only the stamp in the footer tells a frame from what the card held before.
"""

import re
import struct
from collections.abc import Iterator

import numpy as np

from edge.readers.content import Content, open_content
from edge.readers.pieces import Anchor, Piece, PieceRecording, rows_per_piece
from edge.readers.recording import ReadOptions, Recording, excerpt
from edge.readers.rows import Rows
from edge.readers.sources import Source
from edge.readers.tob_fields import EPOCH_US, MISSING, RecordFields, header_lines
from model.arrays import Flags
from model.clock import SECOND_US

_SIGNATURE = b'"TOB3","'
_HEAD = struct.Struct("<III")
_FOOT = struct.Struct("<HH")
_OVERHEAD = _HEAD.size + _FOOT.size
_SIZE, _EMPTY, _MINOR = 0x0FFF, 0x4000, 0x8000
_INTERVALS_S = {"NSEC": 1e-9, "USEC": 1e-6, "MSEC": 1e-3, "SEC": 1, "MIN": 60, "HR": 3600}
_INTERVALS_S |= {"HOUR": 3600, "DAY": 86_400}
_TICKS_US = {"SECMSEC": 1000, "SEC100USEC": 100, "SEC10USEC": 10, "SECUSEC": 1}
_BATCH = 256
"""Frames read at once. One who follows takes a batch without a valid frame for the end."""

_Run = tuple[int, int, bytes]
"""The time and number of a first record, and the records that follow it without a break."""


def open_file(source: Source, options: ReadOptions) -> list[Recording]:
    return [_Tob3(source, options)]


class _Tob3(PieceRecording):
    def __init__(self, source: Source, options: ReadOptions) -> None:
        super().__init__(source, options, "Campbell TOB3")
        lines, self._top = header_lines(open_content(source), 0, 6, self)
        self._fields = RecordFields(lines[2], lines[3], lines[5], self)
        self._own = self.layout(self._fields.columns, "local", MISSING)
        table = ",".join(lines[1][1:6]).upper()
        stated = re.fullmatch(r"(\d{1,12}) *(\w*),(\d{1,7}),[^,]*,(\d{1,5}),(\w+)", table, re.ASCII)
        if (
            not stated
            or (int(stated[1]) and stated[2] not in _INTERVALS_S)
            or int(stated[3]) < _OVERHEAD + self._fields.size
            or int(stated[3]) > 1 << 17
            or int(stated[4]) > 0xFFFF
            or stated[5] not in _TICKS_US
        ):
            raise self.refusal(f"its interval, frame size or stamp is damaged: {excerpt(table)}.")
        self._step_s = int(stated[1]) * _INTERVALS_S.get(stated[2], 0)
        self._hz = self.stated_step(self._step_s, 1e-9)[0] if self._step_s else None
        self._size, self._stamp, self._tick_us = (
            int(stated[3]),
            int(stated[4]),
            _TICKS_US[stated[5]],
        )
        self._opening = True
        self.describe()
        self._opening = False

    def pieces(self, anchor: Anchor, following: bool) -> Iterator[Piece]:
        content = open_content(self._source)
        count, rest = divmod(content.size - self._top, self._size)
        oldest = start = self._oldest(content, count)
        if anchor and anchor[1:] == self._head_of(content, anchor[0]):
            start = anchor[0]
        spans = [(start, count), (0, oldest)] if start >= oldest else [(start, oldest)]
        batch = max(1, min(_BATCH, rows_per_piece(len(self._own.channels)) // self._per_frame))
        done = blank = 0
        expected: int | None = None
        for begin, end in spans:
            for first in range(begin, end, batch):
                frames = min(batch, end - first)
                valid = self._valid(content, first, frames)
                runs: list[_Run] = []
                data = content.at(self._offset(first), frames * self._size + len(_SIGNATURE))
                if not valid.all() and (again := data.find(_SIGNATURE)) >= 0:
                    self.warn(
                        f"another header at byte {self._offset(first) + again:,} is left out with "
                        "its records. If files were joined, give them apart or in a zip.",
                        kind="joined",
                    )
                for index in np.flatnonzero(valid).tolist():
                    found = self._runs(data[index * self._size : (index + 1) * self._size])
                    if found and expected is not None and _ahead(found[0][1], expected) > 0:
                        self.warn("records are lacking before this one.", found[0][1], "lost")
                    if found:
                        expected = found[-1][1] + len(found[-1][2]) // self._fields.size
                    runs += found
                done += frames
                if runs:
                    index = first + int(valid.argmax())
                    yield self._piece(runs, (index, *self._head_of(content, index)), done / count)
                blank = 0 if runs or expected is None else blank + frames
                if blank >= _BATCH and (following or self._opening):
                    return
        if rest:
            self.tail_is_cut("frame", following)

    @property
    def _per_frame(self) -> int:
        return (self._size - _OVERHEAD) // self._fields.size

    def _offset(self, index: int) -> int:
        return self._top + index * self._size

    def _head_of(self, content: Content, index: int) -> tuple[int, ...]:
        return _HEAD.unpack(content.at(self._offset(index), _HEAD.size).ljust(_HEAD.size))

    def _valid(self, content: Content, first: int, count: int) -> Flags:
        """Old bytes carry the stamp by chance, but not in two frames close together."""
        low = max(0, first - 2)
        data = content.at(self._offset(low), (first + count + 2 - low) * self._size)
        if not (frames := len(data) // self._size):
            return np.zeros(0, bool)
        stamps = np.ndarray(frames, "<u2", data, self._size - 2, (self._size,))
        seconds, ticks, numbers = np.ndarray((3, frames), "<u4", data, 0, (4, self._size))
        # The stamp is inverted on every turn of the ring.
        stamped = (stamps == self._stamp) | (stamps == self._stamp ^ 0xFFFF)
        stamped &= (ticks < SECOND_US // self._tick_us) & ((seconds | ticks | numbers) != 0)
        trusted = np.zeros(frames, bool)
        trusted[0] = low == 0
        for lag in (1, 2):
            near = stamped[lag:] & stamped[:-lag]
            if self._stamp in (0, 0xFFFF):
                near &= numbers[lag:] - numbers[:-lag] <= lag * self._per_frame
            trusted[lag:] |= near
            trusted[:-lag] |= near
        valid: Flags = (stamped & trusted)[first - low :][:count]
        return valid

    def _oldest(self, content: Content, count: int) -> int:
        """Once the ring has turned, its older frames lie behind the newer ones."""

        def age(index: int) -> tuple[tuple[int, ...], int, bytes] | None:
            if not (valid := self._valid(content, index, 16)).any():
                return None
            index += int(valid.argmax())
            *time, number = self._head_of(content, index)
            return tuple(time), number, content.at(self._offset(index + 1) - 2, 2)

        def is_older(index: int) -> bool:
            """A lower number alone may be a restart, and an earlier time a clock set back."""
            if not first or not (found := age(index)) or _ahead(found[1], first[1]) >= 0:
                return False
            return found[0] < first[0] or found[2] != first[2]

        first, low = age(0), 0
        high = next((i for i in range(count - 1, max(0, count - 17), -1) if is_older(i)), 0)
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if is_older(middle) else (middle, high)
        return high

    def _runs(self, frame: bytes) -> list[_Run]:
        """A frame that the logger broke off is divided into minor ones, linked from its end."""
        flags, _ = _FOOT.unpack_from(frame, len(frame) - _FOOT.size)
        if not flags & _MINOR:
            return [] if flags & _EMPTY else [self._run(frame)]
        runs, end = [], len(frame)
        while end:
            flags, _ = _FOOT.unpack_from(frame, end - _FOOT.size)
            size = flags & _SIZE
            fits = size >= _OVERHEAD and (size - _OVERHEAD) % self._fields.size < _OVERHEAD
            left = end - size
            if size < _FOOT.size or (left and left < _FOOT.size) or not (fits or flags & _EMPTY):
                number = _HEAD.unpack_from(frame)[2]
                self.warn("a frame is damaged. Such frames are left out.", number, "minor")
                return []
            if not flags & _EMPTY:
                runs.append(self._run(frame[left:end]))
            end = left
        return runs[::-1]

    def _run(self, frame: bytes) -> _Run:
        seconds, ticks, number = _HEAD.unpack_from(frame)
        size = (len(frame) - _OVERHEAD) // self._fields.size * self._fields.size
        time_us = EPOCH_US + seconds * SECOND_US + ticks * self._tick_us
        return time_us, number, frame[_HEAD.size : _HEAD.size + size]

    def _piece(self, runs: list[_Run], anchor: Anchor, share: float) -> Piece:
        starts_us, numbers, parts = zip(*runs, strict=True)
        counts = np.array([len(part) // self._fields.size for part in parts])
        within = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        times_us = np.repeat(starts_us, counts) + self.microseconds(within * float(self._step_s))
        data = b"".join(parts)
        values = np.stack([self._fields.values(data, index) for index in self._own.channels])
        rows = Rows(self._own, np.repeat(numbers, counts) + within, values, local_us=times_us)
        return Piece(rows, anchor, share, self._hz)


def _ahead(number: int, other: int) -> int:
    """By how many records one number is the later, across the wrap at 2^32."""
    return (number - other + 2**31) % 2**32 - 2**31
