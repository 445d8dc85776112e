"""Takes messages from the broker, and answers each with a receipt once it is committed."""

import logging
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Self

from ingest.intake import Intake
from ingest.session import RENEW_S, LastingSession, message_from
from ingest.waiting import Waiting
from model.broker import Broker
from model.errors import ServiceError
from model.link import Link
from model.mqtt import AGENT_WRITES, filters, receipts_topic
from store.database import Database

_SUBSCRIBE_S = 20.0

_log = logging.getLogger(__name__)


class Ingest:
    """Runs in its own threads while the `with` block lasts.

    An agent's message that is dropped here, for a full queue or a lost database, gets no receipt,
    so the agent sends it again. With `logger_id`, only that logger's agent is served.
    """

    def __init__(self, database: Database, broker: Broker, logger_id: str | None = None) -> None:
        self._database = database
        self._link = Link(broker, filters(AGENT_WRITES, logger_id), self._queue)
        self._session = LastingSession(database, broker) if logger_id is None else None
        self._waiting = Waiting()
        self._stop = threading.Event()
        self._running = ExitStack()
        self.trouble: str | None = None
        """Why the last message could not be committed."""

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            stack.enter_context(self._link)
            threads = [threading.Thread(target=self._serve, name="ingest", daemon=True)]
            if session := self._session:
                stack.callback(session.close)
                with self._surviving():
                    if session.tend():
                        session.subscribed.wait(_SUBSCRIBE_S)
                threads.append(threading.Thread(target=self._tend, args=[session], daemon=True))
                threads.append(threading.Thread(target=self._take_in, daemon=True))
            for thread in threads:
                thread.start()
                stack.callback(thread.join)
                stack.callback(self._stop.set)
            self._running = stack.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._running.close()

    def _queue(self, topic: str, payload: bytes) -> None:
        if message := message_from(topic, payload):
            self._waiting.put(message)

    def _serve(self) -> None:
        intake = Intake(self._database)
        while not self._stop.is_set():
            if message := self._waiting.get(0.1):
                with self._surviving():
                    receipt = intake.commit(message)
                    self.trouble = None
                    if receipt:
                        self._link.publish(receipts_topic(message.logger_id), receipt.encode())

    def _tend(self, session: LastingSession) -> None:
        while not self._stop.wait(RENEW_S):
            with self._surviving(noted=False):
                session.tend()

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
            if noted and self.trouble is None:
                _log.warning("%s; agents keep their frames meanwhile", error)
            self.trouble = str(error) if noted else self.trouble
        except Exception as error:
            trouble = f"{type(error).__name__}: {error}"
            if trouble != self.trouble:
                _log.exception("cannot store messages")
            self.trouble = trouble
