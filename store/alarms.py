"""Alarms, and what each said at any instant."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from datetime import date
from typing import Any, Literal

from psycopg.types.json import Jsonb

from model.site.alarms import Kind, Severity
from store.connection import Connection

Event = Literal["raised", "escalated", "eased", "updated", "confirmed", "acknowledged", "cleared"]

STRUCTURAL_KINDS: tuple[Kind, ...] = (
    "overloaded-axle",
    "dynamic-factor",
    "damage-ahead",
    "frequency-change",
    "bearing-fault",
    "joint-fault",
    "limit-exceeded",
)
"""What is found on the structure itself, rather than on its sensors or in the calendar."""


@dataclass(frozen=True, kw_only=True)
class Alarm:
    id: int
    kind: Kind
    asset_id: str | None
    """None for an alarm about a logger."""
    logger_id: str | None
    """Whose samples it rests on; None if it rests on none."""
    subject: str
    """The lane, channel or check that tells it from others of its kind; may be empty."""
    raised_us: int
    cleared_us: int | None = None
    cleared_by: str | None = None
    """None if it cleared by itself."""
    severity: Severity
    text: str
    since_us: int
    """When its cause began, as far as is known. That may be long before it was raised."""
    value: float | None = None
    threshold: float | None = None
    unit: str | None = None
    count: int | None = None
    provisional: bool = False
    replayed: bool = False
    """It comes from replayed history, and notifies nobody."""
    acknowledged_us: int | None = None
    acknowledged_by: str | None = None

    @property
    def from_sensors(self) -> bool:
        """Whether sensors found something on the structure, which is a reason to go and look."""
        return self.kind in STRUCTURAL_KINDS and self.logger_id is not None


@dataclass(frozen=True, kw_only=True)
class Tracked(Alarm):
    """An alarm as it stands now, with what one check must remember for the next."""

    from_us: int
    """Its last event."""
    evidence_us: int | None = None
    """The latest sample or date that it rests on."""
    live_us: int | None = None
    """The latest event counted in it that was not replayed."""
    better_us: int | None = None
    """Since when its cause has been away, or less severe."""
    told_severity: Severity | None = None
    """What the last notice said, as is `told_value`."""
    told_value: float | None = None
    latched: bool = False
    """Cleared by hand, and its cause has not been seen to end."""


@dataclass(frozen=True, kw_only=True)
class Happening(Alarm):
    """An alarm as one of its events left it."""

    from_us: int
    event: Event
    by_whom: str | None
    note: str | None


@dataclass(frozen=True)
class Change:
    alarm: Tracked
    """As it shall stand; its id is 0 if it is new."""
    event: Event | None = None
    """None rewrites what it says since its last event."""
    by: str | None = None
    note: str | None = None


@dataclass(frozen=True)
class Checked:
    at_us: int
    unjudged: list[str]
    """Assets whose forecast was not ready."""


@dataclass(frozen=True)
class Spell:
    """The events of one alarm."""

    first_us: int
    last_us: int
    worst: float


_BOTH = "alarm a JOIN alarm_state s ON s.alarm_id = a.id"
_OWN = """logger_id, cleared_us, cleared_by, evidence_us, live_us, better_us, told_severity,
          told_value, latched"""
_SAID = """severity, text, since_us, value, threshold, unit, count, provisional, replayed,
           acknowledged_us, acknowledged_by"""


def _columns(record: type[Alarm]) -> tuple[list[str], str]:
    names = [field.name for field in fields(record)]
    return names, ", ".join(["a.id", *names[1:]])


def open_at(connection: Connection, at_us: int) -> list[Alarm]:
    """The whole fleet's, each as it stood then; the oldest first."""
    names, columns = _columns(Alarm)
    rows = connection.execute(
        f"""SELECT {columns} FROM {_BOTH} WHERE (cleared_us IS NULL OR cleared_us > %(at)s)
            AND from_us <= %(at)s AND (until_us IS NULL OR until_us > %(at)s) ORDER BY a.id""",
        {"at": at_us},
    )
    not_yet: dict[str, Any] = {"cleared_us": None, "cleared_by": None}
    return [Alarm(**dict(zip(names, row, strict=True)) | not_yet) for row in rows]


def cleared_between(connection: Connection, after_us: int, until_us: int) -> list[Tracked]:
    return _tracked(connection, "cleared_us > %s AND cleared_us <= %s", [after_us, until_us])


def unfinished(connection: Connection) -> list[Tracked]:
    return _tracked(connection, "(cleared_us IS NULL OR latched)", [])


def untold(connection: Connection) -> list[Tracked]:
    """What is news: alarms that are graver than was told, and the end of those that were told."""
    return _tracked(
        connection,
        """(cleared_us IS NULL OR told_severity IS NOT NULL) AND (cleared_us IS NOT NULL
           OR NOT replayed AND acknowledged_us IS NULL AND severity <> 'info'
              AND coalesce(told_severity, '') NOT IN (severity, 'critical'))""",
        [],
    )


def latched(connection: Connection) -> list[Tracked]:
    return _tracked(connection, "latched", [])


def by_ids(connection: Connection, ids: Collection[int]) -> list[Tracked]:
    return _tracked(connection, "a.id = ANY(%s::bigint[])", [_possible(ids)])


def _possible(ids: Collection[int]) -> list[int]:
    return [each for each in ids if 0 < each < 2**63]


def _tracked(connection: Connection, condition: str, values: list[object]) -> list[Tracked]:
    names, columns = _columns(Tracked)
    query = f"SELECT {columns} FROM {_BOTH} WHERE until_us IS NULL AND {condition} ORDER BY a.id"
    rows = connection.execute(query, values)
    return [Tracked(**dict(zip(names, row, strict=True))) for row in rows]


def happenings(connection: Connection, alarm_id: int, until_us: int) -> list[Happening]:
    names, columns = _columns(Happening)
    rows = connection.execute(
        f"""SELECT {columns} FROM {_BOTH}
            WHERE a.id = ANY(%s::bigint[]) AND from_us <= %s ORDER BY s.id""",
        [_possible([alarm_id]), until_us],
    )
    return [Happening(**dict(zip(names, row, strict=True))) for row in rows]


def dealt_with_us(connection: Connection, kind: Kind) -> dict[tuple[str, str], int]:
    """By asset or logger and subject, the latest event that a cleared alarm has counted."""
    rows = connection.execute(
        """SELECT coalesce(asset_id, logger_id), subject, max(evidence_us) FROM alarm
           WHERE kind = %s AND cleared_us IS NOT NULL AND evidence_us IS NOT NULL GROUP BY 1, 2""",
        [kind],
    )
    return {(owner, subject): at_us for owner, subject, at_us in rows}


def dealt_with(connection: Connection, kind: Kind) -> dict[tuple[str, str], list[Spell]]:
    """By asset and subject, what each cleared alarm has counted."""
    found: dict[tuple[str, str], list[Spell]] = {}
    for asset_id, subject, *spell in connection.execute(
        f"""SELECT asset_id, subject, since_us, evidence_us, value FROM {_BOTH} WHERE kind = %s
            AND until_us IS NULL AND cleared_us IS NOT NULL AND evidence_us IS NOT NULL""",
        [kind],
    ):
        found.setdefault((asset_id, subject), []).append(Spell(*spell))
    return found


def lock(connection: Connection) -> None:
    """Until the transaction ends, nobody else changes an alarm."""
    connection.execute("SELECT pg_advisory_xact_lock(hashtextextended('jointlife alarms', 0))")


def lock_checking(connection: Connection) -> None:
    """Until the transaction ends nobody else checks, so that an older check never wins."""
    connection.execute("SELECT pg_advisory_xact_lock(hashtextextended('jointlife checking', 0))")


def save(connection: Connection, changes: Sequence[Change]) -> None:
    """One change for each alarm at most, under `lock`. An event happens at its `from_us`."""
    if not changes:
        return
    new_ids = connection.execute(
        "SELECT nextval(pg_get_serial_sequence('alarm', 'id')) FROM generate_series(1, %s)",
        [sum(not change.alarm.id for change in changes)],
    )
    rows = []
    for change in changes:
        number = change.alarm.id or next(new_ids)[0]
        happened = {"event": change.event, "by_whom": change.by, "note": change.note}
        rows.append(vars(change.alarm) | happened | {"id": number, "alarm_id": number})
    alarms, states = (
        f"jsonb_populate_recordset(NULL::{t}, %s) n" for t in ("alarm", "alarm_state")
    )
    own, said = (", ".join(f"n.{name.strip()}" for name in c.split(",")) for c in (_OWN, _SAID))
    present = "s.alarm_id = n.alarm_id AND s.until_us IS NULL"
    for statement in (
        f"UPDATE alarm a SET ({_OWN}) = ({own}) FROM {alarms} WHERE a.id = n.id",
        f"""INSERT INTO alarm OVERRIDING SYSTEM VALUE SELECT * FROM {alarms}
            WHERE NOT EXISTS (SELECT FROM alarm a WHERE a.id = n.id)""",
        f"""UPDATE alarm_state s SET ({_SAID}) = ({said}) FROM {states}
            WHERE {present} AND n.event IS NULL""",
        f"""UPDATE alarm_state s SET until_us = n.from_us FROM {states}
            WHERE {present} AND n.event IS NOT NULL""",
        f"""INSERT INTO alarm_state (alarm_id, from_us, event, by_whom, note, {_SAID})
            SELECT alarm_id, from_us, event, by_whom, note, {_SAID} FROM {states}
            WHERE event IS NOT NULL""",
    ):
        connection.execute(statement, [Jsonb(rows)])


def note_check(connection: Connection, day: date, checked: Checked) -> None:
    connection.execute(
        """INSERT INTO alarm_check VALUES (%s, %s, %s) ON CONFLICT (day)
           DO UPDATE SET at_us = excluded.at_us, unjudged = excluded.unjudged""",
        [day, checked.at_us, checked.unjudged],
    )


def last_check(connection: Connection, until_us: int) -> Checked | None:
    row = connection.execute(
        "SELECT at_us, unjudged FROM alarm_check WHERE at_us <= %s ORDER BY at_us DESC LIMIT 1",
        [until_us],
    ).fetchone()
    return Checked(*row) if row else None
