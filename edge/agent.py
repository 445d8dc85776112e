"""Spools a logger's frames, publishes them, and forgets each only on its receipt."""

import queue
import time
from collections.abc import Iterable
from typing import Self

from edge.spool import Spool
from model import wire
from model.broker import Broker
from model.errors import ServiceError
from model.frame import Frame
from model.link import Link
from model.mqtt import Receipt, frames_topic, receipts_topic

IN_FLIGHT_FRAMES = 16
"""Far below the queue of any broker, which would drop the excess without a word."""
IN_FLIGHT_BYTES = 4_000_000
RESEND_S = 5.0
"""The wait for a receipt. It doubles while none comes, up to a minute."""


class Agent:
    """Does its work in the caller's thread, whenever that sends or waits."""

    def __init__(
        self, logger_id: str, spool: Spool, broker: Broker, resend_s: float = RESEND_S
    ) -> None:
        self._topic = frames_topic(logger_id)
        self._spool = spool
        self._first_wait_s = self._wait_s = resend_s
        self._receipts: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._link = Link(broker, receipts_topic(logger_id), lambda _, m: self._receipts.put(m))
        self._connection = 0
        self._sent_at: dict[str, float] = {}
        self._heard_at = time.monotonic()
        self.quarantined = 0
        self.first_refusal: str | None = None

    def __enter__(self) -> Self:
        self._link.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        self._link.__exit__()

    def send(
        self, frames: Iterable[Frame], source: str, position: str, patience_s: float | None = None
    ) -> None:
        """Returns once the frames are safe in the spool, which may first have to drain."""
        while self._spool.full:
            self._exchange(0.2, patience_s)
        if not len(self._spool):
            self._heard_at = time.monotonic()
        payloads = (wire.encode(piece) for frame in frames for piece in frame.portions())
        self._spool.add(payloads, source, position)
        self._exchange(0, patience_s)

    def wait(self, seconds: float, patience_s: float | None = None) -> None:
        until = time.monotonic() + seconds
        while True:
            self._exchange(min(max(until - time.monotonic(), 0), 0.2), patience_s)
            if time.monotonic() >= until:
                return

    def flush(self, patience_s: float | None = None) -> None:
        """Returns when every frame has its receipt; fails after `patience_s` without any."""
        self._exchange(0, None)
        while len(self._spool):
            self._exchange(0.2, patience_s)

    def _exchange(self, wait_s: float, patience_s: float | None) -> None:
        self._collect(wait_s)
        self._publish()
        silent_s = time.monotonic() - self._heard_at
        if patience_s is not None and len(self._spool) and silent_s > patience_s:
            cause = "nothing stores its frames" if self._link.ready else "it cannot be reached"
            raise ServiceError(
                f"no receipt from the broker at {self._link.broker} for {patience_s:g} s: {cause}"
            )

    def _collect(self, wait_s: float) -> None:
        receipts = {}
        try:
            message = self._receipts.get(timeout=wait_s)
            while True:
                if receipt := Receipt.decode(message):
                    receipts[receipt.frame] = receipt
                message = self._receipts.get_nowait()
        except queue.Empty:
            pass
        released = self._spool.release(receipts) if receipts else ()
        for frame, receipt in receipts.items():
            if frame not in released:
                continue
            self._sent_at.pop(frame, None)
            self._heard_at, self._wait_s = time.monotonic(), self._first_wait_s
            if receipt.status == "quarantined":
                self.quarantined += 1
                self.first_refusal = self.first_refusal or receipt.reason

    def _publish(self) -> None:
        now = time.monotonic()
        if self._connection != self._link.connections:
            self._connection = self._link.connections
            self._sent_at.clear()
        late = [frame for frame, at in self._sent_at.items() if now - at > self._wait_s]
        if late:
            self._wait_s = min(2 * self._wait_s, 12 * self._first_wait_s)
        for frame in late:
            del self._sent_at[frame]
        size = 0
        for spooled in self._spool.oldest(IN_FLIGHT_FRAMES):
            if spooled.digest not in self._sent_at:
                if not self._link.publish(self._topic, self._spool.payload(spooled.digest)):
                    return
                self._sent_at[spooled.digest] = now
            size += spooled.size
            if size > IN_FLIGHT_BYTES:
                return
