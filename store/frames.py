"""Raw samples, one row per frame."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from operator import attrgetter
from typing import Literal

import numpy as np
from psycopg.types.json import Json

from model import wire
from model.clock import FAST_RATE_HZ, HOUR_US, MINUTE_US, window_us
from model.frame import Frame
from model.overlap import tolerance_us
from store.connection import Connection
from store.seals import frames_from

SPANS_US = (MINUTE_US, HOUR_US)
_COLUMNS = {
    "logger_id": "text",
    "span_us": "int8",
    "first_us": "int8",
    "last_us": "int8",
    "samples": "int4",
    "channels": "text[]",
    "blank_channels": "text[]",
    "payload": "bytea",
}
_WIDEST_US = tolerance_us(FAST_RATE_HZ)
SILENT_S = 10.0
"""One who holds `lock` and says nothing for this long loses the connection, and so the lock.

No timeout of PostgreSQL does that in the middle of a COPY.
"""


@dataclass(frozen=True, eq=False)
class Row:
    """A frame that lies within one window, ready to be stored."""

    logger_id: str
    span_us: int
    first_us: int
    last_us: int
    samples: int
    channels: list[str]
    blank_channels: list[str]
    payload: bytes
    rate_hz: float

    @classmethod
    def of(cls, logger_id: str, frame: Frame, payload: bytes | None = None) -> "Row":
        """`payload` saves encoding it again."""
        names = frame.names
        doubtful = np.flatnonzero(np.isnan(frame.values[:, 0])).tolist()
        return cls(
            logger_id,
            window_us(frame.rate_hz),
            frame.first_us,
            frame.last_us,
            frame.values.size,
            names,
            [names[row] for row in doubtful if np.isnan(frame.values[row]).all()],
            payload or wire.encode(frame),
            frame.rate_hz,
        )

    def window_at(self, instant_us: int) -> tuple[str, int, int]:
        """Logger, span and start."""
        return self.logger_id, self.span_us, instant_us - instant_us % self.span_us


def lock(connection: Connection, *logger_ids: str) -> None:
    """Until the transaction ends, nobody else compares or adds these loggers' frames.

    Take them all in one call, whose order rules out a deadlock.
    """
    connection.execute(
        """SELECT count(pg_advisory_xact_lock(hashtextextended('frames ' || logger_id, 0))),
               set_config('idle_in_transaction_session_timeout', %s, true)
           FROM unnest(%b::text[]) AS logger_id""",
        [f"{SILENT_S}s", sorted(set(logger_ids))],
    )


def limit_waiting(connection: Connection, seconds: float) -> None:
    """The transaction fails if it has to wait this long for any further lock."""
    connection.execute("SELECT set_config('lock_timeout', %s, true)", [f"{seconds * 1000:.0f}"])


def add(connection: Connection, rows: Sequence[Row]) -> None:
    if rows:
        statement = f"COPY frame ({', '.join(_COLUMNS)}) FROM STDIN (FORMAT binary)"
        with connection.cursor().copy(statement) as copy:
            copy.set_types(list(_COLUMNS.values()))
            for values in map(attrgetter(*_COLUMNS), rows):
                copy.write_row(values)


def meeting(connection: Connection, rows: Sequence[Row]) -> dict[Row, Literal["same", "other"]]:
    """Those that may share a sample with a stored frame, and whether that has the same bytes.

    Within what reach two instants are the same depends on a stored frame's rate, which only its
    payload states. Three quarters of its mean step is safely more than half a sample.
    """
    given = [
        {
            "n": number,
            "logger": row.logger_id,
            "names": row.channels,
            "since": row.first_us,
            "until": row.last_us,
            "reach": tolerance_us(row.rate_hz),
        }
        for number, row in enumerate(rows)
    ]
    earliest_us = min(row.first_us for row in rows) - _WIDEST_US
    # The bounds on all of them spare a hypertable its other chunks.
    found = connection.execute(
        f"""SELECT n, met.payload FROM json_to_recordset(%(given)s) AS given (
                n int, logger text, names text[], since bigint, until bigint, reach bigint),
            unnest(%(spans)s::bigint[]) AS span, LATERAL (
                SELECT CASE WHEN (first_us, last_us) = (since, until) THEN payload END AS payload
                FROM {frames_from(earliest_us)} WHERE logger_id = logger AND span_us = span
                AND first_us BETWEEN (since - {_WIDEST_US}) / span * span AND until + {_WIDEST_US}
                AND first_us BETWEEN %(earliest)s AND %(latest)s
                AND last_us >= since - {_WIDEST_US} AND channels && names
                AND greatest(first_us - until, since - last_us) <= greatest(reach, least(
                    {_WIDEST_US},
                    0.75 * (last_us - first_us) / nullif(samples / cardinality(channels) - 1, 0)))
                LIMIT 1) AS met""",
        {
            "given": Json(given),
            "spans": list(SPANS_US),
            "earliest": earliest_us - max(SPANS_US),
            "latest": max(row.last_us for row in rows) + _WIDEST_US,
        },
        binary=True,
    )
    met: dict[Row, Literal["same", "other"]] = {}
    for number, payload in found:
        row = rows[number]
        met[row] = "same" if payload == row.payload and row not in met else "other"
    return met


def count_between(
    connection: Connection,
    logger_id: str,
    start_us: int,
    stop_us: int,
    spans_us: tuple[int, ...] = SPANS_US,
) -> int:
    """The samples of the frames that reach into a period."""
    ((samples,),) = connection.execute(
        f"""SELECT coalesce(sum(samples), 0) FROM {frames_from(start_us)}
           WHERE logger_id = %s AND span_us = ANY(%s)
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
    held = packed_between(connection, logger_id, start_us, stop_us, channels, spans_us)
    return [wire.decode(payload) for _, _, payload in held]


def packed_between(
    connection: Connection,
    logger_id: str,
    start_us: int,
    stop_us: int,
    channels: list[str] | None = None,
    spans_us: tuple[int, ...] = SPANS_US,
) -> list[tuple[int, int, bytes]]:
    """The same frames as they are stored, each after its first and last instant."""
    return [
        row
        for span_us in spans_us
        for row in connection.execute(
            f"""SELECT first_us, last_us, payload FROM {frames_from(start_us)}
               WHERE logger_id = %s AND span_us = %s
               AND first_us >= %s AND first_us < %s AND last_us >= %s
               AND (%s::text[] IS NULL OR channels && %s::text[]) ORDER BY first_us""",
            [logger_id, span_us, start_us - start_us % span_us, stop_us, start_us] + [channels] * 2,
            binary=True,
        ).fetchall()
    ]


def last_with_values(
    connection: Connection, logger_id: str, channel: str, start_us: int, stop_us: int, count: int
) -> list[Frame]:
    """The last few frames that begin before `stop_us` and hold a value for the channel."""
    return [
        wire.decode(payload)
        for span_us in SPANS_US
        for (payload,) in connection.execute(
            f"""SELECT payload FROM {frames_from(start_us)} WHERE logger_id = %s AND span_us = %s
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
    """The end of the last frame with any of the channels, if it is among the logger's latest.

    Those are the last thousand in its last hundred windows that are not sealed.
    """
    # Without bounds that the planner can see, it would open and lock every chunk of a hypertable.
    ((earliest_us, newest_us),) = connection.execute(
        """SELECT min(start_us), max(start_us) FROM (
               SELECT start_us FROM work_window WHERE logger_id = %s AND span_us = %s
               ORDER BY start_us DESC LIMIT 100) AS recent""",
        [logger_id, span_us],
    )
    if newest_us is None:
        return None
    ((last_us,),) = connection.execute(
        """SELECT max(last_us) FROM (
               SELECT last_us, channels FROM frame WHERE logger_id = %s AND span_us = %s
               AND first_us >= %s AND first_us < %s ORDER BY first_us DESC LIMIT 1000) AS recent
           WHERE channels && %s""",
        [logger_id, span_us, earliest_us, newest_us + span_us, channels],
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
        f"""SELECT coalesce(sum(samples), 0) FROM {frames_from(first_us)}
           WHERE logger_id = %s AND span_us = ANY(%s)
           AND first_us BETWEEN %s AND %s AND received_at >= %s""",
        [logger_id, list(SPANS_US), first_us, last_us, since],
    )
    return int(samples)
