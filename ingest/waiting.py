"""Agents' messages that wait for the database. Loggers take turns, so a flood delays no other."""

import threading
from collections import deque

from ingest.intake import Message

MAX_BYTES = 64_000_000
MAX_MESSAGES = 20_000
MAX_LOGGER_BYTES = 16_000_000
MAX_LOGGER_MESSAGES = 1000


class Waiting:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._by_logger: dict[str, deque[Message]] = {}
        self._logger_bytes: dict[str, int] = {}
        self._bytes = self._count = 0

    def put(self, message: Message) -> bool:
        """False past the limits."""
        name, size = message.logger_id, len(message.payload)
        with self._changed:
            own = self._logger_bytes.get(name, 0) + size
            if (
                own > MAX_LOGGER_BYTES
                or len(self._by_logger.get(name, ())) >= MAX_LOGGER_MESSAGES
                or self._bytes + size > MAX_BYTES
                or self._count >= MAX_MESSAGES
            ):
                return False
            self._by_logger.setdefault(name, deque()).append(message)
            self._logger_bytes[name] = own
            self._bytes, self._count = self._bytes + size, self._count + 1
            self._changed.notify()
        return True

    def get(self, timeout_s: float) -> Message | None:
        with self._changed:
            if not self._changed.wait_for(lambda: self._count, timeout_s):
                return None
            name = next(iter(self._by_logger))
            messages = self._by_logger.pop(name)
            message = messages.popleft()
            own = self._logger_bytes.pop(name) - len(message.payload)
            if messages:
                self._by_logger[name], self._logger_bytes[name] = messages, own
            self._bytes, self._count = self._bytes - len(message.payload), self._count - 1
            return message
