"""How a bearing or joint moves, and how far that has worn it."""

from collections.abc import Sequence
from datetime import tzinfo

import numpy as np
import plotly.graph_objects as go

from dashboard import charts, movement_words
from lifecycle.movement import ChannelMovement, Wear
from lifecycle.movement.history import History

_HEIGHT = 300
_MOST_BARS = 120


def wear(worn: Sequence[Wear]) -> go.Figure:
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
    return figure.update_yaxes(type="category", automargin=True, autorange="reversed")


def path(past: History, zone: tzinfo) -> go.Figure:
    line = {"Path": (charts.clock(past.times_us, zone), past.path_m)}
    figure = charts.traces(line, None, "Path, m", _HEIGHT)
    return figure.update_traces(line_width=2, showlegend=False)


def position(past: History, zone: tzinfo) -> go.Figure:
    clock = charts.clock(past.times_us, zone)
    lines = {"Measured": (clock, np.where(past.after_gap, np.nan, past.positions_mm))}
    if past.normal_mm is not None:
        lines["Normal for the temperature"] = (clock, past.normal_mm)
    figure = charts.traces(lines, None, "Position, mm", _HEIGHT)
    figure.update_traces(selector=0, line_width=1.5, zorder=1)
    return figure.update_traces(
        selector=lambda trace: trace.name != "Measured", line_color=charts.GREY, line_dash="dot"
    )


def shares(past: History, zone: tzinfo) -> go.Figure:
    """Where the days are too many to see, a bar is the least of several."""
    days = charts.clock(past.days_us, zone).astype("datetime64[D]")
    offsets = (days - days[0]).astype(np.int64)
    step = int(offsets[-1]) // _MOST_BARS + 1
    periods, starts = np.unique(offsets // step, return_index=True)
    least = np.fmin.reduceat(past.shares, starts)
    colours = [charts.ORANGE if share < past.seized_under else charts.BLUE for share in least]
    bars = go.Bar(x=days[0] + periods * step, y=least, marker_color=colours, marker_line_width=0)
    figure = go.Figure(bars.update(name=""))
    charts.limit(figure, "reported under", y=past.seized_under)
    label = f"Least of {step} days" if step > 1 else None
    return charts.styled(figure, None, label, _HEIGHT).update_yaxes(tickformat=".0%")


def against_temperature(channel: ChannelMovement, past: History) -> go.Figure:
    assert past.temperatures_c is not None
    figure = go.Figure()
    for name, colour, chosen in (
        ("Earlier", charts.BLUE, ~past.lately),
        ("Last 5 days", charts.ORANGE, past.lately),
    ):
        temperatures_c, positions_mm = past.temperatures_c[chosen], past.positions_mm[chosen]
        at = charts.apart(temperatures_c, positions_mm)
        figure.add_scatter(
            x=temperatures_c[at],
            y=positions_mm[at],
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
    return charts.styled(figure, "Deck temperature, °C", "Position, mm", _HEIGHT)
