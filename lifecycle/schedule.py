"""The jobs that run by the clock. Any number of schedulers may share a store."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from apscheduler.executors.pool import ThreadPoolExecutor
from apscheduler.schedulers.background import BackgroundScheduler
from apscheduler.triggers.base import BaseTrigger

from lifecycle import alarms, forecasts, retention
from lifecycle.alarms import digest, outbox
from lifecycle.alarms.destinations import Destination
from lifecycle.rollups import roll_up_ended
from lifecycle.view import SiteCache
from model import activity
from model.clock import SECOND_US, now_us
from model.errors import JointlifeError, ServiceError
from store import jobs
from store.database import Database

SETTLING_US = 180 * SECOND_US
"""After a start or an outage, loggers get this long to connect before any is called silent."""

_TURN_SHARE = 0.8
"""Of its period, after which a job may run again; a scheduler's ticks are not exact."""

_CLOCK_WATCH_S = 1.0

_log = logging.getLogger(__name__)
# It warns of each tick that finds a job still at work, which is how a long forecast goes.
logging.getLogger("apscheduler.scheduler").setLevel(logging.ERROR)


@dataclass(frozen=True)
class Job:
    name: str
    every_s: float
    work: Callable[[], object]
    on_outage: Callable[[], None] = lambda: None
    """Called when the database keeps it from even starting."""

    @property
    def patience_s(self) -> float:
        """Without a success for longer than this, it counts as stuck."""
        return max(3 * self.every_s, 600.0)


def standard_jobs(database: Database, to: Sequence[Destination] = ()) -> list[Job]:
    """Each works from the state of the store, so one run makes up for any number of missed ones."""
    cache, hearing = SiteCache(), _Hearing()

    def notify() -> None:
        outbox.post(database, to, cache)
        outbox.deliver(database, to)

    def check() -> None:
        try:
            alarms.check(database, cache, listening=hearing.is_settled())
        except ServiceError:
            hearing.restart()
            raise

    always = [
        Job("roll-ups", 60, lambda: roll_up_ended(database)),
        Job("forecasts", 5, lambda: forecasts.keep_up(database)),
        Job("alarms", 20, check, hearing.restart),
        Job("retention", 60, retention.Keeper(database).work),
    ]
    # A scheduler without destinations must not take the turn of one that has them.
    telling = [
        Job("notices", 5, notify),
        Job(digest.JOB, 60, lambda: digest.post_digest(database, to, cache)),
    ]
    return always + (telling if to else [])


class _Hearing:
    """Whether this process has been at work long enough for silence to be the logger's."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._since_us = self._last_us = now_us()

    def is_settled(self) -> bool:
        if not 0 <= now_us() - self._last_us < SETTLING_US:  # It slept, or had no database.
            self.restart()
        self._last_us = now_us()
        return self._last_us - self._since_us >= SETTLING_US


@contextmanager
def scheduled_jobs(database: Database, wanted: Sequence[Job] | None = None) -> Iterator[None]:
    """Each job has a thread of its own, so a slow one holds up no other."""
    wanted = standard_jobs(database) if wanted is None else wanted
    # By default APScheduler drops a run that is a second late, and local time has clock changes.
    scheduler = BackgroundScheduler(
        timezone=UTC,
        job_defaults={"coalesce": True, "misfire_grace_time": None},
        executors={"default": ThreadPoolExecutor(max(len(wanted), 1))},
    )
    for job in wanted:
        scheduler.add_job(Runner(database, job).run, _Every(job.every_s), name=job.name)
    ending = threading.Event()
    watch = threading.Thread(target=_follow_the_clock, args=[scheduler, ending], daemon=True)
    scheduler.start()
    watch.start()
    try:
        yield
    finally:
        ending.set()
        watch.join()
        scheduler.shutdown()


class _Every(BaseTrigger):  # type: ignore[misc]
    """APScheduler's own interval lists every missed run, which hangs when the clock jumps years."""

    def __init__(self, seconds: float) -> None:
        self.period = timedelta(seconds=seconds)

    def get_next_fire_time(self, previous: datetime | None, now: datetime) -> datetime:
        return now + self.period if previous else now


def _follow_the_clock(scheduler: BackgroundScheduler, ending: threading.Event) -> None:
    """When the clock is set back by an hour, APScheduler would run nothing for that hour."""
    while not ending.wait(_CLOCK_WATCH_S):
        for job in scheduler.get_jobs():
            if job.next_run_time > (now := datetime.now(UTC)) + job.trigger.period:
                job.modify(next_run_time=now)


class Runner:
    """Runs a job if its turn has come and no scheduler is still at it, and notes how it went."""

    def __init__(self, database: Database, job: Job) -> None:
        self._database, self._job = database, job
        self._logged: str | None = None

    def run(self) -> None:
        try:
            with self._database.transaction() as claiming:
                if jobs.claim(claiming, self._job.name) and self._take_turn():
                    error = self._attempt()
                    jobs.finish(claiming, self._job.name, now_us(), error)
        except ServiceError as outage:
            self._job.on_outage()
            activity.database_failed(outage)

    def _take_turn(self) -> bool:
        """Committed at once: an open write would hold up vacuum for as long as the job takes."""
        rest_us = round(_TURN_SHARE * self._job.every_s * SECOND_US)
        with self._database.transaction() as connection:
            return jobs.take_turn(connection, self._job.name, now_us(), rest_us)

    def _attempt(self) -> str | None:
        try:
            self._job.work()
        except Exception as error:
            expected = isinstance(error, JointlifeError)
            words = str(error) if expected else f"{type(error).__name__}: {error}"
            words = " ".join(words.replace("\0", "").split())[:500]
            self._report(words, with_traceback=not expected)
            activity.count_job("failed")
            return words
        if self._logged:
            _log.warning("the job '%s' works again", self._job.name)
        _log.debug("the job '%s' has run", self._job.name)
        activity.count_job("succeeded")
        self._logged = None
        return None

    def _report(self, words: str, with_traceback: bool = False) -> None:
        """Once for each cause, and not every few seconds."""
        if words != self._logged:
            message = "the job '%s' waits for its next turn: %s"
            _log.warning(message, self._job.name, words, exc_info=with_traceback)
        self._logged = words
