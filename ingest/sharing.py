"""Splits the agents' messages between the ingests of a store.

An ingest starts with an ordinary subscription to all of them. Beside others it takes only its
own loggers, and tries a shared subscription on a second connection. MQTT 3.1.1 cannot ask whether
a broker has those, and nats-server grants the filter and delivers nothing. So the ordinary
subscription is given up only for as long as messages do come by the shared one.
"""

import logging
import time
from collections.abc import Callable
from typing import Literal

from ingest.roster import Roster
from model.link import Link
from model.mqtt import AGENT_WRITES, INGESTS, filters, logger_of

TEND_S = 1.0
DEAF_S = 6.0
"""A shared subscription is given up when nothing has come by it for this long..."""
RETRY_S = 600.0
"""...and tried again this much later, or on a new connection."""

Way = Literal["alone", "dividing", "sharing"]

_SAID: dict[Way, str] = {
    "alone": "this ingest takes all loggers",
    "dividing": "this ingest divides the loggers with others",
    "sharing": "this ingest takes turns with others, by a shared subscription",
}

_log = logging.getLogger(__name__)


class Sharing:
    def __init__(self, link: Link, group: str, deliver: Callable[[str, bytes], None]) -> None:
        """`link` has the ordinary subscription. `group` stands for the store."""
        self.way: Way = "alone"
        self._link, self._group, self._deliver = link, group, deliver
        self._roster = Roster(link.broker, group)
        self._shared: Link | None = None
        self._delivers = False
        self._heard_at = 0.0
        self._failed: tuple[int, float] | None = None
        """On which connection, and when."""

    def close(self) -> None:
        self._roster.close()
        self._leave()

    def takes(self, topic: str) -> bool:
        """For a message that came by the ordinary subscription."""
        return self.way == "alone" or self._roster.takes(logger_of(topic) or "")

    def tend(self, fit: bool) -> None:
        """Call it every TEND_S. An ingest that is not fit leaves its part to the others."""
        fit = fit and self._link.ready
        way: Way = "alone"
        if fit and self._roster.others:
            way = "sharing" if self._try_sharing() else "dividing"
        self._link.listen(way != "sharing")
        if way == "alone":
            self._leave()
        if way != self.way:
            _log.info(_SAID[way])
        self.way = way
        self._roster.announce("away" if not fit else "sharing" if way == "sharing" else "dividing")

    def _try_sharing(self) -> bool:
        now, connection = time.monotonic(), self._link.connections
        if self._shared is None:
            if self._failed and self._failed[0] == connection and now < self._failed[1] + RETRY_S:
                return False
            topics = [f"$share/{self._group}/{each}" for each in filters(AGENT_WRITES)]
            self._shared = Link(self._link.broker, topics, self._hear, qos=0, silent=True)
            self._delivers, self._heard_at = False, now
            self._shared.start()
        if now - self._heard_at > DEAF_S:
            self._failed = connection, now
            self._leave()
            return False
        if now - self._heard_at > TEND_S / 2:
            # Empty, so every ingest passes over it; but it must come the way that frames do.
            self._link.publish(f"{INGESTS}/frames", b"")
        return self._delivers and self._shared.ready

    def _hear(self, topic: str, payload: bytes) -> None:
        if topic.endswith("/frames"):
            self._delivers, self._heard_at = True, time.monotonic()
        self._deliver(topic, payload)

    def _leave(self) -> None:
        if self._shared:
            self._shared.__exit__()
            self._shared = None
