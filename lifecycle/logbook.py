"""The recorded work that stands, by asset, and the site as that work has left it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Literal

from model.site import Asset, Site
from store import log
from store.connection import Connection
from store.log import Entry

WorkKind = Literal["inspection", "replacement", "repair", "recoat", "renewal"]
WORK_KINDS: tuple[WorkKind, ...] = ("inspection", "replacement", "repair", "recoat", "renewal")
FITTING_KINDS: tuple[WorkKind, ...] = ("replacement", "repair", "renewal")
"""Those that can start a new life or a new baseline."""


@dataclass(frozen=True)
class Logbook:
    kinds: tuple[WorkKind, ...] = WORK_KINDS
    last_id: int = 0
    """Of the whole log, when this was read."""
    by_asset: Mapping[str, tuple[Entry, ...]] = field(default_factory=dict, repr=False)

    @classmethod
    def of_assets(cls, connection: Connection, asset_ids: Iterable[str]) -> "Logbook":
        entries = [
            entry
            for each in asset_ids
            for entry in log.entries(connection, kinds=WORK_KINDS, asset=each, standing=True)
        ]
        return cls(by_asset=cls()._with(entries))

    def of(self, asset_id: str, until: date | None = None) -> Sequence[Entry]:
        """The earliest work first."""
        entries = self.by_asset.get(asset_id, ())
        if until and entries and entries[-1].day > until:
            return [entry for entry in entries if entry.day <= until]
        return entries

    def caught_up(self, connection: Connection) -> "Logbook":
        """Reads only what is new. Without new work, `by_asset` stays the same object."""
        last_id = log.last_id(connection)
        if last_id < self.last_id:  # An older snapshot.
            return Logbook(self.kinds).caught_up(connection)
        if last_id == self.last_id:
            return self
        new = log.entries(connection, kinds=self.kinds, after_id=self.last_id)
        return Logbook(self.kinds, last_id, self._with(new) if new else self.by_asset)

    def _with(self, new: Sequence[Entry]) -> dict[str, tuple[Entry, ...]]:
        by_asset = dict(self.by_asset)
        if amended := {entry.amends for entry in new if entry.amends}:
            # A correction may move an entry to another asset.
            for asset_id, entries in self.by_asset.items():
                if any(entry.id in amended for entry in entries):
                    by_asset[asset_id] = tuple(e for e in entries if e.id not in amended)
        added: dict[str, dict[int, Entry]] = {}
        for entry in new:
            if entry.stands and entry.asset:
                added.setdefault(entry.asset, {})[entry.id] = entry
        for asset_id, by_id in added.items():
            by_id.update((entry.id, entry) for entry in by_asset.get(asset_id, ()))
            by_asset[asset_id] = tuple(sorted(by_id.values(), key=lambda e: (e.day, e.id)))
        return by_asset


def days_of(entries: Iterable[Entry], kind: WorkKind, subject: str | None = None) -> list[date]:
    return [e.day for e in entries if e.kind == kind and subject in (None, e.subject)]


def lives_of(filed: Asset, entries: Iterable[Entry]) -> list[date]:
    """The days on which an asset began a life, the earliest first."""
    return sorted({*filter(None, [filed.installed]), *days_of(entries, "renewal")})


def after_work(filed: Site, logbook: Logbook, today: date) -> Site:
    """With the replacements, renewals and new baselines recorded up to `today`."""
    changed = {
        asset.id: _after_work(asset, entries, today)
        for asset in filed.asset
        if (entries := logbook.of(asset.id, today))
    }
    if not changed:
        return filed
    return filed.model_copy(update={"asset": tuple(changed.get(a.id, a) for a in filed.asset)})


def _after_work(asset: Asset, entries: Sequence[Entry], today: date) -> Asset:
    lives = [day for day in lives_of(asset, entries) if day <= today]
    renewals = {*lives[1:], *days_of(entries, "renewal")}
    parts = []
    for part in asset.part:
        recorded = {*renewals, *days_of(entries, "replacement", part.id)}
        if not recorded:
            parts.append(part)
            continue
        first = part.installed or asset.installed
        replaced = tuple(sorted({*part.replaced, *recorded} - {first}))
        parts.append(part.model_copy(update={"installed": first, "replaced": replaced}))
    # Part of the day of the work shows the structure as it was before.
    baselines = [e.day + timedelta(days=1) for e in entries if e.details.get("new_baseline")]
    return asset.model_copy(
        update={
            "installed": lives[-1] if lives else asset.installed,
            "part": tuple(parts),
            "baseline_from": max(filter(None, [asset.baseline_from, *baselines]), default=None),
        }
    )
