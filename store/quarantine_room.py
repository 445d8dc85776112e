"""Puts a message in quarantine, which is bounded for each logger and in all."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Literal

from model.clock import DAY_US
from store import events, quarantine
from store.connection import Connection
from store.quarantine import COLUMNS, OTHERS, Cause, Choice, Entry

GIVING_WAY: tuple[Cause, ...] = (
    "oversized", "malformed", "sealed", "conflict", "clock", "error", "site", "rate",
)  # fmt: skip
"""In this order. The sound samples of an unlisted logger never give way."""


@dataclass(frozen=True)
class Limits:
    logger_messages: int = 10_000
    logger_bytes: int = 64_000_000
    messages: int = 200_000
    size_bytes: int = 1_000_000_000
    """Unlisted loggers together get half of the two totals."""
    unlisted_loggers: int = 1000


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
    quarantine.lock(connection)
    if connection.execute(
        "SELECT 1 FROM quarantine WHERE logger_id = %s AND digest = %s", [entry.logger_id, digest]
    ).rowcount:
        return True
    if not _make_room(connection, entry, len(payload), listed, limits):
        return False
    connection.execute(
        f"""INSERT INTO quarantine ({COLUMNS}, digest, size_bytes, site_revision, payload)
            VALUES (%s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %b)""",
        [*astuple(entry), digest, len(payload), site_revision, payload],
    )
    quarantine.add_to_total(connection, entry.logger_id, entry.cause, 1, len(payload), listed)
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
    if row is None or (held := quarantine.read(connection, row[0])) is None:
        return False
    quarantine.remove(connection, Choice(ids=[row[0]]))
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
