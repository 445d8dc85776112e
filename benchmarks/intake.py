"""Ingest's cost per message, and the data health queries, for a large simulated fleet.

Run it as `python benchmarks/intake.py`.
"""

import json
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ingest.batches import Batches
from ingest.intake import Intake, Message
from jointlife.services import embedded
from lifecycle import health
from lifecycle.store_warnings import store_warnings
from lifecycle.view import View
from model import wire
from model.clock import DAY_US, HOUR_US, SECOND_US, now_us
from model.frame import Column, Frame
from model.heartbeat import Heartbeat
from model.site import Site
from store import sites
from store.database import Database

ASSETS = 5000
MESSAGES = 300
BATCH = 50
"""What 200 loggers send between two commits."""
NAMES = [f"CB{number}" for number in range(16)]


def fleet() -> Site:
    def channels(number: int) -> list[dict[str, str]]:
        names = NAMES[:3] if number else NAMES
        return [{"name": name, "asset": f"a{number}", "unit": "microstrain"} for name in names]

    assets = [
        {
            "id": f"a{n}",
            "bridge": "b",
            "type": "modular-joint",
            "lane": [{"id": "slow", "logger": f"l{n}", "channels": NAMES[:2]}],
        }
        for n in range(ASSETS)
    ]
    loggers = [{"id": f"l{n}", "channel": channels(n)} for n in range(ASSETS)]
    return Site.model_validate({"bridge": [{"id": "b"}], "asset": assets, "logger": loggers})


def fill(database: Database) -> None:
    """Five years of hours and days for one logger, and a week of days for all others."""
    today_us = now_us() // DAY_US * DAY_US
    with database.transaction() as connection:
        sites.save(connection, fleet(), "fleet")
        connection.execute(
            """INSERT INTO channel (logger_id, name) SELECT id, each ->> 'name'
               FROM logger, jsonb_array_elements(description -> 'channel') AS each"""
        )
        connection.execute(
            "INSERT INTO logger_health (logger_id, heard_us) SELECT id, 0 FROM logger"
        )
        for own, days, span_us in ((True, 1826, DAY_US), (True, 1826, HOUR_US), (False, 7, DAY_US)):
            connection.execute(
                """INSERT INTO channel_rollup (channel_id, span_us, start_us, first_us, last_us,
                       rate_hz, samples, valid, valid_s, faults, modes, notes, open_s)
                   SELECT id, %s, at, at, at, 100, 1, 1, 3000, '{}', '[]', '{}', 0
                   FROM generate_series(%s::bigint, %s::bigint, %s::bigint) AS at, channel
                   WHERE (logger_id = 'l0') = %s""",
                [span_us, today_us - days * DAY_US, today_us, span_us, own],
            )
        connection.execute("ANALYZE")


def measure(what: str, act: Callable[[int], object], times: int = 1, each: int = 1) -> None:
    """Prints the time for one of the `each` things that a call does."""
    wall, cpu = time.perf_counter(), time.process_time()
    for number in range(times):
        act(number)
    wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
    wall_ms, cpu_ms = (seconds / times / each * 1e3 for seconds in (wall, cpu))
    print(f"{what}: {wall_ms:.2f} ms, {cpu_ms:.2f} ms of it in Python")


def main() -> None:
    start_us = now_us() // HOUR_US * HOUR_US - HOUR_US
    values = np.random.default_rng(0).normal(0, 1, (len(NAMES), 2000)).round(1)
    second = Frame(tuple(map(Column, NAMES)), 2000.0, start_us + np.arange(2000) * 500, values)
    frames = [wire.encode(second.shifted(n * SECOND_US)) for n in range(MESSAGES)]
    readings = [
        json.dumps({"time": start_us / 1e6 + n, "values": dict.fromkeys(NAMES[:3], n)}).encode()
        for n in range(MESSAGES)
    ]
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded(Path(folder), broker=False) as endpoints,
        Database(endpoints.database_url or "") as database,
    ):
        fill(database)
        intake = Intake(database)
        intake.retry_due()
        beats = [Heartbeat("a", number, "1").encode() for number in range(MESSAGES)]
        batches, senders = Batches(database), [f"l{10 + n}" for n in range(BATCH)]

        def together(number: int) -> None:
            list(batches.commit([Message.of(name, "frames", frames[number]) for name in senders]))

        together(-1)  # It reads the site.
        measure(f"A frame of 16 x 2 kHz x 1 s, among {BATCH}", together, 20, BATCH)
        measure("The same, one by one", lambda n: intake.take("l0", frames[n]), MESSAGES)
        measure("A JSON reading", lambda n: intake.take("l1", readings[n], "json"), MESSAGES)
        measure("A heartbeat", lambda n: intake.take("l2", beats[n], "heartbeat"), MESSAGES)
        measure("Into quarantine", lambda n: intake.take(f"stray {n}", frames[n]), MESSAGES)
        with database.snapshot() as connection:
            view = View.open(connection)
            measure("All loggers", lambda _: health.loggers(view))
            measure("Five years' coverage", lambda _: health.coverage(view, "l0", days=1826))
            measure("A week's sensor faults", lambda _: health.sensor_faults(view))
            measure("Warnings", lambda _: store_warnings(view))


if __name__ == "__main__":
    main()
