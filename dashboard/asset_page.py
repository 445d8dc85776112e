"""How long will this asset last, and why?"""

import streamlit as st

from dashboard import damage_section, dynamics_section, parts, source, trace_section, words
from dashboard.axles_section import show_axles
from lifecycle.status import AssetStatus

_SECTIONS_REFRESH_S = 30


def show(asset_id: str) -> None:
    # Side by side, since a refreshing fragment inside another one blanks the page.
    _summary(asset_id)
    trace_section.show(asset_id)
    _sections(asset_id)


@st.fragment(run_every=source.REFRESH_S)
def _summary(asset_id: str) -> None:
    parts.show('<a href="./" target="_self">← Fleet</a>')
    with parts.outage_as_notice():
        asset, warnings = source.asset(asset_id)
        if asset is None:
            parts.notices([f"There is no asset '{asset_id}'."])
            return
        installed = f", installed {asset.installed}" if asset.installed else ""
        parts.show(
            '<h1>{}{}</h1><p class="quiet">{}{}{}</p>',
            asset.id,
            parts.tag("simulated") if asset.simulated else "",
            f"{asset.name}. " if asset.name else "",
            words.kind_and_place(asset),
            installed,
        )
        parts.tiles(_tiles(asset))
        parts.notices([*words.findings(asset), *asset.notes, *warnings])


def _tiles(asset: AssetStatus) -> list[tuple[str, str, str]]:
    governs = f"governed by {asset.governed_by}" if asset.governed_by else ""
    label = "Remaining life, provisional" if asset.provisional else "Remaining life"
    tiles = [(label, words.life(asset.remaining_years), governs)]
    if detail := asset.basis:
        tiles += [
            (
                f"Damage so far at {detail.channel}",
                words.figure(detail.damage, ".2g"),
                f"{words.figure(detail.damage_per_year, '.2g')} a year; the life ends at 1",
            ),
            (
                "Measured",
                words.duration(detail.measured_s),
                f"coverage {words.percent(detail.coverage)} since {detail.first_sample:%Y-%m-%d}",
            ),
        ]
    if asset.axles is not None:
        vehicles = sum(lane.vehicles for lane in asset.lanes)
        tiles.append(("Axles measured", f"{asset.axles:,}", f"of {vehicles:,} vehicles"))
    return tiles


@st.fragment(run_every=_SECTIONS_REFRESH_S)
def _sections(asset_id: str) -> None:
    with parts.outage_as_notice():
        status, _ = source.asset(asset_id)
        if status is None or not (status.details or status.sensors):
            return
        with source.open_view() as view:
            asset = view.site.find_asset(asset_id)
            if asset is None:
                return
            damage, axles, dynamics, modes, signals = st.tabs(
                ["Damage", "Axles", "Dynamics", "Modes", "Signals"]
            )
            with damage:
                damage_section.show(view, asset, status)
            with axles:
                show_axles(view, asset, status)
            with dynamics:
                dynamics_section.show_factors(view, asset, status)
            with modes:
                dynamics_section.show_modes(view, asset, status)
            with signals:
                _signals(status)


def _signals(asset: AssetStatus) -> None:
    parts.table(
        ["Channel", "Unit", "Faults", "Samples", "Coverage", "Mean", "Peak", "RMS", "Last sample"],
        (
            [
                sensor.channel,
                sensor.unit or words.UNKNOWN,
                words.faults(sensor),
                f"{sensor.samples:,}",
                words.percent(sensor.coverage),
                words.figure(sensor.mean, ".4g"),
                words.figure(sensor.peak, ".4g"),
                words.figure(sensor.rms),
                words.moment(sensor.last_sample),
            ]
            for sensor in (*asset.details, *asset.sensors)
        ),
        text_columns=3,
    )
    parts.caption(
        "Coverage is the share of the time from first to last sample with good samples. "
        "Peak and RMS are taken about the mean of each window."
    )
    parts.bullets(words.sensor_notes(asset.sensors))
