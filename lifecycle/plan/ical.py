"""The plan as an iCalendar file (RFC 5545).

An event is a task in one of its closures. Closures have no events of their own: they merge and
vanish as the plan changes, and a calendar would keep the old ones.

`icalendar` reads an earlier export. The lines are written here, since it takes several times as
long over the 100,000 events of a fleet.
"""

import re
import uuid
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta

from icalendar import Calendar

from lifecycle.plan.result import Plan, Task
from model.clock import from_us, now_us
from model.errors import InputError
from model.printable import printable

ICAL_MEDIA_TYPE = "text/calendar"
MAX_CALENDAR_BYTES = 200_000_000
_NAMESPACE = uuid.UUID("6f1d0c52-3b0e-4c5a-9a57-5a0f6b1d7e44")
_UID_END = "@jointlife"
_SEQUENCE_START = datetime(2025, 1, 1, tzinfo=UTC)
"""Seconds from here fit the 32 bits of an INTEGER (RFC 5545, 3.3.8) until 2093."""
_HEAD = (
    b"BEGIN:VCALENDAR\r\nPRODID:-//jointlife//Maintenance plan//EN\r\n"
    b"VERSION:2.0\r\nMETHOD:PUBLISH\r\n"
)
_FOLD = re.compile(rb".{1,74}(?<!\\)(?![\x80-\xbf])|.{1,74}(?![\x80-\xbf])")
"""75 bytes with the space (RFC 5545, 3.1). No letter is cut, nor an escape if that can be had."""


def plan_ical(plan: Plan, previous: bytes | None = None, made: datetime | None = None) -> bytes:
    """Events to come in `previous`, an earlier export, are cancelled if the plan has lost them."""
    stamp = (made or from_us(now_us())).astimezone(UTC).replace(microsecond=0)
    # A calendar takes an event only if its SEQUENCE has risen, and exports are not counted.
    sequence = max(int((stamp - _SEQUENCE_START).total_seconds()), 0)
    events = dict(event for task in plan.tasks for event in _events(plan, task))
    for uid, start, summary in _earlier_events(previous) if previous is not None else ():
        day = start.date() if isinstance(start, datetime) else start
        if uid not in events and day >= plan.as_of - timedelta(days=1):
            events[uid] = _event(summary, start, None, "CANCELLED")
    if not events:
        raise InputError("no task has a date, and a calendar must hold at least one event.")
    ending = _time("DTSTAMP", stamp) + f"SEQUENCE:{sequence}\r\nEND:VEVENT\r\n".encode()
    written = (b"BEGIN:VEVENT\r\n" + _text("UID", uid) + e + ending for uid, e in events.items())
    return b"".join([_HEAD, *written, b"END:VCALENDAR\r\n"])


def _events(plan: Plan, task: Task) -> Iterator[tuple[str, bytes]]:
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
            event = _event(title + share + ending, closure.start, closure.end, status)
        else:
            end_day = task.planned + timedelta(days=1)
            shown = "CANCELLED" if part else status
            event = _event(title + ending, task.planned, end_day, shown)
        yield (
            uid,
            event + _text("LOCATION", place) + _text("DESCRIPTION", *_description(task, part)),
        )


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


def _event(summary: str, start: date, end: date | None, status: str) -> bytes:
    """The lines that every event has between its UID and its stamps."""
    times = _time("DTSTART", start) + (_time("DTEND", end) if end else b"")
    return _text("SUMMARY", summary) + times + f"STATUS:{status}\r\nTRANSP:TRANSPARENT\r\n".encode()


def _time(name: str, when: date) -> bytes:
    if isinstance(when, datetime):
        return f"{name}:{when.astimezone(UTC):%Y%m%dT%H%M%SZ}\r\n".encode()
    return f"{name};VALUE=DATE:{when:%Y%m%d}\r\n".encode()


def _text(name: str, *lines: str) -> bytes:
    """TEXT is escaped and holds no control characters (RFC 5545, 3.3.11)."""
    escaped = "\\n".join(
        printable(line).replace("\\", "\\\\").replace(";", "\\;").replace(",", "\\,")
        for line in lines
    )
    return b"\r\n ".join(_FOLD.findall(f"{name}:{escaped}".encode())) + b"\r\n"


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
