"""Rolls windows up to hours and days."""

from collections.abc import Sequence

from model.clock import DAY_US, HOUR_US, MINUTE_US, now_us
from processing import plans, summaries
from store import rollups, sites
from store.database import Database

_GRACE_US = 2 * MINUTE_US
"""After its end, by which the last windows of an hour are usually final."""


def roll_up_ended(database: Database) -> None:
    """For a timed job. The running hour would be stale again within a minute, and its day too."""
    at_us = now_us()
    roll_up(database, [each - each % HOUR_US for each in (at_us - _GRACE_US, at_us)])


def roll_up(database: Database, spared_us: Sequence[int] = ()) -> None:
    """All stale hours but those that start at `spared_us`."""
    with database.transaction() as connection:
        days = rollups.stale_days(connection, spared_us)
    cached = sites.CachedSite()
    for day in days:
        with database.transaction() as connection:
            versions = rollups.claim_hours(connection, day, spared_us)
            site = cached.get(connection)
            logger = site.find_logger(day.logger_id)
            channel = logger.find_channel(day.channel) if logger else None
            rezeroed_us = plans.rezeroed_us(site, logger, channel) if logger and channel else ()
            if not versions:
                continue
            stale_us = min(versions), max(versions) + HOUR_US
            parts = rollups.windows_in(connection, day.channel_id, *stale_us)
            hours = summaries.by_period(parts, HOUR_US, rezeroed_us)
            changed = {hour_us: hours[hour_us] for hour_us in versions if hour_us in hours}
            rollups.save_rollups(connection, day.channel_id, HOUR_US, changed)
            whole = summaries.join(rollups.hours_of(connection, day), rezeroed_us)
            rollups.save_rollups(connection, day.channel_id, DAY_US, {day.start_us: whole})
            rollups.release_hours(connection, day.channel_id, versions)
