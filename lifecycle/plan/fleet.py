"""The plan of a store: of its fleet, a bridge or an asset."""

from collections.abc import Collection, Mapping, Sequence

from lifecycle import forecasts
from lifecycle.plan.drawing import DEFAULT_YEARS, draw_up, require_years
from lifecycle.plan.progress import progress_of
from lifecycle.plan.result import Plan
from lifecycle.status import AssetStatus
from lifecycle.upkeep import Due, dues
from lifecycle.view import View
from model.errors import InputError, suggestion
from model.site import Asset, Site

Statuses = Mapping[str, AssetStatus]


def make_plan(
    view: View,
    statuses: Statuses | None = None,
    *,
    bridges: Collection[str] = (),
    assets: Collection[str] = (),
    years: int = DEFAULT_YEARS,
) -> Plan:
    """Of everything, or of the `bridges` and `assets` named. Missing statuses are looked up.

    A task has the same days whatever is named, since its whole bridge is planned. Views that
    share a `SiteCache` plan only the bridges again on which something changed.
    """
    require_years(years)
    chosen = _on_bridges(view.site, bridges, assets)
    shown = {asset.id for asset in chosen if asset.id in assets or asset.bridge in bridges}
    found = dues_on(view, chosen, statuses)
    only = shown if assets and len(shown) < len(chosen) else None
    progress = progress_of(view, found)
    return draw_up(view.site, found, progress, view.today, years, only, view.remembered)


def dues_on(view: View, assets: Sequence[Asset], statuses: Statuses | None) -> list[Due]:
    held = {a.id: statuses[a.id] for a in assets if a.id in statuses} if statuses else {}
    if missing := [asset for asset in assets if asset.id not in held]:
        held |= forecasts.statuses(view, missing)
    return dues(view, held)


def _on_bridges(site: Site, bridges: Collection[str], assets: Collection[str]) -> Sequence[Asset]:
    if not (bridges or assets):
        return site.asset
    known = {bridge.id: None for bridge in site.bridge}
    for each in bridges:
        if each not in known:
            raise InputError(f"there is no bridge '{each}'. {suggestion(each, known)}")
    wanted = {*bridges, *(site.require_asset(each).bridge for each in assets)}
    return [asset for asset in site.asset if asset.bridge in wanted]
