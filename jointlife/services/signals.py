"""Signal handling that lets a command clean up after itself."""

import signal
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from types import FrameType
from typing import NoReturn

ENDING = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)


@contextmanager
def _handled(
    numbers: Iterable[signal.Signals], handler: Callable[[int, FrameType | None], None]
) -> Iterator[None]:
    # Only the main thread may set handlers, and only it is interrupted by them.
    in_main_thread = threading.current_thread() is threading.main_thread()
    before = {number: signal.signal(number, handler) for number in numbers if in_main_thread}
    try:
        yield
    finally:
        for number, previous in before.items():
            if signal.getsignal(number) is handler:
                signal.signal(number, previous)


@contextmanager
def unwinding() -> Iterator[None]:
    """SIGTERM and SIGHUP run `finally` blocks, as Ctrl-C does, unless they have a handler."""

    def leave(number: int, _: FrameType | None) -> None:
        raise SystemExit(128 + number)

    with _handled([n for n in ENDING if signal.getsignal(n) is signal.SIG_DFL], leave):
        yield


@contextmanager
def uninterrupted() -> Iterator[list[int]]:
    """Holds Ctrl-C and its kin back until the block ends. Yields those that have come."""
    held: list[int] = []
    try:
        with _handled(ENDING, lambda number, _: held.append(number)):
            yield held
    finally:
        if held:
            signal.raise_signal(held[0])


def await_signal() -> NoReturn:
    """Ends by the exception of a handler. One endless wait would not do: Python misses a signal
    that comes just as it begins, or goes to another thread, until the main thread next wakes."""
    while True:
        time.sleep(0.2)
