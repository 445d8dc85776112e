"""A result that all visitors share, since it takes seconds to work out for a large fleet."""

import threading
import time
from collections.abc import Callable
from typing import Generic, TypeVar

from lifecycle.view import View

LEAST_REST_S, MOST_REST_S = 2.0, 60.0
REST_FACTOR = 40
"""Python runs one thread at a time, so a result rests this many times as long as it took."""

_T = TypeVar("_T")


class Kept(Generic[_T]):
    def __init__(self, make: Callable[[View], _T], marks: Callable[[View], tuple[object, ...]]):
        """`marks` names what a change must show at once. Others wait for `tend`."""
        self._make, self._marks = make, marks
        self._lock = threading.Lock()
        self._held: tuple[tuple[object, ...], _T] | None = None
        self._rests_until = self._took_s = 0.0

    def get(self, view: View) -> _T:
        marks = self._marks(view)
        if (held := self._held) and held[0] == marks:
            return held[1]
        with self._lock:
            if self._held and self._held[0] == marks:
                return self._held[1]
            return self._renew(view, marks)

    def tend(self, view: View) -> None:
        """Renews it if its marks have changed, or if it has had its rest."""
        if time.monotonic() < self._rests_until:
            self.get(view)
            return
        marks = self._marks(view)
        with self._lock:
            self._renew(view, marks)

    def _renew(self, view: View, marks: tuple[object, ...]) -> _T:
        started = time.thread_time()
        made = self._make(view)
        self._held = marks, made
        # The quicker of the last two, since the first also loads modules and fills caches.
        before_s, self._took_s = self._took_s, time.thread_time() - started
        rest_s = min(max(LEAST_REST_S, REST_FACTOR * min(before_s, self._took_s)), MOST_REST_S)
        self._rests_until = time.monotonic() + rest_s
        return made
