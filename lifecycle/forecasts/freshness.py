"""Which assets need a stored forecast, and whether the one they have still holds."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

from lifecycle.forecasts.packing import program_digest
from lifecycle.life import rated_lorries_per_year
from lifecycle.view import View
from model.clock import DAY_US
from model.site import Asset, Site
from model.site.alarms import AlarmAsset
from model.site.planning import PlanningAsset
from model.site.upkeep import UpkeepAsset
from model.units import Quantity
from store import channels, forecasts, rollovers
from store.forecasts import Stamp
from store.rollovers import RolloverRecord

OLDEST_US = 2 * DAY_US
"""Lives count from the moment of the forecast, so an older one would put due dates too late."""

_BESIDE_THE_POINT = {
    "supplier",
    "type_code",
    *(key for table in (AlarmAsset, PlanningAsset, UpkeepAsset) for key in table.model_fields),
}


@dataclass(frozen=True)
class _Sources:
    described: tuple[object, ...]
    digest: str
    channels: tuple[tuple[str, str], ...]


class _Slow:
    """The assets of one site that take more than a calendar, with what each follows from."""

    _last: "_Slow | None" = None

    def __init__(self, site: Site, earlier: Mapping[str, _Sources]) -> None:
        """Recorded work makes a new site, in which nearly all of `earlier` still holds."""
        self.site = site
        slow = list(filter(self._is_slow, site.asset))
        thermometers: dict[str, list[str]] = {}
        for asset in slow:
            quantities = {channel.quantity for _, channel in site.channels_of(asset.id)}
            if quantities & {Quantity.TEMPERATURE, None}:
                thermometers.setdefault(asset.bridge, []).append(asset.id)
        self.sources: dict[str, _Sources] = {
            asset.id: self._sources(
                asset, thermometers.get(asset.bridge, []), earlier.get(asset.id)
            )
            for asset in slow
        }

    @classmethod
    def of(cls, site: Site) -> "_Slow":
        last = cls._last
        if last is None or last.site is not site:
            last = cls._last = cls(site, last.sources if last else {})
        return last

    def _is_slow(self, asset: Asset) -> bool:
        rated = asset.lorries_per_year is not None and rated_lorries_per_year(asset)
        return bool(rated or asset.detail or asset.lane or any(self.site.channels_of(asset.id)))

    def _sources(
        self, asset: Asset, with_thermometer: list[str], held: _Sources | None
    ) -> _Sources:
        felt = list(self.site.channels_of(asset.id))
        for other in with_thermometer if felt else ():
            felt += (
                pair
                for pair in self.site.channels_of(other)
                if other != asset.id and pair[1].quantity in (Quantity.TEMPERATURE, None)
            )
        bridge = self.site.bridge_of(asset)
        described = self.site.timezone, bridge, asset, felt
        if held and held.described == described:
            return held
        words = [
            program_digest(),
            self.site.timezone,
            (bridge.name, bridge.deck),
            asset.model_dump_json(exclude=_BESIDE_THE_POINT),
            [(logger.id, logger.timezone, channel.model_dump_json()) for logger, channel in felt],
        ]
        digest = hashlib.sha256(repr(words).encode()).hexdigest()[:32]
        return _Sources(
            described, digest, tuple((logger.id, channel.name) for logger, channel in felt)
        )


class Freshness:
    """Of all stored forecasts, as one view sees them."""

    def __init__(self, view: View) -> None:
        self._view = view
        self._sources = _Slow.of(view.site).sources
        self._changes = channels.changes(view.connection)
        self._today: date = view.today
        self.tests: dict[str, RolloverRecord] = rollovers.latest_of_all(view.connection, view.today)
        self.stamps = forecasts.stamps(view.connection)

    @property
    def slow_ids(self) -> list[str]:
        return list(self._sources)

    def is_slow(self, asset_id: str) -> bool:
        return asset_id in self._sources

    def stamp(self, asset_id: str, took_s: float = 0.0) -> Stamp:
        """That of a forecast made from this view."""
        sources = self._sources[asset_id]
        changes = sum(self._changes.get(each, 0) for each in sources.channels)
        fitted = [
            entry.id for entry in self._view.fittings(self._view.site.require_asset(asset_id))
        ]
        basis = f"{sources.digest} {self.tests.get(asset_id) or ''} {fitted}"
        return Stamp(basis, changes, self._view.now_us, took_s)

    def usable(self, asset_id: str) -> Stamp | None:
        """The stored one, if it describes the asset as it is; later samples may be missing."""
        held = self.stamps.get(asset_id)
        if held is None or not -OLDEST_US / 48 < self._view.now_us - held.made_us < OLDEST_US:
            return None
        return held if held.basis == self.stamp(asset_id).basis else None

    def is_current(self, asset_id: str) -> bool:
        held = self.usable(asset_id)
        return bool(
            held
            and held.changes == self.stamp(asset_id).changes
            and self._view.local(held.made_us).date() == self._today
        )
