"""How long does each page take to open with 5,000 assets, and how far behind is a live trace?

The store is simulated, and is built in the folder on the first run. See docs/dashboard-speed.md.

    python -m benchmarks.dashboard FOLDER [--rounds 3] [--port 8611] [--reports]
"""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from urllib.parse import urlencode

from playwright.sync_api import Page

from benchmarks import browsing
from benchmarks.large_fleet import building, forecasting
from benchmarks.large_fleet.register import BEARINGS, JOINT, JOINTS, TRAFFIC
from dashboard.settings import Settings
from edge.agent import Agent
from edge.simulator import simulate
from edge.spool import Spool
from jointlife.demo.upkeep import TIMEZONE
from jointlife.running import System, running
from jointlife.stores import locate, open_services
from lifecycle import alarms, upkeep
from lifecycle.view import SiteCache, View
from model.actor import Actor
from model.clock import MINUTE_US, SECOND_US, now_us

WARM_UP_S = 60
LIVE_S = 60
PLAIN = "b0001-joint-1"
_TABS = {
    "": ({}, ()),
    "asset": (
        {"asset": JOINTS[0]},
        ("Upkeep", "Details", "Working", "Against design", "What if", "Signals", "History"),
    ),
    "traffic": (
        {"asset": JOINTS[0]},
        ("Heaviest vehicles", "Dynamic factor", "Stress cycles", "Frequency and damping"),
    ),
    "bearings": ({"asset": BEARINGS[0]}, ("Over time",)),
    "live": ({"asset": JOINTS[0]}, ()),
    "planning": ({}, ("Closures", "Cost", "Record work", "Fix a date", "Register")),
    "alarms": ({}, ("Mutes", "Cleared")),
    "health": ({}, ("Coverage", "Sensor faults", "Gaps and events", "Quarantine")),
}
VISITS = [
    *(
        (path, query | ({"tab": tab} if tab else {}))
        for path, (query, tabs) in _TABS.items()
        for tab in ("", *tabs)
    ),
    ("asset", {}),
    ("asset", {"asset": BEARINGS[0]}),
    ("asset", {"asset": PLAIN}),
    ("live", {"asset": JOINTS[1]}),
    ("planning", {"asset": JOINTS[0]}),
    ("planning", {"asset": JOINTS[0], "tab": "Fix a date"}),
]
AFTER_WORK = (
    ("The fleet", "", False, False),
    ("The whole plan", "planning", False, False),
    ("Its bridge's plan", "planning", True, False),
    ("The asset", "asset", True, False),
    ("The asset, if it has sensors; its life comes later", "asset", True, True),
)
"""A label, the page, whether its address names the asset, and whether that has sensors."""


@contextmanager
def live_logger(system: System) -> Iterator[None]:
    """An agent that sends each second of the first joint as soon as it is over."""
    stop = threading.Event()

    def send(folder: str) -> None:
        sent_us = now_us() // SECOND_US * SECOND_US - MINUTE_US
        with (
            Spool(Path(folder) / "spool.sqlite") as spool,
            Agent(JOINTS[0], spool, system.services.broker) as agent,
        ):
            while not stop.is_set():
                if (until_us := now_us() // SECOND_US * SECOND_US) > sent_us:
                    frame = simulate(JOINT, TRAFFIC, sent_us, until_us).frame
                    agent.send([frame], "live", str(until_us))
                    sent_us = until_us
                agent.wait(0.02)

    with tempfile.TemporaryDirectory() as folder:
        thread = threading.Thread(target=send, args=(folder,))
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()


@dataclass(frozen=True)
class Visitor:
    page: Page
    base: str
    bare: str

    def open_s(self, path: str, query: dict[str, str], may_wait: bool = False) -> float:
        spent_s = browsing.open_s(self.page, f"{self.base}/{path}?{urlencode(query)}")
        opened = self.page.get_by_role("tab", selected=True)
        if "tab" in query and opened.inner_text().strip() != query["tab"]:
            raise RuntimeError(f"{self.page.url} does not show its tab")
        if not may_wait and self.page.get_by_text("being worked out").count():
            raise RuntimeError(f"{self.page.url} lacks a forecast")
        return spent_s

    def bare_s(self) -> float:
        return browsing.open_s(self.page, self.bare)


def _name(path: str, query: dict[str, str]) -> str:
    return " ".join([f"/{path}", *query.values()])


def time_pages(visitor: Visitor, rounds: int) -> None:
    """Each visit loads the whole page anew, as a link or a bookmark does."""
    for _ in range(3):  # Chromium keeps a script's compiled code from its second use on.
        visitor.bare_s()
    visitor.open_s("alarms", {"tab": "Mutes"})
    first = [visitor.open_s(*visit) for visit in VISITS]
    spent: list[list[float]] = [[] for _ in VISITS]
    bare = []
    for _ in range(rounds):
        for number, visit in enumerate(VISITS):
            spent[number].append(visitor.open_s(*visit))
            if number % 4 == 0:
                bare.append(visitor.bare_s())
    print(f"\nA bare Streamlit page: {median(bare):.2f} s, at most {max(bare):.2f} s")
    print(f"{'Seconds':46}{'first':>16}{'median':>8}{'most':>8}{'over bare':>11}")
    for visit, once, own in zip(VISITS, first, spent, strict=True):
        figures = f"{once:16.2f}{median(own):8.2f}{max(own):8.2f}{median(own) / median(bare):11.1f}"
        print(f"{_name(*visit):46}{figures}", flush=True)


def time_without_cache(visitor: Visitor) -> None:
    print("\nWith an empty browser cache")
    browsing.empty_cache(visitor.page)
    print(f"{'bare':62}{visitor.bare_s():8.2f}")
    for path, (query, _) in _TABS.items():
        browsing.empty_cache(visitor.page)
        print(f"{_name(path, query):62}{visitor.open_s(path, query, True):8.2f}", flush=True)


def time_after_work(visitor: Visitor, system: System, rounds: int) -> None:
    print("\nStraight after a replacement is recorded")
    cache = SiteCache()
    for label, path, names_it, watched in AFTER_WORK:
        spent = []
        for _ in range(rounds):
            with system.services.database.transaction() as connection:
                view = View.open(connection, cache=cache)
                asset = next(
                    each
                    for each in reversed(view.site.asset)
                    if each.part and bool(each.lane) == watched
                    if view.today not in view.fitted_on(each, "seals")
                )
                work = upkeep.Work("replacement", asset.id, view.today, "seals")
                upkeep.record(connection, Actor("planner"), work, view.filed)
            query = {"asset": asset.id} if names_it else {}
            spent.append(visitor.open_s(path, query, may_wait=True))
            time.sleep(3)  # Nobody records faster.
        print(f"{label:62}{median(spent):8.2f}{max(spent):8.2f}", flush=True)


def time_live(visitor: Visitor) -> None:
    visitor.open_s("live", {"asset": JOINTS[0]})
    lags = browsing.live_lags_s(visitor.page, LIVE_S)
    print(
        f"\nLive: the oldest new sample of {len(lags)} redraws was {median(lags):.2f} s old in the "
        f"median, and at most {max(lags):.2f} s",
        flush=True,
    )


def time_reports(folder: Path) -> None:
    with tempfile.TemporaryDirectory() as out:
        for asset in ([], [JOINTS[0]]):
            command = ["report", *asset, "--data-dir", str(folder), "--output", f"{out}/r.html"]
            started = time.monotonic()
            subprocess.run([sys.executable, "-m", "jointlife", *command], check=True)
            print(f"jointlife report {' '.join(asset)}: {time.monotonic() - started:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where the store is kept")
    parser.add_argument("--rounds", type=int, default=3, help="visits of each page")
    parser.add_argument("--port", type=int, default=8611, help="the bare page takes the next")
    parser.add_argument("--reports", action="store_true", help="time `jointlife report` too")
    given = parser.parse_args()
    location = locate(given.folder, None, None)
    given.folder.mkdir(exist_ok=True)
    with open_services(location, None, broker=False) as services:
        building.build(services.database)
        forecasting.work_out(services.database)
        alarms.check(services.database)
        with (
            running(location, None, Settings(given.port)) as system,
            browsing.bare_streamlit(given.port + 1) as bare,
            live_logger(system),
            browsing.chromium(TIMEZONE) as page,
        ):
            system.announce()
            time.sleep(WARM_UP_S)
            visitor = Visitor(page, system.url, bare)
            time_pages(visitor, given.rounds)
            time_live(visitor)
            time_after_work(visitor, system, given.rounds)
            time_without_cache(visitor)
            print(f"Load average: {os.getloadavg()[1]:.1f} on {os.cpu_count()} cores")
        if given.reports:
            time_reports(given.folder)


if __name__ == "__main__":
    main()
