"""Which windows need processing. A version on each keeps a change during processing from loss."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from store.connection import Connection


@dataclass(frozen=True)
class Window:
    logger_id: str
    span_us: int
    start_us: int

    @property
    def stop_us(self) -> int:
        return self.start_us + self.span_us


def due(
    connection: Connection, quiet_s: float, patience_s: float, last: Sequence[str] = ()
) -> list[Window]:
    """Dirty windows that have gone quiet or have waited long enough; the newest first.

    Those of the loggers in `last`, and those that failed before, come after all others.
    """
    rows = connection.execute(
        """SELECT logger_id, span_us, start_us FROM work_window
            WHERE version > done_version
              AND (touched_at <= now() - make_interval(secs => %(quiet_s)s)
                   OR dirty_since <= now() - make_interval(secs => %(patience_s)s))
            ORDER BY logger_id = ANY(%(last)s::text[]), error IS NOT NULL, start_us DESC
            LIMIT 32""",
        {"quiet_s": quiet_s, "patience_s": patience_s, "last": list(last)},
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


def claim(connection: Connection, some: Sequence[Window]) -> dict[Window, int]:
    """The versions to process, held until the transaction ends. Windows of one logger and span.

    Those that are taken or already done are left out. The locks are advisory, since a row lock
    would make ingest wait for the worker.
    """
    logger_id, span_us = some[0].logger_id, some[0].span_us
    rows = connection.execute(
        """SELECT start_us FROM unnest(%s::bigint[], %s::text[]) AS asked (start_us, name)
           WHERE pg_try_advisory_xact_lock(hashtextextended(name, 0))""",
        [[w.start_us for w in some], [f"window {[logger_id, span_us, w.start_us]}" for w in some]],
    )
    rows = connection.execute(
        """SELECT start_us, version FROM work_window WHERE logger_id = %s AND span_us = %s
           AND start_us = ANY(%s::bigint[]) AND version > done_version ORDER BY start_us""",
        [logger_id, span_us, [row[0] for row in rows]],
    )
    return {Window(logger_id, span_us, start_us): version for start_us, version in rows}


def finish(connection: Connection, versions: Mapping[Window, int], error: str | None) -> None:
    """For windows of one logger and span."""
    first, starts_us = next(iter(versions)), [window.start_us for window in versions]
    connection.execute(
        """UPDATE work_window SET error = %s, dirty_since = clock_timestamp(),
               done_version = (%s::bigint[])[array_position(%s::bigint[], start_us)]
           WHERE logger_id = %s AND span_us = %s AND start_us = ANY(%s::bigint[])""",
        [error, list(versions.values()), starts_us, first.logger_id, first.span_us, starts_us],
    )


def failures(connection: Connection) -> dict[str, tuple[int, str]]:
    """By logger: how many windows could not be processed, and one of the errors."""
    rows = connection.execute(
        """SELECT logger_id, count(*), max(error) FROM work_window
            WHERE error IS NOT NULL GROUP BY logger_id""",
    )
    return {logger_id: (count, error) for logger_id, count, error in rows}


def latest_failed(
    connection: Connection, logger_id: str | None, most: int
) -> list[tuple[Window, str]]:
    rows = connection.execute(
        """SELECT logger_id, span_us, start_us, error FROM work_window
           WHERE error IS NOT NULL AND (%(logger)s::text IS NULL OR logger_id = %(logger)s)
           ORDER BY start_us DESC LIMIT %(most)s""",
        {"logger": logger_id, "most": most},
    )
    return [(Window(*key), error) for *key, error in rows]


def loggers_failing_with(connection: Connection, start: str) -> set[str]:
    rows = connection.execute(
        """SELECT DISTINCT logger_id FROM work_window
           WHERE error IS NOT NULL AND starts_with(error, %s)""",
        [start],
    )
    return {row[0] for row in rows}


def overdue(connection: Connection, waiting_s: float, quiet_s: float) -> dict[str, int]:
    """By logger: how many windows have waited this long, or are that quiet and have no results."""
    rows = connection.execute(
        """SELECT logger_id, count(*) FROM work_window WHERE version > done_version
           AND (dirty_since <= now() - make_interval(secs => %s)
                OR done_version = 0 AND touched_at <= now() - make_interval(secs => %s))
           GROUP BY logger_id""",
        [waiting_s, quiet_s],
    )
    return dict(rows.fetchall())


def starts(connection: Connection, logger_id: str, span_us: int) -> set[int]:
    """Of the windows that hold any sample."""
    rows = connection.execute(
        "SELECT start_us FROM work_window WHERE logger_id = %s AND span_us = %s",
        [logger_id, span_us],
    )
    return {row[0] for row in rows}
