"""Reads a text table from standard input, which cannot be read a second time."""

import fcntl
import json
import os
import select
import stat
import time
from collections.abc import Callable
from contextlib import suppress

from edge.follow.batch import Batch
from edge.follow.cursors import Rules
from edge.follow.outlet import Outlet
from edge.readers.formats import text_format
from edge.readers.recording import NoRecordingError
from edge.readers.text_pieces import Text
from edge.readers.text_tail import PIECE_BYTES, TextTail, Writing
from model.clock import SECOND_US
from model.errors import InputError
from model.frame import Frame
from model.heartbeat import Report

NAME = "standard input"
SLOW_EVERY_S = 10.0
"""What is in a batch dies with the agent, so it is kept for less long than that of a file."""

_PAUSED_S = 10.0
_STALLED_S = 3.0
_KEPT_BYTES = 1 << 14
_HEAD_BYTES = 1 << 20
_PIPE_BYTES = 1 << 20


class Pipe:
    """A live source is never held up for long. With `once`, or from a file, it is made to wait."""

    def __init__(
        self, descriptor: int, rules: Rules, outlet: Outlet, once: bool, now_us: Callable[[], int]
    ) -> None:
        self._descriptor, self._rules = descriptor, rules
        self._outlet, self._now_us = outlet, now_us
        # The usual 64 kB would block a fast producer between two turns. Only Linux has this.
        with suppress(OSError, AttributeError):
            fcntl.fcntl(descriptor, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._patient = once or stat.S_ISREG(os.fstat(descriptor).st_mode)
        self._buffer, self._buffer_at = bytearray(), 0
        self._arrived_at = time.monotonic()
        self._tail: TextTail | None = None
        self._batch = Batch(SLOW_EVERY_S)
        self._shift_us: int | None = None
        self._last_us: int | None = None
        self._before_us: int | None = json.loads(outlet.spool.position(NAME) or "null")
        """The last sample of the run before."""
        self._ended = self._at_end = False
        self.faults = 0

    @property
    def finished(self) -> bool:
        return self._ended and self._at_end and not self._batch.frames

    def close(self) -> None:
        self._send(may_wait=False)

    def work(self) -> bool:
        """One short turn. True if there is more that could be done at once."""
        if self._batch.full and not self._send():
            return False
        arrived = self._receive()
        paused = time.monotonic() - self._arrived_at > _PAUSED_S
        writing = Writing.PAUSED if paused else Writing.GOING_ON
        frames = self._read(Writing.ENDED if self._ended else writing)
        self._at_end = frames is None
        for frame in frames or ():
            self._outlet.clocks.see(NAME, frame, self._last_us)
            self._last_us = frame.last_us
        if frames and not self._patient:
            self._outlet.clocks.see_live(NAME, frames[-1])
        self._batch.add(frames or [])
        if self._batch.due or (self._ended and self._at_end):
            self._send()
        # A producer that fills the pipe is waiting for us.
        return arrived >= 1 << 15 or (not self._at_end and (self._ended or not arrived))

    def _receive(self) -> int:
        if self._tail and (passed := self._tail.mark - _KEPT_BYTES - self._buffer_at) > 0:
            del self._buffer[:passed]
            self._buffer_at += passed
        arrived = 0
        wanted = PIECE_BYTES if self._at_end or len(self._buffer) < PIECE_BYTES else 0
        while not self._ended and arrived < wanted:
            if not select.select([self._descriptor], [], [], 0)[0]:
                break
            data = os.read(self._descriptor, PIECE_BYTES)
            self._buffer += data
            self._ended, self._arrived_at = not data, time.monotonic()
            arrived += len(data)
        return arrived

    def _read_at(self, offset: int, size: int) -> bytes:
        start = offset - self._buffer_at
        return bytes(self._buffer[start : start + size])

    def _read(self, writing: Writing) -> list[Frame] | None:
        try:
            if not (tail := self._tail or self._new_tail()):
                return None
            tail.written_us = self._now_us()
            frames = tail.read(writing)
        except InputError as error:
            if self._tail and self._tail.skip():
                self.faults += 1
                text = f"{error} The rows here are lost."
                self._outlet.reports.widen_gap(Report("gap", text, self._last_us))
                return []
            # A header that is not whole yet can look like anything.
            unread = len(self._buffer) + self._buffer_at - (self._tail.mark if self._tail else 0)
            early = writing == Writing.GOING_ON and unread < _KEPT_BYTES
            may_mend = early or isinstance(error, NoRecordingError)
            if may_mend and not self._ended and unread < _HEAD_BYTES:
                return None
            raise
        self._outlet.warn(NAME, tail.take_warnings())
        if not frames or tail.dated:
            return frames
        if self._shift_us is None:
            self._shift_us = self._first_shift_us(frames[-1])
        return [frame.shifted(self._shift_us) for frame in frames]

    def _new_tail(self) -> TextTail | None:
        head, options = bytes(self._buffer[:4096]), self._rules.options
        if not self._ended and len(head) < 4096 and head.count(b"\n") + head.count(b"\r") < 2:
            return None
        if not (kind := text_format(NAME, head, options)):
            raise InputError(f"{NAME}: only plain text tables are read here. Follow a folder.")
        text = Text(self._read_at, head, options.encoding)
        self._tail = TextTail(NAME, text, kind, options, self._rules.rates)
        return self._tail

    def _first_shift_us(self, frame: Frame) -> int:
        dating = self._rules.dating
        if dating.zero_us is not None:
            return dating.zero_us
        if not dating.by_writing or self._patient:
            raise InputError(
                f"{NAME}: it has no dates. Give the instant of t = 0, as in --start "
                "2026-03-02T10:00:00Z, or --start written if the rows come as they are measured."
            )
        return self._now_us() - frame.last_us

    def _send(self, may_wait: bool = True) -> bool:
        batch, agent, reports = self._batch, self._outlet.agent, self._outlet.reports
        if not batch.frames:
            return True
        first = batch.frames[0]
        if self._before_us is not None and not self._patient:
            if first.first_us - self._before_us > 1.5 * SECOND_US / first.rate_hz:
                text = f"{NAME} was not read while the agent was down."
                reports.add(Report("gap", text, self._before_us, first.first_us))
            self._before_us = None
        if agent.offer(batch.payloads(), NAME, json.dumps(batch.last_us), not self._patient):
            reports.close_gap()
        elif may_wait and (self._patient or self._ended or agent.silent_s < _STALLED_S):
            return False
        else:
            text = f"samples from {NAME} were dropped, because the spool or its disk was full."
            reports.widen_gap(Report("gap", text, batch.first_us, batch.last_us, batch.samples))
        batch.clear()
        return True
