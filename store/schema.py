"""Numbered migrations, and hypertables where TimescaleDB is there to be had."""

from collections.abc import Sequence
from importlib.resources import files

import psycopg

from model.clock import DAY_US
from model.errors import ServiceError
from store.connection import Connection

_HYPERTABLES = {
    "frame": ("first_us", DAY_US),
    "channel_window": ("start_us", 7 * DAY_US),
    "lane_window": ("start_us", 7 * DAY_US),
    "axle": ("start_us", 7 * DAY_US),
    "vehicle": ("start_us", 7 * DAY_US),
}


def migrations() -> list[str]:
    """The SQL of schema version 1, 2, ..."""
    scripts = sorted((files("store") / "migrations").iterdir(), key=lambda script: script.name)
    return [script.read_text("utf-8") for script in scripts if script.name.endswith(".sql")]


def migrate(connection: Connection, steps: Sequence[str] | None = None) -> None:
    """Brings the schema up to date, wholly or not at all. Several processes may try at once."""
    steps = migrations() if steps is None else steps
    with connection.transaction():
        connection.execute("SELECT pg_advisory_xact_lock(hashtextextended('jointlife schema', 0))")
        current = version(connection)
        if current > len(steps):
            raise ServiceError(
                f"the database has schema version {current}, and this jointlife knows versions up "
                f"to {len(steps)}. Upgrade jointlife; the database has not been changed."
            )
        if current == len(steps):
            return
        connection.execute(
            """CREATE TABLE IF NOT EXISTS schema_migration (
                   version integer PRIMARY KEY, applied_at timestamptz NOT NULL DEFAULT now())"""
        )
        for number, step in enumerate(steps[current:], current + 1):
            connection.execute(step.encode())
            connection.execute("INSERT INTO schema_migration (version) VALUES (%s)", [number])
        if _enable_timescaledb(connection):
            for table, (column, chunk_us) in _HYPERTABLES.items():
                connection.execute(
                    """SELECT create_hypertable(%s::regclass, %s::name,
                           chunk_time_interval => %s::bigint, create_default_indexes => false,
                           if_not_exists => true, migrate_data => true)""",
                    [table, column, chunk_us],
                )


def version(connection: Connection) -> int:
    if not connection.execute(
        "SELECT 1 WHERE to_regclass('schema_migration') IS NOT NULL"
    ).rowcount:
        return 0
    ((number,),) = connection.execute("SELECT coalesce(max(version), 0) FROM schema_migration")
    return int(number)


def _enable_timescaledb(connection: Connection) -> bool:
    if not connection.execute(
        "SELECT 1 FROM pg_available_extensions WHERE name = 'timescaledb'"
    ).rowcount:
        return False
    try:
        with connection.transaction():
            connection.execute("CREATE EXTENSION IF NOT EXISTS timescaledb")
    except psycopg.Error as error:
        raise ServiceError(
            f"this server has TimescaleDB, but it cannot be enabled: {error.diag.message_primary}. "
            "Have its administrator preload the library and run CREATE EXTENSION timescaledb."
        ) from None
    return True
