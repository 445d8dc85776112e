"""Feeds dirty windows from the store through the numerics, and writes their results back."""

import logging
import threading
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from functools import partial

import numpy as np

from model.clock import DAY_US, HOUR_US, MARGIN_US, MINUTE_US, OPENING_VALID_US, from_us
from model.errors import ServiceError
from model.messages import one_line
from model.site import Lane, Site
from model.units import find_unit
from processing import plans
from processing.isolation import Failed, Fatal, Isolation
from processing.window import WindowResult, analyse_window
from store import channels, frames, marking, sites, traffic, windows
from store.connection import Connection
from store.database import Database
from store.windows import Window

QUIET_S = 2.0
"""A window is processed once no frame has touched it for this long..."""
PATIENCE_S = 8.0
"""...or, while frames keep coming, this often."""
LIMIT_S = 300.0
"""For one window, with the compiling that a first run needs."""
_BATCH_SAMPLES = 1_000_000

Analysis = Callable[..., WindowResult]
"""As `analyse_window`."""

_log = logging.getLogger(__name__)


class Worker:
    """Any number of workers may share a store."""

    def __init__(
        self, database: Database, analysis: Analysis | None = None, limit_s: float = LIMIT_S
    ) -> None:
        self._database = database
        self._site = sites.CachedSite()
        self._analysis = analysis
        self._isolation = Isolation(limit_s)
        self._fatal: set[str] = set()
        """Loggers whose last window crashed or hung."""

    def serve(self, stop: threading.Event) -> None:
        """Analyses in a child process, so that no window can end or hang the worker."""
        retried = False
        with closing(self._isolation):
            while not stop.is_set():
                try:
                    with self._database.transaction() as connection:
                        if not retried:  # This may be a newer program than the one that failed.
                            marking.mark_failed(connection)
                        due = windows.due(connection, QUIET_S, PATIENCE_S, sorted(self._fatal))
                    retried = True
                    if not self._process_round(due, stop):
                        stop.wait(0.25)
                except ServiceError as error:
                    _log.warning("%s; trying again", error)
                    stop.wait(2)

    def _process_round(self, due: Sequence[Window], stop: threading.Event) -> bool:
        done = False
        for window in due:
            if stop.is_set():
                break
            if self.process(window, isolated=True):
                done = True
                if window.logger_id in self._fatal:
                    break  # Its next may be as bad, so those of other loggers go first.
        return done

    def drain(
        self,
        progress: Callable[[int, int], None] = lambda done, total: None,
        isolated: bool = False,
    ) -> None:
        """Returns when every window that is dirty now has been processed, by anyone.

        A child process takes seconds to start. Unless `isolated`, it serves only loggers with
        a window that crashed or hung before.
        """
        with self._database.transaction() as connection:
            suspects = windows.loggers_failing_with(connection, f"{Fatal.__name__}:")
            marking.mark_failed(connection)
            waiting = windows.dirty(connection)
        if isolated:
            suspects = {window.logger_id for window in waiting}
        total = len(waiting)
        with closing(self._isolation):
            for batch in _slow_batches(waiting):
                progress(total - len(waiting), total)
                for window in self.process_together(batch, batch[0].logger_id in suspects):
                    del waiting[window]
            while waiting:
                for window, version in list(waiting.items()):
                    progress(total - len(waiting), total)
                    apart = window.logger_id in suspects
                    if self.process(window, apart) or self._is_done(window, version):
                        del waiting[window]
                if waiting:
                    time.sleep(0.05)

    def _analyser(self, isolated: bool) -> Analysis:
        analysis = self._analysis or analyse_window
        return partial(self._isolation.call, analysis) if isolated else analysis

    def _is_done(self, window: Window, version: int) -> bool:
        with self._database.transaction() as connection:
            return windows.is_done(connection, window, version)

    def process_together(self, batch: Sequence[Window], isolated: bool = False) -> list[Window]:
        """Windows with few samples, in one transaction. What is not returned is still to do."""
        logger_id, spans_us = batch[0].logger_id, (HOUR_US,)
        period = batch[0].start_us - MARGIN_US, batch[-1].stop_us + MARGIN_US
        try:
            with self._database.transaction() as connection:
                if frames.count_between(connection, logger_id, *period, spans_us) > _BATCH_SAMPLES:
                    return []
                if not (versions := windows.claim(connection, batch)):
                    return []
                site = self._site.get(connection)
                logger = site.find_logger(logger_id)
                setups = plans.gauge_setups(site, logger) if logger else {}
                held = frames.between(connection, logger_id, *period, spans_us=spans_us)
                ends = [(frame.first_us - MARGIN_US, frame.last_us + MARGIN_US) for frame in held]
                results, analyse = {}, self._analyser(isolated)
                for window in versions:
                    start_us, stop_us = window.start_us, window.stop_us
                    own = [
                        f
                        for f, (a, b) in zip(held, ends, strict=True)
                        if a < stop_us and b >= start_us
                    ]
                    results[window] = analyse(own, start_us, stop_us, setups, ()).channels
                channels.replace(connection, logger_id, results)
                windows.finish(connection, versions, None)
        except ServiceError:
            raise
        except Exception:  # One by one, the window at fault is found and reported.
            return []
        return list(versions)

    def process(self, window: Window, isolated: bool = False) -> bool:
        """False if another worker has the window, or has done it."""
        with self._database.transaction() as connection:
            if not (versions := windows.claim(connection, [window])):
                return False
            # Site and samples are read after the version: whatever changes later raises it again.
            site, error = self._site.get(connection), None
            self._fatal.discard(window.logger_id)
            try:
                with connection.transaction():
                    result = analyse_stored(connection, site, window, self._analyser(isolated))
                    channels.replace(connection, window.logger_id, {window: result.channels})
                    traffic.replace(connection, window, result.lanes)
            except Exception as failure:
                if Database.is_outage(failure):
                    raise
                # One window that cannot be analysed must not stop the others. Status reports it.
                name = "" if isinstance(failure, Failed) else f"{type(failure).__name__}: "
                error = one_line(f"{name}{failure}", 500)
                place = f"logger {window.logger_id!r}, {from_us(window.start_us)}"
                _log.error("%s: %s", place, error, exc_info=not isinstance(failure, Failed | Fatal))
                if isinstance(failure, Fatal):
                    self._fatal.add(window.logger_id)
            windows.finish(connection, versions, error)
        return True


def _slow_batches(waiting: Iterable[Window]) -> list[list[Window]]:
    """Hour windows by logger and by four days: a year of them singly takes minutes."""
    batches: dict[tuple[str, int], list[Window]] = {}
    for window in waiting:
        if window.span_us == HOUR_US:
            key = window.logger_id, window.start_us // (4 * DAY_US)
            batches.setdefault(key, []).append(window)
    return [batch for batch in batches.values() if len(batch) > 1]


def analyse_stored(
    connection: Connection, site: Site, window: Window, analysis: Analysis | None = None
) -> WindowResult:
    held = frames.between(
        connection,
        window.logger_id,
        window.start_us - MARGIN_US,
        window.stop_us + MARGIN_US,
        spans_us=(window.span_us,),
    )
    logger = site.find_logger(window.logger_id)
    day = from_us(window.start_us).astimezone(site.zone).date()
    lanes = [
        plans.lane_plan(asset, lane, day, _read_opening(connection, site, lane, window.stop_us))
        for asset, lane in (site.lanes_on(logger) if logger and window.span_us == MINUTE_US else ())
    ]
    setups = plans.gauge_setups(site, logger) if logger else {}
    return (analysis or analyse_window)(held, window.start_us, window.stop_us, setups, lanes)


def _read_opening(connection: Connection, site: Site, lane: Lane, stop_us: int) -> float | None:
    source = site.opening_of(lane)
    unit = find_unit(source[1].unit) if source else None
    if source is None or unit is None:
        return None
    logger, channel = source
    start_us = stop_us - OPENING_VALID_US
    times_us, values = [np.empty(0, np.int64)], [np.empty(0)]
    for frame in frames.last_with_values(
        connection, logger.id, channel.name, start_us, stop_us, plans.OPENING_READINGS + 1
    ):
        row = frame.names.index(channel.name)
        if find_unit(frame.columns[row].unit) in (unit, None):
            wanted = (frame.times_us >= start_us) & (frame.times_us < stop_us)
            wanted &= ~np.isnan(frame.values[row])
            times_us.append(frame.times_us[wanted])
            values.append(frame.values[row, wanted] * unit.factor)
    order = np.argsort(np.concatenate(times_us))
    return plans.current_reading(np.concatenate(times_us)[order], np.concatenate(values)[order])
