"""The store as it stands, or as far as its samples and recorded work went on a past date."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Any, TypeVar

from lifecycle import hourly
from lifecycle.logbook import FITTING_KINDS, Logbook, after_work, days_of, lives_of
from model.clock import from_us, now_us
from model.site import Asset, Channel, Logger, Site
from model.summary import Summary
from processing import plans, summaries
from store import channels, histories, profiles, sites, traffic
from store.connection import Connection
from store.log import Entry

_DAYS_CACHED = 4
_FEW_ASSETS = 50
_T = TypeVar("_T")


class SiteCache:
    """Spares the views of one store from reading again what has not changed. Threads may share it.

    Pass it only with connections that have written nothing, since a write may be rolled back.
    """

    def __init__(self) -> None:
        self._filed = sites.CachedSite()
        self._memory = _Memory()

    def filed(self, connection: Connection) -> Site:
        return self._filed.get(connection)

    def memory(self, connection: Connection) -> "_Memory":
        """A restored store gets a new one, since it may give the same numbers to other entries."""
        held, made_at = self._memory, sites.made_at(connection)
        if held.made_at != made_at:
            held = self._memory = _Memory(made_at)
        return held


class _Memory:
    def __init__(self, made_at: datetime | None = None) -> None:
        self.made_at = made_at
        self._fittings = Logbook(FITTING_KINDS)
        self._work = Logbook()
        self.results: dict[object, tuple[object, Any]] = {}
        self.kept: dict[object, bytes] = {}
        self._sites: dict[date, tuple[Site, object, Site]] = {}

    def fittings(self, connection: Connection) -> Logbook:
        found = self._fittings.caught_up(connection)
        self._fittings = max(found, self._fittings, key=lambda each: each.last_id)
        return found

    def work(self, connection: Connection) -> Logbook:
        found = self._work.caught_up(connection)
        self._work = max(found, self._work, key=lambda each: each.last_id)
        return found

    def site(self, filed: Site, fittings: Logbook, today: date) -> Site:
        others = dict(self._sites)
        held = others.pop(today, None)
        if held is None or held[0] is not filed or held[1] is not fittings.by_asset:
            held = filed, fittings.by_asset, after_work(filed, fittings, today)
        self._sites = dict([*others.items(), (today, held)][-_DAYS_CACHED:])
        return held[2]


@dataclass(frozen=True)
class View:
    connection: Connection
    """A snapshot."""
    site: Site
    """With the replacements and renewals that were recorded up to `today`."""
    now_us: int
    until_us: int | None
    """Windows from here on are left out; None leaves out nothing."""
    channel_ids: dict[tuple[str, str], int]
    _read: dict[object, Any] = field(default_factory=dict)
    _filed: Site | None = None
    _fittings: Logbook = field(default_factory=Logbook)
    _cache: _Memory = field(default_factory=_Memory)

    @classmethod
    def open(
        cls, connection: Connection, as_of: date | None = None, cache: SiteCache | None = None
    ) -> "View":
        """`as_of` means the end of that day in the site's time zone."""
        cache = cache or SiteCache()
        memory = cache.memory(connection)
        filed, fittings = cache.filed(connection), memory.fittings(connection)
        end_us = filed.day_start_us(as_of + timedelta(days=1)) if as_of else None
        now = now_us() if end_us is None else end_us - 1
        site = memory.site(filed, fittings, from_us(now).astimezone(filed.zone).date())
        ids = channels.all_ids(connection)
        return cls(
            connection, site, now, end_us, ids, _filed=filed, _fittings=fittings, _cache=memory
        )

    @property
    def filed(self) -> Site:
        """As site files and the register describe it, without recorded work."""
        return self._filed or self.site

    @property
    def store_made_at(self) -> datetime | None:
        """It changes with a restore."""
        return self._cache.made_at

    @cached_property
    def logbook(self) -> Logbook:
        """All work that stands, also that done after `today`."""
        return self._cache.work(self.connection)

    def logbook_of(self, asset_ids: Collection[str]) -> Logbook:
        """Holds at least these assets. A few are read alone, which spares reading a fleet's."""
        if len(asset_ids) > _FEW_ASSETS:
            return self.logbook
        return Logbook.of_assets(self.connection, asset_ids)

    def remembered(self, name: object, grounds: object, work_out: Callable[[], _T]) -> _T:
        """A result that is worked out again only on another day, or when its grounds change."""
        key, grounds = (name, self.until_us is None), (self.today, grounds)
        held = self._cache.results.get(key)
        if held is None or held[0] != grounds:
            held = self._cache.results[key] = grounds, work_out()
        result: _T = held[1]
        return result

    @property
    def kept(self) -> dict[object, bytes]:
        """Shared by all views with this cache, so its user must check what still holds."""
        return self._cache.kept

    def once(self, key: object, work_out: Callable[[], _T]) -> _T:
        """A result that is held for as long as this view is."""
        if key not in self._read:
            self._read[key] = work_out()
        result: _T = self._read[key]
        return result

    def afresh(self) -> "View":
        """For one asset of many, so that the years of hours of all do not pile up in memory."""
        return replace(self, _read={})

    def fittings(self, asset: Asset) -> Sequence[Entry]:
        """Its recorded replacements, repairs and renewals up to `today`."""
        return self._fittings.of(asset.id, self.today)

    def fitted_on(self, asset: Asset, part_id: str | None) -> list[date]:
        """As `Asset.fitted_on`, with the lives that the asset had before its renewals."""
        if part_id is not None or not (fittings := self.fittings(asset)):
            return asset.fitted_on(part_id)
        return lives_of(self.filed.find_asset(asset.id) or asset, fittings)

    def recorded_new(self, asset: Asset, part_id: str | None, day: date | None) -> bool:
        """Whether the log says that a part, or else the asset, was new on that day."""
        fittings = [entry for entry in self.fittings(asset) if entry.details]
        replaced = days_of(fittings, "replacement", part_id) if part_id else ()
        return day in (*replaced, *days_of(fittings, "renewal"))

    @cached_property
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
        return histories.history(self.connection, number, until_us, since_us=since_us)

    def hourly_profiles(
        self, logger: Logger, channel: Channel, since_us: int | None, until_us: int | None
    ) -> profiles.Hours:
        number = self.channel_ids.get((logger.id, channel.name), 0)
        return histories.hourly_profiles(self.connection, number, *self._period(since_us, until_us))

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
        def join() -> Summary | None:
            parts = self.history(logger, channel, since_us, until_us)
            rezeroed_us = plans.rezeroed_us(self.site, logger, channel)
            return summaries.join(parts, rezeroed_us) if parts else None

        return self.once(("whole", logger.id, channel.name, since_us, until_us), join)

    def hours(self, logger: Logger, channel: Channel) -> dict[int, Summary]:
        """By their start, and without cycles."""
        number = self.channel_ids.get((logger.id, channel.name))
        if number is None:
            return {}
        return self.once(
            ("hours", number), lambda: hourly.summaries_of(self.connection, number, self.until_us)
        )

    def readings(self, logger: Logger, channel: Channel) -> hourly.Readings:
        """A few figures of `hours`, which are far quicker to read."""
        number = self.channel_ids.get((logger.id, channel.name), 0)
        return self.once(
            ("readings", number), lambda: hourly.readings_of(self.connection, number, self.until_us)
        )

    def totals(self, period: traffic.Period) -> traffic.LaneTotals | None:
        key = "totals", tuple(period.lane_ids), period.start_us, period.stop_us
        return self.once(key, lambda: traffic.totals(self.connection, period))

    def lanes(self, asset: Asset, lane_id: str | None = None) -> traffic.Period:
        """All time, on one lane or on all of the asset's."""
        names = [lane_id] if lane_id else [lane.id for lane in asset.lane]
        numbers = [n for name in names for n in traffic.lane_ids(self.connection, asset.id, name)]
        return traffic.Period(numbers, -(2**62), 2**62 if self.until_us is None else self.until_us)
