"""The plan as an iCalendar file (RFC 5545).

An event is a task in one of its closures. Closures have no events of their own: they merge and
vanish as the plan changes, and a calendar would keep the old ones.
"""

import uuid
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta

from icalendar import Calendar, Event, vDDDTypes, vInt, vText

from lifecycle.plan.result import Plan, Task
from model.clock import from_us, now_us
from model.errors import InputError

ICAL_MEDIA_TYPE = "text/calendar"
MAX_CALENDAR_BYTES = 200_000_000
_NAMESPACE = uuid.UUID("6f1d0c52-3b0e-4c5a-9a57-5a0f6b1d7e44")
_UID_END = "@jointlife"
_SEQUENCE_START = datetime(2025, 1, 1, tzinfo=UTC)
"""Seconds from here fit the 32 bits of an INTEGER (RFC 5545, 3.3.8) until 2093."""


def plan_ical(plan: Plan, previous: bytes | None = None, made: datetime | None = None) -> bytes:
    """Events to come in `previous`, an earlier export, are cancelled if the plan has lost them."""
    stamp = (made or from_us(now_us())).astimezone(UTC).replace(microsecond=0)
    # A calendar takes an event only if its SEQUENCE has risen, and exports are not counted.
    sequence = max(int((stamp - _SEQUENCE_START).total_seconds()), 0)
    calendar = Calendar()
    calendar.add("prodid", "-//jointlife//Maintenance plan//EN")
    calendar.add("version", "2.0")
    calendar.add("method", "PUBLISH")
    events = {str(e["uid"]): e for task in plan.tasks for e in _events(plan, task)}
    for uid, start, summary in _earlier_events(previous) if previous is not None else ():
        day = start.date() if isinstance(start, datetime) else start
        if uid not in events and day >= plan.as_of - timedelta(days=1):
            events[uid] = _event(uid, summary, start, None, "CANCELLED")
    if not events:
        raise InputError("no task has a date, and a calendar must hold at least one event.")
    stamps = {"dtstamp": vDDDTypes(stamp), "sequence": vInt(sequence)}
    for event in events.values():
        event.update(stamps)
        calendar.add_component(event)
    content: bytes = calendar.to_ical(sorted=False)
    return content


def _events(plan: Plan, task: Task) -> Iterator[Event]:
    """As many as it has closures when alone, so that none is left behind when it needs fewer."""
    if task.planned is None:
        return
    marks = [
        *(["overdue"] if task.overdue else []),
        *(["provisional"] if task.provisional else []),
        *([task.access] if task.access in ("absorbed", "resurfacing") else []),
        *task.flags,
    ]
    title = f"{task.asset}: {task.title}"
    ending = f" ({', '.join(marks)})" if marks else ""
    status = "CONFIRMED" if task.fixed else "TENTATIVE"
    parts = max(task.closures_alone, 1)
    for part in range(parts):
        uid = f"{uuid.uuid5(_NAMESPACE, f'{task.id}#{part + 1}')}{_UID_END}"
        place = task.bridge
        if task.closures:
            closure = plan.closure_by_id[task.closures[part]]
            place += f", lane {closure.lane}"
            share = f", {part + 1} of {parts}" if parts > 1 else ""
            start, end = closure.start.astimezone(UTC), closure.end.astimezone(UTC)
            event = _event(uid, title + share + ending, start, end, status)
        else:
            end_day = task.planned + timedelta(days=1)
            shown = "CANCELLED" if part else status
            event = _event(uid, title + ending, task.planned, end_day, shown)
        event["location"] = vText(_text(place))
        event["description"] = vText("\n".join(map(_text, _description(task, part))))
        yield event


def _description(task: Task, part: int) -> list[str]:
    assumed = " (assumed)" if task.hours_assumed else ""
    return [
        f"Due: {task.due or 'not known'}",
        task.reason,
        *task.notes,
        f"Hours of work: {task.hours:g}{assumed}",
        *([f"Closure: {task.closures[part]}"] if task.closures else []),
        f"Task: {task.id}",
    ]


def _event(uid: str, summary: str, start: date, end: date | None, status: str) -> Event:
    event = Event()  # Its `add` looks up each type, which a fleet's calendar has no time for.
    event["uid"] = vText(uid)
    event["summary"] = vText(_text(summary))
    event["dtstart"] = vDDDTypes(start)
    if end:
        event["dtend"] = vDDDTypes(end)
    event["status"] = vText(status)
    event["transp"] = vText("TRANSPARENT")
    return event


def _text(text: str) -> str:
    """TEXT holds no control characters (RFC 5545, 3.3.11)."""
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def _earlier_events(content: bytes) -> list[tuple[str, date, str]]:
    if len(content) > MAX_CALENDAR_BYTES:
        raise InputError(f"the earlier calendar may hold {MAX_CALENDAR_BYTES // 10**6} MB at most.")
    refusal = InputError("the earlier calendar is not a whole iCalendar file from jointlife.")
    try:
        # As text of one line, the library would take it for a path.
        if not content.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"BEGIN:VCALENDAR"):
            raise refusal
        found = [
            (str(event["uid"]), event.decoded("dtstart"), str(event.get("summary", "")))
            for event in Calendar.from_ical(content).walk("VEVENT")
            if str(event.get("uid", "")).endswith(_UID_END)
        ]
    except (ValueError, KeyError):
        raise refusal from None
    if not found or not all(isinstance(start, date) for _, start, _ in found):
        raise refusal
    return [
        (uid, start.astimezone(UTC) if isinstance(start, datetime) else start, summary)
        for uid, start, summary in found
    ]
