"""An asset's dynamic factors and modes."""

from collections.abc import Sequence
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from dashboard import asset_words, charts, parts, words
from lifecycle.dynamics import FEWEST_AXLES, RECENT_DAYS, InService, recent
from lifecycle.status import AssetStatus
from lifecycle.trends import Trend, trends
from lifecycle.view import View
from model.site import Asset
from processing.change import Feature
from store import traffic

_BIN = 0.02


def show_factors(view: View, asset: Asset, status: AssetStatus) -> None:
    parts.bullets(asset_words.dynamics_lines(status))
    found, period = status.dynamics, recent(view, asset, None)
    if found is None or period is None or found.in_service is None:
        parts.caption("No axle has given a dynamic factor.")
        return
    design = found.design
    resonance = (
        f" Its like in NBD 00710 is the resonance part, {design.resonance_factor:.2f}."
        if design.resonance_factor
        else ""
    )
    parts.caption(
        "The factor in service is the structure's own amplification. It leaves out the bounce of "
        f"the vehicle, so it is a lower bound of the total factor that the design assumes."
        f"{resonance} Heavy axles of the last {RECENT_DAYS} days of data; "
        f"a fractile needs {FEWEST_AXLES}."
    )
    for measure, name, limit, limit_name in (
        (
            "dynamic_factor",
            "Dynamic factor in service",
            design.total_dynamic_factor,
            "design total",
        ),
        ("upswing", "Upswing", design.upswing, "design"),
        ("dynamic_interval", "Dynamic interval", design.dynamic_interval, "design total"),
    ):
        parts.heading(name)
        counts = traffic.histogram(view.connection, period, measure, _BIN, heavy_only=True)
        spread = charts.histogram(counts, _BIN, name)
        charts.limit(spread, f"{limit_name} {limit:.3g}", x=limit)
        speeds = [(band.from_kmh + band.to_kmh) / 2 for band in found.by_speed]
        by_speed = _fractiles(speeds, found.by_speed, measure, "Speed, km/h")
        by_day = _fractiles([each.day for each in found.by_day], found.by_day, measure, "Day")
        by_day.update_xaxes(tickformat="%d %b", nticks=min(len(found.by_day) + 1, 5))
        for figure in (by_speed, by_day):
            charts.limit(figure, f"{limit_name} {limit:.3g}", y=limit)
        for index, (column, figure) in enumerate(
            zip(st.columns(3), (spread, by_speed, by_day), strict=True)
        ):
            with column:
                parts.chart(figure.update_layout(height=240, margin_t=15), f"{measure}-{index}")


def _fractiles(
    x: Sequence[Any], groups: Sequence[InService], measure: str, title: str
) -> go.Figure:
    line = go.Scatter(
        x=list(x),
        y=[getattr(group, measure) for group in groups],
        mode="lines+markers",
        hovertext=[f"{group.axles:,} axles" for group in groups],
        name="",
    )
    return charts.styled(go.Figure(line), title, "95 % fractile")


def show_modes(view: View, asset: Asset, status: AssetStatus) -> None:
    if not status.modes:
        parts.caption("Nothing has rung clearly enough to give a mode.")
        return
    parts.table(
        ["Channel", "Frequency Hz", "Damping", "Corrected Hz", "at °C", "Baseline Hz"],
        (
            [
                mode.channel,
                f"{mode.frequency_hz:.1f}",
                words.percent(mode.damping),
                words.figure(mode.corrected_frequency_hz, ".1f"),
                words.figure(mode.reference_c, ".0f"),
                "learning"
                if mode.baseline_frequency_hz is None
                else f"{mode.baseline_frequency_hz:.1f}",
            ]
            for mode in status.modes
        ),
    )
    parts.caption(
        "The strongest mode of each channel, over its last 24 hourly readings. Correcting it needs "
        "a temperature channel on the bridge, and a baseline needs a week."
    )
    name = st.columns(4)[0].selectbox(
        "Channel", [mode.channel for mode in status.modes], key="mode"
    )
    for trend in trends(view, asset):
        if trend.channel == name and trend.feature in (Feature.FREQUENCY, Feature.DAMPING):
            parts.chart(_trend(view, trend), trend.feature.value)


def _trend(view: View, trend: Trend) -> go.Figure:
    clock = [view.local(at).replace(tzinfo=None) for at in trend.times_us.tolist()]
    track = trend.track
    figure = go.Figure()
    if track.slope_per_degc is not None:
        marker = {"color": charts.GREY, "symbol": "circle-open", "size": 5}
        figure.add_scatter(
            x=clock, y=trend.values, name="As measured", mode="markers", marker=marker
        )
    name = "As measured" if track.slope_per_degc is None else f"At {track.reference_c:.0f} °C"
    figure.add_scatter(
        x=clock, y=track.corrected, name=name, mode="markers", marker_color=charts.BLUE
    )
    if track.baseline is not None:
        charts.limit(figure, "baseline", y=track.baseline)
    if trend.feature is Feature.DAMPING:
        figure.update_yaxes(tickformat=".1%", rangemode="tozero")
    return charts.styled(
        figure, None, "Damping" if trend.feature is Feature.DAMPING else "Frequency, Hz", 280
    )
