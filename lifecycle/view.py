"""The store as it stands, or as far as its samples went on a past date."""

from dataclasses import dataclass, field
from datetime import date, datetime, timedelta

from model.clock import HOUR_US, from_us, now_us
from model.site import Asset, Channel, Logger, Site
from model.summary import Summary
from processing import plans, summaries
from store import channels, profiles, sites, traffic
from store.connection import Connection


@dataclass(frozen=True)
class View:
    connection: Connection
    """A snapshot."""
    site: Site
    now_us: int
    until_us: int | None
    """Windows from here on are left out; None leaves out nothing."""
    channel_ids: dict[tuple[str, str], int]
    _hours: dict[int, dict[int, Summary]] = field(default_factory=dict)
    _wholes: dict[object, Summary | None] = field(default_factory=dict)

    @classmethod
    def open(cls, connection: Connection, as_of: date | None = None) -> "View":
        """`as_of` means the end of that day in the site's time zone."""
        site = sites.load(connection)
        end_us = site.day_start_us(as_of + timedelta(days=1)) if as_of else None
        now = now_us() if end_us is None else end_us - 1
        return cls(connection, site, now, end_us, channels.all_ids(connection))

    @property
    def today(self) -> date:
        return self.local(self.now_us).date()

    def local(self, instant_us: int) -> datetime:
        return from_us(instant_us).astimezone(self.site.zone)

    def day_start_us(self, day: date) -> int:
        return self.site.day_start_us(day)

    def baseline_from_us(self, asset: Asset) -> int:
        """From when what is normal for an asset is learned."""
        days = [day for day in (asset.installed, asset.baseline_from) if day]
        return self.day_start_us(max(days)) if days else -(2**62)

    def history(
        self,
        logger: Logger,
        channel: Channel,
        since_us: int | None = None,
        until_us: int | None = None,
    ) -> list[Summary]:
        """The period is open where it is None."""
        number = self.channel_ids.get((logger.id, channel.name))
        if number is None:
            return []
        since_us, until_us = self._period(since_us, until_us)
        return channels.history(self.connection, number, until_us, since_us=since_us)

    def hourly_profiles(
        self, logger: Logger, channel: Channel, since_us: int | None, until_us: int | None
    ) -> profiles.Hours:
        number = self.channel_ids.get((logger.id, channel.name), 0)
        return channels.hourly_profiles(self.connection, number, *self._period(since_us, until_us))

    def _period(self, since_us: int | None, until_us: int | None) -> tuple[int, int | None]:
        ends_us = [at for at in (until_us, self.until_us) if at is not None]
        return -(2**62) if since_us is None else since_us, min(ends_us, default=None)

    def whole(
        self,
        logger: Logger,
        channel: Channel,
        since_us: int | None = None,
        until_us: int | None = None,
    ) -> Summary | None:
        key = (logger.id, channel.name, since_us, until_us)
        if key not in self._wholes:
            parts = self.history(logger, channel, since_us, until_us)
            rezeroed_us = plans.rezeroed_us(self.site, logger, channel)
            self._wholes[key] = summaries.join(parts, rezeroed_us) if parts else None
        return self._wholes[key]

    def hours(self, logger: Logger, channel: Channel) -> dict[int, Summary]:
        """By their start, and without cycles."""
        number = self.channel_ids.get((logger.id, channel.name))
        if number is None:
            return {}
        if number not in self._hours:
            parts = channels.history(self.connection, number, self.until_us, hourly=True)
            self._hours[number] = summaries.by_period(parts, HOUR_US)
        return self._hours[number]

    def lanes(self, asset: Asset, lane_id: str | None = None) -> traffic.Period:
        """All time, on one lane or on all of the asset's."""
        names = [lane_id] if lane_id else [lane.id for lane in asset.lane]
        numbers = [n for name in names for n in traffic.lane_ids(self.connection, asset.id, name)]
        return traffic.Period(numbers, -(2**62), 2**62 if self.until_us is None else self.until_us)
