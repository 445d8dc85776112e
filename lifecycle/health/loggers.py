"""Each logger's state, and what needs attention, in words."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from lifecycle.view import View
from model.clock import DAY_US, SECOND_US, duration, now_us
from store import credentials, events, quarantine, windows
from store import loggers as stored
from store.loggers import Health

RECENT_DAYS = 30
CLOCK_OFF_S = 2.0
SPOOL_FILLING = 0.5
DISK_LOW_BYTES = 200_000_000

State = Literal["gone", "silent", "unlisted", "never heard", "stopped", "online"]
_ORDER: tuple[State, ...] = ("gone", "silent", "unlisted", "never heard", "stopped", "online")


@dataclass(frozen=True)
class LoggerStatus:
    id: str
    state: State
    summary: str
    concerns: tuple[str, ...]
    assets: tuple[str, ...]
    last_heard: datetime | None
    last_sample: datetime | None
    pace_s: float | None
    version: str | None
    backlog_frames: int | None
    backlog_bytes: int | None
    disk_free_bytes: int | None
    clock_offset_s: float | None
    """The agent's figures are those of its last heartbeat."""
    recent_gaps: int
    quarantined: int
    failed_windows: int


def loggers(view: View, at_us: int | None = None) -> list[LoggerStatus]:
    """As they are now, whatever the view's date; those in trouble first."""
    at_us = now_us() if at_us is None else at_us
    records, failed = stored.health(view.connection), windows.failures(view.connection)
    gaps = events.counts(view.connection, "gap", at_us - RECENT_DAYS * DAY_US)
    held: Counter[str] = Counter()
    for total in quarantine.totals(view.connection):
        held[total.logger_id] += total.messages
    known = credentials.every(view.connection)
    revoked = {each.logger for each in known} - {e.logger for e in known if not e.revoked_at}
    statuses = []
    for name in {logger.id for logger in view.site.logger} | set(held):
        logger, health = view.site.find_logger(name), records.get(name)
        beat = health.heartbeat if health else None
        state, summary = _state(health, at_us)
        if logger is None:
            state, summary = "unlisted", "The site does not list it; its messages are kept apart."
        failures = failed.get(name, (0, ""))[0]
        counted = {
            f"Gaps reported in the last {RECENT_DAYS} days": gaps.get(name, 0),
            "Messages in quarantine": held[name],
            "Windows that could not be processed": failures,
        }
        concerns = ["Its credentials are revoked."] if name in revoked else []
        concerns += _concerns(health, state, at_us) if health else []
        concerns += [f"{what}: {count:,}." for what, count in counted.items() if count]
        statuses.append(
            LoggerStatus(
                id=name,
                state=state,
                summary=summary,
                concerns=tuple(concerns),
                assets=tuple(sorted({each.asset for each in logger.channel})) if logger else (),
                last_heard=view.local(health.heard_us) if health else None,
                last_sample=local(view, health.last_sample_us if health else None),
                pace_s=health.pace_s if health else None,
                version=beat.version if beat else None,
                backlog_frames=beat.backlog_frames if beat else None,
                backlog_bytes=beat.backlog_bytes if beat else None,
                disk_free_bytes=beat.disk_free_bytes if beat else None,
                clock_offset_s=beat.clock_offset_s if beat else None,
                recent_gaps=gaps.get(name, 0),
                quarantined=held[name],
                failed_windows=failures,
            )
        )
    return sorted(statuses, key=lambda each: (_ORDER.index(each.state), not each.concerns, each.id))


def local(view: View, instant_us: int | None) -> datetime | None:
    return None if instant_us is None else view.local(instant_us)


def _state(health: Health | None, at_us: int) -> tuple[State, str]:
    if health is None:
        return "never heard", "Nothing has come from it yet."
    state = health.state(at_us)
    since_us = health.gone_us if state in ("gone", "stopped") else None
    ago = duration((at_us - (since_us or health.heard_us)) / SECOND_US)
    return state, {
        "online": f"Last heard {ago} ago.",
        "silent": f"Nothing has come from it for {ago}.",
        "gone": f"Its connection broke {ago} ago.",
        "stopped": f"Its agent was stopped {ago} ago.",
    }[state]


def _concerns(health: Health, state: State, at_us: int) -> Iterator[str]:
    if state == "online" and health.data_heard_us is None:
        yield "No samples of it have been stored yet."
    elif state == "online" and health.data_heard_us and health.samples_overdue(at_us):
        yield f"No new samples for {duration((at_us - health.data_heard_us) / SECOND_US)}."
    if (beat := health.heartbeat) is None:
        return
    offset_s = beat.clock_offset_s or 0
    if abs(offset_s) - (beat.clock_uncertainty_s or 0) > CLOCK_OFF_S:
        way = "ahead of" if offset_s > 0 else "behind"
        yield f"The agent's clock is {duration(abs(offset_s))} {way} the server's."
    share = (beat.backlog_bytes or 0) / beat.spool_limit_bytes if beat.spool_limit_bytes else 0
    if share >= SPOOL_FILLING:
        yield f"Its spool is {min(share, 1):.0%} full."
    if beat.disk_free_bytes is not None and beat.disk_free_bytes < DISK_LOW_BYTES:
        yield f"Its disk has {beat.disk_free_bytes / 1e6:.0f} MB free."
