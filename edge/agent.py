"""Spools a logger's frames, publishes them, and forgets each only on its receipt."""

import logging
import queue
import time
from collections import deque
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Self

from edge.health import Health
from edge.spool import Spool, SpoolFullError
from model import wire
from model.broker import Broker
from model.errors import ServiceError
from model.frame import Frame
from model.link import Link
from model.mqtt import Receipt, digest, frames_topic, receipts_topic
from model.printable import one_line

IN_FLIGHT_FRAMES = 16
"""Far below the queue of any broker, which would drop the excess without a word."""
IN_FLIGHT_BYTES = 4_000_000
RESEND_S = 5.0
"""The wait for a receipt. It doubles while none comes, up to a minute."""
UNANSWERED_S = 60.0
BACKLOG_SHARE = 0.5
"""Of the spool. What can be read later leaves the rest to live frames."""

_LEAST_WINDOW_BYTES = 32_000
_QUEUE_S = 0.7
"""How long the backlog that is under way may hold up a live frame."""

_log = logging.getLogger(__name__)


class Agent:
    """Does its work in the caller's thread, whenever that sends or waits.

    With `health` it is a logger's own agent: it starts without a broker and sends heartbeats.
    """

    def __init__(
        self,
        logger_id: str,
        spool: Spool,
        broker: Broker,
        resend_s: float = RESEND_S,
        health: Health | None = None,
    ) -> None:
        self._topic = frames_topic(logger_id)
        self._spool, self._health = spool, health
        self._first_wait_s = self._wait_s = resend_s
        self._receipts: queue.SimpleQueue[tuple[bytes, float]] = queue.SimpleQueue()
        self.link = Link(broker, receipts_topic(logger_id), self._queue)
        self._connection, self._connected_at = 0, 0.0
        self._sent_at: dict[str, float] = {}
        self._live: deque[tuple[str, bytes]] = deque(maxlen=IN_FLIGHT_FRAMES)
        self._window_bytes = _LEAST_WINDOW_BYTES if health else IN_FLIGHT_BYTES
        self._quickest_s = 1.0
        self._heard_at = time.monotonic()
        self._answered: bool | None = None
        """Whether receipts come, as last said in the log."""
        self._logged_at: float | None = None
        self.cramped = False
        """There was no room even in an empty spool, so no receipt will make any."""
        self.stored = self.quarantined = 0
        self.first_refusal: str | None = None

    def __enter__(self) -> Self:
        if self._health:
            self.link.will = self._health.will
            self.link.start()
        else:
            self.link.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        if self._health:
            self._health.part(self.link)
        self.link.__exit__()

    @property
    def drained(self) -> bool:
        return not len(self._spool) and not (self._health and self._health.reports.waiting)

    @property
    def silent_s(self) -> float:
        """How long it has been waiting for any receipt."""
        return 0.0 if self.drained else time.monotonic() - self._heard_at

    def send(
        self, frames: Iterable[Frame], source: str, position: str, patience_s: float | None = None
    ) -> None:
        """Returns once the frames are safe in the spool, which may first have to drain."""
        payloads = [wire.encode(piece) for frame in frames for piece in frame.portions()]
        count = len(payloads)
        while True:
            # Where they never fit at once, the position follows with the last of them.
            last = count >= len(payloads)
            at = position if last else self._spool.position(source) or ""
            if self.offer(payloads[:count], source, at):
                if last:
                    break
                del payloads[:count]
            elif len(self._spool):
                self.exchange(0.2, patience_s)
            elif count > 1:
                count = 1
            else:
                raise SpoolFullError(f"no room for a frame in {self._spool.path}, or on its disk")
        self.exchange(0, patience_s)

    def has_room(self, size_bytes: int, live: bool | None = None) -> bool:
        room = self._spool.has_room(size_bytes, BACKLOG_SHARE if live is False else 1.0)
        self.cramped = not room and not len(self._spool)
        return room

    def offer(
        self, payloads: Sequence[bytes], source: str, position: str, live: bool | None = None
    ) -> bool:
        """Spools all or, for lack of room, nothing. Live frames overtake the others."""
        if payloads and not self.has_room(sum(map(len, payloads)), live):
            return False
        if self.drained:
            self._heard_at = time.monotonic()
        try:
            self._spool.add(payloads, source, position)
        except SpoolFullError:
            return False
        if live:
            self._live += ((digest(payload), payload) for payload in payloads)
        return True

    def wait(self, seconds: float, patience_s: float | None = None) -> None:
        until = time.monotonic() + seconds
        while True:
            self.exchange(min(max(until - time.monotonic(), 0), 0.2), patience_s)
            if time.monotonic() >= until:
                return

    def flush(self, patience_s: float | None = None) -> None:
        """Returns when every frame has its receipt; fails after `patience_s` without any."""
        self.exchange(0, None)
        while not self.drained:
            self.exchange(0.2, patience_s)

    def exchange(self, wait_s: float, patience_s: float | None = None) -> None:
        """Publishes what is due, and takes receipts, waiting up to `wait_s` for the first."""
        if wait_s:
            self._publish()
        self._collect(wait_s)
        self._publish()
        if self._health and self.link.ready and self._answered is not False:
            self._note_silence()
        if patience_s is not None and self.silent_s > patience_s:
            cause = "nothing stores its frames" if self.link.ready else "it cannot be reached"
            raise ServiceError(
                f"no receipt from the broker at {self.link.broker} for {patience_s:g} s: {cause}"
            )

    def _note_silence(self) -> None:
        if min(self.silent_s, time.monotonic() - self._connected_at) > UNANSWERED_S:
            self._answered = False
            _log.warning(
                "the broker is there, but no receipt comes. Is ingest running, and has its "
                "quarantine room? Frames are kept meanwhile."
            )

    def _queue(self, _: str, message: bytes) -> None:
        self._receipts.put((message, time.monotonic()))

    def _collect(self, wait_s: float) -> None:
        receipts = {}
        with suppress(queue.Empty):
            message, at = self._receipts.get(timeout=wait_s)
            while True:
                if receipt := Receipt.decode(message):
                    receipts[receipt.frame] = receipt, at
                message, at = self._receipts.get_nowait()
        released = self._spool.release(receipts)
        for frame, (receipt, at) in receipts.items():
            if frame in released or (self._health and self._health.hear(receipt, at)):
                self._heard_at, self._wait_s = time.monotonic(), self._first_wait_s
                if not self._answered and self._health:
                    _log.info("the server sends receipts")
                self._answered = True
            if frame not in released:
                continue
            if (sent_at := self._sent_at.pop(frame, None)) is not None and self._health:
                self._fit_window(at - sent_at)
            if receipt.status == "quarantined":
                self._note_quarantine(receipt.reason)
            else:
                self.stored += 1

    def _fit_window(self, round_trip_s: float) -> None:
        """A thin line gets few bytes at a time; one that is merely far away is not held back."""
        self._quickest_s = min(self._quickest_s + 0.001, round_trip_s, 2.0)
        factor = 1.15 if round_trip_s < self._quickest_s + _QUEUE_S else 0.7
        wanted = round(self._window_bytes * factor)
        self._window_bytes = min(max(wanted, _LEAST_WINDOW_BYTES), IN_FLIGHT_BYTES // 4)

    def _note_quarantine(self, reason: str | None) -> None:
        self.quarantined += 1
        self.first_refusal = self.first_refusal or reason
        now = time.monotonic()
        if self._health and (self._logged_at is None or now - self._logged_at > 600):
            self._logged_at = now
            _log.warning("the server keeps frames in quarantine: %s", one_line(str(reason), 500))

    def _publish(self) -> None:
        now = time.monotonic()
        if self._health:
            self._health.speak(self.link, self._wait_s * (1 if len(self._spool) else 2))
        if not self.link.ready:
            return
        if self._connection != self.link.connections:
            self._connection = self.link.connections
            self._sent_at.clear()
            self._connected_at = now
            self._wait_s = self._first_wait_s
        # What has not even reached the broker is slow, not lost.
        late = [frame for frame, at in self._sent_at.items() if now - at > self._wait_s]
        self.link.renew_if_stuck()
        if late and not self.link.unacknowledged:
            self._wait_s = min(2 * self._wait_s, 12 * self._first_wait_s)
            for frame in late:
                del self._sent_at[frame]
        while self._live and self.link.unacknowledged < 2 * IN_FLIGHT_FRAMES:
            frame, payload = self._live.popleft()
            if self.link.publish(self._topic, payload):
                self._sent_at[frame] = now
        size, live = 0, {frame for frame, _ in self._live}
        for spooled in self._spool.oldest(IN_FLIGHT_FRAMES):
            if spooled.digest not in self._sent_at and spooled.digest not in live:
                if not self.link.publish(self._topic, self._spool.payload(spooled.digest)):
                    return
                self._sent_at[spooled.digest] = now
            size += spooled.size
            if size > self._window_bytes:
                return
