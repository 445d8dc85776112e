"""A subscribed connection to the broker that comes back by itself."""

import logging
import secrets
import socket
import ssl
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from model.broker import Broker
from model.errors import ServiceError

STUCK_S = 300.0

_QUEUED_MESSAGES = 256
_SILENT = "it ends the connection without an MQTT answer"

_log = logging.getLogger(__name__)


def new_client(broker: Broker, client_id: str, **paho_options: Any) -> Client:
    client = Client(CallbackAPIVersion.VERSION2, client_id, **paho_options)
    if broker.username:
        client.username_pw_set(broker.username, broker.password)
    if context := broker.ssl_context():
        client.tls_set_context(context)
    client.reconnect_delay_set(1, 10)
    return client


class Link:
    """The session is clean: receipts and resending carry the guarantee, not the broker's queue."""

    def __init__(
        self,
        broker: Broker,
        topics: str | Sequence[str],
        deliver: Callable[[str, bytes], None],
        *,
        qos: int = 1,
        silent: bool = False,
    ) -> None:
        """`qos` holds both ways. A link that is `silent` keeps its outages out of the log."""
        self.broker = broker
        self.connections = 0
        """Rises with each new connection, after which whatever was under way may be lost."""
        self.refusal: str | None = None
        """Why the broker did not let us in, where waiting alone will not mend it."""
        self.will: Callable[[], tuple[str, bytes]] | None = None
        """Gives topic and payload of the last will, anew for each connection."""
        self._topics = [topics] if isinstance(topics, str) else list(topics)
        self._deliver = deliver
        self._ready = threading.Event()
        self._qos, self._silent = qos, silent
        self._quiet = self._answered = self._listening = False
        self._told: set[str] = set()
        self._under_way: deque[MQTTMessageInfo] = deque(maxlen=_QUEUED_MESSAGES)
        self._moved_at = time.monotonic()
        self._client = new_client(broker, f"jointlife-{secrets.token_hex(6)}")
        self._client.max_queued_messages_set(_QUEUED_MESSAGES)
        self._client.on_pre_connect = self._on_pre_connect
        self._client.on_connect = self._on_connect
        self._client.on_connect_fail = self._on_connect_fail
        self._client.on_subscribe = self._on_subscribe
        self._client.on_disconnect = self._on_disconnect
        self._client.on_message = self._on_message

    def __enter__(self) -> Self:
        """Connects, or says why it cannot. Only later outages are waited out."""
        self._quiet = True
        try:
            self._client.connect(self.broker.host, self.broker.port, keepalive=30)
        except (OSError, ValueError) as error:
            if cause := _tls_refusal(error):
                raise ServiceError(f"cannot use the broker at {self.broker}: {cause}") from None
            raise ServiceError(f"cannot reach the broker at {self.broker}: {error}") from None
        self._client.loop_start()
        deadline = time.monotonic() + 20
        while not self._ready.wait(0.05):
            if self.refusal or time.monotonic() > deadline:
                self.__exit__()
                cause = self.refusal or "it does not answer as an MQTT broker"
                raise ServiceError(f"cannot use the broker at {self.broker}: {cause}")
        self._quiet = False
        return self

    def start(self) -> None:
        """In place of `__enter__`: returns at once and keeps trying. Causes go to the log."""
        try:
            self.broker.host.encode("idna")
        except UnicodeError:
            raise ServiceError(f"cannot reach the broker at {self.broker}: no host name") from None
        self._client.connect_async(self.broker.host, self.broker.port, keepalive=30)
        self._client.loop_start()

    def __exit__(self, *_: object) -> None:
        self._quiet = True
        self._client.disconnect()
        self._client.loop_stop()

    @property
    def ready(self) -> bool:
        return self._ready.is_set()

    @property
    def unacknowledged(self) -> int:
        """Messages that have not reached the broker yet."""
        while self._under_way and self._under_way[0].is_published():
            self._under_way.popleft()
            self._moved_at = time.monotonic()
        return len(self._under_way)

    def renew_if_stuck(self) -> None:
        """paho repeats an unacknowledged message only on a new connection."""
        if self.ready and self.unacknowledged and time.monotonic() - self._moved_at > STUCK_S:
            self._moved_at = time.monotonic()
            self._tell(f"the broker at {self.broker} leaves a message unacknowledged")
            self._hang_up()

    def publish(self, topic: str, payload: bytes) -> bool:
        """False if the message was not taken: paho tells of a full queue only in its result."""
        if not self.ready:
            return False
        message = self._client.publish(topic, payload, self._qos)
        taken = message.rc == MQTTErrorCode.MQTT_ERR_SUCCESS
        if taken and self._qos:
            if not self.unacknowledged:
                self._moved_at = time.monotonic()
            self._under_way.append(message)
        return taken

    def listen(self, wanted: bool) -> None:
        """Takes up the subscriptions, or gives them up. A new connection always has them."""
        if self.ready and wanted != self._listening:
            if wanted:
                self._subscribe()
            else:
                self._listening = False
                self._client.unsubscribe(self._topics)

    def _subscribe(self) -> None:
        self._listening = True
        self._client.subscribe([(topic, self._qos) for topic in self._topics])

    def _tell(self, text: str) -> None:
        """Once for each cause and outage."""
        if not (self._quiet or self._silent) and text not in self._told:
            self._told.add(text)
            _log.warning("%s; trying again", text)

    def _refused(self, cause: str) -> None:
        self.refusal = cause
        self._tell(f"the connection to the broker at {self.broker} is refused: {cause}")

    def _hang_up(self) -> None:
        """Unlike `disconnect`, this lets paho try again."""
        if isinstance(connection := self._client.socket(), socket.socket):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)

    def _on_pre_connect(self, client: Client, _: Any) -> None:
        self._answered = False
        if self.will:
            client.will_set(*self.will(), qos=1)

    def _on_connect_fail(self, *_: Any) -> None:
        error = sys.exception()  # paho calls this while it handles the error.
        if cause := _tls_refusal(error):
            self._refused(cause)
        else:
            self._tell(f"cannot reach the broker at {self.broker}: {error}")

    def _on_connect(self, _: Client, __: Any, ___: Any, reason: Any, ____: Any) -> None:
        self._answered = True
        cause = str(reason).lower()
        if not reason.is_failure:
            self._subscribe()
        elif cause == "server unavailable":
            self._tell(f"the broker at {self.broker} is not available")
        else:
            self._refused(f"{cause}. Check the credentials, which may be wrong or revoked")

    def _on_subscribe(self, _: Client, __: Any, ___: int, reasons: Any, ____: Any) -> None:
        for topic, reason in zip(self._topics, reasons, strict=False):
            if reason.is_failure:
                self._refused(f"it refuses a subscription to {topic}")
                self._hang_up()
                return
        if self.ready:
            return
        if self._told:
            _log.warning("the broker at %s is back", self.broker)
        self._told.clear()
        self.refusal = None
        self._moved_at = time.monotonic()
        self.connections += 1
        self._ready.set()

    def _on_disconnect(self, *_: Any) -> None:
        if self.ready:
            self._tell(f"lost the broker at {self.broker}")
        elif not self._answered:
            # Under TLS 1.3 this is all that a client learns of its refused certificate.
            hint = "it may have refused our certificate" if self.broker.tls else "it may need TLS"
            if self.broker.tls and not self.broker.certificate_file:
                hint = "the line broke, or this port is for loggers with a certificate"
            self._tell(f"cannot use the broker at {self.broker}: {_SILENT}, so {hint}")
        self._ready.clear()

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self._deliver(topic_of(message), bytes(message.payload))


def topic_of(message: MQTTMessage) -> str:
    """paho raises on a topic that is no UTF-8, and an error in a callback ends its thread."""
    try:
        return message.topic
    except UnicodeDecodeError as error:
        return bytes(error.object).decode(errors="replace")


def _tls_refusal(error: BaseException | None) -> str | None:
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"its certificate fails verification ({error.verify_message})"
    if isinstance(error, ssl.SSLError) and not isinstance(error, ssl.SSLEOFError):
        return f"TLS fails ({str(error.reason).lower().replace('_', ' ')})"
    return None
