"""Takes frames from the broker, and answers each with a receipt once it is committed."""

import logging
import queue
import threading
from typing import Self

from ingest.intake import Intake
from model.broker import Broker
from model.errors import ServiceError
from model.frame import MAX_NAME_LENGTH
from model.link import Link
from model.mqtt import ALL_FRAMES, frames_topic, logger_of, receipts_topic
from model.wire import MAX_PAYLOAD_BYTES
from store.database import Database

MAX_WAITING_BYTES = 64_000_000
MAX_WAITING_MESSAGES = 10_000

_log = logging.getLogger(__name__)


class Ingest:
    """Runs in its own thread while the `with` block lasts.

    A message that is dropped here, for a full queue or a lost database, gets no receipt, so its
    agent sends it again.
    """

    def __init__(self, database: Database, broker: Broker, logger_id: str | None = None) -> None:
        self._intake = Intake(database)
        self._link = Link(broker, frames_topic(logger_id) if logger_id else ALL_FRAMES, self._queue)
        self._waiting: queue.Queue[tuple[str, bytes]] = queue.Queue(MAX_WAITING_MESSAGES)
        self._queued_bytes = self._taken_bytes = 0  # Each has one writer, so needs no lock.
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="ingest", daemon=True)
        self.trouble: str | None = None
        """Why the last message could not be committed."""

    def __enter__(self) -> Self:
        self._link.__enter__()
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        self._thread.join()
        self._link.__exit__()

    def _queue(self, topic: str, payload: bytes) -> None:
        logger_id = logger_of(topic)
        if len(payload) > MAX_PAYLOAD_BYTES:
            _log.warning("dropped a message of over %d bytes on %r", MAX_PAYLOAD_BYTES, topic)
        elif not 0 < len(logger_id) <= MAX_NAME_LENGTH or "\0" in logger_id:
            _log.warning("dropped a message on %r, which names no possible logger", topic[:300])
        elif (
            self._queued_bytes - self._taken_bytes < MAX_WAITING_BYTES and not self._waiting.full()
        ):
            self._queued_bytes += len(payload)
            self._waiting.put((logger_id, payload))

    def _serve(self) -> None:
        while not self._stop.is_set():
            try:
                logger_id, payload = self._waiting.get(timeout=0.1)
            except queue.Empty:
                continue
            self._taken_bytes += len(payload)
            try:
                receipt = self._intake.take(logger_id, payload)
            except ServiceError as error:
                if self.trouble is None:
                    _log.warning("%s; agents keep their frames meanwhile", error)
                self.trouble = str(error)
            except Exception as error:
                _log.exception("cannot store a message of logger %r", logger_id)
                self.trouble = f"{type(error).__name__}: {error}"
            else:
                self.trouble = None
                self._link.publish(receipts_topic(logger_id), receipt.encode())
