"""The traffic on a lane, and the stress cycles that it causes."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from dashboard import charts, words
from lifecycle.dossier import GaugeHistory
from lifecycle.lane_history import LorryDay
from lifecycle.lanes import LaneTraffic
from processing.plotting import bin_cycles, curve_points


def spectrum(traffic: LaneTraffic) -> go.Figure:
    loads_kn = [row.load_kn for row in traffic.spectrum]
    figure = go.Figure()
    figure.add_bar(x=loads_kn, y=[row.axles_per_lorry for row in traffic.spectrum], name="Measured")
    figure.add_bar(
        x=loads_kn,
        y=[row.design_axles_per_lorry for row in traffic.spectrum],
        name=charts.text(traffic.design_spectrum),
        marker_pattern_shape="/",
    )
    x = "Axle load with the design's dynamic factor, kN"
    return charts.styled(figure, x, "Axles per lorry", 290)


def lorries_by_day(days: Sequence[LorryDay], design_per_day: float | None) -> go.Figure:
    dates = [each.day for each in days]
    figure = go.Figure()
    covered = [f"{words.percent(each.coverage)} of the day measured" for each in days]
    figure.add_bar(x=dates, y=[each.counted for each in days], name="Counted", hovertext=covered)
    if any(each.filled for each in days):
        filled = [round(each.filled or 0) for each in days]
        marker = {"color": charts.SKY, "pattern_shape": "/"}
        figure.add_bar(x=dates, y=filled, name="Filled in for gaps", marker=marker)
    if design_per_day and any(each.filled is not None for each in days):
        charts.limit(figure, f"design {design_per_day:,.0f}", y=design_per_day)
    figure = charts.styled(figure, None, "Lorries a day", 290).update_yaxes(tickformat=",")
    figure.update_layout(barmode="stack", legend_traceorder="normal", showlegend=True)
    return charts.by_day(figure, dates)


def cycles_on_curve(gauge: GaugeHistory) -> go.Figure:
    """The histogram lies on its side, so that it shares both axes with the S-N curve."""
    edges, counts, _ = bin_cycles(gauge.cycles_mpa, gauge.curve)
    figure = go.Figure()
    figure.add_bar(
        x=np.where(counts > 0, counts, np.nan),
        y=(edges[:-1] + edges[1:]) / 2,
        orientation="h",
        name="Counted",
    )
    top_mpa, most = float(edges[-1]), float(counts.max(initial=1))
    if curve := gauge.curve:
        top_mpa = max(1.1 * top_mpa, 2 * curve.knee_mpa)
        cycles, ranges_mpa = curve_points(curve, top_mpa, 10 * max(most, 1e8))
        name = f"S-N curve, category {curve.category_mpa:g} / {curve.gamma_mf:g}"
        figure.add_scatter(x=cycles, y=ranges_mpa, mode="lines", name=name)
        harmless = f"no damage under {curve.cut_off_mpa:.1f} MPa"
        charts.limit(figure, harmless, y=curve.cut_off_mpa, annotation_position="bottom right")
    figure = charts.styled(figure, "Cycles", "Stress range, MPa").update_layout(bargap=0.1)
    figure.update_xaxes(type="log", dtick=1, exponentformat="power")
    return figure.update_yaxes(range=[0, top_mpa])


def damage_by_range(gauge: GaugeHistory) -> go.Figure | None:
    edges, _, damages = bin_cycles(gauge.cycles_mpa, gauge.curve)
    if damages is None or not damages.any():
        return None
    bars = go.Bar(x=(edges[:-1] + edges[1:]) / 2, y=damages, name="", marker_color=charts.ORANGE)
    return charts.styled(go.Figure(bars), "Stress range, MPa", "Damage").update_layout(bargap=0.1)
