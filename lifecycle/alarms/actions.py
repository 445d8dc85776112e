"""What a person does with alarms: acknowledging and clearing, one or many at a time."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from lifecycle.alarms.verdicts import TITLES
from model.actor import Actor
from model.clock import from_us, now_us
from model.errors import InputError, enumeration
from model.printable import printable
from model.site import Site
from store import alarms, log
from store.alarms import Change, Tracked
from store.connection import Connection
from store.log import Draft

LONGEST_NOTE = 2000


def acknowledge(
    connection: Connection, actor: Actor, site: Site, ids: Collection[int], note: str | None = None
) -> int:
    """Says that somebody has seen them. Returns how many were open and not acknowledged yet."""
    actor.require_planner()
    note, found = remark(note), _open(connection, ids)
    changes = [
        Change(
            replace(
                alarm,
                acknowledged_us=alarm.from_us,
                acknowledged_by=actor.name,
                told_value=alarm.value,
            ),
            "acknowledged",
            actor.name,
            note,
        )
        for alarm in found
        if alarm.acknowledged_us is None
    ]
    return _apply(connection, actor, site, changes)


def clear(
    connection: Connection, actor: Actor, site: Site, ids: Collection[int], note: str | None = None
) -> int:
    """Returns how many were open. Each comes back if it gets worse or happens again."""
    actor.require_planner()
    note, found = remark(note), _open(connection, ids)
    changes = [
        Change(
            replace(
                alarm,
                cleared_us=alarm.from_us,
                cleared_by=actor.name,
                latched=True,
                told_severity=None,
            ),
            "cleared",
            actor.name,
            note,
        )
        for alarm in found
    ]
    return _apply(connection, actor, site, changes)


def remark(text: str | None) -> str | None:
    """A person's note, as one line."""
    line = " ".join(printable(text or "").split())
    if len(line) > LONGEST_NOTE:
        raise InputError(f"a note has {LONGEST_NOTE:,} letters at most; this has {len(line):,}.")
    return line or None


def _open(connection: Connection, ids: Collection[int]) -> list[Tracked]:
    """Each with `from_us` set to now. One that has just cleared is no mistake, and is left out."""
    alarms.lock(connection)
    found, now = alarms.by_ids(connection, ids), now_us()
    if unknown := sorted(set(ids) - {alarm.id for alarm in found}):
        raise InputError(f"there is no alarm {enumeration([str(each) for each in unknown])}.")
    return [replace(a, from_us=max(now, a.from_us)) for a in found if a.cleared_us is None]


def _apply(connection: Connection, actor: Actor, site: Site, changes: Sequence[Change]) -> int:
    alarms.save(connection, changes)
    log.append_all(connection, actor, [_draft(site, change) for change in changes])
    return len(changes)


def _draft(site: Site, change: Change) -> Draft:
    alarm, title = change.alarm, TITLES[change.alarm.kind].lower()
    whose = "" if alarm.asset_id else f" '{alarm.logger_id}'"
    words = f"{str(change.event).capitalize()} alarm {alarm.id} ({title}{whose})."
    return Draft(
        f"alarm-{change.event}",
        from_us(alarm.from_us).astimezone(site.zone).date(),
        alarm.asset_id,
        alarm.kind,
        {"alarm": alarm.id},
        f"{words} {change.note or ''}".strip(),
    )
