"""Long reads for exports, which pass through a cursor on the server rather than through memory."""

from collections.abc import Iterator, Sequence
from dataclasses import fields
from itertools import count
from typing import Any

from model.clock import DAY_US, MINUTE_US
from model.periods import Period
from model.traffic import AxleRecord
from store import catalogue
from store.connection import Connection

AXLE_FIELDS = tuple(field.name for field in fields(AxleRecord))

_FRAMES_AT_ONCE = 32
_AXLES_AT_ONCE = 10_000
_cursors = count()


def hold_samples(connection: Connection) -> None:
    """First in a snapshot, so that retention takes no frames out of it."""
    catalogue.hold(connection, ["frame"])


def payloads(
    connection: Connection, logger_id: str, span_us: int, names: list[str] | None, period: Period
) -> Iterator[bytes]:
    """The frames that reach into a period and hold any of the channels, by their first instant."""
    start_us, stop_us = period
    with connection.cursor(f"frames {next(_cursors)}", binary=True) as cursor:
        cursor.itersize = _FRAMES_AT_ONCE
        cursor.execute(
            """SELECT payload FROM stored_frame WHERE logger_id = %s AND span_us = %s
               AND first_us >= %s AND first_us < %s AND last_us >= %s
               AND (%s::text[] IS NULL OR channels && %s::text[]) ORDER BY first_us""",
            [logger_id, span_us, start_us - start_us % span_us, stop_us, start_us, names, names],
        )
        for (payload,) in cursor:
            yield payload


def axles(
    connection: Connection, lane_ids: Sequence[int], period: Period
) -> Iterator[list[tuple[Any, ...]]]:
    """Batches of AXLE_FIELDS, in time order."""
    with connection.cursor("axles", binary=True) as cursor:
        cursor.execute(
            f"""SELECT {", ".join(AXLE_FIELDS)} FROM axle WHERE lane_id = ANY(%s)
                AND start_us >= %s AND start_us < %s AND at_us >= %s AND at_us < %s
                ORDER BY start_us, at_us""",
            [list(lane_ids), period[0] - MINUTE_US, period[1] + MINUTE_US, *period],
        )
        while rows := cursor.fetchmany(_AXLES_AT_ONCE):
            yield rows


def unfinished(connection: Connection, logger_ids: list[str], period: Period) -> tuple[int, int]:
    """How many windows of a period wait for processing, and how many others have failed."""
    ((waiting, failed),) = connection.execute(
        """SELECT count(*) FILTER (WHERE dirty), count(*) FILTER (WHERE NOT dirty)
           FROM work_window WHERE logger_id = ANY(%s) AND (dirty OR error IS NOT NULL)
           AND start_us + span_us > %s AND start_us < %s""",
        [logger_ids, *period],
    )
    return waiting, failed


def summarised(connection: Connection, channel_ids: list[int]) -> Period | None:
    """Whole UTC days around all results of the channels, whether they are rolled up or not."""
    ((first_us, last_us),) = connection.execute(
        """SELECT min(start_us), max(start_us) FROM (
               SELECT start_us FROM channel_rollup WHERE channel_id = ANY(%(ids)s)
                   AND span_us = %(day)s
               UNION ALL
               SELECT start_us FROM stale_hour WHERE channel_id = ANY(%(ids)s)) AS held""",
        {"ids": channel_ids, "day": DAY_US},
    )
    if first_us is None:
        return None
    return first_us - first_us % DAY_US, last_us - last_us % DAY_US + DAY_US


def sampled(connection: Connection, channel_ids: list[int]) -> Period | None:
    """The instants of the first and the last sample that the channels have results for."""
    if (days := summarised(connection, channel_ids)) is None:
        return None
    ends = """SELECT first_us, last_us FROM {} WHERE channel_id = ANY(%(ids)s)
              AND (start_us < %(second)s OR start_us >= %(last)s)"""
    ((first_us, last_us),) = connection.execute(
        f"""SELECT min(first_us), max(last_us) FROM (
                {ends.format("channel_window")} UNION ALL {ends.format("channel_rollup")}) AS e""",
        {"ids": channel_ids, "second": days[0] + DAY_US, "last": days[1] - DAY_US},
    )
    return None if first_us is None else (first_us, last_us)
