"""Which windows need processing. A version on each keeps a change during processing from loss."""

from dataclasses import dataclass

from model.clock import MARGIN_US, MINUTE_US
from store.connection import Connection

_BUMP = """version = work_window.version + 1, touched_at = now(),
    dirty_since = CASE WHEN work_window.version > work_window.done_version
                       THEN work_window.dirty_since ELSE now() END"""


@dataclass(frozen=True)
class Window:
    logger_id: str
    span_us: int
    start_us: int

    @property
    def stop_us(self) -> int:
        return self.start_us + self.span_us


def mark(connection: Connection, logger_id: str, span_us: int, first_us: int, last_us: int) -> None:
    """For new samples within one window: it, and each neighbour whose margin they touch."""
    own_us = first_us - first_us % span_us
    connection.execute(
        f"""INSERT INTO work_window (logger_id, span_us, start_us) VALUES (%s, %s, %s)
            ON CONFLICT (logger_id, span_us, start_us) DO UPDATE SET {_BUMP}""",
        [logger_id, span_us, own_us],
    )
    connection.execute(
        f"""UPDATE work_window SET {_BUMP} WHERE logger_id = %s AND span_us = %s
            AND start_us > %s AND start_us <= %s AND start_us <> %s""",
        [logger_id, span_us, first_us - MARGIN_US - span_us, last_us + MARGIN_US, own_us],
    )


def mark_ending_in(connection: Connection, logger_id: str, after_us: int, until_us: int) -> None:
    connection.execute(
        f"""UPDATE work_window SET {_BUMP}
            WHERE logger_id = %s AND span_us = %s AND start_us > %s AND start_us <= %s""",
        [logger_id, MINUTE_US, after_us - MINUTE_US, until_us - MINUTE_US],
    )


def mark_period(
    connection: Connection, logger_id: str, start_us: int | None = None, stop_us: int | None = None
) -> int:
    """Marks the windows that overlap a period, which is open where it is None, and counts them."""
    return connection.execute(
        f"""UPDATE work_window SET {_BUMP}
            WHERE logger_id = %s AND start_us + span_us > %s AND start_us < %s""",
        [
            logger_id,
            -(2**62) if start_us is None else start_us,
            2**62 if stop_us is None else stop_us,
        ],
    ).rowcount


def mark_failed(connection: Connection) -> None:
    connection.execute(f"UPDATE work_window SET {_BUMP} WHERE error IS NOT NULL")


def due(connection: Connection, quiet_s: float, patience_s: float) -> list[Window]:
    """Dirty windows that have gone quiet or have waited long enough; the newest first."""
    rows = connection.execute(
        """SELECT logger_id, span_us, start_us FROM work_window
            WHERE version > done_version
              AND (touched_at <= now() - make_interval(secs => %(quiet_s)s)
                   OR dirty_since <= now() - make_interval(secs => %(patience_s)s))
            ORDER BY start_us DESC LIMIT 32""",
        {"quiet_s": quiet_s, "patience_s": patience_s},
    )
    return [Window(*row) for row in rows]


def dirty(connection: Connection) -> dict[Window, int]:
    """With their versions, oldest first."""
    rows = connection.execute(
        """SELECT logger_id, span_us, start_us, version FROM work_window
            WHERE version > done_version ORDER BY start_us""",
    )
    return {Window(*key): version for *key, version in rows}


def is_done(connection: Connection, window: Window, version: int) -> bool:
    return bool(
        connection.execute(
            """SELECT 1 FROM work_window
               WHERE (logger_id, span_us, start_us) = (%s, %s, %s) AND done_version >= %s""",
            [window.logger_id, window.span_us, window.start_us, version],
        ).rowcount
    )


def claim(connection: Connection, window: Window) -> int | None:
    """The version to process, held until the transaction ends. None if taken or already done.

    An advisory lock, since a row lock would make ingest wait for the worker.
    """
    key = [window.logger_id, window.span_us, window.start_us]
    ((mine,),) = connection.execute(
        "SELECT pg_try_advisory_xact_lock(hashtextextended(%s, 0))", [f"window {key}"]
    )
    row = connection.execute(
        """SELECT version FROM work_window
           WHERE (logger_id, span_us, start_us) = (%s, %s, %s) AND version > done_version""",
        key,
    ).fetchone()
    return row[0] if mine and row else None


def finish(connection: Connection, window: Window, version: int, error: str | None) -> None:
    connection.execute(
        """UPDATE work_window SET done_version = %s, error = %s, dirty_since = clock_timestamp()
           WHERE (logger_id, span_us, start_us) = (%s, %s, %s)""",
        [version, error, window.logger_id, window.span_us, window.start_us],
    )


def failures(connection: Connection) -> dict[str, tuple[int, str]]:
    """By logger: how many windows could not be processed, and one of the errors."""
    rows = connection.execute(
        """SELECT logger_id, count(*), max(error) FROM work_window
            WHERE error IS NOT NULL GROUP BY logger_id""",
    )
    return {logger_id: (count, error) for logger_id, count, error in rows}


def overdue(connection: Connection, longer_than_s: float) -> dict[str, int]:
    """By logger: how many windows have been waiting for a worker for this long."""
    rows = connection.execute(
        """SELECT logger_id, count(*) FROM work_window WHERE version > done_version
           AND dirty_since <= now() - make_interval(secs => %s) GROUP BY logger_id""",
        [longer_than_s],
    )
    return dict(rows.fetchall())


def starts(connection: Connection, logger_id: str, span_us: int) -> set[int]:
    """Of the windows that hold any sample."""
    rows = connection.execute(
        "SELECT start_us FROM work_window WHERE logger_id = %s AND span_us = %s",
        [logger_id, span_us],
    )
    return {row[0] for row in rows}
