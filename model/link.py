"""A subscribed connection to the broker that comes back by itself."""

import logging
import secrets
import threading
import time
from collections.abc import Callable
from typing import Any, Self

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode

from model.broker import Broker
from model.errors import ServiceError

_log = logging.getLogger(__name__)


class Link:
    """The session is clean: receipts and resending carry the guarantee, not the broker's queue."""

    def __init__(self, broker: Broker, topic: str, deliver: Callable[[str, bytes], None]) -> None:
        self.broker = broker
        self.connections = 0
        """Rises with each new connection, after which whatever was under way may be lost."""
        self._topic = topic
        self._deliver = deliver
        self._ready = threading.Event()
        self._refusal: str | None = None
        self._closing = False
        self._client = Client(CallbackAPIVersion.VERSION2, f"jointlife-{secrets.token_hex(6)}")
        if broker.username:
            self._client.username_pw_set(broker.username, broker.password)
        if broker.tls:
            self._client.tls_set()
        self._client.reconnect_delay_set(1, 10)
        self._client.max_queued_messages_set(256)
        self._client.on_connect = self._on_connect
        self._client.on_subscribe = self._on_subscribe
        self._client.on_disconnect = self._on_disconnect
        self._client.on_message = self._on_message

    def __enter__(self) -> Self:
        """Connects, or says why it cannot. Only later outages are waited out."""
        try:
            self._client.connect(self.broker.host, self.broker.port, keepalive=30)
        except (OSError, ValueError) as error:
            raise ServiceError(f"cannot reach the broker at {self.broker}: {error}") from None
        self._client.loop_start()
        deadline = time.monotonic() + 20
        while not self._ready.wait(0.05):
            if self._refusal or time.monotonic() > deadline:
                self.__exit__()
                cause = self._refusal or "it does not answer as an MQTT broker"
                raise ServiceError(f"cannot use the broker at {self.broker}: {cause}")
        return self

    def __exit__(self, *_: object) -> None:
        self._closing = True
        self._client.disconnect()
        self._client.loop_stop()

    @property
    def ready(self) -> bool:
        return self._ready.is_set()

    def publish(self, topic: str, payload: bytes) -> bool:
        """False if the message was not taken: paho tells of a full queue only in its result."""
        if not self.ready:
            return False
        return self._client.publish(topic, payload, qos=1).rc == MQTTErrorCode.MQTT_ERR_SUCCESS

    def _on_connect(self, client: Client, _: Any, __: Any, reason: Any, ___: Any) -> None:
        if reason.is_failure:
            self._refusal = str(reason).lower()
        else:
            client.subscribe(self._topic, qos=1)

    def _on_subscribe(self, _: Client, __: Any, ___: int, reasons: Any, ____: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            self._refusal = f"it refuses a subscription to {self._topic}"
            return
        if self.connections:
            _log.warning("the broker at %s is back", self.broker)
        self.connections += 1
        self._ready.set()

    def _on_disconnect(self, *_: Any) -> None:
        if self.ready and not self._closing:
            _log.warning("lost the broker at %s; trying again", self.broker)
        self._ready.clear()

    def _on_message(self, _: Client, __: Any, message: MQTTMessage) -> None:
        self._deliver(message.topic, bytes(message.payload))
