"""Statuses and dossiers from the stored forecasts, where those still hold."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import datetime

from lifecycle.dossier import Dossier, compile_dossier
from lifecycle.forecasts.freshness import Freshness
from lifecycle.forecasts.packing import unpack
from lifecycle.status import AssetStatus, status_with, unknown_status
from lifecycle.view import View
from model.site import Asset
from store import forecasts, rollups
from store.forecasts import Stamp

CATCH_UP_S = 30.0
"""What a command spends on forecasts that are usable but lack the latest samples."""
QUICK_ROLLUPS = 2000
"""Hours and days of results that a page may work through: three weeks of four channels."""
PENDING = "Its life is being worked out, and is not known yet."

_unpacked: dict[str, tuple[Stamp, AssetStatus]] = {}
_plain: dict[str, tuple[object, AssetStatus]] = {}


@dataclass(frozen=True)
class Stored:
    statuses: dict[str, AssetStatus]
    """By asset id. An unchanged status is the same object from call to call."""
    pending: frozenset[str]
    """Assets without a usable forecast. Their status knows no life."""
    behind_since: dict[str, datetime]
    """When a forecast was made that lacks later samples, or is yesterday's."""


def stored(view: View, assets: Iterable[Asset] | None = None) -> Stored:
    """Today's statuses, without working out any that is slow."""
    return _stored(view, Freshness(view), view.site.asset if assets is None else tuple(assets))


def statuses(view: View, assets: Iterable[Asset] | None = None) -> dict[str, AssetStatus]:
    """By asset id."""
    return caught_up(view, assets).statuses


def caught_up(view: View, assets: Iterable[Asset] | None = None) -> Stored:
    """What is not stored is worked out, as is all of a past date. Nothing is left pending."""
    chosen = view.site.asset if assets is None else tuple(assets)
    freshness = Freshness(view)

    def work_out(asset: Asset) -> AssetStatus:
        return status_with(view.afresh(), asset, freshness.tests.get(asset.id))

    if view.until_us is not None:
        return Stored({asset.id: work_out(asset) for asset in chosen}, frozenset(), {})
    held = _stored(view, freshness, chosen)
    found, behind, spent_s = held.statuses, dict(held.behind_since), 0.0
    found.update({each: work_out(view.site.require_asset(each)) for each in held.pending})
    for asset_id in sorted(held.behind_since, key=lambda each: freshness.stamps[each].took_s):
        spent_s += freshness.stamps[asset_id].took_s
        if spent_s <= CATCH_UP_S:
            found[asset_id] = work_out(view.site.require_asset(asset_id))
            del behind[asset_id]
        else:
            note = f"Samples since {behind[asset_id]:%Y-%m-%d %H:%M} are not counted yet."
            found[asset_id] = replace(found[asset_id], notes=(*found[asset_id].notes, note))
    return Stored(found, frozenset(), behind)


def dossier_of(view: View, asset: Asset, *, patient: bool = True) -> Dossier:
    """The stored one if it is usable; otherwise it is worked out, which may take a minute.

    Without patience, one that rests on a long history is left to `refresh`, and is pending.
    """
    freshness = Freshness(view)
    usable = view.until_us is None and freshness.is_slow(asset.id) and freshness.usable(asset.id)
    if usable and (packed := forecasts.dossier(view.connection, asset.id)):
        found: Dossier = unpack(packed)
        return found
    if not patient and _has_long_history(view, asset):
        return Dossier(view.local(view.now_us), unknown_status(view, asset, PENDING), pending=True)
    return compile_dossier(view, asset, status_with(view, asset, freshness.tests.get(asset.id)))


def _has_long_history(view: View, asset: Asset) -> bool:
    own = ((logger.id, channel.name) for logger, channel in view.site.channels_of(asset.id))
    numbers = [view.channel_ids[each] for each in own if each in view.channel_ids]
    return rollups.has_more_rollups(view.connection, numbers, QUICK_ROLLUPS)


def _stored(view: View, freshness: Freshness, assets: tuple[Asset, ...]) -> Stored:
    slow = {asset.id: freshness.usable(asset.id) for asset in assets if freshness.is_slow(asset.id)}
    held = {each: pair for each in slow if (pair := _unpacked.get(each)) and pair[0] == slow[each]}
    new = [each for each, stamp in slow.items() if stamp and each not in held]
    for asset_id, packed in forecasts.statuses(view.connection, new).items():
        held[asset_id] = _unpacked[asset_id] = freshness.stamps[asset_id], unpack(packed)
    found, today = {}, view.today
    for asset in assets:
        if asset.id in held:
            found[asset.id] = held[asset.id][1]
            continue
        test, waits = freshness.tests.get(asset.id), asset.id in slow
        key = (today, view.site.timezone, asset, view.site.bridge_of(asset), test, waits)
        if (known := _plain.get(asset.id)) is None or known[0] != key:
            own = unknown_status(view, asset, PENDING) if waits else status_with(view, asset, test)
            known = _plain[asset.id] = key, own
        found[asset.id] = known[1]
    return Stored(
        found,
        frozenset(slow) - set(held),
        {
            each: view.local(held[each][0].made_us)
            for each in held
            if not freshness.is_current(each)
        },
    )
