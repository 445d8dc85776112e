"""Agents' messages that wait for the database. Loggers take turns, so a flood delays no other."""

import threading
from collections import deque

from ingest.intake import Message

MAX_BYTES = 64_000_000
MAX_MESSAGES = 20_000
MAX_LOGGER_BYTES = 16_000_000
MAX_LOGGER_MESSAGES = 1000

BATCH_BYTES = 4_000_000
BATCH_MESSAGES = 500
BATCH_TURNS = 16
"""The messages of one logger in a batch: as many as an agent sends before it awaits a receipt."""


class Waiting:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._by_logger: dict[str, deque[Message]] = {}
        self._logger_bytes: dict[str, int] = {}
        self._keys: set[tuple[str, str, str]] = set()
        self._bytes = 0
        self._pressing = False

    def __len__(self) -> int:
        return len(self._keys)

    @property
    def oldest_us(self) -> int | None:
        with self._changed:
            return min((each[0].arrived_us for each in self._by_logger.values()), default=None)

    def put(self, message: Message) -> bool:
        """False past the limits. One that comes again while it waits keeps its one place."""
        name, size = message.logger_id, len(message.payload)
        with self._changed:
            if _key(message) in self._keys:
                return True
            own = self._logger_bytes.get(name, 0) + size
            if (
                own > MAX_LOGGER_BYTES
                or len(self._by_logger.get(name, ())) >= MAX_LOGGER_MESSAGES
                or self._bytes + size > MAX_BYTES
                or len(self) >= MAX_MESSAGES
            ):
                return False
            messages = self._by_logger.setdefault(name, deque())
            messages.append(message)
            self._logger_bytes[name] = own
            self._bytes += size
            self._keys.add(_key(message))
            self._pressing |= (
                len(messages) >= BATCH_TURNS
                or len(self) >= BATCH_MESSAGES
                or self._bytes >= BATCH_BYTES
            )
            if self._pressing or len(self) == 1:
                self._changed.notify()
        return True

    def take(self, gather_s: float, timeout_s: float) -> list[Message]:
        """A batch, after `gather_s` or once it is full. Without any message, waits `timeout_s`."""
        with self._changed:
            self._changed.wait_for(lambda: self._pressing, gather_s)
            self._changed.wait_for(self.__len__, timeout_s)
            batch: list[Message] = []
            least_bytes = self._bytes - BATCH_BYTES
            for _ in range(BATCH_TURNS):
                for name in list(self._by_logger)[: BATCH_MESSAGES - len(batch)]:
                    if self._bytes > least_bytes:
                        batch.append(self._next_of(name))
            self._pressing = bool(self._keys)
            return batch

    def _next_of(self, name: str) -> Message:
        """The logger goes to the back of the line."""
        messages = self._by_logger.pop(name)
        message = messages.popleft()
        own = self._logger_bytes.pop(name) - len(message.payload)
        if messages:
            self._by_logger[name], self._logger_bytes[name] = messages, own
        self._bytes -= len(message.payload)
        self._keys.remove(_key(message))
        return message


def _key(message: Message) -> tuple[str, str, str]:
    return message.logger_id, message.topic, message.digest
