"""Whether alarms are being checked and notices get through: no alarm is not yet all is well."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime

from lifecycle.view import View
from model.clock import DAY_US, MINUTE_US, SECOND_US, to_us
from model.errors import counted, enumeration
from store import alarms, jobs, notices, replays, windows

STALE_US = 5 * MINUTE_US

_WAITING_S = 600.0


@dataclass(frozen=True)
class JobStatus:
    name: str
    succeeded: datetime | None
    failed: datetime | None
    error: str | None
    """Of its last run."""


@dataclass(frozen=True)
class Outbox:
    """What waits for one destination."""

    destination: str
    notices: int
    since: datetime
    attempts: int
    next_attempt: datetime
    error: str | None


@dataclass(frozen=True)
class Vigilance:
    checked: datetime | None
    is_current: bool
    """The last check was made in the last few minutes, or on the past day that is viewed."""
    is_scheduled: bool
    """A scheduler has checked in the last minute, and has seen all that was replayed."""
    jobs: tuple[JobStatus, ...]
    outboxes: tuple[Outbox, ...]
    warnings: tuple[str, ...]


def vigilance(view: View) -> Vigilance:
    """Jobs and outboxes are known for the present only."""

    def local(instant_us: int) -> datetime:
        return view.local(instant_us - instant_us % SECOND_US)

    connection, is_past = view.connection, view.until_us is not None
    last = alarms.last_check(connection, view.now_us)
    is_current = last is not None and view.now_us - last.at_us < (DAY_US if is_past else STALE_US)
    ran = tuple(
        JobStatus(
            name,
            local(job.succeeded_us) if job.succeeded_us else None,
            local(job.failed_us) if job.failed_us else None,
            job.error,
        )
        for name, job in (() if is_past else sorted(jobs.records(connection).items()))
    )
    outboxes = tuple(
        Outbox(b.destination, b.notices, local(b.oldest_us), b.attempts, local(b.next_us), b.error)
        for b in (() if is_past else notices.backlogs(connection))
    )
    warnings = []
    if last is None:
        when = f"had not been checked by {view.today}" if is_past else "have never been checked"
        warnings.append(f"Alarms {when}, so an empty list says nothing.")
    elif not is_current:
        tense = "had" if is_past else "have"
        warnings.append(
            f"Alarms {tense} not been checked since {local(last.at_us):%Y-%m-%d %H:%M}."
        )
    if last and last.unjudged:
        unjudged = enumeration(last.unjudged)
        warnings.append(f"The last check of the alarms could not judge {unjudged}.")
    if not is_past:
        warnings += _troubles(view, ran, outboxes)
    checked = local(last.at_us) if last else None
    is_scheduled = not replays.any_unjudged(connection) and any(
        job.name == "alarms" and view.now_us - to_us(job.succeeded) < MINUTE_US
        for job in ran
        if job.succeeded
    )
    return Vigilance(checked, is_current, is_scheduled, ran, outboxes, tuple(warnings))


def _troubles(view: View, ran: tuple[JobStatus, ...], boxes: tuple[Outbox, ...]) -> Iterator[str]:
    if replays.any_unjudged(view.connection):
        yield "Replayed samples have not been checked in full yet."
    if waiting := windows.overdue(view.connection, _WAITING_S, _WAITING_S):
        names = enumeration(sorted(waiting))
        yield f"Samples of {names} wait for processing, and raise no alarm until then."
    for job in ran:
        if job.error:
            yield f"The job '{job.name}' failed at {job.failed:%Y-%m-%d %H:%M}: {job.error}"
    for box in boxes:
        lead = (
            f"{counted(box.notices, 'notice')} for '{box.destination}' "
            f"{'has' if box.notices == 1 else 'have'} waited since {box.since:%Y-%m-%d %H:%M}"
        )
        if box.error:
            yield f"{lead}, after {counted(box.attempts, 'attempt')}: {box.error}."
        elif view.now_us - to_us(box.since) > STALE_US:
            yield f"{lead}, and nothing is sending to it."
