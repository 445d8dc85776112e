"""The outbox: notices that wait for their destination, and those that have gone."""

from collections.abc import Collection
from dataclasses import dataclass

from model.site.alarms import Severity
from store.connection import Connection


@dataclass(frozen=True)
class Notice:
    level: Severity
    title: str
    body: str
    is_digest: bool = False


@dataclass(frozen=True)
class Backlog:
    """What waits for one destination."""

    destination: str
    notices: int
    oldest_us: int
    attempts: int
    next_us: int
    error: str | None


def claim(connection: Connection, destination: str) -> bool:
    """True if nobody else sends to it until the transaction ends."""
    query = "SELECT pg_try_advisory_xact_lock(hashtextextended(%s, 0))"
    ((claimed,),) = connection.execute(query, [f"notices {destination}"])
    return bool(claimed)


def add(connection: Connection, destination: str, notice: Notice, now_us: int) -> None:
    connection.execute(
        """INSERT INTO notice (destination, made_us, next_us, level, title, body, is_digest)
           VALUES (%s, %s, %s, %s, %s, %s, %s)""",
        [destination, now_us, now_us, notice.level, notice.title, notice.body, notice.is_digest],
    )


def last_made_us(connection: Connection) -> int | None:
    """Of a notice other than a digest."""
    ((made_us,),) = connection.execute("SELECT max(made_us) FROM notice WHERE NOT is_digest")
    return None if made_us is None else int(made_us)


def backlogs(connection: Connection) -> list[Backlog]:
    rows = connection.execute(
        """SELECT destination, count(*), min(made_us), max(attempts),
                  (array_agg(next_us ORDER BY id))[1], (array_agg(error ORDER BY id))[1]
           FROM notice WHERE sent_us IS NULL GROUP BY destination ORDER BY destination"""
    )
    return [Backlog(*row) for row in rows]


def waiting(connection: Connection, destination: str, most: int) -> dict[int, Notice]:
    """By id, the oldest first."""
    rows = connection.execute(
        """SELECT id, level, title, body, is_digest FROM notice
           WHERE destination = %s AND sent_us IS NULL ORDER BY id LIMIT %s""",
        [destination, most],
    )
    return {number: Notice(*rest) for number, *rest in rows}


def mark_sent(connection: Connection, ids: Collection[int], now_us: int) -> None:
    query = "UPDATE notice SET sent_us = %s, error = NULL WHERE id = ANY(%s)"
    connection.execute(query, [now_us, list(ids)])


def mark_failed(connection: Connection, ids: Collection[int], error: str, next_us: int) -> None:
    connection.execute(
        "UPDATE notice SET attempts = attempts + 1, error = %s, next_us = %s WHERE id = ANY(%s)",
        [error, next_us, list(ids)],
    )


def forget(connection: Connection, before_us: int) -> None:
    """Whether or not they were sent."""
    connection.execute("DELETE FROM notice WHERE made_us < %s", [before_us])
