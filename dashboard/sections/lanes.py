"""The traffic that an asset's lanes have measured."""

import streamlit as st

from dashboard import charts, design_words, parts, words
from dashboard.figures import traces as trace_figures
from dashboard.figures import traffic as figures
from lifecycle import traces
from lifecycle.dynamics import RECENT_DAYS
from lifecycle.lane_history import LOAD_BIN_KN, LaneHistory
from lifecycle.lanes import LaneStatus
from lifecycle.view import View
from model.site import Asset


def show_loads(lane: LaneStatus, past: LaneHistory) -> None:
    left, right = st.columns(2, gap="medium")
    with left:
        if lane.traffic:
            parts.heading("Heavy axles beside the design's")
            parts.chart(figures.spectrum(lane.traffic), "spectrum")
        elif past.loads:
            parts.heading("Axle loads")
            parts.chart(charts.histogram(past.loads, LOAD_BIN_KN, "Axle load, kN"), "loads")
    if past.days:
        with right:
            parts.heading("Lorries a day")
            designed = lane.traffic.design_lorries_per_day if lane.traffic else None
            parts.chart(figures.lorries_by_day(past.days, designed), "lorries")
            if all(each.filled is None for each in past.days):
                parts.caption("Only those counted: under an hour is too little to fill in a day.")
    counted = f"The last {RECENT_DAYS} days of data: {words.traffic(past.axles, past.kinds)}."
    parts.bullets(filter(None, [design_words.traffic_line(lane), counted, *lane.notes]))


def show_heaviest(view: View, asset: Asset, past: LaneHistory) -> None:
    if not past.heaviest:
        parts.caption("No vehicle has been weighed. That takes a lane's spacing and calibration.")
        return
    when = [f"{view.local(each.at_us):%Y-%m-%d %H:%M:%S}" for each in past.heaviest]
    names = [f"{each.gross_kn:.0f} kN, {at}" for each, at in zip(past.heaviest, when, strict=True)]
    vehicle = past.heaviest[parts.choose("Vehicle", names, "vehicle")]
    trace = traces.of_vehicle(view, asset, past.id, vehicle)
    if trace and trace.lines and trace.step_us is None:
        parts.chart(trace_figures.signals(trace, view.site.zone, 260), "waveform")
    elif trace and trace.expired:
        parts.caption("The samples of this vehicle have expired.")
    else:
        parts.caption("The samples of this vehicle are not in the store.")
    parts.table(
        ["Time", "Class", "Gross, kN", "Speed, km/h", "Axle loads, kN", "Spacings, m"],
        (
            [
                at,
                words.vehicle_kind(each.kind),
                words.figure(each.gross_kn, ".0f"),
                words.figure(each.speed_kmh, ".0f"),
                ", ".join(words.figure(load, ".0f") for load in each.loads_kn),
                ", ".join(words.figure(spacing, ".1f") for spacing in each.spacings_m),
            ]
            for each, at in zip(past.heaviest, when, strict=True)
        ),
        text_columns=2,
    )
    parts.caption(f"The heaviest of the last {RECENT_DAYS} days of data.")
