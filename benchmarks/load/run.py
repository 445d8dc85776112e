"""One run: warms the service up, sends, watches, and waits until all is processed."""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks.load import results, usage
from benchmarks.load.fleet import SEEDS, Recordings
from benchmarks.load.results import Results
from benchmarks.load.sender import Sender
from benchmarks.load.service import Running
from store.connection import Connection

_READING_S = 10.0
_WARM_UP_S = 10
_CHUNK_S = 30
_PATIENCE_S = 600.0


@dataclass
class Watched:
    readings: list[usage.Reading] = field(default_factory=list)
    queue_bytes: int = 0
    cpu_s: float = 0.0
    """Of the watching itself, without the database's part."""


@dataclass(frozen=True)
class Run:
    service: Running
    sender: Sender
    connection: Connection
    names: list[str]
    queue: Path
    """The embedded broker's folder."""

    def warm_up(self, before_s: int) -> None:
        """Starting and compiling are over once a few old frames have their results."""
        recordings = Recordings(before_s - 3600)
        recordings.extend(_WARM_UP_S)
        seconds = range(recordings.stop_s - _WARM_UP_S, recordings.stop_s)
        self.sender.send(recordings, seconds, self.service.check, min(SEEDS, len(self.names)))
        self.settle(lambda: None)

    def settle(self, look: Callable[[], None]) -> None:
        deadline = time.monotonic() + _PATIENCE_S
        while "process" in self.service.parts and time.monotonic() < deadline:
            idle = results.is_idle(self.connection)
            look()
            if idle:
                return
            self.service.check()
            time.sleep(results.EVERY_S)

    def send(self, recordings: Recordings, seconds: range) -> tuple[Watched, Results | None]:
        watched, stop = Watched(), threading.Event()
        awaited = None
        if "process" in self.service.parts:
            awaited = Results(self.names, seconds, self.sender.stored_until_s)
        time.sleep(max(seconds.start + 0.5 - time.time(), 0))
        self._read(watched)
        with ThreadPoolExecutor(1) as pool:
            watching = pool.submit(self._watch, watched, awaited, stop)
            try:
                self.sender.send(recordings, seconds, self.service.check, len(self.names))
            finally:
                stop.set()
            watching.result()
        self._read(watched)
        if awaited:
            self.settle(lambda: awaited.look(self.connection))
        return watched, awaited

    def _watch(self, watched: Watched, awaited: Results | None, stop: threading.Event) -> None:
        while not stop.wait(results.EVERY_S):
            if awaited:
                awaited.look(self.connection)
            if time.time() - watched.readings[-1].at >= _READING_S:
                self._read(watched)
        watched.cpu_s = time.thread_time()

    def _read(self, watched: Watched) -> None:
        watched.readings.append(usage.read(self.service.parts))
        with suppress(FileNotFoundError):
            size = sum(file.stat().st_size for file in self.queue.rglob("*") if file.is_file())
            watched.queue_bytes = max(watched.queue_bytes, size)


def live(length_s: int) -> tuple[Recordings, range]:
    """Frames that begin in a few seconds from when they are ready."""
    recordings = Recordings(int(time.time()))
    while recordings.stop_s < (first_s := math.ceil(time.time()) + 3) + length_s:
        recordings.extend(_CHUNK_S)
    return recordings, range(first_s, first_s + length_s)


def backlog(length_s: int, now_s: int) -> tuple[Recordings, range]:
    recordings = Recordings(now_s - length_s)
    while recordings.stop_s < now_s:
        recordings.extend(_CHUNK_S)
    return recordings, range(now_s - length_s, now_s)
