"""The fatigue life of each detail, its course over time and its working."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from dashboard import asset_words, charts, parts, words
from lifecycle.details import DetailStatus
from lifecycle.forecast import Outlook
from lifecycle.status import AssetStatus
from lifecycle.view import View
from model.arrays import Floats

_HIGHEST_DAMAGE = 1.3


def show(view: View, status: AssetStatus) -> None:
    parts.table(*asset_words.detail_table(status.details))
    earlier = (line for detail in status.details for line in asset_words.earlier_lives(detail))
    parts.bullets([*asset_words.sensor_notes(status.details), *earlier])
    assessed = [detail for detail in status.details if detail.grounds]
    if not assessed:
        return
    first = assessed.index(status.basis) if status.basis in assessed else 0
    detail = assessed[parts.choose("Detail", [d.channel for d in assessed], "detail", first)]
    if outlook := detail.grounds.outlook() if detail.grounds else None:
        now = view.local(view.now_us)
        years = now.year + (now.timetuple().tm_yday - 0.5) / 365.25 + outlook.years
        left, right = st.columns([3, 2])
        with left:
            parts.heading(f"Damage over the life of {detail.channel}")
            parts.chart(_damage(outlook, years, detail, status.design_life_years), "outlook")
        if line := asset_words.reliability(detail):
            with right:
                parts.heading("Reliability index")
                parts.chart(_reliability(outlook, years), "reliability")
            parts.caption(
                f"{line} That figure takes in the scatter of the steel. The life and its range do "
                "not: they end where Miner's sum is 1 on the design curve, which lies on the safe "
                "side of the expected failure."
            )
    with st.expander("Working"):
        parts.table(*words.working_table(detail.working), text_columns=3)


def _damage(
    outlook: Outlook, years: Floats, detail: DetailStatus, design_years: float | None
) -> go.Figure:
    figure = go.Figure()
    edge = {"x": years, "mode": "lines", "line_width": 0, "hoverinfo": "skip"}
    for name, share, colour in (
        ("Before monitoring", outlook.before, "#aab3bc"),
        ("Measured", outlook.measured, charts.BLUE),
        ("Filled in", outlook.filled, charts.SKY),
        ("Forecast", outlook.forecast, "#f3d9b8"),
    ):
        if share.any():
            figure.add_scatter(y=share, name=name, stackgroup="shares", fillcolor=colour, **edge)
    dotted = {"x": years, "mode": "lines", "line": {"color": charts.ORANGE, "dash": "dot"}}
    figure.add_scatter(y=outlook.damage_low, name="5 to 95 %", legendgroup="range", **dotted)
    figure.add_scatter(
        y=outlook.damage_high, name="95 %", legendgroup="range", showlegend=False, **dotted
    )
    figure.add_scatter(x=years, y=outlook.damage, name="Damage", mode="lines", line_color="#1c2733")
    if design_years and detail.since:
        figure.add_scatter(
            x=years,
            y=(years - years[0]) / design_years,
            name="Allowed by the design",
            mode="lines",
            line={"color": charts.GREEN, "dash": "dash"},
        )
    charts.limit(figure, "end of life", y=1, annotation_position="top left")
    _mark_today(figure, outlook, years)
    top = max(_HIGHEST_DAMAGE, 1.15 * (detail.damage or 0))
    figure = charts.styled(figure, "Year", "Miner's sum", 380).update_yaxes(range=[0, top])
    return figure.update_layout(legend_traceorder="normal")


def _reliability(outlook: Outlook, years: Floats) -> go.Figure:
    line = go.Scatter(
        x=years,
        y=outlook.reliability_index,
        mode="lines",
        name="",
        hovertext=[f"probability of failure {p:.2g}" for p in outlook.failure_probability],
    )
    figure = go.Figure(line)
    _mark_today(figure, outlook, years)
    return charts.styled(figure, "Year", "Index, shown up to 6", 380)


def _mark_today(figure: go.Figure, outlook: Outlook, years: Floats) -> None:
    charts.limit(figure, "today", x=float(years[np.abs(outlook.years).argmin()]))
    figure.update_xaxes(hoverformat=".1f", separatethousands=False)
