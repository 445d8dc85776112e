"""Removes the minute results of hours whose roll-up is final."""

from model.clock import DAY_US, HOUR_US, MINUTE_US
from model.periods import Period
from store.connection import Connection
from store.instants import floor_sql

_HOUR = floor_sql("start_us", HOUR_US)
# An hour that could be rolled up again needs its minutes: one that is stale, or in which the
# channel has, or may yet get, results of a slow stream too.
_FINAL_HOURS = f"""SELECT r.start_us FROM channel_rollup r JOIN channel ON id = channel_id
    WHERE channel_id = %(channel)s AND span_us = {HOUR_US}
    AND start_us >= %(start)s AND start_us < %(stop)s
    EXCEPT SELECT start_us FROM stale_hour WHERE channel_id = %(channel)s
    EXCEPT SELECT start_us FROM channel_window WHERE channel_id = %(channel)s
    AND span_us = {HOUR_US} AND start_us >= %(start)s AND start_us < %(stop)s
    EXCEPT SELECT start_us FROM work_window JOIN channel USING (logger_id)
    WHERE id = %(channel)s AND span_us = {HOUR_US} AND start_us >= %(start)s AND start_us < %(stop)s
    AND (dirty OR error IS NOT NULL)"""
_SPARE_MINUTES = f"""FROM channel_window WHERE channel_id = %(channel)s AND span_us = {MINUTE_US}
    AND start_us >= %(start)s AND start_us < %(stop)s
    AND {_HOUR} IN ({_FINAL_HOURS})"""


def hours_with_minutes(
    connection: Connection, logger_id: str, until_us: int
) -> dict[int, list[int]]:
    """By the number of each of the logger's channels: the hours that hold just minute results.

    Its last day is left out: the alarms of a sensor that has fallen silent rest on that.
    """
    rows = connection.execute(
        f"""SELECT id, ARRAY(
                SELECT {_HOUR} FROM channel_window WHERE channel_id = id AND start_us < %(until)s
                AND start_us < {floor_sql("latest.at_us", HOUR_US)} - {DAY_US}
                GROUP BY 1 HAVING max(span_us) = {MINUTE_US})
            FROM channel, LATERAL (
                SELECT start_us AS at_us FROM channel_window WHERE channel_id = id
                AND span_us = {MINUTE_US} ORDER BY start_us DESC LIMIT 1) AS latest
            WHERE logger_id = %(logger)s""",
        {"logger": logger_id, "until": until_us},
    )
    return dict(rows.fetchall())


def count(connection: Connection, channel_id: int, hours: Period) -> int:
    """Those that `remove` would remove."""
    values = {"channel": channel_id, "start": hours[0], "stop": hours[1]}
    ((number,),) = connection.execute(f"SELECT count(*) {_SPARE_MINUTES}", values)
    return int(number)


def remove(connection: Connection, channel_id: int, hours: Period) -> int:
    """Of those sealed hours whose roll-up is final."""
    values = {"channel": channel_id, "start": hours[0], "stop": hours[1]}
    return connection.execute(f"DELETE {_SPARE_MINUTES}", values).rowcount
