"""A recording's frames on disk by window: to `analyse` what the store is to the live pipeline."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO

from model import wire
from model.clock import HOUR_US, MINUTE_US, window_us
from model.frame import Frame
from model.overlap import neighbourhood_us, unseen


@dataclass(frozen=True)
class _Entry:
    first_us: int
    last_us: int
    offset: int
    size: int


class Archive:
    def __init__(self, scratch: IO[bytes]) -> None:
        self._scratch = scratch
        self._entries: dict[tuple[int, int], list[_Entry]] = {}

    def add(self, piece: Frame) -> list[Frame]:
        """Keeps and returns what is new in a piece of one window. May raise Conflict."""
        start_us, stop_us = neighbourhood_us(piece)
        held = [f for span in (MINUTE_US, HOUR_US) for f in self.between(span, start_us, stop_us)]
        new = unseen(piece, held)
        span_us = window_us(piece.rate_hz)
        for frame in new:
            payload = wire.encode(frame)
            offset = self._scratch.seek(0, os.SEEK_END)
            self._scratch.write(payload)
            key = (span_us, frame.first_us - frame.first_us % span_us)
            entry = _Entry(frame.first_us, frame.last_us, offset, len(payload))
            self._entries.setdefault(key, []).append(entry)
        return new

    def windows(self) -> list[tuple[int, int]]:
        """Span and start of each, in time order."""
        return sorted(self._entries, key=lambda key: min(e.first_us for e in self._entries[key]))

    def between(self, span_us: int, start_us: int, stop_us: int) -> Iterator[Frame]:
        for window_start_us in range(start_us - start_us % span_us, stop_us, span_us):
            for entry in self._entries.get((span_us, window_start_us), ()):
                if entry.last_us >= start_us and entry.first_us < stop_us:
                    self._scratch.seek(entry.offset)
                    yield wire.decode(self._scratch.read(entry.size))
