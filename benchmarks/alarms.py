"""What one check of the alarms costs for a large invented fleet, and how many notices it makes.

python -m benchmarks.alarms

The peer is `forecasts.statuses` with `upkeep.dues`, without a cache: what a plan begins with.
"""

import math
import tempfile
import time
from collections.abc import Callable
from datetime import date, timedelta
from pathlib import Path
from typing import Any

from edge.simulator import Joint, Traffic, simulate
from ingest.intake import Intake
from jointlife.services import embedded
from lifecycle import alarms, forecasts, upkeep
from lifecycle.alarms import outbox
from lifecycle.alarms.destinations import Destination
from lifecycle.view import SiteCache, View
from model import wire
from model.clock import MINUTE_US, SECOND_US, now_us
from model.site import Site
from processing.worker import Worker
from store import sites
from store.database import Database

ASSETS = 5000
MONITORED = 200
JOINT = Joint(temperature_c=10)
CHANNELS = ("CB1", "CB2", "CB3")


def fleet() -> Site:
    """Nothing was ever inspected, so every asset has overdue work."""
    assets: list[dict[str, Any]] = [
        {
            "id": f"j{number}",
            "bridge": f"b{number // 10}",
            "type": "modular-joint",
            "installed": str(date(1990, 1, 1) + timedelta(2 * number)),
            "part": [{"id": "seals", "type": "seal"}, {"id": "springs", "type": "control-spring"}],
            "coating": [{"id": "paint"}],
        }
        for number in range(ASSETS)
    ]
    loggers = []
    for asset in assets[:MONITORED]:
        lane = {"spacing_m": JOINT.spacing_m, "calibration": JOINT.calibration}
        asset["lane"] = [{"id": "slow", "logger": asset["id"], "channels": CHANNELS, **lane}]
        gauge = {"asset": asset["id"], "unit": "microstrain", "detail": 71}
        loggers.append({"id": asset["id"], "channel": [{"name": n, **gauge} for n in CHANNELS]})
    bridges = [{"id": f"b{number}"} for number in range(ASSETS // 10)]
    return Site.model_validate({"bridge": bridges, "asset": assets, "logger": loggers})


def feed(database: Database) -> None:
    start_us = now_us() // MINUTE_US * MINUTE_US - MINUTE_US
    traffic = Traffic(8e6, pattern=False, load_factor=1.4)
    frame = simulate(JOINT, traffic, start_us, start_us + 20 * SECOND_US).frame
    intake, payloads = Intake(database), [wire.encode(each) for each in frame.portions()]
    for number in range(MONITORED):
        for payload in payloads:
            intake.take(f"j{number}", payload)
    Worker(database).drain()
    forecasts.refresh(database, math.inf)


def timed(what: str, work: Callable[[], object], times: int = 1) -> float:
    spent: list[tuple[float, float]] = []
    for _ in range(times):
        cpu, wall = time.process_time(), time.monotonic()
        work()
        spent.append((time.process_time() - cpu, time.monotonic() - wall))
    cpu, wall = min(spent)
    print(f"{what:28} {cpu:6.2f} s of CPU, {wall:6.2f} s by the clock")
    return cpu


def measure(database: Database) -> None:
    def all_dues() -> None:
        with database.snapshot() as connection:
            view = View.open(connection)
            upkeep.dues(view, forecasts.statuses(view))

    def listed() -> alarms.Overview:
        with database.snapshot() as connection:
            return alarms.overview(View.open(connection, cache=cache))

    def post() -> None:
        print(f"Notices made: {outbox.post(database, [Destination('never sent', '')], cache)}")

    cache = SiteCache()
    timed("first check", lambda: alarms.check(database, cache))
    timed("first notice", post)
    later = timed("later check", lambda: alarms.check(database, cache), 5)
    timed("list", listed, 3)
    peer = timed("peer", all_dues, 3)
    print(f"Open alarms: {len(listed().alarms):,}. A later check over the peer: {later / peer:.2f}")


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded(Path(folder), broker=False) as endpoints,
        Database(endpoints.database_url or "") as database,
    ):
        with database.transaction() as connection:
            sites.save(connection, fleet(), "benchmark")
        feed(database)
        print(f"{ASSETS:,} assets, of which {MONITORED} have simulated samples")
        measure(database)


if __name__ == "__main__":
    main()
