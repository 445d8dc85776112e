"""An asset's damage and traffic beside what its design assumed."""

import plotly.graph_objects as go
import streamlit as st

from dashboard import charts, design_words, parts, words
from lifecycle.dynamics import RECENT_DAYS
from lifecycle.lanes import LaneTraffic
from lifecycle.status import AssetStatus


def show(status: AssetStatus) -> None:
    headings, rows = design_words.detail_table(status.details)
    if rows:
        parts.table(headings, rows)
        parts.caption(
            "The last four columns split the rate over the design's into its causes, from the "
            f"last {RECENT_DAYS} days of data."
        )
        parts.bullets(design_words.sources(status.details))
    for number, lane in enumerate(status.lanes):
        parts.heading(f"Traffic on lane {lane.id}")
        if lane.traffic and (line := design_words.traffic_line(lane)):
            parts.show("<p>{}</p>", line)
            parts.chart(_spectrum(lane.traffic), f"spectrum-{number}")
        else:
            parts.bullets(lane.notes or ["No samples yet."])
    designed = [detail for detail in status.details if detail.design]
    if designed:
        with st.expander("Working of the design"):
            chosen = designed[parts.choose("Detail", [d.channel for d in designed], "designed")]
            steps = chosen.design.working if chosen.design else ()
            parts.table(*words.working_table(steps), text_columns=3)


def _spectrum(traffic: LaneTraffic) -> go.Figure:
    loads_kn = [row.load_kn for row in traffic.spectrum]
    figure = go.Figure()
    figure.add_bar(x=loads_kn, y=[row.axles_per_lorry for row in traffic.spectrum], name="Measured")
    figure.add_bar(
        x=loads_kn,
        y=[row.design_axles_per_lorry for row in traffic.spectrum],
        name=charts.text(traffic.design_spectrum),
        marker_pattern_shape="/",
    )
    return charts.styled(figure, "Axle load with the design's dynamic factor, kN", "Axles a lorry")
