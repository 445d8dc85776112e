"""Where the bridges are, and which need attention."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import plotly.graph_objects as go

from dashboard import charts
from model.site import Bridge

GRADES = (
    "Nothing pressing",
    "Life unknown",
    "Overdue work or a warning",
    "Short life or a critical alarm",
)
# On tiles every mark is round, so the sizes differ as well.
_MARKS = (
    ("circle", charts.BLUE, 7),
    ("square", charts.GREY, 10),
    ("diamond", "#d99100", 13),
    ("triangle-up", "#b83c00", 17),
)
_MOST_LABELS = 15
_MOST_LARGE_MARKS = 200
_HEIGHT = 420


@dataclass(frozen=True)
class Place:
    bridge: Bridge
    latitude: float
    longitude: float
    grade: int
    """Its place in `GRADES`."""
    remark: str


def bridges(places: Sequence[Place], tiles: str | None, credit: str | None) -> go.Figure:
    """Tiles lie under the marks, so a map whose tiles do not arrive still shows every bridge."""
    figure = go.Figure()
    for grade, (name, (symbol, colour, large)) in enumerate(zip(GRADES, _MARKS, strict=True)):
        size = large if len(places) <= _MOST_LARGE_MARKS else large // 2
        here = [place for place in places if place.grade == grade]
        names = [charts.text(place.bridge.name or place.bridge.id) for place in here]
        shared = {
            "name": name,
            "showlegend": True,
            "customdata": [[place.bridge.id] for place in here],
            "hovertext": [f"{n}<br>{place.remark}" for n, place in zip(names, here, strict=True)],
            "hoverinfo": "text",
        }
        east, north = [p.longitude for p in here], [p.latitude for p in here]
        if here and tiles:
            figure.add_scattermap(
                lon=east, lat=north, marker={"color": colour, "size": size}, **shared
            )
        elif here:
            figure.add_scatter(
                x=east,
                y=north,
                mode="markers+text" if len(places) <= _MOST_LABELS else "markers",
                text=names,
                textposition="top center",
                cliponaxis=False,
                marker={"symbol": symbol, "color": colour, "size": size, "opacity": 0.85},
                **shared,
            )
    charts.styled(figure, None, None, _HEIGHT)
    return _on_tiles(figure, places, tiles, credit) if tiles else _on_grid(figure, places)


def _bounds(places: Sequence[Place]) -> tuple[float, float, float, float]:
    east, north = [p.longitude for p in places], [p.latitude for p in places]
    margin = max(0.12 * max(max(east) - min(east), max(north) - min(north)), 0.02)
    return min(east) - margin, max(east) + margin, min(north) - margin, max(north) + margin


def _on_grid(figure: go.Figure, places: Sequence[Place]) -> go.Figure:
    west, east, south, north = _bounds(places)
    stretch = 1 / max(math.cos(math.radians((south + north) / 2)), 0.1)
    figure.update_xaxes(range=[west, east], ticksuffix="° E", zeroline=False, gridcolor="white")
    figure.update_yaxes(range=[south, north], ticksuffix="° N", zeroline=False, gridcolor="white")
    figure.update_yaxes(scaleanchor="x", scaleratio=stretch)
    return figure.update_layout(plot_bgcolor="#f1f4f7", dragmode="pan")


def _on_tiles(
    figure: go.Figure, places: Sequence[Place], tiles: str, credit: str | None
) -> go.Figure:
    west, east, south, north = _bounds(places)
    stretch = 1 / max(math.cos(math.radians((south + north) / 2)), 0.1)
    degrees = max((east - west) / 2, (north - south) * stretch)
    layer = {"sourcetype": "raster", "source": [tiles], "below": "traces"}
    ground = {"id": "ground", "type": "background", "paint": {"background-color": "#f1f4f7"}}
    return figure.update_layout(
        margin={"l": 0, "r": 0, "b": 0},
        map={
            # Plotly's own blank style fetches its letters from the internet.
            "style": {"version": 8, "sources": {}, "layers": [ground]},
            "layers": [{**layer, "sourceattribution": charts.text(credit or "")}],
            "center": {"lon": (west + east) / 2, "lat": (south + north) / 2},
            "zoom": max(math.log2(360 / degrees * (_HEIGHT - 40) / 512), 0),
        },
    )
