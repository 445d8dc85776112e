"""A channel's past, from roll-ups where they are current and from windows where not."""

from typing import Any

import numpy as np

from model.arrays import Floats, Ints
from model.clock import DAY_US, FAST_RATE_HZ, HOUR_US, MINUTE_US
from model.summary import SILENT, Course, Summary
from store import profiles
from store.connection import Connection
from store.instants import floor_sql
from store.summary_rows import (
    COLUMNS_WITHOUT_COURSE,
    COLUMNS_WITHOUT_TALLY,
    from_row,
    unpack_course,
)

_END_OF_TIME_US = 2**62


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
