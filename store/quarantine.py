"""Messages that were not taken in, or not wholly. Bounded for each logger and in all."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any, Literal

from model.clock import DAY_US
from store import events
from store.connection import Connection

Cause = Literal[
    "malformed", "oversized", "conflict", "clock", "error", "site", "rate", "unlisted", "sealed"
]

GIVING_WAY: tuple[Cause, ...] = (
    "oversized", "malformed", "sealed", "conflict", "clock", "error", "site", "rate",
)  # fmt: skip
"""In this order. The sound samples of an unlisted logger never give way."""
MENDED_BY_SITE: tuple[Cause, ...] = ("unlisted", "site", "rate")
OTHERS = ""
"""The id under which the losses of unlisted loggers are noted: there is no end to their ids."""

_COLUMNS = "logger_id, topic, received_us, cause, reason, first_us, last_us, samples"
_CHOSEN = """(%(logger)s::text IS NULL OR logger_id = %(logger)s)
    AND (%(cause)s::text IS NULL OR cause = %(cause)s)
    AND (%(ids)s::bigint[] IS NULL OR id = ANY(%(ids)s))"""


@dataclass(frozen=True)
class Limits:
    logger_messages: int = 10_000
    logger_bytes: int = 64_000_000
    messages: int = 200_000
    size_bytes: int = 1_000_000_000
    """Unlisted loggers together get half of the two totals."""
    unlisted_loggers: int = 1000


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


def _lock(connection: Connection) -> None:
    """Taken after any lock on frames, and before any change."""
    connection.execute("SELECT pg_advisory_xact_lock(hashtextextended('quarantine', 0))")


def add(
    connection: Connection,
    entry: Entry,
    digest: str,
    payload: bytes,
    *,
    listed: bool,
    site_revision: int,
    limits: Limits,
) -> bool:
    """False if there is no room. What gives way to make room is noted as an event."""
    _lock(connection)
    if connection.execute(
        "SELECT 1 FROM quarantine WHERE logger_id = %s AND digest = %s", [entry.logger_id, digest]
    ).rowcount:
        return True
    if not _make_room(connection, entry, len(payload), listed, limits):
        return False
    connection.execute(
        f"""INSERT INTO quarantine ({_COLUMNS}, digest, size_bytes, site_revision, payload)
            VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %b)""",
        [*astuple(entry), digest, len(payload), site_revision, payload],
    )
    _count(connection, entry.logger_id, entry.cause, 1, len(payload), listed)
    return True


def _make_room(
    connection: Connection, entry: Entry, size: int, listed: bool, limits: Limits
) -> bool:
    if size > min(limits.logger_bytes, limits.size_bytes // 2):
        return False
    while True:
        ((own, own_bytes, every, every_bytes, strays, stray_bytes, stray_ids),) = (
            connection.execute(
                """SELECT coalesce(sum(messages) FILTER (WHERE logger_id = %(id)s), 0),
                          coalesce(sum(size_bytes) FILTER (WHERE logger_id = %(id)s), 0),
                          coalesce(sum(messages), 0), coalesce(sum(size_bytes), 0),
                          coalesce(sum(messages) FILTER (WHERE NOT listed), 0),
                          coalesce(sum(size_bytes) FILTER (WHERE NOT listed), 0),
                          count(DISTINCT logger_id) FILTER (WHERE NOT listed)
                   FROM quarantine_total""",
                {"id": entry.logger_id},
            )
        )
        full = own >= limits.logger_messages or own_bytes + size > limits.logger_bytes
        crowded = 2 * strays >= limits.messages or 2 * (stray_bytes + size) > limits.size_bytes
        crowded |= not own and stray_ids >= limits.unlisted_loggers
        if full:
            giver = entry.logger_id
        elif crowded and not listed:
            giver = _largest(connection, "size_bytes", strays_only=True)
        elif every >= limits.messages:
            giver = _largest(connection, "messages")
        elif every_bytes + size > limits.size_bytes:
            giver = _largest(connection, "size_bytes")
        else:
            return True
        # Rubbish never pushes out its own logger's samples.
        causes = GIVING_WAY
        if giver == entry.logger_id and entry.cause in GIVING_WAY[:2]:
            causes = GIVING_WAY[:2]
        if not _evict(connection, giver, causes, entry.received_us):
            return False


def _largest(
    connection: Connection, measure: Literal["messages", "size_bytes"], strays_only: bool = False
) -> str:
    row = connection.execute(
        f"""SELECT logger_id FROM quarantine_total WHERE cause <> 'unlisted' AND NOT (listed AND %s)
            GROUP BY logger_id ORDER BY sum({measure}) DESC LIMIT 1""",
        [strays_only],
    ).fetchone()
    return str(row[0]) if row else OTHERS


def _evict(connection: Connection, logger_id: str, causes: Sequence[Cause], now_us: int) -> bool:
    row = connection.execute(
        """SELECT (SELECT min(id) FROM quarantine q
                   WHERE q.logger_id = t.logger_id AND q.cause = t.cause), listed
           FROM quarantine_total t WHERE logger_id = %(id)s AND cause = ANY(%(causes)s)
           ORDER BY array_position(%(causes)s, cause) LIMIT 1""",
        {"id": logger_id, "causes": list(causes)},
    ).fetchone()
    if row is None or (held := read(connection, row[0])) is None:
        return False
    remove(connection, Choice(ids=[row[0]]))
    note_loss(connection, held[0], row[1], now_us)
    return True


def note_loss(connection: Connection, entry: Entry, listed: bool, now_us: int) -> None:
    """Losses of one cause on one day add up to one event."""
    event = events.Event(
        entry.logger_id if listed else OTHERS,
        "dropped",
        "The quarantine was full. The first of the messages dropped"
        + ("" if listed else f", of logger '{entry.logger_id}'")
        + f": {entry.reason}",
        now_us,
        entry.first_us,
        entry.last_us,
        entry.samples,
    )
    events.add(connection, f"dropped {entry.cause} {now_us // DAY_US}", event, summing=True)


def note_deferral(connection: Connection, entry: Entry, now_us: int) -> None:
    """Otherwise nothing would show that an agent is waiting."""
    detail = f"The quarantine is full, so agents keep their messages: first '{entry.logger_id}'."
    event = events.Event(OTHERS, "deferred", detail, now_us)
    events.add(connection, f"deferred {now_us // DAY_US}", event, summing=True)


def _count(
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
    _lock(connection)
    removed: dict[str, int] = {}
    for logger_id, cause, count, size in connection.execute(
        f"""WITH gone AS (DELETE FROM quarantine WHERE {_CHOSEN}
                          RETURNING logger_id, cause, size_bytes)
            SELECT logger_id, cause, count(*), sum(size_bytes) FROM gone GROUP BY 1, 2""",
        vars(choice),
    ).fetchall():
        _count(connection, logger_id, cause, -count, -size)
        removed[logger_id] = removed.get(logger_id, 0) + count
    return removed


def revise(
    connection: Connection, number: int, entry: Entry, listed: bool, site_revision: int
) -> None:
    """After another try that failed, perhaps for another reason."""
    _lock(connection)
    for cause, size in connection.execute(
        """UPDATE quarantine AS q SET cause = %s, reason = %s, first_us = %s, last_us = %s,
               samples = %s, site_revision = %s
           FROM quarantine AS was WHERE q.id = %s AND was.id = q.id
           RETURNING was.cause, was.size_bytes""",
        [*astuple(entry)[3:], site_revision, number],
    ).fetchall():
        _count(connection, entry.logger_id, entry.cause, 1, size, listed)
        _count(connection, entry.logger_id, cause, -1, -size)


def wake(connection: Connection, choice: Choice) -> int:
    """Makes these messages due for another try."""
    _lock(connection)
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
        f"SELECT {_COLUMNS}, payload FROM quarantine WHERE id = %s", [number], binary=True
    ).fetchone()
    return (Entry(*row[:-1]), row[-1]) if row else None


def latest(connection: Connection, choice: Choice, most: int) -> list[tuple[int, Entry, int]]:
    """Number, entry and size in bytes; the newest first."""
    rows = connection.execute(
        f"""SELECT id, size_bytes, {_COLUMNS} FROM quarantine WHERE {_CHOSEN}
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
