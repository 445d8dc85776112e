"""The jobs that run by the clock."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from apscheduler.schedulers.background import BackgroundScheduler

from lifecycle.rollups import roll_up
from model.errors import ServiceError
from store.database import Database

ROLL_UP_EVERY_S = 60

_log = logging.getLogger(__name__)


@contextmanager
def scheduled_jobs(database: Database) -> Iterator[None]:
    # By default APScheduler drops a run that is a second late, and local time has clock changes.
    scheduler = BackgroundScheduler(
        timezone=UTC, job_defaults={"coalesce": True, "misfire_grace_time": None}
    )
    scheduler.add_job(
        _roll_up, "interval", [database], seconds=ROLL_UP_EVERY_S, next_run_time=datetime.now(UTC)
    )
    scheduler.start()
    try:
        yield
    finally:
        scheduler.shutdown()


def _roll_up(database: Database) -> None:
    try:
        roll_up(database)
    except ServiceError as error:
        _log.warning("%s; the roll-up waits for its next turn", error)
