"""The whole fleet at a glance: each asset's life and next task."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime

from lifecycle import forecasts, upkeep
from lifecycle.forecasts import Stored
from lifecycle.status import AssetStatus, by_life
from lifecycle.upkeep import Due
from lifecycle.view import View
from model.site import Site
from store import loggers

SHORT_LIFE_YEARS = 5


@dataclass(frozen=True)
class FleetRow:
    status: AssetStatus
    dues: tuple[Due, ...]
    """The earliest first, and those without a date last."""
    monitored: bool
    pending: bool
    """Its forecast is not ready, so neither its life nor what follows from that is known."""
    words: str
    """What a search looks in."""

    @property
    def id(self) -> str:
        return self.status.id

    @property
    def is_short(self) -> bool:
        years = self.status.remaining_years
        return years is not None and years < SHORT_LIFE_YEARS

    @property
    def is_unknown(self) -> bool:
        return self.status.remaining_years is None and not self.status.unlimited

    @property
    def overdue(self) -> int:
        return sum(each.overdue for each in self.dues)

    def matches(self, search: str) -> bool:
        return all(word in self.words for word in search.casefold().split())


@dataclass(frozen=True, eq=False)
class Fleet:
    site: Site
    as_of: datetime
    rows: tuple[FleetRow, ...]
    """The shortest life first, and the unknown ones last."""
    stored: Stored


def survey(view: View, stored: Stored | None = None) -> Fleet:
    """Without `stored`, whatever forecast is missing is worked out first."""
    stored = stored or forecasts.caught_up(view)
    dues: dict[str, list[Due]] = {}
    for due in upkeep.dues(view, stored.statuses):
        dues.setdefault(due.asset, []).append(due)
    rows = []
    for status in by_life(stored.statuses.values()):
        asset = view.site.require_asset(status.id)
        names = (status.id, status.name, status.bridge, status.bridge_name, asset.supplier)
        words = " ".join(filter(None, (*names, asset.type_code, asset.type.replace("-", " "))))
        rows.append(
            FleetRow(
                status,
                tuple(sorted(dues.get(status.id, ()), key=lambda each: each.due or date.max)),
                any(view.site.channels_of(status.id)),
                status.id in stored.pending,
                words.casefold(),
            )
        )
    return Fleet(view.site, view.local(view.now_us), tuple(rows), stored)


def last_samples(view: View, rows: Iterable[FleetRow]) -> dict[str, datetime | None]:
    """By asset, the last from any of its loggers, which may be later than its forecast."""
    health, found = loggers.health(view.connection), {}
    for row in rows:
        own = (health.get(logger.id) for logger, _ in view.site.channels_of(row.id))
        known = [each.last_sample_us for each in own if each and each.last_sample_us is not None]
        found[row.id] = view.local(max(known)) if known else row.status.last_sample
    return found
