"""Dynamic factors against the design, and the course of frequency and damping."""

from collections.abc import Mapping, Sequence
from datetime import tzinfo
from typing import Any

import plotly.graph_objects as go

from dashboard import charts
from lifecycle.dynamics import Dynamics, InService
from lifecycle.lane_history import FACTOR_BIN
from lifecycle.trends import Trend
from processing.change import Feature

MEASURES = {
    "dynamic_factor": "Dynamic factor in service",
    "upswing": "Upswing",
    "dynamic_interval": "Dynamic interval",
}
_HEIGHT = 270


def distribution(found: Dynamics, measure: str, counts: Mapping[float, int]) -> go.Figure:
    figure = charts.histogram(counts, FACTOR_BIN, MEASURES[measure])
    name, value = _design(found, measure)
    charts.limit(figure, name, x=value, annotation_position="top left")
    return figure.update_layout(height=_HEIGHT, margin_t=15)


def by_speed(found: Dynamics, measure: str) -> go.Figure:
    speeds = [(band.from_kmh + band.to_kmh) / 2 for band in found.by_speed]
    return _fractiles(found, measure, speeds, found.by_speed).update_xaxes(title="Speed, km/h")


def by_day(found: Dynamics, measure: str) -> go.Figure:
    days = [each.day for each in found.by_day]
    return charts.by_day(_fractiles(found, measure, days, found.by_day), days)


def _design(found: Dynamics, measure: str) -> tuple[str, float]:
    name, value = {
        "dynamic_factor": ("design total", found.design.total_dynamic_factor),
        "upswing": ("design", found.design.upswing),
        "dynamic_interval": ("design total", found.design.dynamic_interval),
    }[measure]
    return f"{name} {value:.3g}", value


def _fractiles(
    found: Dynamics, measure: str, x: Sequence[Any], groups: Sequence[InService]
) -> go.Figure:
    line = go.Scatter(
        x=list(x),
        y=[getattr(group, measure) for group in groups],
        mode="lines+markers" if len(groups) < 60 else "lines",
        hovertext=[f"{group.axles:,} axles" for group in groups],
        name="",
    )
    figure = charts.styled(go.Figure(line), None, "95 % fractile", _HEIGHT)
    name, value = _design(found, measure)
    charts.limit(figure, name, y=value, annotation_position="bottom right")
    return figure.update_layout(margin_t=15)


def trend(course: Trend, zone: tzinfo) -> go.Figure:
    clock, track, figure = charts.clock(course.times_us, zone), course.track, go.Figure()
    if track.slope_per_degc is not None:
        marker = {"color": charts.GREY, "symbol": "circle-open", "size": 4}
        at = charts.apart(course.times_us, course.values)
        figure.add_scatter(x=clock[at], y=course.values[at], name="As measured", marker=marker)
    name = "As measured" if track.slope_per_degc is None else f"At {track.reference_c:.0f} °C"
    at = charts.apart(course.times_us, track.corrected)
    figure.add_scatter(
        x=clock[at], y=track.corrected[at], name=name, marker={"color": charts.BLUE, "size": 5}
    )
    if track.baseline is not None:
        charts.limit(figure, "baseline", y=track.baseline)
    is_damping = course.feature is Feature.DAMPING
    if is_damping:
        figure.update_yaxes(tickformat=".1%", rangemode="tozero")
    figure = charts.styled(figure, None, "Damping" if is_damping else "Frequency, Hz", 290)
    return figure.update_traces(mode="markers")
