"""What happened to the data: events, gaps, daily coverage, sensor faults, failed windows."""

from dataclasses import dataclass
from datetime import date, datetime

from lifecycle.health.loggers import local
from lifecycle.view import View
from model.clock import DAY_US, SECOND_US, from_us
from model.errors import InputError, suggestion
from store import coverage as stored_coverage
from store import events as stored_events
from store import windows
from store.quarantine import OTHERS

MAX_DAYS = 20 * 366
MAX_FAULT_DAYS = 366

_MOST_EVENTS = 200
_TITLES = {
    "gap": "Samples lost",
    "clock": "Clock",
    "file": "File",
    "spool": "Spool in trouble",
    "link": "Connection ended",
    "deferred": "Left with the agent",
    "dropped": "Quarantine overflowed",
    "deleted": "Dropped from quarantine",
}


@dataclass(frozen=True)
class LoggerEvent:
    logger: str | None
    """None for loggers that the site does not list."""
    kind: str
    title: str
    detail: str
    received: datetime
    first: datetime | None
    last: datetime | None
    samples: int | None
    count: int


@dataclass(frozen=True)
class DayCoverage:
    day: date
    """In UTC, as the roll-ups are."""
    share: float
    """Of the day, or of what has passed of it, that has good samples; the mean over channels."""


@dataclass(frozen=True)
class Gap:
    first: datetime
    last: datetime
    """The samples on either side of it."""
    seconds: float
    channels: tuple[str, ...]


@dataclass(frozen=True)
class SensorFault:
    logger: str
    channel: str
    asset: str | None
    kind: str
    count: int
    seconds: float
    last: datetime


@dataclass(frozen=True)
class FailedWindow:
    logger: str
    start: datetime
    seconds: float
    error: str


def events(view: View, logger: str | None = None) -> list[LoggerEvent]:
    """The newest first."""
    return [
        LoggerEvent(
            None if event.logger_id == OTHERS else event.logger_id,
            event.kind,
            _TITLES.get(event.kind, event.kind),
            event.detail,
            view.local(event.received_us),
            local(view, event.first_us),
            local(view, event.last_us),
            event.samples,
            event.count,
        )
        for event in stored_events.latest(view.connection, logger, _MOST_EVENTS)
    ]


def coverage(
    view: View, logger: str, channel: str | None = None, days: int = 365
) -> list[DayCoverage]:
    """Each of the last days, from the first of them that was measured.

    Without `channel`, all that the site lists count, also those that have sent nothing.
    """
    described = view.site.find_logger(logger)
    if described is None:
        known = (each.id for each in view.site.logger)
        raise InputError(f"there is no logger '{logger}'. {suggestion(logger, known)}")
    names = [each.name for each in described.channel]
    if channel is not None:
        if channel not in names and (logger, channel) not in view.channel_ids:
            raise InputError(f"there is no channel '{channel}'. {suggestion(channel, names)}")
        names = [channel]
    days_us = _last_days(view, days, MAX_DAYS)
    numbers = [number for name in names if (number := view.channel_ids.get((logger, name)))]
    valid_s = stored_coverage.valid_s_by_day(view.connection, numbers, days_us[0], days_us[-1])
    first_us = min(valid_s, default=days_us[-1] + 1)
    shares = []
    for day_us in (each for each in days_us if each >= first_us):
        # A view of a past date still reads the whole of its last day.
        passed_us = DAY_US if view.until_us else min(max(view.now_us - day_us, 1), DAY_US)
        share = valid_s.get(day_us, 0.0) / (len(names) * passed_us / SECOND_US)
        shares.append(DayCoverage(from_us(day_us).date(), min(share, 1.0)))
    return shares


def gaps(view: View, logger: str, days: int = 7, most: int = 200) -> list[Gap]:
    """Holes in the processed samples, reported or not, that ended lately; the newest first."""
    days_us = _last_days(view, days, MAX_FAULT_DAYS)
    return [
        Gap(view.local(first), view.local(last), (last - first) / SECOND_US, tuple(names))
        for first, last, names in stored_coverage.gaps(
            view.connection, logger, days_us[0], days_us[-1] + DAY_US, most
        )
    ]


def sensor_faults(
    view: View, logger: str | None = None, days: int = 7, most: int = 200
) -> list[SensorFault]:
    """The newest first."""
    faults, days_us = [], _last_days(view, days, MAX_FAULT_DAYS)
    numbers = [number for (own, _), number in view.channel_ids.items() if logger in (None, own)]
    for name, channel, kind, count, seconds, last_us in stored_coverage.faults(
        view.connection, numbers, days_us, most
    ):
        described = view.site.find_logger(name)
        listed = described.find_channel(channel) if described else None
        asset = listed.asset if listed else None
        faults.append(SensorFault(name, channel, asset, kind, count, seconds, view.local(last_us)))
    return faults


def failed_windows(view: View, logger: str | None = None, most: int = 200) -> list[FailedWindow]:
    return [
        FailedWindow(each.logger_id, view.local(each.start_us), each.span_us / SECOND_US, error)
        for each, error in windows.latest_failed(view.connection, logger, most)
    ]


def _last_days(view: View, days: int, most: int) -> list[int]:
    if not 1 <= days <= most:
        raise InputError(f"expected 1 to {most:,} days, not {days}.")
    today_us = view.now_us - view.now_us % DAY_US
    return list(range(today_us - (days - 1) * DAY_US, today_us + 1, DAY_US))
