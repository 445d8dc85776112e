"""Gathers what was read into frames of a size that is worth sending."""

import math
import time

import numpy as np

from model import wire
from model.clock import FAST_RATE_HZ, window_us
from model.frame import Frame

FAST_EVERY_S = 0.9
"""Files are looked at four times a second, so this makes frames of one second."""
SLOW_EVERY_S = 30.0
FRAME_SAMPLES = 50_000
"""At most. A live frame should not wait long behind another on a thin line."""

_FRAME_WINDOWS = 500


class Batch:
    def __init__(self, slow_every_s: float = SLOW_EVERY_S) -> None:
        self.frames: list[Frame] = []
        self.samples = 0
        self._slow_every_s = slow_every_s
        self._cleared_at = -math.inf

    def add(self, frames: list[Frame]) -> None:
        for frame in frames:
            wire.check_stream(frame.columns, frame.rate_hz)
        self.frames += frames
        self.samples += sum(frame.values.size for frame in frames)

    def clear(self) -> None:
        if self.frames:
            self._cleared_at = time.monotonic()
        self.frames, self.samples = [], 0

    @property
    def full(self) -> bool:
        return self.samples >= 0.75 * FRAME_SAMPLES

    @property
    def due(self) -> bool:
        fast = any(frame.rate_hz >= FAST_RATE_HZ for frame in self.frames)
        return time.monotonic() - self._cleared_at >= (FAST_EVERY_S if fast else self._slow_every_s)

    @property
    def first_us(self) -> int:
        return min(frame.first_us for frame in self.frames)

    @property
    def last_us(self) -> int:
        return max(frame.last_us for frame in self.frames)

    def payloads(self) -> list[bytes]:
        runs: dict[object, list[list[Frame]]] = {}
        for frame in self.frames:
            stream = runs.setdefault((frame.columns, frame.rate_hz), [])
            if not stream or frame.first_us <= stream[-1][-1].last_us:
                stream.append([])
            stream[-1].append(frame)
        # The cut also parts samples around a clock's jump, so that the good ones are stored.
        return [
            wire.encode(portion)
            for stream in runs.values()
            for run in stream
            for piece in _joined(run).cut(_FRAME_WINDOWS * window_us(run[0].rate_hz))
            for portion in piece.portions(FRAME_SAMPLES)
        ]


def _joined(run: list[Frame]) -> Frame:
    times_us = np.concatenate([frame.times_us for frame in run])
    values = np.concatenate([frame.values for frame in run], axis=1)
    return Frame(run[0].columns, run[0].rate_hz, times_us, values)
