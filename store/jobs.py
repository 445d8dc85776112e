"""When each timed job last ran, and whose turn it is."""

from dataclasses import dataclass
from datetime import date

from psycopg import sql

from store.connection import Connection


@dataclass(frozen=True)
class JobRecord:
    name: str
    started_us: int | None
    succeeded_us: int | None
    failed_us: int | None
    error: str | None
    """Of its last run."""


def claim(connection: Connection, name: str) -> bool:
    """True if nobody else runs the job until the transaction ends, or its process does."""
    # A query with parameters keeps its snapshot until the next one, which holds up vacuum.
    query = sql.SQL("SELECT pg_try_advisory_xact_lock(hashtextextended({}, 0))")
    ((claimed,),) = connection.execute(query.format(f"job {name}"))
    return bool(claimed)


def take_turn(connection: Connection, name: str, now_us: int, rest_us: int) -> bool:
    """True for one caller in each `rest_us`. A clock that was set back holds nothing up."""
    return bool(
        connection.execute(
            """INSERT INTO job (name, started_us) VALUES (%s, %s)
               ON CONFLICT (name) DO UPDATE SET started_us = excluded.started_us
               WHERE job.started_us IS NULL OR abs(job.started_us - excluded.started_us) >= %s""",
            [name, now_us, rest_us],
        ).rowcount
    )


def finish(connection: Connection, name: str, now_us: int, error: str | None) -> None:
    column = "succeeded_us" if error is None else "failed_us"
    query = f"UPDATE job SET {column} = %s, error = %s WHERE name = %s"
    connection.execute(query, [now_us, error, name])


def hold_day(connection: Connection, name: str) -> date | None:
    """The last day that a daily job has served. Others wait until the transaction ends."""
    ((day,),) = connection.execute(
        """INSERT INTO job (name) VALUES (%s)
           ON CONFLICT (name) DO UPDATE SET name = excluded.name RETURNING done_day""",
        [name],
    )
    assert day is None or isinstance(day, date)
    return day


def finish_day(connection: Connection, name: str, day: date) -> None:
    connection.execute("UPDATE job SET done_day = %s WHERE name = %s", [day, name])


def records(connection: Connection) -> dict[str, JobRecord]:
    rows = connection.execute("SELECT name, started_us, succeeded_us, failed_us, error FROM job")
    return {row[0]: JobRecord(*row) for row in rows}
