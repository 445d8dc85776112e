"""How long will this asset last, and why?"""

from collections.abc import Callable

import streamlit as st

from dashboard import (
    asset_words,
    checks_section,
    damage_section,
    design_section,
    dynamics_section,
    life_section,
    movement_section,
    parts,
    signals_section,
    source,
    trace_section,
    what_if_section,
    words,
)
from dashboard.axles_section import show_axles
from lifecycle.status import AssetStatus
from lifecycle.view import View
from model.site import Asset


def _movement(view: View, asset: Asset, status: AssetStatus) -> None:
    if status.movement:
        movement_section.show(view, asset, status.movement)


_SECTIONS: dict[str, Callable[[View, Asset, AssetStatus], None]] = {
    "Life": lambda view, _, status: life_section.show(view, status),
    "Damage": damage_section.show,
    "Against design": lambda _, __, status: design_section.show(status),
    "What if": what_if_section.show,
    "Axles": show_axles,
    "Dynamics": dynamics_section.show_factors,
    "Modes": dynamics_section.show_modes,
    "Movement": _movement,
    "Checks": lambda _, __, status: checks_section.show(status.checks),
    "Signals": lambda _, __, status: signals_section.show(status),
}


def show(asset_id: str) -> None:
    # Side by side, since a refreshing fragment inside another one blanks the page.
    _summary(asset_id)
    trace_section.show(asset_id)
    _sections(asset_id)


@st.fragment(run_every=source.REFRESH_S)
def _summary(asset_id: str) -> None:
    parts.show('<a href="./" target="_self">← Fleet</a>')
    with parts.outage_as_notice():
        asset, warnings = source.asset(asset_id, renew=True)
        if asset is None:
            parts.notices([f"There is no asset '{asset_id}'."])
            return
        installed = f", installed {asset.installed}" if asset.installed else ""
        parts.show(
            '<h1>{}{}</h1><p class="quiet">{}{}{}</p>',
            asset.id,
            parts.tag("simulated") if asset.simulated else "",
            f"{asset.name}. " if asset.name else "",
            asset_words.kind_and_place(asset),
            installed,
        )
        parts.tiles(_tiles(asset))
        parts.notices([*asset_words.findings(asset), *asset.notes, *warnings])


def _tiles(asset: AssetStatus) -> list[tuple[str, str, str]]:
    governs = f"governed by {asset.governed_by}" if asset.governed_by else ""
    if spread := asset_words.spread(asset):
        governs = f"5 to 95 %: {spread}" + (f"; {governs}" if governs else "")
    label = "Remaining life, provisional" if asset.provisional else "Remaining life"
    tiles = [(label, asset_words.asset_life(asset), governs)]
    if detail := asset.basis:
        rate = f"at {detail.channel}; {words.figure(detail.damage_per_year)} a year"
        tiles.append(("Damage so far, of 1", words.figure(detail.damage), rate))
    if detail and detail.rests_on == "measurements":
        coverage = f"coverage {words.percent(detail.coverage)}"
        tiles.append(("Strain measured", words.duration(detail.measured_s), coverage))
    if asset.movement and asset.slide_path_m is not None and not asset.lanes:
        coverage = f"coverage {words.percent(asset.movement.coverage)}"
        tiles.append(("Slide path measured", f"{asset.slide_path_m:,.3g} m", coverage))
    if asset.axles is not None:
        vehicles = sum(lane.vehicles for lane in asset.lanes)
        whose = f"of {words.counted(vehicles, 'vehicle')}" if vehicles else ""
        tiles.append(("Axles measured", f"{asset.axles:,}", whose))
    return tiles


@st.fragment(run_every=source.REFRESH_S)
def _sections(asset_id: str) -> None:
    with parts.outage_as_notice():
        status, _ = source.asset(asset_id, renew=False)
        titles = _titles(status) if status else []
        if status is None or not titles:
            return
        tabs = st.tabs(titles, key="section", on_change="rerun")
        with source.open_view() as view:
            asset = view.site.find_asset(asset_id)
            for title, tab in zip(titles, tabs, strict=True):
                if asset and tab.open:
                    with tab:
                        _SECTIONS[title](view, asset, status)


def _titles(status: AssetStatus) -> list[str]:
    assessed = any(detail.grounds for detail in status.details)
    wanted = {
        "Life": bool(status.details),
        "Damage": any(detail.samples for detail in status.details),
        "Against design": assessed or bool(status.lanes),
        "What if": assessed,
        "Axles": bool(status.lanes),
        "Dynamics": bool(status.lanes or status.rollover),
        "Modes": bool(status.modes),
        "Movement": bool(status.movement),
        "Checks": bool(status.checks),
        "Signals": any(sensor.logger for sensor in (*status.details, *status.sensors)),
    }
    return [title for title, shown in wanted.items() if shown]
