"""Turns alarms that nobody has been told of into notices, and delivers those."""

import logging
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from lifecycle.alarms import sending, wording
from lifecycle.alarms.destinations import Destination
from lifecycle.alarms.listing import alarm_status
from lifecycle.alarms.muting import Muting
from lifecycle.alarms.verdicts import rank
from lifecycle.view import SiteCache, View
from model.clock import DAY_US, MINUTE_US, SECOND_US, now_us
from store import alarms, mutes, notices
from store.alarms import Change, Tracked
from store.database import Database
from store.notices import Notice

FIRST_RETRY_S = 30
LAST_RETRY_S = 900
KEPT_DAYS = 30

_MOST_JOINED = 20
_LONGEST_JOINED = 30_000
"""Apprise's limit for mail and webhooks is 32,768 letters."""

_log = logging.getLogger(__name__)


def post(database: Database, to: Sequence[Destination], cache: SiteCache | None = None) -> int:
    """One notice for each destination, however many alarms there are. Returns how many it made.

    Without destinations nothing counts as told, so a check from a shell takes no notice away from
    the scheduler.
    """
    if not to:
        return 0
    with database.transaction() as connection:
        alarms.lock(connection)
        untold = alarms.untold(connection)
        if not untold:
            return 0
        view = View.open(connection, cache=cache)
        muting = Muting(view.site, mutes.standing(connection, view.now_us), view.now_us)
        due = [alarm for alarm in untold if not muting.until_us(alarm)]
        news = [alarm for alarm in due if alarm.cleared_us is None]
        rest_us = view.site.alarms.notice_minutes * MINUTE_US
        resting = abs(view.now_us - (notices.last_made_us(connection) or 0)) < rest_us
        if not due or (resting and all(alarm.severity != "critical" for alarm in news)):
            return 0
        # Whoever recorded the work knows that it is done.
        ended = [a for a in due if a.cleared_us is not None and a.logger_id and not a.replayed]
        made = 0
        for destination in to:
            least = rank(destination.least)
            raised = [alarm_status(view, a) for a in news if rank(a.severity) >= least]
            cleared = [alarm_status(view, a) for a in ended if rank(a.told_severity) >= least]
            if raised or cleared:
                notices.add(
                    connection, destination.name, wording.news(raised, cleared), view.now_us
                )
                made += 1
        alarms.save(connection, [Change(_told(alarm)) for alarm in due])
    return made


def _told(alarm: Tracked) -> Tracked:
    if alarm.cleared_us is not None:
        return replace(alarm, told_severity=None)
    return replace(alarm, told_severity=alarm.severity, told_value=alarm.value)


def deliver(
    database: Database, to: Sequence[Destination], timeout_s: float = sending.TIMEOUT_S
) -> dict[str, str | None]:
    """Tries each destination whose turn has come. Returns, by name, why it failed or None.

    A notice is marked only after it has gone, so a crash may repeat one and never loses one.
    """
    with database.transaction() as connection:
        claimed = {each.name: each for each in to if notices.claim(connection, each.name)}
        now = now_us()
        due = [
            backlog
            for backlog in notices.backlogs(connection)
            if backlog.destination in claimed
            and not now < backlog.next_us <= now + LAST_RETRY_S * SECOND_US
        ]
        parcels = [_fitting(notices.waiting(connection, b.destination, _MOST_JOINED)) for b in due]
        # Side by side, so that one server that hangs holds up no other.
        with ThreadPoolExecutor(max(len(due), 1)) as pool:
            attempts = [
                pool.submit(
                    sending.send,
                    claimed[backlog.destination].url,
                    wording.joined(list(parcel.values())),
                    timeout_s,
                )
                for backlog, parcel in zip(due, parcels, strict=True)
            ]
        outcomes = {}
        for backlog, parcel, attempt in zip(due, parcels, attempts, strict=True):
            error = outcomes[backlog.destination] = attempt.result()
            if error is None:
                notices.mark_sent(connection, parcel, now_us())
                continue
            wait_s = min(FIRST_RETRY_S * 2 ** min(backlog.attempts, 20), LAST_RETRY_S)
            notices.mark_failed(connection, parcel, error, now_us() + wait_s * SECOND_US)
            if error != backlog.error:
                _log.warning("a notice to '%s' waits: %s", backlog.destination, error)
        if claimed:
            notices.forget(connection, now - KEPT_DAYS * DAY_US)
    return outcomes


def _fitting(waiting: dict[int, Notice]) -> dict[int, Notice]:
    """The oldest that fit in one message, so that an outage does not end in a flood."""
    parcel: dict[int, Notice] = {}
    letters = 0
    for number, notice in waiting.items():
        letters += len(notice.title) + len(notice.body)
        if parcel and letters > _LONGEST_JOINED:
            break
        parcel[number] = notice
    return parcel
