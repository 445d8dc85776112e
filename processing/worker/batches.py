"""One transaction: claim some windows, have them analysed, and replace their results."""

import logging
import time
from collections.abc import Callable, Iterable, Sequence

from model import activity
from model.clock import DAY_US, HOUR_US, MARGIN_US, from_us
from model.errors import ServiceError
from model.printable import one_line
from processing.isolation import Failed, Fatal, call_each
from processing.pools import Pool
from processing.window import WindowResult
from processing.worker.orders import read_orders
from store import channels, frames, sites, traffic, windows
from store.connection import Connection
from store.database import Database
from store.windows import Window

_BATCH_SAMPLES = 1_000_000

Analysis = Callable[..., WindowResult]
"""As `analyse_packed`."""

_log = logging.getLogger(__name__)


def in_batches(waiting: Iterable[Window]) -> list[list[Window]]:
    """Hour windows go by logger and by four days: a year of them singly takes minutes."""
    batches: dict[object, list[Window]] = {}
    for window in waiting:
        slow = window.span_us == HOUR_US
        key = (window.logger_id, window.start_us // (4 * DAY_US)) if slow else window
        batches.setdefault(key, []).append(window)
    return list(batches.values())


class Batches:
    """For any number of threads. ServiceError leaves the windows dirty."""

    def __init__(self, database: Database, analysis: Analysis) -> None:
        self._database = database
        self._analysis = analysis
        self._site = sites.CachedSite()
        self.fatal: set[str] = set()
        """Loggers whose last window crashed or hung."""

    def process(self, batch: Sequence[Window], pool: Pool, seen: int | None = None) -> list[Window]:
        """Returns those that it did: another worker may have the others, or have done them.

        With `seen`, a window is left alone if its results are no longer of that version.
        """
        if len(batch) > 1:
            try:
                if done := self._process_together(batch, pool):
                    return done
            except ServiceError:
                raise
            except Exception:  # One by one, the window at fault is found and reported.
                pass
        return [window for window in batch if self._process_one(window, pool, seen)]

    def _process_together(self, batch: Sequence[Window], pool: Pool) -> list[Window]:
        began, first = time.monotonic(), batch[0]
        period = first.start_us - MARGIN_US, batch[-1].stop_us + MARGIN_US
        with self._database.transaction() as connection:
            samples = frames.count_between(connection, first.logger_id, *period, (first.span_us,))
            if samples > _BATCH_SAMPLES or not (claims := windows.claim(connection, batch)):
                return []
            self._replace_results(connection, list(claims), pool)
            windows.finish(connection, claims, None)
        activity.count_windows("processed", time.monotonic() - began, len(claims))
        return list(claims)

    def _process_one(self, window: Window, pool: Pool, seen: int | None) -> bool:
        began, error = time.monotonic(), None
        with self._database.transaction() as connection:
            if not (claims := windows.claim(connection, [window], seen)):
                return False
            try:
                with connection.transaction():
                    self._replace_results(connection, [window], pool)
                self.fatal.discard(window.logger_id)
            except Exception as failure:
                if isinstance(failure, ServiceError) or Database.is_outage(failure):
                    raise
                # One window that cannot be analysed must not stop the others. Status reports it.
                error = self._report(window, failure)
            windows.finish(connection, claims, error)
        activity.count_windows("failed" if error else "processed", time.monotonic() - began)
        return True

    def _replace_results(self, connection: Connection, some: list[Window], pool: Pool) -> None:
        # Site and samples are read after the version: whatever changes later raises it again.
        orders = read_orders(connection, self._site.get(connection), some)
        # Plain tuples, which a child can read without importing the store.
        found = pool.call(call_each, self._analysis, [tuple(order) for order in orders])
        results = dict(zip(some, found, strict=True))
        channels.replace(connection, some[0].logger_id, {w: r.channels for w, r in results.items()})
        for window, result in results.items():
            traffic.replace(connection, window, result.lanes)

    def _report(self, window: Window, failure: Exception) -> str:
        name = "" if isinstance(failure, Failed) else f"{type(failure).__name__}: "
        error = one_line(f"{name}{failure}", 500)
        place = f"logger {window.logger_id!r}, {from_us(window.start_us)}"
        _log.error("%s: %s", place, error, exc_info=not isinstance(failure, Failed | Fatal))
        if isinstance(failure, Fatal):
            self.fatal.add(window.logger_id)
        return error
