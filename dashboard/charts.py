"""Plotly figures of signals and cycles, for the dashboard and for reports."""

import html
from collections.abc import Mapping, Sequence
from datetime import date, tzinfo
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import plotly.io as pio
from numpy.typing import NDArray
from plotly.subplots import make_subplots

from model.arrays import Floats, Ints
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
INK = "#1c2733"
COLOURS = [BLUE, ORANGE, GREEN, PINK, SKY, GREY]


_FEW_MARKERS = 500
_MARKER_GRID = 100, 40
"""About as many as fit side by side, across and up a chart of half a page."""

_AXIS = {
    "gridcolor": "#e9edf1",
    "zerolinecolor": "#d8dee4",
    "automargin": True,
    "ticks": "",
    "ticklabelstandoff": 4,
    "title": {"font": {"size": 13}, "standoff": 8},
}
# Plotly's own templates are large, and copying one takes longer than drawing the figure.
_TEMPLATE = go.layout.Template(
    layout={
        "colorway": COLOURS,
        "font": {"color": INK, "family": "'Source Sans', system-ui, sans-serif", "size": 13},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
        "plot_bgcolor": "white",
        "paper_bgcolor": "white",
        "hovermode": "closest",
    }
)
pio.templates.default = "none"


def text(words: str) -> str:
    """Plotly reads tags in every label."""
    return html.escape(words, quote=False).replace("$", "&#36;")


def clock(times_us: Floats | Ints, zone: tzinfo) -> NDArray[np.datetime64]:
    """Local times, since Plotly knows no zones."""
    instants = pd.to_datetime(np.asarray(times_us).astype(np.int64), unit="us", utc=True)
    local: NDArray[np.datetime64] = instants.tz_convert(zone).tz_localize(None).to_numpy()
    return local.astype("datetime64[us]")


def apart(x: NDArray[Any], y: Floats) -> Ints:
    """Which of many markers to draw: one of those that would hide each other, and every outlier.

    A browser takes a second for each few thousand.
    """
    if len(y) <= _FEW_MARKERS:
        return np.arange(len(y))
    known = np.flatnonzero(np.isfinite(x) & np.isfinite(y))
    if not len(known):
        return known
    cells = [
        np.rint((values - values.min()) / (np.ptp(values) or 1) * count)
        for values, count in zip((x[known], y[known]), _MARKER_GRID, strict=True)
    ]
    _, last = np.unique(np.column_stack(cells)[::-1], axis=0, return_index=True)
    return np.sort(known[::-1][last])


def by_day(figure: go.Figure, days: Sequence[date]) -> go.Figure:
    """Over a few days Plotly would put its ticks at hours."""
    if days and (days[-1] - days[0]).days < 7:
        figure.update_xaxes(dtick=86_400_000, tickformat="%d %b")
    return figure


def styled(figure: go.Figure, x: str | None, y: str | None, height: int = 320) -> go.Figure:
    figure.update_layout(
        template=_TEMPLATE,
        height=height,
        margin={"l": 60, "r": 15, "t": 35, "b": 50 if x else 35},
        legend={"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom"},
        xaxis_title=x,
        yaxis_title=y,
    )
    return figure.update_yaxes(exponentformat="e", hoverformat=".4~g")


def traces(
    lines: Mapping[str, tuple[Any, NDArray[np.floating[Any]]]],
    x: str | None,
    unit: str | None,
    height: int = 320,
) -> go.Figure:
    figure = go.Figure(
        [
            go.Scatter(x=at, y=values, name=text(name), mode="lines", line_width=1, showlegend=True)
            for name, (at, values) in lines.items()
        ]
    )
    for depth, line in enumerate(figure.data):
        line.zorder = -depth  # The first sensor, over which axles are timed, lies on top.
    return styled(figure, x, text(unit or "unit unknown"), height)


def mark_axles(figure: go.Figure, at: Sequence[Any], labels: Sequence[str]) -> go.Figure:
    """A row of markers above the traces."""
    figure.add_scatter(
        x=list(at),
        y=[1] * len(at),
        yaxis="y2",
        name="Axle",
        mode="markers",
        marker={"symbol": "triangle-down", "size": 9, "color": INK},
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
