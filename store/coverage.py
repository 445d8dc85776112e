"""How much of each day was measured, where samples lack, and which faults screening found."""

from typing import Any

from model.clock import DAY_US, HOUR_US, MINUTE_US
from store.connection import Connection
from store.histories import finest


def _parts(column: str) -> str:
    """SQL for the results that cover `days` of the channels `ids` once, each with its day.

    Where a roll-up is behind, the hours or windows below it are read.
    """
    return f"""WITH stale AS (
            SELECT channel_id, start_us, day_us
            FROM stale_hour, LATERAL (SELECT start_us - mod(start_us, {DAY_US}) AS day_us) AS own
            WHERE channel_id = ANY(%(ids)s) AND day_us = ANY(%(days)s::bigint[]))
        SELECT channel_id, start_us AS day_us, {column} FROM channel_rollup
        WHERE channel_id = ANY(%(ids)s) AND span_us = {DAY_US}
        AND start_us = ANY(%(days)s::bigint[])
        AND (channel_id, start_us) NOT IN (SELECT channel_id, day_us FROM stale)
        UNION ALL
        SELECT d.channel_id, day_us, {column}
        FROM (SELECT DISTINCT channel_id, day_us FROM stale) d, LATERAL (
            SELECT start_us, {column} FROM channel_rollup r WHERE r.channel_id = d.channel_id
            AND span_us = {HOUR_US} AND start_us >= day_us AND start_us < day_us + {DAY_US}
            OFFSET 0) r
        WHERE (d.channel_id, start_us) NOT IN (SELECT channel_id, start_us FROM stale)
        UNION ALL
        SELECT s.channel_id, day_us, {column} FROM stale s, LATERAL (
            SELECT {column} FROM channel_window w WHERE w.channel_id = s.channel_id
            AND w.start_us >= s.start_us AND w.start_us < s.start_us + {HOUR_US} OFFSET 0) w"""


def valid_s_by_day(
    connection: Connection, channel_ids: list[int], first_us: int, last_us: int
) -> dict[int, float]:
    """By the start of each UTC day: seconds with good samples, summed over the channels."""
    rows = connection.execute(
        f"""SELECT day_us, sum(valid_s) FROM (
                SELECT day_us, least(sum(valid_s), 86400) AS valid_s
                FROM ({_parts("valid_s")}) AS parts GROUP BY channel_id, day_us) AS days
            GROUP BY day_us""",
        {"ids": channel_ids, "days": list(range(first_us, last_us + 1, DAY_US))},
    )
    return dict(rows.fetchall())


def faults(
    connection: Connection, channel_ids: list[int], days_us: list[int], most: int
) -> list[tuple[Any, ...]]:
    """Logger, channel, kind, count, seconds and last instant on these days; the newest first."""
    return connection.execute(
        f"""SELECT logger_id, name, key, sum((value ->> 'count')::bigint)::bigint,
                   sum((value ->> 'seconds')::float8), max((value ->> 'last_us')::bigint) AS last_us
            FROM ({_parts("faults")}) AS parts JOIN channel ON id = channel_id, jsonb_each(faults)
            WHERE faults <> '{{}}'
            GROUP BY 1, 2, 3 ORDER BY last_us DESC, 1, 2, 3 LIMIT %(most)s""",
        {"ids": channel_ids, "days": days_us, "most": most},
    ).fetchall()


def gaps(
    connection: Connection, logger_id: str, since_us: int, until_us: int, most: int
) -> list[tuple[int, int, list[str]]]:
    """The samples before and after each hole between windows, and its channels; the newest first.

    A hole is a minute or more, and at least two and a half steps of the slower side.
    """
    # From the last window before the period, or from its hour if the minutes have expired.
    earliest_us = f"""coalesce(greatest(
        (SELECT max(start_us) FROM channel_window
         WHERE channel_id = channel.id AND start_us < %(since)s),
        (SELECT max(start_us) FROM channel_rollup WHERE channel_id = channel.id
         AND span_us = {HOUR_US} AND start_us < %(since)s)), %(since)s)"""
    results = finest("first_us, last_us, rate_hz", "channel.id", "earliest.at_us", "%(until)s")
    return connection.execute(
        f"""SELECT before_us, first_us, array_agg(name ORDER BY name) FROM channel,
            LATERAL (SELECT {earliest_us} AS at_us OFFSET 0) AS earliest, LATERAL (
                SELECT first_us, max(last_us) OVER earlier AS before_us,
                       least(rate_hz, lag(rate_hz) OVER earlier) AS rate_hz
                FROM ({results}) AS results
                WINDOW earlier AS (ORDER BY first_us ROWS BETWEEN 2 PRECEDING AND 1 PRECEDING)) w
            WHERE logger_id = %(logger)s AND first_us >= %(since)s
            AND first_us - before_us >= greatest({MINUTE_US}, 2.5e6 / rate_hz)
            GROUP BY 1, 2 ORDER BY 2 DESC, 1 LIMIT %(most)s""",
        {"logger": logger_id, "since": since_us, "until": until_us, "most": most},
    ).fetchall()
