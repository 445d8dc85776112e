"""The page that `analyse --report` writes."""

from collections import Counter

import numpy as np
import plotly.graph_objects as go

from dashboard import charts, words
from dashboard.reports import render_page
from model.traffic import is_heavy
from processing.findings import Analysis, FoundAxle
from processing.plotting import around_peak, spectrum, thin

MAX_AXLES_LISTED = 2000
_CLOSEUP_S = 3.0


def render(name: str, analysis: Analysis) -> str:
    evidence, curve = analysis.evidence, analysis.evidence.curve
    since = f" from {words.moment(analysis.start)}" if analysis.start else ""
    counted = [n for n, cycles in evidence.cycles_mpa.items() if len(cycles.ranges)]
    worst = max(counted, key=lambda n: analysis.channels[n].damage or 0, default=None)
    left_out = len(analysis.axles) - MAX_AXLES_LISTED
    return render_page(
        "analysis.html",
        f"Analysis of {name}",
        headline=f"{analysis.samples:,} samples at {analysis.rate_hz:g} Hz, "
        f"{words.duration(analysis.duration_s)}{since}.",
        warnings=analysis.warnings,
        channels=words.channel_table(analysis),
        curve=f"Miner's sum on the curve of EN 1993-1-9:2005, category {curve.category_mpa:g} with "
        f"partial factor {curve.gamma_mf:g}."
        if curve
        else "",
        overview=_overview(analysis),
        closeup=_closeup(analysis),
        traffic=_traffic(analysis),
        factors=_factors(analysis.axles),
        axles=words.axle_table(analysis.axles[:MAX_AXLES_LISTED]),
        axles_left_out=f"The last {left_out:,} are not listed." if left_out > 0 else "",
        modes=f"Modes, strongest first: {'; '.join(map(words.mode, analysis.modes))}."
        if analysis.modes
        else "Nothing rang clearly enough to give a mode.",
        spectrum=_spectrum(analysis),
        cycles=charts.cycle_histogram(evidence.cycles_mpa[worst], curve) if worst else None,
        cycles_channel=worst,
    )


def _overview(analysis: Analysis) -> go.Figure:
    whole = analysis.evidence.overview
    unit = analysis.channels[whole.channel].unit
    figure = charts.traces({whole.channel: (whole.t_s, whole.values)}, "Time, s", unit)
    return _with_axles(figure, analysis.axles if len(analysis.axles) <= MAX_AXLES_LISTED else ())


def _closeup(analysis: Analysis) -> go.Figure | None:
    excerpts = [each for each in analysis.evidence.liveliest if not np.isnan(each.values).all()]
    if not excerpts or not analysis.lane:
        return None
    start_s, stop_s = around_peak(excerpts[0].t_s, excerpts[0].values, _CLOSEUP_S)
    lines = {}
    for each in excerpts:
        shown = (each.t_s >= start_s) & (each.t_s <= stop_s)
        swing = each.values[shown] - np.nanmedian(each.values)
        lines[each.channel] = thin(each.t_s[shown], swing, 10_000)
    figure = charts.traces(lines, "Time, s", analysis.channels[excerpts[0].channel].unit)
    return _with_axles(figure, tuple(a for a in analysis.axles if start_s <= a.t_s <= stop_s))


def _with_axles(figure: go.Figure, axles: tuple[FoundAxle, ...]) -> go.Figure:
    labels = [words.axle_label(axle.load_kn, axle.speed_kmh) for axle in axles]
    return charts.mark_axles(figure, [axle.t_s for axle in axles], labels) if axles else figure


def _traffic(analysis: Analysis) -> str:
    if not analysis.lane:
        return "No axles were sought."
    kinds = Counter(vehicle.kind for vehicle in analysis.vehicles)
    return f"On {', '.join(analysis.lane)}: {words.traffic(len(analysis.axles), kinds)}."


def _factors(axles: tuple[FoundAxle, ...]) -> go.Figure | None:
    known = [a for a in axles[-10_000:] if a.dynamic_factor is not None and a.speed_kmh is not None]
    if not known:
        return None
    figure = go.Figure()
    for name, heavy, colour in (
        ("Heavy axles", True, charts.BLUE),
        ("Under 30 kN", False, "#b4bcc6"),
    ):
        if group := [a for a in known if is_heavy(a.load_kn) is heavy]:
            figure.add_scatter(
                x=[axle.speed_kmh for axle in group],
                y=[axle.dynamic_factor for axle in group],
                name=name,
                mode="markers",
                marker={"color": colour, "symbol": "circle" if heavy else "circle-open"},
            )
    return charts.styled(figure, "Speed, km/h", "Dynamic factor in service")


def _spectrum(analysis: Analysis) -> go.Figure | None:
    lines = {e.channel: spectrum(e.values, e.rate_hz) for e in analysis.evidence.liveliest}
    lines = {name: line for name, line in lines.items() if line[1].any()}
    if not lines:
        return None
    unit = analysis.channels[next(iter(lines))].unit or "unit"
    figure = charts.traces(lines, "Frequency, Hz", f"{unit} / √Hz")
    for mode in analysis.modes:
        charts.limit(figure, f"{mode.frequency_hz:.1f}", x=mode.frequency_hz)
    return figure.update_yaxes(type="log")
