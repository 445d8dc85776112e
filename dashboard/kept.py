"""A result that all visitors share, since it takes seconds to work out for a large fleet."""

import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from lifecycle.view import View

_T = TypeVar("_T")


class Kept(Generic[_T]):
    def __init__(self, make: Callable[[View], _T], marks: Callable[[View], tuple[object, ...]]):
        """`marks` names what a change must show at once. Others wait for `renew`."""
        self._make, self._marks = make, marks
        self._lock = threading.Lock()
        self._held: tuple[tuple[object, ...], _T] | None = None

    def get(self, view: View) -> _T:
        marks = self._marks(view)
        if (held := self._held) and held[0] == marks:
            return held[1]
        with self._lock:
            if not (self._held and self._held[0] == marks):
                self._held = marks, self._make(view)
            return self._held[1]

    def renew(self, view: View) -> None:
        with self._lock:
            self._held = self._marks(view), self._make(view)
