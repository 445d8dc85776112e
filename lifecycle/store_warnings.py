"""What the store holds that the figures leave out."""

from collections.abc import Container, Iterator

from lifecycle.view import View
from model.clock import DAY_US
from model.errors import enumeration
from store import events, quarantine, windows

_OVERDUE_S = 30.0
_QUIET_S = 3.0
_RECENT_DAYS = 30


def store_warnings(view: View, logger_ids: Container[str] | None = None) -> list[str]:
    """What the figures leave out, and why: for some loggers, or for all."""
    return [
        f"Logger '{logger_id}': {text}"
        for logger_id, text in _troubles(view)
        if logger_ids is None or logger_id in logger_ids
    ]


def _troubles(view: View) -> Iterator[tuple[str, str]]:
    for logger_id, count in windows.overdue(view.connection, _OVERDUE_S, _QUIET_S).items():
        advice = "If no worker runs, `jointlife process --once` does them."
        yield logger_id, f"figures may change; windows waiting for processing: {count:,}. {advice}"
    for logger_id, (count, error) in windows.failures(view.connection).items():
        yield logger_id, f"windows that could not be processed: {count:,} ({error})."
    held: dict[str, tuple[int, str]] = {}
    for total in quarantine.totals(view.connection):
        held[total.logger_id] = (
            held.get(total.logger_id, (0,))[0] + total.messages,
            total.last_reason,
        )
    for logger_id, (count, reason) in held.items():
        yield logger_id, f"messages in quarantine: {count:,}. The last: {reason}."
    since_us = view.now_us - _RECENT_DAYS * DAY_US
    for logger_id, count in events.counts(view.connection, "gap", since_us).items():
        yield logger_id, f"gaps that it reported in the last {_RECENT_DAYS} days: {count:,}."
    for logger_id, count in events.counts(view.connection, "dropped", since_us).items():
        text = (
            f"messages dropped from a full quarantine in the last {_RECENT_DAYS} days: {count:,}."
        )
        yield logger_id or "not in the site", text
    listed = {(logger.id, each.name) for logger in view.site.logger for each in logger.channel}
    unlisted: dict[str, list[str]] = {}
    for logger_id, name in view.channel_ids:
        if (logger_id, name) not in listed:
            unlisted.setdefault(logger_id, []).append(name)
    for logger_id, names in unlisted.items():
        remedy = "The samples are stored, and count once it does."
        yield logger_id, f"the site does not list {enumeration(names)}. {remedy}"
