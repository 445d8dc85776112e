"""Which hours of a channel are stale, and their roll-ups to hours and days."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from model.clock import DAY_US, HOUR_US
from model.summary import Summary
from store import channels
from store.connection import Connection
from store.instants import floor_sql
from store.summary_rows import (
    COLUMNS,
    from_row,
)

_DAY_START = floor_sql("start_us", DAY_US)


@dataclass(frozen=True)
class StaleDay:
    channel_id: int
    logger_id: str
    channel: str
    start_us: int


def stale_days(connection: Connection, spared_us: Sequence[int] = ()) -> list[StaleDay]:
    rows = connection.execute(
        f"""SELECT DISTINCT id, logger_id, name, {_DAY_START}
            FROM stale_hour JOIN channel ON id = channel_id
            WHERE start_us <> ALL(%s::bigint[]) ORDER BY 1, 4""",
        [list(spared_us)],
    )
    return [StaleDay(*row) for row in rows]


def claim_hours(connection: Connection, day: StaleDay, spared_us: Sequence[int]) -> dict[int, int]:
    """The versions of a day's stale hours. Nobody else rolls the channel up in this transaction."""
    connection.execute(
        "SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [f"roll-up {day.channel_id}"]
    )
    rows = connection.execute(
        """SELECT start_us, version FROM stale_hour
           WHERE channel_id = %s AND start_us >= %s AND start_us < %s ORDER BY start_us""",
        [day.channel_id, day.start_us, day.start_us + DAY_US],
    )
    return {start_us: version for start_us, version in rows if start_us not in spared_us}


def windows_in(
    connection: Connection, channel_id: int, start_us: int, stop_us: int
) -> list[Summary]:
    rows = connection.execute(
        f"""SELECT {COLUMNS} FROM channel_window
            WHERE channel_id = %s AND start_us >= %s AND start_us < %s ORDER BY first_us""",
        [channel_id, start_us, stop_us],
    )
    return [from_row(row) for row in rows]


def hours_of(connection: Connection, day: StaleDay) -> list[Summary]:
    rows = connection.execute(
        f"""SELECT {COLUMNS} FROM channel_rollup WHERE channel_id = %s AND span_us = %s
            AND start_us >= %s AND start_us < %s ORDER BY start_us""",
        [day.channel_id, HOUR_US, day.start_us, day.start_us + DAY_US],
    )
    return [from_row(row) for row in rows]


def save_rollups(
    connection: Connection, channel_id: int, span_us: int, by_start: Mapping[int, Summary]
) -> None:
    if rows := {(channel_id, span_us, start_us): each for start_us, each in by_start.items()}:
        channels.write(connection, "channel_rollup", rows)


def release_hours(connection: Connection, channel_id: int, versions: Mapping[int, int]) -> None:
    """An hour that changed again in the meantime stays stale."""
    connection.execute(
        """WITH released AS (
               DELETE FROM stale_hour WHERE channel_id = %(id)s
               AND start_us = ANY(%(hours)s::bigint[]) AND (start_us, version) IN
                   (SELECT * FROM unnest(%(hours)s::bigint[], %(versions)s::bigint[]))
               RETURNING version)
           UPDATE channel SET changes_rolled_up =
               changes_rolled_up + (SELECT coalesce(sum(version), 0) FROM released)
           WHERE id = %(id)s""",
        {"id": channel_id, "hours": list(versions), "versions": list(versions.values())},
    )


def has_more_rollups(connection: Connection, channel_ids: list[int], count: int) -> bool:
    query = """SELECT 1 FROM channel_rollup WHERE channel_id = ANY(%s)
               ORDER BY channel_id OFFSET %s LIMIT 1"""
    return bool(connection.execute(query, [channel_ids, count]).rowcount)
