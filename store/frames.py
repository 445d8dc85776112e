"""Raw samples, one row per frame."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from model import wire
from model.clock import HOUR_US, MINUTE_US, window_us
from model.frame import Frame
from store.connection import Connection

SPANS_US = (MINUTE_US, HOUR_US)
_COLUMNS = "logger_id, span_us, first_us, last_us, samples, channels, blank_channels, payload"


def lock(connection: Connection, logger_id: str) -> None:
    """Until the transaction ends, nobody else compares or adds this logger's frames."""
    connection.execute(
        "SELECT pg_advisory_xact_lock(hashtextextended(%s, 0))", [f"frames {logger_id}"]
    )


def add(connection: Connection, logger_id: str, frame: Frame, payload: bytes | None = None) -> None:
    """The frame lies within one window. `payload` saves encoding it again."""
    connection.execute(
        f"INSERT INTO frame ({_COLUMNS}) VALUES (%s, %s, %s, %s, %s, %s, %s, %b)",
        _row(logger_id, frame, payload),
    )


def add_all(connection: Connection, logger_id: str, pieces: Sequence[Frame]) -> None:
    if pieces:
        with connection.cursor().copy(f"COPY frame ({_COLUMNS}) FROM STDIN") as copy:
            for piece in pieces:
                copy.write_row(_row(logger_id, piece, None))


def _row(logger_id: str, frame: Frame, payload: bytes | None) -> list[object]:
    rows = zip(frame.names, frame.values, strict=True)
    return [
        logger_id,
        window_us(frame.rate_hz),
        frame.first_us,
        frame.last_us,
        frame.values.size,
        frame.names,
        [name for name, values in rows if np.isnan(values).all()],
        payload or wire.encode(frame),
    ]


def count_between(
    connection: Connection,
    logger_id: str,
    start_us: int,
    stop_us: int,
    spans_us: tuple[int, ...] = SPANS_US,
) -> int:
    """The samples of the frames that reach into a period."""
    ((samples,),) = connection.execute(
        """SELECT coalesce(sum(samples), 0) FROM frame WHERE logger_id = %s AND span_us = ANY(%s)
           AND first_us >= %s AND first_us < %s AND last_us >= %s""",
        [logger_id, list(spans_us), start_us - max(spans_us), stop_us, start_us],
    )
    return int(samples)


def between(
    connection: Connection,
    logger_id: str,
    start_us: int,
    stop_us: int,
    channels: list[str] | None = None,
    spans_us: tuple[int, ...] = SPANS_US,
) -> list[Frame]:
    """Whole frames that reach into a period and hold any of the channels."""
    return [
        wire.decode(payload)
        for span_us in spans_us
        for (payload,) in connection.execute(
            """SELECT payload FROM frame WHERE logger_id = %s AND span_us = %s
               AND first_us >= %s AND first_us < %s AND last_us >= %s
               AND (%s::text[] IS NULL OR channels && %s::text[]) ORDER BY first_us""",
            [logger_id, span_us, start_us - start_us % span_us, stop_us, start_us] + [channels] * 2,
            binary=True,
        )
    ]


def last_with_values(
    connection: Connection, logger_id: str, channel: str, start_us: int, stop_us: int, count: int
) -> list[Frame]:
    """The last few frames that begin before `stop_us` and hold a value for the channel."""
    return [
        wire.decode(payload)
        for span_us in SPANS_US
        for (payload,) in connection.execute(
            """SELECT payload FROM frame WHERE logger_id = %s AND span_us = %s
               AND first_us >= %s AND first_us < %s AND last_us >= %s
               AND %s = ANY(channels) AND %s <> ALL(blank_channels)
               ORDER BY first_us DESC LIMIT %s""",
            [logger_id, span_us, start_us - span_us, stop_us, start_us, channel, channel, count],
            binary=True,
        )
    ]


def latest_us(
    connection: Connection, logger_id: str, span_us: int, channels: list[str]
) -> int | None:
    """Of the logger's last thousand frames, the end of the last one with any of the channels."""
    ((last_us,),) = connection.execute(
        """SELECT max(last_us) FROM (
               SELECT last_us, channels FROM frame WHERE logger_id = %s AND span_us = %s
               ORDER BY first_us DESC LIMIT 1000) AS recent
           WHERE channels && %s""",
        [logger_id, span_us, channels],
    )
    return None if last_us is None else int(last_us)


def clock(connection: Connection) -> datetime:
    ((now,),) = connection.execute("SELECT clock_timestamp()")
    assert isinstance(now, datetime)
    return now


def count_received(
    connection: Connection, logger_id: str, first_us: int, last_us: int, since: datetime
) -> int:
    """The samples of a period that were stored from `since` on."""
    ((samples,),) = connection.execute(
        """SELECT coalesce(sum(samples), 0) FROM frame WHERE logger_id = %s AND span_us = ANY(%s)
           AND first_us BETWEEN %s AND %s AND received_at >= %s""",
        [logger_id, list(SPANS_US), first_us, last_us, since],
    )
    return int(samples)
