"""The ingests of one store at one broker, and which of them takes which logger.

They learn of each other through the broker itself. An address would not tell whether two hear the
same loggers: one broker may have two names, and two machines' brokers the same.
"""

import hashlib
import secrets
import threading
import time
from typing import Literal

from model.broker import Broker
from model.link import Link
from model.mqtt import INGESTS

SILENT_S = 5.0
"""An ingest that hangs, or whose machine is gone, keeps its loggers this long."""

Role = Literal["dividing", "sharing", "away"]
"""It hears all loggers and takes its part; takes what the broker deals it; or cannot work."""


class Roster:
    def __init__(self, broker: Broker, group: str) -> None:
        self._name = secrets.token_hex(6).encode()
        self._topic = f"{INGESTS}/{group}"
        self._lock = threading.Lock()
        self._heard: dict[bytes, tuple[bytes, float]] = {}
        self._dividing: list[bytes] = []
        self.others = 0
        self._link = Link(broker, self._topic, self._hear, qos=0, silent=True)
        self._link.will = lambda: (self._topic, self._name + b" away")
        self._link.start()

    def close(self) -> None:
        self.announce("away")
        self._link.__exit__()

    def announce(self, role: Role) -> None:
        """Call it well within every SILENT_S."""
        self._link.publish(self._topic, self._name + b" " + role.encode())
        self._count()

    def takes(self, logger_id: str) -> bool:
        """By the highest hash, so one ingest at least takes it even while their lists differ."""
        if not (others := self._dividing):
            return True
        key = logger_id.encode()
        ranks = [hashlib.sha256(name + key).digest() for name in (self._name, *others)]
        return ranks[0] == max(ranks)

    def _hear(self, _: str, payload: bytes) -> None:
        name, _space, role = payload.partition(b" ")
        if name != self._name:
            with self._lock:
                self._heard[name] = role, time.monotonic()
            self._count()

    def _count(self) -> None:
        with self._lock:
            since = time.monotonic() - SILENT_S
            self._heard = {
                name: (role, at)
                for name, (role, at) in self._heard.items()
                if at > since and role in (b"dividing", b"sharing")
            }
            self._dividing = [
                name for name, (role, _) in self._heard.items() if role == b"dividing"
            ]
            self.others = len(self._heard)
