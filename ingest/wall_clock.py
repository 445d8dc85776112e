"""A message's local times as UTC. Unlike a file, it may hold one reading of the repeated hour."""

from collections.abc import Callable
from datetime import timedelta
from zoneinfo import ZoneInfo

import numpy as np

from ingest.readings import Readings
from ingest.refusal import Refusal
from model.arrays import Ints
from model.clock import HOUR_US, MINUTE_US, from_us
from model.frame import Frame

_QUARTER_US = 15 * MINUTE_US
"""Clocks change on a quarter of an hour."""
_LIVE_US = 15 * MINUTE_US

Stored = Callable[[int, int], list[Frame]]
"""The frames of the message's channels that reach into a period."""


def to_utc(readings: Readings, zone: ZoneInfo, arrived_us: int, stored: Stored) -> Ints:
    times_us = readings.times_us
    if not readings.local.any():
        return times_us
    # The rate of a block runs on through a clock change.
    stated = slice(1) if readings.stepped else slice(None)
    walls_us, local = times_us[stated], readings.local[stated]
    quarters, which = np.unique(walls_us // _QUARTER_US, return_inverse=True)
    early, late = (
        walls_us - np.array([_offset_us(int(q), zone, fold) for q in quarters])[which] * local
        for fold in (0, 1)
    )
    if (skipped := early > late).any():
        raise Refusal(
            "site",
            f"{from_us(walls_us[skipped][0]):%Y-%m-%d %H:%M} does not exist in {zone}, so the "
            "logger does not follow summer time. Give it its fixed offset in the site file, such "
            'as timezone = "Etc/GMT-1" for UTC+1',
        )
    twice = np.flatnonzero(early < late)
    second = np.zeros(len(walls_us), bool)
    if len(twice):
        first, last = twice[0], twice[-1]
        steps_us = np.diff(walls_us[twice], prepend=walls_us[first] - 1)
        # Hourly readings show the change as the same time twice; a repeated record does not.
        differs = np.diff(np.nan_to_num(readings.values[:, twice]), prepend=np.nan).any(axis=0)
        back = (steps_us < -MINUTE_US) | ((steps_us == 0) & differs)
        if back.any():
            second[twice] = np.logical_or.accumulate(back)
        elif first == 0:
            second[twice] = last < len(walls_us) - 1 or _is_second_pass(
                readings, int(early[0]), int(late[0]), int(late[-1]), arrived_us, stored
            )
    utc_us = np.where(second, late, early)
    return np.asarray(times_us + (utc_us - walls_us), np.int64)


def _is_second_pass(
    readings: Readings, early_us: int, late_us: int, end_us: int, arrived_us: int, stored: Stored
) -> bool:
    """For a message that lies wholly in the repeated hour."""
    if end_us > arrived_us + _LIVE_US:
        return False
    live = arrived_us - end_us <= _LIVE_US
    first_values = dict(zip((c.name for c in readings.columns), readings.values[:, 0], strict=True))
    alike, newest_us = [], None
    for frame in stored(early_us - 2 * HOUR_US, late_us):
        newest_us = max(newest_us or frame.last_us, frame.last_us)
        for at in np.flatnonzero(frame.times_us == early_us):
            alike += [
                np.isclose(value, first_values[name], rtol=1e-6, atol=0, equal_nan=True)
                for name, value in zip(frame.names, frame.values[:, at], strict=True)
                if name in first_values
            ]
    if alike:
        return live or not all(alike)  # Otherwise it is the first pass, delivered again.
    if newest_us is not None and newest_us > early_us:
        return True
    return live and (newest_us is None or early_us - newest_us > _LIVE_US)


def _offset_us(quarter: int, zone: ZoneInfo, fold: int) -> int:
    wall = from_us(quarter * _QUARTER_US).replace(tzinfo=zone, fold=fold)
    return (wall.utcoffset() or timedelta()) // timedelta(microseconds=1)
