"""The damage of a detail over its life, and its reliability."""

from datetime import datetime

import numpy as np
import plotly.graph_objects as go

from dashboard import charts
from lifecycle.details import DetailStatus
from lifecycle.dossier import GaugeHistory
from lifecycle.forecast import Outlook
from model.arrays import Floats

_HIGHEST_DAMAGE = 1.3


def damage(
    outlook: Outlook, made: datetime, detail: DetailStatus, design_years: float | None
) -> go.Figure:
    years, figure = _years(outlook, made), go.Figure()
    past, ahead = outlook.years <= 0, outlook.years >= 0
    edge = {"mode": "lines", "line_width": 0, "hoverinfo": "skip"}
    for name, share, colour in (
        ("Before monitoring", outlook.before, "#d3d9df"),
        ("Measured", outlook.measured, charts.BLUE),
        ("Filled in", outlook.filled, charts.SKY),
    ):
        if share.any():
            area = {"stackgroup": "shares", "fillcolor": colour}
            figure.add_scatter(x=years[past], y=share[past], name=name, **area, **edge)
    figure.add_scatter(
        x=years[past],
        y=outlook.damage[past],
        name="So far",
        line_color=charts.INK,
        showlegend=False,
    )
    line = {"color": charts.ORANGE, "dash": "dot"}
    figure.add_scatter(x=years[ahead], y=outlook.damage[ahead], name="Forecast", line=line)
    edge |= {"x": years[ahead], "legendgroup": "range"}
    figure.add_scatter(y=outlook.damage_low[ahead], showlegend=False, **edge)
    band = {"fill": "tonexty", "fillcolor": "rgba(213, 94, 0, 0.14)"}
    figure.add_scatter(y=outlook.damage_high[ahead], name="5 to 95 %", **band, **edge)
    if design_years and detail.since:
        allowed, line = (years - years[0]) / design_years, {"color": charts.GREEN, "dash": "dash"}
        figure.add_scatter(x=years, y=allowed, name="Design", line=line)
    charts.limit(figure, "end of life", y=1, annotation_position="top left")
    _mark_today(figure, outlook, years)
    top = max(_HIGHEST_DAMAGE, 1.15 * (detail.damage or 0))
    figure = charts.styled(figure, None, "Damage (Miner's sum)", 340).update_traces(mode="lines")
    return figure.update_yaxes(range=[0, top]).update_layout(legend_traceorder="normal")


def reliability(outlook: Outlook, made: datetime) -> go.Figure:
    years = _years(outlook, made)
    chances = [f"probability of failure {p:.2g}" for p in outlook.failure_probability]
    figure = go.Figure(
        go.Scatter(x=years, y=outlook.reliability_index, mode="lines", name="", hovertext=chances)
    )
    _mark_today(figure, outlook, years)
    return charts.styled(figure, None, "Reliability index, up to 6", 280)


def measured_damage(gauge: GaugeHistory) -> go.Figure:
    clock = [time.replace(tzinfo=None) for time in gauge.times]
    figure = charts.traces({gauge.channel: (clock, gauge.damage)}, None, "Miner's sum", 280)
    return figure.update_traces(line_width=2, showlegend=False)


def _years(outlook: Outlook, made: datetime) -> Floats:
    return made.year + (made.timetuple().tm_yday - 0.5) / 365.25 + outlook.years


def _mark_today(figure: go.Figure, outlook: Outlook, years: Floats) -> None:
    charts.limit(figure, "today", x=float(years[np.abs(outlook.years).argmin()]))
    figure.update_xaxes(hoverformat=".1f", separatethousands=False)
