"""A Dask cluster as a pool. Each of its workers runs calls in a local pool of its own."""

import asyncio
import importlib.util
import logging
import pickle
import re
import secrets
import socket
import threading
import time
from collections.abc import Awaitable, Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager, suppress
from functools import cache
from typing import TYPE_CHECKING, TypeVar

from model.errors import InputError
from model.printable import one_line
from model.program import source_digest
from processing.isolation import Failed, Fatal, Unavailable
from processing.pools import LocalPool

if TYPE_CHECKING:
    from distributed import Client

PATIENCE_S = 20.0
"""For the scheduler to answer, and for a cluster without workers to get one."""

_USUAL_WINDOWS = 32
"""Each window under way holds a connection, and PostgreSQL allows 100 unless told otherwise."""
_RECOUNT_S = 2.0
_MOST_THREADS = 1024
_ADDRESS = re.compile(r"(?:(?:tcp|tls)://)?(?:[\w.-]+|\[[0-9a-fA-F:]+\]):(\d{1,5})/?", re.ASCII)

_TASK = "host(), find('processing') and load('processing.cluster')._on_worker(digest, request)"
"""As text, since a Dask worker ends when it is sent a function that it cannot import."""
_TASK_NAMES = {
    "host": socket.gethostname,
    "find": importlib.util.find_spec,
    "load": importlib.import_module,
}
_GLANCE_S = 0.2

_T = TypeVar("_T")


class Cluster:
    """Connects at first use, and again after a loss. Workers get samples, and need no database."""

    def __init__(self, address: str, most: int | None = None) -> None:
        self._address = address.strip().removesuffix("/")
        if not (match := _ADDRESS.fullmatch(self._address)) or not 0 < int(match[1]) < 2**16:
            raise InputError("--cluster must look like tcp://host:8786 or tls://host:8786")
        if importlib.util.find_spec("distributed") is None:
            raise InputError("--cluster needs Dask. In the checkout, run: pip install '.[cluster]'")
        self.most = most or _USUAL_WINDOWS
        self._client: Client | None = None
        self._lock = threading.Lock()
        self._closed = False
        self._threads, self._counted = 0, -_RECOUNT_S
        self._staffed = 0.0
        """When it was last seen to have a worker."""

    def __str__(self) -> str:
        return f"on the cluster at {self._address}"

    def width(self) -> int:
        """Twice its threads, so that the next window is there when one is done."""
        return min(max(2 * self._count_threads(self._connected()), 1), self.most)

    def call(self, function: Callable[..., _T], *arguments: object) -> _T:
        # As bytes, so that only a child of the right version has to understand them.
        request = pickle.dumps((function, arguments))
        try:
            client = self._connected()
            names = {**_TASK_NAMES, "digest": _digest(), "request": request}
            future = client.submit(eval, _TASK, names, key=f"jointlife-{secrets.token_hex(16)}")
            with _awaiting(client, future) as outcome:
                while not wait([outcome], _GLANCE_S).done:
                    self._count_threads(client)
            self._require_open(client)
            host, answer = outcome.result()
        except Unavailable:
            raise
        except Exception as error:  # Dask gives up on a task after three of its workers died.
            cause = one_line(f"{type(error).__name__}: {error}", 200)
            raise Unavailable(f"the cluster at {self._address} failed: {cause}") from None
        if isinstance(answer, bytes):
            return pickle.loads(answer)  # type: ignore[no-any-return]
        if isinstance(answer, Failed | Fatal):
            raise answer
        cause = answer or "jointlife is not installed in its environment"
        raise Unavailable(f"the cluster's worker on {host} cannot analyse: {cause}")

    def close(self) -> None:
        self._closed = True
        with self._lock:
            self._disconnect()

    def _count_threads(self, client: "Client") -> int:
        with self._lock:
            self._require_open(client)
            if (now := time.monotonic()) - self._counted >= _RECOUNT_S:
                try:
                    with _awaiting(client, client.scheduler.ncores()) as asked:
                        while not wait([asked], _GLANCE_S).done:
                            self._require_open(client)
                            if time.monotonic() - now > PATIENCE_S:
                                raise TimeoutError
                    threads = asked.result()
                except Exception:
                    self._disconnect()
                    raise Unavailable(f"lost the cluster at {self._address}") from None
                self._threads, self._counted = sum(threads.values()), now
            if self._threads:
                self._staffed = now
            elif now - self._staffed > PATIENCE_S:
                raise Unavailable(f"the cluster at {self._address} has no workers")
            return self._threads

    def _require_open(self, client: "Client") -> None:
        """A call that is under way does not wait for a new connection: its task has gone."""
        if self._closed:
            raise Unavailable("processing is stopping")
        if client.status != "running" or client is not self._client:
            raise Unavailable(f"lost the cluster at {self._address}")

    def _connected(self) -> "Client":
        import dask
        from distributed import Client

        with self._lock:
            if self._closed:
                raise Unavailable("processing is stopping")
            if self._client and self._client.status != "running":
                self._disconnect()
            if self._client is None:
                # Dask logs each failed attempt in full, and warns of any task over 10 MB.
                for name in ("distributed", "distributed.client"):
                    logging.getLogger(name).setLevel(logging.CRITICAL)
                dask.config.set({"distributed.admin.large-graph-warning-threshold": "1GB"})
                try:
                    self._client = Client(self._address, timeout=PATIENCE_S, set_as_default=False)
                except Exception as error:
                    cause = one_line(str(error), 200)
                    raise Unavailable(
                        f"cannot reach the cluster at {self._address}: {cause}"
                    ) from None
                self._staffed, self._counted = time.monotonic(), -_RECOUNT_S
            return self._client

    def _disconnect(self) -> None:
        client, self._client = self._client, None
        if client:
            with suppress(Exception):
                client.close(timeout=2)


@contextmanager
def _awaiting(client: "Client", awaitable: Awaitable[_T]) -> Iterator[Future[_T]]:
    """Dask's own blocking calls would not notice that the pool is closed, or the scheduler lost."""

    async def outcome() -> _T:
        return await awaitable

    future = asyncio.run_coroutine_threadsafe(outcome(), client.loop.asyncio_loop)
    try:
        yield future
    finally:
        future.cancel()


def _digest() -> str:
    return source_digest("model", "processing")


@cache
def _children() -> LocalPool:
    return LocalPool(_MOST_THREADS)


def _on_worker(digest: str, request: bytes) -> bytes | Exception:
    try:
        return _children().call(_in_child, digest, request)
    except (Failed, Fatal, Unavailable) as error:
        return error


def _in_child(digest: str, request: bytes) -> bytes | Unavailable:
    if digest != _digest():  # Its results would differ without anybody knowing.
        return Unavailable(
            "it has another version of jointlife or NumPy. Install the same there, and restart it"
        )
    try:
        function, arguments = pickle.loads(request)
    except Exception as error:
        return Unavailable(f"{type(error).__name__}: {error}")
    return pickle.dumps(function(*arguments))
