"""Bytes on disk for a day of one channel, from simulated traffic, and the speed of retention.

Run it as `python -m benchmarks.storage`. An hour of three gauges at 2 kHz on a busy lane, and two
days of two slow channels, go through the store and the worker of the embedded database. Results
are then copied to other days, so that part-filled pages do not count.
"""

import tempfile
import time
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

from edge.simulator import Joint, Traffic, climate, simulate
from jointlife.services import embedded
from lifecycle import alarms, retention
from lifecycle.rollups import roll_up
from model.clock import DAY_US, HOUR_US, MINUTE_US, SECOND_US, to_us
from model.frame import Frame
from model.site import parse_site
from processing import summaries
from processing.worker import Worker
from store import channels, frames, marking, rollups, sites
from store.connection import Connection
from store.database import Database
from store.retention import folding, space
from tests.pipeline import JOINT_SITE

START_US = to_us(datetime(2021, 6, 7, tzinfo=UTC))
GAUGES = 3
SLOW_CHANNELS, SLOW_DAYS = 2, 2
COPIES = 200
TRAFFIC = Traffic(lorries_per_year=2e6, cars_per_lorry=2, pattern=False)
SITE = f"""{JOINT_SITE}
[retention]
frame_days = 30
record_axles = 0
event_minutes = 0
settle_hours = 0
"""
TABLES = [table for tables in space.KINDS.values() for table in tables]


def store(database: Database, pieces: list[Frame]) -> None:
    rows = [frames.Row.of("north", piece) for piece in pieces]
    with database.transaction() as connection:
        frames.add(connection, rows)
        marking.mark_rows(connection, rows)


def process(database: Database) -> None:
    Worker(database).drain()
    roll_up(database)


def copied_bytes(connection: Connection, table: str, which: str = "true") -> float:
    """Of those rows with their indexes and long values, measured over many copies of them."""
    names = connection.execute(
        """SELECT column_name FROM information_schema.columns
           WHERE table_name = %s AND is_generated = 'NEVER' ORDER BY ordinal_position""",
        [table],
    )
    columns = ", ".join(name for (name,) in names)
    shifted = columns.replace("start_us", f"start_us + day * {SLOW_DAYS * DAY_US}")
    with connection.transaction(force_rollback=True):
        connection.execute(f"CREATE TABLE copies (LIKE {table} INCLUDING ALL)")
        empty = space.size_bytes(connection, "copies")
        connection.execute(
            f"""INSERT INTO copies ({columns}) SELECT {shifted}
                FROM generate_series(1, {COPIES}) AS day, {table} WHERE {which}
                ORDER BY day, start_us"""
        )
        return (space.size_bytes(connection, "copies") - empty) / COPIES


def make_whole_day(connection: Connection) -> None:
    """Of 24 such hours. The ranges of each are moved a little, as no two hours have the same."""
    for name, number in channels.ids(connection, "north").items():
        (hour,) = rollups.hours_of(connection, rollups.StaleDay(number, "north", name, START_US))
        assert hour.tally is not None
        hours = [
            replace(hour, tally=replace(hour.tally, bins=hour.tally.bins + 7 * shift))
            for shift in range(24)
        ]
        rollups.save_rollups(connection, number, DAY_US, {START_US: summaries.join(hours)})


def fast(database: Database) -> dict[str, tuple[str, float]]:
    for at_us in range(START_US, START_US + HOUR_US, 10 * MINUTE_US):
        frame = simulate(Joint(), TRAFFIC, at_us, at_us + 10 * MINUTE_US).frame
        store(database, list(frame.cut(SECOND_US)))
    process(database)
    with database.transaction() as connection:
        make_whole_day(connection)
        ((samples, packed),) = connection.execute(
            "SELECT sum(samples), sum(length(payload)) FROM frame"
        )
        ((axles, vehicles),) = connection.execute(
            "SELECT sum(axles), sum(vehicles) FROM lane_window"
        )
        raw = space.size_bytes(connection, "frame")
        print(
            f"A sample takes {packed / samples:.2f} bytes packed and {raw / samples:.2f} on disk."
        )
        print(f"The lane has {24 * vehicles:,} vehicles and {24 * axles:,} axles a day.\n")
        traffic = sum(copied_bytes(connection, table) for table in space.KINDS["traffic"])
        minutes = copied_bytes(connection, "channel_window")
        hours, days = (
            copied_bytes(connection, "channel_rollup", f"span_us = {span_us}")
            for span_us in (HOUR_US, DAY_US)
        )
        with connection.transaction(force_rollback=True):
            ((lane_id,),) = connection.execute("SELECT id FROM lane")
            folding.fold(connection, lane_id, (START_US, START_US + HOUR_US))
            tables = *space.KINDS["traffic"], "traffic_hour"
            folded = sum(copied_bytes(connection, table) for table in tables)
        return {
            "Raw frames at 2 kHz": ("channel", 24 * raw / GAUGES),
            "Minute results": ("channel", 24 * minutes / GAUGES),
            "Hourly results": ("channel", 24 * hours / GAUGES),
            "Daily results": ("channel", days / GAUGES),
            "Axles and vehicles": ("lane", 24 * traffic),
            "The same, as hourly counts": ("lane", 24 * folded),
            "Bookkeeping of open windows": ("logger", 24 * copied_bytes(connection, "work_window")),
        }


def expire(database: Database) -> str:
    alarms.check_afresh(database)
    with database.transaction() as connection:
        held = space.size_bytes(connection, "frame")
    began = time.perf_counter()
    outcome = retention.apply(database)
    took_s, share = time.perf_counter() - began, outcome.deleted_frames * SECOND_US / HOUR_US
    return (
        f"Retention deleted and vacuumed {outcome.deleted_frames:,} frames in {took_s:.2f} s: "
        f"{share * held / took_s / 1e6:,.0f} MB a second."
    )


def slow(database: Database) -> dict[str, tuple[str, float]]:
    with database.transaction() as connection:
        connection.execute(f"TRUNCATE {', '.join(TABLES)}")
        empty = space.size_bytes(connection, "frame")
    store(database, list(climate(Joint(), START_US, START_US + SLOW_DAYS * DAY_US).cut(MINUTE_US)))
    process(database)
    with database.transaction() as connection:
        raw = space.size_bytes(connection, "frame") - empty
        tables = "channel_window", "channel_rollup", "work_window"
        results = sum(copied_bytes(connection, table) for table in tables)
    channel_days = SLOW_CHANNELS * SLOW_DAYS
    return {
        "A reading a minute, each sent by itself: frames": ("channel", raw / channel_days),
        "The same: all results and bookkeeping": ("channel", results / channel_days),
    }


def main() -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded(Path(folder), broker=False) as services,
        Database(services.database_url or "") as database,
    ):
        with database.transaction() as connection:
            sites.save(connection, parse_site(SITE, "site.toml"), "site.toml")
        sizes = fast(database)
        speed = expire(database)
        sizes |= slow(database)
    print("| Data | For each | kB a day |\n|---|---|---|")
    for name, (owner, size_bytes) in sizes.items():
        print(f"| {name} | {owner.capitalize()} | {size_bytes / 1e3:,.0f} |")
    print(f"\n{speed}")


if __name__ == "__main__":
    main()
