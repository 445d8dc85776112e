"""File locks. The kernel drops one when its last holder dies, so none is ever stale."""

import fcntl
import os
import time
from pathlib import Path
from typing import Self

POLL_S = 0.01


class Lock:
    """An open file to lock. A child that inherits `fd` holds the lock as well."""

    def __init__(self, fd: int) -> None:
        self.fd = fd

    @classmethod
    def at(cls, path: Path) -> Self:
        return cls(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        os.close(self.fd)

    def take(self, *, shared: bool = False, within_s: float = 0.0) -> bool:
        deadline = time.monotonic() + within_s
        while True:
            try:
                fcntl.flock(self.fd, (fcntl.LOCK_SH if shared else fcntl.LOCK_EX) | fcntl.LOCK_NB)
            except BlockingIOError:
                if time.monotonic() >= deadline:
                    return False
                time.sleep(POLL_S)
            else:
                return True

    def wait(self) -> None:
        fcntl.flock(self.fd, fcntl.LOCK_EX)

    def release(self) -> None:
        fcntl.flock(self.fd, fcntl.LOCK_UN)

    def write(self, text: str) -> None:
        os.ftruncate(self.fd, 0)
        os.pwrite(self.fd, text.encode(), 0)


def held_text(path: Path) -> str | None:
    """What the file says, if a living process holds it exclusively; otherwise None."""
    try:
        lock = Lock(os.open(path, os.O_RDONLY))
    except (FileNotFoundError, NotADirectoryError):
        return None
    with lock:
        return None if lock.take(shared=True) else os.read(lock.fd, 4096).decode()
