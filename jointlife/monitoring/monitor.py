"""Reports a process to the store, and keeps what it reads there, so that no scrape has to wait."""

import logging
import math
import os
import secrets
import socket
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from importlib.metadata import version

from prometheus_client import CollectorRegistry, Metric, ProcessCollector

from jointlife.monitoring import metrics
from jointlife.monitoring.metrics import Inventory
from jointlife.monitoring.summary import SUMMARY_S, summary
from lifecycle.operation import PARTS, Check, Operation, trouble_in
from model import activity
from model.clock import duration
from model.errors import ServiceError
from model.printable import one_line
from store import parts
from store.line import Line
from store.parts import REPORT_S, SILENT_S, Identity, Report

INVENTORY_S = 30.0

_LOOK_S = 0.25
_FAREWELL_S = 2.0

_log = logging.getLogger(__name__)


class Monitor:
    """For one of `PARTS`, or for `up`, which does no work itself and speaks for its children."""

    def __init__(self, name: str, is_scraped: bool = False) -> None:
        self.identity = Identity(secrets.token_hex(8), name, socket.gethostname(), os.getpid())
        self.version = version("jointlife")
        self.duties = Report()
        """A scheduler's jobs and destinations."""
        self.children: Callable[[], Mapping[str, int]] = dict
        """Gives their process ids by part."""
        self._counts = is_scraped and name in ("schedule", "up")
        self._operation: Operation | None = None
        self._inventory: Inventory | None = None
        self._read_at = self._counted_at = -math.inf
        self._outage = "the database has not been opened yet"
        self._totals: dict[str, Mapping[str, float]] = {}
        self._was_sound: dict[str, bool] = {}
        self._stop = threading.Event()

    @contextmanager
    def watching(self, database_url: str) -> Iterator[None]:
        threads = [
            threading.Thread(target=work, args=[Line(database_url)], name="monitor", daemon=True)
            for work in (self._watch, self._count)[: 1 + self._counts]
        ]
        for thread in threads:
            thread.start()
        try:
            yield
        finally:
            self._stop.set()
            threads[0].join(_FAREWELL_S)

    def checks(self) -> list[Check]:
        """A part answers for itself alone: starting it again would not mend another."""
        name, now = self.identity.name, self._current()
        if now is None:
            return [Check.failed("database", self._outage)]
        database = Check("database", True, "It answers.")
        if name not in PARTS:
            return [database, *now.checks()]
        trouble = trouble_in(self._own_report())
        detail = f"{PARTS[name][0]} {trouble}." if trouble else "It is running."
        return [database, Check(name, not trouble, detail)]

    def registry(self) -> CollectorRegistry:
        registry = CollectorRegistry()
        registry.register(self)
        ProcessCollector(registry=registry)
        return registry

    def collect(self) -> Iterator[Metric]:
        """What is not known just now is left out, and never shown as it last was."""
        now = self._current()
        yield from metrics.of_process(self.version, now is not None)
        for name, (_, report) in self._reports(now).items():
            yield from metrics.of_part(name, report)
        if now:
            yield from metrics.of_operation(now)
        if now and self._inventory and time.monotonic() - self._counted_at < 3 * INVENTORY_S:
            yield from metrics.of_inventory(self._inventory)

    def _current(self) -> Operation | None:
        return self._operation if time.monotonic() - self._read_at < SILENT_S else None

    def _own_report(self) -> Report:
        conditions = activity.conditions()
        troubles = [each.trouble for each in conditions if each.trouble]
        if self.identity.name == "ingest" and not conditions:
            troubles.append("it is not connected to a broker")
        return replace(
            self.duties,
            trouble=one_line(troubles[0], 500) if troubles else None,
            waiting=sum(each.waiting for each in conditions),
            waited_s=max((each.waited_s for each in conditions), default=0.0),
            totals=activity.totals(),
        )

    def _reports(self, now: Operation | None) -> dict[str, tuple[str, Report]]:
        """By part, with the id of its process."""
        if self.identity.name in PARTS:
            return {self.identity.name: (self.identity.id, self._own_report())}
        return {
            name: (part.identity.id, part.report)
            for name, pid in self.children().items()
            for part in (now.alive(name) if now else ())
            if (part.identity.host, part.identity.pid) == (self.identity.host, pid)
        }

    def _watch(self, line: Line) -> None:
        began_at = summed_at = time.monotonic()
        tried_at, was_troubled = -math.inf, False
        with closing(line):
            while not self._stop.is_set():
                at, report = time.monotonic(), self._own_report()
                is_troubled = trouble_in(report) is not None
                starting = self.identity.name not in PARTS and at - began_at < SILENT_S
                rest_s = 1.0 if starting or not self._operation else REPORT_S
                if at - tried_at >= rest_s or is_troubled != was_troubled:
                    tried_at, was_troubled = at, is_troubled
                    self._exchange(line, report)
                    if not starting:
                        self._tell_changes()
                if at - summed_at >= SUMMARY_S:
                    self._sum_up(at - summed_at)
                    summed_at = at
                self._stop.wait(_LOOK_S)
            if self.identity.name in PARTS:
                with suppress(ServiceError), line.transaction() as connection:
                    parts.note_end(connection, self.identity)

    def _exchange(self, line: Line, report: Report) -> None:
        try:
            if self.identity.name in PARTS:
                with line.transaction() as connection:
                    parts.note(connection, self.identity, report)
                    parts.forget_earlier(connection, self.identity.name)
            with line.transaction() as connection:
                self._operation = Operation.read(connection)
        except ServiceError as error:
            self._operation, self._outage = None, str(error)
            activity.database_failed(error)
        else:
            self._read_at, self._outage = time.monotonic(), "the database does not answer"
            activity.database_answered()

    def _tell_changes(self) -> None:
        """`up` tells its terminal what the children's logs would keep from it."""
        if self.identity.name not in PARTS and (now := self._current()):
            for check in now.checks():
                if check.ok != self._was_sound.get(check.name, True):
                    again = f"{PARTS[check.name][0]} is in order again."
                    _log.warning("%s", again if check.ok else check.detail)
                self._was_sound[check.name] = bool(check.ok)

    def _sum_up(self, seconds: float) -> None:
        now = self._current()
        reports = self._reports(now)
        told = [
            summary(name, self._totals.get(key, {}), report, now)
            for name, (key, report) in reports.items()
        ]
        if told:
            self._totals = {key: report.totals for key, report in reports.values()}
            _log.info("in the last %s: %s", duration(seconds), "; ".join(told))

    def _count(self, line: Line) -> None:
        with closing(line):
            while True:
                # `_watch` tells of an outage. After any other failure, the figures lapse.
                with suppress(ServiceError), line.transaction() as connection:
                    self._inventory, self._counted_at = Inventory.read(connection), time.monotonic()
                if self._stop.wait(INVENTORY_S):
                    return
