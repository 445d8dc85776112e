"""A store with old samples, for the tests of retention."""

from datetime import UTC, datetime

import numpy as np

from lifecycle import alarms, retention
from lifecycle.rollups import roll_up
from lifecycle.view import View
from model.clock import DAY_US, MINUTE_US, to_us
from model.frame import Column, Frame
from processing.worker import Worker
from store import seals
from tests.pipeline import JOINT_SITE, load, put, stored, waves

OLD_US = to_us(datetime(2021, 6, 7, tzinfo=UTC))
QUIET = '[alarms]\noff = ["sensor-fault", "short-life", "damage-ahead", "dynamic-factor"]\n'


def policy(site=JOINT_SITE, **keys):
    keys = {"frame_days": 30, "settle_hours": 0, "event_minutes": 0, "record_axles": 0} | keys
    return site + QUIET + "[retention]\n" + "".join(f"{k} = {v}\n" for k, v in keys.items())


def minutes(first, stop, **how):
    """A frame for each of these minutes after `OLD_US`."""
    return [waves(at(n), 60, **{"rate_hz": 20} | how) for n in range(first, stop)]


def news(database):
    """A reading that shows a scheduler that 100 days have passed for the loggers too."""
    times_us = np.array([OLD_US + 100 * DAY_US])
    put(database, Frame((Column("gap", "mm"),), 1 / 60, times_us, np.array([[48.0]])))


def at(minute):
    return OLD_US + round(minute * MINUTE_US)


def settle(database):
    """Does all that retention waits for."""
    Worker(database).drain()
    roll_up(database)
    sql(database, "DELETE FROM forecast")  # One that has just been made rests for seconds.
    alarms.check_afresh(database)


def aged(database, count=6, site=JOINT_SITE, **keys):
    load(database, policy(site, **keys))
    put(database, *minutes(0, count))
    settle(database)


def with_frames(database, channel="CB1", logger="north"):
    """The minutes after `OLD_US` in which samples can be read."""
    return sorted({*((stored(database, channel, logger)[0] - OLD_US) // MINUTE_US).tolist()})


def sealed(database, logger="north"):
    with database.transaction() as connection:
        runs = seals.within(connection, logger)
    return [(us - OLD_US) // MINUTE_US for run in runs for us in range(*run, MINUTE_US)]


def shown(database, logger="north"):
    with database.snapshot() as connection:
        found = retention.report(View.open(connection))
    return next(each for each in found.loggers if each.logger == logger)


def sql(database, query, *values):
    with database.transaction() as connection:
        cursor = connection.execute(query, values or None)
        return cursor.fetchall() if cursor.description else None
