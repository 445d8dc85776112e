"""Plotly figures of signals and cycles, for the dashboard and for reports."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from plotly.subplots import make_subplots

from model.arrays import Floats
from processing.curves import Curve
from processing.plotting import bin_cycles
from processing.rainflow import Cycles

# Told apart with any kind of colour vision.
BLUE, ORANGE, GREEN, PINK, SKY, GREY = (
    "#0b63a8",
    "#d55e00",
    "#00876c",
    "#b8619a",
    "#56b4e9",
    "#6b7785",
)
COLOURS = [BLUE, ORANGE, GREEN, PINK, SKY, GREY]


def text(words: str) -> str:
    """Plotly reads tags in every label."""
    return html.escape(words, quote=False).replace("$", "&#36;")


def styled(figure: go.Figure, x: str | None, y: str | None, height: int = 320) -> go.Figure:
    figure.update_layout(
        template="plotly_white",
        colorway=COLOURS,
        height=height,
        margin={"l": 70, "r": 20, "t": 40, "b": 50},
        legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        xaxis_title=x,
        yaxis_title=y,
    )
    return figure.update_yaxes(exponentformat="e", hoverformat=".4~g")


def traces(
    lines: Mapping[str, tuple[Any, Floats]], x: str | None, unit: str | None, height: int = 320
) -> go.Figure:
    figure = go.Figure(
        [
            go.Scatter(x=at, y=values, name=text(name), mode="lines", line_width=1, showlegend=True)
            for name, (at, values) in lines.items()
        ]
    )
    return styled(figure, x, text(unit or "unit unknown"), height)


def mark_axles(figure: go.Figure, at: Sequence[Any], labels: Sequence[str]) -> go.Figure:
    """A row of markers above the traces."""
    figure.add_scatter(
        x=list(at),
        y=[1] * len(at),
        yaxis="y2",
        name="Axle",
        mode="markers",
        marker={"symbol": "triangle-down", "size": 9, "color": "#1c2733"},
        hovertext=list(labels),
        hoverinfo="text",
    )
    above = {"domain": [0.94, 1], "visible": False, "anchor": "x", "fixedrange": True}
    return figure.update_layout(yaxis_domain=[0, 0.94], yaxis2=above)


def limit(
    figure: go.Figure, name: str, *, x: float | None = None, y: float | None = None, **place: Any
) -> None:
    """A labelled reference line."""
    line = {"line": {"dash": "dash", "width": 1, "color": GREY}, "annotation_text": name}
    place = {"annotation_bgcolor": "rgba(255, 255, 255, 0.8)", **place}
    if x is not None:
        figure.add_vline(x, **line, **place)
    else:
        figure.add_hline(y, **line, **place)


def histogram(counts: Mapping[float, int], width: float, x: str) -> go.Figure:
    """`counts` are by the lower edge of their bin."""
    bars = go.Bar(x=list(counts), y=list(counts.values()), width=0.9 * width, offset=0, name="")
    return styled(go.Figure(bars), x, "Axles", 280)


def cycle_histogram(cycles_mpa: Cycles, curve: Curve | None) -> go.Figure:
    edges, counts, damages = bin_cycles(cycles_mpa, curve)
    middles = (edges[:-1] + edges[1:]) / 2
    harmful = damages is not None and bool(damages.any())
    figure = make_subplots(rows=1, cols=2 if harmful else 1, horizontal_spacing=0.12)
    figure.add_bar(x=middles, y=np.where(counts > 0, counts, np.nan), name="Cycles", row=1, col=1)
    figure.update_yaxes(type="log", dtick=1, tickformat=",.10~r", row=1, col=1)
    if harmful:
        figure.add_bar(x=middles, y=damages, name="Damage", row=1, col=2)
        figure.update_yaxes(title="Damage", row=1, col=2)
    if curve:
        limit(figure, f"cut-off {curve.cut_off_mpa:.1f} MPa", x=curve.cut_off_mpa)
    reach = 1.25 * curve.cut_off_mpa if curve else 0
    figure = styled(figure, None, "Cycles").update_layout(showlegend=False, bargap=0.1)
    return figure.update_xaxes(title="Stress range, MPa", range=[0, max(edges[-1], reach)])
