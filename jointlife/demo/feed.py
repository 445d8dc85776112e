"""Runs the demo: simulated loggers send minutes from the past weeks, and stream live."""

import tempfile
import time
import webbrowser
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from edge.agent import Agent
from edge.simulator import climate, simulate
from edge.spool import Spool
from jointlife.commands.output import progress_bars, say
from jointlife.demo.fleet import HISTORY_DAYS, DemoJoint, demo_joints, demo_site, first_day_of
from jointlife.running import System, running
from jointlife.stores import Location, save_site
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


class _Logger:
    def __init__(self, demo: DemoJoint, agent: Agent, spool: Spool, stored: set[int]) -> None:
        self.demo, self.agent, self.spool = demo, agent, spool
        self.live_us = now_us() // SECOND_US * SECOND_US - 20 * SECOND_US
        last_us = (self.live_us - 2 * MINUTE_US) // SAMPLE_EVERY_US * SAMPLE_EVERY_US
        minutes = range(last_us, last_us - HISTORY_DAYS * DAY_US, -SAMPLE_EVERY_US)
        # Each pass spans the weeks and the hours of the day, so the first estimate is a fair one.
        spread = sorted(enumerate(minutes), key=lambda pair: pair[0] % FIRST_MINUTES)
        self.history = [start_us for _, start_us in spread if start_us not in stored]
        self._send_climate(self.live_us - MINUTE_US, self.live_us, "live")

    def send_past_minute(self) -> None:
        start_us = self.history.pop(0)
        self._send(start_us, start_us + MINUTE_US, "history")

    def send_live(self) -> None:
        until_us = now_us() // SECOND_US * SECOND_US
        if until_us > self.live_us:
            self._send(max(self.live_us, until_us - _CATCH_UP_US), until_us, "live")
            self.live_us = until_us
        self.agent.wait(0)

    def _send(self, start_us: int, stop_us: int, source: str) -> None:
        self._send_climate(start_us, stop_us, source)
        frame = simulate(self.demo.joint, self.demo.traffic, start_us, stop_us).frame
        self.agent.send([frame], source, str(stop_us))

    def _send_climate(self, start_us: int, stop_us: int, source: str) -> None:
        if len(frame := climate(self.demo.joint, start_us, stop_us)):
            self.agent.send([frame], f"{source} climate", str(stop_us))


def run_demo(location: Location, port: int, open_browser: bool) -> None:
    with running(location, None, port) as system, ExitStack() as stack:
        database = system.services.database
        joints = _load_fleet(database)
        folder = location.data_dir or Path(stack.enter_context(tempfile.TemporaryDirectory()))
        loggers = []
        for demo in joints:
            spool = stack.enter_context(Spool(folder / f"spool-{demo.id}.sqlite"))
            agent = stack.enter_context(Agent(demo.id, spool, system.services.broker, resend_s=1.5))
            with database.transaction() as connection:
                stored = windows.starts(connection, demo.id, MINUTE_US)
            loggers.append(_Logger(demo, agent, spool, stored))

        say("Sending simulated history through the pipeline...")
        with progress_bars() as report:
            _send_first_minutes(system, loggers, lambda *count: report("History", *count))
        system.announce()
        if open_browser:
            webbrowser.open(system.url)
        while True:
            system.children.check()
            for logger in loggers:
                logger.send_live()
            behind = max(loggers, key=lambda logger: len(logger.history))
            if behind.history and not len(behind.spool) and _has_room(database):
                behind.send_past_minute()
            time.sleep(0.1)


def _load_fleet(database: Database) -> list[DemoJoint]:
    with database.transaction() as connection:
        stored = sites.load(connection)
    if real := [asset.id for asset in stored.asset if not asset.simulated]:
        raise InputError(
            f"this store holds real assets, such as '{real[0]}', and the demo would mix simulated "
            "data with theirs. Give it a --data-dir of its own."
        )
    first_day = first_day_of(stored, from_us(now_us()).date())
    save_site(database, demo_site(first_day), "demo")
    return demo_joints(first_day)


def _send_first_minutes(
    system: System, loggers: list[_Logger], report: Callable[[int, int], None]
) -> None:
    for logger in loggers:
        for _ in logger.history[:FIRST_MINUTES]:
            logger.send_past_minute()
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


def _waiting(database: Database) -> int:
    with database.transaction() as connection:
        return len(windows.dirty(connection))


def _has_room(database: Database) -> bool:
    try:
        return _waiting(database) < _MOST_WAITING_WINDOWS
    except ServiceError:
        return False
