"""Messages that were not taken in, or not wholly."""

from dataclasses import astuple, dataclass
from typing import Any, Literal

from store.connection import Connection

Cause = Literal[
    "malformed", "oversized", "conflict", "clock", "error", "site", "rate", "unlisted", "sealed"
]

MENDED_BY_SITE: tuple[Cause, ...] = ("unlisted", "site", "rate")
OTHERS = ""
"""The id under which the losses of unlisted loggers are noted: there is no end to their ids."""

COLUMNS = "logger_id, topic, received_us, cause, reason, first_us, last_us, samples"
_CHOSEN = """(%(logger)s::text IS NULL OR logger_id = %(logger)s)
    AND (%(cause)s::text IS NULL OR cause = %(cause)s)
    AND (%(ids)s::bigint[] IS NULL OR id = ANY(%(ids)s))"""


@dataclass(frozen=True)
class Entry:
    logger_id: str
    topic: str
    """Below the logger's level."""
    received_us: int
    cause: Cause
    reason: str
    first_us: int | None = None
    last_us: int | None = None
    samples: int | None = None


@dataclass(frozen=True)
class Choice:
    """Messages that fit everything that is given."""

    logger: str | None = None
    cause: Cause | None = None
    ids: list[int] | None = None


@dataclass(frozen=True)
class Total:
    logger_id: str
    cause: Cause
    messages: int
    size_bytes: int
    last_reason: str
    last_received_us: int


def lock(connection: Connection) -> None:
    """Taken after any lock on frames, and before any change."""
    connection.execute("SELECT pg_advisory_xact_lock(hashtextextended('quarantine', 0))")


def add_to_total(
    connection: Connection, logger_id: str, cause: str, more: int, size: int, listed: bool = True
) -> None:
    connection.execute(
        """INSERT INTO quarantine_total AS t VALUES (%s, %s, %s, %s, %s)
           ON CONFLICT (logger_id, cause) DO UPDATE SET messages = t.messages + excluded.messages,
               size_bytes = t.size_bytes + excluded.size_bytes,
               listed = CASE WHEN excluded.messages > 0 THEN excluded.listed ELSE t.listed END""",
        [logger_id, cause, more, size, listed],
    )
    if more < 0:
        connection.execute(
            "DELETE FROM quarantine_total WHERE logger_id = %s AND messages = 0", [logger_id]
        )


def remove(connection: Connection, choice: Choice) -> dict[str, int]:
    """By logger, how many there were."""
    lock(connection)
    removed: dict[str, int] = {}
    for logger_id, cause, count, size in connection.execute(
        f"""WITH gone AS (DELETE FROM quarantine WHERE {_CHOSEN}
                          RETURNING logger_id, cause, size_bytes)
            SELECT logger_id, cause, count(*), sum(size_bytes) FROM gone GROUP BY 1, 2""",
        vars(choice),
    ).fetchall():
        add_to_total(connection, logger_id, cause, -count, -size)
        removed[logger_id] = removed.get(logger_id, 0) + count
    return removed


def revise(
    connection: Connection, number: int, entry: Entry, listed: bool, site_revision: int
) -> None:
    """After another try that failed, perhaps for another reason."""
    lock(connection)
    for cause, size in connection.execute(
        """UPDATE quarantine AS q SET cause = %s, reason = %s, first_us = %s, last_us = %s,
               samples = %s, site_revision = %s
           FROM quarantine AS was WHERE q.id = %s AND was.id = q.id
           RETURNING was.cause, was.size_bytes""",
        [*astuple(entry)[3:], site_revision, number],
    ).fetchall():
        add_to_total(connection, entry.logger_id, entry.cause, 1, size, listed)
        add_to_total(connection, entry.logger_id, cause, -1, -size)


def wake(connection: Connection, choice: Choice) -> int:
    """Makes these messages due for another try."""
    lock(connection)
    return connection.execute(
        f"UPDATE quarantine SET site_revision = -1 WHERE cause <> 'oversized' AND {_CHOSEN}",
        vars(choice),
    ).rowcount


def due(connection: Connection, logger_ids: list[str], site_revision: int, most: int) -> list[int]:
    """Those that were woken, or that these loggers' place in a newer site might let in."""
    rows = connection.execute(
        """SELECT id FROM quarantine WHERE site_revision < 0
           UNION SELECT id FROM quarantine WHERE logger_id = ANY(%s) AND cause = ANY(%s)
           AND site_revision < %s ORDER BY id LIMIT %s""",
        [logger_ids, list(MENDED_BY_SITE), site_revision, most],
    )
    return [row[0] for row in rows]


def unlisted(connection: Connection) -> set[str]:
    """The loggers that the site did not list when their messages came."""
    rows = connection.execute("SELECT logger_id FROM quarantine_total WHERE NOT listed")
    return {row[0] for row in rows}


def numbers(connection: Connection, choice: Choice) -> list[int]:
    rows = connection.execute(
        f"SELECT id FROM quarantine WHERE {_CHOSEN} ORDER BY id", vars(choice)
    )
    return [row[0] for row in rows]


def read(connection: Connection, number: int) -> tuple[Entry, bytes] | None:
    row: Any = connection.execute(
        f"SELECT {COLUMNS}, payload FROM quarantine WHERE id = %s", [number], binary=True
    ).fetchone()
    return (Entry(*row[:-1]), row[-1]) if row else None


def latest(connection: Connection, choice: Choice, most: int) -> list[tuple[int, Entry, int]]:
    """Number, entry and size in bytes; the newest first."""
    rows = connection.execute(
        f"""SELECT id, size_bytes, {COLUMNS} FROM quarantine WHERE {_CHOSEN}
            ORDER BY id DESC LIMIT %(most)s""",
        {**vars(choice), "most": most},
    )
    return [(number, Entry(*rest), size) for number, size, *rest in rows]


def totals(connection: Connection) -> list[Total]:
    rows = connection.execute(
        """SELECT logger_id, cause, messages, size_bytes, reason, received_us
           FROM quarantine_total t, LATERAL (
               SELECT reason, received_us FROM quarantine q
               WHERE q.logger_id = t.logger_id AND q.cause = t.cause ORDER BY id DESC LIMIT 1) last
           ORDER BY logger_id, received_us"""
    )
    return [Total(*row) for row in rows]
