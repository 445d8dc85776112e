"""Summaries of channels by window, hour and day."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from model.arrays import Floats, Ints
from model.clock import DAY_US, FAST_RATE_HZ, HOUR_US, MINUTE_US
from model.summary import SILENT, Course, Summary
from store import profiles
from store.connection import Connection
from store.instants import floor_sql
from store.summary_rows import (
    COLUMNS,
    COLUMNS_WITHOUT_COURSE,
    COLUMNS_WITHOUT_TALLY,
    from_row,
    to_row,
    unpack_course,
)
from store.windows import Window

_END_OF_TIME_US = 2**62
_DAY_START = floor_sql("start_us", DAY_US)


@dataclass(frozen=True)
class StaleDay:
    channel_id: int
    logger_id: str
    channel: str
    start_us: int


def ids(connection: Connection, logger_id: str) -> dict[str, int]:
    """Every channel that this logger has sent."""
    rows = connection.execute("SELECT name, id FROM channel WHERE logger_id = %s", [logger_id])
    return dict(rows.fetchall())


def all_ids(connection: Connection) -> dict[tuple[str, str], int]:
    rows = connection.execute("SELECT logger_id, name, id FROM channel ORDER BY id")
    return {(logger_id, name): number for logger_id, name, number in rows}


def replace(
    connection: Connection, logger_id: str, results: Mapping[Window, Mapping[str, Summary]]
) -> None:
    """An open window loses no sample, so new results cover every channel that the old ones did."""
    numbers = ids(connection, logger_id)
    if new := sorted({name for each in results.values() for name in each} - set(numbers)):
        connection.execute(
            """INSERT INTO channel (logger_id, name) SELECT %s, unnest(%s::text[])
               ON CONFLICT DO NOTHING""",
            [logger_id, new],
        )
        numbers = ids(connection, logger_id)
    rows = {
        (numbers[name], window.span_us, window.start_us): summary
        for window, summaries in results.items()
        for name, summary in summaries.items()
    }
    if not rows:
        return
    _write(connection, "channel_window", rows)
    hours = sorted({(number, start_us - start_us % HOUR_US) for number, _, start_us in rows})
    connection.execute(
        """INSERT INTO stale_hour (channel_id, start_us)
           SELECT * FROM unnest(%s::integer[], %s::bigint[])
           ON CONFLICT (channel_id, start_us) DO UPDATE SET version = stale_hour.version + 1""",
        [list(each) for each in zip(*hours, strict=True)],
    )


def _write(
    connection: Connection, table: str, rows: Mapping[tuple[int, int, int], Summary]
) -> None:
    """In place of any with the same channel, span and start."""
    numbers, spans_us, starts_us = (list(each) for each in zip(*rows, strict=True))
    # The plain bounds let a hypertable pass over its other chunks.
    connection.execute(
        f"""DELETE FROM {table} WHERE channel_id = ANY(%s) AND start_us BETWEEN %s AND %s
            AND (channel_id, span_us, start_us) IN
                (SELECT * FROM unnest(%s::integer[], %s::bigint[], %s::bigint[]))""",
        [sorted(set(numbers)), min(starts_us), max(starts_us), numbers, spans_us, starts_us],
    )
    statement = f"COPY {table} (channel_id, span_us, start_us, profile, {COLUMNS}) FROM STDIN"
    with connection.cursor().copy(statement) as copy:
        for key, summary in rows.items():
            copy.write_row((*key, profiles.pack(summary.tally), *to_row(summary)))


def windows_in(
    connection: Connection, channel_id: int, start_us: int, stop_us: int
) -> list[Summary]:
    rows = connection.execute(
        f"""SELECT {COLUMNS} FROM channel_window
            WHERE channel_id = %s AND start_us >= %s AND start_us < %s ORDER BY first_us""",
        [channel_id, start_us, stop_us],
    )
    return [from_row(row) for row in rows]


def history(
    connection: Connection,
    channel_id: int,
    until_us: int | None,
    *,
    since_us: int = -_END_OF_TIME_US,
    hourly: bool = False,
) -> list[Summary]:
    """Summaries that cover all windows from the hour of `since_us` to `until_us` once, in order.

    They are days, or hours, where the roll-up is current, and windows where it is not: the answer
    does not wait for the roll-up. Read it in a snapshot. Hourly summaries come without cycles,
    and none comes with its course.
    """
    columns = COLUMNS_WITHOUT_TALLY if hourly else COLUMNS_WITHOUT_COURSE
    rows = _history(connection, channel_id, since_us, until_us, columns, hourly)
    return [from_row(row) for row in rows]


def courses(
    connection: Connection, channel_id: int, until_us: int | None, unit: str
) -> list[Course]:
    """The courses of the summaries that `history` gives, as far as they are in this unit."""
    columns = "first_us, unit, course"
    rows = _history(connection, channel_id, -_END_OF_TIME_US, until_us, columns, hourly=False)
    return [unpack_course(course) for _, held, course in rows if course and held == unit]


def hourly_figures(
    connection: Connection, channel_id: int, until_us: int | None
) -> tuple[Ints, Floats]:
    """The first instant of each summary that an hourly `history` gives, and a row of its figures.

    They are valid seconds, the mean if the unit is known, the strongest mode's frequency and
    damping, load share and upswing. NaN stands for none.
    """
    columns = """first_us, valid_s, CASE WHEN unit <> '' THEN mean END,
        (modes -> 0 ->> 0)::float8, (modes -> 0 ->> 1)::float8, load_share, upswing"""
    rows = _history(connection, channel_id, -_END_OF_TIME_US, until_us, columns, hourly=True)
    return np.array([row[0] for row in rows], np.int64), np.array(rows, float).reshape(-1, 7)[:, 1:]


def hourly_profiles(
    connection: Connection, channel_id: int, since_us: int, until_us: int | None
) -> profiles.Hours:
    """Of the hours in which strain was sampled fast enough to see traffic.

    An hour in which the gauge fell silent is left out whole, unless it has no other: its good
    minutes may be just the empty ones.
    """
    columns = f"first_us, rate_hz, valid_s, profile, faults -> '{SILENT}' IS NOT NULL"
    rows = _history(connection, channel_id, since_us, until_us, columns, hourly=True)
    silent = {row[0] // HOUR_US for row in rows if row[-1]}
    fast = [
        (first_us, valid_s, profile)
        for first_us, rate_hz, valid_s, profile, _ in rows
        if profile is not None and valid_s and rate_hz >= FAST_RATE_HZ
    ]
    return profiles.by_hour([row for row in fast if row[0] // HOUR_US not in silent] or fast)


def _history(
    connection: Connection,
    channel_id: int,
    since_us: int,
    until_us: int | None,
    columns: str,
    hourly: bool,
) -> list[tuple[Any, ...]]:
    until_us = _END_OF_TIME_US if until_us is None else until_us
    since_us -= since_us % HOUR_US
    rows = connection.execute("SELECT start_us FROM stale_hour WHERE channel_id = %s", [channel_id])
    hours = sorted({until_us - until_us % HOUR_US} | {row[0] for row in rows})
    own = "channel_id = %(channel)s AND start_us >= %(since)s AND start_us < %(until)s"
    current_hours = f"{own} AND span_us = %(hour)s AND start_us <> ALL(%(hours)s::bigint[])"
    # Each part names its span, so that the index spares reading years of hours for their days.
    rolled_up = f"""SELECT {columns} FROM channel_rollup
        WHERE {own} AND span_us = %(day)s AND start_us <> ALL(%(days)s::bigint[])
        UNION ALL
        SELECT {columns} FROM channel_rollup WHERE {current_hours} AND start_us = ANY(ARRAY(
            SELECT generate_series(day_us, day_us + %(day)s - 1, %(hour)s)
            FROM unnest(%(days)s::bigint[]) AS day_us))"""
    if hourly:
        rolled_up = f"SELECT {columns} FROM channel_rollup WHERE {current_hours}"
    return connection.execute(
        f"""{rolled_up}
            UNION ALL
            SELECT {columns} FROM unnest(%(hours)s::bigint[]) AS stale (hour_us)
            JOIN channel_window ON channel_id = %(channel)s AND start_us >= hour_us
                AND start_us < least(hour_us + %(hour)s, %(until)s)
            WHERE start_us >= %(earliest)s
            ORDER BY first_us""",
        {
            "channel": channel_id,
            "since": since_us,
            "until": until_us,
            "hour": HOUR_US,
            "day": DAY_US,
            "hours": hours,
            "days": sorted({hour - hour % DAY_US for hour in (since_us, *hours)}),
            "earliest": max(hours[0], since_us),
        },
        binary=True,
    ).fetchall()


def finest(columns: str, channel_id: str, start_us: str, stop_us: str) -> str:
    """SQL for a channel's windows in a period, and for its hours where they have expired."""
    own = f"channel_id = {channel_id} AND start_us >= {start_us} AND start_us < {stop_us}"
    return f"""SELECT {columns} FROM channel_window WHERE {own} UNION ALL
        SELECT {columns} FROM channel_rollup WHERE {own} AND span_us = {HOUR_US}
        AND start_us NOT IN (
            SELECT {floor_sql("start_us", HOUR_US)}
            FROM channel_window WHERE channel_id = {channel_id} AND start_us >= {start_us}
            AND start_us < {stop_us} + {HOUR_US})"""


def extremes(
    connection: Connection, channel_id: int, start_us: int, stop_us: int, step_us: int
) -> list[tuple[int, int, str | None, float, float]]:
    """First and last instant, unit, and the least and most good value of each step of a period.

    A step is a minute, an hour or a day. Finer ones stand in where a roll-up is not current, and
    hours where minutes have expired.
    """
    columns = "first_us, last_us, unit, minimum, maximum"
    if step_us < HOUR_US:
        rows = connection.execute(
            f"""SELECT {columns} FROM ({finest(columns, "%(id)s", "%(from)s", "%(stop)s")}) AS own
                WHERE last_us >= %(start)s ORDER BY first_us""",
            {"id": channel_id, "from": start_us - HOUR_US, "start": start_us, "stop": stop_us},
        ).fetchall()
    else:
        rows = _history(connection, channel_id, start_us, stop_us, columns, step_us < DAY_US)
    return [row for row in rows if row[3] is not None]


def liveliest_window_us(connection: Connection, channel_id: int, since_us: int) -> int | None:
    """The first sample of the minute with the highest peak."""
    row = connection.execute(
        """SELECT first_us FROM channel_window WHERE channel_id = %s AND start_us >= %s
           AND span_us = %s ORDER BY peak DESC NULLS LAST LIMIT 1""",
        [channel_id, since_us, MINUTE_US],
    ).fetchone()
    return row[0] if row else None


def has_more_rollups(connection: Connection, channel_ids: list[int], count: int) -> bool:
    query = """SELECT 1 FROM channel_rollup WHERE channel_id = ANY(%s)
               ORDER BY channel_id OFFSET %s LIMIT 1"""
    return bool(connection.execute(query, [channel_ids, count]).rowcount)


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
        _write(connection, "channel_rollup", rows)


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


def changes(connection: Connection) -> dict[tuple[str, str], int]:
    """By logger and channel, a count that rises with new results, and not with a roll-up."""
    rows = connection.execute(
        """SELECT logger_id, name, changes_rolled_up + coalesce(sum(version), 0)
           FROM channel LEFT JOIN stale_hour ON id = channel_id GROUP BY id"""
    )
    return {(logger_id, name): int(count) for logger_id, name, count in rows}
