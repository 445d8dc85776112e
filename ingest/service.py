"""Takes messages from the broker, and answers each with a receipt once it is committed."""

import logging
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import Self

from ingest import sharing
from ingest.batches import Batches
from ingest.intake import Intake, Message
from ingest.session import RENEW_S, LastingSession, message_from
from ingest.sharing import Sharing
from ingest.waiting import Waiting
from model import activity
from model.broker import Broker
from model.clock import SECOND_US, now_us
from model.errors import ServiceError
from model.link import Link
from model.mqtt import AGENT_WRITES, digest, filters, receipts_topic
from store import ingests
from store.database import Database

GATHER_S = 0.25
"""From one batch to the next, in a large fleet. A transaction costs as much as twenty frames."""
STUCK_S = 15.0
"""An ingest that commits nothing for this long leaves its loggers to the others."""
_GATHER_S_A_LOGGER = 0.005
_LATELY_S = 2.0
_SUBSCRIBE_S = 20.0

_log = logging.getLogger(__name__)


class Ingest:
    """Runs in its own threads while the `with` block lasts.

    An agent's message that is dropped here, for a full queue or a lost database, gets no receipt,
    so the agent sends it again. With `logger_id`, only that logger's agent is served, whatever
    other ingests do.
    """

    def __init__(self, database: Database, broker: Broker, logger_id: str | None = None) -> None:
        self._database = database
        # At QoS 1 the broker would file each frame and receipt, for a session that ends with its
        # connection anyway.
        self._link = Link(broker, filters(AGENT_WRITES, logger_id), self._hear, qos=0)
        self._session = LastingSession(database, broker) if logger_id is None else None
        self._waiting = Waiting()
        self._batch: list[Message] = []
        self._moved_at = time.monotonic()
        self._stop = threading.Event()
        self._running = ExitStack()
        self.sharing: Sharing | None = None
        self.trouble: str | None = None
        """Why the last message could not be committed."""

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self._link)
            stack.enter_context(activity.watched(self._condition))
            threads = [threading.Thread(target=self._serve, name="ingest", daemon=True)]
            if session := self._session:
                stack.callback(session.close)
                with self._surviving():
                    if session.tend():
                        session.subscribed.wait(_SUBSCRIBE_S)
                threads.append(threading.Thread(target=self._tend, args=[session], daemon=True))
                threads.append(threading.Thread(target=self._take_in, daemon=True))
                threads.append(threading.Thread(target=self._share, daemon=True))
            for thread in threads:
                thread.start()
                stack.callback(thread.join)
                stack.callback(self._stop.set)
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def _hear(self, topic: str, payload: bytes) -> None:
        if self.sharing is None or self.sharing.takes(topic):
            self._queue(topic, payload)

    def _queue(self, topic: str, payload: bytes) -> None:
        if (message := message_from(topic, payload)) and not self._waiting.put(message):
            activity.count_messages("dropped")

    def _serve(self) -> None:
        batches, due = Batches(self._database), 0.0
        heard_at: dict[str, float] = {}
        while not self._stop.is_set():
            self._batch = self._waiting.take(due - time.monotonic(), 0.1)
            self._moved_at = now = time.monotonic()
            if self._batch:
                # Waiting gains nothing with few loggers, and would slow a replay down.
                heard_at = {name: at for name, at in heard_at.items() if now - at < _LATELY_S}
                heard_at |= {message.logger_id: now for message in self._batch}
                due = now + min(GATHER_S, _GATHER_S_A_LOGGER * (len(heard_at) - 1))
                self._commit(batches)

    def _commit(self, batches: Batches) -> None:
        left = len(self._batch)
        with self._surviving():
            for message, receipt in batches.commit(self._batch):
                self.trouble, self._moved_at, left = None, time.monotonic(), left - 1
                if receipt:
                    self._link.publish(receipts_topic(message.logger_id), receipt.encode())
        activity.count_messages("dropped", left)

    def _condition(self) -> activity.Condition:
        lost = None if self._link.ready else f"no connection to the broker at {self._link.broker}"
        now, batch = now_us(), self._batch
        oldest_us = min([self._waiting.oldest_us or now, *(each.arrived_us for each in batch)])
        waiting = len(self._waiting) + len(batch)
        return activity.Condition(lost or self.trouble, waiting, (now - oldest_us) / SECOND_US)

    def _tend(self, session: LastingSession) -> None:
        while not self._stop.wait(RENEW_S):
            with self._surviving(noted=False):
                session.tend()

    def _share(self) -> None:
        while self.sharing is None:
            with self._surviving(noted=False), self._database.transaction() as connection:
                # Topics must not give the session's id away.
                group = digest(ingests.store_identity(connection).encode())
                self.sharing = Sharing(self._link, group, self._queue)
            if self.sharing is None and self._stop.wait(1):
                return
        with closing(self.sharing):
            while not self._stop.wait(sharing.TEND_S):
                moving = time.monotonic() - self._moved_at < STUCK_S
                with self._surviving():
                    self.sharing.tend(fit=moving and self.trouble is None)

    def _take_in(self) -> None:
        """Gives messages in quarantine another try when the site has changed."""
        intake, tried = Intake(self._database), 0
        while not self._stop.wait(0 if tried else 1):
            tried = 0
            with self._surviving(noted=False):
                tried = intake.retry_due(32)

    @contextmanager
    def _surviving(self, noted: bool = True) -> Iterator[None]:
        try:
            yield
        except ServiceError as error:
            activity.database_failed(error)
            self.trouble = str(error) if noted else self.trouble
        except Exception as error:
            trouble = f"{type(error).__name__}: {error}"
            if trouble != self.trouble:
                _log.exception("cannot store messages")
            self.trouble = trouble
