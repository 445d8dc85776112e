"""A recording's frames on disk by window: to `analyse` what the store is to the live pipeline."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from model import wire
from model.clock import HOUR_US, MINUTE_US, window_us
from model.frame import Frame
from model.overlap import neighbourhood_us, tolerance_us, unseen


@dataclass(frozen=True)
class _Entry:
    first_us: int
    last_us: int
    rate_hz: float
    offset: int
    size: int

    def may_share_instants(self, frame: Frame) -> bool:
        apart_us = max(frame.first_us - self.last_us, self.first_us - frame.last_us)
        return apart_us <= tolerance_us(min(self.rate_hz, frame.rate_hz))


class Archive:
    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._entries: dict[tuple[int, int], list[_Entry]] = {}
        self._decoded: dict[_Entry, Frame] = {}

    def add(self, piece: Frame) -> list[Frame]:
        """Keeps and returns what is new in a piece of one window. May raise Conflict."""
        held = [
            self._decode(entry)
            for span_us in (MINUTE_US, HOUR_US)
            for entry in self._entries_between(span_us, *neighbourhood_us(piece))
            if entry.may_share_instants(piece)
        ]
        new = unseen(piece, held)
        span_us = window_us(piece.rate_hz)
        for frame in new:
            payload = wire.encode(frame)
            offset = self._scratch.seek(0, os.SEEK_END)
            self._scratch.write(payload)
            key = (span_us, frame.first_us - frame.first_us % span_us)
            entry = _Entry(frame.first_us, frame.last_us, frame.rate_hz, offset, len(payload))
            self._entries.setdefault(key, []).append(entry)
        return new

    def windows(self) -> list[tuple[int, int]]:
        """Span and start of each, in time order."""
        return sorted(self._entries, key=lambda key: min(e.first_us for e in self._entries[key]))

    def between(self, span_us: int, start_us: int, stop_us: int) -> list[Frame]:
        # Margins overlap, so most of these were decoded for the window before.
        entries = list(self._entries_between(span_us, start_us, stop_us))
        kept = self._decoded = {e: self._decoded[e] for e in entries if e in self._decoded}
        kept |= {entry: self._decode(entry) for entry in entries if entry not in kept}
        return [kept[entry] for entry in entries]

    def _entries_between(self, span_us: int, start_us: int, stop_us: int) -> Iterator[_Entry]:
        for window_start_us in range(start_us - start_us % span_us, stop_us, span_us):
            for entry in self._entries.get((span_us, window_start_us), ()):
                if entry.last_us >= start_us and entry.first_us < stop_us:
                    yield entry

    def _decode(self, entry: _Entry) -> Frame:
        self._scratch.seek(entry.offset)
        return wire.decode(self._scratch.read(entry.size))
