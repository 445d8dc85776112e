"""The fatigue damage of an asset's details."""

import streamlit as st

from dashboard import charts, parts, words
from lifecycle.details import curve_of, damage_history
from lifecycle.status import AssetStatus
from lifecycle.view import View
from model.site import Asset
from processing import tally


def show(view: View, asset: Asset, status: AssetStatus) -> None:
    if not status.details:
        parts.caption("This asset has no strain gauges.")
        return
    parts.table(*words.detail_table(status.details))
    parts.bullets(words.sensor_notes(status.details))
    counted = {
        channel.name: (logger, channel, whole.tally)
        for logger, channel in view.site.channels_of(asset.id)
        if (whole := view.whole(logger, channel)) and whole.tally
    }
    if not counted:
        return
    names = list(counted)
    first = status.basis.channel if status.basis and status.basis.channel in names else names[0]
    names.sort(key=lambda name: name != first)
    name = st.columns(4)[0].selectbox("Detail", names, key="detail")
    logger, channel, cycles = counted[name or first]
    curve = curve_of(asset, channel)
    parts.heading("Stress cycles measured, and the damage they did")
    parts.chart(charts.cycle_histogram(tally.stress_cycles(cycles, channel.e_mpa), curve), "cycles")
    times, damages = damage_history(view, asset, logger, channel)
    if damages.any():
        parts.heading("Measured damage over time")
        clock = [time.replace(tzinfo=None) for time in times]
        figure = charts.traces({channel.name: (clock, damages)}, None, "Miner's sum", height=260)
        parts.chart(figure.update_traces(mode="lines+markers", line_width=2), "damage")
        parts.caption(
            "It rises only while samples come in; what is filled in for gaps is not shown."
        )
