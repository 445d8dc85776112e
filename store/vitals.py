"""Figures on the store as a whole. None of these reads a table that grows with the samples."""

from store.connection import Connection

MOST_COUNTED = 1_000_000
MOST_TIMED = 50_000


def clock_s(connection: Connection) -> float:
    ((seconds,),) = connection.execute("SELECT extract(epoch FROM now())::float8")
    return float(seconds)


def longest_wait_s(connection: Connection) -> float:
    """Of the windows that wait for processing, or of the first so many; 0 if none does."""
    ((seconds,),) = connection.execute(
        """SELECT extract(epoch FROM now() - min(dirty_since))::float8
           FROM (SELECT dirty_since FROM work_window WHERE dirty
                 ORDER BY logger_id, span_us, start_us LIMIT %s) AS waiting""",
        [MOST_TIMED],
    )
    return max(float(seconds or 0), 0.0)


def waiting_windows(connection: Connection) -> int:
    return _count_windows(connection, "dirty")


def failed_windows(connection: Connection) -> int:
    return _count_windows(connection, "error IS NOT NULL")


def _count_windows(connection: Connection, condition: str) -> int:
    ((count,),) = connection.execute(
        f"SELECT count(*) FROM (SELECT FROM work_window WHERE {condition} LIMIT %s) AS counted",
        [MOST_COUNTED],
    )
    return int(count)


def listed_loggers(connection: Connection) -> list[str]:
    return [row[0] for row in connection.execute("SELECT id FROM logger WHERE NOT retired")]


def open_alarms(connection: Connection) -> dict[str, int]:
    """By severity."""
    rows = connection.execute(
        """SELECT severity, count(*) FROM alarm JOIN alarm_state ON alarm_id = alarm.id
           WHERE cleared_us IS NULL AND until_us IS NULL GROUP BY severity"""
    )
    return dict(rows.fetchall())


def quarantined_messages(connection: Connection) -> int:
    ((count,),) = connection.execute("SELECT coalesce(sum(messages), 0) FROM quarantine_total")
    return int(count)


def size_bytes(connection: Connection) -> int:
    ((size,),) = connection.execute("SELECT pg_database_size(current_database())")
    return int(size)
