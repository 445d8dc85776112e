"""Does this bearing, or joint, move as it should, and how far has that worn it?"""

from datetime import UTC

from dashboard import (
    asset_choice,
    asset_words,
    check_words,
    movement_words,
    parts,
    refreshing,
    source,
    words,
)
from dashboard.sections import checks, movement
from lifecycle.status import AssetStatus
from model.site import Asset, Site

_NONE = "The register has no bearing, and no joint with a sensor of movement."


def _moves(site: Site, asset: Asset) -> bool:
    return asset.is_bearing or any(channel.role for _, channel in site.channels_of(asset.id))


def _is_watched_bearing(site: Site, asset: Asset) -> bool:
    return asset.is_bearing and asset_choice.has_sensors(site, asset)


def show() -> None:
    if asset := asset_choice.choose("Bearings", _moves, _NONE, _is_watched_bearing):
        _body(asset)


@refreshing.every(3 * refreshing.REFRESH_S)
def _body(asset: Asset) -> None:
    dossier = source.dossier(asset)
    if dossier.pending:
        parts.notices(dossier.status.notes)
        return
    status = dossier.status
    parts.tiles(_tiles(status))
    parts.caption(asset_words.age_line(dossier))
    findings = [each.text for each in status.movement.findings] if status.movement else []
    parts.notices([*findings, *check_words.failures(status.checks)])
    if status.movement:
        movement.show(dossier, status.movement, dossier.made.tzinfo or UTC)
    else:
        parts.paragraph("No sensor has measured its movement, so its wear is not assessed.")
    if asset.is_bearing:
        parts.heading("Checks")
        checks.show(status.checks)


def _tiles(status: AssetStatus) -> list[tuple[str, str, str]]:
    tiles = [asset_words.life_tile(status)]
    if moved := status.movement:
        if moved.slide_path_m is not None:
            coverage = f"coverage {words.percent(moved.coverage)}"
            path = f"{movement_words.metres(moved.slide_path_m)} m"
            tiles.append(("Slide path measured", path, coverage))
        slopes = [each for each in moved.channels if each.mm_per_degc is not None]
        if slopes:
            slope = f"{slopes[0].mm_per_degc:.2f} mm/°C"
            tiles.append(("Normal movement", slope, f"at {slopes[0].channel}"))
    if status.checks:
        passed = [check.passed for check in status.checks]
        rest = f"{passed.count(True)} pass, {passed.count(None)} cannot be judged"
        tiles.append(("Checks that fail", str(passed.count(False)), rest))
    return tiles
