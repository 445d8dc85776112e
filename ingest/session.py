"""The lasting session for loggers without an agent.

They never send a message again, so the broker must keep it until it is committed. It does that
for a client that keeps its id, and acknowledges late.
"""

import logging
import secrets
import threading
from contextlib import suppress
from typing import Any

from paho.mqtt.client import Client, MQTTMessage

from ingest.intake import Intake, Message
from ingest.topics import content_of
from model import activity
from model.broker import Broker
from model.errors import ServiceError
from model.link import new_client, topic_of
from model.mqtt import DIRECT_WRITES, filters, leaf_of, logger_of
from store import ingests
from store.database import Database

LEASE_S = 10.0
"""After an ingest is killed, another takes its session over this much later."""
RENEW_S = 2.5
_REMEMBERED = 8192

_log = logging.getLogger(__name__)


class LastingSession:
    """Two clients with one id would throw each other out, so ingests take a lease on it."""

    def __init__(self, database: Database, broker: Broker) -> None:
        self._database = database
        self._broker = broker
        self._intake = Intake(database)
        self._holder = secrets.token_hex(8)
        self._client: Client | None = None
        self._committed: dict[tuple[str, str], None] = {}
        """Logger and digest of the latest messages, the oldest first."""
        self._leaving = threading.Event()
        self.subscribed = threading.Event()

    def tend(self) -> bool:
        """Call it every RENEW_S. Returns whether this ingest holds the session."""
        with self._database.transaction() as connection:
            client_id = ingests.hold_session(connection, str(self._broker), self._holder, LEASE_S)
        if client_id is None:
            self._leave()
        elif self._client is None:
            self._join(client_id)
        return client_id is not None

    def close(self) -> None:
        if self._client:
            self._leave()
            with suppress(ServiceError), self._database.transaction() as connection:
                ingests.hold_session(connection, str(self._broker), self._holder, 0)

    def _join(self, client_id: str) -> None:
        self._leaving.clear()
        client = new_client(self._broker, client_id, clean_session=False, manual_ack=True)
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_message = self._on_message
        client.connect_async(self._broker.host, self._broker.port, keepalive=60)
        client.loop_start()
        self._client = client

    def _leave(self) -> None:
        if self._client:
            self._leaving.set()
            self._client.disconnect()
            self._client.loop_stop()
            self._client = None
            self.subscribed.clear()

    def _on_connect(self, client: Client, _: Any, flags: Any, reason: Any, __: Any) -> None:
        if reason.is_failure:
            _log.warning("the broker at %s refuses a lasting session: %s", self._broker, reason)
        else:
            client.subscribe([(topic, 1) for topic in filters(DIRECT_WRITES)])
            if flags.session_present:  # The broker's answer may lie behind a long queue.
                self.subscribed.set()

    def _on_subscribe(self, _: Client, __: Any, ___: int, reasons: Any, ____: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            _log.warning("the broker at %s refuses the topics for JSON messages", self._broker)
        self.subscribed.set()

    def _on_message(self, client: Client, _: Any, delivery: MQTTMessage) -> None:
        """Commits in the network thread: while that takes time, the queue is the broker's."""
        message = message_from(topic_of(delivery), bytes(delivery.payload))
        # A retained state comes with every subscription, however old it is.
        if message and delivery.retain and content_of(message.topic) != "readings":
            message = None
        # nats-server delivers again whatever has waited 5 s, also while it only waits its turn
        # here. Committing each of those again would leave ever less time for the rest.
        if message and delivery.dup and (message.logger_id, message.digest) in self._committed:
            message = None
        if message is None or self._commit(message):
            client.ack(delivery.mid, delivery.qos)

    def _commit(self, message: Message) -> bool:
        """Tries until it succeeds, or this ingest leaves the session."""
        while not self._leaving.is_set():
            try:
                self._intake.commit(message)
            except ServiceError as error:
                activity.database_failed(error)
                self._leaving.wait(1)
            except Exception:
                _log.exception("cannot store a message of logger %r", message.logger_id)
                self._leaving.wait(10)
            else:
                self._committed[message.logger_id, message.digest] = None
                if len(self._committed) > _REMEMBERED:
                    del self._committed[next(iter(self._committed))]
                return True
        return False


def message_from(topic: str, payload: bytes) -> Message | None:
    """None if the topic names no possible logger, or the message only clears a retained one."""
    logger_id = logger_of(topic)
    if logger_id is None:
        _log.warning("dropped a message on %r, which names no possible logger", topic[:300])
        activity.count_messages("dropped")
    return Message.of(logger_id, leaf_of(topic), payload) if logger_id and payload else None
