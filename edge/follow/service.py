"""The agent at the bridge, put together: a source, the spool, the link and its reports."""

import threading
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from edge.agent import RESEND_S, Agent
from edge.follow.clocks import ClockWatch
from edge.follow.cursors import Rules
from edge.follow.files import Files
from edge.follow.folder import Choice
from edge.follow.outlet import Outlet
from edge.follow.pipe import NAME, Pipe
from edge.health import Health
from edge.reports import FILE_BYTES, Reports
from edge.spool import DEFAULT_LIMIT_BYTES, Spool, SpoolDamagedError, SpoolFullError
from edge.watchdog import Watchdog
from model.broker import Broker
from model.errors import InputError, ServiceError
from model.heartbeat import HEARTBEAT_S, Report

TURN_S = 0.25
PATIENCE_S = 60.0

_OWNER = "logger"


@dataclass(frozen=True)
class Settings:
    source: Path | int
    """A folder, or the descriptor of a pipe."""
    logger_id: str
    broker: Broker
    spool_folder: Path
    rules: Rules
    patterns: Sequence[str] = ()
    limit_bytes: int = DEFAULT_LIMIT_BYTES
    once: bool = False
    resend_s: float = RESEND_S
    heartbeat_s: float = HEARTBEAT_S
    patience_s: float = PATIENCE_S
    """With `once`: how long it waits for any receipt."""
    secrets: Sequence[Path] = ()
    """Never opened as a recording, since a report may quote a file."""


class Follower:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        folder = settings.spool_folder
        path = folder / "spool.sqlite"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            # The file of reports is made after the spool, so with it there has been one.
            lost = (folder / "reports").exists() and not (path.exists() and path.stat().st_size)
        except OSError as error:
            raise InputError(f"--spool {folder}: cannot make it: {error.strerror}.") from None
        with ExitStack() as stack:
            limit_bytes = settings.limit_bytes - FILE_BYTES
            self.spool = stack.enter_context(Spool(path, limit_bytes))
            self.reports = stack.enter_context(Reports(folder / "reports"))
            if lost:
                text = f"{path} was missing or empty. Its frames are lost if their source is gone."
                self.reports.add(Report("gap", text))
            self._health = health = Health(
                settings.logger_id, self.spool, self.reports, settings.heartbeat_s
            )
            self.agent = Agent(
                settings.logger_id, self.spool, settings.broker, settings.resend_s, health
            )
            clocks = ClockWatch(self.reports, health.now_us)
            self._outlet = Outlet(self.agent, self.spool, self.reports, clocks)
            try:
                self._source = self._open_source()
            except SpoolDamagedError:
                self._source = self._open_source()
            stack.enter_context(self.agent)
            self._exit = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._exit, suppress(SpoolDamagedError):
            self._source.close()
        if self.spool.damage:
            with Reports(self._settings.spool_folder / "reports") as self.reports:
                self._report_damage()

    @property
    def faults(self) -> int:
        """Files or rows that could not be read."""
        return self._source.faults

    @property
    def finished(self) -> bool:
        """All that can be read now has its receipt."""
        return self._source.finished and self.agent.drained

    def run(self, stop: threading.Event) -> None:
        """Until `stop` is set or the input ends. With `once`, until all that is there is stored."""
        ends = self._settings.once or isinstance(self._source, Pipe)
        watchdog = Watchdog()
        while not stop.is_set():
            watchdog.feed()
            try:
                self.turn()
            except InputError as error:
                self.reports.add(Report("file", str(error)))
                raise
            if ends and self.finished:
                return

    def turn(self, wait_s: float = TURN_S) -> None:
        once, began = self._settings.once, time.monotonic()
        try:
            more = self._source.work()
            if self._source.finished and isinstance(self._source, Pipe):
                self.reports.close_gap()
            self.agent.exchange(0, self._settings.patience_s if once else None)
            held_up = not more and not self._source.finished and not self.agent.drained
            while not more and (left_s := began + wait_s - time.monotonic()) > 0:
                before = len(self.spool)
                self.agent.exchange(left_s)
                if (held_up and len(self.spool) < before // 2) or (once and self.finished):
                    break
        except SpoolDamagedError:
            if isinstance(self._source, Files):
                self._source.close(send=False)
                self._source = self._open_source()
            self._report_damage()
        if once and (refusal := self.agent.link.refusal):
            raise ServiceError(f"cannot use the broker at {self.agent.link.broker}: {refusal}")
        if once and self.agent.cramped and self.agent.drained:
            raise SpoolFullError(
                f"{self._settings.spool_folder}: there is no room for a frame. Free its disk, or "
                "raise --spool-mb."
            )

    def _open_source(self) -> Files | Pipe:
        settings = self._settings
        self._report_damage()
        if (owner := self.spool.position(_OWNER)) not in (None, settings.logger_id):
            raise InputError(
                f"--spool {settings.spool_folder}: it belongs to logger {owner!r}. Give each "
                "logger a spool of its own."
            )
        if owner is None:
            with suppress(SpoolFullError):
                self.spool.save({_OWNER: settings.logger_id})
        if isinstance(source := settings.source, int):
            return Pipe(source, settings.rules, self._outlet, settings.once, self._health.now_us)
        choice = Choice(source, settings.patterns, [settings.spool_folder, *settings.secrets])
        return Files(choice, settings.rules, self._outlet, settings.once)

    def _report_damage(self) -> None:
        damage, self.spool.damage = self.spool.damage, None
        if not damage:
            return
        self.reports.add(Report("spool", str(damage)))
        if not damage.complete:
            lost = NAME if isinstance(self._settings.source, int) else "files that are gone"
            text = f"any frames from {lost} in the damaged part of the spool are lost."
            self.reports.add(Report("gap", text))
