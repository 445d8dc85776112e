"""How a bearing or joint moves, and how far that has worn it."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from dashboard import charts, movement_words, parts
from lifecycle.movement import ChannelMovement, MovementStatus, Wear
from lifecycle.movement.history import History, history
from lifecycle.view import View
from model.arrays import Ints
from model.site import Asset

_HEIGHT = 300


def show(view: View, asset: Asset, movement: MovementStatus) -> None:
    if movement.channels:
        parts.table(*movement_words.path_table(movement.channels))
    parts.bullets(movement.notes)
    if movement.wear:
        _wear(movement.wear)
    channels = [each for each in movement.channels if each.role != "rotation"]
    if not channels:
        return
    names = [f"{each.channel} ({each.logger})" for each in channels]
    channel = channels[parts.choose("Channel", names, "movement")]
    if past := history(view, asset, channel.logger, channel.channel):
        _movement(view, channel, past)


def _wear(worn: Sequence[Wear]) -> None:
    parts.heading("Path against allowance")
    parts.table(*movement_words.wear_table(worn), text_columns=2)
    figure = go.Figure()
    for name, colour, lengths_m in (
        ("Assumed before monitoring", charts.GREY, [each.before_m or 0 for each in worn]),
        ("Measured", charts.BLUE, [each.measured_m for each in worn]),
        ("Filled in", charts.SKY, [each.filled_m for each in worn]),
    ):
        figure.add_bar(
            y=[charts.text(each.subject) for each in worn],
            x=[length / each.allowance_m for length, each in zip(lengths_m, worn, strict=True)],
            hovertext=[f"{movement_words.metres(length)} m" for length in lengths_m],
            name=name,
            marker_color=colour,
            orientation="h",
        )
    charts.limit(figure, "allowance", x=1)
    most = max((each.path_m or each.measured_m) / each.allowance_m for each in worn)
    charts.styled(figure, "Share of the allowance", None, 130 + 40 * len(worn))
    figure.update_layout(barmode="stack", legend_traceorder="normal")
    figure.update_xaxes(tickformat=".0%", range=[0, 1.12 * max(most, 1)])
    parts.chart(figure.update_yaxes(automargin=True, autorange="reversed"), "wear")
    parts.bullets(movement_words.wear_notes(worn))


def _movement(view: View, channel: ChannelMovement, past: History) -> None:
    left, right = st.columns(2)
    with left:
        parts.heading("Position")
        parts.chart(_position(view, past), "position")
        if len(past.shares):
            parts.heading("Share of the normal movement, by day")
            parts.chart(_shares(view, past), "shares")
    with right:
        if past.temperatures_c is not None:
            parts.heading("Movement against temperature")
            parts.chart(_against_temperature(channel, past), "against-temperature")
        parts.heading("Path measured")
        line = {channel.channel: (_clock(view, past.times_us), past.path_m)}
        figure = charts.traces(line, None, "m", _HEIGHT).update_traces(line_width=2)
        parts.chart(figure.update_layout(showlegend=False), "path")
    if reach := channel.reach:
        room = "" if reach.margin_mm is None else f" That leaves {reach.margin_mm:.1f} mm of room."
        parts.caption(
            f"Moving freely, it would stand at {reach.at_min_mm:.1f} mm at {reach.min_c:g} °C and "
            f"at {reach.at_max_mm:.1f} mm at {reach.max_c:g} °C.{room if reach.holds else ''} "
            f"Temperatures are read by '{channel.thermometer}' and shown with the deck's lag."
        )


def _clock(view: View, times_us: Ints) -> list[datetime]:
    return [view.local(at).replace(tzinfo=None) for at in times_us.tolist()]


def _position(view: View, past: History) -> go.Figure:
    clock = _clock(view, past.times_us)
    lines = {"Measured": (clock, np.where(past.after_gap, np.nan, past.positions_mm))}
    if past.normal_mm is not None:
        lines["Normal for the temperature"] = (clock, past.normal_mm)
    figure = charts.traces(lines, None, "mm", _HEIGHT)
    figure.update_traces(selector=0, line_width=1.5, zorder=1)
    return figure.update_traces(
        selector=lambda trace: trace.name != "Measured", line_color=charts.GREY, line_dash="dot"
    )


def _shares(view: View, past: History) -> go.Figure:
    colours = [charts.ORANGE if share < past.seized_under else charts.BLUE for share in past.shares]
    days = [instant.date() for instant in _clock(view, past.days_us)]
    figure = go.Figure(go.Bar(x=days, y=past.shares, marker_color=colours, name=""))
    charts.limit(figure, "reported under", y=past.seized_under)
    return charts.styled(figure, None, None, _HEIGHT).update_yaxes(tickformat=".0%")


def _against_temperature(channel: ChannelMovement, past: History) -> go.Figure:
    assert past.temperatures_c is not None
    figure = go.Figure()
    for name, colour, chosen in (
        ("Earlier", charts.BLUE, ~past.lately),
        ("Last 5 days", charts.ORANGE, past.lately),
    ):
        figure.add_scatter(
            x=past.temperatures_c[chosen],
            y=past.positions_mm[chosen],
            name=name,
            mode="markers",
            marker={"color": colour, "size": 4, "opacity": 0.6},
        )
    if reach := channel.reach:
        figure.add_scatter(
            x=[reach.min_c, reach.max_c],
            y=[reach.at_min_mm, reach.at_max_mm],
            name="To the design temperatures",
            line={"color": charts.GREY, "width": 1},
        )
        for limit_mm in (reach.lower_limit_mm, reach.upper_limit_mm):
            if limit_mm is not None:
                charts.limit(figure, f"limit {limit_mm:g} mm", y=limit_mm)
    return charts.styled(figure, "°C", "mm", _HEIGHT)
