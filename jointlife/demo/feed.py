"""Runs the demo: simulated loggers send pieces of the past weeks, and stream live."""

import tempfile
import time
import webbrowser
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from dashboard.settings import Settings
from edge.agent import Agent
from edge.health import Health
from edge.reports import Reports
from edge.simulator import climate, simulate
from edge.spool import Spool
from jointlife.commands.output import progress_bars, say
from jointlife.demo import bearings, upkeep
from jointlife.demo.bearings import DemoBearing, demo_bearings
from jointlife.demo.fleet import HISTORY_DAYS, DemoJoint, demo_joints, demo_site, first_day_of
from jointlife.running import System, running
from jointlife.stores import Location, save_site
from lifecycle import forecasts
from lifecycle.view import View
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US, from_us, now_us
from model.errors import InputError, ServiceError
from store import sites, windows
from store.database import Database

SAMPLE_EVERY_US = 2 * HOUR_US
"""Often enough for change detection to learn a baseline."""
FIRST_MINUTES = 13
"""Per joint, before the browser opens. The others follow while the demo runs."""

_CATCH_UP_US = MINUTE_US  # After the machine has slept, the rest is left as a gap.
_MOST_WAITING_WINDOWS = 16
_HOURS_AS_A_MINUTE = 12
"""An hour of slow readings is far less work than a minute of strain."""


class _Logger(ABC):
    first_pieces: int
    """Of its history, to be sent before the browser opens."""

    def __init__(self, agent: Agent, spool: Spool) -> None:
        self.agent, self.spool = agent, spool
        self.live_us = now_us() // SECOND_US * SECOND_US - 20 * SECOND_US
        self.history: list[tuple[int, int]] = []

    def send_first(self) -> None:
        for _ in self.history[: self.first_pieces]:
            self.send_past()

    def send_past(self) -> None:
        self._send(*self.history.pop(0), "history")

    def send_live(self) -> None:
        until_us = now_us() // SECOND_US * SECOND_US
        if until_us > self.live_us:
            self._send(max(self.live_us, until_us - _CATCH_UP_US), until_us, "live")
            self.live_us = until_us
        self.agent.wait(0)

    @abstractmethod
    def _send(self, start_us: int, stop_us: int, source: str) -> None: ...


class _BearingLogger(_Logger):
    first_pieces = 1

    def __init__(self, demo: DemoBearing, agent: Agent, spool: Spool, stored: set[int]) -> None:
        super().__init__(agent, spool)
        self.demo = demo
        today_us = self.live_us - self.live_us % DAY_US
        # The oldest first, so that what is learned to be normal is from before the seizure.
        for day_us in range(today_us - bearings.HISTORY_DAYS * DAY_US, self.live_us, DAY_US):
            if not stored.issuperset(range(day_us, day_us + DAY_US + HOUR_US, HOUR_US)):
                self.history.append((day_us, min(day_us + DAY_US, self.live_us)))

    def _send(self, start_us: int, stop_us: int, source: str) -> None:
        if frames := self.demo.frames(start_us, stop_us):
            self.agent.send(frames, source, str(stop_us))


class _JointLogger(_Logger):
    first_pieces = FIRST_MINUTES

    def __init__(self, demo: DemoJoint, agent: Agent, spool: Spool, stored: set[int]) -> None:
        super().__init__(agent, spool)
        self.demo = demo
        last_us = (self.live_us - 2 * MINUTE_US) // SAMPLE_EVERY_US * SAMPLE_EVERY_US
        minutes = range(last_us, last_us - HISTORY_DAYS * DAY_US, -SAMPLE_EVERY_US)
        # Each pass spans the weeks and the hours of the day, so the first estimate is a fair one.
        spread = sorted(enumerate(minutes), key=lambda pair: pair[0] % FIRST_MINUTES)
        self.history = [(at, at + MINUTE_US) for _, at in spread if at not in stored]

    def send_first(self) -> None:
        super().send_first()
        # Not earlier: temperatures that come long before any strain raise sensor faults.
        self._send_climate(self.live_us - MINUTE_US, self.live_us, "live")

    def _send(self, start_us: int, stop_us: int, source: str) -> None:
        frame = simulate(self.demo.joint, self.demo.traffic, start_us, stop_us).frame
        self._send_climate(start_us, stop_us, source)
        self.agent.send([frame], source, str(stop_us))

    def _send_climate(self, start_us: int, stop_us: int, source: str) -> None:
        if len(frame := climate(self.demo.joint, start_us, stop_us)):
            self.agent.send([frame], f"{source} climate", str(stop_us))


def run_demo(location: Location, port: int, open_browser: bool) -> None:
    with running(location, None, Settings(port), notify=False) as system, ExitStack() as stack:
        database = system.services.database
        fleet = _load_fleet(database)
        folder = location.data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        loggers: list[_Logger] = []
        for demo in fleet:
            spool = stack.enter_context(Spool(folder / f"spool-{demo.id}.sqlite"))
            reports = stack.enter_context(Reports(folder / f"spool-{demo.id}.reports"))
            health = Health(demo.id, spool, reports)
            agent = stack.enter_context(Agent(demo.id, spool, system.services.broker, 1.5, health))
            with database.transaction() as connection:
                minutes, hours = (
                    windows.starts(connection, demo.id, s) for s in (MINUTE_US, HOUR_US)
                )
            if isinstance(demo, DemoBearing):
                loggers.append(_BearingLogger(demo, agent, spool, hours))
            else:
                loggers.append(_JointLogger(demo, agent, spool, minutes))

        say("Sending simulated history through the pipeline...")
        with progress_bars() as report:
            _send_first_minutes(system, loggers, lambda *count: report("History", *count))
        _await_forecasts(system)
        system.announce()
        if open_browser:
            webbrowser.open(system.url)
        while True:
            system.children.check()
            for logger in loggers:
                logger.send_live()
            behind = max(loggers, key=_urgency)
            if behind.history and not len(behind.spool) and _has_room(database):
                behind.send_past()
            time.sleep(0.1)


def _urgency(logger: _Logger) -> tuple[bool, int]:
    """The bearings go first: their history is small, and the seizure shows only at its end."""
    return isinstance(logger, _BearingLogger) and bool(logger.history), len(logger.history)


def _load_fleet(database: Database) -> list[DemoJoint | DemoBearing]:
    with database.transaction() as connection:
        stored = sites.load(connection)
    if real := [asset.id for asset in stored.asset if not asset.simulated]:
        raise InputError(
            f"this store holds real assets, such as '{real[0]}', and the demo would mix simulated "
            "data with theirs. Give it a --data-dir of its own."
        )
    first_day = first_day_of(stored, from_us(now_us()).date())
    save_site(database, demo_site(first_day), "demo")
    upkeep.record_inspections(database, first_day)
    return [*demo_joints(first_day), *demo_bearings(first_day)]


def _send_first_minutes(
    system: System, loggers: list[_Logger], report: Callable[[int, int], None]
) -> None:
    for logger in loggers:
        logger.send_first()
    total = 0
    while True:
        system.children.check()
        for logger in loggers:
            logger.agent.wait(0.05)
        # Spools first: a frame leaves its spool only after its window is marked.
        unsent = sum(len(logger.spool) for logger in loggers)
        left = unsent + _waiting(system.services.database)
        total = max(total, left)
        report(total - left, total)
        if not left:
            return


def _await_forecasts(system: System) -> None:
    """The first page should count all the history that was sent for it."""
    while True:
        system.children.check()
        with system.services.database.snapshot() as connection:
            stored = forecasts.stored(View.open(connection))
        if not (stored.pending or stored.behind_since):
            return
        if not forecasts.refresh(system.services.database):
            time.sleep(0.3)


def _waiting(database: Database) -> int:
    with database.transaction() as connection:
        return len(windows.dirty(connection))


def _has_room(database: Database) -> bool:
    try:
        with database.transaction() as connection:
            spans_us = [window.span_us for window in windows.dirty(connection)]
    except ServiceError:
        return False
    work = spans_us.count(MINUTE_US) + spans_us.count(HOUR_US) / _HOURS_AS_A_MINUTE
    return work < _MOST_WAITING_WINDOWS
