"""The append-only log of who recorded what and when, and the photos that its entries name."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from psycopg.types.json import Jsonb

from model.actor import Actor
from model.clock import now_us
from model.errors import InputError
from store.connection import Connection

_COLUMNS = """e.id, e.recorded_us, e.recorded_by, e.day, e.asset_id, e.kind, e.subject, e.details,
              e.note, e.amends, e.withdraws, e.reason, later.id"""
_ENTRIES = "log_entry e LEFT JOIN log_entry later ON later.amends = e.id"
_LARGEST_ID = 2**63 - 1


@dataclass(frozen=True)
class Draft:
    """An entry before it has a number."""

    kind: str
    day: date
    """On which it happened, in the site's time zone."""
    asset: str | None = None
    subject: str | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    """Anything that JSON can hold."""
    note: str | None = None
    """For people; the history shows it as it stands."""
    amends: int | None = None
    """The entry whose place it takes."""
    withdraws: bool = False
    """It only cancels the entry that it amends."""
    reason: str | None = None
    """Why it amends that entry."""


@dataclass(frozen=True, slots=True)
class Entry:
    id: int
    recorded_us: int
    by: str
    day: date
    asset: str | None
    kind: str
    subject: str | None
    details: dict[str, Any]
    note: str | None
    amends: int | None
    withdraws: bool
    reason: str | None
    amended_by: int | None

    @property
    def stands(self) -> bool:
        return self.amended_by is None and not self.withdraws


def lock(connection: Connection) -> None:
    """Until the transaction ends nobody else appends, so entries appear in the order of their ids.

    Take it before a check that decides whether to append.
    """
    connection.execute("SELECT pg_advisory_xact_lock(hashtextextended('jointlife log', 0))")


def append(connection: Connection, actor: Actor, draft: Draft) -> Entry:
    (entry_id,) = append_all(connection, actor, [draft])
    return require(connection, entry_id)


def append_all(connection: Connection, actor: Actor, drafts: Sequence[Draft]) -> list[int]:
    """Returns their ids."""
    actor.require_planner()
    if not drafts:
        return []
    lock(connection)
    for draft in drafts:
        if draft.amends is not None:
            require_standing(connection, draft.amends)
    rows = [{**vars(d), "day": d.day.isoformat(), "details": dict(d.details)} for d in drafts]
    added = connection.execute(
        """INSERT INTO log_entry (recorded_us, recorded_by, day, asset_id, kind, subject, details,
                                  note, amends, withdraws, reason)
           SELECT %s, %s, * FROM jsonb_to_recordset(%s) AS draft (
               day date, asset text, kind text, subject text, details jsonb,
               note text, amends bigint, withdraws boolean, reason text)
           RETURNING id""",
        [now_us(), actor.name, Jsonb(rows)],
    )
    return [entry_id for (entry_id,) in added]


def withdraw(connection: Connection, actor: Actor, entry_id: int, reason: str | None) -> Entry:
    """The withdrawal has the kind, day, asset and subject of the entry that it cancels."""
    old = require(connection, entry_id)
    draft = Draft(old.kind, old.day, old.asset, old.subject, {}, None, old.id, True, reason)
    return append(connection, actor, draft)


def require(connection: Connection, entry_id: int) -> Entry:
    if 0 < entry_id <= _LARGEST_ID:
        query = f"SELECT {_COLUMNS} FROM {_ENTRIES} WHERE e.id = %s"
        if row := connection.execute(query, [entry_id]).fetchone():
            return Entry(*row)
    raise InputError(f"the log has no entry {entry_id}.")


def require_standing(connection: Connection, entry_id: int) -> Entry:
    entry = require(connection, entry_id)
    if entry.withdraws:
        raise InputError(f"entry {entry_id} is a withdrawal. To undo it, record the work again.")
    if entry.amended_by is not None:
        verb = "withdrawn" if require(connection, entry.amended_by).withdraws else "corrected"
        raise InputError(f"entry {entry_id} is already {verb} by entry {entry.amended_by}.")
    return entry


def entries(
    connection: Connection,
    *,
    kinds: Collection[str] | None = None,
    asset: str | None = None,
    until: date | None = None,
    after_id: int = 0,
    standing: bool = False,
    last: int | None = None,
) -> list[Entry]:
    """In the order of recording.

    `until` is the last day of happening, `standing` leaves out withdrawals and all that was
    amended, and `last` keeps that many of the newest.
    """
    rows = connection.execute(
        f"""SELECT {_COLUMNS} FROM {_ENTRIES}
            WHERE e.id > %(after)s
              AND (%(kinds)s::text[] IS NULL OR e.kind = ANY(%(kinds)s))
              AND (%(asset)s::text IS NULL OR e.asset_id = %(asset)s)
              AND (%(until)s::date IS NULL OR e.day <= %(until)s)
              AND (NOT %(standing)s OR (later.id IS NULL AND NOT e.withdraws))
            ORDER BY e.id DESC LIMIT %(last)s""",
        {
            "after": after_id,
            "kinds": None if kinds is None else list(kinds),
            "asset": asset,
            "until": until,
            "standing": standing,
            "last": last,
        },
    ).fetchall()
    return [Entry(*row) for row in reversed(rows)]


def kinds(connection: Connection) -> list[str]:
    return [kind for (kind,) in connection.execute("SELECT DISTINCT kind FROM log_entry")]


def last_id(connection: Connection) -> int:
    """0 for an empty log."""
    ((found,),) = connection.execute("SELECT coalesce(max(id), 0) FROM log_entry")
    return int(found)


def save_photo(connection: Connection, digest: str, content: bytes) -> None:
    connection.execute(
        "INSERT INTO log_photo VALUES (%s, %b) ON CONFLICT DO NOTHING", [digest, content]
    )


def photo(connection: Connection, digest: str) -> bytes | None:
    query = "SELECT content FROM log_photo WHERE digest = %s"
    row = connection.execute(query, [digest], binary=True).fetchone()
    return bytes(row[0]) if row else None
