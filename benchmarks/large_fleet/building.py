"""Builds the large store step by step, and takes up a build that was stopped."""

import time

from benchmarks.large_fleet import history, register
from benchmarks.upkeep import PLANNER
from model.clock import DAY_US, from_us, now_us
from store import log, sites
from store.database import Database


def describe(database: Database, end_us: int) -> None:
    fleet = register.site(from_us(end_us).date())
    with database.transaction() as connection:
        sites.save(connection, fleet, "simulated")
        log.append_all(connection, PLANNER, list(register.past_work(fleet)))


def analyse(database: Database, end_us: int) -> None:
    with database.transaction() as connection:
        connection.execute("ANALYZE")


_STEPS = (
    describe,
    history.measure,
    history.fill_last_day,
    history.repeat_results,
    history.copy_results,
    history.repeat_traffic,
    analyse,
)


def build(database: Database) -> int:
    """Returns the instant at which the history ends: the UTC midnight before the first build."""
    with database.transaction() as connection:
        connection.execute(
            f"""CREATE TABLE IF NOT EXISTS benchmark_build
                AS SELECT {now_us() // DAY_US * DAY_US} AS end_us, 0 AS steps""".encode()
        )
        ((end_us, done),) = connection.execute("SELECT end_us, steps FROM benchmark_build")
    for step in _STEPS[done:]:
        started = time.monotonic()
        step(database, end_us)
        with database.transaction() as connection:
            connection.execute("UPDATE benchmark_build SET steps = steps + 1")
        print(f"Built: {step.__name__}, {time.monotonic() - started:.0f} s", flush=True)
    return int(end_us)
