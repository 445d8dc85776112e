"""The report of an over-rolling test, with the contents of EAD 120109-00-0107, C.10."""

from collections.abc import Iterable, Sequence

import numpy as np
import plotly.graph_objects as go

from dashboard import charts, rollover_words
from dashboard.reports import render_page
from dashboard.rollover_words import Statements
from model.arrays import Floats
from processing.design.factors import EAD_DYNAMIC_FACTOR
from processing.modes import Mode
from processing.plotting import thin
from processing.rollover import Crossing, Rollover, annex
from processing.runs import Run

_AROUND_LORRY_M = 1.5


def render(
    result: Rollover, stated: Statements, runs: Sequence[Run], warnings: Sequence[str]
) -> str:
    return render_page(
        "rollover.html",
        f"Over-rolling test of {stated.asset}" if stated.asset else "Over-rolling test",
        passed=result.passed,
        verdict=rollover_words.verdict(result),
        warnings=warnings,
        results=rollover_words.result_table(result),
        checks=rollover_words.check_table(result),
        speeds=rollover_words.speed_table(result),
        crossings=rollover_words.crossing_table(result),
        axles=rollover_words.axle_table(result),
        unit=stated.unit or "the files' own unit",
        arrangement=_arrangement(result, stated),
        factors=_factors(result),
        traces=_traces(result, runs, stated.unit),
    )


def _listed(values: Iterable[float | None], unit: str, spec: str = "g") -> str | None:
    known = [format(value, spec) for value in values if value is not None]
    return f"{', '.join(known)} {unit}" if known else None


def _modes(modes: Sequence[Mode]) -> str:
    described = [
        f"{mode.frequency_hz:.1f} Hz"
        + (f" (damping {mode.damping * 100:.1f} %)" if mode.damping is not None else "")
        for mode in modes
    ]
    return ", ".join(described) or "none found"


def _arrangement(result: Rollover, stated: Statements) -> list[tuple[str, str | None]]:
    """None is what the tester did not state."""
    given = result.conditions
    measured = "m" if given.lorry.spacings_m else "m (measured in the runs)"
    rates_hz = sorted({round(one.rate_hz) for one in result.crossings})
    resonant_kmh = [kmh for speed in result.speeds for kmh in speed.resonant_kmh]
    vertical = " + ".join([stated.channels[0], *([stated.support] if stated.support else [])])
    return [
        ("Date", str(stated.tested_on) if stated.tested_on else None),
        ("Air temperature", _listed([given.air_c], "°C")),
        ("Joint and its opening", stated.joint),
        ("Length of a contact surface", _listed([given.contact_m], "m")),
        ("Pavement and slopes", stated.pavement),
        ("Drawings", stated.drawing),
        ("Lorry, wheels and tyre pressures", stated.lorry),
        ("Static axle loads", _listed(given.lorry.loads_kn, "kN")),
        ("Axle spacings", _listed(result.axle_spacings_m, measured, ".2f")),
        ("Length of the wheel print", _listed([given.wheel_print_m], "m")),
        ("Transverse position", stated.position),
        ("Measuring devices and their places", stated.devices),
        ("Vertical gauges evaluated", vertical),
        ("Horizontal gauges evaluated", " + ".join(stated.horizontal) or "none"),
        ("Sample rate", _listed(rates_hz, "Hz", ",")),
        ("Natural frequencies, before the test", _listed(given.frequencies_hz, "Hz")),
        ("Vertical frequencies in the runs", _modes(result.vertical_modes)),
        (
            "Horizontal frequencies in the runs",
            _modes(result.horizontal_modes) if stated.horizontal else "not measured",
        ),
        ("Torsional frequencies in the runs", "not told apart from the others"),
        ("Resonant speeds (C.7.2)", _listed(resonant_kmh, "km/h", ".1f") or "unknown"),
    ]


def _speed_kmh(crossing: Crossing) -> float:
    return crossing.measured_kmh or crossing.stated_kmh or 0.0


def _factors(result: Rollover) -> go.Figure | None:
    points = [
        (_speed_kmh(one), axle.total_dynamic_factor, f"{charts.text(one.name)}, axle {number}")
        for one in result.crossings
        for number, axle in enumerate(one.axles, 1)
    ]
    if not points:
        return None
    x, y, labels = zip(*points, strict=True)
    figure = go.Figure(go.Scatter(x=x, y=y, hovertext=labels, name="Axle", mode="markers"))
    for index, one in enumerate(result.speeds):
        figure.add_scatter(
            x=[one.sequence.above_kmh, one.sequence.up_to_kmh],
            y=[one.fractiles.total_dynamic_factor] * 2,
            name="95 % fractile",
            mode="lines",
            line_color=charts.ORANGE,
            legendgroup="fractile",
            showlegend=index == 0,
        )
    design = EAD_DYNAMIC_FACTOR
    charts.limit(figure, f"Design value {design}", y=design, annotation_position="top left")
    figure.update_yaxes(range=[min(*y, 1.0) - 0.05, max(*y, design) * 1.08])
    return charts.styled(figure, "Speed, km/h", "Total dynamic factor")


def _traces(result: Rollover, runs: Sequence[Run], unit: str | None) -> go.Figure | None:
    """A crawl and the worst run, axle over axle."""
    pairs = list(zip(result.crossings, runs, strict=True))
    crawls = [pair for pair in pairs if pair[0].sequence is annex.CRAWL and pair[0].peaks]
    fast = [pair for pair in pairs if pair[0].axles]
    if not crawls or not fast or not result.axle_spacings_m:
        return None
    worst = max(fast, key=lambda pair: max(axle.total_dynamic_factor for axle in pair[0].axles))
    axles_m = np.cumsum([0, *result.axle_spacings_m])
    lines = {
        f"{crossing.name}, {_speed_kmh(crossing):.0f} km/h": _over_distance(crossing, run, axles_m)
        for crossing, run in (crawls[0], worst)
    }
    return charts.traces(lines, "Travel since the first axle, m", unit)


def _over_distance(crossing: Crossing, run: Run, axles_m: Floats) -> tuple[Floats, Floats]:
    beyond_s = _AROUND_LORRY_M / (_speed_kmh(crossing) / 3.6)
    knots_s = [crossing.times_s[0] - beyond_s, *crossing.times_s, crossing.times_s[-1] + beyond_s]
    knots_m = [-_AROUND_LORRY_M, *axles_m, axles_m[-1] + _AROUND_LORRY_M]
    times_s = np.arange(run.lane.shape[1]) / run.rate_hz
    shown = (times_s >= knots_s[0]) & (times_s <= knots_s[-1])
    values = run.lane[0] - np.nanmedian(run.lane[0])
    return thin(np.interp(times_s[shown], knots_s, knots_m), values[shown], 6000)
