"""A calendar of how much of each day was measured."""

from collections.abc import Sequence
from datetime import date, timedelta

import plotly.graph_objects as go

from dashboard import charts, words
from lifecycle.health import DayCoverage

_WEEKDAYS = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"]
# A day with any data at all differs from one with none.
_SHADES = [[0, "#e6eaee"], [1e-6, "#cfe5f5"], [1, charts.BLUE]]


def calendar(days: Sequence[DayCoverage], first: date, last: date) -> go.Figure:
    monday = first - timedelta(first.weekday())
    weeks = [monday + timedelta(weeks=n) for n in range((last - monday).days // 7 + 1)]
    shares = {each.day: each.share for each in days}
    grid = [[week + timedelta(n) for week in weeks] for n in range(7)]
    figure = go.Figure(
        go.Heatmap(
            x=[week + timedelta(3) for week in weeks],
            y=_WEEKDAYS,
            z=[[shares.get(day) for day in row] for row in grid],
            text=[[f"{day}: {words.percent(shares.get(day))}" for day in row] for row in grid],
            hoverinfo="text",
            hoverongaps=False,
            colorscale=_SHADES,
            zmin=0,
            zmax=1,
            xgap=2 if len(weeks) < 120 else 0,
            ygap=2,
            colorbar={"tickformat": ".0%", "thickness": 10, "outlinewidth": 0},
        )
    )
    empty = [day for day, share in shares.items() if not share]
    figure.add_scatter(
        x=[day + timedelta(3 - day.weekday()) for day in empty],
        y=[_WEEKDAYS[day.weekday()] for day in empty],
        mode="markers",
        marker={"symbol": "x-thin", "size": 5, "line": {"width": 1, "color": charts.ORANGE}},
        name="Nothing measured",
        showlegend=True,
        hoverinfo="skip",
    )
    charts.styled(figure, None, None, 230).update_xaxes(showgrid=False)
    figure.update_layout(plot_bgcolor="#f7f9fa")
    return figure.update_yaxes(range=[6.5, -0.5], showgrid=False, fixedrange=True)
