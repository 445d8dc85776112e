"""What crosses this asset, and how does it respond?"""

from dashboard import asset_choice, asset_words, parts, refreshing, source, words
from dashboard.sections import cycles, dynamics, lanes
from lifecycle.dossier import Dossier
from lifecycle.lanes import LaneStatus
from model.site import Asset, Site
from model.units import Quantity

_NONE = "No asset has strain gauges or accelerometers. The site file gives an asset its channels."


def _feels_traffic(site: Site, asset: Asset) -> bool:
    felt = {channel.quantity for _, channel in site.channels_of(asset.id)}
    return bool(asset.lane or felt & {Quantity.STRAIN, Quantity.ACCELERATION, None})


def show() -> None:
    if asset := asset_choice.choose("Traffic and dynamics", _feels_traffic, _NONE):
        _body(asset)


@refreshing.every(3 * refreshing.REFRESH_S)
def _body(asset: Asset) -> None:
    dossier = source.dossier(asset)
    if dossier.pending:
        parts.notices(dossier.status.notes)
        return
    status, lane, past = dossier.status, None, None
    if dossier.lanes:
        past = dossier.lanes[parts.choose("Lane", [each.id for each in dossier.lanes], "lane")]
        lane = next(each for each in status.lanes if each.id == past.id)
        parts.tiles(_tiles(dossier, lane))
    parts.caption(asset_words.age_line(dossier))
    wanted = {
        "Axle loads": past,
        "Heaviest vehicles": past,
        "Dynamic factor": past or status.rollover,
        "Stress cycles": dossier.gauges,
        "Frequency and damping": status.modes,
    }
    titles = [title for title, shown in wanted.items() if shown]
    if not titles:
        parts.paragraph("Its sensors have sent nothing to show yet.")
        return
    title, tab = parts.open_tab(titles)
    with tab, source.open_view() as view:
        if title == "Axle loads" and lane and past:
            lanes.show_loads(lane, past)
        elif title == "Heaviest vehicles" and past:
            lanes.show_heaviest(view, asset, past)
        elif title == "Dynamic factor":
            dynamics.show_factors(dossier)
        elif title == "Stress cycles":
            cycles.show(dossier)
        else:
            dynamics.show_modes(dossier, view.site.zone)


def _tiles(dossier: Dossier, lane: LaneStatus) -> list[tuple[str, str, str]]:
    tiles = [("Axles measured", f"{lane.axles:,}", f"of {words.counted(lane.vehicles, 'vehicle')}")]
    if traffic := lane.traffic:
        designed = f"the design assumes {traffic.design_lorries_per_year:,.0f}"
        measured = f"from {words.duration(traffic.measured_s)}; {designed}"
        tiles.append(
            ("Lorries a year", f"{float(f'{traffic.lorries_per_year:.2g}'):,.0f}", measured)
        )
    heaviest = next(each.heaviest for each in dossier.lanes if each.id == lane.id)
    if heaviest:
        gross = f"{words.figure(heaviest[0].gross_kn, '.0f')} kN"
        tiles.append(("Heaviest vehicle lately", gross, f"{heaviest[0].axle_count} axles"))
    found = dossier.status.dynamics
    if found and found.in_service and (factor := found.in_service.dynamic_factor):
        total = f"95 % fractile; the design's total is {found.design.total_dynamic_factor:g}"
        tiles.append(("Dynamic factor in service", f"{factor:.2f}", total))
    return tiles
