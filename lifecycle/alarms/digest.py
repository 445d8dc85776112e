"""The daily digest: what is open, what has cleared, and what keeps alarms from being heard."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from lifecycle.alarms import wording
from lifecycle.alarms.destinations import Destination
from lifecycle.alarms.listing import AlarmStatus, Overview, overview
from lifecycle.alarms.verdicts import rank
from lifecycle.view import SiteCache, View
from model.errors import counted
from store import jobs, notices
from store.database import Database
from store.notices import Notice

JOB = "digest"

_CLOSE_HOURS = 6.0
"""A late digest that comes this near to the next one stands for both."""


def day_to_serve(now: datetime, hour: float, served: date) -> date | None:
    """By the local date and the hands of the clock, so a clock change repeats and skips none."""
    hours_early = hour - (now.hour + now.minute / 60)
    due = now.date() - timedelta(days=hours_early > 0)
    if served >= due and served <= now.date() + timedelta(days=2):  # Else the clock was wrong.
        return None
    return due + timedelta(days=hours_early % 24 <= _CLOSE_HOURS and hours_early != 0)


def post_digest(
    database: Database, to: Sequence[Destination], cache: SiteCache | None = None
) -> int:
    """Returns how many notices it made. The day is marked in the same transaction."""
    if not to:
        return 0
    with database.transaction() as connection:
        view = View.open(connection, cache=cache)
        settings, now = view.site.alarms, view.local(view.now_us)
        served = jobs.hold_day(connection, JOB)
        if served is None or not settings.digest:  # The first notice tells all that is open.
            past = now.hour + now.minute / 60 >= settings.digest_hour
            jobs.finish_day(connection, JOB, now.date() - timedelta(days=not past))
            return 0
        if (day := day_to_serve(now, settings.digest_hour, served)) is None:
            return 0
        seen = overview(view, cleared_days=max((day - served).days, 1))
        failing = any(job.name == "alarms" and job.error for job in seen.vigilance.jobs)
        if not seen.vigilance.is_current and not failing:
            return 0  # After downtime, the alarms are checked first.
        made = {each.name: _digest(now.date(), seen, each) for each in to}
        for name, notice in made.items():
            if notice:
                notices.add(connection, name, notice, view.now_us)
        jobs.finish_day(connection, JOB, day)
    return sum(notice is not None for notice in made.values())


def _digest(today: date, seen: Overview, destination: Destination) -> Notice | None:
    """None where there is nothing to say."""

    def news(alarms: Sequence[AlarmStatus]) -> list[AlarmStatus]:
        least = rank(destination.least)
        return [a for a in alarms if rank(a.severity) >= least and not a.replayed]

    opened = [alarm for alarm in news(seen.alarms) if not alarm.muted_until]
    cleared = news(seen.cleared)
    watch = seen.vigilance
    broken = any(job.error for job in watch.jobs) or any(box.error for box in watch.outboxes)
    in_doubt = bool(seen.warnings) and destination.least != "critical"
    if not (opened or cleared or broken or in_doubt):
        return None
    remarks = list(seen.warnings)
    if replayed := sum(alarm.replayed for alarm in seen.alarms):
        remarks.append(f"Left out: {counted(replayed, 'alarm')} from replayed history.")
    if holding := len(news(seen.cleared_but_holding)):
        remarks.append(f"Left out: {counted(holding, 'alarm')} cleared while the cause holds.")
    in_force = [mute for mute in seen.mutes if mute.in_force]
    return wording.digest(today.isoformat(), opened, cleared, in_force, remarks)
