"""Keeps a pool busy with dirty windows: for good, or until those of now are done."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager

from model import activity
from model.errors import ServiceError
from processing.isolation import Fatal, Unavailable
from processing.pools import InProcess, LocalPool, Pool
from processing.window import analyse_packed
from processing.worker.agenda import POLL_S, Agenda
from processing.worker.batches import Analysis, Batches, in_batches
from store import marking, windows
from store.database import Database
from store.windows import Due, Window

_PAGE = 5000
"""Windows that a drain holds in memory."""

_log = logging.getLogger(__name__)


class Worker:
    """Any number of workers may share a store. Each serves or drains once, and closes its pool."""

    def __init__(
        self, database: Database, pool: Pool | None = None, analysis: Analysis = analyse_packed
    ) -> None:
        self._database = database
        self._pool = pool or LocalPool()
        self._apart = pool is not None
        self._batches = Batches(database, analysis)
        self._trouble: str | None = None

    def serve(self, stop: threading.Event) -> None:
        """Analyses in the pool, so that no window can end or hang the worker."""
        agenda, retried = Agenda(self._database), False
        running: dict[Future[list[Window]], tuple[Due, float]] = {}
        with self._threads() as threads, activity.watched(self._condition):
            while not stop.is_set():
                try:
                    if not retried:  # This may be a newer program than the one that failed.
                        with self._database.transaction() as connection:
                            marking.mark_failed(connection)
                        retried = True
                    while len(running) < self._pool.width():
                        busy = {due.window for due, _ in running.values()}
                        if not (due := agenda.take(busy, set(self._batches.fatal))):
                            break
                        job = threads.submit(
                            self._batches.process, [due.window], self._pool, due.done_version
                        )
                        running[job] = due, time.monotonic()
                    if not running:
                        self._note_trouble(None)
                        stop.wait(POLL_S)
                    for job in wait(running, POLL_S, FIRST_COMPLETED).done:
                        due, began = running.pop(job)
                        agenda.charge(due, time.monotonic() - began)
                        if due.window.logger_id in self._batches.fatal:
                            agenda.forget()
                        if job.result():
                            self._note_trouble(None)
                except ServiceError as error:
                    if isinstance(error, Unavailable):
                        self._note_trouble(str(error))
                    else:
                        activity.database_failed(error)
                    running = {job: each for job, each in running.items() if not job.done()}
                    stop.wait(2)

    def drain(self, progress: Callable[[int, int], None] = lambda done, total: None) -> None:
        """Returns when every window that is dirty now has been processed, by anyone.

        A child takes seconds to start. So without a pool of the caller's, one serves only loggers
        with a window that crashed or hung before.
        """
        with self._database.transaction() as connection:
            suspects = windows.loggers_failing_with(connection, f"{Fatal.__name__}:")
            marking.mark_failed(connection)
            total = windows.count_dirty(connection)
        done, after = 0, None
        with self._threads() as threads:
            while True:
                with self._database.transaction() as connection:
                    waiting = windows.dirty(connection, after, _PAGE)
                if not waiting:
                    return
                after = next(reversed(waiting))
                while waiting:
                    progress(min(done, total), total)
                    for batch in self._run(in_batches(waiting), suspects, threads):
                        done += len(batch)
                        progress(min(done, total), total)
                        for window in batch:
                            del waiting[window]
                    if waiting:  # Other workers have them, or have done them.
                        time.sleep(0.05)
                        with self._database.transaction() as connection:
                            left = windows.unfinished(connection, waiting)
                        done, waiting = done + len(waiting) - len(left), left

    def _run(
        self, batches: Sequence[Sequence[Window]], suspects: set[str], threads: ThreadPoolExecutor
    ) -> Iterator[list[Window]]:
        """Yields the windows that are done, as they come."""
        running: set[Future[list[Window]]] = set()
        for batch in batches:
            if not (self._apart or batch[0].logger_id in suspects):
                yield self._batches.process(batch, InProcess())
                continue
            while len(running) >= self._pool.width():
                finished, running = wait(running, None, FIRST_COMPLETED)
                yield from (job.result() for job in finished)
            running.add(threads.submit(self._batches.process, batch, self._pool))
        yield from (job.result() for job in running)

    @contextmanager
    def _threads(self) -> Iterator[ThreadPoolExecutor]:
        self._database.allow(self._pool.most)
        # The pool closes first, which ends the calls that the threads are waiting for.
        with ThreadPoolExecutor(self._pool.most, "window") as threads, closing(self._pool):
            yield threads

    def _condition(self) -> activity.Condition:
        return activity.Condition(self._trouble)

    def _note_trouble(self, trouble: str | None) -> None:
        if trouble and trouble != self._trouble:
            _log.warning("%s; the windows wait meanwhile", trouble)
        elif self._trouble and not trouble:
            _log.info("processing goes on %s", self._pool)
        self._trouble = trouble
