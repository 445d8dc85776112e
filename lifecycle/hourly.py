"""A channel's results by the hour, whether or not they are rolled up."""

from dataclasses import dataclass

import numpy as np

from model.arrays import Floats, Ints
from model.clock import HOUR_US
from model.summary import Summary
from processing import summaries
from store import histories
from store.connection import Connection


@dataclass(frozen=True, eq=False)
class Readings:
    """A value for each hour with results, in time order. NaN where it has none."""

    starts_us: Ints
    valid_s: Floats
    mean: Floats
    """Only where the unit is known."""
    frequency_hz: Floats
    damping: Floats
    """Both of the strongest mode."""
    load_share: Floats
    upswing: Floats


def summaries_of(
    connection: Connection, channel_id: int, until_us: int | None, since_us: int = -(2**62)
) -> dict[int, Summary]:
    parts = histories.history(connection, channel_id, until_us, since_us=since_us, hourly=True)
    return summaries.by_period(parts, HOUR_US)


def readings_of(connection: Connection, channel_id: int, until_us: int | None) -> Readings:
    firsts_us, figures = histories.hourly_figures(connection, channel_id, until_us)
    starts_us, first, parts = np.unique(
        firsts_us - firsts_us % HOUR_US, return_index=True, return_counts=True
    )
    figures = figures[first]
    if len(split := np.flatnonzero(parts > 1)):  # Not rolled up yet.
        since_us, stop_us = int(starts_us[split[0]]), int(starts_us[split[-1]]) + HOUR_US
        stop_us = stop_us if until_us is None else min(stop_us, until_us)
        joined = summaries_of(connection, channel_id, stop_us, since_us)
        figures[split] = np.array([_figures(joined[at]) for at in starts_us[split].tolist()], float)
    return Readings(starts_us, *figures.T.copy())


def _figures(hour: Summary) -> tuple[float | None, ...]:
    mode = hour.modes[0][:2] if hour.modes else (None, None)
    return hour.valid_s, hour.mean if hour.unit else None, *mode, hour.load_share, hour.upswing
