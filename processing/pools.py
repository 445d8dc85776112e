"""Where analyses run: in this process, in children of it, or on a cluster."""

import os
import threading
from collections.abc import Callable
from typing import Protocol, TypeVar

from processing.isolation import Isolation

LIMIT_S = 300.0
"""For one call, with the compiling that a first run needs."""

_USUAL_CHILDREN = 8
"""One process cannot read and write for many more."""

_T = TypeVar("_T")


class Pool(Protocol):
    """Any thread may call. Unavailable means that the call itself is not at fault."""

    @property
    def most(self) -> int:
        """The most that `width` can be."""

    def width(self) -> int:
        """How many callers keep it busy."""

    def call(self, function: Callable[..., _T], *arguments: object) -> _T: ...

    def close(self) -> None:
        """Calls that are under way end at once."""


def choose_pool(workers: int | None, cluster: str | None) -> Pool:
    """Nothing is started or reached yet."""
    if cluster:
        from processing.cluster import Cluster

        return Cluster(cluster, workers)
    return LocalPool(workers or min(len(os.sched_getaffinity(0)), _USUAL_CHILDREN))


class InProcess:
    """A child takes seconds to start. Without one, a call that crashes ends the caller."""

    most = 1

    def width(self) -> int:
        return self.most

    def call(self, function: Callable[..., _T], *arguments: object) -> _T:
        return function(*arguments)

    def close(self) -> None:
        pass


class LocalPool:
    """Starts a child only when the others are busy."""

    def __init__(self, children: int = 1, limit_s: float = LIMIT_S) -> None:
        self._all = [Isolation(limit_s) for _ in range(children)]
        self._idle = list(self._all)
        self._free = threading.Semaphore(children)
        self.most = children + 1  # One caller reads or writes while the others analyse.

    def __str__(self) -> str:
        return f"on this machine, {len(self._all)} at a time"

    def width(self) -> int:
        return self.most

    def call(self, function: Callable[..., _T], *arguments: object) -> _T:
        with self._free:
            child = self._idle.pop()
            try:
                return child.call(function, *arguments)
            finally:
                self._idle.append(child)

    def close(self) -> None:
        for child in self._all:
            child.close()
